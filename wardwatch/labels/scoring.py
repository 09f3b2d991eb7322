"""Score one record's beats and episodes against its labels, and add up the scores of many."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from importers.annotations import VENTRICULAR_SYMBOLS, Span
from wardwatch.labels.examining import Examined
from wardwatch.labels.matching import (
    BEAT_TOLERANCE_S,
    BRIEF,
    SLOW,
    VF,
    BeatCounts,
    EpisodeCounts,
    Tolerance,
    match_beats,
    match_episodes,
)
from wardwatch.labels.truth import Truth


class Task(NamedTuple):
    title: str
    subject: str  # that the labels must cover
    alarms: tuple[str, ...]  # the kinds of episode that answer
    labelled: tuple[str, ...]  # `vf`, `st`, `rate-related st`, or the name of a rhythm
    tolerance: Tolerance
    related: tuple[str, ...] = ()  # an alarm in these is false, but is counted apart


BEAT_TITLES = {"beats": "Beats", "ventricular": "Ventricular beats"}
_VF_OR_VT = ("vf", "(VT")
_TASKS = {
    "vf": Task("VF", "vf", ("vf",), ("vf",), VF, ("(VT",)),
    "vt": Task("VT", "rhythms", ("vt",), ("(VT",), BRIEF, ("vf",)),
    "vf_or_vt": Task("VF or VT, by either name", "rhythms", ("vf", "vt"), _VF_OR_VT, BRIEF),
    "asystole": Task("Asystole", "rhythms", ("asystole",), ("(ASYS",), BRIEF, ("vf",)),
    "af": Task("AF", "rhythms", ("af",), ("(AFIB", "(AF"), SLOW, ("(AFL",)),
    "ischemia": Task("ST episodes", "st", ("ischemia",), ("st",), SLOW, ("rate-related st",)),
}
_SCD_TASKS = {"scd": Task("SCD, against VF or VT", "rhythms", ("scd",), _VF_OR_VT, BRIEF)}
_RR_RULE_TASKS = {
    "rr_vf": Task("VF by the RR rules", "vf", ("rr_vf",), ("vf",), VF, ("(VT",)),
    "rr_vt": Task("VT by the RR rules", "rhythms", ("rr_vt",), ("(VT",), BRIEF, ("vf",)),
    "bigeminy": Task("Bigeminy", "rhythms", ("bigeminy",), ("(B",), BRIEF),
    "trigeminy": Task("Trigeminy", "rhythms", ("trigeminy",), ("(T",), BRIEF),
    "heart_block": Task("Heart block", "rhythms", ("heart_block",), ("(BII",), BRIEF),
}
TASKS = _TASKS | _SCD_TASKS | _RR_RULE_TASKS


@dataclass
class Scores:
    beats: dict[str, BeatCounts] = field(default_factory=dict)
    episodes: dict[str, EpisodeCounts] = field(default_factory=dict)

    def as_json(self) -> dict[str, dict[str, Any]]:
        beats = {name: _beats_json(self.beats[name]) for name in BEAT_TITLES if name in self.beats}
        tasks = (name for name in TASKS if name in self.episodes)
        return beats | {name: _episodes_json(self.episodes[name]) for name in tasks}


def score(record: Examined, truth: Truth, scd: str, skip_s: float) -> Scores:
    """`scd` is the method that ran. The first `skip_s` are left out."""
    scores = Scores()
    true_s, symbols = truth.labels.beats()
    if "beats" in truth.subjects:
        first_s = max(skip_s, true_s[0] - BEAT_TOLERANCE_S)
        last_s = min(record.duration_s, true_s[-1] + BEAT_TOLERANCE_S)
        left_out = [(-math.inf, first_s), (last_s, math.inf), *truth.labels.fibrillation(math.inf)]
        left_out += truth.unlabelled["beats"]
        scores.beats["beats"] = match_beats(true_s, record.beats_s, left_out)
        if "ventricular" in truth.subjects:
            true_s = true_s[np.isin(symbols, VENTRICULAR_SYMBOLS)]
            found_s = record.beats_s[record.beat_kinds == "ventricular"]
            scores.beats["ventricular"] = match_beats(true_s, found_s, left_out)

    def scored(spans: Iterable[Span]) -> list[Span]:
        """In seconds after `skip_s`."""
        clipped = ((max(start, skip_s), min(end, record.duration_s)) for start, end in spans)
        return [(start - skip_s, end - skip_s) for start, end in clipped if start <= end]

    for name, task in _tasks_for(scd).items():
        if task.subject in truth.subjects:
            scores.episodes[name] = match_episodes(
                scored(_labelled(truth, task.labelled)),
                scored(record.alarms(*task.alarms)),
                task.tolerance,
                max(record.duration_s - skip_s, 0.0),
                scored(_labelled(truth, task.related)),
                scored(truth.unlabelled[task.subject]),
            )
    return scores


def total(each: Iterable[Scores]) -> Scores:
    """Every beat and episode counts once, so a long record weighs more than a short one."""
    summed = Scores()
    for scores in each:
        for name, beats in scores.beats.items():
            before = summed.beats.get(name, (0, 0, 0))
            summed.beats[name] = BeatCounts(*(a + b for a, b in zip(before, beats, strict=True)))
        for name, counts in scores.episodes.items():
            summed.episodes[name] = summed.episodes.get(name, EpisodeCounts()) + counts
    return summed


def share(part: float, whole: float) -> float | None:
    return round(float(part / whole), 7) if whole else None


def _tasks_for(scd: str) -> dict[str, Task]:
    if scd == "default":
        return _TASKS
    return _TASKS | _SCD_TASKS if scd.endswith("tree") else TASKS


def _labelled(truth: Truth, names: tuple[str, ...]) -> list[Span]:
    """Spans that overlap or touch are one episode."""
    spans = truth.labels.rhythms(names, math.inf)
    if "vf" in names:
        spans += truth.labels.fibrillation(math.inf)
    if "st" in names or "rate-related st" in names:
        spans += truth.st_episodes(by_rate="st" not in names)
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        else:
            joined.append((start, end))
    return joined


def _beats_json(counts: BeatCounts) -> dict[str, Any]:
    return counts._asdict() | {
        "sensitivity": share(counts.matched, counts.labelled),
        "predictivity": share(counts.matched, counts.found),
    }


def _episodes_json(counts: EpisodeCounts) -> dict[str, Any]:
    delays_s = [delay_s for delay_s in counts.delays_s if not math.isnan(delay_s)]
    return {
        "labelled": len(counts.delays_s),
        "caught": counts.caught,
        "too_short": counts.too_short,
        "alarms": counts.alarms,
        "false": counts.false,
        "false_in_related": counts.false_in_related,
        "sensitivity": share(counts.caught, len(counts.delays_s)),
        "predictivity": share(counts.alarms - counts.false, counts.alarms),
        "median_delay": round(float(np.median(delays_s)), 1) if delays_s else None,
        "labelled_time": round(counts.labelled_s, 1),
        "labelled_time_in_alarm": share(counts.labelled_in_alarm_s, counts.labelled_s),
        "free_time": round(counts.free_s, 1),
        "free_time_in_alarm": share(counts.free_in_alarm_s, counts.free_s),
    }
