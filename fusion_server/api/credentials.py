"""From a request's token, password or cookie to the actor behind it."""

import base64
from urllib.parse import urlsplit

from starlette.requests import HTTPConnection

from fusion_server.services.access import NOBODY, Actor, is_loopback
from fusion_server.services.sessions import Sessions

SUBPROTOCOL = "wardwatch"  # a browser's socket can send no header, so it offers this and its token


def from_another_site(connection: HTTPConnection) -> bool:
    origin = connection.headers.get("origin")
    try:
        return origin is not None and urlsplit(origin).netloc != connection.headers.get("host")
    except ValueError:
        return True


async def identify(connection: HTTPConnection, sessions: Sessions) -> Actor:
    scheme, _, secret = connection.headers.get("authorization", "").partition(" ")
    offered = connection.scope.get("subprotocols") or []
    if len(offered) == 2 and offered[0] == SUBPROTOCOL:
        scheme, secret = "bearer", offered[1]
    elif not scheme and connection.scope["path"].startswith("/api/push/"):
        # Some phone apps can be given nothing but a URL. The server keeps no access log.
        scheme, secret = "bearer", connection.query_params.get("token", "")
    if scheme.lower() == "bearer":
        return await sessions.of_device_token(secret.strip())
    if from_another_site(connection):
        return NOBODY
    if scheme.lower() == "basic" and connection.scope["type"] == "http":
        try:
            name, _, password = base64.b64decode(secret).decode().partition(":")
        except ValueError:
            return NOBODY
        return await sessions.of_password(name, password, address_of(connection))
    if scheme:
        return NOBODY
    if sessions.local_actor and _is_local(connection):
        return sessions.local_actor
    # A cookie changes nothing unless the browser vouches for the page that sent it.
    reads = connection.scope.get("method", "GET") in ("GET", "HEAD")
    if not (reads or "origin" in connection.headers):
        return NOBODY
    return await sessions.of_session(connection.cookies.get(sessions.cookie_name))


def address_of(connection: HTTPConnection) -> str:
    return connection.client.host if connection.client else "an unknown address"


def _is_local(connection: HTTPConnection) -> bool:
    """The name counts too: another site's can be made to point at this machine."""
    try:
        return is_loopback(address_of(connection)) and is_loopback(connection.url.hostname or "")
    except ValueError:
        return False
