"""The ST level of an average beat, and which way up the lead is."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from physio.findings import Floats
from physio.waveform.resampling import RATE_HZ

BEFORE, AFTER = 24, 40  # samples around R
_SAMPLES = np.arange(BEFORE + AFTER)
_ROUGH_PQ, _ROUGH_ST = slice(BEFORE - 11, BEFORE - 7), slice(BEFORE + 15, BEFORE + 18)
_STEEP = slice(BEFORE - 12, BEFORE + 13)
_THREE = np.arange(-1.0, 2.0)
# In samples from the middle of the QRS. ST is 80 ms after a usual J point, and 60 ms at 120 bpm.
_PQ, _ST, _FAST_ST = -8.0, 15.0, 12.5
_P, _QRS, _T = np.arange(-22.0, -11.0), np.arange(-9.0, 10.0), np.arange(22.0, 39.0)
_DOUBT_MV = 0.02  # in the mean ST level, from the spread of the middle half of the beats
_CLEAR_P_MV, _CLEAR_T_MV, _LOPSIDED = 0.06, 0.05, 0.3


class AverageBeat(NamedTuple):
    st_mv: float  # against the PQ segment
    qrs: Floats  # its shape, with a length of 1
    polarity: int | None  # -1 if the electrodes are swapped; None if the waves do not tell


def cut_beat(t_s: float, mv: Floats, origin_s: float) -> Floats | None:
    r_peak, part = divmod((t_s - origin_s) * RATE_HZ, 1)
    span = mv[max(int(r_peak) - BEFORE, 0) : int(r_peak) + AFTER + 1]
    return span[:-1] * (1 - part) + span[1:] * part if len(span) > len(_SAMPLES) else None


def average_beat(beats: Sequence[tuple[float, Floats]]) -> AverageBeat | None:
    """None if the beats disagree too much, as they do in the noise of a walk."""
    shapes = np.array([shape for _, shape in beats])
    shapes -= shapes[:, _ROUGH_PQ].mean(axis=1, keepdims=True)
    quarter = len(shapes) // 4
    middle = np.sort(shapes, axis=0)[quarter:-quarter]
    if (middle[-1] - middle[0])[_ROUGH_ST].mean() > _DOUBT_MV * math.sqrt(len(shapes)):
        return None
    beat = middle.mean(axis=0)
    # A detector's mark wanders within the QRS, and on a slope that would read as a shift.
    steepness = np.diff(beat)[_STEEP] ** 2 + 1e-12
    centre = steepness @ (_SAMPLES[_STEEP] + 0.5) / steepness.sum()

    def at(offsets: Floats) -> Floats:
        return np.asarray(np.interp(centre + offsets, _SAMPLES, beat))

    bpm = 60 / np.median(np.diff([t_s for t_s, _ in beats]))
    pq_mv = at(_PQ + _THREE).mean()
    st_mv = at(np.interp(bpm, (100, 120), (_ST, _FAST_ST)) + _THREE).mean()
    qrs = at(_QRS) - pq_mv
    shape = qrs - qrs.mean()
    return AverageBeat(
        st_mv=float(st_mv - pq_mv),
        qrs=shape / (np.linalg.norm(shape) + 1e-9),
        polarity=_polarity(at(_P) - pq_mv, qrs, at(_T) - st_mv),
    )


def _polarity(p_mv: Floats, qrs_mv: Floats, t_mv: Floats) -> int | None:
    """The P wave is upright in nearly every lead, and must have the QRS or the T wave with it.

    A downward QRS and T wave can be the lead's own, so with no P wave they prove no swap.
    """
    p, t = _direction(p_mv, _CLEAR_P_MV), _direction(t_mv, _CLEAR_T_MV)
    balance = (qrs_mv.max() + qrs_mv.min()) / (np.ptp(qrs_mv) + 1e-9)
    qrs = _direction(np.array([balance]), _LOPSIDED)
    if p:
        return p if p in (qrs, t) else None
    return 1 if qrs == t == 1 else None


def _direction(values: Floats, least: float) -> int:
    peak = float(values[np.abs(values).argmax()])
    return 0 if abs(peak) < least else 1 if peak > 0 else -1
