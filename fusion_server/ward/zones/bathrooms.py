"""How long one resident's visits to the bathroom take, and so when one has taken too long."""

from dataclasses import dataclass, field

_KEPT = 30
_ENOUGH = 7
_BRIEFEST_S = 20.0  # anything shorter is a look round the door
_LEAST_LIMIT_S = 300.0
_SLACK, _GRACE_S = 1.5, 120.0


@dataclass
class BathroomVisits:
    """Nights are kept apart from days, which have washes in them."""

    night_s: list[float] = field(default_factory=list)
    day_s: list[float] = field(default_factory=list)

    def add(self, seconds: float, *, at_night: bool) -> None:
        visits_s = self.night_s if at_night else self.day_s
        if seconds >= _BRIEFEST_S:
            visits_s[:] = [*visits_s, seconds][-_KEPT:]

    def limit_s(self, most_s: float, *, at_night: bool) -> float:
        """Habit only ever shortens the rule's time. To lengthen it is a nurse's decision."""
        visits_s = self.night_s if at_night else self.day_s
        if len(visits_s) < _ENOUGH:
            return most_s
        return min(max(_SLACK * max(visits_s) + _GRACE_S, _LEAST_LIMIT_S), most_s)
