"""Everything in the database about one person, for export and erasure.

Any table with a `person` column counts. They are found in the file itself, so a table that is
added later cannot be overlooked.
"""

import math
import time
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Engine,
    Float,
    MetaData,
    Table,
    Text,
    false,
    func,
    or_,
    select,
)
from sqlalchemy.dialects.sqlite import insert

from domain.site import parse_site
from fusion_server.store.alarms import alarm_events
from fusion_server.store.care_log import care_log
from fusion_server.store.database import metadata
from fusion_server.store.falls import falls, own_falls
from fusion_server.store.incidents import incidents
from fusion_server.store.mixed_incidents import mixed_incidents
from fusion_server.store.sites import load_site, sites
from fusion_server.store.tokens import registered_devices
from fusion_server.store.told import calls

forgotten = Table(
    "forgotten",
    metadata,
    Column("subject", Text, primary_key=True),
    Column("t", Float, nullable=False),
)

_NOT_EXPORTED = ("password_hash",)


class _Alarms(NamedTuple):
    ids: set[str]
    incidents: set[str]  # which staff's notes and calls are filed under

    def mentioned_in(self, table: Table) -> ColumnElement[bool]:
        keys = {"alarm": self.ids, "incident": self.incidents, "matter": self.incidents}
        found = (func.coalesce(table.c[n], "").in_(keys[n]) for n in keys if n in table.c)
        return or_(false(), *found)


def rows_about(db: Engine, person: str) -> dict[str, list[dict[str, Any]]]:
    """Without what was filed under their name, and turned out not to be theirs."""
    found, fell = {}, [fall.id for fall in own_falls(db, -math.inf, math.inf, person)]
    with db.connect() as connection:
        _, disowned = _renamed_alarms(connection, [person])
        for table in _personal_tables(connection):
            shown = [column for column in table.c if column.name not in _NOT_EXPORTED]
            theirs = (table.c.person == person) & ~disowned.mentioned_in(table)
            if table.name == falls.name:
                theirs &= table.c.id.in_(fell)
            rows = connection.execute(select(*shown).where(theirs)).mappings()
            found[table.name] = [{str(name): value for name, value in row.items()} for row in rows]
    mixed = mixed_incidents(db, person)
    for name, incident, written in (
        (care_log.name, "incident", "t"),
        (calls.name, "matter", "recorded_at"),
    ):
        for row in found[name]:
            if mixed.cover(row[incident], row[written]):
                row["note"] = ""
    return {name: rows for name, rows in found.items() if rows}


def remember_erasure(db: Engine, person: str, t: float | None = None) -> None:
    """The id alone is kept, so that stragglers and restored backups can be erased too."""
    t = time.time() if t is None else t
    statement = insert(forgotten).values(subject=person, t=t)
    with db.begin() as connection:
        connection.execute(statement.on_conflict_do_update(["subject"], set_={"t": t}))


def erased_people(db: Engine) -> dict[str, float]:
    with db.connect() as connection:
        return {row[0]: row[1] for row in connection.execute(select(forgotten))}


def purge(db: Engine, since: float = 0.0, *, rewrite: bool = False) -> int:
    """Delete what is left of everyone erased after `since`. Returns the number of rows.

    With `rewrite`, the file is rewritten even if a purge that was cut short has deleted them all.
    """
    back = {person.id for person in load_site(db)[1].people}  # an id may be given out again
    back |= registered_devices(db)
    people = [p for p, t in erased_people(db).items() if t >= since and p not in back]
    if not people:
        return 0
    with db.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        count = sum(_scrub_sites(connection, person) for person in people)
        gained, _ = _renamed_alarms(connection, people)
        # An alarm that was named later would otherwise be left open, at an unnamed revision.
        theirs = select(alarm_events.c.alarm).where(alarm_events.c.person.in_(people))
        another = alarm_events.c.person.not_in(people)
        theirs = theirs.where(
            alarm_events.c.alarm.not_in(select(alarm_events.c.alarm).where(another))
        )
        unnamed = alarm_events.c.alarm.in_(theirs) & alarm_events.c.person.is_(None)
        count += connection.execute(alarm_events.delete().where(unnamed)).rowcount
        for table in _personal_tables(connection):
            about: ColumnElement[bool] = table.c.person.in_(people)
            if table.name != incidents.name:  # another's incident may hold recordings
                about |= gained.mentioned_in(table)  # or it would pass to whoever it was taken for
            count += connection.execute(table.delete().where(about)).rowcount
    with db.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        if count or rewrite:  # deleted rows can still be read from free pages, and from the log
            connection.exec_driver_sql("VACUUM")
        connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
    return count


def _renamed_alarms(connection: Connection, people: list[str]) -> tuple[_Alarms, _Alarms]:
    """The alarms that came to bear one of these names, and those that lost it.

    An incident has its first alarm's id, and goes with that alarm. It is not gained if it also
    holds an alarm that is now another's, whose notes an erasure must leave.
    """
    events = alarm_events.c
    named = select(events.alarm).where(events.person.in_(people))
    incident = func.coalesce(
        func.nullif(func.json_extract(events.body, "$.incident"), ""), events.alarm
    )
    query = select(events.alarm, events.person, incident).where(events.alarm.in_(named))
    revisions = connection.execute(query.order_by(events.sequence)).all()
    newest = {alarm: (person, incident) for alarm, person, incident in revisions}
    own = {alarm for alarm, (person, _) in newest.items() if person in people}
    gained = own & {alarm for alarm, person, _ in revisions if person not in people}
    lost = newest.keys() - own
    with_lost = {newest[alarm][1] for alarm in lost}
    return _Alarms(gained, gained - with_lost), _Alarms(lost, with_lost - own)


def _scrub_sites(connection: Connection, person: str) -> int:
    count, quoted = 0, msgspec.json.encode(person).decode()
    mentions = select(sites).where(sites.c.body.contains(quoted, autoescape=True))
    for row in connection.execute(mentions).all():
        site = parse_site(row.body, "a stored site")
        if (without := site.without_person(person)) != site:
            body = msgspec.json.encode(without).decode()
            this = sites.c.revision == row.revision
            count += connection.execute(sites.update().where(this).values(body=body)).rowcount
    return count


def _personal_tables(connection: Connection) -> list[Table]:
    found = MetaData()
    found.reflect(connection)
    return [table for table in reversed(found.sorted_tables) if "person" in table.c]
