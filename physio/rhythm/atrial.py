"""Atrial fibrillation, from how irregular the intervals are.

Ectopic beats are irregular too, but in patterns: the features ask whether intervals recur, and
whether a rhythm repeats after two to four beats. A small perceptron weighs them.
"""

from collections import deque
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from physio.episodes import Condition
from physio.findings import Floats

WEIGHTS = Path(__file__).with_name("atrial.npz")
WINDOW, EVERY = 48, 8  # intervals
_RAISE_AFTER_S = 30.0  # shorter runs are not called AF in the clinic either
_STALE_S = 60.0
_FORGOTTEN_S = 90.0  # after such a gap, the beats before it say nothing of the rhythm now
_LIKELY, _EVIDENCE, _KEPT = 0.33, 2.4, 1.2
_START_LAG, _END_LAG = 20, 14  # intervals by which a window's verdict trails the rhythm


def features(rr_s: Floats) -> Floats:
    """Of the whole window, and of its newer half."""
    values = []
    for part in (rr_s, rr_s[WINDOW // 2 :]):
        size = len(part)
        quartiles = [size // 8, size // 4, size // 2, 3 * size // 4]
        ordered = np.sort(part)
        usual = ordered[size // 2]
        steps = [np.sort(np.abs(part[lag:] - part[:-lag])) / usual for lag in (1, 2, 3, 4)]
        apart = np.abs(part[:, None] - part)
        pairs = np.maximum(apart[1:, 1:], apart[:-1, :-1])
        spread = np.diff(ordered[[1, *quartiles[1:], -2]]) / usual
        sizes = [steps[0][quartiles], *(step[quartiles[1:3]] for step in steps[1:]), spread]
        centred = part - part.mean()
        values += [
            np.log(np.concatenate(sizes) + 0.015),
            [
                np.log(np.count_nonzero(a < r * usual) / a.size)
                for a in (apart, pairs)
                for r in (0.03, 0.08)
            ],
            [np.log(usual), centred[1:] @ centred[:-1] / (centred @ centred + 1e-4)],
        ]
    return np.concatenate(values)


@cache
def _weights(member: int | None) -> list[Floats]:
    chosen = slice(None) if member is None else slice(member, member + 1)
    with np.load(WEIGHTS) as file:
        return [file[name][chosen].astype(float) for name in ("mix", "bias", "out", "out_bias")]


def chance(rr_s: Floats, member: int | None) -> float:
    mix, bias, out, out_bias = _weights(member)
    logits = (np.maximum(features(rr_s) @ mix + bias, 0) * out).sum(axis=1) + out_bias
    return float(0.5 + np.tanh(logits / 2).mean() / 2)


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

    def condition(self, now_s: float) -> Condition | None:
        if self.since_s is None or not self.raised or now_s - self.judged_s > _STALE_S:
            return None
        return Condition("low", self.since_s)
