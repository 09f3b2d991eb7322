"""The bytes that wearables send, written apart from the code that reads them."""

import json
import struct

import numpy as np

from domain.inputs import Stamped
from domain.wire import message_json, parse_message
from simulator.ecg import HeartScript, ecg_signal
from tests.support.wards import inputs, run
from wearables.protocols.packets import Packet, encode


def heart(seconds, rate, **script):
    return ecg_signal(HeartScript(**script), seconds, rate, np.random.default_rng(1))


def heart_rate_packet(bpm, rr_ms, contact=True):
    """With `contact` None, the strap does not report it, as many an H10 does not."""
    steps = [round(ms * 1.024) for ms in rr_ms]
    flags = 0 if contact is None else 4 | 2 * contact
    return struct.pack(f"<BB{len(steps)}H", flags | 16 * bool(steps), bpm, *steps)


def polar_frame(stream, last_ns, samples):
    head = struct.pack("<BQB", stream, last_ns, stream // 2)
    if stream == 0:
        return head + b"".join(int(uv).to_bytes(3, "little", signed=True) for uv in samples)
    return head + b"".join(struct.pack("<3h", *row) for row in samples)


def serial_packets(mv, rate=250, size=25):
    counts = np.clip(np.rint(2048 + mv * 400), 0, 4095).astype(int)
    upright = np.tile([0, 1000, 0], (size // 5, 1))
    options = {"rate": rate, "counts_per_mv": 400, "accel_mg": upright, "battery": 80}
    return [
        encode(Packet(counter=first, ecg=counts[first : first + size], **options))
        for first in range(0, len(counts) - size + 1, size)
    ]


def sensor_logger_push(times, phone):
    """A phone stands upright and turns. Its x reads the seconds past a multiple of 8."""
    payload = [{"name": "location", "time": int(times[0] * 1e9), "values": {"x": "elsewhere"}}]
    for t in times:
        sign = -1 if phone == "ios" else 1
        sensors = {
            "accelerometer": (sign * (t % 8), 0, 0),
            "gyroscope": (0, 0.5, 0),
            **({"gravity": (0, -9.81, 0)} if sign < 0 else {"totalacceleration": (t % 8, 9.81, 0)}),
        }
        payload += [
            {"name": name, "time": int(t * 1e9), "values": dict(zip("xyz", xyz, strict=True))}
            for name, xyz in sensors.items()
        ]
    envelope = {"messageId": 0, "sessionId": "s", "deviceId": "d", "payload": payload}
    return json.dumps(envelope).encode()


def through_the_ward(arrivals):
    """The events for pairs of arrival time and message, each sent as JSON."""
    return run(inputs([Stamped(at, parse_message(message_json(m))[0]) for at, m in arrivals]))
