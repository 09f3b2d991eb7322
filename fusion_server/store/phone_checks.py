"""When someone last showed, by answering, that each phone rings."""

from sqlalchemy import Column, Engine, Float, Table, Text, select
from sqlalchemy.dialects.sqlite import insert

from fusion_server.store.database import metadata

phone_checks = Table(
    "phone_checks",
    metadata,
    Column("route", Text, primary_key=True),
    Column("recipient", Text, primary_key=True),
    Column("answered_at", Float, nullable=False),
)


def note_answer(db: Engine, route_id: str, recipient: str, now: float) -> None:
    row = insert(phone_checks).values(route=route_id, recipient=recipient, answered_at=now)
    with db.begin() as connection:
        connection.execute(
            row.on_conflict_do_update(["route", "recipient"], set_={"answered_at": now})
        )


def last_answers(db: Engine) -> dict[tuple[str, str], float]:
    """By route and recipient."""
    with db.connect() as connection:
        rows = connection.execute(select(phone_checks))
        return {(row.route, row.recipient): row.answered_at for row in rows}


def forget_answers(db: Engine, route_id: str) -> None:
    with db.begin() as connection:
        connection.execute(phone_checks.delete().where(phone_checks.c.route == route_id))
