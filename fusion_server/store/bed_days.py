"""The days on which each resident had a bed in the home, for the rate of falls."""

from collections.abc import Collection
from datetime import date, timedelta

from sqlalchemy import Column, Date, Engine, Table, Text, func, select
from sqlalchemy.dialects.sqlite import insert

from fusion_server.store.database import metadata

bed_days = Table(
    "bed_days",
    metadata,
    Column("person", Text, primary_key=True),
    Column("day", Date, primary_key=True, index=True),
)


def count_bed_day(db: Engine, people: Collection[str], today: date) -> None:
    """Whoever was here before the server was last off, and still is, was here in between."""
    rows = [{"person": person, "day": today} for person in people]
    with db.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        if last := connection.scalar(select(func.max(bed_days.c.day))):
            then = set(connection.scalars(select(bed_days.c.person).where(bed_days.c.day == last)))
            missed = [last + timedelta(days=n) for n in range(1, (today - last).days)]
            rows += [{"person": p, "day": day} for p in people if p in then for day in missed]
        if rows:
            connection.execute(insert(bed_days).on_conflict_do_nothing(), rows)


def load_bed_days(db: Engine, first: date, last: date) -> set[tuple[str, date]]:
    query = select(bed_days).where(bed_days.c.day.between(first, last))
    with db.connect() as connection:
        return {(person, day) for person, day in connection.execute(query)}
