"""An ESPHome Bluetooth proxy on loopback, which speaks the encrypted API to the real libraries."""

import asyncio
import base64
import contextvars
import itertools
import struct
import uuid as uuids
from contextlib import asynccontextmanager, contextmanager, suppress
from unittest import mock

import habluetooth.manager
from aioesphomeapi import api_pb2 as api
from aioesphomeapi.core import MESSAGE_TYPE_TO_PROTO
from cryptography.exceptions import InvalidTag
from habluetooth.central_manager import CentralBluetoothManager
from noise.connection import NoiseConnection

from node import radios
from node.radio_specs import Proxy
from tests.support.bluetooth import NeedsPairing, standard

KEY = base64.b64encode(bytes(range(32))).decode()
_NUMBERS = {kind: number for number, kind in MESSAGE_TYPE_TO_PROTO.items()}
_CONNECTIONS, _CACHING, _PAIRING, _RAW_ADVERTS = 2, 4, 8, 32
_DISCONNECT, _PAIR = 1, 2
_serials = itertools.count(1)


@contextmanager
def several_nodes_and_no_adapter():
    """habluetooth has one manager to a process, and opens the kernel's Bluetooth socket. Here each
    node's task has a manager of its own, and this machine's Bluetooth is left alone."""
    current = contextvars.ContextVar("manager")

    class OfThisTask:
        def __get__(self, *_):
            return current.get()

    with (
        mock.patch.object(CentralBluetoothManager, "manager", OfThisTask()),
        mock.patch.object(radios, "set_manager", current.set),
        mock.patch.object(habluetooth.manager, "IS_LINUX", False),
    ):
        yield


@asynccontextmanager
async def running(*coroutines):
    tasks = [asyncio.create_task(coroutine) for coroutine in coroutines]
    try:
        yield tasks
    finally:
        for task in tasks:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task


def _number(address):
    return int(address.replace(":", ""), 16)


def _halves(uuid):
    return divmod(uuids.UUID(uuid).int, 1 << 64)


def _handles(wearable):
    every = [uuid for parts in wearable.services.values() for uuid in parts]
    return {uuid: 10 * number for number, uuid in enumerate(every, start=1)}


class MockProxy:
    """`rssi` is a number, or a function of the wearable. None is out of range."""

    def __init__(self, wearables, place=None, *, rssi=-50, slots=3, pairs=True, connect_s=0.5):
        self.wearables, self.place, self.rssi, self.slots = wearables, place, rssi, slots
        self.pairs, self.connect_s, self.advert_s = pairs, connect_s, 1.0
        self.frozen, self.calls = False, 0  # frozen, it says nothing and closes nothing
        self._serial, self._writer, self._calling = next(_serials), None, {}

    async def listen(self):
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        port = self._server.sockets[0].getsockname()[1]
        return Proxy(host="127.0.0.1", port=port, key=KEY, place=self.place)

    def close(self):
        self._server.close()

    def held(self):
        return [wearable for wearable in self.wearables if wearable.holder is self]

    def release(self, wearable):
        wearable.holder = None
        self._tell_link(_number(wearable.address), connected=False)

    def notify(self, wearable, uuid, data):
        address, handle = _number(wearable.address), _handles(wearable)[uuid]
        self._send(api.BluetoothGATTNotifyDataResponse(address=address, handle=handle, data=data))

    def _strength(self, wearable):
        return self.rssi(wearable) if callable(self.rssi) else self.rssi

    async def _serve(self, reader, writer):
        async def read_frame():
            _, size = struct.unpack(">BH", await reader.readexactly(3))
            return await reader.readexactly(size)

        noise = NoiseConnection.from_name(b"Noise_NNpsk0_25519_ChaChaPoly_SHA256")
        noise.set_as_responder()
        noise.set_psks(base64.b64decode(KEY))
        noise.set_prologue(b"NoiseAPIInit\0\0")
        noise.start_handshake()
        try:
            await read_frame()
            writer.write(_framed(b"\1proxy\0"))
            noise.read_message((await read_frame())[1:])
            writer.write(_framed(b"\0" + noise.write_message()))
            self._writer, self._noise = writer, noise
            async with running(self._listen_to_the_air()):
                while True:
                    plain = noise.decrypt(await read_frame())
                    self._answer(
                        MESSAGE_TYPE_TO_PROTO[plain[0] << 8 | plain[1]].FromString(plain[4:])
                    )
        except InvalidTag:
            writer.write(_framed(b"\1Handshake MAC failure"))
        except (EOFError, ConnectionError, asyncio.CancelledError):
            pass
        finally:
            writer.close()
            if self._writer is writer:
                self._writer = None
                for wearable in self.held():
                    wearable.holder = None

    def _send(self, message):
        if self._writer and not self.frozen and not self._writer.is_closing():
            body = message.SerializeToString()
            plain = struct.pack(">HH", _NUMBERS[type(message)], len(body)) + body
            self._writer.write(_framed(self._noise.encrypt(plain)))

    async def _listen_to_the_air(self):
        while True:
            await asyncio.sleep(
                self.advert_s - asyncio.get_running_loop().time() % self.advert_s + 1e-6
            )
            heard = api.BluetoothLERawAdvertisementsResponse()
            for wearable in self.wearables:
                if wearable.holder is self and self._strength(wearable) is None:
                    self.release(wearable)
                elif not wearable.holder and (rssi := self._strength(wearable)) is not None:
                    name, service = wearable.name.encode(), next(iter(wearable.services))
                    data = bytes(
                        [3, 3, *bytes.fromhex(service[4:8])[::-1], len(name) + 1, 9, *name]
                    )
                    heard.advertisements.add(
                        address=_number(wearable.address), rssi=rssi, data=data
                    )
            if heard.advertisements:
                self._send(heard)

    def _tell_slots(self):
        taken = [*(_number(wearable.address) for wearable in self.held()), *self._calling]
        free = self.slots - len(taken)
        self._send(
            api.BluetoothConnectionsFreeResponse(free=free, limit=self.slots, allocated=taken)
        )

    def _tell_link(self, address, *, connected):
        self._send(
            api.BluetoothDeviceConnectionResponse(address=address, connected=connected, mtu=232)
        )
        self._tell_slots()

    def _answer(self, request):
        match request:
            case api.HelloRequest():
                self._send(api.HelloResponse(api_version_major=1, api_version_minor=10))
            case api.PingRequest():
                self._send(api.PingResponse())
            case api.DeviceInfoRequest():
                flags = _CONNECTIONS | _CACHING | _RAW_ADVERTS | (_PAIRING if self.pairs else 0)
                about = api.DeviceInfoResponse(
                    name=f"proxy-{self._serial}",
                    mac_address=f"E0:00:00:00:00:{self._serial % 256:02X}",
                    bluetooth_proxy_feature_flags=flags,
                )
                self._send(about)
            case api.SubscribeBluetoothConnectionsFreeRequest():
                self._tell_slots()
            case _ if hasattr(request, "address"):
                wearable = next(w for w in self.wearables if _number(w.address) == request.address)
                if isinstance(request, api.BluetoothDeviceRequest):
                    self._link(wearable, request.address, request.request_type)
                elif wearable.holder is self:
                    self._gatt(wearable, request)

    def _link(self, wearable, address, asked):
        if asked == _PAIR:
            wearable.locked = False
            self._send(api.BluetoothDevicePairingResponse(address=address, paired=True))
        elif asked == _DISCONNECT:
            if address in self._calling:
                self._calling.pop(address).cancel()
            if wearable.holder is self:
                wearable.holder = None
            self._tell_link(address, connected=False)
        elif len(self.held()) + len(self._calling) >= self.slots:
            self._tell_link(address, connected=False)
        else:
            self.calls += 1
            self._calling[address] = asyncio.create_task(self._call(wearable, address))
            self._tell_slots()

    async def _call(self, wearable, address):
        """A radio goes on calling for a wearable that does not answer."""
        while wearable.holder or self._strength(wearable) is None:
            await asyncio.sleep(0.5)
        wearable.connect(self)
        del self._calling[address]
        await asyncio.sleep(self.connect_s)
        if wearable.holder is self:
            self._tell_link(address, connected=True)

    def _gatt(self, wearable, request):
        handles, address = _handles(wearable), request.address
        if isinstance(request, api.BluetoothGATTGetServicesRequest):
            found = api.BluetoothGATTGetServicesResponse(address=address)
            for uuid, parts in wearable.services.items():
                service = found.services.add(uuid=_halves(uuid), handle=handles[parts[0]] - 1)
                for part in parts:
                    added = service.characteristics.add(
                        uuid=_halves(part), handle=handles[part], properties=0x1A
                    )
                    added.descriptors.add(uuid=_halves(standard("2902")), handle=handles[part] + 1)
            self._send(found)
            self._send(api.BluetoothGATTGetServicesDoneResponse(address=address))
            return
        uuid = next(uuid for uuid in handles if handles[uuid] == request.handle // 10 * 10)
        about = {"address": address, "handle": request.handle}
        match request:
            case api.BluetoothGATTReadRequest():
                self._send(api.BluetoothGATTReadResponse(**about, data=wearable.values[uuid]))
            case api.BluetoothGATTNotifyRequest():
                self._send(api.BluetoothGATTNotifyResponse(**about))
            case api.BluetoothGATTWriteDescriptorRequest() if wearable.rate_locked:
                self._send(api.BluetoothGATTErrorResponse(**about, error=15))
            case api.BluetoothGATTWriteDescriptorRequest():
                wearable.subscribed.add(uuid)
                self._send(api.BluetoothGATTWriteResponse(**about))
            case api.BluetoothGATTWriteRequest():
                try:
                    wearable.write(uuid, request.data)
                    self._send(api.BluetoothGATTWriteResponse(**about))
                except NeedsPairing:
                    self._send(api.BluetoothGATTErrorResponse(**about, error=5))


def _framed(payload):
    return struct.pack(">BH", 1, len(payload)) + payload
