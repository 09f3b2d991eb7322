"""Ray-cast scans, with occlusion, mirrors, range noise and dropouts."""

import cmath
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from domain.arrays import Floats
from domain.site import Scanner, Segment
from lidar.geometry import bearings, from_scanner, ranges_to

RANGE_M = 12.0
DROPOUTS = 0.03
_STRIDE_M = 1.2  # two steps


class Oval(NamedTuple):
    """Something solid in the scan plane."""

    centre: complex
    heading: float
    half_length_m: float
    half_width_m: float


def torso(centre: complex, heading: float) -> list[Oval]:
    return [Oval(centre, heading, 0.13, 0.21)]


def legs(centre: complex, heading: float, walked_m: float) -> list[Oval]:
    swing = complex(0.25 * math.sin(math.tau * walked_m / _STRIDE_M), 0.1)
    return _parts(centre, heading, [(swing, 0.06, 0.06), (-swing, 0.06, 0.06)])


def walking_frame(centre: complex, heading: float) -> list[Oval]:
    """Its four tubes, at leg height, ahead of the person at `centre`."""
    tubes = [(complex(x, y), 0.013, 0.013) for x in (0.15, 0.55) for y in (-0.27, 0.27)]
    return _parts(centre, heading, tubes)


def wheelchair(centre: complex, heading: float) -> list[Oval]:
    """At leg height: two wheels, and the shins of the person in it."""
    wheels = [(complex(-0.15, y), 0.3, 0.02) for y in (-0.29, 0.29)]
    shins = [(complex(0.42, y), 0.06, 0.06) for y in (-0.09, 0.09)]
    return _parts(centre, heading, wheels + shins)


def _parts(
    centre: complex, heading: float, parts: list[tuple[complex, float, float]]
) -> list[Oval]:
    return [Oval(centre + at * cmath.rect(1, heading), heading, *size) for at, *size in parts]


def range_noise_m(ranges_m: Floats) -> Floats:
    return 0.004 + 0.002 * ranges_m


class RayCaster:
    def __init__(
        self, scanner: Scanner, walls: Sequence[Segment], rng: np.random.Generator, beams: int = 800
    ) -> None:
        self.scanner, self._rng = scanner, rng
        self.angles = np.linspace(-np.pi, np.pi, beams, endpoint=False)
        self._rays = np.exp(1j * bearings(scanner, self.angles))
        self._origin = complex(scanner.x, scanner.y)
        self._walls = walls
        self._walls_m = ranges_to(walls, scanner, self.angles)

    def ranges(self, bodies: Sequence[tuple[Floats, float]]) -> Floats:
        """`bodies` holds the centre and heading of every torso that reaches the scan plane."""
        return self.cast(oval for xy, heading in bodies for oval in torso(complex(*xy), heading))

    def cast(
        self, ovals: Iterable[Oval], panels: Sequence[Segment] = (), mirror: Segment | None = None
    ) -> Floats:
        """`panels` are flat things that may move, such as doors. A `mirror` hangs on a wall."""
        ovals = list(ovals)
        ranges_m = self.exact(ovals, panels)
        if mirror:
            glass_m = ranges_to([mirror], self.scanner, self.angles)
            ranges_m = np.where(glass_m < ranges_m + 0.01, self._beyond(mirror, ovals), ranges_m)
        lost = (ranges_m > RANGE_M) | (self._rng.random(len(ranges_m)) < DROPOUTS)
        ranges_m = np.where(lost, 0.0, ranges_m)
        noise = self._rng.normal(size=len(ranges_m)) * range_noise_m(ranges_m)
        return np.where(lost, 0.0, np.abs(ranges_m + noise))

    def exact(
        self, ovals: list[Oval], panels: Sequence[Segment] = (), behind: Floats | None = None
    ) -> Floats:
        """Ranges with no noise, in front of the walls or of the ranges `behind`."""
        ranges_m = (self._walls_m if behind is None else behind).copy()
        if panels:
            ranges_m = np.minimum(ranges_m, ranges_to(panels, self.scanner, self.angles))
        self._add(ovals, ranges_m)
        return ranges_m

    def _beyond(self, mirror: Segment, ovals: list[Oval]) -> Floats:
        """The ranges into the room's own image."""
        start, along = complex(*mirror[0]), complex(*mirror[1]) - complex(*mirror[0])

        def image(point: complex) -> complex:
            return start + along * ((point - start) / along).conjugate()

        ranges_m = np.full(len(self.angles), np.inf)
        for wall in self._walls:
            a, b = (image(complex(*end)) for end in wall)
            if abs(a - complex(*wall[0])) + abs(b - complex(*wall[1])) > 0.01:
                segment = ((a.real, a.imag), (b.real, b.imag))
                ranges_m = np.minimum(ranges_m, ranges_to([segment], self.scanner, self.angles))
        turn = 2 * cmath.phase(along)
        self._add([Oval(image(o.centre), turn - o.heading, *o[2:]) for o in ovals], ranges_m)
        return ranges_m

    def _add(self, ovals: list[Oval], ranges_m: Floats) -> None:
        count = len(self.angles)
        for centre, heading, length_m, width_m in ovals:
            range_m, angle = from_scanner(self.scanner, centre)
            radius_m = max(length_m, width_m)
            middle = round((angle + math.pi) / math.tau * count)
            half_rad = math.asin(radius_m / range_m) if range_m > radius_m else math.pi
            reach = math.ceil(half_rad / math.tau * count)
            beams = np.arange(middle - reach, middle + reach + 1) % count
            if ranges_m[beams].max() < range_m - radius_m:
                continue
            # In its own scaled frame, an oval is the unit circle.
            back = cmath.rect(1, -heading)
            eye, rays = (self._origin - centre) * back, self._rays[beams] * back
            x, y = eye.real / length_m, eye.imag / width_m
            dx, dy = rays.real / length_m, rays.imag / width_m
            a, b = dx * dx + dy * dy, x * dx + y * dy
            discriminant = b * b - a * (x * x + y * y - 1)
            distance_m = (-b - np.sqrt(np.abs(discriminant))) / a
            hit = (discriminant > 0) & (distance_m > 0) & (distance_m < ranges_m[beams])
            ranges_m[beams[hit]] = distance_m[hit]
