"""Read the stored alarm events in order, each reader from where it left off."""

import msgspec
from sqlalchemy import Column, Connection, Engine, Integer, Table, Text, func, select
from sqlalchemy.dialects.sqlite import insert

from domain.alarms import Alarm
from fusion_server.store.alarms import alarm_events
from fusion_server.store.database import metadata

cursors = Table(
    "cursors",
    metadata,
    Column("reader", Text, primary_key=True),
    Column("sequence", Integer, nullable=False),
)


def unread_alarms(db: Engine, reader: str) -> list[tuple[int, Alarm]]:
    events = alarm_events.c
    position = select(cursors.c.sequence).where(cursors.c.reader == reader).scalar_subquery()
    unread = select(events.sequence, events.body).where(
        events.sequence > func.coalesce(position, 0)
    )
    with db.connect() as connection:
        rows = connection.execute(unread.order_by(events.sequence).limit(200))
        return [(row.sequence, msgspec.json.decode(row.body, type=Alarm)) for row in rows]


def mark_read(connection: Connection, reader: str, sequence: int | None = None) -> None:
    """With no sequence, everything so far counts as read."""
    if sequence is None:
        sequence = connection.scalar(select(func.max(alarm_events.c.sequence))) or 0
    row = insert(cursors).values(reader=reader, sequence=sequence)
    connection.execute(row.on_conflict_do_update(["reader"], set_={"sequence": sequence}))


def rewind(db: Engine, reader: str, since: float, at_most: int) -> None:
    """Have a reader take again what was stored since a time, but not more than `at_most` events."""
    events = alarm_events.c
    recent = select(events.sequence).where(events.t >= since).order_by(events.sequence.desc())
    with db.begin() as connection:
        if sequences := connection.scalars(recent.limit(at_most)).all():
            before = sequences[-1] - 1
            later = (cursors.c.reader == reader) & (cursors.c.sequence > before)
            connection.execute(cursors.update().where(later).values(sequence=before))


def revision_time(db: Engine, alarm_id: str, revision: int) -> float | None:
    events = alarm_events.c
    with db.connect() as connection:
        wanted = select(events.t).where(events.alarm == alarm_id, events.revision == revision)
        t: float | None = connection.scalar(wanted)
    return t
