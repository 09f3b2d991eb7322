"""A WebSocket, as the services use one."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from fastapi import WebSocket, WebSocketDisconnect, status

from domain.errors import Unavailable
from fusion_server.services.sockets import Socket


class _TextSocket:
    def __init__(self, socket: WebSocket) -> None:
        self._socket = socket

    async def send(self, data: bytes) -> None:
        await self._socket.send_text(data.decode())

    async def receive(self) -> str:
        received = await self._socket.receive()
        if received["type"] == "websocket.disconnect":
            raise WebSocketDisconnect
        return received.get("text") or ""


@asynccontextmanager
async def accepted(socket: WebSocket) -> AsyncIterator[Socket]:
    """The block ends quietly when the other end goes."""
    await socket.accept()
    with suppress(WebSocketDisconnect):
        try:
            yield _TextSocket(socket)
        except Unavailable as reason:
            await socket.close(status.WS_1013_TRY_AGAIN_LATER, str(reason))
