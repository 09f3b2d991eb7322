"""What the site's plan says about a place: a door, a bed, somewhere to ignore."""

from collections.abc import Callable, Iterable
from functools import lru_cache

import shapely
from shapely.geometry.base import BaseGeometry

from domain.site import Scanner, Segment, Site

_DOORWAY_M = 0.7
_BEDSIDE_M = 0.3
_FEET_M = 0.6
_PLACES_KEPT = 512  # someone who is held is asked about on every tick


class Layout:
    def __init__(self, site: Site) -> None:
        self._doors = shapely.MultiLineString(list(site.doors))
        # A door may be drawn in a gap between walls, or on top of one.
        self._walls = shapely.MultiLineString(list(site.walls)).difference(
            self._doors.buffer(0.1, cap_style="flat")
        )
        self._ways_out = shapely.union(self._doors.buffer(_DOORWAY_M), _area(site, ("exit",)))
        self._resting = _area(site, ("bed", "seat")).buffer(_BEDSIDE_M)
        self._bedsides = _area(site, ("bed",)).buffer(_FEET_M)
        self._ignored = _area(site, ("ignore",))
        shapely.prepare([self._doors, self._walls, self._ways_out, self._resting, self._ignored])
        self.is_way_out = _holding(self._ways_out)
        self.is_resting_place = _holding(self._resting)
        self.is_bedside = _holding(self._bedsides)
        self.is_ignored = _holding(self._ignored)
        self.is_through_door = lru_cache(maxsize=_PLACES_KEPT)(self._is_through_door)
        self._scanners = site.scanners
        self.has_doors = bool(site.doors)

    def walls_around(self, scanner: Scanner) -> list[Segment]:
        """The plan's walls, if it also says where this scanner is among them."""
        if scanner not in self._scanners:
            return []
        lines = (shapely.get_coordinates(line).tolist() for line in shapely.get_parts(self._walls))
        return [(tuple(line[0]), tuple(line[-1])) for line in lines if line]

    def wall_between(self, a: complex, b: complex) -> bool:
        return self._walls.intersects(_line(a, b))

    def _is_through_door(self, place: complex) -> bool:
        """Whether a place is outside every room that has a scanner."""
        lines = (_line(complex(s.x, s.y), place) for s in self._scanners)
        return all(self._doors.intersects(line) or self._crosses_wall(line) for line in lines)

    def _crosses_wall(self, sight_line: shapely.LineString) -> bool:
        start = sight_line.interpolate(0.3)  # past the wall on which the scanner hangs
        return self._walls.intersects(shapely.LineString([start.coords[0], sight_line.coords[1]]))


def _area(site: Site, kinds: Iterable[str]) -> BaseGeometry:
    polygons = (shapely.Polygon(zone.corners) for zone in site.zones if zone.kind in kinds)
    return shapely.union_all([shapely.make_valid(polygon) for polygon in polygons])


def _holding(area: BaseGeometry) -> Callable[[complex], bool]:
    @lru_cache(maxsize=_PLACES_KEPT)
    def holds(place: complex) -> bool:
        return bool(shapely.contains_xy(area, place.real, place.imag))

    return holds


def _line(a: complex, b: complex) -> shapely.LineString:
    return shapely.LineString([(a.real, a.imag), (b.real, b.imag)])
