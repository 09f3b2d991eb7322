"""What a simulated person does, as a script that becomes a densely sampled path."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from domain.arrays import Floats
from domain.site import Point

RATE_HZ = 50
STANDING_M, SEATED_M, IN_BED_M, ON_FLOOR_M = 1.65, 1.25, 0.75, 0.25
WALK, SHUFFLE, WHEELCHAIR = 1.0, 0.4, 0.0


@dataclass(frozen=True)
class Path:
    """Sampled at `RATE_HZ`. It repeats once it has run out."""

    xy: Floats
    heading: Floats
    tilt: Floats  # backwards from upright, in radians
    height_m: Floats
    gait: float = WALK  # how hard the steps are

    def index(self, t: float) -> int:
        return round(t * RATE_HZ) % len(self.xy)


class Route:
    """`Route((1, 1)).walk((4, 1), (4, 3)).sit(20).path()`"""

    def __init__(self, start: Point, *, speed_m_s: float = 0.8, gait: float = WALK) -> None:
        self._speed_m_s, self._gait = speed_m_s, gait
        self._keys = [(0.0, *start, 0.0, STANDING_M)]  # time, x, y, tilt, height

    @property
    def t(self) -> float:
        return self._keys[-1][0]

    def walk(self, *points: Point) -> Self:
        if self._keys[-1][4] != STANDING_M:
            self._move(2.0, 0.0, STANDING_M)
        for x, y in points:
            t, from_x, from_y, *_ = self._keys[-1]
            walk_s = float(np.hypot(x - from_x, y - from_y)) / self._speed_m_s
            self._keys.append((t + walk_s, x, y, 0.0, STANDING_M))
        return self

    def pace(self, speed_m_s: float) -> Self:
        self._speed_m_s = speed_m_s
        return self

    def wait(self, seconds: float) -> Self:
        return self._move(seconds, *self._keys[-1][3:])

    def until(self, t: float) -> Self:
        if t < self.t:
            raise ValueError(f"the route has reached {self.t:.1f} s, which is past {t} s")
        return self.wait(t - self.t)

    def sit(self, seconds: float = 0.0) -> Self:
        return self._move(1.5, 0.25, SEATED_M).wait(seconds)

    def lie(self, seconds: float = 0.0) -> Self:
        return self.sit(1.0)._move(3.0, np.pi / 2, IN_BED_M).wait(seconds)

    def collapse(self, seconds: float = 0.0) -> Self:
        return self._move(0.6, np.pi / 2, ON_FLOOR_M).wait(seconds)

    def path(self) -> Path:
        keys = np.array(self._keys)
        times = np.arange(round(self.t * RATE_HZ)) / RATE_HZ
        x, y, tilt, height_m = (np.interp(times, keys[:, 0], column) for column in keys[:, 1:].T)
        xy = gaussian_filter1d(np.column_stack([x, y]), 0.4 * RATE_HZ, axis=0, mode="nearest")
        tilt = gaussian_filter1d(tilt, 3, mode="nearest")
        return Path(xy, _heading(xy), tilt, height_m, self._gait)

    def _move(self, seconds: float, tilt: float, height_m: float) -> Self:
        t, x, y, *_ = self._keys[-1]
        self._keys.append((t + seconds, x, y, tilt, height_m))
        return self


def _heading(xy: Floats) -> Floats:
    """People face the way they walk, and turn on the spot just before they set off."""
    velocity = np.gradient(xy, axis=0) * RATE_HZ
    moving = np.flatnonzero(np.hypot(*velocity.T) > 0.1)
    if len(moving) == 0:
        return np.zeros(len(xy))
    facing = np.unwrap(np.arctan2(velocity[moving, 1], velocity[moving, 0]))
    latest = np.maximum(np.searchsorted(moving, np.arange(len(xy)) + 15, side="right") - 1, 0)
    heading = facing[latest]
    heading[moving] = facing
    return np.asarray(gaussian_filter1d(heading, 0.15 * RATE_HZ, mode="nearest"))
