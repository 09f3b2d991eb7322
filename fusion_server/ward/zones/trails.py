"""One track's comings and goings. Only places where it was really seen count."""

import math
from dataclasses import dataclass, field

from domain.site import Point, ZoneKind
from fusion_server.ward.zones.shapes import Shape, Shapes

_STILL_M = 0.4
_STRIDE_S = 3.0  # whoever left a spot this recently is walking, if only at a shuffle
_DWELL_S = 1.0  # someone who is not walking must stay this long, as jitter does not
_LEAP_M = 1.0  # a longer step is a track found again, and says nothing of the way between
_ARRIVAL_S = 5.0
ARRIVAL_M = 0.5
LINGERS_S = 2.0  # an old track may still be seen for this long after its person has a new one
ESCORT_LASTS_S = 5.0  # a carer goes through a door first
ON_THE_BED_M = 0.15
_FEET_M = 0.45  # from a bed to the feet of someone who sits on its edge
_FIRST_STEPS_M = 0.9  # and to where they are by the time that legs have earned a track


@dataclass
class Stay:
    since: float
    arrived: bool  # the track began here, so nobody saw them walk in
    settled: bool = False  # in a bed: this is who lies in it
    owed: bool = False  # in a bathroom: whoever came out was taken for staff, and may have been her
    hers: bool | None = None  # unnamed, in the en-suite of someone who was up and nowhere else


@dataclass
class Trail:
    track: int
    at: Point
    origin: Point
    born_at: float
    seen_at: float
    spot: Point  # where they last came to
    moved_at: float
    hidden: bool = False
    person: str | None = None  # the name that the track had last
    presumed: bool = False  # that name
    may_wander: bool = False  # it may be a resident at risk, whatever name it shows
    came_out: bool = False  # it is taken for someone who was lost from view in a bathroom
    followed_by: int | None = None  # the track that took on its risk while it was out of sight
    escorted_at: float = -math.inf
    attended_at: float = -math.inf
    stays: dict[str, Stay] = field(default_factory=dict)
    entering: dict[str, float] = field(default_factory=dict)
    alarmed_as: dict[str, str | None] = field(default_factory=dict)  # by kind of rule
    judged_in: Shapes | None = field(default=None, compare=False)  # the zones, at the last step

    @property
    def certain(self) -> str | None:
        """Only a name that a wearable or staff vouch for may excuse anyone."""
        return None if self.presumed else self.person

    def is_in(self, kind: ZoneKind, shapes: Shapes) -> bool:
        return any(shapes.by_id[zone].zone.kind == kind for zone in self.stays)

    @classmethod
    def begin(cls, track: int, at: Point, origin: Point, now: float, shapes: Shapes) -> "Trail":
        trail = cls(track, at, at, now, now, at, now)
        beds = [shape for shape in shapes.near(at) if shape.zone.kind == "bed"]
        bed = min(beds, key=lambda shape: shape.distance_m(at), default=None)
        on_it = bed is not None and bed.distance_m(at) <= ON_THE_BED_M
        beside = bed is not None and min(map(bed.distance_m, (at, origin))) <= _FIRST_STEPS_M
        if bed and (on_it or (beside and bed.by_feet)):
            trail.stays[bed.zone.id] = Stay(now, arrived=True)
        return trail

    def move(self, to: Point, now: float, shapes: Shapes) -> dict[str, Stay]:
        """Returns the stays that this step has ended."""
        unmoved = to == self.at and not self.hidden
        start, self.at, self.seen_at, self.hidden = self.at, to, now, False
        if unmoved and not self.entering and self.judged_in is shapes:
            return {}
        self.judged_in, self.followed_by = shapes, None
        if math.dist(to, self.spot) > _STILL_M:
            self.spot, self.moved_at = to, now
        left = {z: stay for z, stay in self.stays.items() if shapes.by_id[z].is_well_outside(to)}
        self.stays = {zone: stay for zone, stay in self.stays.items() if zone not in left}
        walking = self.moved_at > self.born_at and now - self.moved_at < _STRIDE_S
        entering, self.entering = self.entering, {}
        for shape in shapes.near(to):
            zone = shape.zone.id
            if zone in self.stays or zone in left:
                continue
            if walking and 0 < math.dist(start, to) < _LEAP_M and shape.is_crossed(start, to):
                self._enter(shape, now)
            elif shape.is_well_inside(to):
                self.entering[zone] = entering.get(zone, now)
                if now - self.entering[zone] >= _DWELL_S:
                    self._enter(shape, now)
        return left

    def hide(self, now: float, shapes: Shapes) -> None:
        """Someone who drops from view on a bed, or in a bathroom's doorway, has gone in."""
        if self.hidden or now - self.seen_at < _DWELL_S:
            return
        for shape in shapes.near(self.at):
            hides = shape.zone.kind in ("bed", "bathroom")
            reach_m = _FEET_M if shape.by_feet else ON_THE_BED_M
            if shape.zone.id not in self.stays and (
                shape.zone.id in self.entering or (hides and shape.distance_m(self.at) <= reach_m)
            ):
                self._enter(shape, self.seen_at)
        self.hidden, self.entering = True, {}

    def take_over(self, old: "Trail", bathroom: str) -> None:
        """This is whoever was lost in there, so the old track's timer must not start again."""
        self.stays[bathroom] = old.stays.pop(bathroom)
        self.may_wander |= old.may_wander
        self.came_out, old.hidden, old.entering = True, True, {}
        old.followed_by = self.track

    def _enter(self, shape: Shape, now: float) -> None:
        new = now - self.born_at < _ARRIVAL_S and shape.distance_m(self.origin) < ARRIVAL_M
        self.stays[shape.zone.id] = Stay(now, arrived=new)
