"""What happened to a resident and what staff wrote of them, as one list in English."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import Engine

from domain.corrections import Struck
from fusion_server.records.episodes import Episode
from fusion_server.records.readings import in_words
from fusion_server.records.report_types import Trends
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
    found = [*alarms, *_written(report.notes, report.observations)]
    return sorted(found, key=lambda happening: happening.t)


def written_entries(db: Engine, person: str, start: float, end: float) -> Iterator[Happening]:
    return _written(load_notes(db, person, start, end), load_observations(db, person, start, end))


def _written(notes: list[Note], observations: list[Observation]) -> Iterator[Happening]:
    for note in notes:
        yield Happening(note.id, note.t, note.kind, note.text, note.author, note.struck)
    for one in observations:
        words = in_words(one.readings)
        yield Happening(one.id, one.t, "observation", words, one.author, one.struck, one.readings)


def alarm_in_words(episode: Episode) -> str:
    parts = [f"{episode.headline}: {episode.finding}"]
    if seconds := episode.seconds:
        parts.append(f"for {seconds:.0f} s" if seconds < 120 else f"for {seconds / 60:.0f} min")
    if episode.late:
        parts.append("reported late")
    if episode.presumed:
        parts.append("name presumed")
    return f"{', '.join(parts)}. {episode.result}."
