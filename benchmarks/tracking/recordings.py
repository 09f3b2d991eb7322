"""Real scans. Their counts of people or passes are model-labelled, from plots of the scans."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from importers.detect import open_sources
from lidar.floor import Floor
from lidar.geometry import plan_points
from lidar.thinning import ScanThinner

_START_SCANS = 110
WEAVING = "demo_stationary_simple_environment"
_A2 = {1: 1, 2: 1, 4: 0, 6: 1, 8: 1, 10: 1, 12: 1, 13: 2, 14: 1, 17: 1, 18: 2, 20: 1, 26: 1}
_PASSES = {"2023-01": 1, "2023-03": 2, "2023-04": 1, "2023-06": 2, "2024-01": 1}
_PASSES |= {"2024-03": 0, "2024-05": 2, "2024-06": 2, "2024-08": 1, "2024-09": 5}
_SPARSE = {"room": 0, "straight": 1, "leftnright": 1, "behind_obj": 1}
_LEGS = {WEAVING: 3, "positive_2": 1, "positive_7": 1, "positive_1": None, "positive_4": None}

COUNTS: dict[str, int | None] = {  # None where the count is unsure
    **{f"rplidar-a2-room/test{n:02}.txt.gz": count for n, count in (_A2 | {24: None}).items()},
    **{f"rplidar-sparse/{name}.csv.gz": count for name, count in _SPARSE.items()},
    **{f"passers-by/{name}.tar.xz": count for name, count in _PASSES.items()},
    **{f"passers-by/{name}.tar.xz": None for name in ("2023-08", "2023-09")},
    **{f"leg-tracker/{name}.bag.gz": count for name, count in _LEGS.items()},
}


@dataclass(frozen=True)
class Result:
    name: str
    expected: int | None
    trails: dict[int, list[tuple[float, float]]]
    points: np.ndarray  # of every tenth scan


def run(data: Path, name: str) -> Result:
    """The scans are thinned, as a live ward's are."""
    (source,) = open_sources([data / "lidar" / name])
    floor, trails, points, thinner = Floor(), {}, [], ScanThinner()
    for number, (t, scan) in enumerate(source.read()):
        if news := thinner.thin(scan, low=False):
            floor.add_scan(news, t)
        floor.advance(t)
        for track in floor.tracks(t):
            trails.setdefault(track.id, []).append((track.x, track.y))
        if number % 10 == 0:
            hit = (scan.ranges > 0) & (scan.ranges < 11)
            points.append(plan_points(floor.site.scanner(""), scan.angles[hit], scan.ranges[hit]))
    return Result(Path(name).name.split(".")[0], COUNTS[name], trails, np.concatenate(points))


def share_passed(data: Path, name: str) -> float:
    """Of a file's scans, those that are passed on with beams.

    A scanner's start is never thinned, so a short file is played backwards first.
    """
    (source,) = open_sources([data / "lidar" / name])
    scans, thinner = [scan for _, scan in source.read()], ScanThinner()
    if len(scans) < 2 * _START_SCANS:
        lead_in, counted = (scans + scans[::-1])[-_START_SCANS:], scans
    else:
        lead_in, counted = scans[:_START_SCANS], scans[_START_SCANS:]
    passed = [
        thinner.thin(replace(scan, t=number / 10), low=False)
        for number, scan in enumerate(lead_in + counted)
    ]
    return np.mean([bool(news and not news.unchanged) for news in passed[len(lead_in) :]])


def plot(results: list[Result], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(24, 17), layout="tight")
    for axes, result in zip(figure.subplots(5, 7).flat, results, strict=False):
        axes.scatter(*result.points.T, c="0.7", s=2, linewidths=0)
        for trail in result.trails.values():
            axes.plot(*np.array(trail).T, marker="o", markevery=[-1])
        expected = "unsure" if result.expected is None else result.expected
        axes.set(title=f"{result.name[:16]}: {len(result.trails)} ({expected})", aspect="equal")
    figure.savefig(path, dpi=80)
