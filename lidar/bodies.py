"""Whether an outline on the floor is a person's, where too little of them shows to tell by length.

Bedding is one lump. A body has joints: a head apart from its trunk, two legs, a bent knee. Two
plain views have a rule each, and the rest go to a small network, which
`benchmarks.falls.train_shapes` trains on simulated shapes.
"""

from functools import cache
from pathlib import Path

import numpy as np

from domain.arrays import Floats
from domain.site import Scanner
from lidar.geometry import Points
from lidar.outlines import are_head_and_trunk, are_legs, direction_of, length_m

MODEL_PATH = Path(__file__).with_name("bodies.npz")
_LEAST_M = 0.5  # anything shorter may be a cat, whatever its shape
_JUMP_M = 0.1
_PROFILE_POINTS = 12


def is_body(points: Points, scanner: Scanner, *, built: bool) -> bool:
    """The points are in the order of the beams. `built` is for an outline with a straight face: a
    door that something cuts in two has parts as well."""
    if not may_be_body(points):
        return False
    if are_legs(points):
        return True
    return not built and (
        are_head_and_trunk(points, complex(scanner.x, scanner.y))
        or log_odds(measures(points, scanner), shipped_layers()) > 0
    )


def may_be_body(points: Points) -> bool:
    return len(points) >= 6 and length_m(points) >= _LEAST_M


def measures(points: Points, scanner: Scanner) -> Floats:
    """They are the same for a shape and its mirror image."""
    rays = points - complex(scanner.x, scanner.y)
    ranges_m = np.abs(rays)
    across_m = np.angle(rays / rays[len(rays) // 2]) * ranges_m.min()
    if ranges_m[0] > ranges_m[-1]:
        points, ranges_m, across_m = points[::-1], ranges_m[::-1], across_m[::-1]
    across_m = np.abs(across_m - across_m[0])
    steps_m = np.abs(np.diff(points))
    parts = np.split(points, np.flatnonzero(steps_m > _JUMP_M) + 1)
    parts_m = sorted(map(length_m, parts), reverse=True)
    aside_m = ((points - points.mean()) / direction_of(points)).imag
    beams_m = np.linspace(0, across_m[-1], _PROFILE_POINTS)
    notches_m = np.minimum(
        ranges_m - np.minimum.accumulate(ranges_m),
        ranges_m - np.minimum.accumulate(ranges_m[::-1])[::-1],
    )
    return np.array(
        [
            scanner.height_m or 0,
            ranges_m.min(),
            length_m(points),
            across_m[-1],
            np.ptp(ranges_m),
            np.ptp(aside_m),
            aside_m.std(),
            np.sqrt(notches_m.max()),
            np.sqrt(notches_m.mean()),
            steps_m.sum(),
            *np.sort(steps_m)[-2:],
            np.sqrt(np.diff(across_m).max()),
            sum(len(part) > 2 for part in parts),
            *[*parts_m, 0, 0][:3],
            *np.sqrt([length_m(parts[0]), length_m(parts[-1])]),
            are_legs(points),
            *np.interp(beams_m, across_m, ranges_m - ranges_m.min()),
        ]
    )


def log_odds(measured: Floats, layers: list[Floats]) -> float:
    """The last row of each layer is its bias."""
    for layer in layers[:-1]:
        measured = np.maximum(measured @ layer[:-1] + layer[-1], 0)
    return float(measured @ layers[-1][:-1, 0] + layers[-1][-1, 0])


@cache
def shipped_layers() -> list[Floats]:
    with np.load(MODEL_PATH) as saved:
        return list(saved.values())
