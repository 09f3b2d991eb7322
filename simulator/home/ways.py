"""The way from one point of a home to another, and a walk along it."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from domain.arrays import Floats
from lidar.geometry import Points
from simulator.home.floor import Layout
from simulator.home.places import Door, Room

PATH_HZ = 10
_DOORSTEP_M = 0.6
_NEAR_M = 1.5  # a shorter way within a room is taken straight


def way(layout: Layout, start: complex, end: complex, rng: np.random.Generator) -> list[complex]:
    """The corners of the way, through each door between. In the corridor people keep left."""
    leaving, entering = _outwards(layout.room_at(start)), _outwards(layout.room_at(end))
    while leaving and entering and leaving[-1] == entering[-1]:
        leaving.pop()
        entering.pop()
    stops = [start]
    for door in leaving:
        stops += [door.middle + step * door.inward for step in (_DOORSTEP_M, -_DOORSTEP_M)]
    for door in reversed(entering):
        stops += [door.middle + step * door.inward for step in (-_DOORSTEP_M, _DOORSTEP_M)]
    stops.append(end)
    corners = []
    for a, b in zip(stops[::2], stops[1::2], strict=True):
        corners += [a, *_across(layout, a, b, rng), b]
    return corners


def _outwards(room: Room | None) -> list[Door]:
    """The doors between a room and the corridor."""
    doors = []
    while room is not None and room.door is not None:
        doors.append(room.door)
        room = room.opens_on
    return doors


def _across(layout: Layout, a: complex, b: complex, rng: np.random.Generator) -> list[complex]:
    room = layout.room_at(a)
    if abs(b - a) < _NEAR_M:
        return []
    if room is layout.corridor:
        along_m = b.real - a.real
        if abs(along_m) < 3:
            return []
        lane_m = room.hub.imag + np.sign(along_m) * rng.uniform(0.25, 0.5)
        xs = np.linspace(a.real, b.real, round(abs(along_m) / 1.5) + 1)[1:-1]
        return [complex(x, lane_m + rng.normal(0, 0.04)) for x in xs]
    aside = complex(*rng.normal(0, 0.12, 2))
    if any(room is bedroom.room for bedroom in layout.bedrooms):
        by_the_hub = min(abs(a - room.hub), abs(b - room.hub)) < 0.7
        return [] if by_the_hub else [room.hub + aside]
    return [0.8 * (a + b) / 2 + 0.2 * room.hub + aside]


def walked(corners: list[complex], speed_m_s: float, rng: np.random.Generator) -> Points:
    """Positions at `PATH_HZ`, with rounded corners and a pace that wanders by a tenth."""
    reached_m = np.cumsum([0, *(abs(b - a) for a, b in pairwise(corners))])
    steps = max(3, round(reached_m[-1] / speed_m_s * PATH_HZ))
    pace = 1 + gaussian_filter1d(rng.normal(0, 0.8, steps), 2 * PATH_HZ, mode="wrap")
    gone_m = np.append(0, np.cumsum(pace)) * reached_m[-1] / pace.sum()
    path = np.pad(np.interp(gone_m, reached_m, corners), PATH_HZ // 2, mode="edge")
    return np.asarray(gaussian_filter1d(path, 0.35 * PATH_HZ, mode="nearest"))


def facing(path: Points, heading: float) -> Floats:
    """Which way a walker faces, having turned from `heading` in the first second."""
    ahead = np.unwrap(np.append(heading, np.angle(np.gradient(path))))[1:]
    turned = np.minimum(np.arange(len(path)) / PATH_HZ, 1)
    return np.asarray(heading + turned * (ahead - heading))
