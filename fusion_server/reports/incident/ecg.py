"""The report's ECG: half a minute around each of the most urgent alarms."""

from dataclasses import dataclass, field

from markupsafe import Markup

from domain.alarms import RANK, Alarm
from fusion_server.reports import ecg_paper
from fusion_server.reports.incident.facts import Facts
from fusion_server.reports.incident.wording import Wording
from fusion_server.review.exports.ecg import Strip, ecg_strips
from recordings.archive import Archive

_MOST_EXCERPTS = 4
_ROWS, _ROW_S = 3, 10.0
_LEAD_IN_S = 17
_SAME_MOMENT_S = 10


@dataclass(frozen=True)
class EcgExcerpt:
    person: str
    start: float
    device: str | None = None
    lead: str | None = None
    rows: list[Markup] = field(default_factory=list)  # none, if no ECG was recorded


def ecg_excerpts(archive: Archive, facts: Facts, say: Wording) -> list[EcgExcerpt]:
    alarms = facts.personal_alarms()
    moments = _moments(alarms)
    if facts.person and not moments:
        moments = [(sum(facts.span) / 2, facts.person)]
    excerpts = []
    for t, person in sorted(moments[:_MOST_EXCERPTS], key=lambda moment: moment[0]):
        start = max(round(t) - _LEAD_IN_S, facts.span[0])
        own = [alarm for alarm in alarms if alarm.person == person]
        excerpts.append(_excerpt(archive, person, start, own, say))
    return excerpts


def _moments(alarms: list[Alarm]) -> list[tuple[float, str]]:
    """The most urgent first. One person's alarms that came together share a moment."""
    moments: list[tuple[float, str]] = []
    for alarm in sorted(alarms, key=lambda alarm: -RANK[alarm.priority]):
        taken = (t for t, person in moments if person == alarm.person)
        if alarm.person and all(abs(t - alarm.raised_at) > _SAME_MOMENT_S for t in taken):
            moments.append((alarm.raised_at, alarm.person))
    return moments


def _excerpt(
    archive: Archive, person: str, start: float, alarms: list[Alarm], say: Wording
) -> EcgExcerpt:
    strips = list(ecg_strips(archive, person, (start, start + _ROWS * _ROW_S)))
    if not strips:
        return EcgExcerpt(person, start)
    device, lead = strips[0].device, strips[0].lead
    strips = [strip for strip in strips if (strip.device, strip.lead) == (device, lead)]
    rows = [_row(strips, start + number * _ROW_S, alarms, say) for number in range(_ROWS)]
    return EcgExcerpt(person, start, device, lead, rows)


def _row(strips: list[Strip], start: float, alarms: list[Alarm], say: Wording) -> Markup:
    parts = (strip.within((start, start + _ROW_S)) for strip in strips)
    runs = [ecg_paper.Samples(part.start - start, part.rate, part.mv) for part in parts]
    paper = ecg_paper.rhythm_strip(runs, _ROW_S, say.clock(start))
    for t, alarm in {alarm.raised_at: alarm for alarm in alarms}.items():
        ecg_paper.mark_moment(paper, t - start, f"Alarm: {say.finding(alarm)}")
    return paper.inline("ecg")
