"""A rough position for someone whom no scanner has named: the room whose node hears their strap."""

from shapely import Point, Polygon

from domain.events import LastSeen
from domain.messages import Nearby
from domain.site import Site

_SCANNER_KNOWS_BETTER_S = 60.0
_NEXT_DOOR_M = 4.0


def rough_place(
    site: Site, nearby: Nearby, t: float, seen: LastSeen | None, person: str
) -> LastSeen | None:
    """Bluetooth passes through walls, and a link stays with a node that its wearer has left. So a
    scanner's sighting stands while it is recent or still believed, or is in the same room."""
    if seen and (seen.stayed or (t - seen.t < _SCANNER_KNOWS_BETTER_S and not seen.rough)):
        return seen
    place, own_bed = nearby.place.casefold(), site.person(person).bed
    for zone in site.zones:
        if place in (zone.id.casefold(), zone.name.casefold()):
            room = Polygon(zone.corners)
            if seen is not None and not seen.rough and room.contains(Point(seen.x, seen.y)):
                return seen
            bed = next((Polygon(z.corners) for z in site.zones if z.id == own_bed), None)
            # Someone who is unseen in their own room is most often in bed, below the scanner.
            # A neighbour's node often hears them there better than their own.
            reach_m = _NEXT_DOOR_M if any(p.room == zone.id for p in site.people) else 0.0
            likeliest = bed if bed is not None and bed.distance(room) <= reach_m else room
            middle = likeliest.representative_point()
            return LastSeen(t, round(middle.x, 2), round(middle.y, 2), rough=True)
    for scanner in site.scanners:
        if place == scanner.device.casefold():
            return LastSeen(t, scanner.x, scanner.y, rough=True)
    return seen
