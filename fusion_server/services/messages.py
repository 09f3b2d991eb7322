"""Set up and test the routes that messages take, and see what was sent."""

import asyncio
import secrets
from collections.abc import Mapping
from urllib.parse import urlsplit

import msgspec
from msgspec.structs import asdict, replace

from domain.alarms import CARERS, FAMILY, NURSE_IN_CHARGE
from domain.errors import Conflict, InputError, NotDelivered, NotFound
from domain.faults import FieldError
from domain.language import translated
from fusion_server.notify.courier import Courier
from fusion_server.notify.coverage import gaps
from fusion_server.notify.senders import check_route, check_web_address, own_recipients
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.store.message_routes import Route, delete_route, load_routes, save_route
from fusion_server.store.outbox import State, recent_deliveries
from fusion_server.store.phone_checks import forget_answers, last_answers

_SENT_SHOWN = 30
_EDITABLE = ("name", "url", "level", "priority", "language", "unconfirmed", "ward_url")


class ShownRoute(Route, frozen=True, kw_only=True):
    """An address may hold a password, so `url` is only its scheme, and no key is given."""

    failing: bool
    answered_at: float | None  # the last time that anyone did, by this route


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
    own_url: str  # where links lead, unless a route has a `ward_url`
    gaps: list[str]
    routes: list[ShownRoute]
    sent: list[SentMessage]


class Messages:
    def __init__(self, hub: Hub, audit: Audit, courier: Courier | None) -> None:
        """A ward with no `courier` sends nothing."""
        self._hub, self._db, self._audit, self._courier = hub, hub.db, audit, courier

    def set_own_url(self, url: str) -> None:
        if self._courier:
            self._courier.composer.own_url = url

    async def overview(self) -> MessagesOverview:
        stored = await asyncio.to_thread(load_routes, self._db)
        answers = await asyncio.to_thread(last_answers, self._db)
        routes = [
            ShownRoute(
                **asdict(replace(route, url=urlsplit(route.url).scheme, secret="", push_keys=None)),
                failing=self._courier is not None and self._courier.is_failing(route.id),
                answered_at=max(
                    (t for (by, _), t in answers.items() if by == route.id), default=None
                ),
            )
            for route in stored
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
                error=delivery.error and translated(delivery.error),
            )
            for delivery in await asyncio.to_thread(recent_deliveries, self._db, _SENT_SHOWN)
        ]
        own_url = self._courier.composer.own_url if self._courier else ""
        lacking = await asyncio.to_thread(gaps, stored, own_url) if stored else []
        return MessagesOverview(
            sends=self._courier is not None,
            own_url=own_url,
            gaps=[translated(gap) for gap in lacking],
            routes=routes,
            sent=sent,
        )

    async def add_route(self, actor: Actor, fields: Mapping[str, object]) -> Route:
        """Staff on duty get medium alarms too, unless `priority` says otherwise."""
        on_duty = fields.get("level", CARERS) in (CARERS, NURSE_IN_CHARGE)
        secret = secrets.token_urlsafe(32) if fields.get("kind") == "webhook" else ""
        ours = {"id": secrets.token_hex(8), "secret": secret, "account": None, "push_keys": None}
        route = _route({"priority": "medium" if on_duty else "high", **fields, **ours})
        await self._save(route, checks_address=True)
        await self._audit.note(actor, "message_route.added", f"{route.id}, {route.kind}")
        return route

    async def edit_route(self, actor: Actor, route_id: str, fields: Mapping[str, object]) -> None:
        """What is left out stays as it is, and so do the route's kind and its secret."""
        old = await self._find(route_id)
        if fixed := [name for name in fields if name not in _EDITABLE]:
            raise InputError(f"{fixed[0]!r} cannot be edited. These can: {', '.join(_EDITABLE)}.")
        route = _route({**msgspec.to_builtins(old), **fields})
        if route.kind == "push" and (route.url != old.url or route.level == FAMILY):
            raise InputError("A carer's own phone keeps its address, and cannot be for family.")
        moved = route.url != old.url
        await self._save(route, checks_address=moved or route.level == FAMILY)
        if moved:
            await asyncio.to_thread(forget_answers, self._db, route.id)
            if self._courier:
                self._courier.note_success(route.id)  # what waits is tried again at once
        changed = [name for name in _EDITABLE if getattr(route, name) != getattr(old, name)]
        await self._audit.note(actor, "message_route.edited", ", ".join([route.id, *changed]))

    async def remove_route(self, actor: Actor, route_id: str) -> None:
        await asyncio.to_thread(delete_route, self._db, route_id)
        await asyncio.to_thread(forget_answers, self._db, route_id)
        await self._audit.note(actor, "message_route.removed", route_id)

    async def try_route(self, route_id: str) -> None:
        route = await self._find(route_id)
        if self._courier is None:
            raise Conflict("A simulated or replayed ward sends no messages.")
        failures = []
        for recipient in await asyncio.to_thread(own_recipients, route):
            try:
                await self._courier.ring(route, recipient, nightly=False)
            except NotDelivered as error:
                failures.append(str(error))
        if failures:
            raise NotDelivered(failures[0])
        self._courier.note_success(route.id)

    async def _find(self, route_id: str) -> Route:
        for route in await asyncio.to_thread(load_routes, self._db):
            if route.id == route_id:
                return route
        raise NotFound("There is no such route.")

    async def _save(self, route: Route, *, checks_address: bool) -> None:
        try:
            if checks_address:
                await asyncio.to_thread(check_route, route)
        except InputError as error:
            raise FieldError(("url", str(error))) from None
        await asyncio.to_thread(save_route, self._db, route)


def _route(fields: Mapping[str, object]) -> Route:
    try:
        route = msgspec.convert(fields, Route)
        urlsplit(route.url)
        ward = urlsplit(route.ward_url)
    except (msgspec.ValidationError, ValueError) as error:
        raise InputError(f"This route cannot be saved: {error}") from None
    if not route.ward_url:
        return route
    try:
        check_web_address(route.ward_url)
    except InputError as error:
        raise FieldError(("ward_url", str(error))) from None
    return replace(route, ward_url=f"{ward.scheme}://{ward.netloc}")
