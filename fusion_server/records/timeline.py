"""What happened to a resident and what staff wrote of them, as one list in English."""

from typing import NamedTuple

from domain.corrections import Struck
from fusion_server.records.episodes import Episode
from fusion_server.records.readings import in_words
from fusion_server.records.report_types import Trends
from fusion_server.store.observations import Readings


class Happening(NamedTuple):
    t: float
    kind: str  # "alarm", "fall", "observation", or a note's kind
    words: str
    author: str | None = None
    struck: Struck | None = None
    readings: Readings | None = None


def timeline(report: Trends) -> list[Happening]:
    found = [
        *(Happening(episode.t, "alarm", alarm_in_words(episode)) for episode in report.alarms),
        *(Happening(n.t, n.kind, n.text, n.author, n.struck) for n in report.notes),
        *(
            Happening(o.t, "observation", in_words(o.readings), o.author, o.struck, o.readings)
            for o in report.observations
        ),
    ]
    return sorted(found, key=lambda happening: happening.t)


def alarm_in_words(episode: Episode) -> str:
    parts = [f"{episode.headline}: {episode.finding}"]
    if seconds := episode.seconds:
        parts.append(f"for {seconds:.0f} s" if seconds < 120 else f"for {seconds / 60:.0f} min")
    if episode.late:
        parts.append("reported late")
    if episode.presumed:
        parts.append("name presumed")
    return f"{', '.join(parts)}. {episode.result}."
