"""Spells of movement, and those among them in which a strap may have been taken off."""

import math
from collections import deque
from dataclasses import dataclass, field

from wearables.motion import MotionFrame
from wearables.posture import Direction

_STIRRED_M_S2, _JERKED_M_S2 = 0.2, 0.4
_CALM_S = 1.5  # ends a spell
_TURN = math.cos(math.radians(15))
_HANDLING_S, _HANDLING_TURNS = 5.5, 4  # a turn in bed jerks the sensor for about 3 s
# A heart that stops leaves its owner conscious for some seconds. What begins sooner is no faint.
CONSCIOUS_S = 2.5
_TURNED_BEFORE_S, _TURNS_AT_THE_END = 7.0, 2
_STEADY_S, _TURN_JERKS_S = 7.0, 1.5


@dataclass
class Spell:
    since: float = -math.inf
    until: float = -math.inf
    jerked_s: float = 0.0
    turns: deque[float] = field(default_factory=lambda: deque(maxlen=64))  # each of 15°
    steady: bool = False  # it went on for long with no turn, as steps and a tremor do

    @property
    def is_handling(self) -> bool:
        return self.jerked_s >= _HANDLING_S and len(self.turns) >= _HANDLING_TURNS

    def took_the_beats(self, last_beat_at: float) -> bool:
        """Whether the sensor was being turned just as its beats stopped."""
        near = sum(-_TURNED_BEFORE_S <= t - last_beat_at <= CONSCIOUS_S for t in self.turns)
        return near >= _TURNS_AT_THE_END and last_beat_at <= self.until + CONSCIOUS_S


@dataclass
class Spells:
    latest: Spell = field(default_factory=Spell)
    handling: Spell | None = None  # the latest that was long, with jerks and turns
    up: Direction | None = None  # at the last turn

    def add(self, frame: MotionFrame) -> None:
        self.up = self.up or frame.up
        turned = cosine(self.up, frame.up) < _TURN
        if not (turned or frame.energy > _STIRRED_M_S2):
            return
        if frame.t - self.latest.until > _CALM_S:
            self.latest = Spell(since=frame.t)
        spell = self.latest
        spell.until = frame.t
        unturned_s = frame.t - (spell.turns[-1] if spell.turns else spell.since)
        if unturned_s > _STEADY_S:  # or a walk and one keeling over would add up to handling
            spell = self.latest = Spell(spell.since, frame.t, steady=True)
        if frame.energy > _JERKED_M_S2 and (unturned_s < _TURN_JERKS_S or not spell.steady):
            spell.jerked_s += frame.seconds
        if turned:
            self.up = frame.up
            spell.turns.append(frame.t)
        if spell.is_handling:
            self.handling = spell


def cosine(a: Direction | None, b: Direction | None) -> float:
    return 1.0 if a is None or b is None else a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
