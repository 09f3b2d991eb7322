"""The part of the plan that one scanner has to do with, so that a scan costs nothing elsewhere."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from domain.arrays import Floats
from domain.site import Scanner
from lidar.geometry import bearings
from lidar.sweep import BIN_ANGLES
from lidar.tracks import Track

_BEYOND_VIEW_M = 1.25  # the farthest that a detection can be from its track
_CELLS_PER_M = 2
_ENDLESS_M = 1e6  # for a beam that meets no wall


class Reach:
    def __init__(self, scanner: Scanner, walls_m: Floats) -> None:
        self._origin, self._walls_m = complex(scanner.x, scanner.y), walls_m
        self._back = np.exp(-1j * bearings(scanner, BIN_ANGLES))
        self._holds_cell = lru_cache(maxsize=4096)(self._is_near_a_beam)
        ends = self._origin + walls_m.clip(max=_ENDLESS_M) * self._back.conj()
        slack_m = _BEYOND_VIEW_M + 1 / _CELLS_PER_M
        self._box = [
            (float(axis.min(initial=own)) - slack_m, float(axis.max(initial=own)) + slack_m)
            for axis, own in ((ends.real, scanner.x), (ends.imag, scanner.y))
        ]

    def among(self, tracks: Iterable[Track]) -> list[Track]:
        (west, east), (south, north) = self._box
        boxed = (k for k in tracks if west < k.x < east and south < k.y < north)
        return [k for k in boxed if self._holds(k.x, k.y)]

    def _holds(self, x: float, y: float) -> bool:
        return self._holds_cell(round(x * _CELLS_PER_M), round(y * _CELLS_PER_M))

    def _is_near_a_beam(self, column: int, row: int) -> bool:
        along = (complex(column, row) / _CELLS_PER_M - self._origin) * self._back
        off_m = np.abs(along - along.real.clip(0, self._walls_m))
        return bool(off_m.min() < _BEYOND_VIEW_M)
