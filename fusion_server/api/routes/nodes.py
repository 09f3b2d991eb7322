"""Room nodes, and the Bluetooth straps that they hold."""

import asyncio
from contextlib import suppress
from typing import Annotated

import msgspec
from fastapi import APIRouter, Response, WebSocket, WebSocketDisconnect
from pydantic import BaseModel, Field

from domain.errors import InputError
from domain.nodes import EXCHANGE_EVERY_S
from fusion_server.api.answers import as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Administrator, Device
from fusion_server.services.straps import Straps

router = APIRouter(tags=["devices"])
Service = Annotated[Straps, provided(lambda services: services.straps)]


class Strap(BaseModel):
    device: str
    address: str


class NewStrap(Strap):
    person: str | None = None
    resume: bool = Field(False, description="They moved out, and are back.")


class Replacement(Strap):
    person: str | None = Field(description="Who wears the device now. Anyone else is refused.")


@router.websocket("/ingest/node")
async def answer_reports(socket: WebSocket, straps: Service, actor: Device) -> None:
    await socket.accept()
    with suppress(WebSocketDisconnect):
        while (frame := await socket.receive())["type"] != "websocket.disconnect":
            try:
                orders = straps.exchange(actor, str(id(socket)), frame.get("text") or "")
                await socket.send_text(msgspec.json.encode(orders).decode())
            except InputError as error:
                await socket.send_json({"type": "error", "reason": str(error)})
            await asyncio.sleep(EXCHANGE_EVERY_S / 4)  # one that floods delays only itself


@router.get("/api/devices/straps")
async def list_straps(straps: Service, _: Administrator) -> Response:
    """The ward's straps, those heard nearby that no ward knows, and each node's free slots."""
    return as_json(straps.radios())


@router.post("/api/devices/straps", status_code=204)
async def add_strap(new: NewStrap, straps: Service, actor: Administrator) -> None:
    """Give a strap a new device name. The nodes connect to it by themselves."""
    await straps.add(actor, new.device, new.address, new.person, resume=new.resume)


@router.put("/api/devices/straps", status_code=204)
async def replace_strap(new: Replacement, straps: Service, actor: Administrator) -> None:
    """Put another strap behind a device name, which keeps its wearer."""
    await straps.replace(actor, new.device, new.address, new.person)
