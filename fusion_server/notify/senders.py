"""Send one message by one route. Each call blocks, and has a deadline."""

import hashlib
import hmac
import time
from typing import Any

import msgspec

from domain.alarms import FAMILY
from domain.broker import AlarmNews
from domain.errors import InputError, NotDelivered
from domain.site import Site
from fusion_server.notify.mail import (
    goes_to_contacts,
    named_recipients,
    on_the_envelope,
    recipients,
    server_url,
)
from fusion_server.notify.wording import words
from fusion_server.store.message_routes import Route

_TIMEOUT_S = 8.0


class NobodyToTell(Exception):
    """Trying again would not help."""


def check_route(route: Route) -> None:
    if route.kind == "apprise":
        import apprise

        if apprise.Apprise.instantiate(route.url) is None:
            raise InputError("Apprise cannot use this address. One example is ntfy://host/topic.")
        if route.level == FAMILY and not goes_to_contacts(route):
            raise InputError(
                "Family are reached at each resident's own contacts, so this needs the home's mail "
                "server, as mailtos://user:password@host?from=address, or a webhook."
            )
        return
    import httpx

    try:
        address = httpx.URL(route.url)
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        raise InputError("This needs an address that starts with http:// or https://.")


def send(route: Route, news: AlarmNews, site: Site, recipient: str = "") -> None:
    """With no `recipient`, a mail goes to all whom its route reaches."""
    title, body = words(route, news, site)
    if route.kind == "webhook":
        detail = (
            {"person": news.alarm.person} if route.level == FAMILY else msgspec.to_builtins(news)
        )
        _post(route, {"type": "alarm", "title": title, "body": body, **detail})
        return
    to = [recipient] if recipient else recipients(route, news.alarm, site)
    if goes_to_contacts(route) and not to:
        raise NobodyToTell("The resident has no contact with an email address.")
    _apprise(route, to, title, body, urgent=news.alarm.priority == "high")


def send_test(route: Route, site: Site) -> None:
    title = " ".join(f"Test from {site.name}".split())
    body = "This is a test of Wardwatch's messages. Nobody needs help."
    if route.kind == "heartbeat":
        send_heartbeat(route)
    elif route.kind == "webhook":
        _post(route, {"type": "test", "title": title, "body": body})
    else:
        _apprise(route, named_recipients(route), title, body)


def send_heartbeat(route: Route) -> None:
    _request("GET", route.url)


def signature(secret: str, timestamp: str, body: bytes) -> str:
    signed = timestamp.encode() + b"." + body
    return "sha256=" + hmac.new(secret.encode(), signed, hashlib.sha256).hexdigest()


def _post(route: Route, payload: dict[str, object]) -> None:
    body, timestamp = msgspec.json.encode(payload), str(int(time.time()))
    headers = {
        "Content-Type": "application/json",
        "X-Wardwatch-Timestamp": timestamp,
        "X-Wardwatch-Signature": signature(route.secret, timestamp, body),
    }
    _request("POST", route.url, body, headers)


def _request(
    method: str, url: str, body: bytes | None = None, headers: dict[str, str] | None = None
) -> None:
    import httpx

    try:
        with httpx.stream(method, url, content=body, headers=headers, timeout=_TIMEOUT_S) as answer:
            if not answer.is_success:
                raise NotDelivered(f"The receiver answered {answer.status_code}.")
    except httpx.TimeoutException:
        raise NotDelivered(f"The receiver did not answer within {_TIMEOUT_S:g} s.") from None
    except httpx.HTTPError:
        raise NotDelivered("The receiver cannot be reached.") from None


def _apprise(route: Route, to: list[str], title: str, body: str, *, urgent: bool = False) -> None:
    import apprise

    service: Any = apprise.Apprise.instantiate(server_url(route) if to else route.url)
    if service is None:
        raise NotDelivered("Apprise cannot use this address.")
    if to:
        service.targets = [(False, on_the_envelope(address)) for address in to]
    service.socket_connect_timeout = service.socket_read_timeout = _TIMEOUT_S
    kind = apprise.NotifyType.FAILURE if urgent else apprise.NotifyType.WARNING
    sender = apprise.Apprise(service)
    if not sender.notify(body, title, kind, body_format=apprise.NotifyFormat.TEXT):
        raise NotDelivered("The service cannot be reached, or refused the message.")
