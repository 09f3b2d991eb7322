"""Wardwatch's serial packets of 12-bit ECG and acceleration: docs/programmer/serial.md."""

import binascii
import struct
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from domain.messages import Ecg, Imu, Message, Vitals
from domain.vectors import GRAVITY
from wearables.protocols.timebase import Timebase

SYNC = b"\xaa\x57"
MOST_SAMPLES = 100
_VERSION = 1
_HEAD = struct.Struct("<2sBBHHHBBB")
_MID_SCALE = 2048
_NO_BATTERY = 255
_BATTERY_EVERY_S = 30.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Packet:
    counter: int  # the number of the first ECG sample, modulo 65,536
    rate: int
    counts_per_mv: int
    ecg: NDArray[np.int64]
    accel_mg: NDArray[np.int64]  # rows of x, y, z, spread evenly over the same time as the ECG
    leads_off: bool = False
    battery: int | None = None


def _checksum(data: bytes | bytearray) -> bytes:
    return binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "little")


def encode(packet: Packet) -> bytes:
    battery = _NO_BATTERY if packet.battery is None else packet.battery
    fields = (packet.counter % 65536, packet.rate, packet.counts_per_mv, battery)
    counts = (len(packet.ecg), len(packet.accel_mg))
    data = _HEAD.pack(SYNC, _VERSION, packet.leads_off, *fields, *counts)
    pairs = np.append(packet.ecg, [0] * (len(packet.ecg) % 2)).astype(int).reshape(-1, 2)
    data += b"".join(
        (first | second << 12).to_bytes(3, "little") for first, second in pairs.tolist()
    )
    data += packet.accel_mg.astype("<i2").tobytes()
    return data + _checksum(data[len(SYNC) :])


@dataclass
class PacketParser:
    """Finds whole packets in a stream that may be cut, or damaged, anywhere."""

    skipped_bytes: int = 0
    _buffer: bytearray = field(default_factory=bytearray)

    def feed(self, data: bytes) -> list[Packet]:
        buffer, packets = self._buffer, []
        buffer += data
        while len(buffer) >= _HEAD.size:
            sync, version, flags, counter, rate, gain, battery, n, rows = _HEAD.unpack_from(buffer)
            if (
                (sync, version) == (SYNC, _VERSION)
                and (50 <= rate <= 2000 and gain)
                and (rows <= n <= MOST_SAMPLES and n)
            ):
                ecg_end = _HEAD.size + 3 * ((n + 1) // 2)
                end = ecg_end + 6 * rows
                if len(buffer) < end + 2:
                    break
                if buffer[end : end + 2] == _checksum(buffer[len(SYNC) : end]):
                    triples = np.array(buffer[_HEAD.size : ecg_end], np.int64).reshape(-1, 3)
                    pairs = triples @ 256 ** np.arange(3)
                    accel = np.frombuffer(bytes(buffer[ecg_end:end]), "<i2")
                    packet = Packet(
                        counter=counter,
                        rate=rate,
                        counts_per_mv=gain,
                        ecg=np.column_stack([pairs & 0xFFF, pairs >> 12]).ravel()[:n],
                        accel_mg=accel.astype(np.int64).reshape(-1, 3),
                        leads_off=bool(flags & 1),
                        battery=battery if battery <= 100 else None,
                    )
                    packets.append(packet)
                    del buffer[: end + 2]
                    continue
            skip = found if (found := buffer.find(SYNC, 1)) > 0 else len(buffer) - 1
            self.skipped_bytes += skip
            del buffer[:skip]
        return packets


@dataclass
class PacketStream:
    """One connection's bytes, as messages. A damaged packet leaves a gap of its own length."""

    device: str
    _parser: PacketParser = field(default_factory=PacketParser)
    _previous: Packet | None = None
    _ecg: Timebase | None = None
    _accel: Timebase | None = None
    _accel_counter: int = 0
    _battery_at: float = -np.inf

    def feed(self, data: bytes, now: float) -> list[Message]:
        packets, messages = self._parser.feed(data), []
        behind_s = sum(len(packet.ecg) / packet.rate for packet in packets)
        for packet in packets:
            behind_s -= len(packet.ecg) / packet.rate
            messages += self._take(packet, now - behind_s)
        return messages

    def take_complaints(self) -> list[str]:
        if self._parser.skipped_bytes < 2000:
            return []
        self._parser.skipped_bytes = 0
        return ["its bytes are damaged, or no Wardwatch packets; check the baud rate and the cable"]

    def _take(self, packet: Packet, now: float) -> list[Message]:
        previous, self._previous = self._previous, packet
        missed = 0
        if previous is not None:
            if packet.counter == previous.counter:
                return []
            missed = (packet.counter - previous.counter - len(previous.ecg)) % 65536
        if self._ecg is None or self._ecg.rate != packet.rate or missed > 5 * packet.rate:
            self._ecg, self._accel, missed = Timebase(packet.rate), None, 0
        mv = (packet.ecg - _MID_SCALE) / packet.counts_per_mv
        messages: list[Message] = [
            Ecg(device=self.device, t=t, rate=packet.rate, mv=samples, contact=contact)
            for t, samples, contact in self._ecg.add(
                mv, now, missed=missed, contact=not packet.leads_off
            )
        ]
        if len(packet.accel_mg):
            messages += self._acceleration(packet, now)
        if packet.battery is not None and abs(now - self._battery_at) >= _BATTERY_EVERY_S:
            self._battery_at = now
            messages.append(Vitals(device=self.device, t=now, battery=packet.battery))
        return messages

    def _acceleration(self, packet: Packet, now: float) -> list[Message]:
        rate = packet.rate * len(packet.accel_mg) / len(packet.ecg)
        missed = round((packet.counter - self._accel_counter) % 65536 * rate / packet.rate)
        if self._accel is None or self._accel.rate != rate:
            self._accel, missed = Timebase(rate), 0
        self._accel_counter = packet.counter + len(packet.ecg)
        blocks = self._accel.add(
            packet.accel_mg.astype(np.float64) * GRAVITY / 1000, now, missed=missed
        )
        return [Imu(device=self.device, t=b.t, rate=rate, accel=b.samples) for b in blocks]
