"""A first draft of a floor plan: the straight runs in what a scanner sees."""

from collections.abc import Iterable

import numpy as np

from domain.messages import Scan
from domain.site import Scanner, Segment
from lidar.background import empty_room
from lidar.geometry import Points, on_plan
from lidar.sweep import BIN_ANGLES, OPEN_M

_GAP_M = 0.45  # narrower than any doorway
_STRAIGHT_M = 0.07
_SHORTEST_M = 0.6  # longer than a person is wide


def find_walls(scanner: Scanner, scans: Iterable[Scan]) -> tuple[Segment, ...]:
    """From a few seconds of scans, in which people may walk about."""
    far_m, _ = empty_room(scans)
    points = on_plan(scanner, BIN_ANGLES[far_m < OPEN_M], far_m[far_m < OPEN_M])
    if len(points) == 0:
        return ()
    gaps = np.flatnonzero(np.abs(points - np.roll(points, 1)) > _GAP_M)
    # Begin at a gap, or else in a corner, so that no wall is cut in two at angle zero.
    start = int(gaps[0] if len(gaps) else np.abs(points - points.mean()).argmax())
    runs = np.split(np.roll(points, -start), gaps[1:] - start)
    return tuple(
        _fitted(line)
        for run in runs
        for line in _joined(_straight_runs(run))
        if len(line) >= 5 and abs(line[-1] - line[0]) > _SHORTEST_M
    )


def _bend_m(run: Points) -> np.ndarray:
    """How far each point lies from the line between the ends."""
    along = np.exp(1j * np.angle(run[-1] - run[0]))
    if abs(run[-1] - run[0]) < _GAP_M:  # a closed ring has no such line
        return np.asarray(np.abs(run - run[0]))
    return np.asarray(np.abs(((run - run[0]) / along).imag))


def _straight_runs(run: Points) -> list[Points]:
    bend_m = _bend_m(run)
    corner = int(bend_m.argmax())
    if bend_m[corner] < _STRAIGHT_M or corner in (0, len(run) - 1):
        return [run]
    return _straight_runs(run[: corner + 1]) + _straight_runs(run[corner:])


def _joined(runs: list[Points]) -> list[Points]:
    """Splitting can cut a wall that lies parallel to the line between a run's ends."""
    joined = runs[:1]
    for run in runs[1:]:
        both = np.concatenate([joined[-1], run[1:]])
        if _bend_m(both).max() < _STRAIGHT_M:
            joined[-1] = both
        else:
            joined.append(run)
    return joined


def _fitted(run: Points) -> Segment:
    middle = run.mean()
    along = np.exp(0.5j * np.angle(np.sum((run - middle) ** 2)))
    a, b = (middle + along * ((run[[0, -1]] - middle) / along).real).round(3).tolist()
    return (a.real, a.imag), (b.real, b.imag)
