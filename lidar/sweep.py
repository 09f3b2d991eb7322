"""One turn of a scanner, put in order, whatever its angles were and whichever it left out."""

import math
from dataclasses import dataclass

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


def sweep_of(scan: Scan) -> Sweep:
    known = np.isfinite(scan.angles)
    angles, ranges_m = scan.angles[known] % math.tau, scan.ranges[known]
    order = np.argsort(angles, kind="stable")
    angles, ranges_m = angles[order], ranges_m[order]
    steps = angles[1:] - angles[:-1]
    steps = steps[steps > 1e-5]
    if len(steps) == 0:  # too few beams to say anything
        none = np.empty(0)
        return Sweep(
            none, none, none.astype(np.intp), BIN_RAD, np.full(BINS, OPEN_M), BIN_ANGLES < 0
        )
    step_rad = min(float(np.partition(steps, len(steps) // 2)[len(steps) // 2]), math.radians(4))
    returned = (ranges_m > _NEAREST_M) & (ranges_m < OPEN_M)

    ring = np.concatenate([angles[-1:] - math.tau, angles, angles[:1] + math.tau])
    nearest = np.searchsorted((ring[1:] + ring[:-1]) / 2, BIN_ANGLES)
    sampled = np.abs(ring[nearest] - BIN_ANGLES) <= max(0.8 * step_rad, BIN_RAD)
    beams = (nearest - 1) % len(angles)
    binned_m = np.where(sampled & returned[beams], ranges_m[beams], OPEN_M)

    angles = angles[returned]
    bins = np.minimum((angles / BIN_RAD).astype(np.intp), BINS - 1)
    return Sweep(angles, ranges_m[returned], bins, step_rad, binned_m, sampled)
