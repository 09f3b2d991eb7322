"""Whether a scanner that sends scans can be trusted: it may be covered, half blind or moved."""

from dataclasses import dataclass, field

import numpy as np

from domain.arrays import Floats
from lidar.background import Background, margin_m
from lidar.geometry import Mask
from lidar.sweep import BINS, OPEN_M, Sweep

_COVER_M = 0.6
_ROOM_BINS = 60
_BLOCKED_S = 3.0
_MOVED_S = 1.5
_TOUCHING_M = 0.3
_BLIND_BINS = BINS // 4  # an open door, or someone in black, takes out less than a quarter turn
_BLIND_S = 8.0
_NOWHERE = np.zeros(BINS, dtype=bool)


@dataclass
class Condition:
    covered_s: float = 0.0
    displaced_s: float = 0.0
    blind_s: float = 0.0
    blind: Mask = field(default_factory=_NOWHERE.copy)  # a wide sector that has lost its surfaces
    knows_room: bool = False  # it has seen more than a cover or a person would show

    @property
    def blocked(self) -> bool:
        return self.covered_s > _BLOCKED_S or self.blind_s > _BLIND_S

    @property
    def moved(self) -> bool:
        return self.displaced_s > _MOVED_S

    def carry_on(self, dt: float) -> None:
        """The view has not changed, so whatever was wrong with it still is."""
        if self.covered_s:
            self.covered_s += dt
        if self.blind_s:
            self.blind_s += dt
        if self.displaced_s:
            self.displaced_s += dt

    def check(self, sweep: Sweep, background: Background, dt: float) -> None:
        """Directions count by their range, or a scanner in a corner would judge by its corner."""
        seen_m, far_m = sweep.binned_m, background.far_m
        in_room = (far_m < OPEN_M) & (far_m > _COVER_M)
        known = in_room & (background.far_s > 1)
        self.knows_room = bool(np.count_nonzero(known) > _ROOM_BINS)
        if not self.knows_room:
            covered = not np.any(sweep.ranges_m > _COVER_M)
        else:
            hidden = (seen_m < _COVER_M) | (seen_m == OPEN_M)
            covered = far_m.dot(in_room & hidden) > 0.8 * far_m.dot(in_room)
        self.covered_s = self.covered_s + dt if covered else 0.0
        self.blind = _blind_sector(seen_m, known)
        self.blind_s = self.blind_s + dt if self.blind is not _NOWHERE else 0.0
        nearer, farther = differences(seen_m, far_m * (background.far_s > 0.5))
        displaced = not covered and min(nearer, farther) > 0.12 and nearer + farther > 0.4
        self.displaced_s = self.displaced_s + dt if displaced else 0.0


def _blind_sector(seen_m: Floats, known: Mask) -> Mask:
    """The widest run of known surfaces with no return from the room among them, if it is wide."""
    dark = (seen_m == OPEN_M) | (seen_m < _TOUCHING_M)
    lost = known & dark
    if np.count_nonzero(lost) < _BLIND_BINS:
        return _NOWHERE
    lit = ~dark & (np.roll(~dark, 3) | np.roll(~dark, -3))  # a stray return ends no run
    runs = np.cumsum(lit) % max(np.count_nonzero(lit), 1)
    widths = np.bincount(runs[lost])
    return (runs == widths.argmax()) & dark if widths.max() >= _BLIND_BINS else _NOWHERE


def differences(seen_m: Floats, known_m: Floats) -> tuple[float, float]:
    """The shares of the known surfaces that are now nearer, and farther. People are only nearer."""
    weights = known_m * ((known_m < OPEN_M) & (seen_m < OPEN_M))
    if np.count_nonzero(weights) < 40:
        return 0.0, 0.0
    ahead_m, margin, total = known_m - seen_m, margin_m(known_m), weights.sum()
    nearer, farther = weights.dot(ahead_m > margin), weights.dot(ahead_m < -margin)
    return float(nearer / total), float(farther / total)
