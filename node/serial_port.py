"""Wearables on a serial port: USB, a UART, or Bluetooth serial (/dev/rfcomm0, or a COM port)."""

import errno
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

import serial

from domain.messages import Message
from node.readers import Narrator, Reader, Say, in_thread

_POLL_S = 0.05
_SILENT_S = 8.0  # an Arduino restarts when its port opens, and takes 2 s over it
_RETRY_S = 1.0


class Decoder(Protocol):
    def feed(self, data: bytes, now: float) -> list[Message]: ...

    def take_complaints(self) -> list[str]: ...


def serial_reader(device: str, port: str, baud: int, decoder: Callable[[], Decoder]) -> Reader:
    say = Narrator(device)

    def read(stop: threading.Event) -> Iterator[Message]:
        while not stop.is_set():
            try:
                with serial.Serial(port, baud, timeout=0, exclusive=True) as line:
                    yield from _listen(line, decoder(), stop, say)
            except (OSError, ValueError) as error:  # ValueError: the adapter lacks this baud rate
                say(f"{port_advice(port, error)} Still trying.")
            stop.wait(_RETRY_S)

    return in_thread(read)


def _listen(
    line: serial.Serial, decoder: Decoder, stop: threading.Event, say: Say
) -> Iterator[Message]:
    heard_at, announced = time.monotonic(), False
    while not stop.wait(_POLL_S):
        if data := line.read(1 << 16):
            heard_at = time.monotonic()
            messages = decoder.feed(data, time.time())
            if messages and not announced:
                announced = True
                say(f"reading {line.port}")
            for complaint in decoder.take_complaints():
                say(complaint)
            yield from messages
        elif time.monotonic() - heard_at > _SILENT_S:
            # Bluetooth serial can stay open after its link has gone; opening it again redials.
            raise OSError("it is open, but nothing arrives; is the device switched on?")


def port_advice(port: str, error: Exception) -> str:
    """What is wrong with a port, and what to do about it."""
    number = getattr(error, "errno", None)
    if number == errno.EACCES and sys.platform == "linux":
        try:
            group = Path(port).group()
        except (KeyError, OSError):
            group = "root"
        group = "dialout" if group == "root" else group
        return (
            f"{port}: permission denied. Run `sudo usermod -aG {group} "
            f"{os.environ.get('USER', '$USER')}`, then log out and in again."
        )
    if number in (errno.EAGAIN, errno.EBUSY) or "Access is denied" in str(error):
        return f"{port}: another program has it open; close any serial monitor."
    if number == errno.ENOENT:
        return f"{port}: there is no such port; is it plugged in, or paired?"
    reason = str(error).rstrip(".")
    return f"{port}: {reason}" if reason.endswith("?") else f"{port}: {reason}."
