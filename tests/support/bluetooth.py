"""Virtual Bluetooth: bumble's devices on a link in memory, and bleak backends that use them."""

import asyncio
import itertools
import struct
import time

from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakError
from bleak.uuids import normalize_uuid_str
from bumble import core
from bumble.controller import Controller
from bumble.device import Device, Peer
from bumble.gatt import Characteristic, CharacteristicValue, Service
from bumble.hci import Address
from bumble.host import Host
from bumble.transport.common import AsyncPipeSink

from node.bluetooth import Radio, Timing
from tests.support.wearables import heart_rate_packet, polar_frame

QUICK = Timing(scan_s=0.15, retry_s=0.05, nearby_s=0.2, yield_s_per_db=0.05)
PMD = "FB005C8{}-02E7-F387-1CAD-8ACD2D8DF0C8"
_numbers = itertools.count(1)


async def _device(link):
    address = Address(f"F0:F1:F2:F3:F4:{next(_numbers):02X}")
    controller = Controller(str(address), link=link)
    return Device(address=address, host=Host(controller, AsyncPipeSink(controller)))


def _characteristic(uuid, properties, value=b""):
    properties = Characteristic.Properties.from_string(properties)
    return Characteristic(
        uuid, properties, Characteristic.READABLE | Characteristic.WRITEABLE, value
    )


class Wearable:
    """A strap with heart rate and battery, unless it is an `h10` or a `clip` (with thermometer)."""

    def __init__(self, kind="strap"):
        self.kind, self.streaming, self.requests = kind, set(), []
        self.contact = None if kind == "h10" else True  # an H10 need not report it
        self.rate = _characteristic("2A37", "NOTIFY")
        self.temperature = _characteristic("2A1C", "INDICATE")
        self.oxygen = _characteristic("2A5F", "NOTIFY")
        self.data = _characteristic(PMD.format(2), "NOTIFY")
        control = CharacteristicValue(write=self._asked)
        self.control = _characteristic(PMD.format(1), "WRITE,INDICATE", control)

    async def switch_on(self, link):
        self.device = await _device(link)
        self.address = self.device.random_address.to_string(False)
        services = {"180F": [_characteristic("2A19", "READ", b"\x50")]}
        if self.kind == "clip":
            services |= {"1809": [self.temperature], "1822": [self.oxygen]}
        else:
            services["180D"] = [self.rate]
        if self.kind == "h10":
            services[PMD.format(0)] = [self.control, self.data]
        self.device.add_services([Service(uuid, parts) for uuid, parts in services.items()])
        await self.device.power_on()
        await self.device.start_advertising(
            auto_restart=True, advertising_interval_min=30, advertising_interval_max=30
        )
        return self

    async def drop_link(self):
        for connection in list(self.device.connections.values()):
            await connection.disconnect()

    async def beat(self, bpm=75, rr_ms=(800,)):
        await self.device.notify_subscribers(self.rate, heart_rate_packet(bpm, rr_ms, self.contact))

    async def stream(self, stream, seconds, samples):
        frame = polar_frame(stream, int(599_616_000e9 + seconds * 1e9), samples)
        await self.device.notify_subscribers(self.data, frame)

    def _asked(self, connection, request):
        self.requests.append(request.hex())
        (self.streaming.add if request[0] == 2 else self.streaming.discard)(request[1])
        answer = struct.pack("B2sB", 0xF0, request, 0)
        self._answering = asyncio.ensure_future(
            self.device.indicate_subscriber(connection, self.control, answer)
        )


class Room:
    """A node's adapter. The virtual link has no distances, so `rssi` says what it hears."""

    def __init__(self, rssi=-50):
        self.rssi = rssi  # None: out of range

    async def radio(self, link, timing=QUICK):
        room, central = self, await _device(link)
        await central.power_on()

        class Scanner(BaseBleakScanner):
            def __init__(self, callback, uuids, mode, **_):
                super().__init__(callback, uuids)

            async def start(self):
                central.on("advertisement", self._heard)
                await central.start_scanning()

            async def stop(self):
                central.remove_listener("advertisement", self._heard)
                await central.stop_scanning()

            def _heard(self, advert):
                if room.rssi is not None:
                    address = advert.address.to_string(False)
                    data = AdvertisementData(None, {}, {}, [], None, room.rssi, ())
                    self.create_or_update_device(address, address, None, None, data)

        class Client(_Client):
            adapter = central

        return Radio(timing, Scanner, Client)


class _Client(BaseBleakClient):
    mtu_size, connection = 232, None
    pair = unpair = stop_notify = read_gatt_descriptor = write_gatt_descriptor = None

    @property
    def is_connected(self):
        return self.connection is not None

    async def connect(self, pair, **_):
        try:
            self.connection = await self.adapter.connect(
                Address(self.address), timeout=self._timeout
            )
        except core.BaseBumbleError as error:
            raise BleakError(str(error)) from None
        self.connection.on("disconnection", self._lost)
        peer, self.services = Peer(self.connection), BleakGATTServiceCollection()
        await peer.request_mtu(self.mtu_size)
        for found in await peer.discover_services():
            service = BleakGATTService(found, found.handle, _uuid(found))
            self.services.add_service(service)
            for c in await found.discover_characteristics():
                part = BleakGATTCharacteristic(c, c.handle, _uuid(c), [], lambda: 20, service)
                self.services.add_characteristic(part)

    def _lost(self, _):
        self.connection = None
        self._disconnected_callback()

    async def disconnect(self):
        if self.connection:
            await self.connection.disconnect()

    async def read_gatt_char(self, characteristic, **_):
        return bytearray(await characteristic.obj.read_value())

    async def write_gatt_char(self, characteristic, data, response):
        await characteristic.obj.write_value(bytes(data), with_response=response)

    async def start_notify(self, characteristic, callback, **_):
        await characteristic.obj.subscribe(lambda data: callback(bytearray(data)))


def _uuid(attribute):
    return normalize_uuid_str(attribute.uuid.to_hex_str("-"))


class Heard(list):
    """A reader's messages, each with its time of arrival."""

    def emit(self, message):
        self.append((time.time(), message))

    def of(self, kind):
        return [message for _, message in self if isinstance(message, kind)]


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.02)
