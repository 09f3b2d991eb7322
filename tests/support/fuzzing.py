"""Give each of our parsers damaged input. It must give a result or an `InputError`, within caps.

python -m tests.support.fuzzing [INPUTS_EACH [SEED]]
"""

import gzip
import json
import logging
import random
import re
import resource
import signal
import sys
import tempfile
import traceback
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
import psutil

from domain.errors import InputError
from domain.inputs import Stamped, decode_input, encode_input
from domain.wire import message_json, parse_message
from fusion_server.review.opening import open_paths
from lidar.driver.samples import DENSE, EXPRESS, STANDARD, ULTRA, Turns, decoder_for
from recordings.reader import read_events, read_inputs
from recordings.writer import input_entry, writing
from simulator.rplidar.emulator import empty_room
from simulator.rplidar.frames import blocks
from tests.support.wearables import (
    heart,
    heart_rate_packet,
    polar_frame,
    sensor_logger_push,
    serial_packets,
)
from wearables.protocols import gatt
from wearables.protocols.lines import LineFormat, LineStream
from wearables.protocols.packets import PacketStream
from wearables.protocols.polar import PolarStreams
from wearables.protocols.sensor_logger import PushStream

MORE_MEMORY = 1 << 30
CPU_S = 5.0
T = 1_767_000_000.0
_EXTREME_BYTES = (b"\0" * 8, b"\xff" * 8, b"\xff\xff\xff\x7f", b"\0\0\0\x80", b"[" * 3000)
_EXTREME_WORDS = (b"0", b"-1", b"1e308", b"1e-320", b"9" * 30, b"NaN", b"null", b'""', b"[]", b"{}")
_WORD = re.compile(rb'-?\d[\d.e-]*|"[^"]*"')
MESSAGES = [
    json.dumps({"device": "tag", "t": T + number, **fields}).encode()
    for number, fields in enumerate(
        [
            {"type": "ecg", "rate": 130, "mv": [0.1, None, 0.3], "sent": T, "lead": "II"},
            {"type": "imu", "rate": 50, "accel": [[0, 9.8, 0]] * 2, "gyro": [[0, 0, 1]] * 2},
            {"type": "scan", "ranges": [1, 0, 2.5], "angle_min": 0, "angle_step": 0.1},
            {"type": "rr", "ms": [800, 810], "contact": True},
            {"type": "vitals", "heart_rate": 70, "spo2": 97, "battery": 50},
            {"type": "pressure", "rate": 100, "abp_mmhg": [90, 91]},
            {"type": "verdict", "heart_rate": 70, "scd": "none", "active": {"af": "low"}},
            {"type": "nearby", "place": "lounge", "rssi_dbm": -60},
        ]
    )
]


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, length = rng.randrange(len(data) + 1), rng.choice([1, 2, 4, 8, 200])
        match rng.randrange(7):
            case 0:
                data[at : at + length] = rng.randbytes(length)
            case 1:
                extreme = rng.choice(_EXTREME_BYTES)
                data[at : at + len(extreme)] = extreme
            case 2:
                del data[at : at + length]
            case 3:
                del data[at:]
            case 4:
                data[at:at] = data[at : at + length] * rng.choice([1, 50])
            case _ if word := _WORD.search(bytes(data), at):
                data[word.start() : word.end()] = rng.choice(_EXTREME_WORDS)
    return bytes(data)


def sendable(messages):
    """What a node has read must be something that its server takes."""
    for message in messages:
        try:
            parse_message(message_json(message))
        except InputError as error:
            raise AssertionError(f"the server would refuse this: {error}") from None


def in_turn(receive, packets, rng):
    """One connection, on which about a third of the packets are damaged."""
    for number, packet in enumerate(packets):
        with suppress(InputError):
            sendable(
                receive(damaged(packet, rng) if rng.random() < 0.3 else packet, T + number / 2)
            )


def scanner_bytes(rng, _folder):
    kind = rng.choice([STANDARD, EXPRESS, ULTRA, DENSE])
    data = damaged(b"".join(islice(blocks(kind, 8000, 10, empty_room), 20)), rng)
    decoder, turns = decoder_for(kind), Turns()
    for at in range(0, len(data), 700):
        turns.feed(decoder.feed(data[at : at + 700]))


def gatt_notifications(rng, _folder):
    uuid, packet = rng.choice(
        [
            (gatt.HEART_RATE, heart_rate_packet(75, [800, 790])),
            (gatt.TEMPERATURE, bytes.fromhex("00700100FF")),
            (gatt.OXIMETER, bytes.fromhex("0061004800")),
            (gatt.OXIMETER_SPOT, bytes.fromhex("0061004800")),
            (gatt.BATTERY, b"\x50"),
        ]
    )
    services = gatt.StandardServices("strap")
    in_turn(lambda data, now: services.receive(uuid, data, now), [packet] * 6, rng)


def polar_frames(rng, _folder):
    stream, samples = rng.choice([(0, range(65)), (2, [(0, 1000, 0)] * 25)])
    frames = [polar_frame(stream, 6 * 10**17 + n * 500_000_000, samples) for n in range(8)]
    in_turn(PolarStreams("h10").receive, frames, rng)


def serial_bytes(rng, _folder):
    if rng.random() < 0.5:
        in_turn(PacketStream("board").feed, serial_packets(heart(3, 250), size=125), rng)
    else:
        layout = LineFormat(columns=("ecg", "ax", "ay", "az"), rate=100, gain=225, accel="g")
        in_turn(LineStream("board", layout).feed, [b"512,0,1,0\r\n" * 50] * 6, rng)


def wire_format(rng, _folder):
    if rng.random() < 0.2:
        push = sensor_logger_push(T + np.arange(10) / 100, "android")
        sendable(PushStream("phone").receive(damaged(push, rng), "android"))
    else:
        message, _ = parse_message(damaged(rng.choice(MESSAGES), rng))
        decode_input(encode_input(Stamped(T, message)))


def recording(rng, folder):
    if not (whole := folder / "whole.mcap").exists():
        with writing(whole) as writer:
            for number, line in enumerate(MESSAGES * 3):
                writer.write(input_entry(Stamped(T + number, parse_message(line)[0])))
    (path := folder / "damaged.mcap").write_bytes(damaged(whole.read_bytes(), rng))
    list(read_inputs(path))
    list(read_events(path))


def file_of_any_type(rng, folder):
    ecg = "time,ecg_mv\n" + "".join(f"{n / 100},{n % 80 == 0:d}\n" for n in range(300))
    motion = "time,ax,ay,az\n" + "".join(f"{n / 50},0.{n % 7},9.8,0\n" for n in range(150))
    scans = "".join(
        f"{'S' * (n % 90 == 0):2}theta: {n * 4 % 360}.00 Dist: 1500.00 Q: 47\n" for n in range(300)
    )
    data = rng.choice([b"\n".join(MESSAGES), ecg.encode(), motion.encode(), scans.encode()])
    ending = rng.choice(
        ["", ".csv", ".txt", ".jsonl", ".edf", ".hea", ".mcap", ".zip", ".bag", ".gz"]
    )
    (path := folder / f"file{ending}").write_bytes(
        damaged(gzip.compress(data, mtime=0) if ending == ".gz" else data, rng)
    )
    try:
        for source in open_paths([path]):
            list(source.read())
    finally:
        path.unlink()


PARSERS = (
    scanner_bytes,
    gatt_notifications,
    polar_frames,
    serial_bytes,
    wire_format,
    recording,
    file_of_any_type,
)


class TooSlow(BaseException):
    """No parser's own `except Exception` may catch it."""


def _too_slow(*_):
    raise TooSlow


def faults(inputs_each, seed):
    """The first input to go wrong at each line of ours."""
    found = {}
    signal.signal(signal.SIGPROF, _too_slow)
    with tempfile.TemporaryDirectory() as folder:
        for parser in PARSERS:
            for number in range(inputs_each):
                name = f"{parser.__name__} {seed} {number}"
                signal.setitimer(signal.ITIMER_PROF, CPU_S)
                try:
                    with suppress(InputError):
                        parser(random.Random(name), Path(folder))
                except (Exception, TooSlow) as error:
                    frames = traceback.extract_tb(error.__traceback__)
                    ours = [frame for frame in frames if "site-packages" not in frame.filename][-1]
                    place = f"{parser.__name__}: {ours.filename}:{ours.lineno}"
                    found.setdefault(place, f"input '{name}': {error!r:.200}")
                finally:
                    signal.setitimer(signal.ITIMER_PROF, 0)
    return found


def main(inputs_each=10_000, seed=0):
    logging.disable(logging.WARNING)
    cap = psutil.Process().memory_info().vms + MORE_MEMORY
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    found = faults(inputs_each, seed)
    for place, fault in found.items():
        print(place, fault)
    print(f"{len(PARSERS)} parsers, {inputs_each} inputs each, {len(found)} faults")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
