"""Reduce IMU samples to frames that do not depend on how the sensor is worn."""

import math
from dataclasses import dataclass, field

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


@dataclass(frozen=True, kw_only=True)
class MotionFrame:
    t: float  # ward time of the frame's middle
    energy: float  # RMS of acceleration along gravity, without gravity, in m/s²
    turn_rate: float  # about gravity, counter-clockwise in rad/s; NaN with no gyroscope
    up: tuple[float, float, float]  # in the device's axes
    bounce: float = 0.0  # mean size of the acceleration, less gravity's
    # Horizontal acceleration, on axes of unknown bearing. They keep that bearing while the wearer
    # turns, unless there is no gyroscope.
    # The last row is this frame's, and any before it revise the frames before.
    pushes: Floats = field(default_factory=lambda: np.zeros((1, 2)), compare=False)
    trust: float = 0.0  # in this frame's push, from 0 to 1
    stepping: bool = False  # the last seconds had the rhythm of steps
    seconds: float = FRAME_S
    follows: bool = True  # directly on the frame before, and on the same axes


@dataclass
class MotionMeter:
    rate: float
    bridge: Bridge = field(init=False)
    waiting: Floats = field(default_factory=lambda: np.empty((0, 7)))
    gravity: Floats | None = None
    slow_gravity: Floats = field(default_factory=lambda: np.zeros(3))
    leveller: Leveller | None = None
    forward: Floats | None = None  # a level axis that turns with the device, for want of a gyro
    sizes: Floats = field(default_factory=lambda: np.empty(0))
    stepping: bool = False
    frames: int = 0

    def __post_init__(self) -> None:
        self.bridge = Bridge(self.rate)

    def feed(self, t: float, accel: Floats, gyro: Floats | None) -> list[MotionFrame]:
        """`t` is the ward time of the first sample."""
        self.waiting = np.concatenate([self.waiting, self.bridge.feed(_rows(accel, gyro))])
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
        self.sizes, self.stepping = self.sizes[:0], False

    def _frame(self, t: float, block: Floats) -> MotionFrame | None:
        count, accel = len(block), block[:, :3]
        mean = block.sum(axis=0) / count
        if not mean[:3] @ mean[:3] > 0:  # missing, or a dead sensor's zeros
            self._restart()
            return None
        if self.gravity is None:
            self.gravity = self.slow_gravity = mean[:3]
        self.gravity = self.gravity + _GRAVITY_GAIN * (mean[:3] - self.gravity)
        g = max(math.hypot(*self.gravity.tolist()), 1e-6)
        up = self.gravity / g
        vertical = accel @ up - g
        sizes = np.sqrt(np.einsum("ij,ij->i", accel, accel))
        self._listen_for_steps(sizes)
        x, y, z = up.tolist()
        if self.leveller and self.leveller.is_lost:
            self.leveller = None
        if math.isnan(mean[3] + mean[4] + mean[5]) and not _patch_gyro(block, mean):
            follows, self.leveller = self.forward is not None, None
            pushes, turn, trust = np.array([self._push_without_gyro(mean[:3])]), math.nan, 1.0
        else:
            follows, self.forward = self.leveller is not None, None
            self.leveller = self.leveller or Leveller.facing((x, y, z))
            if mean[6]:
                self.leveller.doubt(mean[6] * count / self.rate)
            spread = (np.square(block[:, :6] - mean[:6]).sum(axis=0) / count).tolist()
            turn = self.leveller.step(block[:, :6], spread, 1 / self.rate)
            pushes, trust = self.leveller.pushes, self.leveller.trust
        return MotionFrame(
            t=t,
            energy=math.sqrt(vertical @ vertical / count),
            turn_rate=turn * self.rate / count,
            up=(x, y, z),
            bounce=float(sizes.sum() / count - self.sizes.sum() / len(self.sizes)),
            pushes=pushes,
            trust=trust,
            stepping=self.stepping,
            seconds=count / self.rate,
            follows=follows,
        )

    def _push_without_gyro(self, accel: Floats) -> tuple[float, float]:
        self.slow_gravity = self.slow_gravity + _SLOW_GRAVITY_GAIN * (accel - self.slow_gravity)
        up = self.slow_gravity / max(math.hypot(*self.slow_gravity.tolist()), 1e-6)
        if self.forward is None or abs(self.forward @ up) > 0.9:
            self.forward = np.eye(3)[np.abs(up).argmin()]
        forward = self.forward - (self.forward @ up) * up
        self.forward = forward / math.hypot(*forward.tolist())
        (a, b, c), (d, e, f) = up.tolist(), self.forward.tolist()
        left = (b * f - c * e, c * d - a * f, a * e - b * d)
        return float(accel @ self.forward), float(accel @ left)

    def _listen_for_steps(self, sizes: Floats) -> None:
        """Steps repeat within a stride. Eating and gesturing do not, and tremor is too quick."""
        self.sizes = np.concatenate([self.sizes, sizes])[-round(_GAIT_S * self.rate) :]
        self.frames += 1
        if self.frames % 3 or len(self.sizes) < max(2 * _STRIDE_S[1] * self.rate - 1, 15):
            return
        width = round(FRAME_S * self.rate)
        smooth = np.convolve(self.sizes - self.sizes.mean(), np.full(width, 1 / width), "valid")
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


def _rows(accel: Floats, gyro: Floats | None) -> Floats:
    return np.concatenate([accel, np.full_like(accel, np.nan) if gyro is None else gyro], axis=1)


def _patch_gyro(block: Floats, mean: Floats) -> bool:
    """Give rows that lack a rotation the mean of the rest. False if none has one."""
    missing = np.isnan(block[:, 3:6].sum(axis=1))
    if missing.all():
        return False
    block[missing, 3:6] = mean[3:6] = block[~missing, 3:6].mean(axis=0)
    return True
