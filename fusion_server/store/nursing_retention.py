"""Night checks, falls and calls are kept as long as closed alarms are."""

from datetime import UTC, datetime

from sqlalchemy import Delete, func, select

from fusion_server.store.alarms import alarm_events
from fusion_server.store.bed_days import bed_days
from fusion_server.store.falls import fall_dismissals, falls
from fusion_server.store.night_checks import night_checks, overdue_checks
from fusion_server.store.told import calls


def expired_nursing(history_from: float) -> list[Delete]:
    """Run them once old alarms are deleted: what belongs to a held one stays as long as it does."""
    kept = select(alarm_events.c.alarm)
    return [
        night_checks.delete().where(night_checks.c.t < history_from),
        overdue_checks.delete().where(overdue_checks.c.end < history_from),
        falls.delete().where(
            falls.c.t < history_from, func.coalesce(falls.c.alarm, "").not_in(kept)
        ),
        fall_dismissals.delete().where(fall_dismissals.c.alarm.not_in(kept)),
        calls.delete().where(calls.c.recorded_at < history_from, calls.c.matter.not_in(kept)),
        bed_days.delete().where(bed_days.c.day < datetime.fromtimestamp(history_from, UTC).date()),
    ]
