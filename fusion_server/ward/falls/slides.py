"""A slide from a chair has no impact. It shows in where someone was, and in how they lie."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from domain.site import Point
from fusion_server.ward.falls.postures import Postures
from fusion_server.ward.falls.surroundings import Surroundings
from fusion_server.ward.zones.trails import Trail
from lidar.fall_cover import SEES_SEATED_M
from lidar.tracks import TrackView
from wearables.posture import Direction, PostureWatch

_EVERY_S = 0.5
_STILL_M = 0.1
_SEATED_S = 8.0
_FORWARD_M = 0.12
_SLIDE_S = 12.0
_EDGED_M = 0.04
_TIPPED = 0.2  # the chord of about 12°
_LIES_S = 30.0  # longer than reaching for something on the floor
_UPRIGHT_FIRST_S = 5.0
_BEDSIDE_M = 0.6
_THEN_S = 15.0
_ESCORT_M = 0.8  # from the bed
_GOES_DOWN_S = (0.3, 6.0)  # between a track's going from view and the strap's lying
_INTO_BED_S = 45.0  # from the last step
_BLIND_S = 5.0  # nobody gets from the toilet into bed in less
_CATCHES_UP_S = 10.0  # after a lost link, a strap's data come later than the scans


@dataclass
class Sitting:
    seat: str
    came_from: complex  # which is the way that the chair faces
    at: complex
    since: float
    settled_at: complex | None = None
    settled_t: float = -math.inf  # when they were last there
    up: Direction | None = None  # in their wearable's axes, as they first settled

    def forward_m(self, track: TrackView) -> float | None:
        """How far forward the track went as it left view, if it had just been sitting still."""
        if self.settled_at is None or track.last_seen_t - self.settled_t >= _SLIDE_S:
            return None
        facing = self.came_from - self.settled_at
        moved = complex(track.x, track.y) - self.settled_at
        return (moved * facing.conjugate()).real / max(abs(facing), 1e-6)


@dataclass
class Trunk:
    """When a wearable last began and ceased to say upright."""

    upright_since: float = math.inf
    lying_since: float | None = None
    slid_at: Point | None = None
    unwatched: bool = False  # they may have got to bed where no scanner could show it
    stepped_t: float = -math.inf


@dataclass
class SlideWatch:
    sitting: dict[int, Sitting] = field(default_factory=dict)
    outside: dict[int, complex] = field(default_factory=dict)  # each track's last place off a seat
    trunks: dict[str, Trunk] = field(default_factory=dict)
    sunk: set[str] = field(default_factory=set)  # out of a seat, though perhaps not to lying
    blind_t: dict[str, float] = field(default_factory=dict)  # when each scanner was last silent
    due: float = -math.inf

    def follow(
        self,
        now: float,
        around: Surroundings,
        postures: Postures,
        watches: Mapping[str, PostureWatch] | None = None,
    ) -> None:
        if now < self.due:
            return
        self.due = now + _EVERY_S - 0.01
        self.blind_t |= {v.scanner.device: now for v in around.lookouts if now - v.t > _BLIND_S}
        present = {track.id for track in around.tracks}
        self.sitting = {k: each for k, each in self.sitting.items() if k in present}
        self.outside = {k: each for k, each in self.outside.items() if k in present}
        for track in around.tracks:
            if track.seen:
                self._note_seat(track, now, around)
        self.sunk = set(self._sunk(around, watches or {}))
        postures = {p: "lying" if p in self.sunk and each else each for p, each in postures.items()}
        slid = {person: trunk for person, trunk in self.trunks.items() if trunk.slid_at}
        self.trunks = slid | {person: self.trunks.get(person) or Trunk() for person in postures}
        for person in postures:
            trunk = self.trunks[person]
            if (watch := (watches or {}).get(person)) and watch.steps_steadily:
                trunk.stepped_t = now
            if postures[person] == "upright" and trunk.lying_since is not None:
                self.trunks[person] = Trunk(upright_since=now)
            elif postures[person] == "upright":
                trunk.upright_since = min(trunk.upright_since, now)
            elif postures[person] and trunk.lying_since is None:
                escorts = _escorts_at_bed(person, around)
                trunk.lying_since = now
                trunk.unwatched = bool(escorts) or self._is_unwatched(person, now, around)
                stepped = now - trunk.stepped_t < _INTO_BED_S
                walked = stepped and any(trunk.stepped_t > each.born_at for each in escorts)
                # A carer who makes her bed goes from view on it too.
                may_be_her = stepped or not _is_named_in_a_bathroom(person, around)
                if walked or (may_be_her and _went_down_on_bed(person, now, around)):
                    around.zones.stop_timers(person, up_since=trunk.upright_since)

    def keep_only(self, people: Collection[str]) -> None:
        self.trunks = {person: trunk for person, trunk in self.trunks.items() if person in people}

    def slid_from_view(self, track: TrackView, plane_m: float | None) -> bool:
        """It went forward and down. Someone who dozes stays in view, and a recliner goes back."""
        sitting = self.sitting.get(track.id)
        if sitting is None or (plane_m or math.inf) > SEES_SEATED_M:
            return False
        return (sitting.forward_m(track) or 0) > _FORWARD_M

    def lying_out_of_bed(self, now: float, around: Surroundings) -> Iterator[tuple[str, Point]]:
        """Wearers who have gone from upright to lying where there is no bed."""
        for person, trunk in self.trunks.items():
            if trunk.lying_since is None or now - trunk.lying_since < _LIES_S:
                continue
            sat_first = trunk.lying_since - trunk.upright_since >= _UPRIGHT_FIRST_S
            if trunk.slid_at is None and sat_first and now - trunk.lying_since < 2 * _LIES_S:
                trunk.slid_at = self._bedless_place(person, trunk.lying_since, around)
            if trunk.slid_at:
                yield person, trunk.slid_at

    def _sunk(self, around: Surroundings, watches: Mapping[str, PostureWatch]) -> Iterator[str]:
        """Hips that slide forward tip the trunk back. A doze tips it forward."""
        for track in around.tracks:
            person, sitting = around.names.get(track.id, ""), self.sitting.get(track.id)
            watch = watches.get(person)
            if not (
                sitting and sitting.settled_at is not None and watch and watch.up and watch.upright
            ):
                continue
            sitting.up = sitting.up or watch.up
            if track.seen or (sitting.forward_m(track) or 0) < _EDGED_M:
                continue
            # People sit further back than they walk, which tells which way that is.
            back, tipped = np.subtract(sitting.up, watch.upright), np.subtract(watch.up, sitting.up)
            if tipped @ back > _TIPPED * np.linalg.norm(back):
                yield person

    def _is_unwatched(self, person: str, now: float, around: Surroundings) -> bool:
        """Since they were last seen, and until just now, no scanner in their bedroom has worked."""
        room_at = around.zones.bedrooms.room_at
        blind = [
            self.blind_t.get(view.scanner.device, -math.inf) > max(t.seen_at, now - _CATCHES_UP_S)
            for t in around.zones.trails.values()
            if around.zones.whose(t) == person and (room := room_at(t.at))
            for view in around.lookouts
            if room_at((view.scanner.x, view.scanner.y)) == room
        ]
        return bool(blind) and all(blind)

    def _bedless_place(self, person: str, lay_at: float, around: Surroundings) -> Point | None:
        zones = around.zones
        for trail in zones.trails.values():
            stance = around.stances.get(trail.track)
            if zones.whose(trail) != person or (stance and stance.upright_t > lay_at + _THEN_S):
                continue
            bed, bed_m = zones.bedrooms.nearest("bed", trail.at)
            room = zones.bedrooms.room_at(trail.at)
            if bed is None or bed_m < _BEDSIDE_M or (room and not zones.bedrooms.has_bed(room)):
                continue  # they may be in bed, drawn or not
            sitting = self.sitting.get(trail.track)
            seated = sitting is not None and lay_at - sitting.since >= 0
            seated |= sitting is not None and sitting.settled_at is not None
            washing = any(
                zones.plan.kind(zone) == "bathroom" and lay_at - stay.since >= _UPRIGHT_FIRST_S
                for zone, stay in trail.stays.items()
            )
            # Anywhere else they may have walked on unseen, unless they lay down there and then.
            there = trail.seen_at > lay_at - _UPRIGHT_FIRST_S and trail.moved_at < lay_at + _THEN_S
            if washing or there or (seated and trail.moved_at < lay_at + _THEN_S):
                return round(trail.at[0], 2), round(trail.at[1], 2)
        return None

    def _note_seat(self, track: TrackView, now: float, around: Surroundings) -> None:
        place = complex(track.x, track.y)
        seat, distance_m = around.zones.bedrooms.nearest("seat", (track.x, track.y))
        sitting = self.sitting.get(track.id)
        if seat is None or distance_m > (0.5 if sitting else 0):
            self.sitting.pop(track.id, None)
            self.outside[track.id] = place
        elif sitting is None or (sitting.seat != seat and distance_m == 0):
            self.sitting[track.id] = Sitting(seat, self.outside.get(track.id, place), place, now)
        elif abs(place - sitting.at) > _STILL_M:
            sitting.at, sitting.since = place, now
        elif now - sitting.since >= _SEATED_S:
            sitting.settled_at, sitting.settled_t = sitting.at, now


def _went_down_on_bed(person: str, now: float, around: Surroundings) -> bool:
    """A track has just gone from view on her bed, whatever name it had."""
    soonest_s, latest_s = _GOES_DOWN_S
    gone = (t for t in around.zones.trails.values() if soonest_s < now - t.seen_at < latest_s)
    return any(around.zones.bedrooms.from_own_bed_m(person, trail.at) == 0 for trail in gone)


def _is_named_in_a_bathroom(person: str, around: Surroundings) -> bool:
    hers = (trail for trail in around.zones.trails.values() if trail.person == person)
    return any(trail.is_in("bathroom", around.zones.plan.shapes) for trail in hers)


def _escorts_at_bed(person: str, around: Surroundings) -> list[Trail]:
    """Tracks at her bed that came out of her en-suite, while she is counted as in it. Two who
    walk arm in arm are one track."""
    zones = around.zones
    inside = any(
        zone in zones.bedrooms.en_suites
        for trail in zones.trails.values()
        if zones.whose(trail) == person and trail.hidden
        for zone in trail.stays
    )
    out = (
        t for t in (*zones.trails.values(), *zones.staff.values()) if t.came_out and not t.hidden
    )
    return [t for t in out if inside and zones.bedrooms.from_own_bed_m(person, t.at) < _ESCORT_M]
