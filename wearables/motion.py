"""Reduce IMU samples to frames that do not depend on how the sensor is worn."""

import math
from dataclasses import dataclass, field
from itertools import starmap

import msgspec
import numpy as np

from domain.arrays import Floats
from wearables.bridging import LONGEST_HOLE_S, Bridge
from wearables.levelling import Leveller

FRAME_S = 0.2
_GRAVITY_GAIN = 0.25
_SLOW_GRAVITY_GAIN = 0.06
_GAIT_S = 3.0
_STRIDE_S = (0.4, 1.5)
_FAINTEST_STEPS_M_S2 = 0.12
_REGULAR = 0.5

# NumPy takes longer to start on three numbers than Python takes to finish.
Vector = tuple[float, float, float]
_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


class MotionFrame(msgspec.Struct, frozen=True, kw_only=True):
    t: float  # ward time of the frame's middle
    energy: float  # RMS of acceleration along gravity, without gravity, in m/s²
    turn_rate: float  # about gravity, counter-clockwise in rad/s; NaN with no gyroscope
    up: Vector  # in the device's axes
    bounce: float = 0.0  # mean size of the acceleration, less gravity's
    # Horizontal acceleration, on axes of unknown bearing. They keep that bearing while the wearer
    # turns, unless there is no gyroscope.
    # The last row is this frame's, and any before it revise the frames before.
    pushes: Floats = msgspec.field(default_factory=lambda: np.zeros((1, 2)))
    trust: float = 0.0  # in this frame's push, from 0 to 1
    stepping: bool = False  # the last seconds had the rhythm of steps
    seconds: float = FRAME_S
    follows: bool = True  # directly on the frame before, and on the same axes


@dataclass
class MotionMeter:
    rate: float
    bridge: Bridge = field(init=False)
    waiting: Floats = field(default_factory=lambda: np.empty((0, 7)))
    gravity: Vector | None = None
    slow_gravity: Vector = (0.0, 0.0, 0.0)
    leveller: Leveller | None = None
    forward: Vector | None = None  # a level axis that turns with the device, for want of a gyro
    sizes: list[float] = field(default_factory=list)  # of the latest accelerations
    stepping: bool = False
    frames: int = 0

    def __post_init__(self) -> None:
        self.bridge = Bridge(self.rate)

    def feed(self, t: float, accel: Floats, gyro: Floats | None) -> list[MotionFrame]:
        """`t` is the ward time of the first sample."""
        rows = self.bridge.feed(_rows(accel, gyro))
        self.waiting = np.concatenate([self.waiting, rows]) if len(self.waiting) else rows
        t += (len(accel) - len(self.waiting) - len(self.bridge.held)) / self.rate
        size = max(1, round(FRAME_S * self.rate))
        frames = []
        while len(self.waiting) >= size:
            block, self.waiting = self.waiting[:size], self.waiting[size:]
            if frame := self._frame(t + (size - 1) / self.rate / 2, block):
                frames.append(frame)
            t += size / self.rate
        return frames

    def skip(self, gap_s: float) -> None:
        if gap_s <= LONGEST_HOLE_S:
            hole = np.full((round(gap_s * self.rate), 6), np.nan)
            self.waiting = np.concatenate([self.waiting, self.bridge.feed(hole)])
        else:
            self.bridge, self.waiting = Bridge(self.rate), self.waiting[:0]
            self._restart()

    def fill(self, behind_s: float, accel: Floats, gyro: Floats | None) -> None:
        """Take samples that were overtaken. The first belongs `behind_s` before the next due."""
        self.bridge.fill(round(behind_s * self.rate), _rows(accel, gyro))

    def _restart(self) -> None:
        self.gravity = self.leveller = self.forward = None
        self.sizes, self.stepping = [], False

    def _frame(self, t: float, block: Floats) -> MotionFrame | None:
        count, accel = len(block), block[:, :3].tolist()
        mean = np.add.reduce(block) / count
        ax, ay, az, gx, gy, gz, made_up_rad_s = mean.tolist()
        force = (ax, ay, az)
        if not _dot(force, force) > 0:  # missing, or a dead sensor's zeros
            self._restart()
            return None
        if self.gravity is None:
            self.gravity = self.slow_gravity = force
        self.gravity = _towards(self.gravity, force, _GRAVITY_GAIN)
        g, up = math.hypot(*self.gravity), _unit(self.gravity)
        x, y, z = up
        vertical = [a * x + b * y + c * z - g for a, b, c in accel]
        sizes = list(starmap(math.hypot, accel))
        self._listen_for_steps(sizes)
        if self.leveller and self.leveller.is_lost:
            self.leveller = None
        if math.isnan(gx + gy + gz) and not _patch_gyro(block, mean):
            follows, self.leveller = self.forward is not None, None
            pushes, turn, trust = np.array([self._push_without_gyro(force)]), math.nan, 1.0
        else:
            follows, self.forward = self.leveller is not None, None
            self.leveller = self.leveller or Leveller.facing(up)
            if made_up_rad_s:
                self.leveller.doubt(made_up_rad_s * count / self.rate)
            spread = (np.add.reduce(np.square(block - mean)) / count).tolist()[:6]
            turn = self.leveller.step(block[:, :6], spread, 1 / self.rate)
            pushes, trust = self.leveller.pushes, self.leveller.trust
        return MotionFrame(
            t=t,
            energy=math.hypot(*vertical) / math.sqrt(count),
            turn_rate=turn * self.rate / count,
            up=up,
            bounce=sum(sizes) / count - sum(self.sizes) / len(self.sizes),
            pushes=pushes,
            trust=trust,
            stepping=self.stepping,
            seconds=count / self.rate,
            follows=follows,
        )

    def _push_without_gyro(self, force: Vector) -> tuple[float, float]:
        self.slow_gravity = _towards(self.slow_gravity, force, _SLOW_GRAVITY_GAIN)
        a, b, c = up = _unit(self.slow_gravity)
        if self.forward is None or abs(_dot(self.forward, up)) > 0.9:
            self.forward = min(_AXES, key=lambda axis: abs(_dot(axis, up)))
        (d, e, f), rise = self.forward, _dot(self.forward, up)
        d, e, f = self.forward = _unit((d - rise * a, e - rise * b, f - rise * c))
        left = (b * f - c * e, c * d - a * f, a * e - b * d)
        return _dot(force, self.forward), _dot(force, left)

    def _listen_for_steps(self, sizes: list[float]) -> None:
        """Steps repeat within a stride. Eating and gesturing do not, and tremor is too quick."""
        self.sizes += sizes
        del self.sizes[: -round(_GAIT_S * self.rate)]
        self.frames += 1
        if self.frames % 3 or len(self.sizes) < max(2 * _STRIDE_S[1] * self.rate - 1, 15):
            return
        if max(self.sizes) - min(self.sizes) < _FAINTEST_STEPS_M_S2:  # as for most of a night
            self.stepping = False
            return
        width = round(FRAME_S * self.rate)
        swing = np.array(self.sizes) - sum(self.sizes) / len(self.sizes)
        smooth = np.correlate(swing, np.full(width, 1 / width))
        last_second = smooth[-round(self.rate) :]
        if last_second @ last_second < _FAINTEST_STEPS_M_S2**2 * len(last_second):
            self.stepping = False
            return
        lags = np.arange(round(_STRIDE_S[1] * self.rate))
        repeats = np.correlate(smooth, smooth, "full")[len(smooth) - 1 + lags] / (
            len(smooth) - lags
        )
        shortest = round(_STRIDE_S[0] * self.rate)
        swings = repeats[: shortest + width].min() < 0
        self.stepping = bool(swings and repeats[shortest:].max() > _REGULAR * repeats[0])


def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _unit(vector: Vector) -> Vector:
    length = max(math.hypot(*vector), 1e-6)
    return vector[0] / length, vector[1] / length, vector[2] / length


def _towards(start: Vector, end: Vector, share: float) -> Vector:
    (a, b, c), (d, e, f) = start, end
    return a + share * (d - a), b + share * (e - b), c + share * (f - c)


def _rows(accel: Floats, gyro: Floats | None) -> Floats:
    rows = np.empty((len(accel), 6))
    rows[:, :3], rows[:, 3:] = accel, np.nan if gyro is None else gyro
    return rows


def _patch_gyro(block: Floats, mean: Floats) -> bool:
    """Give rows that lack a rotation the mean of the rest. False if none has one."""
    missing = np.isnan(block[:, 3] + block[:, 4] + block[:, 5])
    if np.count_nonzero(missing) == len(block):
        return False
    block[missing, 3:6] = mean[3:6] = block[~missing, 3:6].mean(axis=0)
    return True
