"""Every revision of every alarm, in the order that the ward decided them, and its ECG."""

from collections.abc import Sequence
from typing import Any

import msgspec
from sqlalchemy import (
    JSON,
    Column,
    Engine,
    Float,
    Integer,
    Select,
    Table,
    Text,
    UniqueConstraint,
    func,
    select,
)
from sqlalchemy.dialects.sqlite import insert

from domain.alarms import Alarm, AlarmState
from domain.events import event_json
from fusion_server.store.database import metadata

alarm_events = Table(
    "alarm_events",
    metadata,
    Column("sequence", Integer, primary_key=True),
    Column("alarm", Text, nullable=False),
    Column("revision", Integer, nullable=False),
    Column("t", Float, nullable=False, index=True),
    Column("state", Text, nullable=False),
    Column("person", Text, index=True),
    Column("body", Text, nullable=False),
    UniqueConstraint("alarm", "revision"),
    sqlite_autoincrement=True,
)
alarm_strips = Table(
    "alarm_strips",
    metadata,
    Column("alarm", Text, primary_key=True),
    Column("person", Text, nullable=False, index=True),
    Column("start", Float, nullable=False),
    Column("rate", Float, nullable=False),
    Column("uv", JSON, nullable=False),
)


class Strip(msgspec.Struct, frozen=True, kw_only=True):
    alarm: str
    person: str
    start: float
    rate: float
    uv: list[int | None]


def save_alarms(db: Engine, alarms: Sequence[Alarm]) -> None:
    """Saving a revision again does no harm."""
    rows = [
        {"alarm": a.id, "revision": a.revision, "t": a.t, "state": a.state, "person": a.person}
        | {"body": event_json(a).decode()}
        for a in alarms
    ]
    with db.begin() as connection:
        connection.execute(insert(alarm_events).on_conflict_do_nothing(), rows)


def latest_alarms(db: Engine, *, recent: int = 500) -> list[Alarm]:
    """The newest revision of each alarm that is open, or among the most recently changed."""
    events = alarm_events.c
    newest = select(func.max(events.sequence)).group_by(events.alarm)
    cutoff = select(func.max(events.sequence) - recent).scalar_subquery()
    wanted = events.sequence.in_(newest) & (
        (events.state != AlarmState.CLOSED) | (events.sequence > cutoff)
    )
    with db.connect() as connection:
        bodies = connection.scalars(select(events.body).where(wanted).order_by(events.sequence))
        return [msgspec.json.decode(body, type=Alarm) for body in bodies]


def newest_revisions(db: Engine, ids: Select[Any]) -> list[Alarm]:
    """The newest revision of each of the alarms that a query selects."""
    events = alarm_events.c
    chosen = events.alarm.in_(ids.correlate(None))
    newest = select(func.max(events.sequence)).where(chosen).group_by(events.alarm)
    with db.connect() as connection:
        bodies = connection.scalars(select(events.body).where(events.sequence.in_(newest)))
        return [msgspec.json.decode(body, type=Alarm) for body in bodies]


def alarm_revisions(db: Engine, start: float, end: float, person: str | None = None) -> list[Alarm]:
    """Every revision of each alarm that changed between two times."""
    events = alarm_events.c
    changed = select(events.alarm).where(events.t.between(start, end))
    if person is not None:
        changed = changed.where(events.person == person)
    query = select(events.body).where(events.alarm.in_(changed)).order_by(events.sequence)
    with db.connect() as connection:
        return [msgspec.json.decode(body, type=Alarm) for body in connection.scalars(query)]


def save_strip(db: Engine, strip: Strip) -> None:
    with db.begin() as connection:
        row = msgspec.structs.asdict(strip)
        connection.execute(alarm_strips.insert().prefix_with("OR REPLACE").values(row))


def load_strip(db: Engine, alarm: str) -> Strip | None:
    with db.connect() as connection:
        rows = connection.execute(select(alarm_strips).where(alarm_strips.c.alarm == alarm))
        return next((Strip(**row) for row in rows.mappings()), None)
