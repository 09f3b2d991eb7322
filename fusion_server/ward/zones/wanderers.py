"""Residents at risk of wandering whose tracks have been lost.

A track breaks at a door or a blind corner, and its name may not cross the gap. So one that begins
near where she was lost takes on her risk. Until one does, or she is named again, she may be anyone
who has appeared since and was not seen to come in from outside.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import shapely

from domain.site import Point, Site
from fusion_server.ward.zones.bedrooms import Bedrooms
from fusion_server.ward.zones.shapes import Shapes
from fusion_server.ward.zones.trails import ARRIVAL_M, LINGERS_S, Trail

_FOUND_SOON_S, _FOUND_SOON_M, _FOUND_LATER_M = 30.0, 3.0, 1.5
_LOOKED_FOR_S = 4 * 3600.0
_SEATED_M = 0.3
_DOORSTEP_M = 3.0
_MOST_LOST = 100


class Exits:
    """Where people come in. A scanner may see them through the door, some steps outside."""

    def __init__(self, site: Site, shapes: Shapes) -> None:
        self._exits = [shape for shape in shapes.by_id.values() if shape.zone.kind == "exit"]
        plan = [
            *(end for wall in site.walls for end in wall),
            *(corner for zone in site.zones for corner in zone.corners),
            *((scanner.x, scanner.y) for scanner in site.scanners),
        ]
        self._building = shapely.MultiPoint(plan).convex_hull if site.walls else None

    def is_at_one(self, at: Point) -> bool:
        outside = self._building is not None and not shapely.intersects_xy(self._building, *at)
        reach_m = _DOORSTEP_M if outside else ARRIVAL_M
        return any(shape.distance_m(at) < reach_m for shape in self._exits)


@dataclass
class Wanderers:
    lost: dict[int, Trail] = field(default_factory=dict)  # by the track that has ended

    def lose(self, trail: Trail, others: Iterable[Trail]) -> None:
        """Her new track may have begun just before this one was last seen."""
        for other in others:
            twin = other is not trail and abs(other.born_at - trail.seen_at) < LINGERS_S
            if (
                twin
                and other.certain is None
                and math.dist(other.origin, trail.at) < _FOUND_LATER_M
            ):
                other.may_wander, trail.followed_by = True, other.track
        self.lost[trail.track] = trail
        if len(self.lost) > _MOST_LOST:
            del self.lost[next(iter(self.lost))]

    def hand_on(self, new: Trail, unseen: Iterable[Trail], shapes: Shapes, exits: Exits) -> None:
        """`unseen` are the trails whose tracks go on, but are out of sight."""
        for old in self._missing(unseen, shapes):
            soon = new.born_at - old.seen_at < _FOUND_SOON_S
            reach_m = _FOUND_SOON_M if soon else _FOUND_LATER_M
            sought = soon or (old.followed_by is None and not exits.is_at_one(new.origin))
            if sought and math.dist(old.at, new.at) < reach_m:
                new.may_wander, old.followed_by = True, new.track

    def review(
        self,
        now: float,
        trails: Mapping[int, Trail],
        staff: Collection[int],
        missing: Collection[str],
    ) -> None:
        """Forget those who are found, and look again for any whose finder was someone else.

        `missing` are the residents at risk who are neither named nor in bed.
        """
        for track, old in list(self.lost.items()):
            follower = trails.get(old.followed_by or -1)
            if old.followed_by in staff or (follower and not follower.may_wander):
                old.followed_by = None
            handed_on = old.followed_by is not None and follower is None
            sought = old.person in missing if old.person and not old.presumed else bool(missing)
            waited_s = _LOOKED_FOR_S if sought and not handed_on else _FOUND_SOON_S
            if now - old.seen_at > waited_s:
                del self.lost[track]

    def could_be_one(
        self,
        trail: Trail,
        unseen: Iterable[Trail],
        shapes: Shapes,
        bedrooms: Bedrooms,
        exits: Exits,
    ) -> bool:
        """Someone who was lost from view in a seat or a bathroom will be found there."""
        if trail.certain or exits.is_at_one(trail.origin):
            return False
        return any(
            old.followed_by is None
            and old.seen_at < trail.born_at
            and not (old.is_in("bathroom", shapes) or exits.is_at_one(old.at))
            and bedrooms.nearest("seat", old.at)[1] > _SEATED_M
            for old in self._missing(unseen, shapes)
        )

    def _missing(self, unseen: Iterable[Trail], shapes: Shapes) -> Iterator[Trail]:
        for old in (*unseen, *self.lost.values()):
            if old.may_wander and not old.is_in("bed", shapes):
                yield old
