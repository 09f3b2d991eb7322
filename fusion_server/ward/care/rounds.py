"""When a resident's next night check and observations are due, and the reminders for them."""

from collections.abc import Iterable
from dataclasses import dataclass

from domain.alarm_kinds import AlarmKind
from domain.night_checks import checking_hours
from domain.site import Person, Site
from fusion_server.ward.alarms.causes import Cause

_SOUNDS_AFTER_S = 900.0  # a round takes a while, and until then its reminder is a low alarm


@dataclass
class Rounds:
    checked_at: float | None = None
    scheduled_since: float | None = None  # they have had a schedule, and been here, since then
    check_due_at: float | None = None
    observations_due_at: float | None = None

    def follow(self, site: Site, profile: Person, now: float, *, away: bool) -> None:
        """Whoever is washing, on charge or declining is still here, and is still looked in on."""
        self.check_due_at = None
        every_minutes = profile.night_checks.every_minutes
        if away or not every_minutes or profile.role != "resident":
            self.scheduled_since = None
            return
        if self.scheduled_since is None:
            self.scheduled_since = now
        if hours := checking_hours(site, profile, now):
            start, end = hours
            due_at = max(start, self.scheduled_since, self.checked_at or start) + every_minutes * 60
            self.check_due_at = due_at if due_at < end else None


def checks_due(everyone: Iterable[Rounds], now: float) -> list[Cause]:
    """One for the whole ward, or a late round would be an alarm for every bed."""
    first = min((r.check_due_at for r in everyone if r.check_due_at is not None), default=None)
    if first is None or now < first:
        return []
    late = now - first >= _SOUNDS_AFTER_S
    return [Cause(kind=AlarmKind.CHECKS_DUE, priority="medium" if late else "low")]
