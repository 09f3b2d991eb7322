"""The rate that a strap works out for itself, as a sign of life while it sends no intervals.

A strap over a still heart holds its last rate, lets it sink, or sends none. One that sends
intervals only now and then keeps its rate moving.
"""

import math
from dataclasses import dataclass

_SETTLES_S = 2.5  # after the last beat, an average of the rate may still move
_LASTS_S = 6.0
_SUNK = 0.8
_TURNS = 2  # rises, and as many falls, that a rate over a still heart does not make
_STEADY_S, _STEADY_AGAIN_S = 8.0, 60.0  # of unbroken intervals, to show that every beat is sent
_HELD_S, _HELD_TIMES = 30.0, 3.0  # a live rate can keep one value for a while
_LONGEST_HELD_S = 120.0


@dataclass
class SentRate:
    bpm: float | None = None
    heard_at: float = -math.inf
    changed_at: float = -math.inf
    at_beat_bpm: float | None = None
    longest_held_s: float = 0.0
    rises: int = 0  # since the last interval
    falls: int = 0
    unbroken_s: float = 0.0
    has_been_steady: bool = False
    skips_beats: bool = False  # it has shown a live rate through a stretch with no intervals

    def add(self, bpm: float, now: float, beat_at: float) -> None:
        """`bpm` is 0 for no reading."""
        before, self.bpm = self.bpm, bpm or None
        if not bpm:
            return
        overdue = now - beat_at > _SETTLES_S
        if before is not None and bpm != before:
            if (held_s := now - self.changed_at) < self._may_hold_s():
                self.longest_held_s = max(self.longest_held_s, held_s)
            if overdue:
                self.rises, self.falls = self.rises + (bpm > before), self.falls + (bpm < before)
                if min(self.rises, self.falls) >= _TURNS:
                    self.skips_beats, self.unbroken_s = True, 0.0
        if bpm != before:
            self.changed_at = now
        if not overdue:
            self.at_beat_bpm = bpm
        self.heard_at = now

    def add_intervals(self, length_s: float, *, follows: bool) -> None:
        self.skips_beats |= not follows and self.rises + self.falls > 0
        self.rises = self.falls = 0
        self.unbroken_s = length_s + (self.unbroken_s if follows else 0.0)
        self.has_been_steady |= self.unbroken_s >= _STEADY_S
        self.skips_beats &= self.unbroken_s < _STEADY_AGAIN_S

    @property
    def expects_every_beat(self) -> bool:
        """Whether time with no interval has been time with no beat, as far as the rate shows."""
        return self.has_been_steady and not (self.skips_beats or self.rises)

    def is_live(self, now: float) -> bool:
        return self.bpm is not None and now - self.heard_at < _LASTS_S

    def lifeless_s(self, now: float, beat_at: float, *, paced: bool, collapsed: bool) -> float:
        """For how long the rate has given no sign of a beating heart."""
        if self.skips_beats or not self.has_been_steady:
            if not self.is_live(now):
                return now - self.heard_at
            if collapsed:
                return now - self.changed_at
            may_hold_s = _LONGEST_HELD_S if paced else self._may_hold_s()
            return max(now - self.changed_at - may_hold_s, 0.0)
        sunk = (self.bpm or 0.0) < _SUNK * (self.at_beat_bpm or 0.0)
        moved = self.changed_at - beat_at > _SETTLES_S
        return now - self.changed_at if self.is_live(now) and moved and not sunk else math.inf

    def _may_hold_s(self) -> float:
        return min(max(_HELD_S, _HELD_TIMES * self.longest_held_s), _LONGEST_HELD_S)
