"""Between a scanner's own frame and the plan. Where speed matters, a point is x + iy."""

import cmath
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.site import Scanner, Segment

Points = NDArray[np.complex128]
Mask = NDArray[np.bool_]


def bearings(scanner: Scanner, angles: Floats) -> Floats:
    return scanner.heading + (-angles if scanner.mirrored else angles)


def on_plan(scanner: Scanner, angles: Floats, ranges_m: Floats) -> Points:
    rays = np.exp(1j * bearings(scanner, angles))
    return np.asarray(complex(scanner.x, scanner.y) + ranges_m * rays)


def plan_points(scanner: Scanner, angles: Floats, ranges_m: Floats) -> Floats:
    """The same as rows of x and y."""
    points = on_plan(scanner, angles, ranges_m)
    return np.column_stack([points.real, points.imag])


def from_scanner(scanner: Scanner, point: complex) -> tuple[float, float]:
    """The range and the angle at which a scanner would see a point of the plan."""
    range_m, bearing = cmath.polar(point - complex(scanner.x, scanner.y))
    return range_m, (scanner.heading - bearing if scanner.mirrored else bearing - scanner.heading)


def ranges_to(
    segments: Sequence[Segment], scanner: Scanner, angles: Floats, nearest_m: float = 0.0
) -> Floats:
    """How far each ray goes before it meets a segment beyond `nearest_m`; infinite if never."""
    ends = np.array(segments, dtype=np.float64).reshape(-1, 2, 2) @ np.array([1, 1j])
    back = np.exp(-1j * bearings(scanner, angles))[:, None]
    start, end = ((ends[:, k] - complex(scanner.x, scanner.y)) * back for k in (0, 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        share = start.imag / (start.imag - end.imag)
        ranges_m = start.real + share * (end.real - start.real)
    met = (share >= 0) & (share <= 1) & (ranges_m > nearest_m)
    return np.asarray(np.where(met, ranges_m, np.inf).min(axis=1, initial=np.inf))
