"""The display's own socket. Its messages are private to the pages that Wardwatch serves."""

import asyncio
from contextlib import suppress

import msgspec
from fastapi import APIRouter, WebSocket, WebSocketDisconnect

from formats.alarm_kinds import AlarmKind
from formats.controls import TICK_S
from fusion_server.api.access import CurrentActor, Permission, needs
from fusion_server.api.picture import Seen
from fusion_server.api.routes.review import watch
from fusion_server.api.runtime import CurrentRuntime, Runtime
from fusion_server.api.site_message import site_message

router = APIRouter()

UNHEARD_FOR_S = 90.0  # time to open a screen after a start, or to reload one


@router.websocket("/live", dependencies=[needs(Permission.VIEW)])
async def live(socket: WebSocket, runtime: CurrentRuntime, actor: CurrentActor) -> None:
    if runtime.hub.mode == "replay":  # the banner and the clock follow the player
        await watch(socket, runtime, actor)
        return
    await socket.accept()
    with suppress(WebSocketDisconnect):
        await _stream_frames(socket, runtime)


async def _stream_frames(socket: WebSocket, runtime: Runtime) -> None:
    """The browser answers each frame, so a slow one gets fewer frames and never old ones."""
    hub, picture = runtime.hub, runtime.picture
    seen, sent_site = Seen(), None
    while True:
        if sent_site is not hub.site:
            sent_site = hub.site
            await socket.send_text(msgspec.json.encode(site_message(hub.site, hub.mode)).decode())
        news, frame = hub.ward.next_answer, picture.frame(seen) | {"running": hub.ward.running}
        await socket.send_text(msgspec.json.encode(frame).decode())
        reply = await socket.receive()
        if reply["type"] == "websocket.disconnect":
            return
        if reply.get("text") == "next sounding":
            picture.sounding_at = hub.clock.monotonic()
        with suppress(TimeoutError):  # a ward that has stopped is news too
            async with asyncio.timeout(2 * TICK_S):
                await news.wait()


async def background(runtime: Runtime) -> None:
    """A screen counts only while it answers frames, so a frozen one does not."""
    started_at = runtime.hub.clock.monotonic()
    while runtime.hub.mode == "live":
        unheard_s = runtime.hub.clock.monotonic() - max(runtime.picture.sounding_at, started_at)
        runtime.hub.report(AlarmKind.NO_SOUNDING_SCREEN, unheard_s >= UNHEARD_FOR_S)
        await runtime.hub.clock.sleep(1)
