"""One scanner's view of the floor: what stands out from its background, and what it cannot see."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median

import numpy as np
from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.arrays import Floats
from domain.site import Scanner
from lidar.animals import SHIN_M, lone_slim_pieces
from lidar.background import Background
from lidar.condition import Condition, differences
from lidar.detection import Detection, Expected, find_people
from lidar.geometry import Mask, Points, from_scanner, on_plan
from lidar.heaps import Heap, HeapFinder
from lidar.layout import Layout
from lidar.pieces import Piece, find_pieces
from lidar.sweep import BIN_ANGLES, BIN_RAD, BINS, OPEN_M, Sweep, bin_of, bins_around
from lidar.tracks import Sight

SPARED_S = 30.0  # something with a torso's shape has this long to show a sign of life
_BODY_M = 0.5  # returns this near a person's centre are the person's
_ANKLE_M, _TWO_LEGS_M = 0.2, 0.36
_STEP_ASIDE_M = 0.35
_PILLAR_M = 1.6  # anything wider that hides someone is a wall, and they went through an opening
_SHADOW_M = 2.0  # and a shadow wider than this is an edge of the view
_SPARSE_M = 0.16  # beams this far apart can miss a person
_SURE_M = 9.0  # and beyond this, dark clothes give no return


@dataclass
class Lookout:
    scanner: Scanner
    walls_m: Floats  # for each bin, the range to the plan's first wall
    background: Background = field(default_factory=Background)
    condition: Condition = field(default_factory=Condition)
    before_move: Background | None = None
    t: float = -math.inf
    first_torsos: list[tuple[float, float]] = field(default_factory=list)  # people or furniture
    heaps: HeapFinder = field(default_factory=HeapFinder)
    pieces: list[Piece] = field(default_factory=list)  # of the last scan
    animals: list[Piece] = field(default_factory=list)  # those of them that may be a cat

    @property
    def origin(self) -> complex:
        return complex(self.scanner.x, self.scanner.y)

    @property
    def fault(self) -> AlarmKind | None:
        if self.condition.blocked:
            return AlarmKind.SCANNER_BLOCKED
        return None if self.before_move is None else AlarmKind.SCANNER_MOVED

    def begin(self, sweep: Sweep, t: float) -> float:
        """Check that the scanner is where it was and can see. Returns the time that has passed."""
        dt, self.t = min(max(t - self.t, 0.0), 0.25), max(t, self.t)
        if self.before_move is not None and self._is_back(sweep, self.before_move):
            self.background, self.before_move = self.before_move, None
            self.heaps = HeapFinder()
        self.condition.check(sweep, self.background, dt)
        if self.condition.moved:
            self.before_move = self.before_move or self.background
            self.background, self.condition = Background(), Condition()
            self.heaps = HeapFinder()
        if self.background.age_s == 0:
            self.background.start(sweep, self._torsos(sweep))
        return dt

    def detect(
        self, sweep: Sweep, occupied: Mask, expected: Sequence[Expected], layout: Layout
    ) -> list[Detection]:
        # What lies beyond one of the plan's walls can only be a reflection.
        indoors = sweep.ranges_m < self.walls_m[sweep.bins]
        chosen = indoors & self.background.foreground(sweep, occupied)
        self.pieces = find_pieces(sweep, self.scanner, chosen)
        found = self._people_among(self.pieces, expected, layout)
        if self.background.age_s > SPARED_S:
            return found
        # Furniture that was spared seems to move when passers-by hide parts of it.
        spared = [complex(*place) for place in self.first_torsos]
        return [
            replace(d, cut=True) if any(abs(d.place - at) < 0.4 for at in spared) else d
            for d in found
        ]

    def watch_floor(self, sweep: Sweep, t: float) -> None:
        if self.scanner.is_low and not self._is_covered():
            self.heaps.add(sweep, self.scanner, self.walls_m, t)
            self.heaps.note_animals([piece.centre for piece in self.animals], t)

    def learn(self, sweep: Sweep, occupied: Mask, dt: float) -> None:
        if not self._is_covered():
            self.background.learn(sweep, occupied | self.condition.blind, dt)
            self.background.absent_s[self.condition.blind] = 0  # or it would be taken as open space

    def occupied(self, sweep: Sweep, people: Sequence[complex]) -> Mask:
        """The bins whose return is on one of these people."""
        occupied = np.zeros(BINS, dtype=bool)
        farthest_m = sweep.ranges_m.max(initial=0) + _BODY_M
        for place in people:
            range_m, angle = from_scanner(self.scanner, place)
            if range_m > farthest_m:
                continue
            reach = math.ceil(math.asin(min(_BODY_M / max(range_m, 0.01), 1)) / BIN_RAD)
            bins = bins_around(bin_of(angle), reach)
            occupied[bins] |= np.abs(sweep.binned_m[bins] - range_m) < _BODY_M
        return occupied

    def sight(self, sweep: Sweep, occupied: Mask, place: complex) -> Sight:
        range_m, angle = from_scanner(self.scanner, place)
        middle = bin_of(angle)
        if range_m > self.walls_m[middle] or not self.background.in_view[middle]:
            return Sight.OUT
        if self._is_covered() or self.condition.blind[middle]:
            return Sight.SHADOW
        if range_m < 0.3:
            return Sight.MERGED
        reach = max(round(0.12 / range_m / BIN_RAD), 1)
        bins = bins_around(middle, reach)
        if not all(self.background.in_view[bins].tolist()):
            return Sight.OUT
        in_order_m = sweep.binned_m[bins].tolist()
        across_m = sorted(in_order_m)
        # Half a body's width behind something is enough to lose it.
        nearest_m = across_m[len(across_m) // 4]
        if nearest_m < range_m - 0.25:
            first = (middle - reach + in_order_m.index(across_m[0])) % BINS
            if occupied[first] and self.background.far_m[first] > range_m:
                return Sight.ECLIPSED
            return self._behind(sweep, first, range_m)
        if nearest_m < range_m + 0.2:
            return Sight.MERGED
        if range_m > _SURE_M or range_m * sweep.step_rad > _SPARSE_M:
            return Sight.FAINT
        return Sight.BLANK if across_m[reach] == OPEN_M else Sight.EMPTY

    def has_plain_view(self, place: complex) -> bool:
        """With no door post or corner a step away. A track stays on the part of someone that still
        shows, so it stops short of where they went behind one."""
        range_m, angle = from_scanner(self.scanner, place)
        middle = bin_of(angle)
        reaches = range_m < min(self.walls_m[middle], self.background.far_m[middle] + _BODY_M)
        return bool(reaches) and not self._is_beside_edge(middle, range_m)

    def surfaces(self) -> Points:
        known = self.background.far_m < OPEN_M
        return on_plan(self.scanner, BIN_ANGLES[known], self.background.far_m[known])

    def _people_among(
        self, pieces: list[Piece], expected: Sequence[Expected], layout: Layout
    ) -> list[Detection]:
        if self.scanner.height_m is None or self.scanner.height_m > SHIN_M:
            return find_people(pieces, expected)
        self.animals = lone_slim_pieces(pieces, [k.place for k in expected if k.confirmed])
        found = find_people([piece for piece in pieces if piece not in self.animals], expected)
        # No torso is this low. What looks like one is a bag or a cat that has curled up. But two
        # ankles at a bedside are as plainly a person, who should not have to walk to be found.
        people, heaps = [k.place for k in expected if k.confirmed], self.heaps.heaps
        return [
            _at_bedside(d, pieces, people, heaps)
            if layout.is_bedside(d.place)
            else replace(d, torso=False)
            for d in found
        ]

    def _is_covered(self) -> bool:
        """A scanner that has never seen its room carries on as if it could."""
        return self.condition.covered_s > 0 and self.condition.knows_room

    def _is_beside_edge(self, middle: int, range_m: float) -> bool:
        reach = math.ceil(_STEP_ASIDE_M / max(range_m, 1.0) / BIN_RAD)
        for side in (-1, 1):
            far_m = self.background.far_m[(middle + side * np.arange(2 * reach + 3)) % BINS]
            nearer = far_m < range_m - _BODY_M
            first = int(nearer.argmax())
            if not (0 < first <= reach and nearer[first : first + reach].all()):
                continue
            # A wall that runs along the beams comes nearer bin by bin, and hides nobody.
            if far_m[first - 1] - far_m[first] > 2 * (far_m[first] - far_m[first + 2]) + _BODY_M:
                return True
        return False

    def _behind(self, sweep: Sweep, at: int, range_m: float) -> Sight:
        """What it means to be hidden by whatever stands in bin `at`."""
        far_m = self.background.far_m
        # What is no part of the room is someone not yet tracked, or a door just shut.
        passing = far_m[at] > range_m
        if passing:
            far_m = np.where(sweep.binned_m < OPEN_M, sweep.binned_m, far_m)
        beyond = far_m > range_m - 0.25
        past = np.concatenate([beyond[at:], beyond[:at]]).nonzero()[0]
        if len(past) == 0:
            return Sight.OUT
        if past[0] == 0:  # a fixture that the far surface has not taken in
            return Sight.SHADOW
        hiding = (at + np.arange(past[-1] - BINS, past[0] + 1)) % BINS
        width_rad = (len(hiding) - 2) * BIN_RAD
        if median(far_m[hiding[1:-1]].tolist()) * width_rad > _PILLAR_M:
            return Sight.OUT
        if passing:
            return Sight.ECLIPSED
        closed = self.background.in_view[hiding].all() and range_m * width_rad < _SHADOW_M
        return Sight.SHADOW if closed else Sight.OUT

    def _torsos(self, sweep: Sweep) -> Mask:
        """The bins of whatever in a first scan has the shape of a person."""
        bins, self.first_torsos = np.zeros(BINS, dtype=bool), []
        for piece in find_pieces(sweep, self.scanner, sweep.ranges_m > 0):
            if piece.torso:
                self.first_torsos.append((piece.centre.real, piece.centre.imag))
                first, last = (
                    bin_of(from_scanner(self.scanner, piece.points[k])[1]) for k in (0, -1)
                )
                reach = math.ceil(sweep.step_rad / BIN_RAD)
                bins[(first + np.arange(-reach, (last - first) % BINS + reach + 1)) % BINS] = True
        return bins

    @staticmethod
    def _is_back(sweep: Sweep, before: Background) -> bool:
        nearer, farther = differences(sweep.binned_m, before.far_m)
        return int(np.sum(sweep.ranges_m > 0.6)) > 40 and nearer < 0.3 and farther < 0.04


def _at_bedside(
    found: Detection, pieces: Sequence[Piece], people: Sequence[complex], heaps: Sequence[Heap]
) -> Detection:
    """Bedding that slips off lands where the sleeper's feet were last seen, and is not them."""
    near = [p for p in pieces if not p.slight and abs(p.centre - found.place) < _BODY_M]
    feet = [piece for piece in near if abs(piece.centre - found.place) < 0.35]
    ankles = len(feet) == 2 and all(piece.width_m < _ANKLE_M for piece in feet)
    followed = any(abs(place - found.place) < _BODY_M for place in people)
    heaped = any(
        h.length_m > _BODY_M and h.outline.distance_m(found.place) < _ANKLE_M for h in heaps
    )
    wide = sum(piece.width_m for piece in near) > _TWO_LEGS_M and not found.wheeled
    bulky = not followed and (heaped or wide)
    return replace(found, torso=ankles and not bulky, body=found.body and not bulky)
