"""Readings of a three-axis sensor at its own uneven times."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from domain.arrays import Floats

GRAVITY = 9.80665


@dataclass(frozen=True, eq=False)
class Vectors:
    t: Floats  # rising
    xyz: Floats

    @staticmethod
    def ordered(t: Floats, xyz: Floats) -> "Vectors":
        """Sort, and leave out repeats and rows with an axis missing."""
        whole = np.isfinite(xyz).all(axis=1)
        times, rows = np.unique(t[whole], return_index=True)
        return Vectors(times, xyz[whole][rows])

    def scaled(self, factor: float) -> "Vectors":
        return Vectors(self.t, self.xyz * factor)

    def at(self, t: Floats) -> Floats:
        """The nearest readings, or NaN in a gap. Blending two would blunt the peak of a fall."""
        after = np.minimum(np.searchsorted(self.t, t), len(self.t) - 1)
        before = np.maximum(after - 1, 0)
        nearest = np.where(t - self.t[before] <= self.t[after] - t, before, after)
        close = np.abs(self.t[nearest] - t) <= self._reach_s
        return np.where(close[:, None], self.xyz[nearest], np.nan)

    def at_or_none(self, t: Floats) -> Floats | None:
        rows = self.at(t)
        return None if np.isnan(rows).all() else rows

    @cached_property
    def _reach_s(self) -> float:
        usual_s = float(np.median(np.diff(self.t))) if len(self.t) > 1 else 0.0
        return min(max(1.5 * usual_s, 0.03), 0.3)
