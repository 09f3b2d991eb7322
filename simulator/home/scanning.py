"""What one scanner sees of a home. Rays are cast only at what is in view and has moved."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from domain.inputs import Stamped
from domain.messages import Scan
from domain.site import Scanner, Segment
from lidar.geometry import on_plan
from simulator.home.acts import ON_FLOOR, Act
from simulator.home.doors import Swing
from simulator.home.floor import HIGH_M
from simulator.home.life import Character, Life
from simulator.home.places import Prop
from simulator.home.shapes import body_ovals, prop_ovals, prop_panels
from simulator.scans import DROPOUTS, RANGE_M, Oval, RayCaster, range_noise_m

SCAN_HZ = 10
_REACH_M = 1.1  # from the middle of a body or a bed to its furthest part
_SWAY_S, _BREATH_S = 2.0, 0.19  # how often someone at rest is drawn afresh
_SETTLED_S, _SETTLED_ON_FLOOR_S = 15.0, 60.0
_THINNED_TO_ONE_IN = 8  # the ward counts a scanner as stale after a second
_NOISE_SAMPLES = 1 << 16


@dataclass(frozen=True, eq=False)
class _InView:
    start_s: float
    end_s: float
    still: bool
    thing: Prop | Swing | tuple[Character, Act]


def _drawn_for_s(seen: _InView) -> float:
    """How long a drawing of something that is still holds good."""
    if not isinstance(seen.thing, tuple) or seen.thing[1].poses[0] == "in_bed":
        return math.inf
    return _BREATH_S if seen.thing[1].poses[0] in ON_FLOOR else _SWAY_S


class HomeScanner:
    def __init__(
        self,
        scanner: Scanner,
        walls: Sequence[Segment],
        things: Sequence[Prop | Swing | Life],
        rng: np.random.Generator,
    ) -> None:
        self._rng, self._device = rng, scanner.device
        self._height_m = scanner.height_m or HIGH_M
        self._caster = caster = RayCaster(scanner, walls, rng)
        outline = on_plan(scanner, caster.angles, np.minimum(caster.exact([]), RANGE_M))
        view = shapely.Polygon(np.column_stack([outline.real, outline.imag]))
        self._view = view.simplify(0.05).buffer(_REACH_M, quad_segs=2)
        shapely.prepare(self._view)
        in_view = (seen for thing in things for seen in self._sightings(thing))
        self._in_view = sorted(in_view, key=lambda seen: seen.start_s, reverse=True)

    def scans(
        self, start: float, since_s: float, until_s: float, *, thinned: bool = False
    ) -> Iterator[Stamped]:
        """If `thinned`, most scans are left out once nothing in view has moved for a while."""
        angles, rng = self._caster.angles, self._rng
        blank = Scan(device=self._device, t=0, angles=angles, ranges=np.zeros(len(angles)))
        noise = rng.normal(size=_NOISE_SAMPLES)
        returned = rng.random(_NOISE_SAMPLES) >= DROPOUTS
        coming = list(self._in_view)
        present: list[_InView] = []
        moving: list[_InView] = []
        redraw_s, settled_s = -math.inf, since_s + _SETTLED_S
        for step in range(math.ceil(since_s * SCAN_HZ), math.ceil(until_s * SCAN_HZ)):
            t = step / SCAN_HZ
            changed = t >= redraw_s or bool(moving)
            if t >= redraw_s:
                while coming and coming[-1].start_s <= t:
                    present.append(coming.pop())
                present = [seen for seen in present if seen.end_s > t]
                moving = [seen for seen in present if not seen.still]
                still = [seen for seen in present if seen.still]
                still_m = self._caster.exact(*self._shapes(still, t))
                redraw_s = min(
                    [math.inf, *(s.end_s for s in present), *(s.start_s for s in coming[-1:])]
                )
                redraw_s = min([redraw_s, *(t + _drawn_for_s(seen) for seen in still)])
            if changed:
                exact_m = self._caster.exact(*self._shapes(moving, t), behind=still_m)
                exact_m[exact_m > RANGE_M] = 0
                exact_mm, noise_mm = 1000 * exact_m, 1000 * range_noise_m(exact_m) * (exact_m > 0)
            for seen in moving:
                landing = isinstance(seen.thing, tuple) and seen.thing[1].poses[1] in ON_FLOOR
                settled_s = max(settled_s, t + (_SETTLED_ON_FLOOR_S if landing else _SETTLED_S))
            if thinned and t > settled_s and step % _THINNED_TO_ONE_IN:
                continue
            first = int(rng.random() * (_NOISE_SAMPLES - len(angles)))
            beams = slice(first, first + len(angles))
            scan = copy.copy(blank)
            scan.t = start + t
            scan.ranges = (
                np.rint(np.abs(exact_mm + noise_mm * noise[beams]) * returned[beams]) / 1000
            )
            yield Stamped(scan.t, scan)

    def _sightings(self, thing: Prop | Swing | Life) -> Iterator[_InView]:
        if isinstance(thing, Prop):
            if self._sees(thing.xy):
                yield _InView(thing.since_s, thing.until_s, True, thing)
        elif isinstance(thing, Swing):
            if self._sees(thing.door.middle):
                yield _InView(thing.start_s, thing.end_s, thing.still, thing)
        else:
            for act in thing.acts:
                seen = shapely.contains_xy(self._view, act.path.real, act.path.imag)
                if not seen.any():
                    continue
                start_s, end_s = act.start_s, act.end_s
                if len(seen) > 2:
                    start_s, end_s = act.times()[seen][[0, -1]]
                yield _InView(start_s, end_s, act.still, (thing.who, act))

    def _sees(self, xy: complex) -> bool:
        return bool(shapely.contains_xy(self._view, xy.real, xy.imag))

    def _shapes(self, in_view: list[_InView], t: float) -> tuple[list[Oval], list[Segment]]:
        ovals: list[Oval] = []
        panels: list[Segment] = []
        for thing in (seen.thing for seen in in_view):
            if isinstance(thing, Prop):
                ovals += prop_ovals(thing, self._height_m)
                panels += prop_panels(thing, self._height_m)
            elif isinstance(thing, Swing):
                panels.append(thing.leaf(t))
            else:
                ovals += body_ovals(*thing, t, self._height_m)
        return ovals, panels
