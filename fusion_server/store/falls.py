"""The record of each fall, and the fall alarms that staff say were none."""

from collections.abc import Collection

import msgspec
from msgspec.structs import asdict
from sqlalchemy import Column, ColumnElement, Engine, Float, Table, Text, func, select
from sqlalchemy.dialects.sqlite import insert

from domain.alarm_kinds import AlarmKind
from domain.alarms import RANK, Alarm, AlarmState
from domain.falls import Fall
from fusion_server.store.alarms import alarm_events
from fusion_server.store.care_log import care_log
from fusion_server.store.database import metadata
from fusion_server.store.told import calls

falls = Table(
    "falls",
    metadata,
    Column("id", Text, primary_key=True),
    Column("person", Text, index=True),
    Column("t", Float, nullable=False, index=True),
    Column("alarm", Text, index=True),
    Column("body", Text, nullable=False),
)
fall_dismissals = Table(
    "fall_dismissals",
    metadata,
    Column("alarm", Text, primary_key=True),
    Column("person", Text, index=True),
    Column("t", Float, nullable=False),
    Column("author", Text),
    Column("why", Text, nullable=False),
)


class Dismissal(msgspec.Struct, frozen=True, kw_only=True):
    alarm: str
    person: str | None
    t: float
    author: str | None
    why: str


def save_falls(db: Engine, *records: Fall) -> None:
    """All or none, as a correction needs. One that is there already is replaced."""
    rows = [
        {"id": f.id, "person": f.person, "t": f.t, "alarm": f.alarm}
        | {"body": msgspec.json.encode(f).decode()}
        for f in records
    ]
    alarms = [fall.alarm for fall in records if fall.alarm]
    with db.begin() as connection:
        connection.execute(falls.insert().prefix_with("OR REPLACE"), rows)
        connection.execute(fall_dismissals.delete().where(fall_dismissals.c.alarm.in_(alarms)))


def load_falls(db: Engine, start: float, end: float, person: str | None = None) -> list[Fall]:
    """Oldest first, with those struck out."""
    wanted: ColumnElement[bool] = falls.c.t.between(start, end)
    return _read(db, wanted if person is None else wanted & (falls.c.person == person))


def own_falls(db: Engine, start: float, end: float, person: str) -> list[Fall]:
    """For an export: without those whose correction says that it was someone else who fell."""
    return [fall for fall in load_falls(db, start, end, person) if not _is_misfiled(db, fall)]


def load_fall(db: Engine, fall_id: str) -> Fall | None:
    return next(iter(_read(db, falls.c.id == fall_id)), None)


def fall_of_matter(db: Engine, matter: str) -> Fall | None:
    """The latest record of a fall that raised no alarm."""
    versions = _read(
        db, (falls.c.id == matter) | (func.json_extract(falls.c.body, "$.corrects") == matter)
    )
    return max(versions, key=lambda fall: (fall.recorded_at, not fall.struck), default=None)


def falls_of_alarms(db: Engine, alarm_ids: Collection[str]) -> list[Fall]:
    return _read(db, falls.c.alarm.in_(alarm_ids))


def save_dismissal(db: Engine, dismissal: Dismissal) -> None:
    row = insert(fall_dismissals).values(asdict(dismissal))
    with db.begin() as connection:
        connection.execute(row.on_conflict_do_nothing())


def load_dismissals(db: Engine, alarm_ids: Collection[str]) -> dict[str, Dismissal]:
    query = select(fall_dismissals).where(fall_dismissals.c.alarm.in_(alarm_ids))
    with db.connect() as connection:
        return {row["alarm"]: Dismissal(**row) for row in connection.execute(query).mappings()}


def closed_alarms(
    db: Engine, kinds: Collection[AlarmKind], start: float, end: float
) -> list[Alarm]:
    """The newest revision of each alarm of these kinds that was closed between two times."""
    events = alarm_events.c
    query = select(events.body).where(
        events.t.between(start, end),
        events.state == AlarmState.CLOSED,
        func.json_extract(events.body, "$.kind").in_(kinds),
    )
    with db.connect() as connection:
        bodies = connection.scalars(query.order_by(events.sequence))
        alarms = [msgspec.json.decode(body, type=Alarm) for body in bodies]
    return list({alarm.id: alarm for alarm in alarms}.values())


def revisions_of(db: Engine, alarm_id: str) -> list[Alarm]:
    events = alarm_events.c
    query = select(events.body).where(events.alarm == alarm_id).order_by(events.revision)
    with db.connect() as connection:
        return [msgspec.json.decode(body, type=Alarm) for body in connection.scalars(query)]


def alarms_of_incident(db: Engine, incident: str) -> list[Alarm]:
    """The newest revision of each, the gravest first. An incident has its first alarm's id."""
    events = alarm_events.c
    with db.connect() as connection:
        first = select(func.min(events.sequence)).where(events.alarm == incident)
        since = connection.scalar(first) or 0  # that alarm may have expired, or been erased
        its = (
            func.coalesce(
                func.nullif(func.json_extract(events.body, "$.incident"), ""), events.alarm
            )
            == incident
        )
        query = select(events.body).where(events.sequence >= since, its).order_by(events.sequence)
        alarms = [msgspec.json.decode(body, type=Alarm) for body in connection.scalars(query)]
    order = list(AlarmKind)
    newest = {alarm.id: alarm for alarm in alarms}.values()
    return sorted(newest, key=lambda alarm: (-RANK[alarm.priority], order.index(alarm.kind)))


def refile(db: Engine, matter: str, person: str) -> None:
    """What staff wrote about a fall goes with its name, so that export and erasure find it."""
    with db.begin() as connection:
        connection.execute(calls.update().where(calls.c.matter == matter).values(person=person))
        logged = care_log.c.incident == matter
        connection.execute(care_log.update().where(logged).values(person=person))


def _is_misfiled(db: Engine, fall: Fall) -> bool:
    latest = fall_of_matter(db, fall.corrects or fall.id) if fall.struck else None
    return latest is not None and latest.person != fall.person


def _read(db: Engine, wanted: ColumnElement[bool]) -> list[Fall]:
    with db.connect() as connection:
        bodies = connection.scalars(select(falls.c.body).where(wanted).order_by(falls.c.t))
        return [msgspec.json.decode(body, type=Fall) for body in bodies]
