"""The emulated scanner's side of the serial line, and the faults that can befall it."""

import fcntl
import hashlib
import operator
import os
import select
import struct
import sys
import tempfile
import termios
import threading
import time
import tty
from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Self

import numpy as np

from domain.arrays import Floats
from lidar.driver.samples import CAPSULES, STANDARD
from simulator.rplidar.frames import Ranges, block_samples, blocks
from simulator.rplidar.models import MODELS, Mode

_TCGETS2 = 0x802C542A  # Linux's way to read a baud rate that has no constant of its own
# What Slamtec's SDK waits after stop, a motor command and a scan command.
_DEAF_S = {0x25: 0.1} | dict.fromkeys((0xF0, 0xA8, 0x20, 0x21, 0x82), 0.01)
_NOISE = bytes([0x00, 0xF8, 0x80, 0xA5, 0x78, 0xFE])


def empty_room(t: float, angles: Floats) -> Floats:
    """Walls 3 m ahead, 2 m behind, 2.5 m to the left and 1.5 m to the right."""
    cos, sin = np.cos(angles), np.sin(angles)
    return np.asarray(1 / np.maximum.reduce([cos / 3, -cos / 2, sin / 2.5, -sin / 1.5]))


class ScannerEmulator:
    """`with ScannerEmulator("A2") as scanner:` answers on `scanner.port`, in real time.

    Like a real one it makes sense only at its own baud rate, sends no samples until its motor has
    been started, and goes on streaming when the reader goes away.

    While `strict`, it also ignores a request that Slamtec's SDK would not make, and notes it in
    `ignored`: one that comes too soon after another, or asks for a mode by the wrong number.
    """

    def __init__(
        self, model: str = "A2", ranges: Ranges = empty_room, *, serial: str | None = None
    ) -> None:
        self.model, self._ranges = MODELS[model], ranges
        self.serial = serial or hashlib.sha256(model.encode()).hexdigest()[:32].upper()
        self.silent = False  # the port stays open, and nothing comes out of it
        self.error_code = 0  # other than 0, the scanner is in its protective stop
        self.reset_cures = True
        self.refused_modes: set[str] = set()
        self.strict, self.ignored = True, list[str]()
        self.reply_delay_s = self.header_delay_s = 0.0
        self.before_header = b""  # stray bytes, which come as soon as a scan is asked for
        self.motor_speed = 0  # as it was last set
        self.mode: Mode | None = None  # what it is streaming
        self.motor_running = self.model.motor == "free"
        self._folder = tempfile.TemporaryDirectory(prefix="rplidar-")
        self.port = str(Path(self._folder.name, "port"))
        self._born = time.monotonic()
        self._to_lose = 0
        self._stream: Iterator[bytes] = iter(())
        self._due = 0.0
        self._deaf_until = self._quiet_at = 0.0
        self._starting: tuple[float, Mode] | None = None
        self._unplugged = threading.Event()
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Self:
        self.plug_in()
        return self

    def __exit__(self, *exception: object) -> None:
        self.unplug()
        self._folder.cleanup()

    def plug_in(self) -> None:
        self._line, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        os.set_blocking(self._line, False)
        Path(self.port).symlink_to(os.ttyname(self._far_end))
        self._unplugged.clear()
        self._thread = threading.Thread(target=self._run, name="rplidar emulator", daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        if self._thread is not None:
            self._unplugged.set()
            self._thread.join()
            Path(self.port).unlink()
            os.close(self._line)
            os.close(self._far_end)
            self._thread, self.mode, self.motor_running = None, None, self.model.motor == "free"

    def lose_bytes(self, count: int) -> None:
        """Leave out the next bytes of the stream."""
        self._to_lose = count

    def stream(self, mode: Mode) -> None:
        """Start sending samples, as if asked by a program that has since crashed."""
        self._due = time.monotonic()
        self._stream = blocks(
            mode.reply_type,
            mode.samples_per_s,
            self.model.turns_per_s,
            self._ranges,
            self._due - self._born,
        )
        self.mode = mode

    def _run(self) -> None:
        requests = b""
        while not self._unplugged.is_set():
            looked_at = time.monotonic()
            if select.select([self._line], [], [], 0.02)[0]:
                looked_at, received = time.monotonic(), os.read(self._line, 4096)
                if self._baud() == self.model.baud:
                    requests = self._obey(requests + received)
                elif b"\x50" in received:
                    self._write(_NOISE)
            self._quiet_at = looked_at  # whatever is read next was sent after this
            self._send_header()
            self._send_samples()

    def _baud(self) -> int:
        if sys.platform != "linux":
            return int(termios.tcgetattr(self._far_end)[5])
        return int(struct.unpack_from("I", fcntl.ioctl(self._far_end, _TCGETS2, bytes(44)), 40)[0])

    def _send_samples(self) -> None:
        data, mode, now = b"", self.mode, time.monotonic()
        while mode is not None and self._due < now:
            data += next(self._stream)
            self._due += block_samples(mode.reply_type) / mode.samples_per_s
        if data and self.motor_running and not self.error_code:
            lost = min(self._to_lose, len(data))
            self._to_lose -= lost
            self._write(data[lost:] if self._baud() == self.model.baud else _NOISE)

    def _write(self, data: bytes) -> None:
        if not self.silent:
            with suppress(BlockingIOError):  # a serial line does not wait for its reader
                os.write(self._line, data)

    def _obey(self, requests: bytes) -> bytes:
        """Answer every whole request, and return the bytes of an unfinished one."""
        while len(requests := requests[max(requests.find(0xA5), 0) :]) >= 2:
            if requests[0] != 0xA5:
                return b""
            size = 4 + sum(requests[2:3]) if requests[1] & 0x80 else 2
            if len(requests) < size:
                break
            request, requests = requests[:size], requests[size:]
            if size == 2 or reduce(operator.xor, request) == 0:
                self._answer(request[1], request[3:-1])
        return requests

    def _answer(self, command: int, payload: bytes) -> None:
        model = self.model
        if self.strict and time.monotonic() < self._deaf_until:
            self.ignored.append(f"request {command:02X} came too soon")
            return
        # Counted from the earliest that it can have been sent, so a busy machine breaks no rule.
        self._deaf_until = self._quiet_at + _DEAF_S.get(command, 0.0)
        match command:
            case 0x25:
                self.mode = self._starting = None
            case 0x40:
                self.mode, self.error_code = None, 0 if self.reset_cures else self.error_code
                self._write(b"RP LIDAR System.\r\n")
            case 0x50:
                head = bytes([model.code, model.firmware[1], model.firmware[0], 5])
                self._reply(0x04, head + bytes.fromhex(self.serial))
            case 0x52:
                self._reply(0x06, struct.pack("<BH", 2 if self.error_code else 0, self.error_code))
            case 0x59:
                rates = (model.modes[0].samples_per_s, model.modes[:2][-1].samples_per_s)
                self._reply(0x15, struct.pack("<HH", *(round(1e6 / rate) for rate in rates)))
            case 0xFF if model.motor == "pwm":
                self._reply(0xFF, struct.pack("<I", 1))
            case 0xF0 | 0xA8 if model.motor == ("pwm" if command == 0xF0 else "rpm"):
                self.motor_speed = int.from_bytes(payload, "little")
                self.motor_running = self.motor_speed > 0
            case 0x84 if model.lists_modes:
                self._reply(0x20, payload[:4] + self._setting(payload))
            case 0x20 | 0x21:
                self._start(0)
            case 0x82 if self.strict and bool(payload[0]) != model.lists_modes:
                self.ignored.append(f"express mode {payload[0]} is not the number to ask for")
            case 0x82:
                self._start(payload[0] or 1)

    def _setting(self, request: bytes) -> bytes:
        modes = self.model.modes
        mode = modes[int.from_bytes(request[4:6], "little") % len(modes)]
        return {
            0x01: struct.pack("<HH", *self.model.own_speed),
            0x70: struct.pack("<H", len(modes)),
            0x71: struct.pack("<I", round(256e6 / mode.samples_per_s)),
            0x74: struct.pack("<I", 12 * 256),
            0x75: bytes([mode.reply_type]),
            0x7C: struct.pack("<H", self.model.usual_mode),
            0x7F: mode.name.encode() + b"\0",
        }.get(request[0], b"")

    def _start(self, number: int) -> None:
        for mode in self.model.modes[number : number + 1]:
            if mode.name not in self.refused_modes:
                self._starting = time.monotonic() + self.header_delay_s, mode
                self._write(self.before_header)

    def _send_header(self) -> None:
        if self._starting and time.monotonic() >= self._starting[0]:
            (_, mode), self._starting = self._starting, None
            size = 5 if mode.reply_type == STANDARD else CAPSULES[mode.reply_type].size
            self._write(struct.pack("<2sIB", b"\xa5\x5a", size | 1 << 30, mode.reply_type))
            self.stream(mode)
            self._due += 0.05  # the motor's spin-up, much shortened

    def _reply(self, reply_type: int, body: bytes) -> None:
        self._unplugged.wait(self.reply_delay_s)
        reply = struct.pack("<2sIB", b"\xa5\x5a", len(body), reply_type) + body
        self._write(reply if self._baud() == self.model.baud else _NOISE)
