"""The credential in a message's button: good for one recipient and one alarm, for a short time.

A ticket is signed, not stored, so a page that is sent while the database is locked has one too.
"""

import base64
import hmac
from collections.abc import Iterable

import msgspec

from domain.errors import NotFound
from fusion_server.store.message_routes import Route

LASTS_S = 1800.0
_SIGNATURE_BYTES = 16
_NO_GOOD = "This link no longer works. Open Wardwatch to see the alarms."


class Shown(msgspec.Struct, frozen=True, array_like=True):
    """The revision of an alarm that a message showed."""

    alarm: str
    revision: int
    t: float


class Ticket(msgspec.Struct, frozen=True, array_like=True):
    route: str
    recipient: str
    expires_at: float
    shown: Shown | None  # None for a check that the phone rings


def write_ticket(key: bytes, ticket: Ticket, route: Route) -> str:
    body = msgspec.msgpack.encode(ticket)
    return base64.urlsafe_b64encode(_signature(key, body, route) + body).decode().rstrip("=")


def read_ticket(key: bytes, text: str, routes: Iterable[Route], now: float) -> tuple[Ticket, Route]:
    try:
        data = base64.urlsafe_b64decode(text + "==")
    except ValueError:
        raise NotFound(_NO_GOOD) from None
    signature, body = data[:_SIGNATURE_BYTES], data[_SIGNATURE_BYTES:]
    for route in routes:
        if hmac.compare_digest(signature, _signature(key, body, route)):
            ticket = msgspec.msgpack.decode(body, type=Ticket)
            if now < ticket.expires_at:
                return ticket, route
    raise NotFound(_NO_GOOD)


def _signature(key: bytes, body: bytes, route: Route) -> bytes:
    """It covers the address and the owner, so a route that changes hands loses its tickets."""
    signed = msgspec.msgpack.encode((body, route.id, route.url, route.account))
    return hmac.digest(key, signed, "sha256")[:_SIGNATURE_BYTES]
