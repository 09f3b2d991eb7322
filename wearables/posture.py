"""Upright, or lying on which side, from the direction of gravity in a sensor on the trunk.

Which way is upright is learnt from steps taken with a steady trunk, which a turn in bed is not, or
from a ride in a wheelchair that a scanner sees. That tells upright from lying. The sides
need a calibration, because a sensor on a chest is tilted by tens of degrees, differently on
everyone: any two postures at right angles fix the rest, and each further one refines them.

Chest compressions and a fit shake a lying trunk as steps shake an upright one. So once upright is
sure, a direction across it takes its place only if the wearer turns a corner that way up, which
needs a gyroscope, or steps that way up on three outings with no ordinary walk between.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wearables.motion import MotionFrame

Direction = tuple[float, float, float]

# Which way is up in each posture, in the body's own axes: forward, left, and towards the head.
_BODY: dict[str, Direction] = {
    "upright": (0, 0, 1),
    "supine": (1, 0, 0),
    "prone": (-1, 0, 0),
    "left": (0, -1, 0),
    "right": (0, 1, 0),
}
_WALKING_M_S2 = 0.35
_STEADY_STEPS_S = 1.5  # a turn in bed can have the rhythm of steps for a moment
_UPRIGHT_ABOVE, _LYING_BELOW = 0.65, 0.45  # cosines of the trunk's lean
_HYSTERESIS = 0.1  # about 4° either side of the border between two postures
_SAME_DIRECTION = math.cos(math.radians(25))
_REFITTED = math.cos(math.radians(35))
_ACROSS = 0.6  # a cosine nearer to zero is neither upright nor upside down
_SURE_AFTER_S = 10.0  # of steps
_CORNER_RAD, _CORNER_S = 0.8, 5.0
_OUTINGS, _OUTINGS_APART_S = 3, 1800.0


def _cosine(a: Direction, b: Direction) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _unit(x: float, y: float, z: float) -> Direction:
    length = math.hypot(x, y, z) or 1.0
    return x / length, y / length, z / length


def all_directions(shown: Mapping[str, Direction]) -> dict[str, Direction]:
    """Up in every posture, from those shown. Empty if they leave the sensor's rotation open."""
    body = np.array([_BODY[posture] for posture in shown]).reshape(-1, 3)
    sensor = np.array(list(shown.values())).reshape(-1, 3)
    left, spread, right = np.linalg.svd(sensor.T @ body)
    if spread[1] < 0.25:
        return {}
    rotation = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right  # Kabsch's method
    return {p: shown.get(p) or _unit(*(rotation @ up).tolist()) for p, up in _BODY.items()}


class Rival(NamedTuple):
    """A direction across upright that has been up during what may have been steps."""

    up: Direction
    outings: int
    counted_t: float


class Steps(NamedTuple):
    """The present run of steps with one direction up."""

    up: Direction
    seconds: float


@dataclass
class PostureWatch:
    upright: Direction | None = None
    up: Direction | None = None
    activity: float = 0.0
    walking_frames: int = 0
    posture: str | None = None
    shown: dict[str, Direction] = field(default_factory=dict)
    directions: dict[str, Direction] = field(default_factory=dict)
    stepped_s: float = 0.0  # with `upright` up
    rival: Rival | None = None
    turned_rad: float = 0.0  # about gravity, in the last seconds of shaking
    steps: Steps | None = None

    @property
    def walking(self) -> bool:
        return self.walking_frames >= 5 and not (self.up and self._is_across(self.up))

    @property
    def steps_steadily(self) -> bool:
        return self.steps is not None and self.steps.seconds >= _STEADY_STEPS_S

    def add(self, frame: MotionFrame, *, oriented: bool = True) -> None:
        self.activity += 0.4 * (min(frame.energy, 1.0) - self.activity)
        self.walking_frames = self.walking_frames + 1 if self.activity > _WALKING_M_S2 else 0
        if not oriented:
            self.up = self.posture = None
            return
        if self.walking_frames and not math.isnan(frame.turn_rate):
            self.turned_rad += (frame.turn_rate - self.turned_rad / _CORNER_S) * frame.seconds
        else:
            self.turned_rad = 0.0
        self.steps = _continued(self.steps, frame)
        if self.steps_steadily:
            self._take_for_walking(frame)
        self.see(frame.up)

    def take_for_upright(self, up: Direction) -> None:
        """They crossed the floor this way up. That may be another's track, so steps know better."""
        if self.up and not (self._is_sure or self.shown):
            self.upright = up
            self.see(self.up)

    def see(self, up: Direction) -> None:
        """Judge the posture from the direction of up, in the sensor's axes."""
        self.up = up = _unit(*up)
        scores = {
            posture: _cosine(up, direction) + _HYSTERESIS * (posture == self.posture)
            for posture, direction in self.directions.items()
        }
        nearest = max(scores, key=scores.__getitem__, default=None)
        if self.upright is None:
            self.posture = nearest
            return
        lean = _cosine(up, self.upright)
        if nearest not in (None, "upright") and nearest in self.shown:
            self.posture = nearest  # someone who sleeps propped up was calibrated propped up
        elif lean > _UPRIGHT_ABOVE or (lean >= _LYING_BELOW and self.posture == "upright"):
            self.posture = "upright"
        elif lean < _LYING_BELOW or self.posture is not None:
            scores.pop("upright", None)
            self.posture = max(scores, key=scores.__getitem__, default="lying")

    def calibrate(self, posture: str | None) -> None:
        """The wearer is in this posture now. It replaces any lesson that it contradicts."""
        if posture is None:
            self.shown = {}
        elif (up := self.up) is not None:
            self.shown = {p: d for p, d in self.shown.items() if _cosine(d, up) < _SAME_DIRECTION}
            self.shown[posture] = up
            if posture == "upright":
                self.upright = up
            elif self.upright is not None and _cosine(self.upright, up) < _SAME_DIRECTION:
                self.shown["upright"] = self.upright
            else:
                self.upright = None
        self.directions = all_directions(self.shown)
        if self.up is not None:
            self.posture = None
            self.see(self.up)

    def recall(self, shown: Mapping[str, Direction]) -> None:
        """Take a calibration that was stored."""
        self.shown, self.directions = dict(shown), all_directions(shown)
        self.upright = self.shown.get("upright")

    @property
    def _is_sure(self) -> bool:
        return "upright" in self.shown or self.stepped_s >= _SURE_AFTER_S

    def _is_across(self, up: Direction) -> bool:
        return self._is_sure and abs(_cosine(up, self.upright or up)) < _ACROSS

    def _take_for_walking(self, frame: MotionFrame) -> None:
        if self._is_across(frame.up):
            self.turned_rad *= self._is_across(self.up or frame.up)  # a collapse is no corner
            if abs(self.turned_rad) < _CORNER_RAD and self._count_outings(frame) < _OUTINGS:
                return
        if self.upright is None or _cosine(frame.up, self.upright) < _ACROSS:
            if self.upright:
                self.upright = frame.up  # at once, since the way there leads across
            self.stepped_s = 0.0
        else:
            self.stepped_s = min(self.stepped_s + frame.seconds, _SURE_AFTER_S)
        self.rival = None
        self._learn_upright(frame.up)

    def _count_outings(self, frame: MotionFrame) -> int:
        rival = self.rival
        if rival is None or _cosine(rival.up, frame.up) < _REFITTED:
            rival = Rival(frame.up, 1, frame.t)
        elif frame.t - rival.counted_t > _OUTINGS_APART_S:
            rival = Rival(rival.up, rival.outings + 1, frame.t)
        self.rival = rival
        return rival.outings

    def _learn_upright(self, up: Direction) -> None:
        if self.upright is None and self.directions and self.posture != "upright":
            return  # someone calibrated in bed is being rolled or washed, and is not walking
        before = self.upright or up
        self.upright = _unit(*(a + 0.05 * (b - a) for a, b in zip(before, up, strict=True)))
        if not self.shown:
            return
        if "upright" not in self.shown:
            if all(_cosine(self.upright, d) < _SAME_DIRECTION for d in self.shown.values()):
                self.shown["upright"] = self.upright
                self.directions = all_directions(self.shown)
            else:
                self.upright = None
        elif _cosine(self.upright, self.shown["upright"]) < _REFITTED:
            self.shown, self.directions = {}, {}  # the sensor has been put on another way round


def _continued(steps: Steps | None, frame: MotionFrame) -> Steps | None:
    if not frame.stepping:
        return None
    if steps is None or _cosine(steps.up, frame.up) < _SAME_DIRECTION:
        return Steps(frame.up, frame.seconds)
    return Steps(steps.up, steps.seconds + frame.seconds)
