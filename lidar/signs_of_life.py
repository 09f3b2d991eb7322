"""Whether a shape on the floor breathes or shifts, which no blanket does.

One range is good to a centimetre. The mean of 30 beams over 5 turns is good to a millimetre, and
half a minute of those shows a rhythm of less than that.
"""

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from lidar.geometry import Mask
from lidar.sweep import OPEN_M

LOOK_S = 0.5
FEWEST_LOOKS, MOST_LOOKS = 40, 108
_STEADY_PACE_LOOKS = 56  # over a longer time, the pace of breathing may wander
_BREATHS_HZ = (0.13, 0.6)
_STANDS_OUT = 16.0  # the peak's power over the noise. A heap has thousands of chances to pass it
_LEAST_BREATH_M = 0.0003
_STEADY_M = 0.05
SPELL_S, SPELLS = 2.0, 15
_SHIFT_M, _LEAP_M = 0.04, 0.25
_SHIFTED_BINS, _ELBOW_BINS = 4, 10


def breathes(shape_m: Floats, room_m: Floats) -> bool:
    """`shape_m` has a row for each look and a column for each direction. `room_m` is the mean
    range of the fixed surfaces at each look, which drifts with the scanner itself."""
    if len(shape_m) < FEWEST_LOOKS:
        return False
    about_m = shape_m - np.median(shape_m, axis=0)
    about_m = about_m[:, np.mean(np.abs(about_m) < _STEADY_M, axis=0) > 0.9]
    if about_m.shape[1] < 6:
        return False
    about_m = np.where(np.abs(about_m) < _STEADY_M, about_m, 0.0)
    # Only the trunk moves. No part is small, since the beams' drift along a slope has a rhythm too.
    parts = [about_m, *np.array_split(about_m, 2, axis=1), *np.array_split(about_m, 3, axis=1)]
    series_m = np.column_stack([part.mean(axis=1) for part in parts])
    white_m2 = np.array([np.var(np.diff(part, axis=0)) / 2 / part.shape[1] for part in parts])
    return any(
        np.any(
            _have_rhythm(series_m[-looks:], white_m2)
            & _have_rhythm(series_m[-looks:] - room_m[-looks:, None], white_m2)
        )
        for looks in {_STEADY_PACE_LOOKS, max(len(series_m), _STEADY_PACE_LOOKS)}
    )


def shifts(spells_m: Floats, bins: NDArray[np.intp], noise_m: float) -> bool:
    """It keeps changing its outline by a few centimetres, where a blanket settles once.

    `spells_m` has a row of every direction's range for each `SPELL_S`. A change counts only while
    nothing else moves, since whoever passes in front of a thing changes its outline too.
    """
    steps_m = np.abs(np.diff(spells_m, axis=0))
    moved = (steps_m[:, bins] > _SHIFT_M + 3 * noise_m) & (steps_m[:, bins] < _LEAP_M)
    about = (bins[:, None] + np.arange(-_ELBOW_BINS, _ELBOW_BINS + 1)) % spells_m.shape[1]
    returned = np.maximum(spells_m[1:], spells_m[:-1]) < OPEN_M
    elsewhere = np.delete((steps_m > _LEAP_M) & returned, about.ravel(), axis=1)
    alone = elsewhere.sum(axis=1) < 2 * _SHIFTED_BINS
    return int(np.sum(alone & (moved.sum(axis=1) >= _SHIFTED_BINS))) >= 3


def _have_rhythm(series_m: Floats, white_m2: Floats) -> Mask:
    """For each column. `white_m2` is its variance if the beams' errors were independent, and its
    own spectrum says if they are worse than that."""
    count = len(series_m)
    trends = np.vander(np.linspace(-1, 1, count), 3)
    level_m = series_m - trends @ np.linalg.lstsq(trends, series_m, rcond=None)[0]
    power_m2 = np.abs(np.fft.rfft(level_m, 4 * count, axis=0) * 2 / count) ** 2
    hz = np.fft.rfftfreq(4 * count, LOOK_S)
    peak_m2 = power_m2[(hz >= _BREATHS_HZ[0]) & (hz <= _BREATHS_HZ[1])].max(axis=0)
    drift_m2 = power_m2[hz < 0.1].max(axis=0)
    noise_m2 = np.maximum(np.median(power_m2, axis=0) / np.log(2), 4 * white_m2 / count)
    least_m2 = np.maximum(_STANDS_OUT * noise_m2, np.maximum(2 * drift_m2, _LEAST_BREATH_M**2))
    return np.asarray(peak_m2 > least_m2)
