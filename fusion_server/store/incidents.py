"""Incidents, whose holds keep recordings from expiry and erasure, and the erasures still owed."""

import msgspec
from sqlalchemy import Boolean, Column, Engine, Float, Integer, Table, Text, func, select
from sqlalchemy.dialects.sqlite import insert

from domain.alarms import Alarm
from domain.errors import InputError
from domain.track_controls import Presumption
from fusion_server.store.alarms import alarm_events, newest_revisions
from fusion_server.store.database import metadata

_SETTLING_S = 3.0  # the ward still speaks of a person for a moment after they leave the site

incidents = Table(
    "incidents",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("start", Float, nullable=False, index=True),
    Column("end", Float, nullable=False),
    Column("title", Text, nullable=False),
    Column("note", Text, nullable=False),
    Column("person", Text, index=True),
    Column("alarm", Text, unique=True),
    Column("held", Boolean, nullable=False),
    Column("logged_by", Text),
    Column("logged_at", Float, nullable=False),
    Column("changed_at", Float),
    sqlite_autoincrement=True,
)
erasures = Table(  # a column named `person` would itself be erased, before the work was done
    "erasures",
    metadata,
    Column("subject", Text, primary_key=True),
    Column("until", Float, nullable=False),
)


class Incident(msgspec.Struct, frozen=True, kw_only=True):
    id: int | None = None
    start: float
    end: float
    title: str
    note: str = ""
    person: str | None = None
    alarm: str | None = None  # the high alarm that made it, if staff did not
    held: bool = True
    logged_by: str | None = None
    logged_at: float
    changed_at: float | None = None  # by staff


class ShownIncident(Incident, frozen=True, kw_only=True):
    presumed: Presumption | None = None


def add_incident(db: Engine, incident: Incident) -> Incident | None:
    """None if its alarm has an incident already."""
    statement = insert(incidents).values(msgspec.structs.asdict(incident))
    with db.begin() as connection:
        row = (
            connection.execute(statement.on_conflict_do_nothing().returning(incidents))
            .mappings()
            .first()
        )
    return None if row is None else Incident(**row)


def change_incident(
    db: Engine,
    number: int,
    *,
    changed_at: float,
    held: bool | None = None,
    title: str | None = None,
    note: str | None = None,
) -> Incident | None:
    """What is None stays as it is."""
    given = {"held": held, "title": title, "note": note, "changed_at": changed_at}
    changes = {name: value for name, value in given.items() if value is not None}
    statement = incidents.update().where(incidents.c.id == number).values(changes)
    with db.begin() as connection:
        row = connection.execute(statement.returning(incidents)).mappings().first()
    return None if row is None else Incident(**row)


def follow_alarm(db: Engine, alarm: str, end: float, *, release: bool) -> None:
    """Keep an alarm's own incident in step with it, unless staff have taken that in hand."""
    untouched = (incidents.c.alarm == alarm) & incidents.c.changed_at.is_(None)
    with db.begin() as connection:
        connection.execute(incidents.update().where(untouched).values(end=end, held=not release))


def list_incidents(db: Engine, *, held_only: bool = False) -> list[Incident]:
    """The newest first."""
    query = select(incidents).order_by(incidents.c.start.desc())
    with db.connect() as connection:
        rows = connection.execute(query.where(incidents.c.held) if held_only else query)
        return [Incident(**row) for row in rows.mappings()]


def shown_incidents(db: Engine) -> list[ShownIncident]:
    """An alarm's own incident has the name that the alarm has now, and is no surer of it."""
    alarms, shown = _first_high_alarms(db), []
    for incident in list_incidents(db):
        fields = msgspec.structs.asdict(incident)
        if alarm := alarms.get(incident.alarm or ""):
            fields |= {"person": alarm.person, "presumed": alarm.presumed}
        shown.append(ShownIncident(**fields))
    return shown


def _first_high_alarms(db: Engine) -> dict[str, Alarm]:
    """By each incident's `alarm`, which may be the id of a lesser alarm that came before."""
    events, logged = alarm_events.c, incidents.c
    joined_to = func.json_extract(events.body, "$.incident")
    members = select(events.alarm).where(
        events.t.between(logged.start, logged.end),
        func.coalesce(func.nullif(joined_to, ""), events.alarm) == logged.alarm,
    )
    latest_first = sorted(newest_revisions(db, members), key=lambda alarm: -alarm.raised_at)
    return {a.incident or a.id: a for a in latest_first if a.priority == "high"}


def refuse_if_held(db: Engine, person: str) -> None:
    """Under the name that it was logged with too, since erasing that person would delete it."""
    renamed = {key for key, alarm in _first_high_alarms(db).items() if alarm.person == person}
    holds = list_incidents(db, held_only=True)
    if held := [i for i in holds if i.person == person or i.alarm in renamed]:
        listed = ", ".join(f"{incident.id} ({incident.title})" for incident in held[:5])
        raise InputError(
            f"this person cannot be erased while an incident of theirs is held: {listed}. "
            "Release each hold on the Replay page first."
        )


def request_erasure(db: Engine, person: str, now: float) -> None:
    """Have the person taken out of the recordings, in the background. A held file waits."""
    statement = insert(erasures).values(subject=person, until=now + _SETTLING_S)
    with db.begin() as connection:
        connection.execute(
            statement.on_conflict_do_update(["subject"], set_={"until": statement.excluded.until})
        )


def pending_erasures(db: Engine) -> dict[str, float]:
    with db.connect() as connection:
        return {row.subject: row.until for row in connection.execute(select(erasures))}


def finish_erasure(db: Engine, person: str, until: float) -> None:
    done = (erasures.c.subject == person) & (erasures.c.until == until)
    with db.begin() as connection:
        connection.execute(erasures.delete().where(done))
