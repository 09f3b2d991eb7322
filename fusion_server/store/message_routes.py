"""The routes that messages about alarms take out of the ward."""

from typing import Annotated, Literal

import msgspec
from sqlalchemy import Column, Engine, ForeignKey, Table, Text, select
from sqlalchemy.dialects.sqlite import insert

from domain.alarms import CARERS, EMERGENCY_CONTACT, Priority
from fusion_server.store.accounts import accounts
from fusion_server.store.database import metadata

Language = Literal["en", "zh-Hant"]

message_routes = Table(
    "message_routes",
    metadata,
    Column("id", Text, primary_key=True),
    Column("body", Text, nullable=False),
    Column("account", Text, ForeignKey(accounts.c.name, ondelete="CASCADE")),
)


class PushKeys(msgspec.Struct, frozen=True, kw_only=True):
    """What a browser gives for encrypting its messages (RFC 8291)."""

    p256dh: Annotated[str, msgspec.Meta(max_length=200)]
    auth: Annotated[str, msgspec.Meta(max_length=200)]


class Route(msgspec.Struct, frozen=True, kw_only=True):
    id: str
    name: Annotated[str, msgspec.Meta(min_length=1, max_length=100)]
    kind: Literal["apprise", "webhook", "heartbeat", "push"] = "apprise"
    url: Annotated[str, msgspec.Meta(max_length=2000)]
    level: Annotated[int, msgspec.Meta(ge=CARERS, le=EMERGENCY_CONTACT)] = CARERS
    priority: Priority = "medium"  # the lowest that it carries
    language: Language = "en"
    unconfirmed: bool = False  # the home has chosen to tell family before staff confirm
    secret: str = ""  # signs a webhook
    ward_url: Annotated[str, msgspec.Meta(max_length=200)] = ""  # empty for the server's own
    account: str | None = None  # whose phone a push route is; it goes when the account does
    push_keys: PushKeys | None = None


def load_routes(db: Engine) -> list[Route]:
    """Leaves out the phone of an account that may no longer see the ward."""
    of_staff = accounts.c.role.is_distinct_from("relative")
    with db.connect() as connection:
        bodies = connection.scalars(
            select(message_routes.c.body).outerjoin(accounts).where(of_staff)
        )
        routes = [msgspec.json.decode(body, type=Route) for body in bodies]
    return sorted(routes, key=lambda route: (route.kind == "heartbeat", route.level, route.name))


def save_route(db: Engine, route: Route) -> None:
    body = msgspec.json.encode(route).decode()
    values = {"body": body, "account": route.account}
    row = insert(message_routes).values(id=route.id, **values)
    with db.begin() as connection:
        connection.execute(row.on_conflict_do_update(["id"], set_=values))


def delete_route(db: Engine, route_id: str) -> None:
    with db.begin() as connection:
        connection.execute(message_routes.delete().where(message_routes.c.id == route_id))
