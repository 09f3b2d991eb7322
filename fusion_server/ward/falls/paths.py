"""Where each track has been of late, to tell who walked on and who came to help."""

from collections.abc import Sequence
from typing import NamedTuple

from domain.site import Point
from lidar.tracks import TrackView

PATH_POINTS = 30


class Waypoint(NamedTuple):
    t: float
    at: Point


Paths = dict[int, list[Waypoint]]  # by track, a second apart


def followed(before: Paths, tracks: Sequence[TrackView], now: float) -> Paths:
    paths = {track.id: before.get(track.id, []) for track in tracks}
    for track in tracks:
        path = paths[track.id]
        if track.seen and (not path or now - path[-1].t >= 1.0):
            path[:] = [*path[-PATH_POINTS:], Waypoint(now, (track.x, track.y))]
    return paths
