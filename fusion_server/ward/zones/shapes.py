"""Zones with a band along each edge, in which nobody enters or leaves."""

import math
from collections.abc import Collection, Iterable

import shapely

from domain.site import Point, Zone
from domain.site_places import outline_of

_BAND_M = 0.25  # half a body's width, and several times a track's jitter
_REACH_M = 2.0  # the furthest from a zone that `Shapes.near` must still find it


class Shape:
    def __init__(self, zone: Zone, *, by_feet: bool = False) -> None:
        self.zone = zone
        self.by_feet = by_feet  # a bed whose sleeper is first seen beside it
        self.outline = outline_of(zone.corners)
        band_m = _BAND_M  # a narrow zone, such as a strip across a doorway, gets a narrower band
        while band_m > 0.02 and self.outline.buffer(-band_m / 0.7).is_empty:
            band_m *= 0.8
        self._core, self._surround = self.outline.buffer(-band_m), self.outline.buffer(_BAND_M)
        shapely.prepare([self._core, self._surround])

    def is_well_inside(self, at: Point) -> bool:
        return bool(shapely.contains_xy(self._core, *at))

    def is_well_outside(self, at: Point) -> bool:
        return not shapely.contains_xy(self._surround, *at)

    def is_crossed(self, start: Point, end: Point) -> bool:
        """A quick step may pass right over a narrow zone."""
        return bool(self._core.intersects(shapely.LineString([start, end])))

    def distance_m(self, at: Point) -> float:
        return float(self.outline.distance(shapely.Point(at)))


class Shapes:
    def __init__(self, zones: Iterable[Zone], by_feet: Collection[str] = ()) -> None:
        self.by_id = {zone.id: Shape(zone, by_feet=zone.id in by_feet) for zone in zones}
        self._bounds = [(shape, shape.outline.bounds) for shape in self.by_id.values()]
        self._cells: dict[tuple[int, int], list[Shape]] = {}

    def near(self, at: Point) -> list[Shape]:
        x, y = cell = math.floor(at[0]), math.floor(at[1])
        if cell not in self._cells:
            self._cells[cell] = [
                shape
                for shape, (x0, y0, x1, y1) in self._bounds
                if x0 - _REACH_M - 1 <= x <= x1 + _REACH_M
                and y0 - _REACH_M - 1 <= y <= y1 + _REACH_M
            ]
        return self._cells[cell]
