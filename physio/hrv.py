"""Heart-rate variability, from the intervals between normal beats.

The bands and the 2 Hz resampling are those of Huang (2005). Ours are the cubic interpolation,
Welch's method on five-minute windows, and the least data that each figure needs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from physio.findings import Beat, Floats
from physio.intervals import Intervals

RESAMPLED_HZ = 2.0
BANDS_HZ = {"vlf": (0.003, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
WINDOW_S = 300.0

_FEWEST_PAIRS = 30
_LEAST_NORMAL_SHARE = 0.6  # below it, as in atrial fibrillation, what is left is no sinus rhythm
_SHORTEST_S = 110.0  # a two-minute recording, less the beats at its ends
_SHORTEST_VLF_S = 270.0
_LONGEST_BRIDGED_S = 5.0
_LEAST_COVERED = 0.8


@dataclass(frozen=True, kw_only=True)
class Hrv:
    """None stands for too little data."""

    intervals: int = 0  # how many were used
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    area_ms2: float | None = None  # of the Poincaré ellipse
    vlf_ms2: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    lf_hf: float | None = None
    hf_total: float | None = None


def hrv(beats: Sequence[Beat] | Intervals) -> Hrv:
    series = beats if isinstance(beats, Intervals) else Intervals.of(beats)
    keep = series.normal_to_normal()
    pairs = poincare_pairs(series)
    if len(pairs) < _FEWEST_PAIRS or keep.mean() < _LEAST_NORMAL_SHARE:
        return Hrv(intervals=int(keep.sum()))
    nn_ms, steps = series.rr_s[keep] * 1000, pairs[:, 1] - pairs[:, 0]
    sd1, sd2 = (float(np.std(axis, ddof=1) / np.sqrt(2)) for axis in (steps, pairs.sum(axis=1)))
    found = Hrv(
        intervals=len(nn_ms),
        sdnn_ms=float(np.std(nn_ms, ddof=1)),
        rmssd_ms=float(np.sqrt(np.mean(steps**2))),
        sd1_ms=sd1,
        sd2_ms=sd2,
        area_ms2=np.pi * sd1 * sd2,
    )
    return _with_spectrum(found, series.t_s[keep], nn_ms)


def poincare_pairs(series: Intervals) -> Floats:
    """Rows of an interval and the next in ms. No pair spans a gap or a beat that was removed."""
    keep = series.normal_to_normal()
    second = np.flatnonzero(keep[1:] & keep[:-1] & series.follows()[1:]) + 1
    return np.column_stack([series.rr_s[second - 1], series.rr_s[second]]) * 1000


def _with_spectrum(found: Hrv, t_s: Floats, nn_ms: Floats) -> Hrv:
    windows = _windows(t_s, nn_ms)
    if not windows:
        return found
    lengths = np.array([len(window) for window in windows]) / RESAMPLED_HZ
    powers = np.array([_band_powers(window) for window in windows])
    _, lf, hf = np.average(powers, axis=0, weights=lengths).tolist()
    long = lengths >= _SHORTEST_VLF_S
    vlf = float(powers[long, 0].mean()) if long.any() else None
    varies = hf > 1e-6  # a paced heart has no spectrum to divide
    return replace(
        found,
        vlf_ms2=vlf,
        lf_ms2=lf,
        hf_ms2=hf,
        lf_hf=lf / hf if varies else None,
        hf_total=hf / (vlf + lf + hf) if varies and vlf is not None else None,
    )


def _windows(t_s: Floats, nn_ms: Floats) -> list[Floats]:
    """Evenly sampled stretches that overlap by about half. None reaches across a gap."""
    windows = []
    breaks = np.flatnonzero((np.diff(t_s) > _LONGEST_BRIDGED_S) | (np.diff(t_s) <= 0)) + 1
    for t, nn in zip(np.split(t_s, breaks), np.split(nn_ms, breaks), strict=True):
        span_s = t[-1] - t[0]
        if span_s < _SHORTEST_S or nn.sum() / 1000 < _LEAST_COVERED * span_s:
            continue
        even = scipy.interpolate.CubicSpline(t, nn)(np.arange(t[0], t[-1], 1 / RESAMPLED_HZ))
        size = min(len(even), round(WINDOW_S * RESAMPLED_HZ))
        starts = np.linspace(0, len(even) - size, round(2 * (len(even) - size) / size) + 1)
        windows += [even[start : start + size] for start in starts.astype(int)]
    return windows


def _band_powers(even_ms: Floats) -> list[float]:
    """Only VLF needs the whole window. Three overlapping halves give steadier LF and HF."""
    swing, half = even_ms - even_ms.mean(), len(even_ms) // 2
    whole = _periodogram(swing)
    if len(swing) < _SHORTEST_VLF_S * RESAMPLED_HZ:
        return whole
    halves = [_periodogram(swing[start : start + half]) for start in (0, half // 2, half)]
    return [whole[0], *np.mean(halves, axis=0)[1:].tolist()]


def _periodogram(swing_ms: Floats) -> list[float]:
    taper, points = np.hanning(len(swing_ms)), 2048
    power = 2 * np.abs(np.fft.rfft(swing_ms * taper, points)) ** 2 / (points * np.sum(taper**2))
    hz = np.fft.rfftfreq(points, 1 / RESAMPLED_HZ)
    return [float(power[(hz >= low) & (hz < high)].sum()) for low, high in BANDS_HZ.values()]
