"""Which floor is covered: the outline of what each scanner can see."""

from collections.abc import Iterable

import numpy as np
import scipy
import shapely

from domain.arrays import Floats
from domain.messages import Scan
from domain.site import Point, Scanner, Site
from lidar.background import Background, empty_room
from lidar.geometry import plan_points, ranges_to
from lidar.layout import Layout
from lidar.sweep import BIN_ANGLES, OPEN_M

_USEFUL_M = 10.0  # the data sheets' range on black, for the models that reach farthest
_LEAST_REACH_M = 4.0


def planned_coverage(site: Site) -> dict[str, tuple[Point, ...]]:
    """From the plan alone, with its doors open and no furniture."""
    layout = Layout(site)
    return {
        s.device: _polygon(s, ranges_to(layout.walls_around(s), s, BIN_ANGLES, 0.02))
        for s in site.scanners
    }


def seen_coverage(scanner: Scanner, scans: Iterable[Scan]) -> tuple[Point, ...]:
    """From a few seconds of scans, in which people may walk about."""
    return _polygon(scanner, _reach_m(*empty_room(scans)))


def outline(scanner: Scanner, background: Background, walls_m: Floats) -> tuple[Point, ...]:
    return _polygon(scanner, np.minimum(_reach_m(background.far_m, background.in_view), walls_m))


def _reach_m(far_m: Floats, in_view: np.ndarray) -> Floats:
    """Where nothing returns, a scanner is taken to reach as far as it does anywhere else."""
    reach_m = far_m[far_m < OPEN_M].max(initial=_LEAST_REACH_M)
    return np.asarray(
        scipy.ndimage.median_filter(np.minimum(far_m, reach_m) * in_view, 5, mode="wrap")
    )


def _polygon(scanner: Scanner, ranges_m: Floats) -> tuple[Point, ...]:
    ring = shapely.Polygon(plan_points(scanner, BIN_ANGLES, ranges_m.clip(0.02, _USEFUL_M)))
    corners = shapely.get_coordinates(ring.simplify(0.05))[:-1].round(3)
    return tuple((x, y) for x, y in corners.tolist())
