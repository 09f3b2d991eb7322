"""A carer turns alarms on and off for the phone in their hand, and sees which phones are heard."""

import asyncio
import hashlib

import msgspec
from msgspec.structs import replace

from domain.errors import Conflict, InputError, NotFound
from fusion_server.notify.night_check import carers_phones, night_began
from fusion_server.notify.push import check_subscription, public_key
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.services.messages import Messages
from fusion_server.store.message_keys import load_keys
from fusion_server.store.message_routes import Language, PushKeys, Route, load_routes, save_route
from fusion_server.store.phone_checks import forget_answers, last_answers

_MOST_PHONES = 5  # of one account


class Subscription(msgspec.Struct, frozen=True):
    """As `PushSubscription.toJSON()` gives it, with the language of the page."""

    endpoint: str
    keys: PushKeys
    language: Language = "en"


class CarersPhone(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    answered_at: float | None


class PocketOverview(msgspec.Struct, frozen=True, kw_only=True):
    sends: bool
    trial: bool
    push_key: str
    night_began: float | None
    phones: list[CarersPhone]
    owners: dict[str, str]  # of each phone that takes Web Push, by `phone_id`


def phone_id(endpoint: str) -> str:
    """The browser works this out too. A handset that the next carer takes over keeps its id."""
    return hashlib.sha256(endpoint.encode()).hexdigest()[:16]


class OwnPhones:
    def __init__(self, hub: Hub, audit: Audit, messages: Messages, *, sends: bool) -> None:
        self._hub, self._audit, self._messages, self._sends = hub, audit, messages, sends

    async def overview(self) -> PocketOverview:
        return await asyncio.to_thread(self._overview)

    async def turn_on(self, actor: Actor, body: bytes) -> str:
        if not self._sends or actor.account is None:
            raise Conflict("A simulated or replayed ward sends no messages.")
        route = _route_for(actor.account, body)
        routes = await asyncio.to_thread(load_routes, self._hub.db)
        own = {other.id: other for other in routes if other.account == actor.account}
        if known := own.get(route.id):  # an administrator may have given it another step
            route = replace(known, push_keys=route.push_keys, language=route.language)
        elif len(own) >= _MOST_PHONES:
            raise Conflict("You have too many phones. Ask the administrator to remove one.")
        else:
            await asyncio.to_thread(forget_answers, self._hub.db, route.id)
        await asyncio.to_thread(save_route, self._hub.db, route)
        await self._audit.note(actor, "message_route.added", f"{route.id}, push")
        return route.id

    async def turn_off(self, actor: Actor, phone: str) -> None:
        await self._check_own(actor, phone)
        await self._messages.remove_route(actor, phone)

    async def ring(self, actor: Actor, phone: str) -> None:
        await self._check_own(actor, phone)
        await self._messages.try_route(phone)

    async def _check_own(self, actor: Actor, phone: str) -> None:
        routes = await asyncio.to_thread(load_routes, self._hub.db)
        if not any(r.id == phone and r.account and r.account == actor.account for r in routes):
            raise NotFound("You have no such phone.")

    def _overview(self) -> PocketOverview:
        hub = self._hub
        routes, answers = load_routes(hub.db), last_answers(hub.db)
        return PocketOverview(
            sends=self._sends,
            trial=hub.site.in_trial,
            push_key=public_key(load_keys(hub.db).push),
            night_began=night_began(hub.site, hub.now()),
            phones=[
                CarersPhone(
                    name=f"{route.name} ({recipient})" if recipient else route.name,
                    answered_at=answers.get((route.id, recipient)),
                )
                for route, recipient in carers_phones(routes)
            ],
            owners={route.id: route.account for route in routes if route.account},
        )


def _route_for(account: str, body: bytes) -> Route:
    try:
        given = msgspec.json.decode(body, type=Subscription)
        fields = {"id": phone_id(given.endpoint), "url": given.endpoint, "push_keys": given.keys}
        owner = {"name": f"{account}'s phone"[:100], "account": account, "language": given.language}
        route = msgspec.convert({"kind": "push", **fields, **owner}, Route)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError(f"This is no push subscription: {error}") from None
    check_subscription(route)
    return route
