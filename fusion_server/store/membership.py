"""The broker that this data folder has joined, and as what."""

import msgspec
from sqlalchemy import Column, Engine, Integer, Table, Text, select

from domain.broker import Broker
from fusion_server.store.cursors import mark_read
from fusion_server.store.database import metadata

BROKER_READER = "broker"

broker = Table(
    "broker",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("body", Text, nullable=False),
)


class Membership(msgspec.Struct, frozen=True):
    broker: Broker
    ward: str | None  # None for the facility page, which watches the wards and is none itself


def load_membership(db: Engine) -> Membership | None:
    with db.connect() as connection:
        body = connection.scalar(select(broker.c.body))
    return None if body is None else msgspec.json.decode(body, type=Membership)


def save_membership(db: Engine, membership: Membership | None) -> None:
    with db.begin() as connection:
        if connection.execute(broker.delete()).rowcount == 0:
            mark_read(connection, BROKER_READER)  # alarms from before the ward joined are not news
        if membership:
            body = msgspec.json.encode(membership).decode()
            connection.execute(broker.insert().values(body=body))
