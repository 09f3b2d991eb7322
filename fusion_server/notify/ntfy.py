"""Publish to ntfy over plain HTTP. Apprise has no way to replace a message that it has sent."""

from typing import Any

from domain.errors import NotDelivered
from fusion_server.notify.failures import TIMEOUT_S, RateLimited
from fusion_server.notify.message import Message
from fusion_server.notify.ntfy_address import NtfyAddress

_PRIORITIES = {"high": 5, "medium": 4, "low": 3}
_SILENT = 2


def topic_names(address: NtfyAddress) -> dict[str, str]:
    """Each topic by the name that it has as a recipient. The topic itself may be a secret."""
    if len(address.topics) == 1:
        return {"": address.topics[0]}
    return {f"topic {number}": topic for number, topic in enumerate(address.topics, start=1)}


def publish(address: NtfyAddress, message: Message) -> None:
    if not address.topics:
        raise NotDelivered(address.fault())
    fields: dict[str, object] = {
        "title": message.title,
        "message": message.body,
        "priority": _SILENT,
        "tags": address.tags,
    }
    if message.loudness:
        fields["priority"] = max(_PRIORITIES[message.loudness], address.least_priority)
    if message.loudness and address.email:
        fields["email"] = address.email
    if message.news and message.call:
        fields["sequence_id"] = _sequence_id(message.news.alarm.id, message.call)
    if message.ward_url and message.link:
        fields |= {"click": message.ward_url + message.link, "actions": _actions(message)}
    for topic in _topics(address, message.recipient):
        _request(address, "POST", "/", fields | {"topic": topic})


def withdraw(address: NtfyAddress, recipient: str, alarm_id: str, call: int) -> None:
    for topic in _topics(address, recipient):
        _request(address, "DELETE", f"/{topic}/{_sequence_id(alarm_id, call)}")


def _sequence_id(alarm_id: str, call: int) -> str:
    """The app does not ring for a replacement, so each call has an id of its own."""
    return f"{alarm_id}-{call}"


def _topics(address: NtfyAddress, recipient: str) -> tuple[str, ...]:
    topic = topic_names(address).get(recipient)
    return (topic,) if topic else address.topics


def _actions(message: Message) -> list[dict[str, object]]:
    view: dict[str, object] = {
        "action": "view",
        "label": message.link_label,
        "url": f"{message.ward_url}{message.link}",
    }
    if message.button is None:
        return [view]
    label, url = message.button.label, message.ward_url + message.button.path
    return [{"action": "http", "method": "POST", "label": label, "url": url, "clear": True}, view]


def _request(address: NtfyAddress, method: str, path: str, fields: Any = None) -> None:
    import requests  # as Apprise does, so that the same proxies and authorities hold

    try:
        answer = requests.request(
            method,
            address.server + path,
            json=fields,
            headers={"Authorization": address.authorization} if address.authorization else {},
            verify=address.verifies,
            timeout=TIMEOUT_S,
        )
    except requests.RequestException:
        raise NotDelivered("The ntfy server cannot be reached.") from None
    if answer.status_code == 429:
        raise RateLimited("The ntfy server's rate limit has been reached. Exempt the ward from it.")
    if answer.status_code in (401, 403):
        raise NotDelivered("The ntfy server refused this address's login, or its topic.")
    if not answer.ok:
        raise NotDelivered(f"The ntfy server answered {answer.status_code}.")
    if answer.request.method != method:
        raise NotDelivered("The ntfy server has moved. If it now uses HTTPS, write ntfys://.")
