"""Whether staff, looking back, found each alarm to be true."""

from sqlalchemy import Boolean, Column, Engine, Float, Table, Text, select

from fusion_server.store.database import metadata

verdicts = Table(
    "verdicts",
    metadata,
    Column("alarm", Text, primary_key=True),
    Column("person", Text, index=True),
    Column("is_true", Boolean, nullable=False),
    Column("author", Text),
    Column("t", Float, nullable=False, index=True),
)


def save_verdict(
    db: Engine, alarm: str, person: str | None, *, is_true: bool, author: str | None, t: float
) -> None:
    row = {"alarm": alarm, "person": person, "is_true": is_true, "author": author, "t": t}
    with db.begin() as connection:
        connection.execute(verdicts.insert().prefix_with("OR REPLACE").values(row))


def verdicts_since(db: Engine, t: float) -> dict[str, bool]:
    query = select(verdicts.c.alarm, verdicts.c.is_true).where(verdicts.c.t >= t)
    with db.connect() as connection:
        return {row[0]: row[1] for row in connection.execute(query)}
