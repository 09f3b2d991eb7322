"""Device data across wards. A wearable's data goes to its wearer's own ward, wherever it is heard,
so their limits, baselines and alarms stay in one place."""

import asyncio
import logging
import math
from contextlib import suppress

import aiomqtt
from sqlalchemy.exc import SQLAlchemyError

from domain.broker import DEVICE_TOPICS, device_topic, level, topic_ward
from domain.controls import Ended, Roaming
from domain.errors import InputError
from domain.messages import Message, Scan, Switch
from domain.wire import MAX_FRAME_BYTES, message_json, parse_message
from fusion_server.facility.backlog import Backlog, Route
from fusion_server.facility.board import Board
from fusion_server.facility.session import is_cancelled, subscribe
from fusion_server.runner.hub import Hub
from fusion_server.runner.pacer import Pacer, is_backlog
from fusion_server.store.tokens import registered_devices

log = logging.getLogger(__name__)

_WAITING_PER_DEVICE = 5000
_KEPT_WAITS_AT_LAG_S = 0.3
_LASTING, _PRESENT = DEVICE_TOPICS + "+/+", DEVICE_TOPICS + "#"  # two patterns for the same topics


class DeviceExchange:
    """Lives as long as one connection to the broker."""

    def __init__(self, hub: Hub, board: Board, ward: str, tasks: asyncio.TaskGroup) -> None:
        self._hub, self._board, self._ward, self._tasks = hub, board, ward, tasks
        self._incoming: dict[tuple[str, Route], asyncio.Queue[tuple[Message, str]]] = {}
        self._outgoing: asyncio.Queue[Message] = asyncio.Queue(2000)
        self._backlog = Backlog()
        self._registered: set[str] = set()
        self._wanted: dict[str, str] = {}  # by the last level of their topics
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

    def take(self, topic: str, payload: bytes, qos: int) -> None:
        """Only from the devices that this ward has registered, assigned or bound to a zone."""
        heard_in, device = topic_ward(topic), self._wanted.get(topic.split("/", 3)[-1])
        if device is None:
            return
        if not self._is_assigned(device) and (heard_in != self._ward or self._is_guest(device)):
            return
        route = self._backlog.route_of(payload, qos, self._hub.clock.monotonic())
        if route is None or (message := self._read(device, payload)) is None:
            return
        if (device, route) not in self._incoming:
            queue = self._incoming[device, route] = asyncio.Queue(_WAITING_PER_DEVICE)
            self._tasks.create_task(self._pace(queue, route))
        with suppress(asyncio.QueueFull):  # the broker cannot be told to hold back one device
            self._incoming[device, route].put_nowait((message, heard_in))

    def _read(self, device: str, payload: bytes) -> Message | None:
        try:
            if len(payload) > MAX_FRAME_BYTES:
                raise InputError(f"a message is longer than {MAX_FRAME_BYTES} bytes")
            message, _ = parse_message(payload)
            if message.device != device:
                raise InputError("a message on its topic names another device")
        except InputError as error:
            self._hub.note_refusal(device, str(error))
            if self._hub.clock.monotonic() - self._warned_at > 60:
                self._warned_at = self._hub.clock.monotonic()
                log.warning("a message from %s on the broker cannot be read; dropped", device)
            return None
        return message

    def close(self) -> None:
        """The link has broken. Whatever still waits is this ward's to watch."""
        for queue in self._incoming.values():
            while not queue.empty():
                self._hub.submit(queue.get_nowait()[0])
        while not self._outgoing.empty():
            self._hub.submit(self._outgoing.get_nowait())

    async def _pace(self, queue: asyncio.Queue[tuple[Message, str]], route: Route) -> None:
        """A backlog has a share of its own, so it neither holds up the present nor is a flood."""
        pacer = self._hub.pacer if route == "live" else Pacer()
        while True:
            message, heard_in = await queue.get()
            if route == "live":
                self._note_place(message, heard_in)
            self._hub.submit(message)
            await self._hub.clock.sleep(pacer.charge(message, self._hub.clock.monotonic()))
            while route == "kept" and self._hub.ward.lag_s > _KEPT_WAITS_AT_LAG_S:
                await self._hub.clock.sleep(_KEPT_WAITS_AT_LAG_S)

    async def publish(self, client: aiomqtt.Client) -> None:
        while not is_cancelled():
            batch = [await self._outgoing.get()]
            batch += [self._outgoing.get_nowait() for _ in range(min(self._outgoing.qsize(), 9))]
            await asyncio.gather(
                *(
                    client.publish(device_topic(self._ward, m.device), message_json(m), qos=1)
                    for m in batch
                )
            )

    async def subscribe(self, client: aiomqtt.Client) -> None:
        """To every device at once, since NATS grants a client only 63 lasting subscriptions."""
        await self._learn_wanted()
        await subscribe(client, _PRESENT)
        await subscribe(client, _LASTING, qos=1)
        self._tasks.create_task(self._follow_wanted())
        self._tasks.create_task(self._leave_the_present(client))

    async def _leave_the_present(self, client: aiomqtt.Client) -> None:
        await self._backlog.caught_up.wait()
        await client.unsubscribe(_PRESENT)

    async def _follow_wanted(self) -> None:
        while True:
            await asyncio.sleep(2)
            await self._learn_wanted()

    async def _learn_wanted(self) -> None:
        with suppress(SQLAlchemyError):
            self._registered = await asyncio.to_thread(registered_devices, self._hub.db)
        assigned = {a.device for a in self._hub.site.assignments if a.end is None}
        bound = {switch.device for switch in self._hub.site.switches if switch.topic is None}
        self._wanted = {level(device): device for device in self._registered | assigned | bound}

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
        if isinstance(message, Scan | Switch) or is_backlog(message):
            return
        if self._heard_in.get(message.device) != ward:
            self._heard_in[message.device] = ward
            known = self._board.wards.get(ward)
            name = known.state.name if known else ward
            self._hub.submit(Roaming(message.device, None if ward == self._ward else name))
