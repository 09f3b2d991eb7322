"""Beats: placed exactly, and weighed against the wearer's own usual beat and rhythm."""

import math
from collections import deque
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

import numpy as np

from physio.findings import Floats
from physio.waveform.resampling import RATE_HZ

_REFRACTORY_S = 0.2
_BEFORE, _AFTER = 11, 15  # the samples around R that make a beat's shape
_KNOWN_AFTER = 8
_LAGS = 7  # how far the network's guess may be moved
_SHAPES = np.arange(2 * _LAGS + 1)[:, None] + np.arange(_BEFORE + _AFTER + 1)
_LINE = np.linalg.qr(np.vander(np.arange(_BEFORE + _AFTER + 1.0), 2))[0]
_DETREND = np.eye(len(_LINE)) - _LINE @ _LINE.T
SLOPE_SAMPLES = 4


class Complex(NamedTuple):
    """One QRS complex, and the evidence about it."""

    t_s: float
    chance: float  # that it is a beat
    ventricular: float  # the chance that it is ventricular
    noise: float
    likeness: float  # correlation with the usual beat; 0 until that is known
    amplitude_mv: float
    slope_mv: float

    @property
    def is_clear(self) -> bool:
        """Whether it is a beat beyond doubt, by its clean signal or by its usual shape."""
        return self.chance > 0.8 and (self.noise < 0.5 or self.likeness > 0.85)


def extremes_mv(mv: Floats) -> tuple[float, float]:
    """The top and the bottom. On a short array, `max` takes three times as long as `argmax`."""
    return mv.item(mv.argmax()), mv.item(mv.argmin())


def steepest_mv(mv: Floats) -> float:
    """The largest change within 31 ms: a size that wander and T waves add little to."""
    changes_mv = np.abs(mv[SLOPE_SAMPLES:] - mv[:-SLOPE_SAMPLES])
    return float(changes_mv.item(changes_mv.argmax()))


def _length(shape: Floats) -> float:
    return math.sqrt(shape.dot(shape)) + 1e-9


def _summit(values: Floats) -> tuple[int, float]:
    """Where the largest value is, and the fraction to add for the top of a parabola there."""
    k = int(values.argmax())
    if not 0 < k < len(values) - 1:
        return k, 0.0
    left, top, right = values[k - 1 : k + 2].tolist()
    return k, 0.5 * (left - right) / (left - 2 * top + right - 1e-12)


def _centred(shape: Floats) -> Floats:
    """Nudged so that its nearest peak lies at R. Beats are aligned to it, so it could drift."""
    left, middle, right = shape[_BEFORE - 1 : _BEFORE + 2].tolist()
    uphill = right - left if middle > 0 else left - right
    shape[1:-1] += 0.1 * uphill * (shape[2:] - shape[:-2])
    return shape


@dataclass
class UsualBeat:
    """The commonest shape. Another takes its place once it has outnumbered it for a while."""

    shape: Floats | None = None
    lead: int = 0  # by how many beats it is ahead of all other shapes
    slopes_mv: deque[float] = field(default_factory=lambda: deque(maxlen=15))
    rr_s: deque[float] = field(default_factory=lambda: deque(maxlen=7))
    alike: int = 0  # beats of that shape in a row; a clean one counts twice
    known: bool = False
    baseline_mv: float | None = None
    hum_mv: float | None = None  # of the mains under the beats, from top to bottom
    hums_mv: deque[float] = field(default_factory=lambda: deque(maxlen=8))  # in the last hops
    last_s: float = -math.inf

    @property
    def slope_mv(self) -> float | None:
        """None until several beats have been alike, which noise does not bring about."""
        return median(self.slopes_mv) if self.known else None

    def assume(self, slope_mv: float) -> None:
        self.known = True
        self.slopes_mv.append(slope_mv)

    def note_hum(self, hum_mv: float) -> None:
        self.hums_mv.append(hum_mv)

    def examine(
        self, mv: Floats, origin_s: float, index: int, odds: list[float], *, screen: bool
    ) -> Complex | None:
        """Measure the candidate near `mv[index]`. With `screen`, one that is unlikely is None."""
        chance, ventricular, noise = odds
        shapes = mv[index - _LAGS - _BEFORE :].take(_SHAPES).dot(_DETREND)
        likeness, fraction, k = 0.0, 0.0, _LAGS
        if self.shape is not None:
            fits = shapes.dot(self.shape)
            k, fraction = _summit(fits)
            likeness = fits.item(k) / _length(shapes[k])
        if likeness < 0.8:
            k, fraction = _summit(np.abs(shapes[_LAGS, _BEFORE - _LAGS : _BEFORE + _LAGS + 1]))
        index += k - _LAGS
        qrs = mv[index - 9 : index + 10]
        top_mv, bottom_mv = extremes_mv(qrs)
        found = Complex(
            t_s=origin_s + (index + fraction) / RATE_HZ,
            chance=chance,
            ventricular=ventricular,
            noise=noise,
            likeness=likeness if self.lead >= 3 else 0.0,
            amplitude_mv=top_mv - bottom_mv,
            slope_mv=steepest_mv(qrs),
        )
        if found.t_s - self.last_s < _REFRACTORY_S or (screen and chance < self._needed(found)):
            return None
        self._learn(found, shapes[k], likeness, mv.item(index - _BEFORE))
        return found

    def _needed(self, found: Complex) -> float:
        """A beat of the usual shape and size that comes when one is due needs less evidence."""
        usual_mv = self.slope_mv
        if found.amplitude_mv < 0.05:
            return math.inf
        if usual_mv is None or len(self.rr_s) < 3:
            return 0.5
        size, due = found.slope_mv / usual_mv, (found.t_s - self.last_s) / median(self.rr_s)
        if size < 0.35:  # a P wave alone must not pass for a beat
            return 0.9 if size < 0.25 else 0.7
        if found.ventricular > 0.7 and found.noise < 0.4 and found.t_s - self.last_s > 0.27:
            return 0.3  # the network is least sure of where a wide beat lies
        if due > 0.8:
            return 0.2 if found.likeness > 0.7 and size > 0.4 else 0.4
        return 0.45 if found.likeness > 0.9 else 0.6

    def _learn(self, found: Complex, shape: Floats, likeness: float, baseline_mv: float) -> None:
        rr_s, self.last_s = found.t_s - self.last_s, found.t_s
        if rr_s < 3:
            self.rr_s.append(rr_s)
        if likeness <= 0.85 and found.noise > 0.2:
            self.alike = 0
        if found.chance < 0.6 or found.noise > 0.7:
            return
        if likeness > 0.85 and self.hums_mv:
            self.hum_mv = min(self.hums_mv)
        if likeness > 0.85 or found.noise < 0.3:
            self.slopes_mv.append(found.slope_mv)
            # Were a beat in artefact to set it, a heart that then stops would pass for a rail.
            before_mv = baseline_mv if self.baseline_mv is None else self.baseline_mv
            self.baseline_mv = before_mv + 0.2 * (baseline_mv - before_mv)
        if self.shape is not None and likeness > 0.85:
            blend = _centred(0.9 * self.shape + 0.1 / _length(shape) * shape)
            self.shape, self.lead = blend / _length(blend), min(self.lead + 1, 20)
            self.alike = self.alike + (2 if found.noise < 0.2 else 1) if rr_s < 4 else 0
            self.known = self.known or self.alike >= _KNOWN_AFTER
        elif found.ventricular < 0.5 or (0.6 if self.known else 0.43) < rr_s < 3:
            # VT must never become the usual beat, but some people's usual beat is wide and quick.
            self.lead -= 1
            if self.lead <= 0:
                self.shape, self.lead = shape / _length(shape), 1
