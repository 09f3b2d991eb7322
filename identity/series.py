"""The recent motion of tracks and of wearers, smoothed alike onto one grid of times.

Horizontal vectors are complex numbers, so that turning one is a multiplication.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

STEP_S = 0.2
WINDOW = 60  # steps
MAX_LAG = 3  # steps by which a wearable's clock may be out, either way
TIMES_S = STEP_S * np.arange(-WINDOW, 0)  # before now

_FINE_S = np.arange(-130, 1) / 10
_WORN_S = STEP_S * np.arange(-WINDOW - MAX_LAG, MAX_LAG)
_PATH_SMOOTHING_S = 0.32
_WORN_SMOOTHING_S = 0.45  # more, since a limb swings and a tracker has smoothed already
_SEEN_WITHIN_S = 0.13
_BRIEFEST_S = 0.6
_KEPT_S = 14.0
_KEPT_FRAMES, _COLUMNS = 75, 6


class Motion(NamedTuple):
    """A fraction of a second of a wearer's movement."""

    energy: float  # RMS of vertical acceleration, m/s²
    bounce: float  # its mean
    turn_rate: float  # rad/s; NaN with no gyroscope
    trust: float  # in the push, from 0 to 1
    # Horizontal acceleration, on axes of unknown bearing. Rows before the last revise the past.
    pushes: Array
    up: tuple[float, float, float] = (0.0, 0.0, 1.0)  # in the wearable's own axes


@dataclass
class Trail:
    """Where a track has been seen."""

    rows: deque[tuple[float, float, float]] = field(default_factory=deque)

    def add(self, t: float, x: float, y: float) -> None:
        if not self.rows or t - self.rows[-1][0] > 0.07:
            self.rows.append((t, x, y))
            self.forget_before(t - _KEPT_S)

    def reach_m(self, since_t: float) -> float:
        """The diagonal of the box round its latest places."""
        if not (rows := self._since(since_t)):
            return 0.0
        _, x, y = zip(*rows, strict=True)
        return math.hypot(max(x) - min(x), max(y) - min(y))

    def velocity(self, since_t: float, until_t: float) -> complex | None:
        """None if it was seen for too little of that time."""
        rows = [row for row in self._since(since_t) if row[0] <= until_t]
        if not rows or rows[-1][0] - rows[0][0] < _BRIEFEST_S:
            return None
        (t0, x0, y0), (t1, x1, y1) = rows[0], rows[-1]
        return complex(x1 - x0, y1 - y0) / (t1 - t0)

    def nearest(self, other: "Trail", since_t: float) -> tuple[float, float]:
        """How near it has lately come to another, and when."""
        own, others = self._since(since_t), other._since(since_t - 1)
        if not own or not others:
            return math.inf, since_t
        (t, x, y), (u, p, q) = np.array(own).T, np.array(others).T
        apart_m = np.abs(x + 1j * y - np.interp(t, u, p + 1j * q))
        return float(apart_m.min()), float(t[apart_m.argmin()])

    def _since(self, t: float) -> list[tuple[float, float, float]]:
        return list(takewhile(lambda row: row[0] >= t, reversed(self.rows)))[::-1]

    def forget_before(self, t: float) -> None:
        while self.rows and self.rows[0][0] < t:
            self.rows.popleft()


@dataclass
class Worn:
    """An unbroken run of motion. Only its end has a time, so a better clock corrects it all."""

    rows: Array = field(default_factory=lambda: np.empty((0, _COLUMNS)))
    end_t: float = -math.inf
    step_s: float = STEP_S

    @property
    def has_gyro(self) -> bool:
        return len(self.rows) > 0 and not math.isnan(self.rows[-1, 2])

    def add(self, t: float, motion: Motion, step_s: float, *, follows: bool) -> None:
        if not follows or abs(t - self.end_t) > 2.0:
            self.rows = self.rows[:0]
        self.rows = np.concatenate([self.rows[1 - _KEPT_FRAMES :], [(*motion[:4], 0.0, 0.0)]])
        revised = min(len(motion.pushes), len(self.rows))
        self.rows[-revised:, 4:] = motion.pushes[-revised:]
        self.end_t, self.step_s = t, step_s


class Paths(NamedTuple):
    """A row for each track, and a column for each of `TIMES_S`."""

    position: Array
    velocity: Array
    acceleration: Array
    weight: Array  # 1 where the track was well seen


class Gaits(NamedTuple):
    """A row for each wearer. The columns run `MAX_LAG` past `TIMES_S` at both ends."""

    energy: Array
    bounce: Array
    turn_rate: Array
    heading: Array  # unit vectors
    push: Array
    weight: Array
    trust: Array
    has_gyro: Array  # one value a wearer


def smooth_paths(trails: Sequence[Trail], now: float) -> Paths:
    """Fit a parabola round each time, which bridges a short occlusion and knows when it cannot."""
    places = np.zeros((len(trails), len(_FINE_S)), complex)
    seen = np.zeros(places.shape)
    for row, trail in enumerate(trails):
        if len(trail.rows) > 1:
            t, x, y = np.array(trail.rows).T
            t -= now
            places[row] = np.interp(_FINE_S, t, x - x[-1] + 1j * (y - y[-1]))
            nearest = np.interp(_FINE_S, t, np.arange(len(t))).round().astype(int)
            seen[row] = np.abs(t[nearest] - _FINE_S) < _SEEN_WITHIN_S
    kernels = _parabola_kernels()
    s0, s1, s2, s3, s4 = seen @ kernels
    b0, b1, b2 = (seen * places) @ kernels[:3]
    s0, s2, s4 = s0 + 1e-6, s2 + 1e-3, s4 + 1e-2
    # The normal equations are 3 by 3 and symmetric, so cofactors solve them all at once.
    c00, c01, c02 = s2 * s4 - s3 * s3, s2 * s3 - s1 * s4, s1 * s3 - s2 * s2
    c11, c12, c22 = s0 * s4 - s2 * s2, s1 * s2 - s0 * s3, s0 * s2 - s1 * s1
    determinant = s0 * c00 + s1 * c01 + s2 * c02
    weight = np.clip(determinant / np.maximum(c11, 1e-12), 0, 1) * np.minimum(s0, 1)
    weight *= np.clip(determinant / np.maximum(c22, 1e-12) / 2, 0, 1) ** 0.5
    return Paths(
        position=(c00 * b0 + c01 * b1 + c02 * b2) / determinant,
        velocity=(c01 * b0 + c11 * b1 + c12 * b2) / determinant / _PATH_SMOOTHING_S,
        acceleration=2 * (c02 * b0 + c12 * b1 + c22 * b2) / determinant / _PATH_SMOOTHING_S**2,
        weight=np.where(weight > 0.1, weight, 0.0),
    )


def smooth_gaits(runs: Sequence[Worn], now: float) -> Gaits:
    values = np.zeros((len(runs), _COLUMNS, len(_WORN_S)))
    known = np.zeros((len(runs), 1, len(_WORN_S)))
    has_gyro = np.zeros(len(runs), bool)
    for row, run in enumerate(runs):
        if len(rows := run.rows) > 1:
            has_gyro[row] = run.has_gyro
            # The nearest frames, not a blend: that would dull the bounce by a varying amount.
            at = np.rint(len(rows) - 1 + (now - run.end_t + _WORN_S) / run.step_s).astype(int)
            known[row] = (at >= 0) & (at < len(rows))
            values[row] = rows[at.clip(0, len(rows) - 1)].T
    values = np.nan_to_num(values)
    values[:, :2] **= 2
    kernel = gaussian(len(_WORN_S), _WORN_SMOOTHING_S)
    cover = known @ kernel
    smooth = (values * known) @ kernel / np.maximum(cover, 1e-6)
    energy, bounce, turn_rate, trust, push_x, push_y = smooth.transpose(1, 0, 2)
    return Gaits(
        energy=np.sqrt(energy),
        bounce=np.sqrt(bounce),
        turn_rate=turn_rate,
        heading=np.exp(1j * STEP_S * (np.cumsum(turn_rate, axis=1) - turn_rate / 2)),
        push=push_x + 1j * push_y,
        weight=np.clip((cover[:, 0] - 0.6) / 0.35, 0, 1),
        trust=trust,
        has_gyro=has_gyro,
    )


@cache
def gaussian(steps: int, sigma_s: float) -> Array:
    """A matrix that smooths rows of this many steps."""
    apart = np.subtract.outer(np.arange(steps), np.arange(steps)) * STEP_S / sigma_s
    return np.asarray(_bell(apart) * STEP_S / sigma_s)


@cache
def _parabola_kernels() -> Array:
    apart = np.subtract.outer(_FINE_S, TIMES_S) / _PATH_SMOOTHING_S
    return np.array([_bell(apart) * 0.1 / _PATH_SMOOTHING_S * apart**k for k in range(5)])


def _bell(z: Array) -> Array:
    return np.where(np.abs(z) < 5, np.exp(-(z**2) / 2) / math.sqrt(math.tau), 0.0)
