"""An evacuation or a drill: its roll call, and the alarms that it holds back."""

import math
from dataclasses import dataclass, field

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from domain.staff_entries import RollCall

_HELD_BACK = (
    AlarmKind.ZONE,
    AlarmKind.LINK_LOST,
    AlarmKind.SCANNER_LOST,
    AlarmKind.SCANNER_BLOCKED,
    AlarmKind.TURN_DUE,
)
_FIRE_BELL_S = 120.0  # people make for the exits this long before anyone tells the ward


@dataclass
class Evacuation:
    until: float | None = None
    accounted_for: set[str] = field(default_factory=set)
    changed_at: float = -math.inf  # by staff

    def last_until(self, until: float | None, now: float) -> None:
        """Start it, prolong it, or with None end it."""
        self.until, self.changed_at = until, now
        if until is None:
            self.accounted_for.clear()

    def account_for(self, person: str, now: float, *, safe: bool) -> None:
        if self.until is None:
            return
        self.changed_at = now
        if safe:
            self.accounted_for.add(person)
        else:
            self.accounted_for.discard(person)

    def adopt(self, stored: RollCall) -> None:
        if stored.t > self.changed_at:
            self.until, self.changed_at = stored.until, stored.t
            self.accounted_for = set(stored.people)

    def expire(self, now: float) -> None:
        if self.until is not None and self.until <= now:
            self.until, self.accounted_for = None, set()

    def holds_back(self, kind: AlarmKind) -> bool:
        return self.until is not None and kind in _HELD_BACK

    def closes(self, alarm: Alarm, now: float) -> bool:
        """An exit from before the bell would never come back, and a high alarm waits for staff."""
        from_before = alarm.latched and now - alarm.raised_at > _FIRE_BELL_S
        return self.holds_back(alarm.kind) and not (from_before or alarm.priority == "high")
