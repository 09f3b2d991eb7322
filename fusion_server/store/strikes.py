"""Entries of a resident's record that staff have struck out. The entries themselves stay."""

from msgspec.structs import asdict
from sqlalchemy import Column, ColumnElement, Engine, Float, Table, Text, cast, exists, select
from sqlalchemy.dialects.sqlite import insert

from domain.corrections import Struck
from fusion_server.store.database import metadata

strikes = Table(
    "strikes",
    metadata,
    Column("person", Text, primary_key=True),
    Column("entry", Text, primary_key=True),  # such as "note-12", "turn-5" or "observation-3"
    Column("t", Float, nullable=False),
    Column("by", Text),
    Column("why", Text, nullable=False),
)


def add_strike(db: Engine, person: str, entry: str, struck: Struck) -> None:
    """The first striking of an entry stands."""
    row = insert(strikes).values(person=person, entry=entry, **asdict(struck))
    with db.begin() as connection:
        connection.execute(row.on_conflict_do_nothing())


def load_strikes(db: Engine, person: str) -> dict[str, Struck]:
    """By entry."""
    with db.connect() as connection:
        rows = connection.execute(select(strikes).where(strikes.c.person == person))
        return {row.entry: Struck(t=row[2], by=row.by, why=row.why) for row in rows}


def is_struck(table: Table, prefix: str) -> ColumnElement[bool]:
    """For a query on a table whose entries are named by `prefix` and their `id`."""
    entry = prefix + cast(table.c.id, Text)
    return exists().where(strikes.c.person == table.c.person, strikes.c.entry == entry)
