"""Take what devices send, each only under the names that its token speaks for."""

import asyncio
from collections.abc import Sequence

from domain.errors import InputError
from domain.messages import Message
from domain.wire import parse_message, sender_of
from fusion_server.facility.nodes import NodeBoard
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from wearables.protocols.sensor_logger import Phone, PushStream

MAX_PUSH_MESSAGES = 200


class Ingest:
    def __init__(self, hub: Hub, nodes: NodeBoard) -> None:
        self._hub, self._nodes = hub, nodes
        self._push_streams: dict[str, tuple[PushStream, asyncio.Lock]] = {}

    async def expect_device(self) -> None:
        """It may have been assigned a moment ago, by a command."""
        await self._hub.refresh_site()

    async def take(self, actor: Actor, text: str) -> None:
        await self._hub.receive(self._read(actor, text))

    async def take_all_or_none(self, actor: Actor, lines: Sequence[bytes]) -> None:
        if len(lines) > MAX_PUSH_MESSAGES:
            raise InputError(f"got {len(lines)} messages; the most is {MAX_PUSH_MESSAGES}")
        messages: list[Message] = []
        for number, line in enumerate(lines, start=1):
            try:
                messages.append(self._read(actor, line))
            except InputError as error:
                raise InputError(f"message {number}: {error}") from None
        for message in messages:
            await self._hub.receive(message)

    async def take_sensor_logger(
        self, actor: Actor, device: str | None, body: bytes, phone: Phone | None
    ) -> None:
        name = device or actor.account or ""
        _check_speaks_for(actor, name)
        stream, turn = self._push_streams.setdefault(name, (PushStream(name), asyncio.Lock()))
        async with turn:
            try:
                messages = await asyncio.to_thread(stream.receive, body, phone)
            except InputError as error:
                self._hub.note_refusal(name, str(error))
                raise
            for message in messages:
                await self._hub.receive(message)

    def _read(self, actor: Actor, text: str | bytes) -> Message:
        try:
            message, _ = parse_message(text)
            if not self._holds_strap(actor, message.device):
                _check_speaks_for(actor, message.device)
        except InputError as error:
            named = sender_of(text)
            its_own = named in actor.devices or self._holds_strap(actor, named)
            for device in [named] if named and its_own else actor.devices:
                self._hub.note_refusal(device, str(error))
            raise
        return message

    def _holds_strap(self, actor: Actor, device: str | None) -> bool:
        if not actor.holds_straps or device in actor.devices:
            return False
        return device in self._nodes.straps or device in self._nodes.all_straps()


def _check_speaks_for(actor: Actor, device: str) -> None:
    if device not in actor.devices:
        raise InputError(f"this token does not speak for {device!r}")
