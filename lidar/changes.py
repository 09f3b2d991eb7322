"""Which directions of a scanner's view have changed, beyond its own noise and flicker.

Each direction is compared with the nearest and farthest that it and its neighbours showed over two
quiet seconds. That takes in noise, edges that a jittering beam hits or misses, and clutter.
While a direction is still, its span is not learnt again, so the slowest creep leaves it in the end.
"""

import math
from collections import deque
from functools import cache

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from lidar.geometry import Mask
from lidar.sweep import BIN_RAD, BINS, OPEN_M, Sweep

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
        self.doubtful = False  # much of the last turn was odd, as when its bytes are garbled
        self.dropouts = np.zeros(BINS, dtype=bool)  # steady surfaces that the last turn missed
        self._turns_m: deque[Floats] = deque(maxlen=_LEARNT_FROM_SCANS)
        self._near_m, self._far_m = np.zeros(BINS), np.full(BINS, OPEN_M)
        self._steady = np.zeros(BINS, dtype=bool)
        self._odd_before = np.zeros(BINS, dtype=bool)
        self._learn_t = -math.inf

    def stir(self, t: float, bins: Mask | slice = slice(None)) -> None:
        """Count these directions as changed at `t`."""
        self.changed_t[bins] = np.maximum(self.changed_t[bins], t)
        self.latest_change_t = max(self.latest_change_t, t)

    def add(self, sweep: Sweep, t: float) -> None:
        seen_m = sweep.binned_m
        self._turns_m.append(seen_m)
        silent = seen_m == OPEN_M
        self.dropouts = silent & self._steady
        moved = ((seen_m < self._near_m) | (seen_m > self._far_m)) & ~silent
        odd = moved | self.dropouts
        twice, self._odd_before = odd & self._odd_before, odd
        beam_bins = max(sweep.step_rad / BIN_RAD, 1.0)
        self.doubtful = np.count_nonzero(odd) > _DOUBTFUL_BINS
        if np.count_nonzero(twice) > (_MOVED_BEAMS - 1) * beam_bins:
            changed = _run_starts(twice & moved, _MOVED_BEAMS, beam_bins)
            changed |= _run_starts(twice, _LOST_BEAMS, beam_bins)
            if changed.any():
                self.stir(t, _widened(changed))
        if t >= self._learn_t and t - self.latest_change_t < STIRRED_S:
            self._learn_t = t + _LEARN_EVERY_S
            self._learn(t - self.changed_t < STIRRED_S, round(beam_bins))

    def _learn(self, stirred: Mask, reach: int) -> None:
        turns_m = np.array(self._turns_m)
        returned = turns_m < OPEN_M
        around = _neighbours(reach)
        near_m = turns_m.min(axis=0)[around].min(axis=0)
        far_m = (turns_m * returned).max(axis=0)[around].max(axis=0)
        steady = (returned.mean(axis=0) >= _STEADY_SHARE)[around].all(axis=0)
        np.copyto(self._near_m, near_m - noise_m(near_m), where=stirred)
        np.copyto(self._far_m, far_m + noise_m(far_m), where=stirred)
        np.copyto(self._steady, steady, where=stirred)


@cache
def _neighbours(reach: int) -> NDArray[np.intp]:
    return (np.arange(-reach, reach + 1)[:, None] + np.arange(BINS)) % BINS


def _run_starts(bins: Mask, beams: int, beam_bins: float) -> Mask:
    """Where a run begins that is too wide to be fewer beams than this."""
    width = math.ceil((beams - 1) * beam_bins) + 1
    return _counts(bins, 0, width - 1) == width


def _widened(bins: Mask) -> Mask:
    return _counts(bins, _AROUND_BINS, _AROUND_BINS) > 0


def _counts(bins: Mask, before: int, after: int) -> NDArray[np.intp]:
    """How many are set in the stretch around each bin."""
    totals = np.concatenate([bins[BINS - before - 1 :], bins, bins[:after]]).cumsum()
    return np.asarray(totals[-BINS:] - totals[:BINS])
