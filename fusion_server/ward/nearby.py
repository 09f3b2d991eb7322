"""A rough position for someone whom no scanner has named: the room whose node hears their strap."""

from shapely import Point, Polygon

from domain.events import LastSeen
from domain.messages import Nearby
from domain.site import Site

_SCANNER_KNOWS_BETTER_S = 60.0


def rough_place(site: Site, nearby: Nearby, t: float, seen: LastSeen | None) -> LastSeen | None:
    """Bluetooth passes through walls, so a scanner's recent sighting stands. So does an old one
    in the same room, which is the more exact."""
    if seen is not None and t - seen.t < _SCANNER_KNOWS_BETTER_S and not seen.rough:
        return seen
    place = nearby.place.casefold()
    for zone in site.zones:
        if place in (zone.id.casefold(), zone.name.casefold()):
            room = Polygon(zone.corners)
            if seen is not None and not seen.rough and room.contains(Point(seen.x, seen.y)):
                return seen
            middle = room.representative_point()
            return LastSeen(t, round(middle.x, 2), round(middle.y, 2), rough=True)
    for scanner in site.scanners:
        if place == scanner.device.casefold():
            return LastSeen(t, scanner.x, scanner.y, rough=True)
    return seen
