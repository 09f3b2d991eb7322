"""Bluetooth wearables, each bound by its address.

Every node that is given a strap looks for it. A strap advertises only while nobody holds it, so
when its wearer walks out of one node's range, the node that hears it best takes over.
"""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from bleak import BleakClient, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakError

from domain.errors import InputError
from domain.messages import Nearby, Vitals
from node.readers import Emit, Narrator, Reader, Say
from wearables.protocols import gatt, polar

log = logging.getLogger(__name__)

_FAULTS = (BleakError, OSError, EOFError)  # TimeoutError is an OSError
_STREAMING = {gatt.HEART_RATE: "its heart rate", gatt.OXIMETER: "its oxygen level"}
_MEASURING = (*_STREAMING, gatt.TEMPERATURE, gatt.OXIMETER_SPOT)
_LOUD_DBM = -55  # about what a strap in the same room gives

Heard = dict[str, tuple[BLEDevice, AdvertisementData]]


@dataclass(frozen=True, kw_only=True)
class Timing:
    scan_s: float = 1.5
    connect_s: float = 15.0
    answer_s: float = 5.0
    silent_s: float = 6.0  # straps and oximeters notify every second
    retry_s: float = 1.0
    nearby_s: float = 5.0
    battery_s: float = 300.0
    yield_s_per_db: float = 0.1  # a node that hears 15 dB less lets the other have one whole scan


@dataclass
class Radio:
    """One adapter. Adapters scan and connect badly at once, so all straps take turns at it."""

    timing: Timing = field(default_factory=Timing)
    scanner_backend: Any = None  # bleak's own for this system, unless given
    client_backend: Any = None
    _turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    _heard: Heard = field(default_factory=dict)
    _heard_at: float = 0.0

    async def scan(self) -> Heard:
        """What advertises now, by address. Those who ask together share one scan."""
        asked_at = time.monotonic()
        async with self._turn:
            if self._heard_at <= asked_at:
                async with asyncio.timeout(self.timing.scan_s + self.timing.connect_s):
                    found = await BleakScanner.discover(
                        self.timing.scan_s, return_adv=True, backend=self.scanner_backend
                    )
                self._heard = {pair[0].address.upper(): pair for pair in found.values()}
                self._heard_at = time.monotonic()
            return self._heard

    @asynccontextmanager
    async def connect(
        self, device: BLEDevice, lost: Callable[[], None]
    ) -> AsyncIterator[BleakClient]:
        client = BleakClient(
            device, lambda _: lost(), timeout=self.timing.connect_s, backend=self.client_backend
        )
        try:
            async with self._turn, asyncio.timeout(2 * self.timing.connect_s):
                await client.connect()
            yield client
        finally:
            with suppress(*_FAULTS):
                await asyncio.wait_for(client.disconnect(), self.timing.answer_s)


def adapter_advice(error: Exception) -> str:
    reason = getattr(error, "strerror", None) or next(iter(error.args), "it does not answer")
    return (
        f"Bluetooth cannot be used ({reason}). Is there an adapter, and is it on? "
        "On Linux, try `bluetoothctl power on` and `rfkill unblock bluetooth`."
    )


def bluetooth_reader(radio: Radio, device: str, address: str, place: str | None) -> Reader:
    """`place` is where this node stands."""
    say = Narrator(device)

    async def read(emit: Emit) -> None:
        while True:
            try:
                found, rssi_dbm = await _seek(radio, address.upper(), say)
            except _FAULTS as error:
                say(f"{adapter_advice(error)} Still trying.")
            else:
                link = _Link(device, emit, say, radio.timing, place, rssi_dbm)
                try:
                    async with radio.connect(found, link.lost.set) as client:
                        await link.follow(client)
                except (*_FAULTS, InputError) as error:
                    say(f"{str(error) or 'it does not answer'}; trying again")
                except Exception:  # each system's Bluetooth stack has errors of its own
                    log.exception("the link to %s failed", device)
            await asyncio.sleep(radio.timing.retry_s)

    return read


async def _seek(radio: Radio, address: str, say: Say) -> tuple[BLEDevice, int]:
    """Wait until a device is free, and nodes that hear it better have had their chance."""
    while True:
        if heard := (await radio.scan()).get(address):
            wait_s = min(_LOUD_DBM - heard[1].rssi, 40) * radio.timing.yield_s_per_db
            if wait_s > 0:
                await asyncio.sleep(wait_s)
                heard = (await radio.scan()).get(address)
            if heard:
                return heard[0], heard[1].rssi
        say(f"looking for {address}; it is out of range, not worn, or held by a node or a phone")


class _Link:
    """One connection, from subscribing until it is lost or falls silent."""

    def __init__(
        self, device: str, emit: Emit, say: Say, timing: Timing, place: str | None, rssi_dbm: int
    ) -> None:
        self.lost = asyncio.Event()
        self._device, self._emit, self._say, self._timing = device, emit, say, timing
        self._place, self._rssi_dbm = place, rssi_dbm
        self._standard, self._polar = gatt.StandardServices(device), polar.PolarStreams(device)
        self._heard_at: dict[str, float] = {}  # of each stream that should keep talking
        self._spot = False  # it has nothing that streams
        self._answers: asyncio.Queue[bytes] = asyncio.Queue()

    async def follow(self, client: BleakClient) -> None:
        offered = {c.uuid.lower() for c in client.services.characteristics.values()}
        if not offered & {*_MEASURING, polar.DATA}:
            raise InputError("it has no standard heart-rate, thermometer or oximeter service")
        if spot := not offered & {*_STREAMING, polar.DATA}:
            self._spot, self._place = spot, None  # it is carried about, and places nobody
        try:
            async with asyncio.timeout(6 * self._timing.answer_s):
                for uuid in (uuid for uuid in _MEASURING if uuid in offered):
                    await client.start_notify(uuid, partial(self._notified, uuid))
                streams = await self._start_polar(client) if polar.DATA in offered else []
            talking = [name for uuid, name in _STREAMING.items() if uuid in offered] + streams
            self._heard_at = dict.fromkeys(talking, time.monotonic())
            self._say(f"connected at {self._rssi_dbm} dBm" + "".join(f", {s}" for s in streams))
            await self._watch(client, has_battery=gatt.BATTERY in offered)
        finally:
            if polar.DATA in offered and client.is_connected:
                with suppress(*_FAULTS):  # left streaming, an H10 runs its battery flat
                    for stream in polar.STREAM_NAMES:
                        await self._ask(client, polar.stop_request(stream))

    async def _watch(self, client: BleakClient, *, has_battery: bool) -> None:
        timing, nearby_due, battery_due = self._timing, 0.0, 0.0
        while not self.lost.is_set():
            now = time.monotonic()
            if silent := [name for name, t in self._heard_at.items() if now - t > timing.silent_s]:
                raise InputError(f"it is connected, but has stopped sending {' and '.join(silent)}")
            if self._place and now >= nearby_due:
                nearby_due = now + timing.nearby_s
                self._emit(
                    Nearby(
                        device=self._device,
                        t=time.time(),
                        place=self._place,
                        rssi_dbm=self._rssi_dbm,
                    )
                )
            if has_battery and now >= battery_due:
                battery_due = now + timing.battery_s
                with suppress(*_FAULTS):  # some ask for pairing first; the heart matters more
                    level = client.read_gatt_char(gatt.BATTERY)
                    self._notified(
                        gatt.BATTERY, None, await asyncio.wait_for(level, timing.answer_s)
                    )
            with suppress(TimeoutError):
                await asyncio.wait_for(self.lost.wait(), timing.retry_s)
        self._say("the link is lost")

    async def _start_polar(self, client: BleakClient) -> list[str]:
        """If a stream is refused, as by old firmware, the heart rate still comes."""
        started = []
        try:
            await client.start_notify(
                polar.CONTROL, lambda _, d: self._answers.put_nowait(bytes(d))
            )
            await client.start_notify(polar.DATA, partial(self._notified, polar.DATA))
            for stream, name in polar.STREAM_NAMES.items():
                if error := await self._ask(client, polar.start_request(stream)):
                    self._say(f"it refuses to send {name} (error {error}); update its firmware")
                else:
                    started.append(name)
        except _FAULTS as error:
            self._say(f"its ECG did not start: {str(error) or 'no answer'}")
        return started

    async def _ask(self, client: BleakClient, request: bytes) -> int:
        async with asyncio.timeout(self._timing.answer_s):
            await client.write_gatt_char(polar.CONTROL, request, response=True)
            while (error := polar.answer_error(request, await self._answers.get())) is None:
                pass
        return error

    def _notified(self, uuid: str, _: object, data: bytearray) -> None:
        stream = polar.stream_name(bytes(data)) if uuid == polar.DATA else _STREAMING.get(uuid)
        if stream in self._heard_at:
            self._heard_at[stream] = time.monotonic()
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
            self._emit(message)
