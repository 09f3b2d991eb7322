"""Bodies and things of many builds and poses on a floor, and the outlines that a scanner finds.

They vary far more than those of the simulated home, on which the figures are measured.
"""

import cmath
import math

import numpy as np

from domain.messages import Scan
from domain.site import Scanner
from lidar.heaps import HeapFinder
from lidar.sweep import BINS, sweep_of
from simulator.home import Prop
from simulator.home.shapes import Rod, prop_ovals, sliced
from simulator.scans import DROPOUTS, Oval, RayCaster, range_noise_m

_WALLS = [((x, y), (-y, x)) for x, y in ((7, 7), (-7, 7), (-7, -7), (7, -7))]
_TURNS = 10


def body(rng):
    """On their back, on their side or sitting, with each limb at its own angle."""
    tall, stout = rng.uniform(0.88, 1.12), rng.uniform(0.85, 1.25)
    pose = rng.choice(["back", "side", "sitting"], p=[0.42, 0.42, 0.16])
    trunk_m, apart = 0.125 * stout, 0.03j if pose == "side" else 0.09j
    hips_m = trunk_m * (1.12 if pose == "side" else 0.96)
    shoulders, head = (-0.45 * tall, hips_m), (-0.7 * tall + 1j * rng.normal(0, 0.07), 0.11)
    if pose == "sitting":
        shoulders, head = (-0.18, 0.53), (-0.2, 0.76)
    rods, bent = [Rod(head, head, 0.095)], rng.uniform(0, 1.2) * (pose == "side")
    for side in (-1, 1):
        hip, shoulder = (side * apart, hips_m), (shoulders[0] + side * apart, shoulders[1])
        thigh = bent + side * rng.normal(0.02, 0.08)
        knee = (hip[0] + cmath.rect(0.42 * tall, thigh), rng.uniform(0.08, 0.13))
        shin = thigh - bent * rng.uniform(1.2, 2) + rng.normal(0, 0.06)
        foot = (knee[0] + cmath.rect(0.43 * tall, shin), rng.uniform(0.06, 0.1))
        rods += [Rod(shoulder, hip, trunk_m), Rod(hip, knee, 0.075 * stout), Rod(knee, foot, 0.055)]
        if rng.random() < 0.5:
            hand = shoulder[0] + side * 0.12j + cmath.rect(0.55, side * rng.uniform(0.1, 1.5))
            rods.append(Rod((shoulder[0] + side * 0.12j, shoulder[1]), (hand, 0.05), 0.045))
    return rods


def bedding(rng):
    """Up to four folds of any height, and at times a pillow that came down with them."""
    half_m, top_m, rods = rng.uniform(0.15, 0.5), rng.uniform(0.1, 0.3), []
    for _ in range(rng.integers(1, 5)):
        ends = np.sort(rng.uniform(-1.3, 1.3, 2).clip(-1, 1)) * half_m + 1j * rng.normal(0, 0.07, 2)
        radius_m = rng.uniform(0.08, 0.17)
        rods.append(
            Rod(*((end, top_m - radius_m - rng.uniform(0, 0.04)) for end in ends), radius_m)
        )
    if rng.random() < 0.15:
        at = cmath.rect(rng.uniform(0.3, 0.6), rng.uniform(0, math.tau))
        along = cmath.rect(0.18, rng.uniform(0, math.tau))
        rods.append(Rod((at - along, 0.03), (at + along, 0.03), rng.uniform(0.1, 0.15)))
    return rods


def kneeling(rng):
    rods = []
    for side in (-1, 1):
        knee = (0.12 + side * 1j * rng.uniform(0.08, 0.14), 0.07)
        foot = (-0.32 + side * 1j * rng.uniform(0.06, 0.14), 0.07)
        hip = (rng.uniform(-0.25, 0.1) + side * 0.09j, rng.uniform(0.3, 0.5))
        rods += [Rod(hip, knee, 0.075), Rod(knee, foot, 0.055)]
    return rods


def shape(rng, at, height_m, *, person):
    """Its ovals, and its flat panels."""
    heading = rng.uniform(0, math.tau)
    if rng.random() < 0.5:  # more of the views along it, which are the hard ones
        heading = cmath.phase(at) + rng.choice([0, math.pi]) + rng.normal(0, 0.4)
    if person:
        return sliced(body(rng), at, heading, height_m), []
    kind = rng.choice(
        ["bedding", "lump", "kneeling", "chair", "box"], p=[0.66, 0.1, 0.08, 0.1, 0.06]
    )
    if kind == "lump":
        return [Oval(at, heading, rng.uniform(0.2, 0.57), rng.uniform(0.1, 0.3))], []
    if kind == "chair":
        shins = [Oval(at + cmath.rect(0.45, heading + s), 0, 0.06, 0.06) for s in (-0.2, 0.2)]
        return prop_ovals(Prop("wheelchair", at, heading), height_m) + shins[: rng.integers(3)], []
    if kind == "box":
        x, y = rng.uniform(0.2, 0.6), rng.uniform(0.02, 0.3)
        ends = [
            at + cmath.rect(1, heading) * complex(*c) for c in ((x, y), (-x, y), (-x, -y), (x, -y))
        ]
        corners = [(end.real, end.imag) for end in ends]
        return [], [(corners[n - 1], corners[n]) for n in range(4)]
    return sliced((bedding if kind == "bedding" else kneeling)(rng), at, heading, height_m), []


def outline(rng, *, person):
    """The longest that a new shape gives, if any, and the scanner that saw it."""
    scanner = Scanner(device="low", height_m=rng.uniform(0.07, 0.25))
    caster = RayCaster(scanner, _WALLS, rng, int(rng.choice([400, 800, 800])))
    at, clutter = cmath.rect(rng.uniform(1.4, 5), rng.uniform(0, math.tau)), []
    if rng.random() < 0.4:
        kind = rng.choice(["frame", "chair", "wheelchair"])
        near = at + cmath.rect(rng.uniform(0.3, 1), rng.uniform(0, math.tau))
        clutter = prop_ovals(Prop(kind, near, rng.uniform(0, math.tau)), scanner.height_m)
    bare_m = caster.exact(clutter)
    exact_m = caster.exact(*shape(rng, at, scanner.height_m, person=person), behind=bare_m)
    size = (_TURNS, len(exact_m))
    turns_m = exact_m + rng.normal(size=size) * range_noise_m(exact_m) * rng.uniform(0.5, 1.5)
    turns_m = np.abs(turns_m) * (rng.random(size) >= DROPOUTS)
    bare, *turns = (
        sweep_of(Scan(device="low", t=0, angles=caster.angles, ranges=ranges_m))
        for ranges_m in (bare_m, *turns_m)
    )
    finder = HeapFinder()
    for t, sweeps in ((0, [bare] * _TURNS), (20, turns)):
        finder.turns.extend(sweeps[:-1])
        finder.add(sweeps[-1], scanner, np.full(BINS, np.inf), t)
    return (finder.heaps[0].outline if finder.heaps else None), scanner
