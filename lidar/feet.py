"""Ankles that have come to rest on the floor. Feet that are let down from a bed earn no track
until they walk, and by then their owner is on them."""

from typing import NamedTuple

import numpy as np

from domain.arrays import Floats
from lidar.geometry import Points
from lidar.outlines import length_m

_GAP_M = 0.055  # between two legs, or from one to the edge of the other behind it
_ANKLE_M = (0.065, 0.18)  # wider than the tube of a frame, and narrower than a cat or a pillow
_PAIR_M = 0.4
_CLEAR_M = 0.6


class Feet(NamedTuple):
    place: complex
    since: float


def find_feet(points: Points, spacing_m: Floats, came: Floats, *, after: float) -> list[Feet]:
    """One ankle or two that came `after` a time, with nothing larger that came with them.

    The points are the new ones on the floor, in the order of the beams.
    """
    fresh = came > after
    points, spacing_m, came = points[fresh], spacing_m[fresh], came[fresh]
    if len(points) < 3:
        return []
    cuts = np.flatnonzero(np.abs(np.diff(points)) > _GAP_M + spacing_m[1:]) + 1
    feet: list[Feet] = []
    for part in np.split(np.arange(len(points)), cuts):
        width_m, place = length_m(points[part]) + spacing_m[part[0]], complex(points[part].mean())
        if len(part) < 3 or not _ANKLE_M[0] < width_m < _ANKLE_M[1]:
            continue
        near = np.abs(points - place) < _CLEAR_M
        slim = length_m(points[near]) < _PAIR_M and spacing_m[near].sum() < 2 * _ANKLE_M[1]
        if slim and all(abs(place - other.place) > _PAIR_M for other in feet):
            feet.append(Feet(place, float(came[part].min())))
    return feet
