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
from lidar.bodies import is_body
from lidar.geometry import Mask, Points, on_plan
from lidar.outlines import Feet, find_feet, is_built, length_m
from lidar.signs_of_life import FEWEST_LOOKS, LOOK_S, MOST_LOOKS, SPELL_S, SPELLS, breathes, shifts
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
_FEET_M, _LEGS_M = 0.2, 0.75
_FOLLOWS_M = 0.7
_GROWS_M = 0.3
_HIDDEN_S = 4.0
_SETTLES_S = 3.0
_MOST_HEAPS = 12
_CREEPS_S, _CREEPS_M = 6.0, (0.25, 0.6, 1.5)  # it is seen at each stage of its way
_CURLS_UP_S = 30.0
_LANDS_S = 1.3  # the limbs of someone who is landing can look like a cat
_STIRRED_BINS = 4
_LISTENS_S = 62.0  # to a new heap
_IDLE_LOOK_S = 2.0
_OUT_OF_SIGHT_M = 0.9  # the longest stretch of a body that a wheelchair or a chair may hide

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
    joints_seen: deque[bool] = field(default_factory=lambda: deque(maxlen=12))
    crept_in: bool = False  # something the size of a cat walked to this place
    breathing: bool = False
    shifting: bool = False

    @property
    def length_m(self) -> float:
        return sorted(self.lengths_m)[len(self.lengths_m) // 2]

    @property
    def is_jointed(self) -> bool:
        """As a body is, and bedding is not."""
        return 2 * sum(self.joints_seen) > len(self.joints_seen)


def _zeros() -> Floats:
    return np.zeros(BINS)


@dataclass
class HeapFinder:
    bare_m: Floats | None = None  # the floor as it was
    heaps: list[Heap] = field(default_factory=list)
    feet: list[Feet] = field(default_factory=list)
    held_m: Floats = field(default_factory=_zeros)  # what each direction has shown of late
    held_since: Floats = field(default_factory=_zeros)
    held_t: Floats = field(default_factory=_zeros)
    behind_m: Floats = field(default_factory=_zeros)  # what that has hidden
    behind_since: Floats = field(default_factory=_zeros)
    turns: deque[Sweep] = field(default_factory=lambda: deque(maxlen=_TURNS))
    looks: deque[tuple[float, Floats]] = field(default_factory=lambda: deque(maxlen=MOST_LOOKS))
    spells: deque[tuple[float, Floats]] = field(default_factory=lambda: deque(maxlen=SPELLS))
    animals: deque[tuple[float, complex]] = field(default_factory=lambda: deque(maxlen=200))
    unused: int = 0  # turns since the last look
    look_due: float = -math.inf
    shown_m: Floats = field(default_factory=_zeros)  # at the last look
    stirred_t: float = -math.inf
    listening: bool = True  # for a breath, so it needs every turn, changed or not

    def add(self, sweep: Sweep, scanner: Scanner, walls_m: Floats, t: float) -> None:
        self.turns.append(sweep)
        self.unused += 1
        if np.count_nonzero(sweep.binned_m < self.shown_m - _SAME_SURFACE_M) >= _STIRRED_BINS:
            self.stirred_t = t
        busy = self.listening or t - self.stirred_t < _HIDDEN_S
        due = self.look_due if busy else self.look_due + _IDLE_LOOK_S - LOOK_S
        if t >= due - 1e-3 and len(self.turns) == _TURNS:
            self.look_due = max(self.look_due, t - LOOK_S / 2) + LOOK_S
            self._look(scanner, walls_m, t)

    def note_animals(self, places: Iterable[complex], t: float) -> None:
        self.animals.extend((t, place) for place in places)

    def carry_on(self, t: float) -> None:
        """The scanner says that it sees what it saw, so what the last look found is still there."""
        for heap in self.heaps:
            if heap.seen_t >= self.looks[-1][0]:
                heap.seen_t = max(t, heap.seen_t)

    def _look(self, scanner: Scanner, walls_m: Floats, t: float) -> None:
        turns_m = np.array([turn.binned_m for turn in self.turns])
        seen_m = _lasting_m(turns_m)
        self.shown_m = np.where(seen_m < OPEN_M, np.minimum(seen_m, walls_m), REACH_M)
        if self.looks and t - self.looks[-1][0] > 3 * LOOK_S:
            self.looks.clear()  # a rhythm shows only in looks that are evenly spaced
        self.looks.append((t, _mean_near(turns_m[-self.unused :], seen_m)))
        self.unused = 0
        new = self._learn(seen_m, t) & (seen_m < np.minimum(walls_m, REACH_M))
        outlines, self.feet = [], []
        if np.count_nonzero(new) >= 3:
            bins, points = self._points(new, seen_m, scanner)
            came = np.where(self.held_t == t, self.held_since, self.held_t)[bins]
            outlines = self._outlines(bins, points, came, seen_m, turns_m)
            feet = find_feet(points, seen_m[bins] * self._step_rad, came, after=t - _TOGETHER_S)
            self.feet = [each for each in feet if not self._may_be_paws(each.place, t)]
        self._follow(outlines, seen_m, scanner, t)
        doubtful = [heap for heap in self.heaps if not heap.breathing]
        self.listening = any(t - heap.since < _LISTENS_S for heap in doubtful)
        if not self.spells or t - self.spells[-1][0] > SPELL_S - LOOK_S / 2:
            self.spells.append((t, seen_m))
            for heap in doubtful:
                heap.crept_in = heap.crept_in or self._crept_in(heap.outline.points, t)
                if len(heap.outline.bins) >= 8:
                    heap.shifting = self._shifts(heap, turns_m)
                    heap.breathing = t - heap.since < _LISTENS_S and self._breathes(heap, new)

    @property
    def _step_rad(self) -> float:
        return max(self.turns[-1].step_rad, BIN_RAD)

    def _may_be_paws(self, place: complex, t: float) -> bool:
        settling = (heap for heap in self.heaps if heap.crept_in and t - heap.since < _CURLS_UP_S)
        beside = any(heap.outline.distance_m(place) < _BETWEEN_PARTS_M for heap in settling)
        return beside or self._crept_in(np.array([place]), t)

    def _crept_in(self, points: Points, t: float) -> bool:
        lately = ((t - at, place) for at, place in self.animals if t - at < _CREEPS_S)
        seen = [(ago_s, np.abs(points - place).min()) for ago_s, place in lately]
        came = any(s > _LANDS_S and _CREEPS_M[1] < m < _CREEPS_M[2] for s, m in seen)
        came = came and any(_CREEPS_M[0] < m < _CREEPS_M[1] for _, m in seen)
        return came and any(m < _CREEPS_M[0] for _, m in seen)

    def _learn(self, seen_m: Floats, t: float) -> Mask:
        """Returns the directions in which something stands in front of the bare floor."""
        same = np.abs(seen_m - self.held_m) < _SAME_SURFACE_M
        changed = ~same & ((t - self.held_t > _PASSES_S) | (self.bare_m is None))
        back = ~same & (np.abs(seen_m - self.behind_m) < margin_m(seen_m))
        hides = changed & ~back & (seen_m < self.held_m) & (t - self.held_since > _TOGETHER_S)
        changed |= back
        since = np.where(back, self.behind_since, t - _PASSES_S)
        self.behind_m[seen_m > self.behind_m - margin_m(seen_m)] = 0
        if self.bare_m is not None:
            hides &= (self.behind_m == 0) & (self.held_m < self.bare_m - _SAME_SURFACE_M)
            self.behind_m[hides], self.behind_since[hides] = (
                self.held_m[hides],
                self.held_since[hides],
            )
        self.held_since[changed], self.held_m[changed] = since[changed], seen_m[changed]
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
        self, bins: _Bins, points: Points, came: Floats, seen_m: Floats, turns_m: Floats
    ) -> list[Outline]:
        step_rad = self._step_rad
        if len(bins) < 4 or seen_m[bins].sum() * step_rad < _BULK_M / 2:
            return []
        parts = _parts(bins, points, came, seen_m[bins] * step_rad)
        outlines = []
        for group in _groups(parts, points, came, _hidden_gaps(bins, seen_m)):
            members = np.sort(np.concatenate(group))
            whole = points[members]
            longest = max(group, key=lambda part: length_m(points[part]))
            unbroken_m = length_m(points[longest])
            if max(unbroken_m, _shadow_m(bins[members], seen_m, step_rad)) < _least_m(whole):
                continue
            noise_m = _noise_m(turns_m[:, bins[longest]]) / math.sqrt(_TURNS)
            # A short stretch of anything long looks straight.
            face = whole if length_m(whole) > unbroken_m + _OUT_OF_SIGHT_M else points[longest]
            built = unbroken_m > _BULK_M and is_built(face, noise_m)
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

    def _follow(self, outlines: list[Outline], seen_m: Floats, scanner: Scanner, t: float) -> None:
        free = [heap for heap in self.heaps if t - heap.seen_t < _HIDDEN_S]
        self.heaps = list(free)
        for outline in sorted(outlines, key=lambda outline: -outline.length_m):
            heap = min(free, key=lambda h: abs(h.outline.centre - outline.centre), default=None)
            if heap and abs(heap.outline.centre - outline.centre) < _FOLLOWS_M:
                free.remove(heap)
            elif len(self.heaps) < _MOST_HEAPS:
                heap = Heap(scanner, outline, t, t, outline.length_m)
                heap.crept_in = self._crept_in(outline.points, t)
                self.heaps.append(heap)
            else:
                continue
            heap.outline, heap.seen_t = outline, t
            heap.lengths_m.append(outline.length_m)
            if t - heap.since < _TOGETHER_S:  # later, whoever kneels by it would lend it joints
                heap.joints_seen.append(is_body(outline.points, scanner, built=outline.built))
            if min(list(heap.lengths_m)[-3:]) > heap.first_length_m + _GROWS_M:
                heap.since, heap.first_length_m = t - 1, outline.length_m
                heap.breathing = heap.shifting = False
        for heap in free:  # what is only hidden keeps its history
            was_m = np.abs(heap.outline.points - complex(scanner.x, scanner.y))
            hidden = np.mean(seen_m[heap.outline.bins] < was_m - _SAME_SURFACE_M) > 0.4
            if hidden and _TOGETHER_S < t - heap.since < FURNITURE_AFTER_S:
                heap.seen_t = t

    def _shifts(self, heap: Heap, turns_m: Floats) -> bool:
        spells_m, bins = _settled(self.spells, heap), heap.outline.bins[1:-1]
        return len(spells_m) > 3 and shifts(spells_m, bins, _noise_m(turns_m[:, bins]))

    def _breathes(self, heap: Heap, new: Mask) -> bool:
        rows_m = _settled(self.looks, heap)
        if len(rows_m) < FEWEST_LOOKS:
            return False
        about_m = rows_m[:, ~new] - rows_m[0, ~new]
        fixed = (np.abs(about_m) < 0.05).all(axis=0) & (rows_m[0, ~new] < OPEN_M)
        room_m = about_m[:, fixed].sum(axis=1) / max(np.count_nonzero(fixed), 1)
        return breathes(rows_m[:, heap.outline.bins[1:-1]], room_m)


def _settled(rows: Iterable[tuple[float, Floats]], heap: Heap) -> Floats:
    return np.array([row for t, row in rows if t > heap.since + _SETTLES_S])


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


def _parts(bins: _Bins, points: Points, came: Floats, spacing_m: Floats) -> list[_Bins]:
    """Unbroken stretches that came at one time, without the tubes of chairs and frames."""
    gaps = np.abs(np.diff(points)) > 0.08 + 3 * spacing_m[1:]
    cuts = np.flatnonzero(gaps | (np.abs(np.diff(came)) > _TOGETHER_S)) + 1
    parts = [np.arange(a, b) for a, b in pairwise([0, *cuts.tolist(), len(points)])]
    shadowed = np.abs(np.diff(points)) < _BETWEEN_PARTS_M
    # A flank that runs along the beams is single points, each close behind the last.
    flank = np.append(shadowed, False) & np.append(False, shadowed)
    touching = np.r_[False, shadowed & (np.diff(bins) % BINS <= 2), False]
    return [
        part
        for part in parts
        if abs(points[part[-1]] - points[part[0]]) + spacing_m[part[0]] > _TUBE_M
        or (len(part) == 1 and flank[part[0]])
        or (touching[part[0]] and touching[part[-1] + 1])
    ]


def _hidden_gaps(bins: _Bins, seen_m: Floats) -> Mask:
    """For each point, whether something older and nearer hides all from it to the next."""
    hidden = np.zeros(len(bins), dtype=bool)
    for n in np.flatnonzero(np.diff(bins) % BINS > 2).tolist():
        between = (bins[n] + np.arange(1, (bins[n + 1] - bins[n]) % BINS)) % BINS
        nearer = seen_m[between] < seen_m[bins[n : n + 2]].max() + _SAME_SURFACE_M
        hidden[n] = np.mean(nearer) > 0.9
    return hidden


def _groups(parts: list[_Bins], points: Points, came: Floats, hidden: Mask) -> list[list[_Bins]]:
    def are_one(part: _Bins, earlier: _Bins) -> bool:
        apart_m = np.abs(points[part, None] - points[earlier]).min()
        apart_s = abs(came[part].mean() - came[earlier].mean())
        if hidden[earlier[-1]] and part[0] == earlier[-1] + 1 and apart_s < _PASSES_S:
            return bool(apart_m < _OUT_OF_SIGHT_M)
        return bool(apart_m < _BETWEEN_PARTS_M and apart_s < _TOGETHER_S)

    groups: list[list[_Bins]] = []
    for part in parts:
        joined = [group for group in groups if any(are_one(part, other) for other in group)]
        groups = [group for group in groups if all(group is not each for each in joined)]
        groups.append([*(other for group in joined for other in group), part])
    return groups


def _least_m(points: Points) -> float:
    """How solid something must be to count. Legs that point at the scanner cast a thin shadow."""
    return _FEET_M if length_m(points) > _LEGS_M else _BULK_M


def _shadow_m(bins: _Bins, seen_m: Floats, step_rad: float) -> float:
    """The widest stretch that no beam gets through. A body seen end on has no long side."""
    gaps = np.flatnonzero((np.diff(bins) % BINS) * BIN_RAD > 1.5 * step_rad + BIN_RAD) + 1
    return max(
        float(((run[-1] - run[0]) % BINS) * BIN_RAD * np.median(seen_m[run]))
        for run in np.split(bins, gaps)
    )
