"""Who is on the floor: from the wearable, from the scanner, and from how long it has lasted.

One scan plane has no height, so the scanner alone only ever suspects a fall. It never cancels
one that a wearable felt, unless it sees that person walk on.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import shapely

from domain.alarm_kinds import AlarmKind
from domain.site import Point, Site
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.devices import Device
from fusion_server.ward.wearers import Wearer
from lidar.tracks import TrackView

LONG_LIE_S = 3600.0
SUSPECTED_AFTER_S = 20.0  # longer than it takes to pick something up or tie a lace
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


@dataclass
class FallWatch:
    down: dict[str, FeltFall] = field(default_factory=dict)  # by person
    vanished: dict[int, Disappearance] = field(default_factory=dict)
    dismissed: set[int] = field(default_factory=set)  # still flagged by the floor, but explained
    paths: dict[int, list[tuple[float, float, float]]] = field(default_factory=dict)

    def causes(
        self,
        now: float,
        site: Site,
        wearers: Mapping[str, Wearer],
        tracks: Sequence[TrackView],
        names: Mapping[int, str],
        devices: Mapping[str, Device],
    ) -> list[Cause]:
        self._follow(tracks, now)
        track_of = {names[track.id]: track for track in tracks if track.id in names}
        causes = []
        for person, wearer in wearers.items():
            causes += self._felt(wearer, track_of.get(person), site, now)
        self.down = {person: down for person, down in self.down.items() if person in wearers}
        if site.walls or site.zones:  # with no plan, a bed, a door and the floor look alike
            self._note_vanished(tracks, devices, now)
            for track, spot in list(self.vanished.items()):
                named = wearers.get(names.get(track, ""))
                causes += self._suspected(track, spot, named, tracks, now)
        return causes

    def visited(self, person: str | None, track: int | None) -> None:
        """Someone who was lifted into bed never stands up, and must not become a long lie."""
        if person in self.down:
            self.down[person].visited = True
        if track in self.vanished:
            self.vanished[track].visited = True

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

    def _note_vanished(
        self, tracks: Sequence[TrackView], devices: Mapping[str, Device], now: float
    ) -> None:
        flagged = {track.id: track for track in tracks if track.vanished}
        self.dismissed &= flagged.keys()
        for number, track in flagged.items():
            if number not in self.vanished and number not in self.dismissed:
                self.vanished[number] = Disappearance(track.last_seen_t, track.x, track.y)
        stopped = [d.live_at for d in devices.values() if d.kind == "scanner"]
        stopped = [at for at in stopped if now - at > _PATH_S]
        for number, spot in list(self.vanished.items()):
            blind = any(0 <= at - spot.t + 1 < SUSPECTED_AFTER_S for at in stopped)
            if blind and not spot.suspected:  # it has an alarm of its own
                self._dismiss(number)

    def _suspected(
        self,
        number: int,
        spot: Disappearance,
        wearer: Wearer | None,
        tracks: Sequence[TrackView],
        now: float,
    ) -> list[Cause]:
        posture = wearer.body.watch.posture if wearer and wearer.body.is_live(now) else None
        back = any(track.id == number and track.seen for track in tracks)
        company = any(
            track.seen and math.dist((track.x, track.y), (spot.x, spot.y)) < _BESIDE_M
            for track in tracks
        )
        walking = wearer is not None and wearer.body.is_live(now) and wearer.body.watch.walking
        waited = now - spot.t >= SUSPECTED_AFTER_S
        unfelt = posture is None and (company or self._walked_on(spot))
        if back or spot.visited or unfelt or (walking and waited):
            self._dismiss(number)
            return []
        if waited and posture is not None:
            spot.vouched = posture == "upright"
        if not waited or spot.vouched or (wearer and wearer.id in self.down):
            if waited and all(track.id != number for track in tracks):
                self._dismiss(number)
            return []
        spot.suspected = True
        cause = Cause(
            kind=AlarmKind.POSSIBLE_FALL,
            latches=True,  # a passer-by or a restart ends the suspicion, and helps nobody up
            person=wearer.id if wearer else None,
            track=number,
            x=round(spot.x, 2),
            y=round(spot.y, 2),
            seen_by_scanner=True,
        )
        return (
            [cause, replace(cause, kind=AlarmKind.LONG_LIE)]
            if now - spot.t >= LONG_LIE_S
            else [cause]
        )

    def _walked_on(self, spot: Disappearance) -> bool:
        """A walker whom the floor lost, as when scans were dropped, starts a new track nearby."""
        firsts = (path[0] for path in self.paths.values() if 0 < len(path) <= _PATH_POINTS)
        return any(
            0 < at - spot.t < _SAME_MOMENT_S
            and math.dist((x, y), (spot.x, spot.y)) < _BESIDE_M + (at - spot.t) * _WALK_M_S
            for at, x, y in firsts
        )

    def _dismiss(self, number: int) -> None:
        del self.vanished[number]
        self.dismissed.add(number)


def _rests_at(site: Site, point: Point) -> bool:
    places = (zone for zone in site.zones if zone.kind in ("bed", "seat"))
    return any(shapely.contains_xy(shapely.Polygon(zone.corners), *point) for zone in places)
