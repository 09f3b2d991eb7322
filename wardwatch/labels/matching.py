"""Match the beats and alarms that were found with those that were labelled."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from domain.arrays import Floats
from importers.annotations import Span

BEAT_TOLERANCE_S = 0.15


def inside(
    t_s: ArrayLike, spans: Iterable[Span], before_s: float = 0.0, after_s: float = 0.0
) -> NDArray[np.bool_]:
    """Whether each time lies in any of the spans, once those are widened."""
    starts, ends = np.array([s for s in spans if s[0] - before_s < s[1] + after_s]).reshape(-1, 2).T
    begun = np.searchsorted(np.sort(starts) - before_s, t_s, "right")
    return np.asarray(begun > np.searchsorted(np.sort(ends) + after_s, t_s, "right"))


def distance_to(t_s: Floats, others_s: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """From each time to the nearest of the others, and which that is."""
    if not len(others_s):
        return np.full(len(t_s), np.inf), np.zeros(len(t_s), int)
    nearest = np.searchsorted((others_s[1:] + others_s[:-1]) / 2, t_s)
    return np.abs(t_s - others_s[nearest]), nearest


class BeatCounts(NamedTuple):
    matched: int
    labelled: int
    found: int


def match_beats(true_s: Floats, found_s: Floats, left_out: Sequence[Span] = ()) -> BeatCounts:
    """A found beat answers for one labelled beat at most."""
    true_s, found_s = (t_s[~inside(t_s, left_out)] for t_s in (true_s, found_s))
    apart_s, nearest = distance_to(true_s, found_s)
    matched = len(np.unique(nearest[apart_s <= BEAT_TOLERANCE_S]))
    return BeatCounts(matched, len(true_s), len(found_s))


@dataclass(frozen=True, kw_only=True)
class Tolerance:
    """How near an alarm must be to a labelled episode. An alarm's span starts when it is raised."""

    catches_s: float  # raised this long after the end, it has still caught the episode
    late_s: float  # raised this long after the end, it is not false
    early_s: float = 0.0  # nor if it was up this long before the start
    waits_s: float = math.inf  # but it is false if the episode came only this long after it
    shortest_s: float = 0.0  # a shorter episode need not be caught


VF = Tolerance(catches_s=2, late_s=5, early_s=5, waits_s=10, shortest_s=10)
BRIEF = Tolerance(catches_s=5, late_s=5, early_s=5, waits_s=10)
SLOW = Tolerance(catches_s=30, late_s=30)  # the shortest episodes last no longer than the wait


def delays(true: Sequence[Span], alarms: Sequence[Span], tolerance: Tolerance) -> list[float]:
    """For each episode that is long enough: NaN if it was missed, and 0 if an alarm was up."""
    ons, offs = np.array(sorted(alarms)).reshape(-1, 2).T
    ons, up_until = np.append(ons, np.inf), np.maximum.accumulate(offs)
    found = []
    for start, end in true:
        if end - start >= tolerance.shortest_s:
            on = float(ons[np.searchsorted(up_until, start, "right")])
            found.append(max(on - start, 0.0) if on < end + tolerance.catches_s else math.nan)
    return found


def unexplained(alarms: Sequence[Span], spans: Sequence[Span], tolerance: Tolerance) -> list[Span]:
    """The alarms that belong to none of the spans."""
    starts, ends = np.array(sorted(spans)).reshape(-1, 2).T
    latest_end = np.append(-np.inf, np.maximum.accumulate(ends))

    def belongs(on: float, off: float) -> bool:
        begun = np.searchsorted(starts, min(off, on + tolerance.waits_s) + tolerance.early_s)
        return bool(on < latest_end[begun] + tolerance.late_s)

    return [alarm for alarm in alarms if not belongs(*alarm)]


def seconds_inside(spans: Sequence[Span], outside: Sequence[Span], end_s: float) -> float:
    """The time from 0 to `end_s` that lies in `spans`, and not in `outside`."""
    edges = np.unique(np.clip([0.0, end_s, *np.ravel(spans), *np.ravel(outside)], 0, end_s))
    return float(np.diff(edges)[inside(edges[:-1], spans) & ~inside(edges[:-1], outside)].sum())


@dataclass(frozen=True, kw_only=True)
class EpisodeCounts:
    delays_s: tuple[float, ...] = ()  # NaN for each episode that was missed
    too_short: int = 0
    alarms: int = 0
    false: int = 0
    false_in_related: int = 0  # of the false ones, such as VF in labelled VT
    labelled_s: float = 0.0
    labelled_in_alarm_s: float = 0.0
    free_s: float = 0.0  # in no labelled episode, of this kind or a related one
    free_in_alarm_s: float = 0.0

    @property
    def caught(self) -> int:
        return sum(not math.isnan(delay_s) for delay_s in self.delays_s)

    def __add__(self, other: "EpisodeCounts") -> "EpisodeCounts":
        names = (field.name for field in fields(self))
        return EpisodeCounts(**{n: getattr(self, n) + getattr(other, n) for n in names})


def _trimmed(spans: Sequence[Span], unlabelled: Sequence[Span]) -> list[Span]:
    """Each then starts and ends in labelled time, or is dropped."""
    for first, last in unlabelled:
        moved = (
            (last if first <= start < last else start, first if first < end <= last else end)
            for start, end in spans
            if not first <= start <= end <= last
        )
        spans = list(moved)
    return list(spans)


def match_episodes(
    true: Sequence[Span],
    alarms: Sequence[Span],
    tolerance: Tolerance,
    end_s: float,
    related: Sequence[Span] = (),
    unlabelled: Sequence[Span] = (),
) -> EpisodeCounts:
    true, alarms = _trimmed(true, unlabelled), _trimmed(alarms, unlabelled)
    delays_s, false = delays(true, alarms, tolerance), unexplained(alarms, true, tolerance)
    labelled_s, either = seconds_inside(true, unlabelled, end_s), [*true, *related, *unlabelled]
    return EpisodeCounts(
        delays_s=tuple(delays_s),
        too_short=len(true) - len(delays_s),
        alarms=len(alarms),
        false=len(false),
        false_in_related=len(false) - len(unexplained(false, related, tolerance)),
        labelled_s=labelled_s,
        labelled_in_alarm_s=labelled_s - seconds_inside(true, [*alarms, *unlabelled], end_s),
        free_s=seconds_inside([(0.0, end_s)], either, end_s),
        free_in_alarm_s=seconds_inside(alarms, either, end_s),
    )
