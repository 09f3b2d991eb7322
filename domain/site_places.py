"""The floor that a zone covers, and which beds and seats lie in which rooms."""

from functools import lru_cache

import shapely
from shapely.geometry.base import BaseGeometry

from domain.site import Point, Site, Zone


def rooms_around(site: Site, zone_id: str | None) -> list[Zone]:
    """The rooms that hold the middle of a zone, smallest first."""
    middles = [_shape(zone.corners).centroid for zone in site.zones if zone.id == zone_id]
    rooms = (zone for zone in site.zones if zone.kind == "room" and zone.id != zone_id)
    around = [room for room in rooms if any(map(_shape(room.corners).contains, middles))]
    return sorted(around, key=lambda room: _shape(room.corners).area)


def lies_in(site: Site, zone_id: str | None, room_id: str | None) -> bool:
    return any(room.id == room_id for room in rooms_around(site, zone_id))


def outline_of(corners: tuple[Point, ...]) -> BaseGeometry:
    """The floor inside these corners. Where the edges cross, that is every loop of them."""
    if len(corners) < 3:
        return shapely.Polygon()
    return shapely.make_valid(shapely.Polygon(corners)).buffer(0)  # which drops mere lines


_shape = lru_cache(maxsize=1024)(outline_of)
