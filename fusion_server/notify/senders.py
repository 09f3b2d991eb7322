"""Send one message by one route. Each call blocks, and has a deadline."""

import hashlib
import hmac
import time
from typing import Any

import msgspec

from domain.alarms import FAMILY
from domain.errors import InputError, NotDelivered
from domain.site import Site
from fusion_server.notify.failures import TIMEOUT_S, NobodyToTell
from fusion_server.notify.mail import (
    goes_to_contacts,
    is_mail,
    named_recipients,
    on_the_envelope,
    recipients,
    server_url,
)
from fusion_server.notify.message import Message
from fusion_server.notify.ntfy import publish, topic_names
from fusion_server.notify.ntfy_address import ntfy_address
from fusion_server.notify.push import check_subscription, push
from fusion_server.store.message_routes import Route


def check_route(route: Route) -> None:
    """It reads the address, and sends nothing."""
    if route.kind == "push":
        check_subscription(route)
    elif route.kind == "apprise":
        _check_apprise(route)
    else:
        check_web_address(route.url)


def _check_apprise(route: Route) -> None:
    import apprise

    if apprise.Apprise.instantiate(route.url) is None:
        raise InputError("Apprise cannot use this address. One example is ntfy://host/topic.")
    if (address := ntfy_address(route)) and (fault := address.fault()):
        raise InputError(fault)
    if route.level == FAMILY and not goes_to_contacts(route):
        raise InputError(
            "Family are reached at each resident's own contacts, so this needs the home's mail "
            "server, as mailtos://user:password@host?from=address, or a webhook."
        )


def check_web_address(url: str) -> None:
    import httpx

    try:
        address = httpx.URL(url)
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        raise InputError("This needs an address that starts with http:// or https://.")


def own_recipients(route: Route) -> list[str]:
    """Those whom the address itself names. One who has no name there is the empty string."""
    address = ntfy_address(route)
    return (list(topic_names(address)) if address else named_recipients(route)) or [""]


def send(route: Route, message: Message, site: Site, push_key: bytes) -> None:
    if route.kind == "webhook":
        _post(route, _payload(route, message))
    elif route.kind == "push":
        push(route, message, push_key)
    elif address := ntfy_address(route):
        publish(address, message)
    else:
        _apprise(route, _mail_to(route, message, site), message)


def _payload(route: Route, message: Message) -> dict[str, object]:
    said = {"title": message.title, "body": message.body}
    if (news := message.news) is None:
        return {"type": "test", **said}
    detail = {"person": news.alarm.person} if route.level == FAMILY else msgspec.to_builtins(news)
    return {"type": "alarm", **said, **detail}


def _mail_to(route: Route, message: Message, site: Site) -> list[str]:
    """With no recipient in the message, a mail goes to all whom its route reaches."""
    if "@" in message.recipient and is_mail(route):
        return [message.recipient]
    if message.news is None:
        return named_recipients(route)
    to = recipients(route, message.news.alarm, site)
    if goes_to_contacts(route) and not to:
        raise NobodyToTell("The resident has no contact with an email address.")
    return to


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
        with httpx.stream(method, url, content=body, headers=headers, timeout=TIMEOUT_S) as answer:
            if not answer.is_success:
                raise NotDelivered(f"The receiver answered {answer.status_code}.")
    except httpx.TimeoutException:
        raise NotDelivered(f"The receiver did not answer within {TIMEOUT_S:g} s.") from None
    except httpx.HTTPError:
        raise NotDelivered("The receiver cannot be reached.") from None


def _apprise(route: Route, to: list[str], message: Message) -> None:
    import apprise

    service: Any = apprise.Apprise.instantiate(server_url(route) if to else route.url)
    if service is None:
        raise NotDelivered("Apprise cannot use this address.")
    if to:
        service.targets = [(False, on_the_envelope(address)) for address in to]
    service.socket_connect_timeout = service.socket_read_timeout = TIMEOUT_S
    kind = apprise.NotifyType.FAILURE if message.loudness == "high" else apprise.NotifyType.WARNING
    sender = apprise.Apprise(service)
    body = message.body
    if message.ward_url and message.link:
        body += f"\n{message.link_label}: {message.ward_url}{message.link}"
    if not sender.notify(body, message.title, kind, body_format=apprise.NotifyFormat.TEXT):
        raise NotDelivered("The service cannot be reached, or refused the message.")
