"""The routes that messages about alarms take out of the ward."""

from typing import Annotated, Literal

import msgspec
from sqlalchemy import Column, Engine, Table, Text, select
from sqlalchemy.dialects.sqlite import insert

from domain.alarms import CARERS, EMERGENCY_CONTACT, Priority
from fusion_server.store.database import metadata

message_routes = Table(
    "message_routes",
    metadata,
    Column("id", Text, primary_key=True),
    Column("body", Text, nullable=False),
)


class Route(msgspec.Struct, frozen=True, kw_only=True):
    id: str
    name: Annotated[str, msgspec.Meta(min_length=1, max_length=100)]
    kind: Literal["apprise", "webhook", "heartbeat"] = "apprise"
    url: Annotated[str, msgspec.Meta(max_length=2000)]
    level: Annotated[int, msgspec.Meta(ge=CARERS, le=EMERGENCY_CONTACT)] = CARERS
    priority: Priority = "high"  # the lowest that it carries
    unconfirmed: bool = False  # the home has chosen to tell family before staff confirm
    secret: str = ""  # signs a webhook


def load_routes(db: Engine) -> list[Route]:
    with db.connect() as connection:
        bodies = connection.scalars(select(message_routes.c.body))
        routes = [msgspec.json.decode(body, type=Route) for body in bodies]
    return sorted(routes, key=lambda route: (route.kind == "heartbeat", route.level, route.name))


def save_route(db: Engine, route: Route) -> None:
    body = msgspec.json.encode(route).decode()
    row = insert(message_routes).values(id=route.id, body=body)
    with db.begin() as connection:
        connection.execute(row.on_conflict_do_update(["id"], set_={"body": body}))


def delete_route(db: Engine, route_id: str) -> None:
    with db.begin() as connection:
        connection.execute(message_routes.delete().where(message_routes.c.id == route_id))
