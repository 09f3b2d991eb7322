"""Alarms that came back with a backup. They show until staff close them, and page nobody."""

from sqlalchemy import Connection, Engine, exists, select

from domain.alarms import Alarm, AlarmState
from fusion_server.store.alarms import alarm_events
from fusion_server.store.cursors import cursors, mark_read
from fusion_server.store.outbox import outbox

_RESTORED = "restored"  # a place among the alarm events, since a clock may be wrong


def mark_restored(db: Engine, now: float) -> None:
    waiting = outbox.update().where(outbox.c.state == "queued")
    with db.begin() as connection:
        mark_read(connection, _RESTORED)
        reason = "It came from a backup."
        connection.execute(waiting.values(state="cancelled", settled_at=now, error=reason))


def is_from_backup(connection: Connection, alarm: Alarm) -> bool:
    """False again once it has got worse or come back."""
    events = alarm_events.c
    mark = select(cursors.c.sequence).where(cursors.c.reader == _RESTORED).scalar_subquery()
    last_news = (events.alarm == alarm.id) & (events.revision == alarm.news_revision)
    restored = select(events.sequence).where(last_news, events.sequence <= mark)
    since = (events.alarm == alarm.id) & (events.sequence > mark)
    back = since & (events.state == AlarmState.RECURRED) & (events.revision <= alarm.revision)
    return bool(connection.scalar(select(restored.exists() & ~exists().where(back))))
