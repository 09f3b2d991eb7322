"""GPS positions that wearers' phones gave during an alarm. They are held in memory only."""

import math
from dataclasses import dataclass, field

import msgspec

from domain.alarms import Alarm
from domain.site import Site

_METRES_A_DEGREE = 111_200.0
_NEWS_M = 50.0
_NEWS_EVERY_S = 60.0
_FRESH_S = 60.0


class Fix(msgspec.Struct, frozen=True, kw_only=True):
    t: float
    latitude: float
    longitude: float
    accuracy_m: float

    def metres_from(self, other: "Fix") -> float:
        east = (self.longitude - other.longitude) * math.cos(math.radians(self.latitude))
        return _METRES_A_DEGREE * math.hypot(east, self.latitude - other.latitude)


@dataclass
class Positions:
    _latest: dict[str, Fix] = field(default_factory=dict)
    _told: dict[str, Fix] = field(default_factory=dict)

    def add(self, person: str, fix: Fix) -> bool:
        """Whether phones should be told: it is the first, or far from the last that they had."""
        latest, told = self._latest.get(person), self._told.get(person)
        self._latest[person] = fix
        if latest and told and fix.t - latest.t < _FRESH_S:
            moved = fix.metres_from(told) > max(_NEWS_M, fix.accuracy_m)
            if not moved or fix.t - told.t < _NEWS_EVERY_S:
                return False
        self._told[person] = fix
        return True

    def forget(self, person: str) -> None:
        self._latest.pop(person, None)
        self._told.pop(person, None)

    def of(self, alarm: Alarm, site: Site) -> Fix | None:
        """A presumed name may be wrong, and its owner's phone would then lead staff away."""
        if alarm.person is None or alarm.presumed or not alarm.is_open:
            return None
        fix = self._latest.get(alarm.person)
        current = fix is not None and fix.t >= alarm.raised_at - _FRESH_S
        return fix if current and site.person(alarm.person).shares_gps else None
