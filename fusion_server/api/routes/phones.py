"""Phones as wearables: the wearer's page, and messages that come by HTTP and not over a socket."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, PlainTextResponse

from domain.errors import InputError
from domain.wire import MAX_FRAME_BYTES
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Device, open_to_all
from fusion_server.services.ingest import Ingest
from wearables.protocols.sensor_logger import Phone, phone_from

router = APIRouter()
Service = Annotated[Ingest, provided(lambda services: services.ingest)]

MAX_PUSH_BYTES = 4 * MAX_FRAME_BYTES
_SHOWN_IN_THE_APP = 499  # Sensor Logger shows the text of this status, and of no other

# No Dash here: the page is open to strangers, and must load at once on an old phone.
_WEAR = """<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Wardwatch</title><link rel="icon" href="/assets/icon.svg">
<link rel="stylesheet" href="/assets/base.css"><link rel="stylesheet" href="/assets/wear/wear.css">
</head>
<body><main class="wear"><noscript>This page needs JavaScript.</noscript></main>
<script type="module" src="/assets/wear/page.js"></script></body>
</html>"""


@router.get("/wear", dependencies=[open_to_all()], include_in_schema=False)
async def wearer_page() -> HTMLResponse:
    return HTMLResponse(_WEAR)


@router.post("/api/push/messages", status_code=204)
async def push_messages(request: Request, ingest: Service, actor: Device) -> None:
    """The messages of /ingest, one a line. Either all are taken or none is."""
    lines = [line for line in (await _body(request)).splitlines() if line.strip()]
    await ingest.take_all_or_none(actor, lines)


@router.post("/api/push/sensor-logger")
async def push_sensor_logger(
    request: Request,
    ingest: Service,
    actor: Device,
    device: str | None = None,
    phone: Phone | None = None,
) -> Response:
    """A batch from the Sensor Logger app."""
    try:
        phone = phone or phone_from(request.headers.get("user-agent", ""))
        await ingest.take_sensor_logger(actor, device, await _body(request), phone)
    except InputError as error:
        return PlainTextResponse(str(error), _SHOWN_IN_THE_APP)
    return PlainTextResponse("success")


async def _body(request: Request) -> bytes:
    too_large = HTTPException(413, f"A push may hold {MAX_PUSH_BYTES >> 20} MiB at most.")
    if int(request.headers.get("content-length", 0)) > MAX_PUSH_BYTES:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_PUSH_BYTES:
            raise too_large
    return bytes(body)
