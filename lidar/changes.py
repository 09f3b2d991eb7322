"""Which directions of a scanner's view have changed, beyond its own noise and flicker.

Each direction is compared with the nearest and farthest that it and its neighbours showed over two
quiet seconds. That takes in noise, edges that a jittering beam hits or misses, and clutter.
While a direction is still, its span is not learnt again, so the slowest creep leaves it in the end.
"""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from lidar.geometry import Mask
from lidar.sweep import BIN_RAD, BINS, OPEN_M, neighbours

_LEARNT_FROM_SCANS = 20
_LEARN_EVERY_S = 1.0
STIRRED_S = 3.0  # long enough that the span which stays is learnt from after the change
_STEADY_SHARE = 0.8  # a direction that returns this often is missed when it does not
_MOVED_BEAMS, _LOST_BEAMS = 2, 3  # side by side, in two turns running
_DOUBTFUL_BINS = BINS // 6
_AROUND_BINS = 8  # the rest of a body may lie this far to each side


def noise_m(range_m: Floats) -> Floats:
    """A difference that is no change. It is less than the tracker needs to tell body from wall."""
    return 0.03 + 0.01 * range_m


class ChangeFinder:
    def __init__(self) -> None:
        self.changed_t = np.full(BINS, -math.inf)  # for each bin
        self.latest_change_t = -math.inf
        self._turns_m: deque[Floats] = deque(maxlen=_LEARNT_FROM_SCANS)
        self._near_m, self._far_m = np.zeros(BINS), np.full(BINS, OPEN_M)
        self._steady = np.zeros(BINS, dtype=bool)
        self._odd = np.zeros(BINS, dtype=bool)
        self._learn_t = -math.inf

    def stir(self, t: float, bins: NDArray[np.intp] | slice = slice(None)) -> None:
        """Count these directions as changed at `t`."""
        self.changed_t[bins] = np.maximum(self.changed_t[bins], t)
        self.latest_change_t = max(self.latest_change_t, t)

    @property
    def dropouts(self) -> Mask:
        """The steady surfaces that the last turn missed."""
        return np.asarray((self._turns_m[-1] == OPEN_M) & self._steady)

    @property
    def doubtful(self) -> bool:
        """Much of the last turn was odd, as it is when bytes are garbled."""
        return bool(np.count_nonzero(self._odd) > _DOUBTFUL_BINS)

    def add(self, seen_m: Floats, step_rad: float, t: float) -> None:
        """`seen_m` has a range for each bin, and `step_rad` is the angle between beams."""
        self._turns_m.append(seen_m)
        farther = (seen_m > self._far_m) & ((seen_m < OPEN_M) | self._steady)
        before, self._odd = self._odd, (seen_m < self._near_m) | farther
        beam_bins = max(step_rad / BIN_RAD, 1.0)
        for first, last in _runs((self._odd & before).nonzero()[0].tolist()):
            beams = 1 + (last - first) / beam_bins  # at the least
            # Legs far off are a beam or two, which is enough where someone has just been.
            few = beams >= _MOVED_BEAMS or t - self.changed_t[first] < STIRRED_S
            if beams >= _LOST_BEAMS or (few and seen_m[first : last + 1].max() < OPEN_M):
                self.stir(t, np.arange(first - _AROUND_BINS, last + _AROUND_BINS + 1) % BINS)
        if t >= self._learn_t and t - self.latest_change_t < STIRRED_S:
            self._learn_t = t + _LEARN_EVERY_S
            self._learn(t - self.changed_t < STIRRED_S, round(beam_bins))

    def _learn(self, stirred: Mask, reach: int) -> None:
        turns_m = np.array(self._turns_m)
        returned = turns_m < OPEN_M
        around = neighbours(reach)
        near_m = turns_m.min(axis=0)[around].min(axis=0)
        far_m = (turns_m * returned).max(axis=0)[around].max(axis=0)
        steady = (returned.mean(axis=0) >= _STEADY_SHARE)[around].all(axis=0)
        np.copyto(self._near_m, near_m - noise_m(near_m), where=stirred)
        np.copyto(self._far_m, far_m + noise_m(far_m), where=stirred)
        np.copyto(self._steady, steady, where=stirred)


def _runs(bins: list[int]) -> list[list[int]]:
    """The first and the last of each stretch of neighbours."""
    runs: list[list[int]] = []
    for each in bins:
        if runs and runs[-1][1] == each - 1:
            runs[-1][1] = each
        else:
            runs.append([each, each])
    return runs
