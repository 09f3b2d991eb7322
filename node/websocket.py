"""The uplink to a server's /ingest socket."""

import asyncio
import json
import socket
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import msgspec
from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

from domain.errors import InputError
from domain.nodes import EXCHANGE_EVERY_S, Orders
from node.readers import Narrator
from node.uplink import Obey, Reporter, UplinkDown

_ANSWER_S = 10.0
_EXPIRED, _NOT_YET_VALID, _WRONG_NAME, _WRONG_ADDRESS = 10, 9, 62, 64  # OpenSSL's codes


class WebSocketUplink:
    def __init__(self, url: str, token: str, ca: Path | None = None) -> None:
        parts = urlsplit(url)
        secure = parts.scheme in ("https", "wss")
        path = parts.path.rstrip("/").removesuffix("/ingest") + "/ingest"
        self._url = f"{'wss' if secure else 'ws'}://{parts.netloc}{path}"
        self._headers = {"Authorization": f"Bearer {token}"}
        try:
            self._tls = ssl.create_default_context(cafile=ca) if secure else None
        except OSError as error:
            reason = "not a PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise InputError(f"--ca {ca}: {reason}") from None

    @asynccontextmanager
    async def connect(self) -> AsyncIterator["_Connection"]:
        async with self._open(self._url) as link:
            refusals = asyncio.create_task(_tell_refusals(link))
            try:
                yield _Connection(link)
            finally:
                refusals.cancel()

    async def exchange(self, report: Reporter, obey: Obey) -> None:
        """On a socket of its own, so that no backlog delays it. Each report gets one answer."""
        async with self._open(self._url + "/node") as link:
            while True:
                async with asyncio.timeout(_ANSWER_S):
                    await link.send(msgspec.json.encode(report()).decode())
                    answer = await link.recv()
                try:
                    obey(msgspec.json.decode(answer, type=Orders))
                except msgspec.DecodeError:
                    raise UplinkDown(f"it answers {answer[:200]!r}") from None
                await asyncio.sleep(EXCHANGE_EVERY_S)

    @asynccontextmanager
    async def _open(self, url: str) -> AsyncIterator[ClientConnection]:
        try:
            async with connect(
                url,
                additional_headers=self._headers,
                ssl=self._tls,
                proxy=None,
                compression=None,
                open_timeout=_ANSWER_S,
                ping_interval=None,  # `confirm` does that
                close_timeout=1,
            ) as link:
                try:
                    yield link
                finally:
                    if not link.protocol.close_sent:
                        link.transport.abort()  # a polite close would wait on a dead link
        except (OSError, WebSocketException, EOFError) as error:
            raise UplinkDown(explain(error)) from None


@dataclass
class _Connection:
    link: ClientConnection

    async def send(self, device: str, text: str) -> None:
        async with asyncio.timeout(_ANSWER_S):
            await self.link.send(text)

    async def confirm(self) -> None:
        """Frames arrive in order, so the answer to a ping vouches for all before it."""
        async with asyncio.timeout(_ANSWER_S):
            await (await self.link.ping())


async def _tell_refusals(link: ClientConnection) -> None:
    told: set[str] = set()
    with suppress(ConnectionClosed):
        async for frame in link:
            with suppress(ValueError, KeyError, TypeError):
                reason = str(json.loads(frame)["reason"])
                if reason not in told and len(told) < 100:
                    told.add(reason)
                    if "speak for" in reason:
                        reason += "; register the node with --for that name, or --straps"
                    Narrator("server")(f"it refused a message: {reason}")


def explain(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        if error.verify_code in (_EXPIRED, _NOT_YET_VALID):
            return "its certificate is out of date, or this machine's clock is wrong"
        if error.verify_code in (_WRONG_NAME, _WRONG_ADDRESS):
            return "its certificate is for another name; use the address that the server prints"
        return (
            "its certificate is not trusted here; copy tls/authority.crt from the server's data "
            "folder, and give it with --ca"
        )
    if isinstance(error, ssl.SSLError):
        return "it does not speak HTTPS on that port"
    if isinstance(error, InvalidStatus):
        if error.response.status_code == 403:
            return "it refuses this token; make one with `wardwatch device add`"
        return f"it answers {error.response.status_code}; is that Wardwatch's address?"
    if isinstance(error, socket.gaierror):
        return "its name is not known on this network"
    if isinstance(error, ConnectionRefusedError):
        return "nothing listens at that address; is `wardwatch serve` running?"
    if isinstance(error, TimeoutError):
        return "it does not answer"
    if isinstance(error, ConnectionClosed):
        return "the connection was lost"
    return f"it gave no proper answer ({error}); should the address start with https?"
