"""Set up and test the routes that messages take, and see what was sent."""

import asyncio
import secrets
from collections.abc import Mapping
from urllib.parse import urlsplit

import msgspec
from msgspec.structs import asdict, replace

from domain.errors import Conflict, InputError, NotFound
from domain.faults import FieldError
from fusion_server.notify.courier import Courier
from fusion_server.notify.senders import check_route, send_test
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.store.message_routes import Route, delete_route, load_routes, save_route
from fusion_server.store.outbox import State, recent_deliveries

_SENT_SHOWN = 30


class ShownRoute(Route, frozen=True, kw_only=True):
    """An address may hold a password, so `url` is only its scheme, and `secret` is empty."""

    failing: bool


class SentMessage(msgspec.Struct, frozen=True, kw_only=True):
    route: str
    recipient: str
    who: str | None
    headline: str
    t: float
    state: State
    attempts: int
    error: str | None


class MessagesOverview(msgspec.Struct, frozen=True, kw_only=True):
    sends: bool
    routes: list[ShownRoute]
    sent: list[SentMessage]


class Messages:
    def __init__(self, hub: Hub, audit: Audit, courier: Courier | None) -> None:
        """A ward with no `courier` sends nothing."""
        self._hub, self._db, self._audit, self._courier = hub, hub.db, audit, courier

    async def overview(self) -> MessagesOverview:
        routes = [
            ShownRoute(
                **asdict(replace(route, url=urlsplit(route.url).scheme, secret="")),
                failing=self._courier is not None and self._courier.is_failing(route.id),
            )
            for route in await asyncio.to_thread(load_routes, self._db)
        ]
        sent = [
            SentMessage(
                route=delivery.route_name,
                recipient=delivery.recipient,
                who=delivery.news.who,
                headline=delivery.news.headline,
                t=delivery.queued_at,
                state=delivery.state,
                attempts=delivery.attempts,
                error=delivery.error,
            )
            for delivery in await asyncio.to_thread(recent_deliveries, self._db, _SENT_SHOWN)
        ]
        return MessagesOverview(sends=self._courier is not None, routes=routes, sent=sent)

    async def add_route(self, actor: Actor, fields: Mapping[str, object]) -> Route:
        secret = secrets.token_urlsafe(32) if fields.get("kind") == "webhook" else ""
        try:
            route = msgspec.convert({**fields, "id": secrets.token_hex(8), "secret": secret}, Route)
            urlsplit(route.url)
        except (msgspec.ValidationError, ValueError) as error:
            raise InputError(f"This route cannot be saved: {error}") from None
        try:
            await asyncio.to_thread(check_route, route)
        except InputError as error:
            raise FieldError(("url", str(error))) from None
        await asyncio.to_thread(save_route, self._db, route)
        await self._audit.note(actor, "message_route.added", f"{route.id}, {route.kind}")
        return route

    async def remove_route(self, actor: Actor, route_id: str) -> None:
        await asyncio.to_thread(delete_route, self._db, route_id)
        await self._audit.note(actor, "message_route.removed", route_id)

    async def try_route(self, route_id: str) -> None:
        routes = await asyncio.to_thread(load_routes, self._db)
        if (route := next((route for route in routes if route.id == route_id), None)) is None:
            raise NotFound("There is no such route.")
        if self._courier is None:
            raise Conflict("A simulated or replayed ward sends no messages.")
        await asyncio.to_thread(send_test, route, self._hub.site)
        self._courier.note_success(route.id)
