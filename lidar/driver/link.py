"""One conversation with a scanner: who it is, which modes it has, and starting and stopping it.

rplidar-roboticia frames the requests and reads the info and health replies. Added here are the
deadlines, the settings that list the fast modes, and the motors of the newer models. The waits and
the order of the start are those of `sl_lidar_driver.cpp` in Slamtec's SDK.
"""

import struct
import threading
import time
from contextlib import suppress
from dataclasses import dataclass

import serial
from rplidar import RPLidar, RPLidarException

from lidar.driver.samples import CAPSULES, EXPRESS, STANDARD

REPLY_S = 2.0
_AFTER_STOP_S, _AFTER_COMMAND_S = 0.1, 0.01
_HEADER_S = 15.0  # the SDK waits for ever, but some firmware lists a mode and never starts it
_USUAL_SPEED = 600  # as rpm or as PWM, for a scanner that does not give its own
_MOTOR_SPEED = 0x01
_REPLY_OPENS = b"\xa5\x5a"
_MODELS = {1: "A1", 2: "A2", 3: "A3", 4: "C1", 6: "S1", 7: "S2", 8: "S3"}
_MODE_COUNT, _SAMPLE_US, _REPLY_TYPE, _USUAL_MODE, _MODE_NAME = 0x70, 0x71, 0x75, 0x7C, 0x7F


class NoReply(Exception):
    """The other end said nothing, or nothing that a scanner would say."""


class ScannerFault(Exception):
    """A scanner answered, and cannot be used."""


@dataclass(frozen=True)
class Mode:
    name: str
    number: int
    reply_type: int
    samples_per_s: int


@dataclass(frozen=True, kw_only=True)
class ScannerInfo:
    port: str
    model: str
    serial: str
    firmware: str
    baud: int
    mode: str  # the fastest that the driver can read
    samples_per_s: int


class Link(RPLidar):  # type: ignore[misc]
    """Raises `OSError` when the port fails, and `NoReply` when the scanner does."""

    _serial: serial.Serial
    _family = 0
    _lists_modes = False
    _motor_command: bytes | None = None
    modes: list[Mode]  # the best first

    def connect(self) -> None:
        self._serial = serial.Serial(
            self.port, self.baudrate, timeout=REPLY_S, write_timeout=REPLY_S, exclusive=True
        )

    def identify(self, answer_s: float = REPLY_S) -> ScannerInfo:
        """`answer_s` is for the first reply, which never comes at a wrong baud rate."""
        self._serial.timeout = answer_s
        self.silence()
        try:
            info = self.get_info()
        except RPLidarException as error:
            raise NoReply(str(error)) from None
        if isinstance(info, str):  # how the library says that bytes are still arriving
            raise NoReply("it does not stop sending")
        self._serial.timeout = REPLY_S
        self._family, firmware = info["model"] >> 4, info["firmware"]
        self.modes = self._read_modes(firmware)
        return ScannerInfo(
            port=self.port,
            model=_MODELS.get(self._family, f"model {info['model']:#04x}"),
            serial=info["serialnumber"],
            firmware=f"{firmware[0]}.{firmware[1]:02}",
            baud=self.baudrate,
            mode=self.modes[0].name,
            samples_per_s=self.modes[0].samples_per_s,
        )

    def silence(self) -> None:
        """Stop any stream, such as one that a crashed program left running, and drain the line."""
        self._send_cmd(b"\x25")
        deadline = time.monotonic() + (self._serial.timeout or REPLY_S)
        time.sleep(_AFTER_STOP_S)
        while self.take_waiting() and time.monotonic() < deadline:
            time.sleep(_AFTER_STOP_S)

    def check_health(self) -> None:
        """A scanner in its protective stop gets one reset."""
        if self._error_code() is None:
            return
        self.reset()
        if (code := self._error_code()) is not None:
            raise ScannerFault(f"it reports hardware error {code}, even after a reset")

    def begin(self, mode: Mode, stop: threading.Event) -> int:
        """Start the motor and the stream, and return the stream's type."""
        self._start_motor()
        if mode.reply_type == STANDARD:
            self._send_cmd(b"\x20")
        else:
            number = mode.number if self._lists_modes else 0
            self._send_payload_cmd(b"\x82", struct.pack("<BHH", number, 0, 0))
        time.sleep(_AFTER_COMMAND_S)
        deadline, latest = time.monotonic() + _HEADER_S, b""
        while latest != _REPLY_OPENS:  # it may wait for the motor, behind stray bytes
            if stop.is_set() or time.monotonic() > deadline:
                raise NoReply(f"mode {mode.name} did not start within {_HEADER_S:g} s")
            if self._serial.in_waiting:
                latest = latest[-1:] + self._serial.read(1)
            else:
                stop.wait(0.02)
        reply_type = self._read_response(5)[4]
        if reply_type != STANDARD and reply_type not in CAPSULES:
            raise NoReply(f"mode {mode.name} sends samples of the unknown type {reply_type:#x}")
        return reply_type

    def take_waiting(self) -> bytes:
        """Whatever has arrived, without waiting for more."""
        data = b""
        while (waiting := self._serial.in_waiting) and len(data) < 1 << 20:
            data += self._serial.read(waiting)
        return data

    def discard_waiting(self) -> None:
        """The system holds more bytes than it says are waiting, so reading them is not enough."""
        try:
            self._serial.reset_input_buffer()
        except Exception as error:  # each system has an error type of its own for a lost port
            raise OSError(*error.args) from None

    def close(self) -> None:
        if self.motor_running:
            with suppress(OSError, NoReply):
                self.silence()
                self._drive_motor(0)
        self.disconnect()

    def _error_code(self) -> int | None:
        try:
            health = self.get_health()
        except (RPLidarException, KeyError) as error:
            raise NoReply(str(error)) from None
        if isinstance(health, str):
            raise NoReply("it does not stop sending")
        status, swapped = health
        return int.from_bytes(swapped.to_bytes(2, "big"), "little") if status == "Error" else None

    def _start_motor(self) -> None:
        if self.motor_running:
            return
        if self._family >= 6:
            self._motor_command = b"\xa8"
        elif self._family >= 2 and self._takes_pwm():
            self._motor_command = b"\xf0"
        rpm = pwm = 0
        if self._motor_command and self._lists_modes:
            with suppress(NoReply, struct.error):
                rpm, pwm = struct.unpack_from("<HH", self._setting(_MOTOR_SPEED, None))
        self._drive_motor((rpm if self._family >= 6 else pwm) or _USUAL_SPEED)

    def _drive_motor(self, speed: int) -> None:
        with suppress(OSError):  # some adapters, and every pseudo-terminal, have no DTR line
            self._serial.dtr = not speed
        if self._motor_command:
            self._send_payload_cmd(self._motor_command, struct.pack("<H", speed))
            time.sleep(_AFTER_COMMAND_S)
        self.motor_running = speed > 0

    def _takes_pwm(self) -> bool:
        self._send_payload_cmd(b"\xff", bytes(4))
        try:
            return bool(self._reply(0xFF, 1)[0] & 1)
        except NoReply:
            return False

    def _read_modes(self, firmware: tuple[int, int]) -> list[Mode]:
        if self._family >= 4 or firmware >= (1, 24):
            for _ in range(2):  # one lost reply must not cost the fast modes
                with suppress(NoReply):
                    if modes := self._listed_modes():
                        self._lists_modes = True
                        return modes
                self.silence()
        if self._family >= 4 or firmware < (1, 17):
            return [Mode("Standard", 0, STANDARD, 2000)]
        self._send_cmd(b"\x59")
        standard_us, express_us = struct.unpack_from("<HH", self._reply(0x15, 4))
        return [
            Mode("Express", 1, EXPRESS, round(1e6 / max(express_us, 1))),
            Mode("Standard", 0, STANDARD, round(1e6 / max(standard_us, 1))),
        ]

    def _listed_modes(self) -> list[Mode]:
        def number(key: int, mode: int | None = None) -> int:
            return int.from_bytes(self._setting(key, mode), "little")

        usual = number(_USUAL_MODE)
        modes = [
            Mode(
                self._setting(_MODE_NAME, mode).split(b"\0")[0].decode("ascii", "replace"),
                mode,
                number(_REPLY_TYPE, mode),
                round(256e6 / max(number(_SAMPLE_US, mode), 1)),
            )
            for mode in range(min(number(_MODE_COUNT), 16))
        ]
        readable = [m for m in modes if m.reply_type == STANDARD or m.reply_type in CAPSULES]
        return sorted(readable, key=lambda m: (-round(m.samples_per_s, -3), m.number != usual))

    def _setting(self, key: int, mode: int | None) -> bytes:
        request = struct.pack("<I", key) + (b"" if mode is None else struct.pack("<H", mode))
        self._send_payload_cmd(b"\x84", request)
        reply = self._reply(0x20, 5)
        if reply[:4] != request[:4]:
            raise NoReply(f"asked for setting {key:#x}, and got another")
        return reply[4:]

    def _reply(self, reply_type: int, least_size: int) -> bytes:
        size, got = self._reply_head()
        if got != reply_type or not least_size <= size <= 1024:
            raise NoReply(f"got {size} bytes of type {got:#x}, expected type {reply_type:#x}")
        return self._read_response(size)

    def _reply_head(self) -> tuple[int, int]:
        """Stray bytes before it are passed over."""
        if not self._serial.read_until(_REPLY_OPENS).endswith(_REPLY_OPENS):
            raise NoReply("no reply opens with a55a")
        size, reply_type = struct.unpack("<IB", self._read_response(5))
        return size & 0x3FFFFFFF, reply_type

    def _read_response(self, dsize: int) -> bytes:
        """In place of the library's own, which waits for ever."""
        data = self._serial.read(dsize)
        if len(data) < dsize:
            raise NoReply(f"got {len(data)} bytes of a reply of {dsize}")
        return data
