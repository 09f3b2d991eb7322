"""What has newly come to rest on the floor, as a low scanner sees it.

The tracker's background takes in anything that keeps still for seconds, and a fallen body does.
So this stage keeps a slower one of its own. It measures, and leaves the ward to judge.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.site import Scanner
from lidar.background import margin_m
from lidar.geometry import Mask, Points, on_plan
from lidar.outlines import angle_between, direction_of, is_built, length_m
from lidar.signs_of_life import LOOK_S, WINDOW, breathes, shifts
from lidar.sweep import BIN_RAD, BINS, OPEN_M, Sweep

REACH_M = 8.0  # beyond this, a plane that is 1° out of level has left a body or met the floor
_TURNS = 10  # a leg that walks is not in one place for half of them
FURNITURE_AFTER_S = 600.0
_SAME_SURFACE_M = 0.15
_PASSES_S = 3.0
_TOGETHER_S = 12.0  # the parts of one body come to rest this close in time
_BETWEEN_PARTS_M = 0.45  # a plane may pass over a neck or shins
_TUBE_M = 0.07
_BULK_M = 0.28  # a trunk, end on
_FOLLOWS_M = 0.7
_GROWS_M = 0.3
_HIDDEN_S = 4.0
_SETTLES_S = 3.0
_LIFE_EVERY_S = 2.0
_MOST_HEAPS = 12
_CREEPS_S, _CREEPS_M = 6.0, 0.5
_END_ON_RAD, _OBLIQUE_RAD = math.radians(22), math.radians(35)
_BREADTH_M = 0.17

_Bins = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Outline:
    bins: _Bins
    points: Points
    length_m: float  # of all its parts together
    unbroken_m: float  # of the longest part
    built: bool

    @property
    def centre(self) -> complex:
        return complex(self.points.mean())

    @property
    def axis(self) -> complex:
        return direction_of(self.points)

    @property
    def is_broad(self) -> bool:
        return bool(np.ptp((self.points / self.axis).imag) >= _BREADTH_M)

    def distance_m(self, place: complex) -> float:
        return float(np.abs(self.points - place).min())


@dataclass(eq=False)
class Heap:
    scanner: Scanner
    outline: Outline
    since: float  # when it came, or last grew
    seen_t: float
    first_length_m: float
    lengths_m: deque[float] = field(default_factory=lambda: deque(maxlen=12))
    crept_in: bool = False  # something the size of a cat walked to this place
    alive: bool = False
    listened_t: float = -math.inf

    @property
    def length_m(self) -> float:
        return sorted(self.lengths_m)[len(self.lengths_m) // 2]

    @property
    def sight(self) -> complex:
        return self.outline.centre - complex(self.scanner.x, self.scanner.y)

    @property
    def likely_length_m(self) -> float:
        """Something broad that runs along the beams hides its own far third."""
        if not self.outline.is_broad:
            return self.length_m
        off_rad = angle_between(self.outline.axis, self.sight)
        return self.length_m * float(np.interp(off_rad, (_END_ON_RAD, _OBLIQUE_RAD), (1.5, 1)))


def _zeros() -> Floats:
    return np.zeros(BINS)


@dataclass
class HeapFinder:
    bare_m: Floats | None = None  # the floor as it was
    heaps: list[Heap] = field(default_factory=list)
    held_m: Floats = field(default_factory=_zeros)  # what each direction has shown of late
    held_since: Floats = field(default_factory=_zeros)
    held_t: Floats = field(default_factory=_zeros)
    turns: deque[Sweep] = field(default_factory=lambda: deque(maxlen=_TURNS))
    looks: deque[tuple[float, Floats]] = field(default_factory=lambda: deque(maxlen=WINDOW))
    animals: deque[tuple[float, complex]] = field(default_factory=lambda: deque(maxlen=200))
    unused: int = 0  # turns since the last look
    look_due: float = -math.inf

    def add(self, sweep: Sweep, scanner: Scanner, walls_m: Floats, t: float) -> None:
        self.turns.append(sweep)
        self.unused += 1
        if t < self.look_due - 1e-3 or len(self.turns) < _TURNS:
            return
        self.look_due = max(self.look_due, t - LOOK_S / 2) + LOOK_S
        turns_m = np.array([turn.binned_m for turn in self.turns])
        seen_m = _lasting_m(turns_m)
        self.looks.append((t, _mean_near(turns_m[-self.unused :], seen_m)))
        self.unused = 0
        new = self._learn(seen_m, t) & (seen_m < np.minimum(walls_m, REACH_M))
        self._follow(self._outlines(new, seen_m, turns_m, scanner), scanner, t)
        for heap in self.heaps:
            if not heap.alive and heap.seen_t == t and t - heap.listened_t >= _LIFE_EVERY_S:
                heap.alive, heap.listened_t = self._is_alive(heap, new, turns_m), t

    def note_animals(self, places: Iterable[complex], t: float) -> None:
        self.animals.extend((t, place) for place in places)

    def _crept_in(self, outline: Outline, t: float) -> bool:
        away_m = [outline.distance_m(place) for at, place in self.animals if t - at < _CREEPS_S]
        return any(m < _CREEPS_M / 2 for m in away_m) and any(
            _CREEPS_M < m < 3 * _CREEPS_M for m in away_m
        )

    def _learn(self, seen_m: Floats, t: float) -> Mask:
        """Returns the directions in which something stands in front of the bare floor."""
        same = np.abs(seen_m - self.held_m) < _SAME_SURFACE_M
        changed = ~same & ((t - self.held_t > _PASSES_S) | (self.bare_m is None))
        self.held_since[changed] = t - _PASSES_S
        self.held_m[changed] = seen_m[changed]
        self.held_t[same | changed] = t
        if self.bare_m is None:
            self.bare_m = seen_m.copy()
        # Dark clothes give no return, which is no sign that the wall behind them has gone.
        receded = (seen_m > self.bare_m + margin_m(seen_m)) & (seen_m < OPEN_M)
        furniture = same & (t - self.held_since > FURNITURE_AFTER_S)
        np.copyto(self.bare_m, seen_m, where=receded | furniture)
        return np.asarray(
            seen_m + margin_m(seen_m) < scipy.ndimage.minimum_filter1d(self.bare_m, 3, mode="wrap")
        )

    def _outlines(
        self, new: Mask, seen_m: Floats, turns_m: Floats, scanner: Scanner
    ) -> list[Outline]:
        if seen_m[new].sum() * BIN_RAD < _BULK_M * 0.8:
            return []
        bins, points = self._points(new, seen_m, scanner)
        if len(bins) < 4:
            return []
        came = np.where(self.held_t == self.held_t.max(), self.held_since, self.held_t)[bins]
        step_rad = max(self.turns[-1].step_rad, BIN_RAD)
        parts = _parts(points, came, seen_m[bins] * step_rad)
        outlines = []
        for group in _groups(parts, points, came):
            members = np.sort(np.concatenate(group))
            longest = max(group, key=lambda part: length_m(points[part]))
            unbroken_m = length_m(points[longest])
            if max(unbroken_m, _shadow_m(bins[members], seen_m, step_rad)) < _BULK_M:
                continue
            noise_m = _noise_m(turns_m[:, bins[longest]]) / math.sqrt(_TURNS)
            built = unbroken_m > _BULK_M and is_built(points[longest], noise_m)
            whole = points[members]
            outlines.append(Outline(bins[members], whole, length_m(whole), unbroken_m, built))
        return outlines

    def _points(self, new: Mask, seen_m: Floats, scanner: Scanner) -> tuple[_Bins, Points]:
        """The mean return in each new direction, in order from a direction that is not new."""
        bins = np.concatenate([turn.bins for turn in self.turns])
        angles = np.concatenate([turn.angles for turn in self.turns])
        ranges_m = np.concatenate([turn.ranges_m for turn in self.turns])
        on_it = new[bins] & (np.abs(ranges_m - seen_m[bins]) < margin_m(ranges_m))
        counts = np.bincount(bins[on_it], minlength=BINS)
        found = np.flatnonzero(counts)
        if len(found):
            found = np.roll(found, -int(((found - np.roll(found, 1)) % BINS).argmax()))
        angle, range_m = (
            np.bincount(bins[on_it], values[on_it], BINS)[found] / counts[found]
            for values in (angles, ranges_m)
        )
        return found, on_plan(scanner, angle, range_m)

    def _follow(self, outlines: list[Outline], scanner: Scanner, t: float) -> None:
        free = [heap for heap in self.heaps if t - heap.seen_t < _HIDDEN_S]
        self.heaps = list(free)
        for outline in sorted(outlines, key=lambda outline: -outline.length_m):
            heap = min(free, key=lambda h: abs(h.outline.centre - outline.centre), default=None)
            if heap and abs(heap.outline.centre - outline.centre) < _FOLLOWS_M:
                free.remove(heap)
            elif len(self.heaps) < _MOST_HEAPS:
                heap = Heap(scanner, outline, t, t, outline.length_m)
                heap.crept_in = self._crept_in(outline, t)
                self.heaps.append(heap)
            else:
                continue
            heap.outline, heap.seen_t = outline, t
            heap.lengths_m.append(outline.length_m)
            if min(list(heap.lengths_m)[-3:]) > heap.first_length_m + _GROWS_M:
                heap.since, heap.first_length_m, heap.alive = t - 1, outline.length_m, False

    def _is_alive(self, heap: Heap, new: Mask, turns_m: Floats) -> bool:
        rows_m = np.array([row for t, row in self.looks if t > heap.since + _SETTLES_S])
        if len(rows_m) < WINDOW // 2 or len(heap.outline.bins) < 8:
            return False
        bins = heap.outline.bins[1:-1]
        about_m = rows_m[:, ~new] - rows_m[0, ~new]
        fixed = (np.abs(about_m) < 0.05).all(axis=0) & (rows_m[0, ~new] < OPEN_M)
        room_m = about_m[:, fixed].sum(axis=1) / max(np.count_nonzero(fixed), 1)
        shape_m = rows_m[:, bins]
        return breathes(shape_m, room_m) or shifts(shape_m, _noise_m(turns_m[:, bins]))


def _lasting_m(turns_m: Floats) -> Floats:
    """The median return in each direction that gives one often enough."""
    ordered_m = np.sort(turns_m, axis=0)
    returns = np.count_nonzero(ordered_m < OPEN_M, axis=0)
    return np.where(returns >= 0.4 * len(turns_m), ordered_m[returns // 2, np.arange(BINS)], OPEN_M)


def _mean_near(turns_m: Floats, seen_m: Floats) -> Floats:
    off_m = turns_m - seen_m
    near = np.abs(off_m) < margin_m(seen_m)
    return np.asarray(seen_m + (off_m * near).sum(axis=0) / np.maximum(near.sum(axis=0), 1))


def _noise_m(turns_m: Floats) -> float:
    """The standard deviation of one range, from the median step between turns."""
    return float(np.median(np.abs(np.diff(turns_m, axis=0)))) * 1.05


def _parts(points: Points, came: Floats, spacing_m: Floats) -> list[_Bins]:
    """Unbroken stretches that came at one time, without the tubes of chairs and frames."""
    gaps = np.abs(np.diff(points)) > 0.08 + 3 * spacing_m[1:]
    cuts = np.flatnonzero(gaps | (np.abs(np.diff(came)) > _TOGETHER_S)) + 1
    parts = [np.arange(a, b) for a, b in pairwise([0, *cuts.tolist(), len(points)])]
    shadowed = np.abs(np.diff(points)) < _BETWEEN_PARTS_M
    # A flank that runs along the beams is single points, each close behind the last.
    flank = np.append(shadowed, False) & np.append(False, shadowed)
    return [
        part
        for part in parts
        if abs(points[part[-1]] - points[part[0]]) + spacing_m[part[0]] > _TUBE_M
        or (len(part) == 1 and flank[part[0]])
    ]


def _groups(parts: list[_Bins], points: Points, came: Floats) -> list[list[_Bins]]:
    groups: list[list[_Bins]] = []
    for part in parts:
        joined = [
            group
            for group in groups
            if any(
                abs(came[part].mean() - came[other].mean()) < _TOGETHER_S
                and np.abs(points[part, None] - points[other]).min() < _BETWEEN_PARTS_M
                for other in group
            )
        ]
        groups = [group for group in groups if all(group is not each for each in joined)]
        groups.append([*(other for group in joined for other in group), part])
    return groups


def _shadow_m(bins: _Bins, seen_m: Floats, step_rad: float) -> float:
    """The widest stretch that no beam gets through. A body seen end on has no long side."""
    gaps = np.flatnonzero((np.diff(bins) % BINS) * BIN_RAD > 1.5 * step_rad + BIN_RAD) + 1
    return max(
        float(((run[-1] - run[0]) % BINS) * BIN_RAD * np.median(seen_m[run]))
        for run in np.split(bins, gaps)
    )
