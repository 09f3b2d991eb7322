"""Play the recordings to each viewer, from a player of their own in a worker process."""

import asyncio
import time
from collections import deque
from collections.abc import Iterable
from contextlib import suppress

import msgspec

from domain.controls import TICK_S
from domain.errors import Unavailable
from domain.mode import Mode
from domain.site import Site
from fusion_server.live.display import Display, Seen
from fusion_server.live.site_message import site_message
from fusion_server.review.tasks import Command, Turn, Watch
from fusion_server.runner.children import Child, ChildStopped
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit, utc
from fusion_server.services.review.recordings import Reviewed
from fusion_server.services.review.workers import started
from fusion_server.services.sockets import Socket, until_one_ends

_MOST_VIEWERS = 8
_MOST_COMMANDS = 100
_AUDITED_EVERY_S = 600
_FROM_THE_TOP_S = 15.0  # of playing, so a browser that is slow to open misses nothing at any speed
_answers = msgspec.json.Decoder(tuple[float, list[msgspec.Raw]])


class _Viewer:
    """Listened to all the time, so that a socket that closes never waits for a slow player."""

    def __init__(self, socket: Socket, commands: list[Command]) -> None:
        self._socket, self._wants_next = socket, asyncio.Event()
        self._commands = deque(commands, maxlen=_MOST_COMMANDS)

    async def listen(self) -> None:
        while True:
            if (text := await self._socket.receive()) == "next":
                self._wants_next.set()
            else:
                with suppress(msgspec.DecodeError):
                    self._commands.append(msgspec.json.decode(text, type=Command))

    async def show(self, messages: Iterable[object]) -> None:
        """Send one frame, and wait until the browser asks for the next."""
        for message in messages:
            await self._socket.send(msgspec.json.encode(message))
        await self._wants_next.wait()
        self._wants_next.clear()

    def take_commands(self) -> list[Command]:
        return [self._commands.popleft() for _ in range(len(self._commands))]


class Replays:
    def __init__(self, hub: Hub, audit: Audit, reviewed: Reviewed) -> None:
        self._hub, self._audit, self._reviewed = hub, audit, reviewed
        self._viewers = 0

    async def watch(self, socket: Socket, actor: Actor) -> None:
        if self._viewers >= _MOST_VIEWERS:
            raise Unavailable("Too many replays are open.")
        self._viewers += 1
        try:
            with suppress(ChildStopped):
                async with started(Watch(self._reviewed.library(self._hub.site))) as player:
                    viewer = _Viewer(socket, self._first_commands())
                    await until_one_ends(viewer.listen(), self._relay(viewer, player, actor))
        finally:
            self._viewers -= 1

    async def _relay(self, viewer: _Viewer, player: Child, actor: Actor) -> None:
        audited: set[float] = set()
        blank = Display(Site(), []).frame(Seen())
        opening = [site_message(Site(name=self._hub.site.name), Mode.REPLAY), blank]
        while True:
            due = time.monotonic() + TICK_S
            player.send([msgspec.json.encode(Turn(viewer.take_commands(), self._reviewed.growing))])
            answer = asyncio.ensure_future(player.receive())
            try:
                while opening and not answer.done():  # the page takes silence for a lost server
                    await viewer.show(opening)
                    opening = [blank]
                    await asyncio.wait([answer], timeout=1)
                t, messages = _answers.decode(await answer)
            finally:
                answer.cancel()
            opening = []
            if t and (part := t // _AUDITED_EVERY_S) not in audited:
                audited.add(part)
                await self._audit.note(actor, "recording.viewed", f"at {utc(t)}")
            await viewer.show(messages)
            await asyncio.sleep(due - time.monotonic())

    def _first_commands(self) -> list[Command]:
        """`wardwatch replay` plays by itself, and a page that opens late joins in where it is."""
        starts_at, speed, now = self._reviewed.starts_at, self._reviewed.speed, self._hub.now()
        if starts_at is None:
            return []
        late = (now - starts_at) / speed > _FROM_THE_TOP_S
        return [Command(seek=now if late else starts_at, play=True, speed=speed)]
