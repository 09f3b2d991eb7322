"""Atrial fibrillation, from how irregular the intervals are.

Ectopic beats are irregular too, but in patterns: the features ask whether intervals recur, and
whether a rhythm repeats after two to four beats. A small perceptron weighs them.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from physio.episodes import Condition
from physio.findings import Floats

Indexes = NDArray[np.intp]

WEIGHTS = Path(__file__).with_name("atrial.npz")
WINDOW, EVERY = 48, 8  # intervals
_SIZES = (WINDOW, WINDOW // 2)
_ALIKE = (0.03, 0.08)  # of the usual interval
_RAISE_AFTER_S = 30.0  # shorter runs are not called AF in the clinic either
_STALE_S = 60.0
_FORGOTTEN_S = 90.0  # after such a gap, the beats before it say nothing of the rhythm now
_LIKELY, _EVIDENCE, _KEPT = 0.33, 2.4, 1.2
_START_LAG, _END_LAG = 20, 14  # intervals by which a window's verdict trails the rhythm


class _Gathers(NamedTuple):
    """Indexes that let both parts of a window be sorted, and read, at one go."""

    later: Indexes  # into the window, a zero and infinity: a row of intervals, and four of steps
    earlier: Indexes
    upper: Indexes  # into those rows once sorted: each size is one entry less another
    lower: Indexes


@cache
def _gathers() -> _Gathers:
    zero, infinity = WINDOW, WINDOW + 1
    later, earlier = np.full((2, 5, WINDOW + 1), infinity), np.full((2, 5, WINDOW + 1), zero)
    later[:, :, 0] = zero  # so each row's first entry is a zero
    upper, lower = [], []
    for part, size in enumerate(_SIZES):
        for lag in range(5):
            at = np.arange(WINDOW - size + lag, WINDOW)
            later[part, lag, 1 : len(at) + 1] = at
            earlier[part, lag, 1 : len(at) + 1] = at - lag if lag else zero
        rows = 1 + (5 * part + np.arange(5)) * (WINDOW + 1)
        quartiles = np.array([size // 8, size // 4, size // 2, 3 * size // 4])
        steps = np.concatenate([rows[1] + quartiles, *(row + quartiles[1:3] for row in rows[2:])])
        edges = rows[0] + np.array([1, *quartiles[1:], size - 2])
        upper.append([*steps, *edges[1:], rows[0] + size // 2])
        lower.append([*0 * steps, *edges[:-1], 0])
    return _Gathers(later, earlier, np.array(upper), np.array(lower))


def features(rr_s: Floats) -> Floats:
    """Of the whole window, and of its newer half.

    Each gives quantiles of the steps over one to four beats, the spread of its intervals, how
    often intervals and pairs of them recur, its usual interval, and its autocorrelation.
    """
    later, earlier, upper, lower = _gathers()
    padded = np.concatenate([rr_s, (0.0, np.inf)])
    ordered = np.sort(np.abs(padded.take(later) - padded.take(earlier)))
    apart = np.abs(rr_s[:, None] - rr_s)
    pairs = np.maximum(apart[1:, 1:], apart[:-1, :-1])
    values, sizes_s = [], (ordered.take(upper) - ordered.take(lower)).tolist()
    for size, (*sizes, usual) in zip(_SIZES, sizes_s, strict=True):
        first = WINDOW - size
        values += [math.log(each / usual + 0.015) for each in sizes]
        for near in (apart[first:, first:], pairs[first:, first:]):
            values += [math.log(np.count_nonzero(near < r * usual) / near.size) for r in _ALIKE]
        centred = rr_s[first:] - rr_s[first:].sum() / size
        values += [math.log(usual), centred[1:].dot(centred[:-1]) / (centred.dot(centred) + 1e-4)]
    return np.array(values)


@cache
def _weights(member: int | None) -> list[Floats]:
    chosen = slice(None) if member is None else slice(member, member + 1)
    with np.load(WEIGHTS) as file:
        return [file[name][chosen].astype(float) for name in ("mix", "bias", "out", "out_bias")]


def chance(rr_s: Floats, member: int | None) -> float:
    mix, bias, out, out_bias = _weights(member)
    logits = (np.maximum(features(rr_s) @ mix + bias, 0) * out).sum(axis=1) + out_bias
    return 0.5 + sum(math.tanh(logit / 2) for logit in logits.tolist()) / len(logits) / 2


@dataclass
class AtrialWatch:
    rr_s: deque[float] = field(default_factory=lambda: deque(maxlen=WINDOW))
    count: int = 0
    judged_s: float = 0.0
    since_s: float | None = None
    until_s: float = 0.0  # the last time that it is thought to have been AF
    evidence: float = 0.0  # rises while windows look like AF, and falls while they do not
    raised: bool = False

    def add(self, t_s: float, rr_s: float, member: int | None) -> None:
        if self.count >= WINDOW and t_s - self.judged_s > _FORGOTTEN_S:
            self.rr_s.clear()
            self.count, self.evidence, self.since_s, self.raised = 0, 0.0, None, False
        self.rr_s.append(rr_s)
        self.count += 1
        if len(self.rr_s) < WINDOW or self.count % EVERY:
            return
        window = np.array(self.rr_s)
        self.judged_s = t_s
        change = chance(window, member) - _LIKELY
        self.evidence = min(max(self.evidence + change, 0.0), _KEPT if self.raised else _EVIDENCE)
        if change > 0:
            self.until_s = t_s - float(window[-_END_LAG:].sum())
        if self.evidence == 0:
            self.since_s, self.raised = None, False
        elif self.since_s is None:
            first = self.count == WINDOW
            self.since_s = t_s - float(window[0 if first else -_START_LAG :].sum())
        elif self.evidence >= _EVIDENCE and t_s - self.since_s >= _RAISE_AFTER_S:
            self.raised = True

    def verdict(self, now_s: float) -> bool | None:
        """Whether the rhythm is AF, or None if it has not been judged lately."""
        if self.count < WINDOW or now_s - self.judged_s > _STALE_S:
            return None
        return self.raised

    def condition(self, now_s: float) -> Condition | None:
        if self.since_s is None or not self.raised or now_s - self.judged_s > _STALE_S:
            return None
        return Condition("low", self.since_s)
