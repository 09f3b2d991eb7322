"""The alarm load of a span: how many, how true, how soon answered, and what went unwatched."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from statistics import median, quantiles
from zoneinfo import ZoneInfo

from msgspec import Struct
from sqlalchemy import Engine

from domain.alarm_kinds import AlarmKind
from domain.errors import InputError
from domain.site import Site
from fusion_server.pilot.noise import NoiseSource, noise_sources
from fusion_server.pilot.past_alarms import PastAlarm, Phase, Span, past_alarms
from fusion_server.store.bed_days import load_bed_days
from fusion_server.store.care_log import entries
from fusion_server.store.monitoring import running_spans
from fusion_server.ward.alarms.kinds import KINDS

MOST_DAYS = 366
STOPPED = "stopped"  # a reason for going unwatched, beside the kinds of alarm and of absence
_UNWATCHED = (
    AlarmKind.LINK_LOST,
    AlarmKind.LEAD_OFF,
    AlarmKind.NOISY,
    AlarmKind.HEART_UNWATCHED,
    AlarmKind.MOTION_UNWATCHED,
    AlarmKind.PLACE_UNWATCHED,
    AlarmKind.WRONG_UNIT,
    AlarmKind.NAME_CLASH,
    AlarmKind.DEVICE_FAULT,
    AlarmKind.SCANNER_LOST,
    AlarmKind.SCANNER_BLOCKED,
    AlarmKind.SWITCH_LOST,
    AlarmKind.SWITCH_STUCK,
)
_PAUSES = ("absence:washing", "absence:charging", "absence:declining")
_LONGEST_PAUSE_S = 86_400.0


class Waits(Struct, frozen=True):
    count: int
    median_s: float | None
    ninth_decile_s: float | None


class Tally(Struct, frozen=True, kw_only=True):
    alarms: int
    sounding: int
    high: int
    judged: int
    false: int
    answered: Waits
    attended: Waits


class AlarmLoad(Struct, frozen=True, kw_only=True):
    first: date
    last: date
    phase: Phase
    resident_days: float
    alarms: list[PastAlarm]
    whole: Tally
    kinds: dict[tuple[AlarmKind, str | None], Tally]  # and the zone rule, the commonest first
    hours: dict[str, list[int]]  # by group of kinds: those that sound, in each hour of the day
    unwatched_s: dict[str, float]  # by reason, summed over residents and devices, the longest first
    sources: list[NoiseSource]


def alarm_load(
    db: Engine, site: Site, first: date, last: date, phase: Phase, now: float
) -> AlarmLoad:
    if not 0 <= (last - first).days < MOST_DAYS:
        raise InputError(
            "Choose a last day that is not before the first, and at most a year after."
        )
    zone = ZoneInfo(site.time_zone)
    days = {first + timedelta(days=n): 0.0 for n in range((last - first).days + 2)}
    starts = [datetime.combine(day, time(), zone).timestamp() for day in days]
    start, end = starts[0], min(starts[-1], now)
    chosen = _spans_of(site, phase, start, end)
    ran = running_spans(db, start, end)
    watched = [(max(a, c), min(b, d)) for a, b in ran for c, d in chosen if max(a, c) < min(b, d)]

    open_then = past_alarms(db, site, start, end)
    alarms = [
        past
        for past in open_then
        if past.alarm.raised_at >= start
        if phase == "all" or past.in_trial == (phase == "trial")
    ]
    residents = Counter(day for _, day in load_bed_days(db, first, last))
    resident_days = sum(
        residents[day] * _overlap_s(watched, span) / (span[1] - span[0])
        for day, span in zip(days, pairwise(starts), strict=False)
    )
    by_kind: defaultdict[tuple[AlarmKind, str | None], list[PastAlarm]] = defaultdict(list)
    hours: dict[str, list[int]] = {}
    for past in alarms:
        by_kind[past.alarm.kind, past.alarm.rule].append(past)
        if past.sounds:
            counts = hours.setdefault(KINDS[past.alarm.kind].group, [0] * 24)
            counts[datetime.fromtimestamp(past.alarm.raised_at, zone).hour] += 1

    unwatched: defaultdict[str, float] = defaultdict(float)
    for past in (past for past in open_then if past.alarm.kind in _UNWATCHED):
        lasted_s = sum(_overlap_s(chosen, span) for span in past.lasted)
        unwatched[past.alarm.kind] += lasted_s * max(len(past.alarm.devices), 1)
    for reason, span in _pauses(db, start, end):
        unwatched[reason] += _overlap_s(chosen, span)
    for (_, stopped), (started, _) in pairwise(ran):
        unwatched[STOPPED] += _overlap_s(chosen, (stopped, started))
    return AlarmLoad(
        first=first,
        last=last,
        phase=phase,
        resident_days=resident_days,
        alarms=alarms,
        whole=_tally(alarms),
        kinds={k: _tally(v) for k, v in sorted(by_kind.items(), key=lambda kv: -len(kv[1]))},
        hours=hours,
        unwatched_s={k: s for k, s in sorted(unwatched.items(), key=lambda kv: -kv[1]) if s > 0},
        sources=noise_sources(site, alarms),
    )


def _spans_of(site: Site, phase: Phase, start: float, end: float) -> list[Span]:
    trials = [(trial.start, trial.end or end) for trial in site.trials]
    edges = [start, *(t for trial in trials for t in trial), end]
    spans = {"all": [(start, end)], "trial": trials, "service": [*pairwise(edges)][::2]}[phase]
    return [(max(a, start), min(b, end)) for a, b in spans if max(a, start) < min(b, end)]


def _overlap_s(spans: Iterable[Span], within: Span) -> float:
    return sum(max(min(b, within[1]) - max(a, within[0]), 0.0) for a, b in spans)


def _pauses(db: Engine, start: float, end: float) -> Iterator[tuple[str, Span]]:
    """Each ends when its time is up, or at the next word about that resident's monitoring."""
    next_word: dict[str | None, float] = {}
    for entry in reversed(entries(db, start - _LONGEST_PAUSE_S, end)):
        if entry.action in _PAUSES:
            yield entry.action, (entry.t, min(entry.until or end, next_word.get(entry.person, end)))
        if entry.action == "resume" or entry.action.startswith("absence:"):
            next_word[entry.person] = entry.t


def _tally(alarms: Sequence[PastAlarm]) -> Tally:
    """Nobody is called in a trial, so its waits say nothing."""
    called = [p for p in alarms if p.alarm.priority != "low" and not p.in_trial]
    return Tally(
        alarms=len(alarms),
        sounding=sum(past.sounds for past in alarms),
        high=sum(past.alarm.priority == "high" for past in alarms),
        judged=sum(past.is_true is not None for past in alarms),
        false=sum(past.is_true is False for past in alarms),
        answered=_waits([p.answered_s for p in called if p.answered_s is not None]),
        attended=_waits([p.attended_s for p in called if p.attended_s is not None]),
    )


def _waits(seconds: list[float]) -> Waits:
    if len(seconds) < 2:
        return Waits(len(seconds), min(seconds, default=None), min(seconds, default=None))
    return Waits(len(seconds), median(seconds), quantiles(seconds, n=10, method="inclusive")[-1])
