"""The whole floor: every scanner's scans go in, one set of tracks comes out."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property, partial

from domain.alarm_kinds import AlarmKind
from domain.arrays import Floats
from domain.messages import Scan
from domain.site import Point, Scanner, Site
from lidar.coverage import outline
from lidar.detection import Detection
from lidar.geometry import Mask, ranges_to
from lidar.heaps import Heap, HeapFinder
from lidar.layout import Layout
from lidar.lookout import SPARED_S, Lookout
from lidar.reach import Reach
from lidar.reflections import is_reflection
from lidar.stances import Stance
from lidar.stillness import Stillness
from lidar.sweep import BIN_ANGLES, Sweep, sweep_of
from lidar.tracker import Tracker
from lidar.tracks import SEEN_S, Sight, Track, TrackView

_MOUNT_M = 0.3  # a wall this near a scanner is the one that it hangs on
_PAST_WALL_M = 0.25  # allows for a plan that is not exact
_UNPLACED_MOVE_S = 30.0
_FOLLOWED_ELSEWHERE_S = 0.3  # a scanner whose view moves has the first say
_HEAP_LASTS_S = 5.0  # without a scan that shows it


@dataclass
class Floor:
    site: Site = field(default_factory=Site)
    lookouts: dict[str, Lookout] = field(default_factory=dict)
    tracker: Tracker = field(default_factory=Tracker)
    stances: dict[int, Stance] = field(default_factory=dict)  # by track
    reaches: dict[str, Reach] = field(default_factory=dict)  # by scanner
    stillness: dict[str, Stillness] = field(default_factory=lambda: defaultdict(Stillness))
    advanced: tuple[float, list[TrackView]] | None = None  # the tracks then, until they change

    @property
    def next_track(self) -> int:
        return self.tracker.next_id

    @next_track.setter
    def next_track(self, number: int) -> None:
        self.tracker.next_id = number

    def configure(self, site: Site) -> None:
        """A scanner's background is in its own frame, so it outlasts a change of pose."""
        self.site = site
        self.__dict__.pop("_layout", None)
        self.reaches, self.advanced = {}, None
        for device, lookout in self.lookouts.items():
            scanner = site.scanner(device)
            if scanner != lookout.scanner:
                lookout.scanner, lookout.before_move = scanner, None
                lookout.heaps = HeapFinder()
            lookout.walls_m = self._walls_m(scanner)

    def lookout(self, device: str) -> Lookout:
        if device not in self.lookouts:
            scanner = self.site.scanner(device)
            self.lookouts[device] = Lookout(scanner, self._walls_m(scanner))
        return self.lookouts[device]

    def add_scan(self, scan: Scan, t: float) -> list[Detection]:
        """`t` is the scan's ward time. Returns the people found in this scan alone."""
        lookout, self.advanced = self.lookout(scan.device), None
        stillness = self.stillness[scan.device]
        stillness.hear(t - lookout.t)
        if scan.unchanged:
            if lookout.t == -math.inf:  # the tracks are from a checkpoint
                seen = (k for k in self.tracker.people if not k.sights)
                stillness.note_found(k.id or 0 for k in seen if k.seen_by == scan.device)
            stillness.carry_on(lookout, t)
            return []
        sweep = sweep_of(scan)
        dt = lookout.begin(sweep, t)
        if lookout.condition.displaced_s:
            stillness.found = {}
            return []
        if (
            lookout.background.age_s > _UNPLACED_MOVE_S
            and lookout.scanner not in self.site.scanners
        ):
            lookout.before_move = None  # with no pose on the plan, there is none to correct
        nearby = self._nearby(lookout)
        occupied = lookout.occupied(sweep, _bodies(nearby, t))
        detections = []
        if self._is_trusted(lookout):
            detections = self._follow(lookout, sweep, occupied, nearby, t)
            lookout.watch_floor(sweep, t)
        else:
            stillness.found = {}
        lookout.learn(sweep, occupied, dt)
        return detections

    def advance(self, now: float, *, present: Collection[int] = ()) -> None:
        """End tracks that have been unseen too long.

        Those in `present` have a wearable that has not walked off, and are kept unless they were
        seen to go out: a wheelchair makes no steps.
        """
        self._carry_on(now)
        self.tracker.end_absent(now, self._layout, present)
        self.stances = {k.id or 0: self._stance(k) for k in self.tracker.people}
        self.advanced = now, self.tracker.views(now, self._layout)

    def tracks(self, now: float) -> list[TrackView]:
        if self.advanced and self.advanced[0] == now:
            return list(self.advanced[1])
        return self.tracker.views(now, self._layout)

    def heaps(self, now: float) -> list[Heap]:
        """What has newly come to rest in view of the low scanners, outside `ignore` zones."""
        return [
            heap
            for lookout in self.lookouts.values()
            for heap in lookout.heaps.heaps
            if now - heap.seen_t < _HEAP_LASTS_S
            and not self._layout.is_ignored(heap.outline.centre)
        ]

    def is_still(self, now: float) -> bool:
        """Whether any scanner is saying that its view has not changed."""
        return any(stillness.holds(now) for stillness in self.stillness.values())

    def found_at(self, t: float) -> dict[int, complex]:
        """The place of each track that the scan of this time found."""
        return {k.id or 0: k.place for k in self.tracker.people if k.seen_t == t}

    def end_track(self, track: int) -> bool:
        """End a track that is known to be nobody. False if there is none of that number."""
        before, self.advanced = self.tracker.people, None
        self.tracker.people = [k for k in before if k.id != track]
        return len(self.tracker.people) < len(before)

    def drop_tracks(self) -> None:
        self.tracker, self.advanced = Tracker(next_id=self.next_track), None

    def forget_scanner(self, device: str) -> None:
        self.lookouts.pop(device, None)
        self.reaches.pop(device, None)
        self.stillness.pop(device, None)

    def faults(self) -> dict[str, AlarmKind]:
        """The alarm kind for each scanner that sends scans but cannot be trusted."""
        return {device: kind for device, view in self.lookouts.items() if (kind := view.fault)}

    def coverage(self) -> dict[str, tuple[Point, ...]]:
        """The outline of the floor that each scanner sees when it has no fault."""
        return {
            device: outline(view.scanner, view.before_move or view.background, view.walls_m)
            for device, view in self.lookouts.items()
        }

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self.site)

    def _walls_m(self, scanner: Scanner) -> Floats:
        walls = self._layout.walls_around(scanner)
        return ranges_to(walls, scanner, BIN_ANGLES, _MOUNT_M) + _PAST_WALL_M

    def _is_trusted(self, lookout: Lookout) -> bool:
        """Beside other scanners, one that has been moved would show everyone twice."""
        return lookout.before_move is None or len(self.lookouts) == 1

    def _nearby(self, lookout: Lookout) -> list[Track]:
        device = lookout.scanner.device
        if device not in self.reaches:
            self.reaches[device] = Reach(lookout.scanner, lookout.walls_m)
        return self.reaches[device].among(self.tracker.people + self.tracker.candidates)

    def _follow(
        self, lookout: Lookout, sweep: Sweep, occupied: Mask, nearby: list[Track], t: float
    ) -> list[Detection]:
        def mirrored(twin: Track, original: Track) -> bool:
            return is_reflection(twin, original, lookout.origin, lookout.surfaces())

        device, tracker = lookout.scanner.device, self.tracker
        detections = lookout.detect(sweep, occupied, tracker.expected(t, nearby), self._layout)
        tracker.update(detections, t, self._layout, device, mirrored, nearby)
        sight_at, near, found = partial(lookout.sight, sweep, occupied), set(map(id, nearby)), []
        for track in tracker.people:
            unwatched = not track.sights and t - track.seen_t > SEEN_S  # its scanner is silent
            if id(track) in near or track.seen_by == device or unwatched:
                track.look_for(device, sight_at, t)
            if track.seen_t >= t and track.seen_by == device:
                found.append(track.id or 0)
                stance = self.stances.setdefault(track.id or 0, Stance())
                stance.note(track, lookout.scanner, lookout.pieces, t)
        self.stillness[device].note_found(found)
        return detections

    def _carry_on(self, now: float) -> None:
        """In a view that has not changed, whoever was seen still is, and whoever was not is not."""
        still = {name: each for name, each in self.stillness.items() if each.holds(now)}
        if not still:
            return
        found_by: dict[int, list[Lookout]] = {}
        for device, stillness in still.items():
            for number in stillness.found:
                found_by.setdefault(number, []).append(self.lookouts[device])
        for track in self.tracker.people:
            if lookouts := found_by.get(track.id or 0):
                self._keep_seen(track, lookouts, still, now)
            elif name := next((name for name in track.sights if name in still), None):
                track.look_for(name, partial(_as_before, track.sights[name]), now)

    def _keep_seen(
        self, track: Track, lookouts: list[Lookout], still: Collection[str], now: float
    ) -> None:
        stance = self.stances.setdefault(track.id or 0, Stance())
        for lookout in lookouts:
            stance.note(track, lookout.scanner, (), now)
        if track.seen_by in still or now - track.seen_t > _FOLLOWED_ELSEWHERE_S:
            track.stay(lookouts[0].scanner.device, now)

    def _stance(self, track: Track) -> Stance:
        stance = self.stances.get(track.id or 0) or Stance()
        stance.dropped = track.dropped
        stance.floor_bare = Sight.EMPTY in track.sights.values() and any(
            sight == Sight.EMPTY and name in self.lookouts and self.lookouts[name].scanner.is_low
            for name, sight in track.sights.items()
        )
        return stance


def _bodies(tracks: list[Track], t: float) -> list[complex]:
    """People, and what has a torso's shape and may yet show a sign of life."""
    return [
        k.expected(t)
        for k in tracks
        if k.id is not None or (k.torso_share > 0.5 and k.hits > 1 and t - k.born_t < SPARED_S)
    ]


def _as_before(sight: Sight, _: complex) -> Sight:
    return sight
