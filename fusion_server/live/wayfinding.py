"""The shortest way across the plan that goes through no wall."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
import shapely

from domain.arrays import Floats
from domain.site import Point, Segment

_CLEARANCE_M = 0.25


@dataclass(frozen=True)
class Way:
    metres: float
    points: tuple[Point, ...]


class Wayfinder:
    """A shortest way bends only at the ends of walls, so points beside those make the graph."""

    def __init__(self, walls: tuple[Segment, ...], doors: tuple[Segment, ...]) -> None:
        openings = shapely.MultiLineString(doors).buffer(0.1, cap_style="flat")
        solid = shapely.get_parts(shapely.MultiLineString(walls).difference(openings))
        # Thickened, so that no way slips between walls that were drawn not quite meeting.
        self._solid = shapely.union_all(shapely.buffer(solid, 0.05, cap_style="square"))
        shapely.prepare(self._solid)
        margins = shapely.buffer(solid, _CLEARANCE_M, cap_style="square", join_style="mitre")
        outline = shapely.union_all(margins).simplify(0.01)
        corners = np.unique(shapely.get_coordinates(outline).round(2), axis=0)
        # An inner corner lies at exactly the clearance, and no shortest way bends there.
        inner = shapely.dwithin(self._solid, shapely.points(corners), _CLEARANCE_M - 0.03)
        self._corners = corners[~inner]
        self._legs = self._clear_legs(self._corners, self._corners)

    def ways(self, starts: list[Point], goal: Point) -> list[Way | None]:
        """The way from each start to the goal, or None if walls shut it off."""
        ends = np.array([self._off_walls(point) for point in (goal, *starts)])
        points, count = np.vstack([ends, self._corners]), len(ends)
        legs = np.zeros((len(points), len(points)))
        legs[count:, count:] = self._legs
        legs[:count] = self._clear_legs(ends, points)
        metres, towards = scipy.sparse.csgraph.dijkstra(
            legs, directed=False, indices=0, return_predecessors=True
        )
        found: list[Way | None] = []
        for start in range(1, count):
            chain = [start]
            while towards[chain[-1]] >= 0:
                chain.append(towards[chain[-1]])
            way = Way(float(metres[start]), tuple(map(tuple, points[chain].tolist())))
            found.append(way if math.isfinite(way.metres) else None)
        return found

    def _off_walls(self, point: Point) -> Point:
        """An AED hangs on a wall, and may have been drawn right on it."""
        for dx, dy in ((0, 0), (0, 0.15), (0, -0.15), (0.15, 0), (-0.15, 0)):
            moved = (point[0] + dx, point[1] + dy)
            if not self._solid.intersects(shapely.Point(moved)):
                return moved
        return point

    def _clear_legs(self, starts: Floats, ends: Floats) -> Floats:
        """The length of each straight leg, or 0 where there is none."""
        lengths: Floats = np.linalg.norm(starts[:, None] - ends, axis=2) + 1e-6
        lengths = np.triu(lengths, 1)  # both lists start alike, and a leg serves both directions
        rows, columns = np.nonzero(lengths)
        if len(rows):
            lines = shapely.linestrings(np.stack([starts[rows], ends[columns]], axis=1))
            blocked = shapely.intersects(self._solid, lines)
            lengths[rows[blocked], columns[blocked]] = 0
        return lengths


@lru_cache(maxsize=1)
def wayfinder(walls: tuple[Segment, ...], doors: tuple[Segment, ...]) -> Wayfinder:
    return Wayfinder(walls, doors)
