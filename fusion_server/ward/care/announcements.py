"""Tell screens and recordings what staff have set: at each change, and again while it holds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from msgspec.structs import replace

from domain.alarms import ResidentCare, WardCare
from domain.events import Event

_REPEAT_S = 5.0  # so that a recording can be entered anywhere
_NOTHING_SET = WardCare(t=0.0)


@dataclass
class Announcements:
    ward: WardCare = _NOTHING_SET
    residents: dict[str, ResidentCare] = field(default_factory=dict)  # those with something set
    repeat_due: float = -math.inf

    def due(self, ward: WardCare, residents: Iterable[ResidentCare], now: float) -> list[Event]:
        """The states come with a `t` of 0, so that they can be compared."""
        if repeat := now >= self.repeat_due:
            self.repeat_due = now + _REPEAT_S - 0.01
        events: list[Event] = []
        if ward != self.ward or (repeat and ward != _NOTHING_SET):
            self.ward = ward
            events.append(replace(ward, t=now))
        for state in residents:
            before = self.residents.pop(state.person, None)
            due = state.turn_due_at or state.check_due_at or state.observations_due_at
            if is_set := state.absence or state.accounted_for or due:
                self.residents[state.person] = state
            if (is_set and (repeat or state != before)) or (before and not is_set):
                events.append(replace(state, t=now))
        return events
