"""The report's ECG: half a minute around each of the most urgent alarms.

It is cut from the very strips that an ECG export of the stretch holds, so their times agree.
"""

import math
from dataclasses import dataclass, field

from markupsafe import Markup

from domain.alarms import RANK, Alarm
from fusion_server.reports import ecg_paper
from fusion_server.reports.incident.facts import Facts
from fusion_server.reports.incident.wording import Wording
from fusion_server.review.exports.ecg import Strip, ecg_strips
from recordings.archive import Archive, Span

_MOST_EXCERPTS = 4
_FEWEST_ROWS, _MOST_ROWS, _ROW_S = 3, 6, 10.0
_LEAD_IN_S = 17
_SAME_MOMENT_S = 10
_LONGEST_DELAY_S = 300


@dataclass(frozen=True)
class EcgExcerpt:
    person: str
    start: float
    device: str | None = None
    lead: str | None = None
    rows: list[Markup] = field(default_factory=list)  # none, if no ECG was recorded
    delay_s: float = 0.0  # the longest that any of it took to arrive, if that was late


def ecg_excerpts(archive: Archive, facts: Facts, say: Wording) -> list[EcgExcerpt]:
    alarms = facts.personal_alarms()
    moments = sorted(_moments(alarms)[:_MOST_EXCERPTS])
    if facts.person and not moments:
        moments = [(sum(facts.span) / 2, facts.person)]
    near: dict[tuple[float, str], list[Strip]] = {moment: [] for moment in moments}
    for person in {person for _, person in moments}:
        for strip in ecg_strips(archive, person, facts.span):
            for t in (t for t, who in moments if who == person):
                around = (t - _LONGEST_DELAY_S - _LEAD_IN_S, t + _MOST_ROWS * _ROW_S)
                near[t, person].append(strip.within(around))
    return [
        _excerpt(person, t, strips, facts.span, [a for a in alarms if a.person == person], say)
        for (t, person), strips in near.items()
    ]


def _moments(alarms: list[Alarm]) -> list[tuple[float, str]]:
    """The most urgent first. One person's alarms that came together share a moment."""
    moments: list[tuple[float, str]] = []
    for alarm in sorted(alarms, key=lambda alarm: -RANK[alarm.priority]):
        taken = (t for t, person in moments if person == alarm.person)
        if alarm.person and all(abs(t - alarm.raised_at) > _SAME_MOMENT_S for t in taken):
            moments.append((alarm.raised_at, alarm.person))
    return moments


def _excerpt(
    person: str, t: float, strips: list[Strip], span: Span, alarms: list[Alarm], say: Wording
) -> EcgExcerpt:
    """An alarm that late ECG raised is about something earlier, so the paper starts earlier."""
    behind_s = max((strip.delay_on_arrival_s(t) for strip in strips), default=0.0)
    start = max(round(t - behind_s) - _LEAD_IN_S, span[0])
    count = min(_FEWEST_ROWS + math.ceil(behind_s / _ROW_S), _MOST_ROWS)
    parts = (strip.within((start, start + count * _ROW_S)) for strip in strips)
    if not (strips := [part for part in parts if part.has_signal]):
        return EcgExcerpt(person, start)
    device, lead = strips[0].device, strips[0].lead
    strips = [strip for strip in strips if (strip.device, strip.lead) == (device, lead)]
    rows = [_row(strips, start + number * _ROW_S, alarms, say) for number in range(count)]
    return EcgExcerpt(person, start, device, lead, rows, max(strip.delay_s for strip in strips))


def _row(strips: list[Strip], start: float, alarms: list[Alarm], say: Wording) -> Markup:
    parts = (strip.within((start, start + _ROW_S)) for strip in strips)
    runs = [ecg_paper.Samples(part.start - start, part.rate, part.mv) for part in parts]
    paper = ecg_paper.rhythm_strip(runs, _ROW_S, say.clock(start))
    for t, alarm in {alarm.raised_at: alarm for alarm in alarms}.items():
        ecg_paper.mark_moment(paper, t - start, f"Alarm: {say.finding(alarm)}")
    return paper.inline("ecg")
