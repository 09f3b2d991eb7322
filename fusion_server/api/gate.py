"""Decide who is behind each request, and refuse it before any route or Dash sees it."""

import asyncio
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, HTTPException
from sqlalchemy.exc import SQLAlchemyError
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketDisconnect

from domain.errors import Refusal
from domain.language import reading, t, translated
from fusion_server.api.answers import as_refusal
from fusion_server.api.credentials import SUBPROTOCOL, from_another_site, identify
from fusion_server.api.guards import Guard
from fusion_server.services.access import NOBODY, RECHECK_S, Actor, asking
from fusion_server.services.build import Services

_LANGUAGE_COOKIE = "wardwatch-language"  # dashboard/assets/screen.js sets it
_MOST_BYTES = 64 * 2**20
_MOST_BYTES_FROM_STRANGERS = 2**16
_HEADERS = {
    # Dash and Plotly need inline scripts and styles. Nothing may come from, or go to, elsewhere.
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
    "frame-ancestors 'self'; form-action 'self'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def guarded_routes(routers: Iterable[APIRouter]) -> Iterator[tuple[Any, list[Guard]]]:
    """Each route, with its guards."""
    routes: list[Any] = [route for router in routers for route in router.routes]
    return ((route, list(_guards(route.dependant))) for route in routes)


def _guards(dependant: Any) -> Iterator[Guard]:
    for dependency in dependant.dependencies:
        if isinstance(dependency.call, Guard):
            yield dependency.call
        yield from _guards(dependency)


class Gate:
    """A route's guards are applied here, before its body is read. With no guard, it is shut."""

    def __init__(self, app: ASGIApp, services: Services, routers: Iterable[APIRouter]) -> None:
        self._app, self._services = app, services
        self._routes = list(guarded_routes(routers))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        scope["services"] = self._services
        connection = HTTPConnection(scope)
        reading.set("zh-Hant" if connection.cookies.get(_LANGUAGE_COOKIE) == "zh-Hant" else "en")
        if scope["type"] == "websocket":
            await self._socket(connection, receive, send)
        else:
            await self._request(connection, receive, _with_headers(scope, send))

    async def _request(self, connection: HTTPConnection, receive: Receive, send: Send) -> None:
        scope = connection.scope
        public = scope["method"] in ("GET", "HEAD") and (
            scope["path"] in ("/healthz", "/sign-in") or scope["path"].startswith("/assets/")
        )
        answer: Response
        try:
            actor = NOBODY if public else await identify(connection, self._services.sessions)
            wants = None if public else self._lacks(connection, actor)
            if wants is None:
                scope["actor"] = actor
                asking.set(actor)
                most = _MOST_BYTES_FROM_STRANGERS if actor is NOBODY else _MOST_BYTES
                await self._app(scope, _limited(connection, receive, most), send)
                return
            answer = _refusal(connection, actor, wants)
        except Refusal as error:
            answer = await as_refusal(connection, error)
        except HTTPException as error:
            refusal = {"detail": translated(error.detail)}
            answer = JSONResponse(refusal, error.status_code, error.headers)
        await answer(scope, receive, send)

    async def _socket(self, connection: HTTPConnection, receive: Receive, send: Send) -> None:
        scope = connection.scope
        actor = scope["actor"] = await identify(connection, self._services.sessions)
        if self._lacks(connection, actor) is not None:
            await send({"type": "websocket.close", "code": 1008})
            return

        async def answer(message: Message) -> None:
            if message["type"] == "websocket.accept" and SUBPROTOCOL in scope["subprotocols"]:
                message["subprotocol"] = SUBPROTOCOL
            await send(message)

        serving = asyncio.ensure_future(self._app(scope, receive, answer))
        try:
            while not (await asyncio.wait([serving], timeout=_until_recheck_s()))[0]:
                if await self._has_changed(connection, actor) and serving.cancel():
                    await asyncio.wait([serving])
                    with suppress(RuntimeError, OSError, WebSocketDisconnect):  # already closed
                        await send({"type": "websocket.close", "code": 1008})
                    return
            serving.result()
        finally:
            serving.cancel()

    async def _has_changed(self, connection: HTTPConnection, actor: Actor) -> bool:
        """A revoked token or a closed account loses its sockets. A database fault costs none."""
        try:
            return await identify(connection, self._services.sessions) != actor
        except SQLAlchemyError:
            return False

    def _lacks(self, connection: HTTPConnection, actor: Actor) -> str | None:
        """What the actor would need for this request, or None if they may make it."""
        scope = connection.scope
        if actor is NOBODY and scope.get("method") != "GET" and from_another_site(connection):
            return "a request from Wardwatch's own pages"
        for route, guards in self._routes:
            match, found = route.matches(scope)
            if match is Match.FULL:
                unmet = (g.wants for g in guards if not g.admits(actor, found["path_params"]))
                return next(unmet, None) if guards else "a guard on its route"
        if scope["type"] == "websocket":  # Dash opens one that no page of ours uses
            return "a socket that exists"
        reads_api = actor is not NOBODY and scope["path"].startswith("/api/")
        return None if actor.role or reads_api else "an account"


def _until_recheck_s() -> float:
    """All sockets are checked together, which takes one query for their tokens."""
    return RECHECK_S - time.monotonic() % RECHECK_S


def _refusal(connection: HTTPConnection, actor: Actor, wants: str) -> Response:
    scope = connection.scope
    if actor is not NOBODY or (scope["method"] != "GET" and from_another_site(connection)):
        return JSONResponse({"detail": translated(f"This needs {wants}.")}, 403)
    if "authorization" in connection.headers or scope["path"].startswith("/api/push/"):
        return JSONResponse({"detail": "This token is not known, or has been revoked."}, 403)
    if scope["method"] == "GET" and not scope["path"].startswith(("/api/", "/_dash", "/metrics")):
        wanted = scope["path"] + (f"?{q}" if (q := scope["query_string"].decode("latin-1")) else "")
        return RedirectResponse(f"/sign-in?next={quote(wanted, safe='')}", 303)
    return JSONResponse({"detail": t("Sign in first.")}, 401)


def _limited(connection: HTTPConnection, receive: Receive, most: int) -> Receive:
    too_large = HTTPException(413, f"This is larger than the {most // 1024:,} KiB allowed.")
    if int(connection.headers.get("content-length", 0)) > most:
        raise too_large
    taken = 0

    async def counted() -> Message:
        nonlocal taken
        message = await receive()
        taken += len(message.get("body", b""))
        if taken > most:
            raise too_large
        return message

    return counted


def _with_headers(scope: Scope, send: Send) -> Send:
    """Browsers keep the code, checking that it is current, and nothing about a resident."""
    is_code = scope["path"].startswith(("/assets/", "/_dash-component-suites/"))
    defaults = _HEADERS | {"Cache-Control": "no-cache" if is_code else "no-store"}

    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            for name, value in defaults.items():
                headers.setdefault(name, value)
        await send(message)

    return sending
