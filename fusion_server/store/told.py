"""Who was really told of an alarm or a fall: the messages that left, and what staff said."""

from collections.abc import Collection
from typing import Literal

import msgspec
from sqlalchemy import JSON, Boolean, Column, Engine, Float, Integer, Table, Text, select

from domain.corrections import Struck
from domain.language import translatable
from fusion_server.store.database import metadata
from fusion_server.store.outbox import Delivery, deliveries

Party = Literal["family", "nurse", "doctor", "ambulance", "manager", "other"]
PARTIES: dict[Party, str] = {
    "family": translatable("Family"),
    "nurse": translatable("Nurse in charge"),
    "doctor": translatable("Doctor"),
    "ambulance": translatable("Ambulance"),
    "manager": translatable("Manager"),
    "other": translatable("Someone else"),
}
State = Literal["told", "not_reached", "waiting"]
_DOUBLE_TAP_S = 60.0

calls = Table(
    "calls",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("person", Text, index=True),
    Column("matter", Text, nullable=False, index=True),
    Column("t", Float),
    Column("party", Text, nullable=False),
    Column("name", Text, nullable=False),
    Column("reached", Boolean, nullable=False),
    Column("note", Text, nullable=False),
    Column("author", Text),
    Column("recorded_at", Float, nullable=False),
    Column("struck", JSON(none_as_null=True)),
    sqlite_autoincrement=True,
)


class Call(msgspec.Struct, frozen=True, kw_only=True):
    """Staff told someone, or tried to, by phone or in person."""

    person: str | None
    matter: str  # an incident, or a fall that raised no alarm
    t: float | None  # None if they did not say when
    party: Party
    name: str = ""
    reached: bool = True
    note: str = ""
    author: str | None
    recorded_at: float


class Told(msgspec.Struct, frozen=True, kw_only=True):
    t: float
    exact: bool = True  # or else it was at `t` or before
    how: Literal["message", "phone"]
    party: Party | None = None  # of a call
    whom: str  # a route and its recipient, or the name that staff gave
    state: State
    by: str | None = None
    note: str = ""
    call: int | None = None
    struck: Struck | None = None


def add_call(db: Engine, call: Call) -> None:
    """The same words again within a minute are a double tap."""
    values = msgspec.structs.asdict(call)
    words = ("matter", "party", "name", "reached", "note", "author")
    repeated = select(calls.c.t).where(
        *(calls.c[name].is_not_distinct_from(values[name]) for name in words),
        calls.c.recorded_at > call.recorded_at - _DOUBLE_TAP_S,
        calls.c.struck.is_(None),
    )
    with db.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        times = connection.scalars(repeated).all()
        if not any(abs((t or 0.0) - (call.t or 0.0)) < _DOUBLE_TAP_S for t in times):
            connection.execute(calls.insert().values(values))


def strike_call(db: Engine, matter: str, number: int, struck: Struck) -> bool:
    """The first striking stands. False if there is no such call."""
    this = (calls.c.id == number) & (calls.c.matter == matter)
    with db.begin() as connection:
        unstruck = calls.update().where(this, calls.c.struck.is_(None))
        connection.execute(unstruck.values(struck=msgspec.to_builtins(struck)))
        return connection.scalar(select(calls.c.id).where(this)) is not None


def who_was_told(db: Engine, matter: str, alarm_ids: Collection[str]) -> list[Told]:
    """Oldest first. How far an alarm escalated says nothing of this."""
    with db.connect() as connection:
        rows = connection.execute(select(calls).where(calls.c.matter == matter)).mappings().all()
    said = [
        Told(
            t=row["recorded_at"] if row["t"] is None else row["t"],
            exact=row["t"] is not None,
            how="phone",
            party=row["party"],
            whom=row["name"],
            state="told" if row["reached"] else "not_reached",
            by=row["author"],
            note=row["note"],
            call=row["id"],
            struck=msgspec.convert(row["struck"], Struck | None),
        )
        for row in rows
    ]
    return sorted([*_messages(deliveries(db, alarm_ids)), *said], key=lambda told: told.t)


def _messages(sent: list[Delivery]) -> list[Told]:
    """For each recipient, the first that was delivered, or else what became of the last.

    Word that an alarm is closed tells nobody of it, unless it is the family's message.
    """
    decisive: dict[tuple[str, str], Delivery] = {}
    for delivery in sent:
        alarm, to = delivery.news.alarm, (delivery.route, delivery.recipient)
        reached = to in decisive and decisive[to].state == "delivered"
        if (alarm.is_open or alarm.tell_family) and not reached:
            decisive[to] = delivery
    states: dict[str, State] = {"delivered": "told", "queued": "waiting"}
    return [
        Told(
            t=delivery.settled_at or delivery.queued_at,
            how="message",
            whom=f"{delivery.route_name} ({to})" if to else delivery.route_name,
            state=states.get(delivery.state, "not_reached"),
        )
        for (_, to), delivery in decisive.items()
    ]
