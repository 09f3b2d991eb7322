"""What else the ward knows when it judges a fall: heights, furniture, and who is who."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from domain.site import Point
from fusion_server.ward.falls.paths import Paths
from fusion_server.ward.zones.watch import ZoneWatch
from lidar.heaps import Heap
from lidar.lookout import Lookout
from lidar.stances import Stance
from lidar.tracks import TrackView

HELPER_WAIT_S = 180.0  # a carer who kneels is up again by then, and one who has collapsed is not
SAME_FALL_M, SAME_FALL_S = 1.8, 15.0
COMPACT_M = 0.42  # a head and shoulders, end on
_AT_THE_BED_M = 1.5


@dataclass(frozen=True, kw_only=True)
class Surroundings:
    zones: ZoneWatch = field(default_factory=ZoneWatch)
    tracks: Sequence[TrackView] = ()
    names: Mapping[int, str] = field(default_factory=dict)
    paths: Paths = field(default_factory=dict)
    stances: Mapping[int, Stance] = field(default_factory=dict)
    heaps: Sequence[Heap] = ()
    marks: Mapping[int, str] = field(default_factory=dict)
    away: Collection[str] = ()
    lookouts: Collection[Lookout] = ()

    def could_hide(self, at: Point) -> bool:
        """Whether one step from here could take someone out of every scanner's sight."""
        plain = (lookout.has_plain_view(complex(*at)) for lookout in self.lookouts)
        return bool(self.lookouts) and not any(plain)

    def is_through_a_door(self, at: Point) -> bool:
        """Only scanners in bedrooms have a view of this place, which is outside them."""
        room_at = self.zones.bedrooms.room_at
        views = (view.scanner for view in self.lookouts if view.has_plain_view(complex(*at)))
        rooms = {room_at((scanner.x, scanner.y)) for scanner in views}
        return bool(rooms) and rooms.isdisjoint({None, room_at(at)})

    def are_together(self, one: Point, other: Point, within_m: float = SAME_FALL_M) -> bool:
        return math.dist(one, other) < within_m and not self.zones.plan.wall_between(one, other)

    def is_resident(self, track: int) -> bool:
        """It has had a resident's name, or it got out of a bed."""
        if (trail := self.zones.trails.get(track)) is None:
            return False
        rose = any(track in (bed.left_by, bed.stood_by) for bed in self.zones.beds.values())
        return rose or trail.person is not None

    def is_helper(self, track: int, at: Point) -> bool:
        """Staff, a visitor, or someone unnamed at a bed that another lies in."""
        if self.marks.get(track) in ("staff", "visitor"):
            return True
        if track in self.names:
            return self.zones.site.person(self.names[track]).role == "staff"
        return not self.is_resident(track) and self._is_anothers_bed(track, at, _AT_THE_BED_M)

    def is_bedroom_residents(self, track: int | None, at: Point) -> bool:
        """Whether someone unnamed on the floor here can be taken for whoever lives here."""
        resident = self.resident_of(at)
        if resident is None or resident in self.away:
            return False
        if any(k.seen and k.id != track and self.names.get(k.id) == resident for k in self.tracks):
            return False
        if track is None or self.is_resident(track):
            return True
        return not (self.is_helper(track, at) or self._is_anothers_bed(track, at, math.inf))

    def resident_of(self, at: Point) -> str | None:
        """Whose bedroom this is. In a shared one, whose bedside."""
        site, bedrooms = self.zones.site, self.zones.bedrooms
        people = [site.person(p) for p in bedrooms.residents.get(bedrooms.room_at(at) or "", [])]
        if len(people) > 1:
            bed, distance_m = bedrooms.nearest("bed", at)
            people = [p for p in people if p.bed == bed and distance_m < _AT_THE_BED_M]
        return people[0].id if people and people[0].consents_to("location") else None

    def _is_anothers_bed(self, track: int, at: Point, within_m: float) -> bool:
        zone, distance_m = self.zones.bedrooms.nearest("bed", at)
        bed, trail = self.zones.beds.get(zone or ""), self.zones.trails.get(track)
        own = trail is not None and zone in trail.stays and trail.stays[zone or ""].settled
        return bed is not None and bed.occupied and distance_m < within_m and not own
