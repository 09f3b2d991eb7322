"""Which of the heaps that low scanners find is a person.

Size tells a body from a bag or a cat, and a true edge tells it from a door. The rest is in how it
got there: whoever puts something down walks on, and whoever falls does not.

A heap from which someone has not got up is a body if it is jointed or long, and after a longer
wait if it is compact. One that nobody came with must be jointed, alive, or longer than fallen
bedding. It is alive if it keeps shifting while nobody walks by, or if it seems to breathe.
"""

import math
import zlib
from collections import deque
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from domain.site import Point
from fusion_server.ward.falls.surroundings import (
    COMPACT_M,
    HELPER_WAIT_S,
    SAME_FALL_M,
    SAME_FALL_S,
    Surroundings,
)
from lidar.heaps import FURNITURE_AFTER_S, Heap
from lidar.signs_of_life import SPELL_S, SPELLS
from lidar.stances import Stance

_EVERY_S = 0.5
_REMEMBERED_S = 20.0
_BEFORE_S = (1.5, 8.0)  # someone who came with a heap was seen in this span before it
_CAME_WITH_M = 1.2
_CLEAR_M = 0.9  # further from a body than any of its own parts
_FOUND_AGAIN_M = 1.8  # how far someone walks from behind a heap before they earn a new track
_STEPPED_M, _STEPPED_CLEAR_M = 0.7, 0.35
_LIFTED_S = 2.0
_GOING_DOWN_S = 7.0  # a slow slide is still in a high scanner's view after the heap has begun

_LYING_WAIT_S = 15.0
_COMPACT_WAIT_S = 40.0
_LYING_M = 0.9  # shins and feet, kneeling, are shorter. Legs and hips, sitting, are longer
_TRUNK_M = 0.45  # no pair of legs is unbroken for so far
_WHEELCHAIR_M = 1.3
_WHEELED_BULK_M = 0.42
_TOPPLED_M = 1.0  # from where they stood, which is further than anyone kneels
_STOOD_M = 0.25
_OUT_OF_SEAT_M = 0.25
# With nobody seen to go down, a heap must be longer than fallen bedding is at the plane's height.
_PLANES_M, _BEDDING_M = (0.15, 0.2, 0.25), (1.15, 1.0, 0.7)


class _Step(NamedTuple):
    t: float
    place: complex
    stance: Stance  # as it was then: a track may stay on the body, and take on its bulk


@dataclass
class _Arrival:
    """Who was by a heap as it formed, and who has been seen on their feet since."""

    since: float
    came_with: dict[int, Stance]
    known: frozenset[int]  # every track of that time
    stood_at: dict[int, complex]  # where those who had stopped were standing
    up: set[int] = field(default_factory=set)
    disturbed: bool = False  # someone walked by it lately, so its shifts may be theirs
    passed_t: float = -math.inf

    @property
    def missing(self) -> list[int]:
        """A track can stay on a thing, while whoever put it down walks on under a new number."""
        missing = [track for track in self.came_with if track not in self.up]
        return missing[len(self.up - self.known) :]


@dataclass
class Lying:
    """Someone on the floor."""

    t: float
    x: float
    y: float
    scanner: str
    track: int | None
    by_room: bool  # with no name on the track, they are taken for the bedroom's resident
    visited: bool = False
    heap_t: float = math.inf  # when a heap was last there

    @property
    def figure(self) -> int:
        """What staff name it by. With no track, that is a negative number, which no track has."""
        if self.track is not None:
            return self.track
        return -1 - zlib.crc32(f"{self.scanner} {self.t:.1f}".encode())

    def is_shown_by(self, heap: Heap) -> bool:
        apart_m = abs(heap.outline.centre - complex(self.x, self.y))
        if abs(heap.since - self.t) < SAME_FALL_S:
            return apart_m < SAME_FALL_M
        return not self.visited and apart_m < _CLEAR_M and heap.since > self.t  # they have moved


@dataclass
class LyingWatch:
    found: list[Lying] = field(default_factory=list)
    paths: dict[int, deque[_Step]] = field(default_factory=dict)
    arrivals: dict[Heap, _Arrival] = field(default_factory=dict)
    due: float = -math.inf

    def watch(
        self,
        now: float,
        around: Surroundings,
        lying_wearers: Collection[str],
        is_reported: Callable[[Point, float, str | None, Surroundings], bool],
    ) -> None:
        """`is_reported` says whether a fall in a place, or a person's, has its alarm already."""
        if now < self.due:
            return
        self.due = now + _EVERY_S - 0.01
        self._follow(now, around)
        self.found = [each for each in self.found if self._lasts(each, now, around)]
        self.arrivals = {h: self._arrival(h, around) for h in around.heaps if now - h.since >= 2}
        for heap, arrival in self.arrivals.items():
            arrival.up |= set(self._seen_up(heap, arrival, around))
            if any(_walks_by(path, heap, now) for path in self.paths.values()):
                arrival.passed_t = now
            arrival.disturbed = now - arrival.passed_t <= SPELLS * SPELL_S + SPELL_S
            at = (round(heap.outline.centre.real, 2), round(heap.outline.centre.imag, 2))
            wait_s = _wait_s(heap, arrival, around, lying_wearers)
            if now - heap.since < wait_s or self.is_near(at, heap.since, around):
                continue
            track = next(iter(arrival.missing), None)
            by_room = around.is_bedroom_residents(track, at)
            track = _sleeper(heap, around) if track is None else track
            person = around.names.get(track or -1) or (around.resident_of(at) if by_room else None)
            lying = Lying(heap.since, *at, heap.scanner.device, track, by_room)
            lying.visited = is_reported(at, heap.since, person, around)
            self.found.append(lying)

    def is_near(self, at: Point, t: float, around: Surroundings) -> bool:
        """Whether a fall here at time `t` is one already found. A closed one hides no later one."""
        return any(
            (not each.visited or abs(t - each.t) < SAME_FALL_S)
            and around.are_together(at, (each.x, each.y))
            for each in self.found
        )

    def _follow(self, now: float, around: Surroundings) -> None:
        for track in around.tracks:
            if track.seen:
                path = self.paths.setdefault(track.id, deque(maxlen=int(_REMEMBERED_S / _EVERY_S)))
                stance = replace(around.stances.get(track.id) or Stance())
                path.append(_Step(track.last_seen_t, complex(track.x, track.y), stance))
        self.paths = {k: path for k, path in self.paths.items() if now - path[-1].t < _REMEMBERED_S}

    def _lasts(self, lying: Lying, now: float, around: Surroundings) -> bool:
        """Whatever keeps still turns into furniture, and from then on only a person can end it."""
        place = complex(lying.x, lying.y)
        there = any(lying.is_shown_by(heap) for heap in around.heaps)
        lying.heap_t = now if there else min(lying.heap_t, now)
        if now - lying.heap_t < _LYING_WAIT_S:
            return True
        if lying.heap_t - lying.t < FURNITURE_AFTER_S - _COMPACT_WAIT_S:
            return False
        passing = (path for path in self.paths.values() if abs(path[0].place - place) < _CLEAR_M)
        walked_off = any(abs(path[-1].place - place) > SAME_FALL_M for path in passing)
        return not (lying.visited or walked_off)

    def _arrival(self, heap: Heap, around: Surroundings) -> _Arrival:
        if (arrival := self.arrivals.get(heap)) and arrival.since == heap.since:
            return arrival
        near = {}
        for track, path in self.paths.items():
            if any(_BEFORE_S[0] <= heap.since - step.t <= _BEFORE_S[1] for step in path):
                last = [step for step in path if step.t <= heap.since][-3:]
                near[track] = min(heap.outline.distance_m(step.place) for step in last)
                if _was_in_bed(last[-1], heap, around):
                    near[track] = math.inf
        came_with = sorted((k for k in near if near[k] < _CAME_WITH_M), key=near.__getitem__)
        stood_at = {}
        for track in came_with:
            before = [s.place for s in self.paths[track] if 1.5 <= heap.since - s.t <= 3.5]
            if len(before) > 2 and abs(before[-1] - before[0]) < _STOOD_M:
                stood_at[track] = before[-1]
        stances = {
            track: [s.stance for s in self.paths[track] if heap.since - s.t >= _BEFORE_S[0]][-1]
            for track in came_with
        }
        return _Arrival(heap.since, stances, frozenset(near), stood_at)

    def _seen_up(self, heap: Heap, arrival: _Arrival, around: Surroundings) -> Iterator[int]:
        for track, path in self.paths.items():
            if path[-1].t <= heap.since or track in arrival.up:
                continue
            began_here = -_BEFORE_S[0] < path[0].t - heap.since < _BEFORE_S[1]
            began_here &= heap.outline.distance_m(path[0].place) < _FOUND_AGAIN_M
            if track not in arrival.came_with and (track in arrival.known or not began_here):
                continue
            clear_m = heap.outline.distance_m(path[-1].place)
            steps = [step.place for step in path if step.t > heap.since + 2]
            stepped = any(abs(step - path[-1].place) > _STEPPED_M for step in steps)
            upright = path[-1].stance.upright_t > heap.since + _GOING_DOWN_S
            if upright or clear_m > (_STEPPED_CLEAR_M if stepped else _CLEAR_M):
                yield track


def _walks_by(path: deque[_Step], heap: Heap, now: float) -> bool:
    places = [step.place for step in path if now - step.t < _BEFORE_S[1]]
    moved = bool(places) and any(abs(place - places[-1]) > _STEPPED_M for place in places)
    return moved and heap.outline.distance_m(places[-1]) < _CAME_WITH_M


def _was_in_bed(last: _Step, heap: Heap, around: Surroundings) -> bool:
    """Their feet had left the floor by a bed, so the heap came off it: they, or their bedding."""
    bed_m = around.zones.bedrooms.nearest("bed", (last.place.real, last.place.imag))[1]
    return heap.since - last.t > _LIFTED_S and bed_m < _STEPPED_M


def _wait_s(
    heap: Heap, arrival: _Arrival, around: Surroundings, lying_wearers: Collection[str]
) -> float:
    """How long a heap must stay to be taken for a person. Infinite for a thing."""
    length_m, missing = heap.length_m, arrival.missing
    alive = heap.breathing or (heap.shifting and not arrival.disturbed)
    bodily = heap.breathing or heap.is_jointed or (missing and length_m >= _WHEELCHAIR_M)
    if heap.outline.built and not bodily:
        return math.inf
    if missing:
        return min(_fallen_wait_s(heap, k, arrival, around, lying_wearers) for k in missing)
    if arrival.came_with or arrival.up:
        return _LYING_WAIT_S if alive and length_m >= _LYING_M else math.inf
    bedding_m = float(np.interp(heap.scanner.height_m or 0, _PLANES_M, _BEDDING_M))
    long = heap.is_jointed or (length_m >= bedding_m and heap.outline.unbroken_m >= _TRUNK_M / 2)
    lives = alive and length_m >= (_LYING_M if heap.crept_in else COMPACT_M)
    return _LYING_WAIT_S if long or lives else math.inf


def _fallen_wait_s(
    heap: Heap, track: int, arrival: _Arrival, around: Surroundings, lying_wearers: Collection[str]
) -> float:
    """The same, for a heap from which someone has not got up."""
    stance, length_m = arrival.came_with[track], heap.length_m
    at = (heap.outline.centre.real, heap.outline.centre.imag)
    if length_m >= _WHEELCHAIR_M and heap.outline.unbroken_m >= _TRUNK_M:
        return _LYING_WAIT_S
    if around.names.get(track) in lying_wearers and length_m >= COMPACT_M:
        return _COMPACT_WAIT_S
    if stance.bulk_m >= _WHEELED_BULK_M and stance.moved_t > heap.since - _BEFORE_S[1]:
        return math.inf  # it came rolling, and has stopped
    alone = len(arrival.missing) == 1  # the legs of a group can line up
    stood = arrival.stood_at.get(track)
    toppled = stood is not None and np.abs(heap.outline.points - stood).max() >= _TOPPLED_M
    long = length_m >= _LYING_M or heap.is_jointed
    if (long or (toppled and length_m >= COMPACT_M)) and (
        heap.outline.unbroken_m >= _TRUNK_M or alone
    ):
        return _COMPACT_WAIT_S if around.is_helper(track, at) else _LYING_WAIT_S
    ends = ((point.real, point.imag) for point in heap.outline.points[::3])
    in_a_seat = all(around.zones.bedrooms.nearest("seat", end)[1] < _OUT_OF_SEAT_M for end in ends)
    if in_a_seat or not alone or length_m < max(COMPACT_M, stance.bulk_m + 0.2):
        return math.inf
    return _COMPACT_WAIT_S if around.is_resident(track) else HELPER_WAIT_S


def _sleeper(heap: Heap, around: Surroundings) -> int | None:
    """The track that is held on the bed or seat beside it, if it knows who they are."""
    near = {
        track.id: heap.outline.distance_m(complex(track.x, track.y))
        for track in around.tracks
        if track.id in around.names and not track.seen
    }
    nearest = min(near, key=near.__getitem__, default=None)
    return nearest if nearest is not None and near[nearest] < _CAME_WITH_M else None
