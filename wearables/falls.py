"""Falls, from an accelerometer on the trunk or the wrist."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from domain.arrays import Floats
from wearables.bridging import put_back
from wearables.falls_model import FallModel, shipped_model
from wearables.impacts import AFTER_S, BEFORE_S, TIMES_S, describe, postures

THRESHOLD = 0.7

_G = 9.81
_LOOK_EVERY_S = 0.5
_ALONE_S = 2.0  # an impact is the largest peak this far to either side
_LEAST_G = 1.25
_LEAST_TILT = math.radians(30)
_HARD_G = 2.0  # a wrist can land the way it started, so a hard blow needs no tilt


class Impact(NamedTuple):
    t: float
    accel_g: Floats  # at `impacts.TIMES_S`


@dataclass(frozen=True, kw_only=True)
class Fall:
    t: float  # ward time of the impact
    impact_g: float
    probability: float
    up_before: tuple[float, ...]  # in the device's axes
    up_after: tuple[float, ...]


@dataclass
class ImpactFinder:
    """Cuts out the seconds round each peak of acceleration that could be a fall."""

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
        impacts = []
        while self.unseen >= step:
            self.unseen -= step
            stop = len(self.recent) - self.unseen
            window = self.recent[max(stop - kept, 0) : stop]
            if impact := self._look(window, self.next_t - self.unseen / self.rate):
                impacts.append(impact)
        self.recent = self.recent[-(kept + self.unseen) :]
        return impacts

    def skip(self, gap_s: float) -> list[Impact]:
        """An impact just before a gap is still judged, on the posture last known."""
        missing = self._samples(min(gap_s, BEFORE_S + AFTER_S))
        return self.feed(self.next_t, np.full((missing, 3), np.nan))

    def fill(self, behind_s: float, accel: Floats) -> None:
        """Take samples that were overtaken. The first belongs `behind_s` before the next due."""
        put_back(self.recent, round(behind_s * self.rate), accel)

    def _look(self, window: Floats, end_t: float) -> Impact | None:
        stop = len(window) - self._samples(AFTER_S)
        if stop <= 0:
            return None
        start = max(stop - self._samples(_LOOK_EVERY_S), 0)
        power = np.fmax(np.einsum("ij,ij->i", window, window), 0)  # a missing sample becomes 0
        peak = start + int(power[start:stop].argmax())
        peak_g = math.sqrt(power[peak]) / _G
        alone = self._samples(_ALONE_S)
        first = max(peak - alone, 0)
        if peak_g < _LEAST_G or first + power[first : peak + alone].argmax() != peak:
            return None
        known = np.flatnonzero(power)
        if len(known) < self._samples(3.0) or np.sum(known > peak) < self._samples(0.6):
            return None
        at = peak + TIMES_S * self.rate
        accel_g = np.column_stack([np.interp(at, known, axis) for axis in window[known].T]) / _G
        before, after = postures(accel_g)
        if peak_g < _HARD_G and before @ after > math.cos(_LEAST_TILT):
            return None
        return Impact(end_t - (len(window) - peak) / self.rate, accel_g)

    def _samples(self, seconds: float) -> int:
        return max(1, round(seconds * self.rate))


def judge(impacts: list[Impact], model: FallModel | None = None) -> list[Fall]:
    """Those of the impacts that are falls."""
    falls = []
    for t, accel_g in impacts:
        probability = (model or shipped_model()).probability(describe(accel_g))
        if probability >= THRESHOLD:
            before, after = postures(accel_g)
            falls.append(
                Fall(
                    t=t,
                    impact_g=float(np.linalg.norm(accel_g, axis=1).max()),
                    probability=probability,
                    up_before=tuple(before.tolist()),
                    up_after=tuple(after.tolist()),
                )
            )
    return falls


@dataclass
class Recovery:
    """Whether someone who fell is still down."""

    fall: Fall
    walking_s: float = 0.0
    upright_s: float = 0.0

    def add(self, up: tuple[float, ...], energy: float, seconds: float) -> None:
        before, after = np.array(self.fall.up_before), np.array(self.fall.up_after)
        toppled = before @ after < 0.5
        # Struggling or fitting on the floor shakes the sensor as walking does.
        walks = energy > 0.4 and not (toppled and after @ up > 0.7)
        self.walking_s = max(0.0, self.walking_s + (seconds if walks else -seconds))
        self.upright_s = self.upright_s + seconds if toppled and before @ up > 0.87 else 0.0

    @property
    def is_up(self) -> bool:
        return self.walking_s >= 5 or self.upright_s >= 20
