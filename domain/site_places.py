"""Which beds and seats lie in which rooms."""

from functools import lru_cache

import shapely

from domain.site import Point, Site, Zone


def rooms_around(site: Site, zone_id: str | None) -> list[Zone]:
    """The rooms that hold the middle of a zone, smallest first."""
    middles = [_shape(zone.corners).centroid for zone in site.zones if zone.id == zone_id]
    rooms = (zone for zone in site.zones if zone.kind == "room" and zone.id != zone_id)
    around = [room for room in rooms if any(map(_shape(room.corners).contains, middles))]
    return sorted(around, key=lambda room: _shape(room.corners).area)


def lies_in(site: Site, zone_id: str | None, room_id: str | None) -> bool:
    return any(room.id == room_id for room in rooms_around(site, zone_id))


@lru_cache(maxsize=1024)
def _shape(corners: tuple[Point, ...]) -> shapely.Polygon:
    return shapely.Polygon(corners)
