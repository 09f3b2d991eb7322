"""What holds from tick to tick, as stretches of time."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from domain.controls import TICK_S

_Fact = TypeVar("_Fact", bound=Hashable)
_LONGEST_STEP_S = 2.0  # ticks further apart than this have a pause in the recording between them


@dataclass
class Spell(Generic[_Fact]):
    fact: _Fact
    start: float
    end: float

    @property
    def seconds(self) -> float:
        return self.end - self.start


@dataclass
class Spells(Generic[_Fact]):
    found: list[Spell[_Fact]] = field(default_factory=list)  # in order of their starts
    _lasting: dict[_Fact, Spell[_Fact]] = field(default_factory=dict)
    _noted_t: float = -math.inf

    def note(self, t: float, facts: Iterable[_Fact]) -> None:
        """Take all that holds at one tick."""
        lasting = self._lasting if 0 <= t - self._noted_t <= _LONGEST_STEP_S else {}
        self._lasting, self._noted_t = {}, t
        for fact in dict.fromkeys(facts):
            if (spell := lasting.get(fact)) is None:
                self.found.append(spell := Spell(fact, t, t))
            spell.end, self._lasting[fact] = t + TICK_S, spell
