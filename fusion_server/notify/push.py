"""Web Push. A message is encrypted for one browser, so the push service cannot read it."""

import base64
from ipaddress import ip_address
from urllib.parse import urlsplit

import msgspec
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from domain.errors import InputError, NotDelivered
from fusion_server.notify.failures import TIMEOUT_S, PhoneGone
from fusion_server.notify.message import Message
from fusion_server.store.message_routes import Route

_KEPT_S = 900  # for a phone that is out of reach; its ticket must still work when it arrives
_CONTACT = "mailto:wardwatch@example.org"  # a push service wants one, and learns nothing from this
_AUTH_BYTES = 16


def public_key(key: bytes) -> str:
    """As `pushManager.subscribe` takes it."""
    public = ec.derive_private_key(int.from_bytes(key), ec.SECP256R1()).public_key()
    return _text(public.public_bytes(Encoding.X962, PublicFormat.UncompressedPoint))


def check_subscription(route: Route) -> None:
    if route.push_keys is None or route.account is None:
        raise InputError("A carer adds their own phone, from its Menu.")
    try:
        ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), _bytes(route.push_keys.p256dh))
        usable = len(_bytes(route.push_keys.auth)) == _AUTH_BYTES and _is_secure(route.url)
    except ValueError:
        usable = False
    if not usable:
        raise InputError("This is no push subscription: it needs an https address and two keys.")


def push(route: Route, message: Message, key: bytes) -> None:
    import requests
    from pywebpush import WebPushException, webpush

    tag = message.news.alarm.id if message.news else "check"
    shown = {
        "title": message.title,
        "body": message.body,
        "tag": tag,
        "silent": message.loudness is None,
        "call": message.call,
        "link": message.link or "/",
        "button": message.button,
    }
    try:
        webpush(
            {"endpoint": route.url, "keys": msgspec.to_builtins(route.push_keys)},
            msgspec.json.encode(shown).decode(),
            vapid_private_key=_text(key),
            vapid_claims={"sub": _CONTACT},
            headers={"Urgency": "high", "Topic": tag.ljust(32, "0")},  # replaces one that waits
            ttl=_KEPT_S,
            timeout=TIMEOUT_S,
        )
    except WebPushException as error:
        status = None if error.response is None else error.response.status_code
        if status in (404, 410):
            raise PhoneGone(
                "This phone no longer takes alarms. Turn them on again on it."
            ) from None
        raise NotDelivered(f"The push service answered {status}.") from None
    except requests.RequestException:
        raise NotDelivered("The push service cannot be reached. Is the internet down?") from None


def _is_secure(url: str) -> bool:
    """By the browser's own rule: HTTPS, or this machine."""
    parts = urlsplit(url)
    if not parts.hostname or parts.scheme not in ("http", "https"):
        return False
    return parts.scheme == "https" or ip_address(parts.hostname).is_loopback


def _text(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def _bytes(text: str) -> bytes:
    return base64.urlsafe_b64decode(text + "==")
