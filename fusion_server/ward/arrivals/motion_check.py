"""Whether a motion sensor's numbers can be true: it may be stuck, or send another unit."""

import math
from dataclasses import dataclass

import numpy as np

from domain.messages import Imu

_GRAVITY_M_S2 = (4.0, 25.0)  # wide, since it is only to tell m/s² from g and from milli-g
_NO_GRAVITY_S = 10.0
# Breathing shows within a minute, unless the sensor's steps are coarser than a breath.
_STUCK_S, _COARSE_STUCK_S, _COARSE_M_S2 = 60.0, 1800.0, 0.03
_STEP_SOUGHT_IN = 50  # blocks that move

_STUCK = "the motion sensor is stuck on one value"
_NO_GRAVITY = "the motion sensor shows no gravity, so its unit is probably not m/s²"


@dataclass
class MotionCheck:
    fault: str | None = None
    last: tuple[float, ...] = ()
    unchanged_s: float = 0.0
    weightless_s: float = 0.0
    step_m_s2: float = math.inf  # the finest that it has shown
    steps_sought: int = 0

    def passes(self, imu: Imu) -> bool:
        accel, length_s = imu.accel, len(imu.accel) / imu.rate
        before, self.last = self.last, tuple(accel[-1].tolist())
        unchanged = self.last == before and bool((accel == accel[-1]).all())
        self.unchanged_s = self.unchanged_s + length_s if unchanged else 0.0
        if not unchanged and self.steps_sought < _STEP_SOUGHT_IN:
            self._seek_step(imu)
        plausible = _GRAVITY_M_S2[0] < math.hypot(*self.last) < _GRAVITY_M_S2[1]  # not if NaN
        change_s = -length_s if plausible else length_s
        self.weightless_s = min(max(self.weightless_s + change_s, 0.0), _NO_GRAVITY_S + 1)
        coarse = _COARSE_M_S2 < self.step_m_s2 < math.inf
        if self.unchanged_s >= (_COARSE_STUCK_S if coarse else _STUCK_S):
            self.fault = _STUCK
        elif unchanged and math.hypot(*self.last) < _GRAVITY_M_S2[0]:
            self.fault, self.weightless_s = _STUCK, 0.0
        else:
            self.fault = _NO_GRAVITY if self.weightless_s >= _NO_GRAVITY_S else None
        return self.fault is None

    def _seek_step(self, imu: Imu) -> None:
        self.steps_sought += 1
        steps = np.abs(np.diff(imu.accel, axis=0))
        self.step_m_s2 = float(steps[steps > 0].min(initial=self.step_m_s2))
