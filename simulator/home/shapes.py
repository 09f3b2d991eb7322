"""Bodies and things as rounded rods, and the slice of them that a scanner's plane cuts.

A rod is given in its owner's axes: forward + i × left, and a height.
"""

import cmath
import math
import random
from typing import NamedTuple

from domain.site import Segment
from simulator.home.acts import Act, Pose
from simulator.home.life import Character
from simulator.home.places import Prop, PropKind, segment
from simulator.scans import Oval

_Joint = tuple[complex, float]


class Rod(NamedTuple):
    a: _Joint
    b: _Joint
    radius_m: float


# Head, shoulders, hips, knees and feet, about the middle of the trunk.
_JOINTS: dict[Pose, tuple[_Joint, ...]] = {
    "standing": ((0.05, 1.54), (0.02, 1.3), (0, 0.92), (0, 0.48), (0, 0.04)),
    "seated": ((0.02, 1.22), (-0.02, 0.98), (0, 0.58), (0.42, 0.52), (0.45, 0.04)),
    "in_bed": ((-0.5, 0.72), (-0.25, 0.68), (0.2, 0.66), (0.62, 0.62), (1.02, 0.6)),
    "kneeling": ((0.25, 1.05), (0.14, 0.85), (-0.05, 0.5), (0.12, 0.07), (-0.32, 0.07)),
    "on_back": ((-0.5, 0.1), (-0.25, 0.12), (0.2, 0.12), (0.62, 0.1), (1.02, 0.08)),
    "on_side": ((-0.48 + 0.1j, 0.12), (-0.25, 0.14), (0.2, 0.14), (0.48 + 0.3j, 0.1), (0.85, 0.08)),
    "floor_sitting": ((-0.15, 0.76), (-0.13, 0.53), (0.05, 0.13), (0.47, 0.11), (0.87, 0.08)),
}


def _legs(xs: tuple[float, float], y: float, top_m: float, radius_m: float) -> list[Rod]:
    feet = [complex(x, side) for x in xs for side in (-y, y)]
    return [Rod((foot, 0), (foot, top_m), radius_m) for foot in feet]


_RODS: dict[PropKind, list[Rod]] = {
    "chair": [
        *_legs((-0.24, 0.24), 0.26, 0.62, 0.022),
        *(Rod((x - 0.18j, 0.4), (x + 0.18j, 0.4), 0.09) for x in (-0.12, 0.15)),
        *(Rod((-0.25 + y, 0.45), (-0.3 + y, 0.82), 0.08) for y in (-0.17j, 0j, 0.17j)),
    ],
    "bed": _legs((-0.92, 0.92), 0.4, 0.3, 0.035),
    "blanket": [
        Rod((-0.45, 0.05), (0.1 + 0.1j, 0.07), 0.11),
        Rod((0.05 - 0.1j, 0.04), (0.5, 0.03), 0.12),
    ],
    "bag": [Rod((-0.1, 0.12), (0.1, 0.12), 0.12)],
    "frame": _legs((0.15, 0.55), 0.27, 0.85, 0.013),
    "wheelchair": [
        *(Rod((-0.1 + y, 0), (-0.1 + y, 0.6), 0.02) for y in (-0.29j, 0.29j)),
        *(
            Rod((-0.3 + y, z), (0.15 + y, z), 0.05)
            for y in (-0.27j, 0.27j)
            for z in (0.12, 0.22, 0.32, 0.42)
        ),
        *(Rod((-0.2 + y, 0.45), (-0.24 + y, 0.85), 0.06) for y in (-0.17j, 0j, 0.17j)),
    ],
}
# Half the length and the width, and the heights between which it is solid.
_BOXES: dict[PropKind, tuple[float, float, float, float]] = {
    "bed": (1.0, 0.47, 0.3, 0.55),
    "divan": (1.0, 0.47, 0.0, 0.55),
    "wardrobe": (0.25, 0.5, 0.0, 1.9),
}
# Our assumption: a quiet breath moves the front of the chest by 4 mm, and its sides by 1.5 mm.
_BREATH_M: dict[Pose, float] = {"on_side": 0.002, "on_back": 0.00075, "floor_sitting": 0.00075}
_WALKING_CAT = [Rod((-0.17, 0.2), (0.2, 0.22), 0.07), *_legs((-0.14, 0.14), 0.035, 0.2, 0.018)]
_RESTING_CAT = [Rod((-0.09, 0.08), (0.09, 0.09), 0.1)]


def prop_ovals(prop: Prop, height_m: float) -> list[Oval]:
    return sliced(_RODS.get(prop.kind, []), prop.xy, prop.heading, height_m)


def prop_panels(prop: Prop, height_m: float) -> list[Segment]:
    if prop.kind not in _BOXES:
        return []
    x, y, bottom_m, top_m = _BOXES[prop.kind]
    if not bottom_m <= height_m <= top_m:
        return []
    turn = cmath.rect(1, prop.heading)
    corners = [prop.xy + turn * complex(*c) for c in ((x, y), (-x, y), (-x, -y), (x, -y))]
    return [segment(corners[n - 1], corners[n]) for n in range(4)]


def body_ovals(who: Character, act: Act, t: float, height_m: float) -> list[Oval]:
    """Someone at time `t`, with their frame or wheelchair."""
    xy, heading = act.place(t)
    if who.role == "cat":
        return sliced(_RESTING_CAT if act.still else _WALKING_CAT, xy, heading, height_m)
    rods = _body(who, act, t)
    if act.kind == "rest" and act.poses[0] in ("standing", "seated", "kneeling"):
        xy += 0.012 * complex(math.sin(0.9 * t + xy.real), math.sin(0.37 * t + xy.imag))
    if act.parked:
        return sliced(rods, xy, heading, height_m) + prop_ovals(act.parked, height_m)
    return sliced(rods + _RODS[who.aid] if who.aid else rods, xy, heading, height_m)


def _body(who: Character, act: Act, t: float) -> list[Rod]:
    share = act.share(t)
    head, shoulders, hips, knees, feet = (
        (a + share * (b - a), (a_m + share * (b_m - a_m)) * who.stature)
        for (a, a_m), (b, b_m) in zip(*(_JOINTS[pose] for pose in act.poses), strict=True)
    )
    stride_m = 0.0
    if act.kind == "walk":
        speed_m_s = abs(act.place(t + 0.1)[0] - act.place(t)[0]) / 0.1
        stride_m = speed_m_s / who.steps_hz / 2 * math.sin(math.pi * who.steps_hz * t)
    narrow = 0.3 if act.poses[1] == "on_side" else 1.0
    trunk_m = 0.125 + _breath_m(who, act, t)
    rods = [Rod(head, head, 0.095)]
    for side in (-1, 1):
        left = 0.09j * side * narrow
        knee = (knees[0] + left + side * stride_m / 2, knees[1])
        rods += [
            Rod((shoulders[0] + left, shoulders[1]), (hips[0] + left, hips[1]), trunk_m),
            Rod((hips[0] + left, hips[1] - 0.03), knee, 0.075),
            Rod(knee, (feet[0] + 1.1 * left + side * stride_m, feet[1]), 0.055),
        ]
    return rods


def _breath_m(who: Character, act: Act, t: float) -> float:
    """Each person, in each place, has a depth and a pace of their own, and the pace wanders."""
    if not (who.breathes and act.kind == "rest" and act.poses[0] in _BREATH_M):
        return 0.0
    own = random.Random(f"{who.id} {act.path[0]:.2f}")
    phase = math.tau * own.uniform(0.2, 0.4) * t + math.sin(t / own.uniform(3, 6))
    return _BREATH_M[act.poses[0]] * own.uniform(0.5, 1.5) * math.sin(phase)


def sliced(rods: list[Rod], xy: complex, heading: float, height_m: float) -> list[Oval]:
    turn, ovals = cmath.rect(1, heading), []
    for (a, a_m), (b, b_m), radius_m in rods:
        clear_m = max(min(a_m, b_m) - height_m, height_m - max(a_m, b_m), 0)
        if clear_m >= radius_m:
            continue
        first, last = 0.0, 1.0  # the part of the rod that is near the plane
        if a_m != b_m:
            ends = ((height_m + reach_m - a_m) / (b_m - a_m) for reach_m in (-radius_m, radius_m))
            first, last = sorted(min(1, max(0, end)) for end in ends)
        width_m = math.sqrt(radius_m**2 - clear_m**2)
        centre, along = a + (b - a) * (first + last) / 2, (b - a) * (last - first)
        length_m = math.hypot(abs(along) / 2, width_m) + min(abs(along) / 4, width_m / 2)
        ovals.append(Oval(xy + turn * centre, heading + cmath.phase(along), length_m, width_m))
    return ovals
