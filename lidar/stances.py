"""What the heights of the scanners that see a track say about whether it is on its feet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from domain.site import Scanner
from lidar.pieces import Piece
from lidar.tracks import Track

UPRIGHT_M = 0.85  # a plane this high passes over someone who sits on the floor
_OWN_M = 0.7
_MOVING_M_S = 0.2


@dataclass
class Stance:
    upright_t: float = -math.inf  # when a high scanner last saw it
    plane_m: float | None = None  # that scanner's height
    bulk_m: float = 0.0  # how much a low scanner sees of it on the move: legs, a skirt or wheels
    steps: int = 0  # the scans that it is the mean of
    moved_t: float = -math.inf
    dropped: bool = False  # it went from plain view, wherever that was
    floor_bare: bool = False  # a low scanner's beams pass through the place where it was

    def note(self, track: Track, scanner: Scanner, pieces: Sequence[Piece], t: float) -> None:
        """This scanner has just found the track."""
        if scanner.height_m is None or scanner.height_m >= UPRIGHT_M:
            self.upright_t, self.plane_m = t, scanner.height_m
        elif scanner.is_low and track.speed_m_s > _MOVING_M_S:
            own = (p for p in pieces if not p.slight and abs(p.centre - track.place) < _OWN_M)
            self.steps += 1
            weight = max(1 / self.steps, 0.02)
            self.bulk_m += weight * (min(sum(p.width_m for p in own), 0.8) - self.bulk_m)
            self.moved_t = t
