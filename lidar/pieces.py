"""Cut the foreground into unbroken pieces, and fit a curve to each: a torso, a leg, a door."""

import math
from itertools import pairwise

import numpy as np
from msgspec import Struct

from domain.arrays import Floats
from domain.site import Scanner
from lidar.geometry import Mask, Points, on_plan
from lidar.sweep import Sweep

_GAP_M = 0.1
_NOTCH_M = 0.06  # between two people who stand shoulder to shoulder
TORSO_M = (0.22, 0.75)  # from a slim person side on, to a broad one with swinging arms
_BACK_M = 0.55
WIDEST_M = 1.15  # a wheelchair side on
_THINNEST_M = 0.055  # the tubes of a walking frame or a chair are thinner than any ankle


class Piece(Struct, frozen=True, eq=False):
    points: Points
    centre: complex  # of the thing itself, which lies behind the surface that is seen
    width_m: float
    spacing_m: float  # between beams, at its range
    bulge_m: float  # the height of the fitted parabola, towards the scanner
    depth_m: float  # the range of its middle, which the noise at its edges leaves alone
    free_ends: int  # where the scan jumps to something farther
    hidden_ends: int  # where something nearer may hide more of it
    edge_on: bool  # it runs along the beams, as a body's near side never does

    @property
    def flat(self) -> bool:
        """A door or a trolley. Only a piece with many points can be said to be flat."""
        return len(self.points) >= 8 and self.width_m > 0.3 and self.bulge_m < 0.04 * self.width_m

    @property
    def slight(self) -> bool:
        """Too small to be more than a speck, unless the beams are too far apart to tell."""
        return self.width_m < _THINNEST_M or (len(self.points) == 1 and self.spacing_m < 0.07)

    @property
    def bodily(self) -> bool:
        """It stands clear of what is behind it, as no curtain or hinged door does."""
        if self.flat:  # so can a back be
            return self.free_ends == 2 and self.width_m < _BACK_M and not self.edge_on
        clear = self.free_ends > 0 and self.free_ends + self.hidden_ends == 2
        return clear and not self.edge_on

    @property
    def torso(self) -> bool:
        """Plainly the shape of a torso, and seen whole."""
        return (
            self.free_ends == 2
            and len(self.points) >= 5
            and TORSO_M[0] < self.width_m < TORSO_M[1]
            and 0.12 < self.bulge_m / self.width_m < 0.9
        )


def find_pieces(sweep: Sweep, scanner: Scanner, chosen: Mask) -> list[Piece]:
    """Cut up the returns that are `chosen`, and place the pieces on the plan."""
    index = chosen.nonzero()[0]
    if len(index) == 0:
        return []
    before = np.arange(-1, len(index) - 1)
    angles, ranges_m = sweep.angles[index], sweep.ranges_m[index]
    points, origin = on_plan(scanner, angles, ranges_m), complex(scanner.x, scanner.y)
    turned = np.minimum((angles - angles[before]) % math.tau, 2.5 * sweep.step_rad)
    breaks = np.abs(points - points[before]) > _GAP_M + 1.2 * turned * ranges_m
    starts = breaks.nonzero()[0].tolist() or [0]
    # Begin at a break, so that a body that stands across angle zero stays in one piece.
    order = before + (1 + starts[0] - len(index))
    index, run, run_m = index[order], points[order], ranges_m[order]
    edges = [start - starts[0] for start in starts] + [len(index)]
    cuts = [c for a, b in pairwise(edges) for c in _part(run, run_m, a, b)]

    # A piece has a dozen points, and NumPy takes longer to start on those than Python to finish.
    places, ranges, returns = run.tolist(), run_m.tolist(), index.tolist()
    pieces = []
    for a, b in pairwise([*cuts, len(index)]):
        count, quarter = b - a, (b - a) // 4
        mean, chord = sum(places[a:b]) / count, places[b - 1] - places[a]
        spacing_m = sum(ranges[a:b]) / count * sweep.step_rad
        width_m = abs(chord) + spacing_m
        away = (mean - origin) / max(abs(mean - origin), 1e-6)
        jumps = _jump(sweep, returns[a], -1), _jump(sweep, returns[b - 1], 1)
        piece = Piece(
            points=run[a:b],
            centre=mean + away * _short_of_centre_m(width_m),
            width_m=width_m,
            spacing_m=spacing_m,
            bulge_m=_bulge_m(places[a:b], away),
            depth_m=sum(ranges[a + quarter : b - quarter]) / (count - 2 * quarter),
            free_ends=(jumps[0] > 1) + (jumps[1] > 1),
            hidden_ends=(jumps[0] < -1) + (jumps[1] < -1),
            edge_on=abs((chord * away.conjugate()).real) > max(0.92 * abs(chord), 0.08),
        )
        pieces.append(piece)
    return pieces


def _short_of_centre_m(width_m: float) -> float:
    """The mean of the near side lies about 4 cm short of a leg's centre, and 12 cm of a torso's."""
    return min(max(0.04 + 0.8 * (width_m - 0.16), 0.04), 0.12)


def _part(run: Points, run_m: Floats, start: int, end: int) -> list[int]:
    """Where the bodies in an unbroken run begin: two that touch still leave a notch between."""
    if end - start < 6 or abs(run[end - 1] - run[start]) < 0.5:
        return [start]
    points, ranges_m = run[start:end], run_m[start:end]
    nearest_m = np.maximum(
        np.minimum.accumulate(ranges_m), np.minimum.accumulate(ranges_m[::-1])[::-1]
    )
    inner = np.minimum(np.abs(points - points[0]), np.abs(points - points[-1])) > TORSO_M[0]
    depth_m = (ranges_m - nearest_m) * inner
    notch = int(depth_m.argmax())
    if depth_m[notch] < _NOTCH_M:
        return [start]
    return _part(run, run_m, start, start + notch) + _part(run, run_m, start + notch, end)


def _bulge_m(places: list[complex], away: complex) -> float:
    """Fit v = a + b·u² to a piece, where u runs from -1 to 1 along its chord."""
    if len(places) < 3:
        return 0.0
    chord = places[-1] - places[0]
    middle, half = places[0] + chord / 2, chord / 2 if abs(chord) > 1e-6 else 1 + 0j
    sum_uu = sum_v = sum_uuv = sum_uuuu = 0.0
    for place in places:
        local = (place - middle) / half
        uu, v = local.real * local.real, local.imag
        sum_uu, sum_v = sum_uu + uu, sum_v + v
        sum_uuv, sum_uuuu = sum_uuv + uu * v, sum_uuuu + uu * uu
    spread = sum_uuuu - sum_uu**2 / len(places)
    slope = (sum_uuv - sum_uu * sum_v / len(places)) / max(spread, 1e-6)
    return slope * math.copysign(abs(half), (away / half).imag)


def _jump(sweep: Sweep, end: int, side: int) -> float:
    """How much farther the next return is, in units of the largest step within one surface."""
    beside = (end + side) % len(sweep.angles)
    turned = (side * (sweep.angles.item(beside) - sweep.angles.item(end))) % math.tau
    if turned > 3.5 * sweep.step_rad or beside == end:
        return math.inf
    range_m: float = sweep.ranges_m.item(end)
    beside_m: float = sweep.ranges_m.item(beside)
    return (beside_m - range_m) / (_GAP_M + 1.5 * range_m * sweep.step_rad)
