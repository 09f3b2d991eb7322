"""Messages that wait to be sent, and what became of those that were."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import msgspec
from sqlalchemy import (
    Column,
    Connection,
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

from domain.broker import AlarmNews
from fusion_server.store.database import metadata
from fusion_server.store.message_routes import Route

State = Literal["queued", "delivered", "cancelled", "failed"]

outbox = Table(
    "outbox",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("route", Text, nullable=False),
    Column("route_name", Text, nullable=False),
    Column("alarm", Text, nullable=False, index=True),
    Column("revision", Integer, nullable=False),
    Column("person", Text),
    Column("body", Text, nullable=False),
    Column("state", Text, nullable=False, index=True),
    Column("queued_at", Float, nullable=False),
    Column("settled_at", Float),
    Column("attempts", Integer, nullable=False),
    Column("error", Text),
    Column("recipient", Text, nullable=False),
    Column("call", Integer),
    Column("earlier_call", Integer),
    Column("edition", Integer, nullable=False, server_default="0"),
    UniqueConstraint("route", "alarm", "revision", "recipient", "edition"),
)


@dataclass(frozen=True, kw_only=True)
class Delivery:
    id: int
    route: str
    route_name: str
    alarm: str
    revision: int
    person: str | None
    body: str
    state: State
    queued_at: float
    settled_at: float | None
    attempts: int
    error: str | None
    recipient: str  # a mail address, or one of several topics; empty for all on the route
    call: int | None  # the revision that last rang the phone, whose message this one replaces
    earlier_call: int | None  # the one before that, whose message is now to be withdrawn
    edition: int  # grows when the same revision is sent again with more to say

    @cached_property
    def news(self) -> AlarmNews:
        return msgspec.json.decode(self.body, type=AlarmNews)


def enqueue(
    connection: Connection,
    route: Route,
    news: AlarmNews,
    recipient: str,
    now: float,
    *,
    call: int | None = None,
    earlier_call: int | None = None,
    edition: int = 0,
) -> None:
    row = insert(outbox).values(
        route=route.id,
        route_name=route.name,
        alarm=news.alarm.id,
        revision=news.alarm.revision,
        person=news.alarm.person,
        body=msgspec.json.encode(news).decode(),
        state="queued",
        queued_at=now,
        attempts=0,
        recipient=recipient,
        call=call,
        earlier_call=earlier_call,
        edition=edition,
    )
    connection.execute(row.on_conflict_do_nothing())


def last_told(connection: Connection, alarm_id: str) -> dict[str, Delivery]:
    """For each route that has had a message about the alarm, the newest."""
    newest = select(func.max(outbox.c.id)).where(outbox.c.alarm == alarm_id)
    query = select(outbox).where(outbox.c.id.in_(newest.group_by(outbox.c.route)))
    return {row["route"]: Delivery(**row) for row in connection.execute(query).mappings()}


def cancel(connection: Connection, alarm_id: str, route_id: str, now: float) -> None:
    waiting = (outbox.c.alarm == alarm_id) & (outbox.c.route == route_id)
    update = outbox.update().where(waiting, outbox.c.state == "queued")
    connection.execute(update.values(state="cancelled", settled_at=now))


def record_attempt(db: Engine, delivery: int, state: State, error: str | None, now: float) -> None:
    row = outbox.update().where(outbox.c.id == delivery)
    if state != "delivered":  # it may have been cancelled during the attempt
        row = row.where(outbox.c.state == "queued")
    settled_at = None if state == "queued" else now
    with db.begin() as connection:
        connection.execute(
            row.values(
                state=state, error=error, settled_at=settled_at, attempts=outbox.c.attempts + 1
            )
        )


def queued(db: Engine) -> list[Delivery]:
    return _read(db, select(outbox).where(outbox.c.state == "queued").order_by(outbox.c.id))


def deliveries(db: Engine, alarm_ids: Collection[str]) -> list[Delivery]:
    return _read(db, select(outbox).where(outbox.c.alarm.in_(alarm_ids)).order_by(outbox.c.id))


def recent_deliveries(db: Engine, count: int) -> list[Delivery]:
    return _read(db, select(outbox).order_by(outbox.c.id.desc()).limit(count))


def _read(db: Engine, query: Select[Any]) -> list[Delivery]:
    with db.connect() as connection:
        return [Delivery(**row) for row in connection.execute(query).mappings()]
