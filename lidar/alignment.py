"""Place one scanner from another, by a person who walks where both can see."""

import cmath
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from domain.arrays import Floats
from domain.errors import InputError
from domain.messages import Scan
from domain.site import Scanner, Site
from lidar import clouds
from lidar.background import empty_room
from lidar.floor import Floor
from lidar.geometry import Points, on_plan
from lidar.sweep import BIN_ANGLES, OPEN_M

_FEWEST_PAIRS = 20
_STEP_M = 0.03  # a place counts again only after this much walking, so standing adds no weight
_AGREE_M = 0.25
_SHORTEST_SPREAD_M = 0.4  # the standard deviations of a walk of about 1.5 m
_NARROWEST_SPREAD_M = 0.12
_LAGS_S = np.linspace(-0.4, 0.4, 17)  # two scanners' scans are not equally late
_ICP_DRIFT_M = 0.1


@dataclass(frozen=True)
class Alignment:
    scanner: Scanner
    error_m: float  # root mean square, between the two views of the walk
    pairs: int
    refined: bool  # by ICP on the walls


class _Trail(NamedTuple):
    times: Floats
    places: Points


class _Pose(NamedTuple):
    turn: complex
    shift: complex
    mirrored: bool

    def apply(self, points: Points) -> Points:
        return (points.conj() if self.mirrored else points) * self.turn + self.shift


def align(
    fixed: Scanner, fixed_scans: Sequence[Scan], loose: Scanner, loose_scans: Sequence[Scan]
) -> Alignment:
    """Find the pose of `loose`, and whether it hangs upside down. Others may be about."""
    bare = Scanner(device=loose.device)
    known, unknown = _trails(fixed, fixed_scans), _trails(bare, loose_scans)
    fits = [fit for lag_s in _LAGS_S if (fit := _best_fit(known, unknown, lag_s))]
    if not fits:
        raise InputError(
            f"{fixed.device} and {loose.device} did not see the same person walking. "
            "Walk for ten seconds or so where both can see you."
        )
    most = max(len(here) for _, here, _ in fits)
    pose, here, there = min((f for f in fits if len(f[1]) > 0.9 * most), key=lambda f: _error_m(*f))
    narrow_m, long_m = np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(there.real, there.imag))))
    if long_m < _SHORTEST_SPREAD_M:
        raise InputError("the walk was too short. Cover at least 2 m where both can see you.")
    if narrow_m < _NARROWEST_SPREAD_M:
        raise InputError(
            "the walk was too straight to tell left from right. "
            "Walk a loop or an L where both scanners can see you."
        )

    refined = False
    if step := clouds.register(pose.apply(_walls(bare, loose_scans)), _walls(fixed, fixed_scans)):
        better = _Pose(step[0] * pose.turn, step[0] * pose.shift + step[1], pose.mirrored)
        # In a bare corridor ICP can slide along the walls, and only the walk would show it.
        if np.abs(better.apply(here) - pose.apply(here)).mean() < _ICP_DRIFT_M:
            pose, refined = better, True
    placed = replace(
        loose,
        x=round(pose.shift.real, 3),
        y=round(pose.shift.imag, 3),
        heading=round(cmath.phase(pose.turn), 4),
        mirrored=pose.mirrored,
    )
    return Alignment(placed, _error_m(pose, here, there), len(here), refined)


def align_all(site: Site, fixed: str, scans: Mapping[str, Sequence[Scan]]) -> list[Alignment]:
    """Place every scanner from `fixed`, going through neighbours where views do not meet."""
    placed, found = [site.scanner(fixed)], []
    loose = {device: "" for device in scans if device != fixed}
    for anchor in placed:  # it grows as scanners are placed
        for device in list(loose):
            try:
                result = align(anchor, scans[anchor.device], site.scanner(device), scans[device])
            except InputError as error:
                loose[device] = str(error)
            else:
                del loose[device]
                placed.append(result.scanner)
                found.append(result)
    if loose:
        raise InputError("; ".join(f"{d} cannot be placed: {why}" for d, why in loose.items()))
    return found


def _trails(scanner: Scanner, scans: Sequence[Scan]) -> list[_Trail]:
    floor = Floor(Site(scanners=(scanner,)))
    seen: dict[int, list[tuple[float, complex]]] = {}
    for scan in scans:
        floor.add_scan(scan, scan.t)
        floor.advance(scan.t)
        for track in floor.tracks(scan.t):
            trail, place = seen.setdefault(track.id, []), complex(track.x, track.y)
            if track.last_seen_t == scan.t and (not trail or abs(place - trail[-1][1]) > _STEP_M):
                trail.append((scan.t, place))
    trails = (trail for trail in seen.values() if len(trail) >= _FEWEST_PAIRS // 2)
    return [_Trail(*map(np.array, zip(*trail, strict=True))) for trail in trails]


def _best_fit(
    known: list[_Trail], unknown: list[_Trail], lag_s: float
) -> tuple[_Pose, Points, Points] | None:
    """Try each pair of trails as one person, and keep the pose with which most places agree."""
    pairs = [_together(a, b, lag_s) for a in known for b in unknown]
    pairs = [pair for pair in pairs if len(pair[0]) >= _FEWEST_PAIRS // 2]
    if not pairs:
        return None
    here, there = (np.concatenate(side) for side in zip(*pairs, strict=True))
    best = None
    for pair in pairs:
        for mirrored in (False, True):
            pose = _fit(*pair, mirrored)
            if np.median(np.abs(pose.apply(pair[0]) - pair[1])) > _AGREE_M / 2:
                continue
            agree = np.abs(pose.apply(here) - there) < _AGREE_M
            fit = (_fit(here[agree], there[agree], mirrored), here[agree], there[agree])
            merit = len(fit[1]) * (_AGREE_M - _error_m(*fit))
            if len(fit[1]) >= _FEWEST_PAIRS and (best is None or merit > best[0]):
                best = (merit, fit)
    return None if best is None else best[1]


def _together(known: _Trail, unknown: _Trail, lag_s: float) -> tuple[Points, Points]:
    times = unknown.times + lag_s
    after = np.searchsorted(known.times, times).clip(1, len(known.times) - 1)
    start, end = known.times[after - 1], known.times[after]
    both = (start <= times) & (times <= end) & (end - start < 0.4)
    return unknown.places[both], np.interp(times[both], known.times, known.places)


def _fit(here: Points, there: Points, mirrored: bool) -> _Pose:
    """The rigid motion with the least squared error, which in the plane has a closed form."""
    here = here.conj() if mirrored else here
    turn = cmath.rect(1, cmath.phase(np.vdot(here - here.mean(), there - there.mean())))
    return _Pose(turn, complex(there.mean() - turn * here.mean()), mirrored)


def _error_m(pose: _Pose, here: Points, there: Points) -> float:
    return float(np.sqrt(np.mean(np.abs(pose.apply(here) - there) ** 2)))


def _walls(scanner: Scanner, scans: Sequence[Scan]) -> Points:
    far_m, _ = empty_room(scans)
    return on_plan(scanner, BIN_ANGLES[far_m < OPEN_M], far_m[far_m < OPEN_M])
