"""The ST level of an average beat, and which way up the lead is."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from physio.findings import Floats
from physio.waveform.beats import extremes_mv
from physio.waveform.resampling import RATE_HZ

BEFORE, AFTER = 24, 40  # samples around R
_SAMPLES = np.arange(BEFORE + AFTER)
_MEAN_OF_PQ = np.isin(_SAMPLES - BEFORE, range(-11, -7)) / 4  # roughly where each lies
_MEAN_OF_ST = np.isin(_SAMPLES - BEFORE, range(15, 18)) / 3
_STEEP = slice(BEFORE - 12, BEFORE + 13)
_WIDEST = slice(BEFORE - 12, BEFORE + 20)
_WIDE_S = 0.09  # between the first and the last steep slope of a QRS complex of about 120 ms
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
    wide: bool  # as in bundle branch block


def cut_beat(t_s: float, mv: Floats, origin_s: float) -> Floats | None:
    r_peak, part = divmod((t_s - origin_s) * RATE_HZ, 1)
    span = mv[max(int(r_peak) - BEFORE, 0) : int(r_peak) + AFTER + 1]
    return span[:-1] * (1 - part) + span[1:] * part if len(span) > len(_SAMPLES) else None


def average_beat(beats: Sequence[tuple[float, Floats]]) -> AverageBeat | None:
    """None if the beats disagree too much, as they do in the noise of a walk."""
    times_s, cuts = zip(*beats, strict=True)
    shapes = np.array(cuts)
    shapes -= shapes.dot(_MEAN_OF_PQ)[:, None]
    shapes.sort(axis=0)
    quarter = len(shapes) // 4
    middle = shapes[quarter:-quarter]
    if (middle[-1] - middle[0]).dot(_MEAN_OF_ST) > _DOUBT_MV * math.sqrt(len(shapes)):
        return None
    beat = middle.sum(axis=0) / len(middle)
    # A detector's mark wanders within the QRS, and on a slope that would read as a shift.
    slopes = np.abs(beat[1:] - beat[:-1])
    steepness = slopes[_STEEP] ** 2 + 1e-12
    centre = steepness.dot(_SAMPLES[_STEEP]) / steepness.sum() + 0.5

    def at(offsets: Floats, after: float = 0.0) -> Floats:
        return np.asarray(np.interp(centre + after + offsets, _SAMPLES, beat))

    bpm = 60 / median(b - a for a, b in pairwise(times_s))
    quick = min(max((bpm - 100) / 20, 0.0), 1.0)
    pq_mv = fmean(at(_THREE, _PQ).tolist())
    st_mv = fmean(at(_THREE, _ST + quick * (_FAST_ST - _ST)).tolist())
    qrs = at(_QRS) - pq_mv
    shape = qrs - qrs.sum() / len(qrs)
    (steep,) = (slopes[_WIDEST] >= 0.2 * extremes_mv(slopes[_WIDEST])[0]).nonzero()
    return AverageBeat(
        st_mv=st_mv - pq_mv,
        qrs=shape / (math.sqrt(shape.dot(shape)) + 1e-9),
        polarity=_polarity(at(_P) - pq_mv, qrs, at(_T) - st_mv),
        wide=bool(steep[-1] - steep[0] >= _WIDE_S * RATE_HZ),
    )


def _polarity(p_mv: Floats, qrs_mv: Floats, t_mv: Floats) -> int | None:
    """The P wave is upright in nearly every lead, and must have the QRS or the T wave with it.

    A downward QRS and T wave can be the lead's own, so with no P wave they prove no swap.
    """
    p, t = _direction(p_mv.tolist(), _CLEAR_P_MV), _direction(t_mv.tolist(), _CLEAR_T_MV)
    top_mv, bottom_mv = extremes_mv(qrs_mv)
    qrs = _direction([(top_mv + bottom_mv) / (top_mv - bottom_mv + 1e-9)], _LOPSIDED)
    if p:
        return p if p in (qrs, t) else None
    return 1 if qrs == t == 1 else None


def _direction(values: list[float], least: float) -> int:
    peak = max(values, key=abs)
    return 0 if abs(peak) < least else 1 if peak > 0 else -1
