"""Count people out of bathrooms, which scanners seldom see into.

A track that begins by a bathroom is someone who was lost from view in it. Staff are counted out
first, so that a resident's timer runs until the last of them has left.
"""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from domain.site import Point
from fusion_server.ward.zones.bedrooms import Bedrooms
from fusion_server.ward.zones.shapes import Shapes
from fusion_server.ward.zones.trails import LINGERS_S, Trail

_COMES_OUT_M = 1.5
_GONE_IN_S = 3.0  # a track that begins sooner may be an escort's, who stayed outside
_AHEAD_S = 300.0  # staff who went in this long before a resident are taken to have left unseen


@dataclass(frozen=True)
class BathroomDoors:
    shapes: Shapes
    bedrooms: Bedrooms
    wall_between: Callable[[Point, Point], bool]

    def come_out(
        self,
        new: Trail,
        first_seen: Point,
        lost_staff: Iterable[Trail],
        lost_others: Collection[Trail],
        *,
        is_staff: bool,
    ) -> None:
        """Staff may only have come up to the door, so they end no stay unless one is owed."""
        for old in lost_staff:
            if (bathroom := self._left_by(new, first_seen, old)) is None:
                continue
            inside = [other for other in lost_others if bathroom in other.stays]
            if inside and all(o.stays[bathroom].since - old.seen_at > _AHEAD_S for o in inside):
                continue
            new.take_over(old, bathroom)
            new.attended_at = new.seen_at  # the stay is a carer's, and tells of nobody's habit
            if not is_staff:
                for other in inside:
                    other.stays[bathroom].owed, other.followed_by = True, new.track
                    new.may_wander |= other.may_wander
            return
        for old in sorted(lost_others, key=lambda trail: -trail.seen_at):
            bathroom = self._left_by(new, first_seen, old)
            if bathroom and not is_staff:
                new.take_over(old, bathroom)
                return
            if bathroom and old.stays[bathroom].owed:
                she = old.followed_by
                new.take_over(old, bathroom)
                old.followed_by = she
                self.owe_nothing(she, lost_others)
                return

    @staticmethod
    def owe_nothing(came_out: int | None, lost: Iterable[Trail]) -> None:
        """It is now known who the track `came_out` was, so it can stand for nobody else."""
        for other in lost:
            if other.followed_by == came_out:
                for stay in other.stays.values():
                    stay.owed = False

    def came_out_already(self, old: Trail, trails: Collection[Trail]) -> None:
        """The same, where the new track began just before the old one was lost."""
        for zone in self._bathrooms(old):
            earliest = max(old.seen_at - LINGERS_S, old.stays[zone].since + _GONE_IN_S)
            for new in trails:
                fresh = new is not old and not new.came_out and new.born_at > earliest
                if fresh and self._is_by(zone, old, new.origin):
                    new.take_over(old, zone)
                    return

    def _left_by(self, new: Trail, first_seen: Point, old: Trail) -> str | None:
        """Two who come out together may be some steps away before they are told apart."""
        walks_away = math.dist(first_seen, old.at) < math.dist(new.at, old.at)
        began = (new.at, first_seen) if walks_away else (new.at,)
        by = (z for z in self._bathrooms(old) if any(self._is_by(z, old, at) for at in began))
        return next(by, None)

    def _is_by(self, bathroom: str, lost: Trail, at: Point) -> bool:
        """The corridor behind an en-suite's wall is near it too, but is no way out of it."""
        if self.shapes.by_id[bathroom].distance_m(at) >= _COMES_OUT_M:
            return False
        bedroom = self.bedrooms.en_suites.get(bathroom)
        return bedroom in (None, self.bedrooms.room_at(at)) or not self.wall_between(at, lost.at)

    def _bathrooms(self, trail: Trail) -> list[str]:
        return [zone for zone in trail.stays if self.shapes.by_id[zone].zone.kind == "bathroom"]
