"""The part of the plan that one scanner has to do with, so that a scan costs nothing elsewhere."""

from functools import lru_cache

import numpy as np

from domain.arrays import Floats
from domain.site import Scanner
from lidar.geometry import bearings
from lidar.sweep import BIN_ANGLES

_BEYOND_VIEW_M = 1.25  # the farthest that a detection can be from its track
_CELLS_PER_M = 2


class Reach:
    def __init__(self, scanner: Scanner, walls_m: Floats) -> None:
        self._origin, self._walls_m = complex(scanner.x, scanner.y), walls_m
        self._back = np.exp(-1j * bearings(scanner, BIN_ANGLES))
        self._holds_cell = lru_cache(maxsize=4096)(self._is_near_a_beam)

    def holds(self, x: float, y: float) -> bool:
        return self._holds_cell(round(x * _CELLS_PER_M), round(y * _CELLS_PER_M))

    def _is_near_a_beam(self, column: int, row: int) -> bool:
        along = (complex(column, row) / _CELLS_PER_M - self._origin) * self._back
        off_m = np.abs(along - along.real.clip(0, self._walls_m))
        return bool(off_m.min() < _BEYOND_VIEW_M)
