"""Everything in the database about one person, for export and erasure.

Any table with a `person` column counts. They are found in the file itself, so a table that is
added later cannot be overlooked.
"""

import time
from typing import Any

import msgspec
from sqlalchemy import Column, Connection, Engine, Float, MetaData, Table, Text, select
from sqlalchemy.dialects.sqlite import insert

from domain.site import parse_site
from fusion_server.store.alarms import alarm_events
from fusion_server.store.database import metadata
from fusion_server.store.sites import load_site, sites
from fusion_server.store.tokens import registered_devices

forgotten = Table(
    "forgotten",
    metadata,
    Column("subject", Text, primary_key=True),
    Column("t", Float, nullable=False),
)

_NOT_EXPORTED = ("password_hash",)


def rows_about(db: Engine, person: str) -> dict[str, list[dict[str, Any]]]:
    found = {}
    with db.connect() as connection:
        for table in _personal_tables(connection):
            shown = [column for column in table.c if column.name not in _NOT_EXPORTED]
            rows = connection.execute(select(*shown).where(table.c.person == person)).mappings()
            found[table.name] = [{str(name): value for name, value in row.items()} for row in rows]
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
        # An alarm that was named later would otherwise be left open, at an unnamed revision.
        theirs = select(alarm_events.c.alarm).where(alarm_events.c.person.in_(people))
        another = alarm_events.c.person.not_in(people)
        theirs = theirs.where(
            alarm_events.c.alarm.not_in(select(alarm_events.c.alarm).where(another))
        )
        unnamed = alarm_events.c.alarm.in_(theirs) & alarm_events.c.person.is_(None)
        count += connection.execute(alarm_events.delete().where(unnamed)).rowcount
        for table in _personal_tables(connection):
            count += connection.execute(table.delete().where(table.c.person.in_(people))).rowcount
    with db.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        if count or rewrite:  # deleted rows can still be read from free pages, and from the log
            connection.exec_driver_sql("VACUUM")
        connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
    return count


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
