"""What happened to a resident and what staff wrote of them, as one list in the reader's words."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import Engine

from domain.corrections import Struck
from domain.falls import DOING, HEAD_STRIKES, INJURIES, Fall
from domain.language import t
from fusion_server.records.episodes import Episode
from fusion_server.records.readings import in_words
from fusion_server.records.report_types import Trends
from fusion_server.store.falls import own_falls
from fusion_server.store.notes import Note, load_notes
from fusion_server.store.observations import Observation, Readings, load_observations


class Happening(NamedTuple):
    id: str
    t: float
    kind: str  # "alarm", "fall", "observation", or a note's kind
    words: str
    author: str | None = None
    struck: Struck | None = None
    readings: Readings | None = None


def timeline(report: Trends) -> list[Happening]:
    alarms = (Happening(e.id, e.t, "alarm", alarm_in_words(e)) for e in report.alarms)
    found = [*alarms, *_written(report.notes, report.observations, report.falls)]
    return sorted(found, key=lambda happening: happening.t)


def written_entries(db: Engine, person: str, start: float, end: float) -> Iterator[Happening]:
    return _written(
        load_notes(db, person, start, end),
        load_observations(db, person, start, end),
        own_falls(db, start, end, person),
    )


def _written(
    notes: list[Note], observations: list[Observation], falls: list[Fall]
) -> Iterator[Happening]:
    for note in notes:
        yield Happening(note.id, note.t, note.kind, note.text, note.author, note.struck)
    for one in observations:
        words = in_words(one.readings)
        yield Happening(one.id, one.t, "observation", words, one.author, one.struck, one.readings)
    for fall in falls:
        yield Happening(fall.id, fall.t, "fall", fall_in_words(fall), fall.author, fall.struck)


def alarm_in_words(episode: Episode) -> str:
    parts = [t(episode.headline) + t(": ") + t(episode.finding)]
    if seconds := episode.seconds:
        parts.append(t("for {time}", time=lasting(seconds)))
    if episode.late:
        parts.append(t("reported late"))
    if episode.presumed:
        parts.append(t("name presumed"))
    return f"{t(', ').join(parts)} · {t(episode.result)}"


def fall_in_words(fall: Fall) -> str:
    floor = (
        None if fall.floor_s is None else t("On the floor for {time}", time=lasting(fall.floor_s))
    )
    doing = t(DOING[fall.doing]) if fall.doing else None
    harm = t(INJURIES[fall.injury]), t(HEAD_STRIKES[fall.head_strike])
    return " · ".join(filter(None, (fall.place, doing, floor, *harm, fall.note)))


def lasting(seconds: float) -> str:
    if seconds < 120:
        return t("{s} s", s=max(round(seconds), 0))
    hours, minutes = divmod(round(seconds / 60), 60)
    return t("{h} h {m} min", h=hours, m=minutes) if hours else t("{m} min", m=minutes)
