"""One turn of a scanner, put in order, whatever its angles were and whichever it left out."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.messages import Scan
from lidar.geometry import Mask

BINS = 720
BIN_RAD = math.tau / BINS
BIN_ANGLES: Floats = (np.arange(BINS, dtype=np.float64) + 0.5) * BIN_RAD
OPEN_M = 1000.0  # stands for a direction that gives no return
_NEAREST_M = 0.1  # anything nearer is the scanner's own housing, or something that covers it


@dataclass(frozen=True)
class Sweep:
    angles: Floats  # of the returns only, rising from 0 to 2π
    ranges_m: Floats
    bins: NDArray[np.intp]  # the bin of each return
    step_rad: float  # between neighbouring beams
    binned_m: Floats  # for each bin, the range of the nearest beam
    sampled: Mask  # the bins that a beam passed through


def bin_of(angle: float) -> int:
    return math.floor(angle / BIN_RAD) % BINS


def bins_around(middle: int, reach: int) -> slice | NDArray[np.intp]:
    """An index for the bins up to `reach` to either side. A slice is quicker, where one will do."""
    if reach <= middle < BINS - reach:
        return slice(middle - reach, middle + reach + 1)
    return np.arange(middle - reach, middle + reach + 1) % BINS


@cache
def neighbours(reach: int) -> NDArray[np.intp]:
    """A column for each bin: the bins up to `reach` to either side of it."""
    return (np.arange(-reach, reach + 1)[:, None] + np.arange(BINS)) % BINS


def bins_of(angles: Floats) -> NDArray[np.intp]:
    """An angle that is not known counts as zero."""
    return np.floor(np.where(angles == angles, angles, 0) / BIN_RAD).astype(np.intp) % BINS


def sweep_of(scan: Scan) -> Sweep:
    beams = _beams_at(scan.angles.tobytes())
    ranges_m = scan.ranges[beams.order]
    returned = (ranges_m > _NEAREST_M) & (ranges_m < OPEN_M)
    return Sweep(
        beams.angles[returned],
        ranges_m[returned],
        beams.bins[returned],
        beams.step_rad,
        _binned_m(scan, beams),
        beams.sampled,
    )


def binned(scan: Scan) -> tuple[Floats, float]:
    """A sweep's `binned_m` and `step_rad`, at a third of the cost of a whole one."""
    beams = _beams_at(scan.angles.tobytes())
    return _binned_m(scan, beams), beams.step_rad


def _binned_m(scan: Scan, beams: "_Beams") -> Floats:
    if len(beams.order) == 0:
        return np.full(BINS, OPEN_M)
    ranges_m = scan.ranges[beams.nearest]
    return np.where((ranges_m > _NEAREST_M) & beams.sampled, np.minimum(ranges_m, OPEN_M), OPEN_M)


class _Beams(NamedTuple):
    """What follows from a scan's angles alone."""

    order: NDArray[np.intp]
    angles: Floats
    bins: NDArray[np.intp]
    step_rad: float
    nearest: NDArray[np.intp]  # the scan's beam for each bin
    sampled: Mask


@lru_cache(maxsize=128)  # many scanners use the same angles in every turn
def _beams_at(packed_angles: bytes) -> _Beams:
    angles = np.frombuffer(packed_angles)
    angles = angles - math.tau * np.floor(angles / math.tau)
    order = angles.argsort(kind="stable")[: np.count_nonzero(angles == angles)]  # NaN sorts last
    angles = angles[order]
    steps = angles[1:] - angles[:-1]
    steps = steps[steps > 1e-5]
    if len(steps) == 0:  # too few beams to say anything
        return _Beams(order[:0], angles[:0], order[:0], BIN_RAD, order[:0], BIN_ANGLES < 0)
    steps.partition(len(steps) // 2)
    step_rad = min(float(steps[len(steps) // 2]), math.radians(4))
    ring = np.concatenate([angles[-1:] - math.tau, angles, angles[:1] + math.tau])
    nearest = ((ring[1:] + ring[:-1]) / 2).searchsorted(BIN_ANGLES)
    sampled = np.abs(ring[nearest] - BIN_ANGLES) <= max(0.8 * step_rad, BIN_RAD)
    bins = np.minimum((angles / BIN_RAD).astype(np.intp), BINS - 1)
    nearest = order[(nearest - 1) % len(angles)]
    return _Beams(order, angles, bins, step_rad, nearest, sampled)
