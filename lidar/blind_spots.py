"""The parts of a ward's floor that no scanner sees."""

from collections.abc import Iterable

import shapely
from msgspec import Struct
from shapely.geometry.base import BaseGeometry

from domain.errors import InputError
from domain.site import Point, Site

_BODY_M = 0.3  # nobody fits into a narrower shadow, such as the sliver along a wall


class BlindSpots(Struct, frozen=True):
    rings: list[list[Point]]  # outlines and their holes, to be filled even-odd
    blind_m2: float
    floor_m2: float


def whole_floor(site: Site) -> BaseGeometry:
    """Whatever the walls and doors enclose, and every zone."""
    lines = shapely.union_all(shapely.MultiLineString([*site.walls, *site.doors]))
    enclosed = shapely.polygonize(shapely.get_parts(lines).tolist())
    floor = _union(zone.corners for zone in site.zones if zone.kind != "ignore").union(
        enclosed if enclosed.area > 0 else lines.convex_hull.buffer(0)
    )
    return floor.difference(_union(zone.corners for zone in site.zones if zone.kind == "ignore"))


def blind_spots(site: Site, views: Iterable[tuple[Point, ...]]) -> BlindSpots:
    floor = whole_floor(site)
    if floor.area == 0:
        raise InputError("Draw the walls or a room first, so that it is known where the floor is.")
    blind = floor.difference(_union(views)).buffer(-_BODY_M / 2).buffer(_BODY_M / 2, quad_segs=2)
    rings = shapely.get_rings(shapely.get_parts(blind.simplify(0.03)))
    return BlindSpots(
        rings=[[(round(x, 2), round(y, 2)) for x, y in ring.coords] for ring in rings],
        blind_m2=round(blind.area, 1),
        floor_m2=round(floor.area, 1),
    )


def _union(outlines: Iterable[tuple[Point, ...]]) -> BaseGeometry:
    shapes = (shapely.make_valid(shapely.Polygon(o)).buffer(0) for o in outlines if len(o) >= 3)
    return shapely.union_all(list(shapes))
