"""Whether a shape on the floor breathes or shifts, which no blanket does.

One range is good to a centimetre. The mean of 30 beams over 5 turns is good to a millimetre, and
half a minute of those shows a rhythm of less than that.
"""

import numpy as np

from domain.arrays import Floats

LOOK_S = 0.5
WINDOW = 56  # looks
_BREATHS_HZ = (0.13, 0.6)
_STANDS_OUT = 20.0  # the peak's power over the median's
_LEAST_BREATH_M = 0.0004
_STEADY_M = 0.05
_SHIFT_M = 0.04
_SHIFTED_BINS = 4


def breathes(shape_m: Floats, room_m: Floats) -> bool:
    """`shape_m` has a row for each look and a column for each direction. `room_m` is the mean
    range of the fixed surfaces at each look, which drifts with the scanner itself."""
    if len(shape_m) < WINDOW:
        return False
    about_m = shape_m - np.median(shape_m, axis=0)
    about_m = about_m[:, np.mean(np.abs(about_m) < _STEADY_M, axis=0) > 0.9]
    if about_m.shape[1] < 6:
        return False
    about_m = np.where(np.abs(about_m) < _STEADY_M, about_m, 0.0)
    parts = [about_m, *np.array_split(about_m, 3, axis=1)]  # only the trunk moves
    return any(_has_rhythm(p.mean(axis=1)) and _has_rhythm(p.mean(axis=1) - room_m) for p in parts)


def shifts(shape_m: Floats, noise_m: float) -> bool:
    """It keeps changing its outline by a few centimetres, where a blanket settles once."""
    if len(shape_m) < WINDOW // 2:
        return False
    spells_m = np.median(shape_m[len(shape_m) % 4 :].reshape(-1, 4, shape_m.shape[1]), axis=1)
    steps_m = np.diff(spells_m, axis=0)
    moved = (np.abs(steps_m) > _SHIFT_M + 3 * noise_m) & (np.abs(steps_m) < 0.25)
    return int(np.sum(moved.sum(axis=1) >= _SHIFTED_BINS)) >= 3


def _has_rhythm(series_m: Floats) -> bool:
    looks = np.arange(len(series_m))
    level_m = series_m - np.polyval(np.polyfit(looks, series_m, 2), looks)
    size_m = np.abs(np.fft.rfft(level_m, 4 * len(looks))) * 2 / len(looks)
    hz = np.fft.rfftfreq(4 * len(looks), LOOK_S)
    peak_m = size_m[(hz >= _BREATHS_HZ[0]) & (hz <= _BREATHS_HZ[1])].max()
    drift_m = size_m[hz < 0.1].max()
    stands_out = peak_m**2 > _STANDS_OUT * np.median(size_m) ** 2
    return bool(stands_out and peak_m > max(_LEAST_BREATH_M, 1.5 * drift_m))
