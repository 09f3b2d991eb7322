"""Falls, from an accelerometer on the trunk or the wrist.

An impact is a peak of acceleration that is hard or leaves the sensor tilted, or a short gap in the
data that leaves it tilted. The seconds round it become measures that no rotation of the sensor
changes (`impacts`), and a model turns those into a probability (`falls_model`).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from domain.arrays import Floats
from wearables.bridging import put_back
from wearables.falls_model import FallModel, shipped_model
from wearables.impacts import AFTER_S, BEFORE_S, TIMES_S, describe, postures
from wearables.motion import MotionFrame
from wearables.posture import Direction

THRESHOLD = 0.7
UNFELT_THRESHOLD = 0.8  # far more gaps fall on going to bed than on a fall

_G = 9.81
_LOOK_EVERY_S = 0.5
_ALONE_S = 2.0  # an impact is the largest peak this far to either side
_LEAST_G = 1.25
_LEAST_TILT = math.radians(30)
_HARD_G = 2.0  # a wrist can land the way it started, so a hard blow needs no tilt
_GAP_S = (0.1, 2.1)  # a shorter one hides no blow, and a longer one could hide going to bed
_GAP_TILT = math.radians(45)


class Impact(NamedTuple):
    t: float
    accel_g: Floats  # at `impacts.TIMES_S`
    gap_s: float = 0.0  # no blow was felt, but this much is missing at the moment of a tilt

    @property
    def measures(self) -> Floats:
        return np.append(describe(self.accel_g), self.gap_s)


@dataclass(frozen=True, kw_only=True)
class Fall:
    t: float  # ward time of the impact
    impact_g: float
    probability: float
    up_before: tuple[float, ...]  # in the device's axes
    up_after: tuple[float, ...]
    unfelt: bool = False  # only a tilt across a gap shows it, and lying down can look the same


@dataclass
class ImpactFinder:
    """Cuts out the seconds round each peak of acceleration, or short gap, that could be a fall."""

    rate: float
    recent: Floats = field(default_factory=lambda: np.empty((0, 3)))
    unseen: int = 0  # samples at the end of `recent` that came after the last look
    next_t: float = 0.0

    def feed(self, t: float, accel: Floats) -> list[Impact]:
        """`t` is the ward time of the first sample."""
        self.recent = np.concatenate([self.recent, accel])
        self.unseen += len(accel)
        self.next_t = t + len(accel) / self.rate
        step = self._samples(_LOOK_EVERY_S)
        kept = step + self._samples(BEFORE_S) + self._samples(AFTER_S)
        impacts: list[Impact] = []
        while self.unseen >= step:
            self.unseen -= step
            stop = len(self.recent) - self.unseen
            window = self.recent[max(stop - kept, 0) : stop]
            impacts += self._look(window, self.next_t - self.unseen / self.rate)
        self.recent = self.recent[-(kept + self.unseen) :]
        return impacts

    def skip(self, gap_s: float) -> list[Impact]:
        """An impact just before a gap is still judged, on the posture last known."""
        missing = self._samples(min(gap_s, BEFORE_S + AFTER_S))
        return self.feed(self.next_t, np.full((missing, 3), np.nan))

    def fill(self, behind_s: float, accel: Floats) -> None:
        """Take samples that were overtaken. The first belongs `behind_s` before the next due."""
        put_back(self.recent, round(behind_s * self.rate), accel)

    def _look(self, window: Floats, end_t: float) -> Iterator[Impact]:
        stop = len(window) - self._samples(AFTER_S)
        if stop <= 0:
            return
        start = max(stop - self._samples(_LOOK_EVERY_S), 0)
        power = np.fmax(np.einsum("ij,ij->i", window, window), 0)  # a missing sample becomes 0
        for row, gap_s in (*self._peak(power, start, stop), *self._gaps(power, start, stop)):
            known = np.flatnonzero(power)
            if len(known) < self._samples(3.0) or np.sum(known > row) < self._samples(0.6):
                continue
            at = row + TIMES_S * self.rate
            accel_g = np.column_stack([np.interp(at, known, axis) for axis in window[known].T]) / _G
            before, after = postures(accel_g)
            tilted = before @ after <= math.cos(_GAP_TILT if gap_s else _LEAST_TILT)
            if tilted or math.sqrt(power[row]) >= _HARD_G * _G:
                yield Impact(end_t - (len(window) - row) / self.rate, accel_g, gap_s)

    def _peak(self, power: Floats, start: int, stop: int) -> Iterator[tuple[int, float]]:
        peak, alone = start + int(power[start:stop].argmax()), self._samples(_ALONE_S)
        first = max(peak - alone, 0)
        hard = math.sqrt(power[peak]) >= _LEAST_G * _G
        if hard and first + power[first : peak + alone].argmax() == peak:
            yield peak, 0.0

    def _gaps(self, power: Floats, start: int, stop: int) -> Iterator[tuple[int, float]]:
        """The middle row and the length of each."""
        if power[start:stop].all():
            return
        known = np.flatnonzero(power)
        for n in np.flatnonzero(np.diff(known) > 1).tolist():
            last, following = known[n : n + 2].tolist()
            middle, gap_s = (last + following) // 2, (following - last - 1) / self.rate
            if start <= middle < stop and _GAP_S[0] <= gap_s <= _GAP_S[1]:
                yield middle, gap_s

    def _samples(self, seconds: float) -> int:
        return max(1, round(seconds * self.rate))


def judge(
    impacts: list[Impact], model: FallModel | None = None, *, on_trunk: bool = False
) -> list[Fall]:
    """Those of the impacts that are falls."""
    falls = []
    for impact in impacts:
        t, accel_g, gap_s = impact
        probability = (model or shipped_model()).probability(impact.measures, on_trunk=on_trunk)
        if probability >= (UNFELT_THRESHOLD if gap_s else THRESHOLD):
            before, after = postures(accel_g)
            falls.append(
                Fall(
                    t=t,
                    impact_g=float(np.linalg.norm(accel_g, axis=1).max()),
                    probability=probability,
                    up_before=tuple(before.tolist()),
                    up_after=tuple(after.tolist()),
                    unfelt=gap_s > 0,
                )
            )
    return falls


@dataclass
class Recovery:
    """Whether someone who fell is still down."""

    fall: Fall
    upright: Direction | None = None  # as it was known then. They may have fallen out of bed
    walking_s: float = 0.0
    upright_s: float = 0.0

    def add(self, frame: MotionFrame) -> None:
        before, after = np.array(self.upright or self.fall.up_before), np.array(self.fall.up_after)
        toppled = before @ after < 0.5
        # Struggling or fitting on the floor shakes the sensor as walking does.
        lies = after @ frame.up > 0.7 or (self.upright is not None and before @ frame.up < 0.5)
        walks = (frame.energy > 0.4 or frame.stepping) and not (toppled and lies)
        self.walking_s = max(0.0, self.walking_s + (frame.seconds if walks else -frame.seconds))
        erect = toppled and before @ frame.up > 0.87
        self.upright_s = self.upright_s + frame.seconds if erect else 0.0

    @property
    def is_up(self) -> bool:
        return self.walking_s >= 5 or self.upright_s >= 20
