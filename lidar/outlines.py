"""Measure the near side of something on the floor: how long it is, and what it is like."""

import math
from typing import NamedTuple

import numpy as np

from domain.arrays import Floats
from lidar.geometry import Points

_TRUE_M = 0.006  # how far a door or the side of a box may be from straight
_SQUARE = math.sin(math.radians(12))
_SIDE_POINTS = 4
_MOST_POINTS = 40
_STEP_M, _FLANK_STEP_M = 0.12, 0.3
_LEGS_M, _SIDE_BY_SIDE_M = 0.8, 0.2
_HIPS_M = 0.45  # the wheels of a wheelchair are further apart
_GAP_M = 0.055  # between two legs, or from one to the edge of the other behind it
_HEAD_M, _NECK_M, _TRUNK_M = 0.22, 0.1, (0.48, 0.75)
_ANKLE_M = (0.065, 0.18)  # wider than the tube of a frame, and narrower than a cat or a pillow
_PAIR_M = 0.4
_CLEAR_M = 0.6


class Feet(NamedTuple):
    place: complex
    since: float


def length_m(points: Points) -> float:
    """The distance between the two points that are furthest apart, or very nearly."""
    end = points[np.abs(points - points.mean()).argmax()]
    return float(np.abs(points - end).max())


def are_legs(points: Points) -> bool:
    """Two long stretches side by side. From the feet that is all that shows of a body, and it is
    no longer than a blanket. The points are in the order of the beams."""
    steps = np.diff(points)
    onward = (steps[1:] * steps[:-1].conjugate()).real > 0
    follows = np.append(onward, False) | np.append(False, onward)
    # A flank that runs along the beams is long steps too, but they all go one way.
    jumps = np.abs(steps) > np.where(follows, _FLANK_STEP_M, _STEP_M)
    stretches = [each for each in np.split(points, np.flatnonzero(jumps) + 1) if len(each) > 2]
    total_m = sum(map(length_m, stretches))
    if total_m < max(_LEGS_M, length_m(points) + _SIDE_BY_SIDE_M):
        return False
    return bool(np.ptp((points / direction_of(max(stretches, key=length_m))).imag) < _HIPS_M)


def are_head_and_trunk(points: Points, origin: complex) -> bool:
    """One long stretch, and a short one in line with it, with beams that pass between them. A plane
    that is above the legs and the neck shows no more of someone who lies across the beams."""
    turns_rad = np.abs(np.angle((points[1:] - origin) / (points[:-1] - origin)))
    gaps = (np.abs(np.diff(points)) > _NECK_M) & (turns_rad > 2.5 * np.median(turns_rad))
    stretches = np.split(points, np.flatnonzero(gaps) + 1)
    stretches = sorted((each for each in stretches if len(each) > 1), key=length_m)
    if len(stretches) != 2:
        return False
    head, trunk = stretches
    offset = (head.mean() - trunk.mean()) / direction_of(trunk)
    beyond_m = abs(offset.real) - length_m(trunk) / 2
    sized = length_m(head) < _HEAD_M and _TRUNK_M[0] < length_m(trunk) < _TRUNK_M[1]
    return bool(sized and _NECK_M < beyond_m < 3 * _NECK_M and abs(offset.imag) < _HEAD_M)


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


def is_built(points: Points, noise_m: float) -> bool:
    """One straight face, or two at a right angle: a door, a trolley, a box or an armchair."""
    if len(points) < 2 * _SIDE_POINTS:
        return False
    points = points[1:-1][:: len(points) // _MOST_POINTS + 1]  # a beam at an edge is unreliable
    allowed_m = _TRUE_M + noise_m
    if _line(points)[1] < allowed_m:
        return True
    chord = points[-1] - points[0]
    corner = int(np.abs(((points - points[0]) * chord.conjugate()).imag).argmax())
    sides = [side for side in (points[:corner], points[corner + 1 :]) if len(side) >= _SIDE_POINTS]
    fits = [_line(side) for side in sides]
    if len(fits) < 2:
        return False
    square = abs((fits[0][0] * fits[1][0].conjugate()).real) < _SQUARE
    return square and all(error_m < allowed_m for _, error_m in fits)


def angle_between(a: complex, b: complex) -> float:
    """Between two lines, from 0 to a right angle."""
    turn = a * b.conjugate()
    return math.atan2(abs(turn.imag), abs(turn.real))


def direction_of(points: Points) -> complex:
    """A unit step along the best line."""
    return complex(np.exp(0.5j * np.angle(((points - points.mean()) ** 2).sum())))


def _line(points: Points) -> tuple[complex, float]:
    """The direction of the best line, and the RMS distance from it."""
    about = points - points.mean()
    direction = direction_of(points)
    return direction, float(np.sqrt(np.mean((about / direction).imag ** 2)))
