"""The Polar H10's own service: ECG at 130 Hz, and acceleration."""

import struct
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.messages import Contact, Ecg, Imu, Message
from domain.vectors import GRAVITY
from wearables.protocols.timebase import Timebase

CONTROL = "fb005c81-02e7-f387-1cad-8acd2d8df0c8"
DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"
ECG, ACCELERATION = 0, 2
STREAM_NAMES = {ECG: "ECG", ACCELERATION: "acceleration"}

_START, _STOP, _ANSWER, _ALREADY_RUNNING = 2, 3, 0xF0, 6
_SETTINGS = {ECG: (130, 14), ACCELERATION: (50, 16, 8)}  # Hz, bits, and the range in g
_HEAD = struct.Struct("<BQB")


class Frame(NamedTuple):
    stream: int
    last_ns: int  # the last sample's time on the sensor's clock
    samples: Floats  # mV, or rows of m/s²


def start_request(stream: int) -> bytes:
    settings = (struct.pack("<BBH", kind, 1, n) for kind, n in enumerate(_SETTINGS[stream]))
    return bytes([_START, stream]) + b"".join(settings)


def stop_request(stream: int) -> bytes:
    return bytes([_STOP, stream])


def answer_error(request: bytes, answer: bytes) -> int | None:
    """0 if the request was granted, or None if this does not answer it."""
    if len(answer) < 4 or answer[:3] != bytes([_ANSWER]) + request[:2]:
        return None
    return 0 if answer[3] == _ALREADY_RUNNING else answer[3]


def stream_name(frame: bytes) -> str | None:
    return STREAM_NAMES.get(frame[0]) if frame else None


def parse_frame(data: bytes) -> Frame:
    if len(data) <= _HEAD.size:
        raise InputError(f"a Polar frame of {len(data)} bytes holds no sample")
    stream, last_ns, kind = _HEAD.unpack_from(data)
    body = np.frombuffer(data, np.uint8, offset=_HEAD.size)
    if (stream, kind) == (ECG, 0) and len(body) % 3 == 0:
        microvolts = body.reshape(-1, 3).astype(np.int64) @ 256 ** np.arange(3)
        return Frame(stream, last_ns, ((microvolts ^ 1 << 23) - (1 << 23)) / 1000)
    if (stream, kind) == (ACCELERATION, 1) and len(body) % 6 == 0:
        return Frame(stream, last_ns, body.view("<i2").reshape(-1, 3) * (GRAVITY / 1000))
    raise InputError(
        f"got a Polar frame of stream {stream}, type {kind} and {len(body)} bytes; "
        "expected the ECG or the acceleration of an H10"
    )


@dataclass
class PolarStreams:
    """One connection's frames, as messages. The sensor's clock forgets the date whenever it sleeps,
    so it serves only to measure the true rate and to count lost samples."""

    device: str
    _latest: dict[int, tuple[Frame, float]] = field(default_factory=dict)
    _timebases: dict[int, Timebase] = field(default_factory=dict)

    def receive(self, data: bytes, now: float, *, contact: Contact = None) -> list[Message]:
        frame = parse_frame(data)
        previous = self._latest.get(frame.stream)
        self._latest[frame.stream] = frame, now
        if previous is None:
            return []  # it waits for the second, which tells the rate
        step_s, count = (frame.last_ns - previous[0].last_ns) / 1e9, len(frame.samples)
        if step_s == 0:
            return []
        blocks = []
        if (timebase := self._timebases.get(frame.stream)) is None:
            rate = float(_SETTINGS[frame.stream][0])
            if 0.005 < abs(count / step_s / rate - 1) < 0.06:
                rate = round(count / step_s, 1)
            timebase = self._timebases[frame.stream] = Timebase(rate)
            blocks += timebase.add(previous[0].samples, previous[1], contact=contact)
        missed = round(step_s * timebase.rate) - count
        if step_s < 0:
            blocks += timebase.restart()
        missed = missed if missed > count / 2 else 0
        blocks += timebase.add(frame.samples, now, missed=missed, contact=contact)
        name, rate = self.device, timebase.rate
        if frame.stream == ECG:
            return [
                Ecg(device=name, t=b.t, rate=rate, mv=b.samples, contact=b.contact) for b in blocks
            ]
        return [Imu(device=name, t=b.t, rate=rate, accel=b.samples) for b in blocks]
