"""One connection to a Bluetooth wearable, from subscribing until it is lost or falls silent."""

import asyncio
import re
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from bleak import BleakClient

from domain.errors import InputError
from domain.messages import Nearby, Vitals
from domain.nodes import ECG_NOT_ANSWERED, PAIRING_FAILED, PAIRING_UNSUPPORTED, ecg_refusal
from node.radios import FAULTS
from node.readers import Emit, Say
from node.timing import Timing
from wearables.protocols import gatt, polar

_STREAMING = {gatt.HEART_RATE: "its heart rate", gatt.OXIMETER: "its oxygen level"}
_MEASURING = (*_STREAMING, gatt.TEMPERATURE, gatt.OXIMETER_SPOT)
# ATT errors 5 and 15. A proxy's reach us only as text.
_ASKS_TO_PAIR = re.compile(r"insufficient (authentication|encryption)|not paired", re.IGNORECASE)

_Result = TypeVar("_Result")


class NotPaired(InputError):
    """It asks to be paired, and could not be."""


class StrapLink:
    def __init__(
        self,
        device: str,
        emit: Emit,
        say: Say,
        timing: Timing,
        place: str | None,
        rssi_dbm: Callable[[], int | None],
    ) -> None:
        """`rssi_dbm` is None unless it has just advertised, which few do while they are held."""
        self.lost = asyncio.Event()
        self._now = asyncio.get_running_loop().time
        self.is_subscribed = False  # to all its standard measurements
        self.ecg_refusal: str | None = None
        self._device, self._emit, self._say, self._timing = device, emit, say, timing
        self._place, self._rssi_dbm = place, rssi_dbm
        self._standard, self._polar = gatt.StandardServices(device), polar.PolarStreams(device)
        self._heard_at: dict[str, float] = {}  # of each stream that should keep talking
        self._spot = False  # it has nothing that streams
        self._answers: asyncio.Queue[bytes] = asyncio.Queue()
        self._subscribed: set[str] = set()
        self._unstarted: list[int] = []  # of an H10's streams

    async def follow(self, client: BleakClient, rssi_dbm: int) -> None:
        offered = {c.uuid.lower() for c in client.services.characteristics.values()}
        if not offered & {*_MEASURING, polar.DATA}:
            raise InputError("it has no standard heart-rate, thermometer or oximeter service")
        if spot := not offered & {*_STREAMING, polar.DATA}:
            self._spot, self._place = spot, None  # it is carried about, and places nobody
        try:
            if gatt.TEMPERATURE in offered:
                for clock in sorted(offered.intersection(gatt.CLOCKS)):
                    await self._read(client, clock)
            for uuid in (uuid for uuid in _MEASURING if uuid in offered):
                await self._subscribe(client, uuid)
                if uuid in _STREAMING:
                    self._heard_at[_STREAMING[uuid]] = self._now()
            self.is_subscribed = True
            self._say(f"connected at {rssi_dbm} dBm")
            self._unstarted = list(polar.STREAM_NAMES) if polar.DATA in offered else []
            await self._watch(client, has_battery=gatt.BATTERY in offered)
        finally:
            if polar.CONTROL in self._subscribed and client.is_connected:
                with suppress(*FAULTS):  # left streaming, an H10 runs its battery flat
                    for stream in polar.STREAM_NAMES:
                        asking = self._ask(client, polar.stop_request(stream))
                        await asyncio.wait_for(asking, self._timing.answer_s)

    async def _watch(self, client: BleakClient, *, has_battery: bool) -> None:
        timing, nearby_due, battery_due, start_due = self._timing, 0.0, 0.0, 0.0
        while not self.lost.is_set():
            now = self._now()
            if silent := [name for name, t in self._heard_at.items() if now - t > timing.silent_s]:
                raise InputError(f"it is connected, but has stopped sending {' and '.join(silent)}")
            if self._place and now >= nearby_due:
                nearby_due, rssi_dbm = now + timing.nearby_s, self._rssi_dbm()
                self._emit(
                    Nearby(device=self._device, t=time.time(), place=self._place, rssi_dbm=rssi_dbm)
                )
            if self._unstarted and now >= start_due:
                start_due = now + timing.ask_again_s
                await self._start_polar(client)
            if has_battery and now >= battery_due:
                battery_due = now + timing.battery_s
                await self._read(client, gatt.BATTERY)
            with suppress(TimeoutError):
                async with asyncio.timeout(timing.retry_s):
                    await self.lost.wait()
        self._say("the link is lost")

    async def _start_polar(self, client: BleakClient) -> None:
        """If a stream is refused, the heart rate and the beats still come."""
        for stream in list(self._unstarted):
            name, refusal = polar.STREAM_NAMES[stream], await self._start(client, stream)
            if stream == polar.ECG:
                self.ecg_refusal = refusal
            if refusal:
                self._say(f"it refuses to send {name}: {refusal}")
            else:
                self._unstarted.remove(stream)
                self._heard_at[name] = self._now()

    async def _start(self, client: BleakClient, stream: int) -> str | None:
        """Returns why it did not start."""
        try:
            for uuid in (polar.CONTROL, polar.DATA):
                await self._subscribe(client, uuid)
            asking = partial(self._ask, client, polar.start_request(stream))
            error = await self._pairing_if_asked(client, asking)
        except NotPaired as refusal:
            return str(refusal)
        except FAULTS as fault:
            return str(fault)[:200] if str(fault) else ECG_NOT_ANSWERED
        return ecg_refusal(error) if error else None

    async def _ask(self, client: BleakClient, request: bytes) -> int:
        while not self._answers.empty():  # late answers to earlier requests
            self._answers.get_nowait()
        await client.write_gatt_char(polar.CONTROL, request, response=True)
        while (error := polar.answer_error(request, await self._answers.get())) is None:
            pass
        return error

    async def _subscribe(self, client: BleakClient, uuid: str) -> None:
        if uuid not in self._subscribed:
            subscribing = partial(client.start_notify, uuid, partial(self._notified, uuid))
            await self._pairing_if_asked(client, subscribing)
            self._subscribed.add(uuid)

    async def _read(self, client: BleakClient, uuid: str) -> None:
        """The measurements matter more than a battery level or a clock that cannot be read."""
        with suppress(*FAULTS, NotPaired):
            reading = partial(client.read_gatt_char, uuid)
            self._notified(uuid, None, await self._pairing_if_asked(client, reading))

    async def _pairing_if_asked(
        self, client: BleakClient, request: Callable[[], Awaitable[_Result]]
    ) -> _Result:
        try:
            async with asyncio.timeout(self._timing.answer_s):
                return await request()
        except FAULTS as error:
            if not _ASKS_TO_PAIR.search(str(error)):
                raise
        try:
            async with asyncio.timeout(self._timing.connect_s):
                await client.pair()
        except NotImplementedError:
            raise NotPaired(PAIRING_UNSUPPORTED) from None
        except FAULTS:
            raise NotPaired(PAIRING_FAILED) from None
        try:
            async with asyncio.timeout(self._timing.answer_s):
                return await request()
        except FAULTS as error:
            if _ASKS_TO_PAIR.search(str(error)):  # the radio keeps a key that the strap has lost
                raise NotPaired(PAIRING_FAILED) from None
            raise

    def _notified(self, uuid: str, _: object, data: bytearray) -> None:
        if uuid == polar.CONTROL:
            self._answers.put_nowait(bytes(data))
            return
        stream = polar.stream_name(bytes(data)) if uuid == polar.DATA else _STREAMING.get(uuid)
        if stream in self._heard_at:
            self._heard_at[stream] = self._now()
        try:
            if uuid == polar.DATA:
                contact = self._standard.contact
                messages = self._polar.receive(bytes(data), time.time(), contact=contact)
            else:
                messages = self._standard.receive(uuid, bytes(data), time.time())
        except InputError as error:
            self._say(str(error))
            return
        for message in messages:
            if isinstance(message, Vitals):
                message.spot = self._spot
                if message.sent is not None:
                    self._say(
                        f"a stored reading, {(message.sent - message.t) / 60:.0f} min old, is not "
                        "shown. If it was taken just now, set the thermometer's clock."
                    )
            self._emit(message)
