"""Who is on the floor: from the wearable, from the scanner, and from how long it has lasted.

A low scanner sees a body. A high one only sees someone drop from view, and so suspects a fall.
Neither cancels one that a wearable felt, unless it sees that person walk on.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import shapely

from domain.alarm_kinds import AlarmKind
from domain.alarms import Priority
from domain.site import Point, Site
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.devices import Device
from fusion_server.ward.falls.lying import LyingWatch
from fusion_server.ward.falls.postures import Postures, postures_of
from fusion_server.ward.falls.slides import SlideWatch
from fusion_server.ward.falls.surroundings import HELPER_WAIT_S, SAME_FALL_M, Surroundings
from fusion_server.ward.wearers import Wearer
from lidar.fall_cover import SEES_SEATED_M, SEES_SITTING_UP_M
from lidar.stances import Stance
from lidar.tracks import TrackView

LONG_LIE_S = 3600.0
SUSPECTED_AFTER_S = 20.0  # longer than it takes to pick something up or tie a lace
_BY_FURNITURE_WAIT_S = 40.0  # or to find a slipper
_UPRIGHT_WAIT_S = 50.0
_NOTED_WITHIN_S = 300.0
_OFF_FURNITURE_M = 0.1
_FEET_UP_M = 0.7
_STAYS_POINTS = 8
_RESTING_M = 0.5  # in the last second that they were seen
_BESIDE_M = 1.2
_SAME_MOMENT_S = 5.0
_WALKING_ON_M = 2.0
_PATH_S = 2.0
_PATH_POINTS = 30
_WALK_M_S = 1.0


@dataclass
class FeltFall:
    """A fall that a wearable felt."""

    t: float
    wearable: str | None
    doubtful: bool  # the scanner saw them reach a bed or seat, or walk on
    late: bool
    told: bool = False
    seen_by_scanner: bool = False
    visited: bool = False  # staff have closed its alarm


@dataclass
class Disappearance:
    """Where and when a track dropped out of plain view."""

    t: float
    x: float
    y: float
    suspected: bool = False
    vouched: bool = False  # their wearable said upright, which its falling silent does not undo
    visited: bool = False
    wait_s: float = SUSPECTED_AFTER_S
    by_room: bool = False  # with no name on the track, they are taken for the bedroom's resident
    paged: bool = False
    bare: bool = False  # a low scanner found nothing there
    may_sit: bool = False  # in a chair that is not on the plan


@dataclass
class Slide:
    t: float
    at: Point
    visited: bool
    pages: bool  # in a seat they may be reclining


@dataclass
class FallWatch:
    down: dict[str, FeltFall] = field(default_factory=dict)  # by person
    vanished: dict[int, Disappearance] = field(default_factory=dict)
    dismissed: set[int] = field(default_factory=set)  # still flagged by the floor, but explained
    paths: dict[int, list[tuple[float, float, float]]] = field(default_factory=dict)
    lying: LyingWatch = field(default_factory=LyingWatch)
    slides: SlideWatch = field(default_factory=SlideWatch)
    slid: dict[str, Slide] = field(default_factory=dict)  # by person

    def causes(
        self,
        now: float,
        site: Site,
        wearers: Mapping[str, Wearer],
        tracks: Sequence[TrackView],
        names: Mapping[int, str],
        devices: Mapping[str, Device],
        around: Surroundings | None = None,
    ) -> list[Cause]:
        around = replace(around or Surroundings(), tracks=tracks, names=names)
        self._follow(tracks, now)
        track_of = {names[track.id]: track for track in tracks if track.id in names}
        causes = []
        for person, wearer in wearers.items():
            causes += self._felt(wearer, track_of.get(person), site, now)
        self.down = {person: down for person, down in self.down.items() if person in wearers}
        postures = postures_of(wearers, now)
        causes += self._seen_lying(now, around, postures)
        if site.walls or site.zones:  # with no plan, a bed, a door and the floor look alike
            watches = {person: wearer.body.watch for person, wearer in wearers.items()}
            self.slides.follow(now, around, postures, watches)
            causes += self._slid(now, around, wearers)
            self._note_vanished(around, devices, now)
            for track, spot in list(self.vanished.items()):
                named = wearers.get(names.get(track, ""))
                causes += self._suspected(track, spot, named, postures, around, now)
        return causes

    def visited(self, person: str | None, track: int | None) -> None:
        """Someone who was lifted into bed never stands up, and must not become a long lie."""
        if person in self.down:
            self.down[person].visited = True
        if track in self.vanished:
            self.vanished[track].visited = True
        if person in self.slid:
            self.slid[person].visited = True
        for lying in self.lying.found:
            if lying.figure == track:
                lying.visited = True

    def lose_names(self, names: Mapping[int, str]) -> None:
        """A faller's track is about to lose its name, and must not then pass for a second fall."""
        for track, person in names.items():
            if person in self.down and track in self.vanished:
                self._dismiss(track)

    def _follow(self, tracks: Sequence[TrackView], now: float) -> None:
        """A place a second for each track, to tell whether a faller walked on."""
        self.paths = {track.id: self.paths.get(track.id, []) for track in tracks}
        for track in tracks:
            path = self.paths[track.id]
            if track.seen and (not path or now - path[-1][0] >= 1.0):
                path[:] = [*path[-_PATH_POINTS:], (now, track.x, track.y)]

    def _felt(self, wearer: Wearer, track: TrackView | None, site: Site, now: float) -> list[Cause]:
        body = wearer.body
        for fall in body.take_falls():
            doubtful = track is not None and self._explains(track, fall.t, site)
            earlier = self.down.get(wearer.id)
            if earlier is None or earlier.visited or earlier.doubtful or earlier.late:
                self.down[wearer.id] = FeltFall(fall.t, fall.device, doubtful, fall.late)
                if earlier and earlier.told:
                    return []  # a tick with no cause takes the closed alarm off the shelf
        down = self.down.get(wearer.id)
        if down is None:
            return []
        if down.told and body.down_since is None:
            del self.down[wearer.id]
            return []
        on_floor, down.told = track is not None and track.vanished, True
        down.seen_by_scanner |= on_floor
        down.doubtful &= not on_floor
        cause = Cause(
            kind=AlarmKind.POSSIBLE_FALL if down.doubtful else AlarmKind.FALL,
            rule="hard_landing" if down.doubtful else None,
            latches=True,
            person=wearer.id,
            wearable=down.wearable,
            late=down.late,
            began_at=down.t,
            x=wearer.last_seen.x if wearer.last_seen else None,
            y=wearer.last_seen.y if wearer.last_seen else None,
            seen_by_scanner=down.seen_by_scanner,
        )
        unhelped = on_floor or not (down.visited or down.doubtful)
        if now - down.t >= LONG_LIE_S and unhelped and body.down_since is not None:
            return [cause, replace(cause, kind=AlarmKind.LONG_LIE)]
        return [cause]

    def _explains(self, track: TrackView, t: float, site: Site) -> bool:
        """A track that was already in bed explains nothing: its owner may have rolled out."""
        if track.unsure or track.vanished:
            return False
        here, path = (track.x, track.y), self.paths[track.id]
        if track.seen:
            then = [(x, y) for at, x, y in path if abs(at - t) <= 1.0]
            if then and min(math.dist(here, spot) for spot in then) >= _WALKING_ON_M:
                return True
        before = [(x, y) for at, x, y in path if t - _SAME_MOMENT_S <= at <= t - _PATH_S]
        return bool(before) and _rests_at(site, here) and not _rests_at(site, before[0])

    def _seen_lying(self, now: float, around: Surroundings, postures: Postures) -> list[Cause]:
        lying = {person for person, posture in postures.items() if posture not in (None, "upright")}
        self.lying.watch(now, around, lying, self._is_reported)
        causes = []
        for each in self.lying.found:
            if each.visited:
                continue
            cause = _placed(AlarmKind.FALL, each.track, (each.x, each.y), each.by_room, around)
            known = cause.person is not None or each.track is not None
            device = None if known else each.scanner
            cause = replace(cause, rule="on_floor", device=device, began_at=each.t)
            cause = replace(cause, track=each.figure)
            causes += _with_long_lie(cause, now - each.t)
        return causes

    def _slid(self, now: float, around: Surroundings, wearers: Mapping[str, Wearer]) -> list[Cause]:
        self.slides.keep_only(wearers)
        causes, sliding = [], dict(self.slides.lying_out_of_bed(now, around))
        self.slid = {person: slide for person, slide in self.slid.items() if person in sliding}
        for person, at in sliding.items():
            if person not in self.slid:
                told = person in self.down or self._is_reported(at, now, person, around)
                told = told or self.lying.is_near(at, now, around)
                off_seats = around.zones.bedrooms.nearest("seat", at)[1] > 0
                on_floor = off_seats or person in self.slides.sunk
                self.slid[person] = Slide(now, at, visited=told, pages=on_floor)
            if not self.slid[person].visited:
                cause = Cause(
                    kind=AlarmKind.POSSIBLE_FALL,
                    priority="high" if self.slid[person].pages else "medium",
                    latches=True,
                    rule="slide",
                    person=person,
                    wearable=wearers[person].body.device,
                    x=at[0],
                    y=at[1],
                    began_at=self.slides.trunks[person].lying_since,
                )
                causes += _with_long_lie(cause, now - self.slid[person].t)
        return causes

    def _is_reported(self, at: Point, t: float, person: str | None, around: Surroundings) -> bool:
        """One fall is one alarm, whichever sign of it comes first. A name may be only presumed,
        so a felt fall must also be of the same moment."""
        felt = self.down.get(person or "")
        if felt and not (felt.doubtful or felt.visited) and abs(felt.t - t) < SUSPECTED_AFTER_S:
            return True
        places = [(spot.x, spot.y) for spot in self.vanished.values() if spot.paged]
        places += [slide.at for slide in self.slid.values() if slide.pages and not slide.visited]
        return any(around.are_together(at, place) for place in places)

    def _note_vanished(
        self, around: Surroundings, devices: Mapping[str, Device], now: float
    ) -> None:
        unseen = [track for track in around.tracks if not track.seen]
        self.dismissed &= {track.id for track in unseen}
        for track in unseen:
            if track.id in self.vanished or track.id in self.dismissed:
                continue
            if wait_s := self._suspect_after_s(track, around, now):
                at = (track.x, track.y)
                if around.could_hide(at):
                    self.dismissed.add(track.id)
                    continue
                self.vanished[track.id] = Disappearance(
                    track.last_seen_t,
                    *at,
                    wait_s=HELPER_WAIT_S if around.is_helper(track.id, at) else wait_s,
                    by_room=around.is_bedroom_residents(track.id, at),
                    may_sit=self._may_have_sat(track, around),
                )
        stopped = [d.live_at for d in devices.values() if d.kind == "scanner"]
        stopped = [at for at in stopped if now - at > _PATH_S]
        for number, spot in list(self.vanished.items()):
            blind = any(0 <= at - spot.t + 1 < SUSPECTED_AFTER_S for at in stopped)
            if blind and not spot.suspected:  # it has an alarm of its own
                self._dismiss(number)

    def _suspect_after_s(self, track: TrackView, around: Surroundings, now: float) -> float | None:
        """How long an unseen track must stay so to be a fall. None if it has a better reason."""
        if now - track.last_seen_t > _NOTED_WITHIN_S:
            return None
        stance = around.stances.get(track.id) or Stance(upright_t=track.last_seen_t)
        if not (track.vanished or stance.dropped):
            return None
        at, furniture = (track.x, track.y), around.zones.bedrooms
        bed_m, seat_m = furniture.nearest("bed", at)[1], furniture.nearest("seat", at)[1]
        if track.last_seen_t - stance.upright_t > _PATH_S:
            # Only legs were in view, and those leave the floor for a bed or a footstool.
            lifted = min(bed_m, seat_m) < _FEET_UP_M
            return SUSPECTED_AFTER_S if track.vanished and not lifted else None
        if track.vanished:
            return SUSPECTED_AFTER_S
        if stance.floor_bare:
            return None
        # Whoever gets into bed is last seen over the mattress, unless the plane is above them.
        beside_bed = _OFF_FURNITURE_M < bed_m < _FEET_UP_M and seat_m > _OFF_FURNITURE_M
        if beside_bed and (stance.plane_m or 0) <= SEES_SITTING_UP_M:
            return _BY_FURNITURE_WAIT_S
        beside_seat = _OFF_FURNITURE_M < seat_m < _FEET_UP_M and bed_m > _OFF_FURNITURE_M
        if beside_seat and (stance.plane_m or math.inf) <= SEES_SEATED_M:
            return _BY_FURNITURE_WAIT_S
        return _BY_FURNITURE_WAIT_S if self.slides.slid_from_view(track, stance.plane_m) else None

    def _suspected(
        self,
        number: int,
        spot: Disappearance,
        wearer: Wearer | None,
        postures: Postures,
        around: Surroundings,
        now: float,
    ) -> list[Cause]:
        tracks, at = around.tracks, (spot.x, spot.y)
        posture = postures.get(wearer.id) if wearer else None
        back = any(track.id == number and track.seen for track in tracks)
        held = any(track.id == number for track in tracks)
        company = any(self._has_come_to(track, spot, around) for track in tracks)
        walking = wearer is not None and wearer.body.is_live(now) and wearer.body.watch.walking
        waited = now - spot.t >= spot.wait_s
        unfelt = posture is None and (company or self._walked_on(spot, around))
        if back or spot.visited or unfelt or (walking and waited):
            self._dismiss(number)
            return []
        if waited and posture is not None:
            spot.vouched = posture == "upright"
        # Someone who has slid down a wall sits upright too, below any chair.
        plane_m = stance.plane_m if (stance := around.stances.get(number)) else None
        below_seats = plane_m is not None and plane_m <= SEES_SEATED_M
        sits_on = posture is not None and below_seats and now - spot.t >= _UPRIGHT_WAIT_S
        cause = _placed(AlarmKind.POSSIBLE_FALL, number, at, spot.by_room, around)
        told = self.lying.is_near(at, spot.t, around)
        told = told or self._is_reported(at, spot.t, cause.person, around)
        felt = wearer is not None and wearer.id in self.down
        if not spot.paged and (not waited or (spot.vouched and not sits_on) or felt or told):
            if waited and not held:
                self._dismiss(number)
            return []
        spot.suspected = True
        doubtful = _is_floor_bare(number, spot, around) or (spot.may_sit and posture is None)
        spot.paged = spot.paged or not doubtful
        # It latches: a passer-by or a restart ends the suspicion, and helps nobody up.
        priority: Priority = "high" if spot.paged else "medium"
        cause = replace(cause, priority=priority, latches=True, began_at=spot.t)
        return _with_long_lie(cause, now - spot.t)

    def _has_come_to(self, track: TrackView, spot: Disappearance, around: Surroundings) -> bool:
        """They are up again under a new number, or someone not a resident has come and stayed."""
        at = (spot.x, spot.y)
        if not (track.seen and around.are_together((track.x, track.y), at, _BESIDE_M)):
            return False
        path = self.paths[track.id]
        if path[0][0] > spot.t and around.are_together(path[0][1:], at, _BESIDE_M):
            return True
        near = [math.dist((x, y), at) < _BESIDE_M for _, x, y in path]
        came_and_stayed = not all(near) and all(near[-_STAYS_POINTS:])
        return came_and_stayed and not around.is_resident(track.id)

    def _walked_on(self, spot: Disappearance, around: Surroundings) -> bool:
        """A walker whom the floor lost, as when scans were dropped, starts a new track nearby."""
        firsts = (path[0] for path in self.paths.values() if 0 < len(path) <= _PATH_POINTS)
        return any(
            0 < at - spot.t < _SAME_MOMENT_S
            and around.are_together((x, y), (spot.x, spot.y), _BESIDE_M + (at - spot.t) * _WALK_M_S)
            for at, x, y in firsts
        )

    def _may_have_sat(self, track: TrackView, around: Surroundings) -> bool:
        """They came to rest, under a plane that may pass over someone in an undrawn chair."""
        plane_m = stance.plane_m if (stance := around.stances.get(track.id)) else None
        if plane_m is not None and plane_m <= SEES_SITTING_UP_M:
            return False
        path = self.paths[track.id]
        return len(path) < 2 or math.dist(path[-2][1:], path[-1][1:]) < _RESTING_M

    def _dismiss(self, number: int) -> None:
        del self.vanished[number]
        self.dismissed.add(number)


def _rests_at(site: Site, point: Point) -> bool:
    places = (zone for zone in site.zones if zone.kind in ("bed", "seat"))
    return any(shapely.contains_xy(shapely.Polygon(zone.corners), *point) for zone in places)


def _is_floor_bare(track: int, spot: Disappearance, around: Surroundings) -> bool:
    """A low scanner sees the place, and nothing on the floor near it."""
    near = (abs(h.outline.centre - complex(spot.x, spot.y)) < SAME_FALL_M for h in around.heaps)
    if stance := around.stances.get(track):
        spot.bare = stance.floor_bare and not any(near)
    return spot.bare


def _placed(
    kind: AlarmKind, track: int | None, at: Point, by_room: bool, around: Surroundings
) -> Cause:
    """A fall that a scanner saw. It takes the track's name, or else that of the bedroom."""
    name = around.names.get(track or -1)
    resident = around.resident_of(at) if by_room and name is None else None
    return Cause(
        kind=kind,
        person=name or resident,
        presumed="room" if resident else None,
        track=track,
        x=round(at[0], 2),
        y=round(at[1], 2),
        seen_by_scanner=True,
    )


def _with_long_lie(cause: Cause, down_s: float) -> list[Cause]:
    long_lie = replace(cause, kind=AlarmKind.LONG_LIE, priority=None, rule=None)
    return [cause, long_lie] if down_s >= LONG_LIE_S else [cause]
