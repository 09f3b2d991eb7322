"""The display's own socket, and the ward's events for programs."""

from typing import Annotated

from fastapi import APIRouter, WebSocket

from fusion_server.api.dependencies import provided
from fusion_server.api.guards import AnyViewer, needs
from fusion_server.api.sockets import accepted
from fusion_server.services.access import Permission
from fusion_server.services.review.replays import Replays
from fusion_server.services.streams import Streams

router = APIRouter()
Service = Annotated[Streams, provided(lambda services: services.streams)]
Player = Annotated[
    Replays | None, provided(lambda built: built.replays if built.is_replay else None)
]


@router.websocket("/live")
async def live(
    socket: WebSocket, streams: Service, player: Player, actor: AnyViewer, visitors: bool = False
) -> None:
    """Its messages are private to the pages that Wardwatch serves."""
    async with accepted(socket) as screen:
        if player and not actor.visitor_safe:  # the banner and the clock follow it
            await player.watch(screen, actor)
        else:
            safe = visitors or actor.visitor_safe
            await streams.send_frames(screen, visitor_safe=safe, room_numbers=actor.room_numbers)


@router.websocket("/events", dependencies=[needs(Permission.EVENTS)])
async def events(socket: WebSocket, streams: Service) -> None:
    """A reader that falls far behind is closed, and gets every open alarm when it comes back."""
    async with accepted(socket) as reader:
        await streams.send_events(reader)
