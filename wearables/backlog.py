"""Look for falls in samples that come late, together with the live ones on either side of them.

A fall is judged on 9 s. One in a short hole, or near the end of a long one, has only part of that
in the backlog, and the rest went by live.
"""

import copy
from dataclasses import dataclass, field

import numpy as np

from domain.arrays import Floats
from wearables.falls import Impact, ImpactFinder
from wearables.impacts import AFTER_S, BEFORE_S

_MOST_HOLES = 16
_JITTER_S = 0.05


@dataclass(eq=False)
class _Hole:
    finder: ImpactFinder  # as the live one was when the hole began
    from_t: float  # of what is still missing
    to_t: float
    after: list[Floats] = field(default_factory=list)  # live samples that the finder has not had
    after_s: float = 0.0

    @property
    def is_filled(self) -> bool:
        return self.from_t > self.to_t - _JITTER_S

    @property
    def wants_more(self) -> bool:
        return self.after_s < BEFORE_S + AFTER_S


@dataclass
class Holes:
    """The holes in one sensor's stream. Their times are on its own clock, which has no jitter."""

    holes: list[_Hole] = field(default_factory=list)

    def open(self, live: ImpactFinder, to_t: float, gap_s: float) -> None:
        """Call it before `live` skips the gap."""
        self._follow(np.full((round(min(gap_s, AFTER_S) * live.rate), 3), np.nan), live.rate)
        self.holes.append(_Hole(copy.copy(live), to_t - gap_s, to_t))
        if len(self.holes) > _MOST_HOLES:  # lost packets, which nobody resends, are short and old
            self.holes.remove(min(self.holes, key=lambda h: (h.to_t - h.from_t) / _age_s(h, to_t)))

    def add_live(self, accel: Floats, rate: float) -> list[Impact]:
        self._follow(accel, rate)
        return self._finish()

    def add_late(self, own_t: float, t: float, accel: Floats, rate: float) -> list[Impact] | None:
        """`t` is `own_t` in ward time. None if the samples belong in no hole that is kept."""
        for hole in self.holes:
            if hole.finder.rate == rate and hole.from_t - _JITTER_S <= own_t < hole.to_t:
                lost_s = own_t - hole.from_t
                impacts = hole.finder.skip(lost_s) if lost_s > _JITTER_S else []
                hole.from_t = own_t + len(accel) / rate
                return impacts + hole.finder.feed(t, accel) + self._finish()
        return None

    def _follow(self, accel: Floats, rate: float) -> None:
        for hole in self.holes:
            if hole.wants_more:
                hole.after.append(accel)
                hole.after_s += len(accel) / rate

    def _finish(self) -> list[Impact]:
        impacts = []
        for hole in self.holes:
            if hole.is_filled and hole.after:
                impacts += hole.finder.feed(hole.finder.next_t, np.concatenate(hole.after))
                hole.after = []
        self.holes = [hole for hole in self.holes if hole.wants_more or not hole.is_filled]
        return impacts


def _age_s(hole: _Hole, now: float) -> float:
    return 1 + abs(now - hole.to_t)
