"""Devices send their messages here."""

import asyncio
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, WebSocket, WebSocketDisconnect

from domain.errors import InputError
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Device
from fusion_server.services.ingest import Ingest

router = APIRouter()
Service = Annotated[Ingest, provided(lambda services: services.ingest)]


@router.websocket("/ingest")
async def take_messages(socket: WebSocket, ingest: Service, actor: Device) -> None:
    await ingest.expect_device()
    await socket.accept()
    with suppress(WebSocketDisconnect):
        while (frame := await socket.receive())["type"] != "websocket.disconnect":
            try:
                if (text := frame.get("text")) is None:
                    raise InputError(
                        "got a binary frame; expected one JSON message in a text frame"
                    )
                await ingest.take(actor, text)
            except InputError as error:
                await socket.send_json({"type": "error", "reason": str(error)})
                await asyncio.sleep(0.01)  # a stream of rubbish must not keep the others waiting
