"""Device data across wards. A wearable's data goes to its wearer's own ward, wherever it is heard,
so their limits, baselines and alarms stay in one place."""

import asyncio
import logging
import math
from contextlib import suppress

import aiomqtt
from sqlalchemy.exc import SQLAlchemyError

from domain.broker import device_topic, level, topic_ward
from domain.controls import Ended, Roaming
from domain.errors import InputError
from domain.messages import Message, Scan
from domain.wire import MAX_FRAME_BYTES, message_json, parse_message
from fusion_server.facility.board import Board
from fusion_server.runner.hub import Hub
from fusion_server.runner.pacer import is_backlog
from fusion_server.store.tokens import registered_devices

log = logging.getLogger(__name__)

_WAITING_PER_DEVICE = 5000


class DeviceExchange:
    """Lives as long as one connection to the broker."""

    def __init__(self, hub: Hub, board: Board, ward: str, tasks: asyncio.TaskGroup) -> None:
        self._hub, self._board, self._ward, self._tasks = hub, board, ward, tasks
        self._incoming: dict[str, asyncio.Queue[tuple[Message, str]]] = {}
        self._outgoing: asyncio.Queue[Message] = asyncio.Queue(2000)
        self._subscribed: set[str] = set()
        self._heard_in: dict[str, str] = {}
        self._guests: set[str] = set()
        self._warned_at = -math.inf

    def hand_over(self, message: Message) -> bool:
        """If a guest's own ward cannot be reached, this ward monitors them in the meantime."""
        device = message.device
        if self._outgoing.full() or not self._is_guest(device):
            self._note_place(message, self._ward)
            return False
        self._outgoing.put_nowait(message)
        return True

    def take(self, topic: str, payload: bytes) -> None:
        try:
            if len(payload) > MAX_FRAME_BYTES:
                raise InputError("too long")
            message, _ = parse_message(payload)
            if topic.split("/")[3] != level(message.device):
                raise InputError("another device")
        except InputError:
            if self._hub.clock.monotonic() - self._warned_at > 60:
                self._warned_at = self._hub.clock.monotonic()
                log.warning("a message on %s is not a message of that device; dropped", topic)
            return
        heard_in = topic_ward(topic)
        if not self._is_assigned(message.device) and (
            heard_in != self._ward or self._is_guest(message.device)
        ):
            return
        if message.device not in self._incoming:
            queue = self._incoming[message.device] = asyncio.Queue(_WAITING_PER_DEVICE)
            self._tasks.create_task(self._pace(queue))
        with suppress(asyncio.QueueFull):  # the broker cannot be told to hold back one device
            self._incoming[message.device].put_nowait((message, heard_in))

    def close(self) -> None:
        """The link has broken. Whatever still waits is this ward's to watch."""
        for queue in self._incoming.values():
            while not queue.empty():
                self._hub.submit(queue.get_nowait()[0])
        while not self._outgoing.empty():
            self._hub.submit(self._outgoing.get_nowait())

    async def _pace(self, queue: asyncio.Queue[tuple[Message, str]]) -> None:
        while True:
            message, heard_in = await queue.get()
            self._note_place(message, heard_in)
            self._hub.submit(message)
            await self._hub.clock.sleep(
                self._hub.pacer.charge(message, self._hub.clock.monotonic())
            )

    async def publish(self, client: aiomqtt.Client) -> None:
        while True:
            batch = [await self._outgoing.get()]
            batch += [self._outgoing.get_nowait() for _ in range(min(self._outgoing.qsize(), 9))]
            await asyncio.gather(
                *(
                    client.publish(device_topic(self._ward, m.device), message_json(m), qos=1)
                    for m in batch
                )
            )

    async def subscribe(self, client: aiomqtt.Client) -> None:
        """Only to the devices that this ward has registered or assigned."""
        while True:
            with suppress(SQLAlchemyError):
                wanted = await asyncio.to_thread(registered_devices, self._hub.db)
                wanted |= {a.device for a in self._hub.site.assignments if a.end is None}
                for device in sorted(wanted - self._subscribed):
                    await client.subscribe(device_topic(None, device), qos=1)
                for device in sorted(self._subscribed - wanted):
                    await client.unsubscribe(device_topic(None, device))
                self._subscribed = wanted
            await asyncio.sleep(2)

    def _is_guest(self, device: str) -> bool:
        """Whether another ward is running and answers for this device. Its silence here is then
        no fault."""
        home = self._board.home_of(device, self._hub.clock.monotonic())
        if home in (None, self._ward) or self._is_assigned(device):
            self._guests.discard(device)
            return False
        if device not in self._guests:
            self._guests.add(device)
            self._hub.submit(Ended(device))
        return True

    def _is_assigned(self, device: str) -> bool:
        now = self._hub.now()
        return any(a.device == device and a.holds_at(now) for a in self._hub.site.assignments)

    def _note_place(self, message: Message, ward: str) -> None:
        if isinstance(message, Scan) or is_backlog(message):
            return
        if self._heard_in.get(message.device) != ward:
            self._heard_in[message.device] = ward
            known = self._board.wards.get(ward)
            name = known.state.name if known else ward
            self._hub.submit(Roaming(message.device, None if ward == self._ward else name))
