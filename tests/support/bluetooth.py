"""Virtual Bluetooth wearables, which `proxies.py` and `bluez.py` put within a node's reach."""

import asyncio
import itertools
import time

from tests.support.wearables import heart_rate_packet, polar_frame


def standard(number):
    return f"0000{number}-0000-1000-8000-00805f9b34fb"


RATE, TEMPERATURE, OXYGEN, BATTERY, CLOCK = map(standard, ("2a37", "2a1c", "2a5f", "2a19", "2a08"))
PMD, CONTROL, DATA = (f"fb005c8{n}-02e7-f387-1cad-8acd2d8df0c8" for n in range(3))
SERVICES = {
    "strap": {standard("180d"): [RATE]},
    "h10": {standard("180d"): [RATE], PMD: [CONTROL, DATA]},
    "clip": {standard("1822"): [OXYGEN], standard("1809"): [TEMPERATURE]},
    "thermometer": {standard("1809"): [TEMPERATURE, CLOCK]},
    "tv": {standard("fe9f"): [standard("2a00")]},
}
_numbers = itertools.count(1)


class NeedsPairing(Exception):
    pass


class Wearable:
    """It advertises while no radio holds it."""

    def __init__(self, kind="strap"):
        number = next(_numbers)
        self.kind, self.address = kind, f"F0:F1:F2:F3:{number >> 8:02X}:{number & 255:02X}"
        self.name = f"Polar H10 {number:08X}" if kind == "h10" else kind
        self.services = SERVICES[kind] | {standard("180f"): [BATTERY]}
        self.values = {BATTERY: b"\x50", CLOCK: bytes(7)}
        self.contact = None if kind == "h10" else True  # an H10 need not report it
        self.holder, self.connections, self.subscribed = None, 0, set()
        self.streaming, self.requests = set(), []
        self.ecg_error, self.locked = 0, False  # locked, its own service asks for pairing
        self.rate_locked = False  # its heart rate asks for pairing, and goes on asking

    def connect(self, radio):
        self.holder, self.subscribed = radio, set()
        self.connections += 1

    def drop_link(self):
        if self.holder:
            self.holder.release(self)

    def notify(self, uuid, data):
        if self.holder and uuid in self.subscribed:
            self.holder.notify(self, uuid, data)

    def beat(self, bpm=75, rr_ms=(800,)):
        self.notify(RATE, heart_rate_packet(bpm, rr_ms, self.contact))

    def stream(self, stream, seconds, samples):
        if stream in self.streaming:
            self.notify(DATA, polar_frame(stream, int(599_616_000e9 + seconds * 1e9), samples))

    async def live(self):
        for second in itertools.count(1):
            await asyncio.sleep(1)
            self.beat(60, [1000])
            self.stream(0, second, [0] * 130)
            self.stream(2, second, [(0, 1000, 0)] * 50)

    def write(self, uuid, request):
        assert uuid == CONTROL
        if self.locked:
            raise NeedsPairing
        self.requests.append(request.hex())
        error = self.ecg_error if request[:2] == b"\2\0" else 0
        (self.streaming.add if request[0] == 2 and not error else self.streaming.discard)(
            request[1]
        )
        answer = bytes([0xF0, *request[:2], error])
        asyncio.get_running_loop().call_soon(self.notify, CONTROL, answer)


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
