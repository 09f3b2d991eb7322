"""A node's adapters and proxies as one: which of them hears a wearable, and has a slot for it.

habluetooth gathers their advertisements, counts their slots and scores each path.
"""

import asyncio
import logging
import sys
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from bleak import BleakClient
from bleak.exc import BleakError
from bleak_retry_connector import close_stale_connections_by_address, establish_connection
from bluetooth_adapters import AdapterDetails, BluetoothAdapters, get_adapters
from bluetooth_data_tools import monotonic_time_coarse
from habluetooth import (
    BaseHaScanner,
    BluetoothManager,
    BluetoothScannerDevice,
    BluetoothServiceInfoBleak,
    HaBleakClientWrapper,
    set_manager,
)

from domain.nodes import Sighting, Slots
from node.timing import Timing

FAULTS = (BleakError, OSError, EOFError)  # TimeoutError is an OSError
SERVICES = {"0000180d": "heart rate", "00001809": "thermometer", "00001822": "oximeter"}
# In habluetooth's score a busy radio costs this much, a last slot 3/4 of it and a failure half.
_PENALTY_DB = 10
_SIGHTING_LASTS_S = 20.0


class Path(NamedTuple):
    """A radio that hears a wearable, and has a slot."""

    way: BluetoothScannerDevice
    score_db: float

    @property
    def source(self) -> str:
        return self.way.scanner.source


@dataclass
class _Adverts:
    """Of one wearable."""

    latest: dict[str, tuple[float, int]] = field(default_factory=dict)  # each radio's time and dBm
    arrived: asyncio.Event = field(default_factory=asyncio.Event)


@dataclass
class _Radio:
    scanner: BaseHaScanner
    name: str
    place: str | None


class _NoAdapters(BluetoothAdapters):
    """For a node that has only proxies."""

    @property
    def adapters(self) -> dict[str, AdapterDetails]:
        return {}

    @property
    def default_adapter(self) -> str:
        return ""


class _Manager(BluetoothManager):
    """Left to itself it chooses among advertisements that are minutes old, and so calls for a strap
    in the room that its wearer has left. Here it is given the one path to use."""

    def __init__(self, adapters: BluetoothAdapters) -> None:
        super().__init__(adapters)
        self.chosen: dict[str, BluetoothScannerDevice] = {}
        self.by_uuid: dict[str, str] = {}

    def async_scanner_devices_by_address(
        self, address: str, connectable: bool
    ) -> list[BluetoothScannerDevice]:
        return [self.chosen[address]] if address in self.chosen else []

    def _discover_service_info(self, service_info: BluetoothServiceInfoBleak) -> None:
        if sys.platform == "darwin" and isinstance(details := service_info.device.details, tuple):
            self.by_uuid[details[0].identifier().UUIDString()] = service_info.address


class Radios:
    """One to a process, made inside its event loop."""

    def __init__(self, timing: Timing, *, local: bool) -> None:
        self._timing, self._local = timing, local
        self._now = asyncio.get_running_loop().time
        self.manager = _Manager(get_adapters() if local else _NoAdapters())
        set_manager(self.manager)
        logging.getLogger("habluetooth").setLevel(logging.ERROR)  # the node says its own faults
        self._radios: dict[str, _Radio] = {}
        self._adverts: dict[str, _Adverts] = {}
        self._linked: dict[str, str] = {}  # the radio that holds each address, or is about to
        self._connecting: set[str] = set()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        await self.manager.async_setup()
        try:
            yield
        finally:
            self.manager.async_stop()

    @contextmanager
    def using(
        self, scanner: BaseHaScanner, name: str, place: str | None, slots: int | None = None
    ) -> Iterator[None]:
        """A proxy counts its own slots."""
        unsetup = scanner.async_setup()
        unregister = self.manager.async_register_scanner(scanner, slots)
        self._radios[scanner.source] = _Radio(scanner, name, place)
        try:
            yield
        finally:
            self._radios.pop(scanner.source, None)
            unregister()
            unsetup()

    async def real_address(self, address: str) -> str:
        """macOS knows a device by a UUID, whose address is learnt when it is first heard."""
        while len(address) > 17 and address not in self.manager.by_uuid:
            await asyncio.sleep(self._timing.retry_s)
        return self.manager.by_uuid.get(address, address)

    @contextmanager
    def listening_for(self, address: str) -> Iterator[None]:
        adverts = self._adverts[address] = _Adverts()

        def note(advert: BluetoothServiceInfoBleak) -> None:
            if advert.connectable:
                adverts.latest[advert.source] = self._now(), advert.rssi
                adverts.arrived.set()

        stop = self.manager.async_register_advertisement_callback(note, address)
        try:
            yield
        finally:
            stop()
            del self._adverts[address]

    def forget_adverts(self, address: str) -> None:
        self._adverts[address].latest.clear()

    async def next_advert(self, address: str) -> bool:
        """False if none comes while the last is still fresh."""
        arrived = self._adverts[address].arrived
        arrived.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(self._timing.advert_s):
                await arrived.wait()
        return arrived.is_set()

    def heard(self, address: str) -> dict[str, int]:
        """The signal strength at each radio that can connect, and has just heard it."""
        since = self._now() - self._timing.advert_s
        return {
            source: rssi_dbm
            for source, (at, rssi_dbm) in self._adverts[address].latest.items()
            if at >= since and source in self._radios
        }

    def best_path(self, address: str) -> Path | None:
        paths = []
        for source in self.heard(address):
            radio = self._radios[source]
            found = radio.scanner.get_discovered_device_advertisement_data(address)
            if found and self._slots_of(radio).free:
                way = BluetoothScannerDevice(radio.scanner, *found)
                paths.append(Path(way, way.score_connection_path(_PENALTY_DB)))
        return max(paths, key=lambda path: path.score_db, default=None)

    def is_busy(self, path: Path) -> bool:
        """A radio makes one connection at a time."""
        return path.source in self._connecting

    def place_of(self, source: str) -> str | None:
        return self._radios[source].place if source in self._radios else None

    @asynccontextmanager
    async def connect(self, path: Path, lost: Callable[[], None]) -> AsyncIterator[BleakClient]:
        device, client = path.way.ble_device, None
        self._linked[device.address] = path.source
        try:
            with self._through(path):
                async with asyncio.timeout(self._timing.connect_s):
                    client = await establish_connection(
                        HaBleakClientWrapper,
                        device,
                        device.address,
                        lambda _: lost(),
                        max_attempts=1,  # the next may be better made through another radio
                    )
            yield client
        finally:
            del self._linked[device.address]
            if client:
                with suppress(*FAULTS):
                    await asyncio.wait_for(client.disconnect(), self._timing.answer_s)
            await self.close_stale_link(device.address)

    @contextmanager
    def _through(self, path: Path) -> Iterator[None]:
        self._connecting.add(path.source)
        self.manager.chosen[path.way.ble_device.address] = path.way
        try:
            yield
        finally:
            self._connecting.remove(path.source)
            del self.manager.chosen[path.way.ble_device.address]

    async def close_stale_link(self, address: str) -> None:
        """BlueZ keeps a link whose program has died, and a strap that is held never advertises."""
        if self._local:
            with suppress(Exception):  # D-Bus has errors of its own, and this is tried again
                closing = close_stale_connections_by_address(address)
                await asyncio.wait_for(closing, self._timing.answer_s)

    async def close_stale_links(self) -> None:
        """For when BlueZ, or an adapter, comes up after the node."""
        for address in list(self._adverts):
            if address not in self._linked:
                await self.close_stale_link(address)

    def slots(self) -> list[Slots]:
        return [self._slots_of(radio) for radio in self._radios.values()]

    def _slots_of(self, radio: _Radio) -> Slots:
        """A proxy's count lags behind a request, and only BlueZ gives one for an adapter."""
        counted = radio.scanner.get_allocations()
        total, free = (counted.slots, counted.free) if counted else (0, 0)
        free = min(free, total - list(self._linked.values()).count(radio.scanner.source))
        return Slots(name=radio.name, total=total, free=max(free, 0))

    def sightings(self) -> list[tuple[Sighting, list[str]]]:
        """Wearables that advertise, the nearest first, each with what it measures."""
        since, found = monotonic_time_coarse() - _SIGHTING_LASTS_S, []
        for advert in self.manager.async_discovered_service_info(True):
            kinds = [SERVICES[uuid[:8]] for uuid in advert.service_uuids if uuid[:8] in SERVICES]
            if kinds and advert.time >= since:
                sighting = Sighting(
                    address=advert.address.upper(),
                    name="".join(filter(str.isprintable, advert.name))[:64],
                    rssi_dbm=advert.rssi,
                    place=self.place_of(advert.source),
                    spot=kinds == ["thermometer"],
                )
                found.append((sighting, kinds))
        return sorted(found, key=lambda pair: -pair[0].rssi_dbm)
