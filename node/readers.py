"""What every device on a node has in common."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Coroutine, Iterator
from contextlib import suppress
from functools import partial

from domain.messages import Message

log = logging.getLogger(__name__)

Emit = Callable[[Message], None]
Reader = Callable[[Emit], Coroutine[None, None, None]]  # runs until it is cancelled
Say = Callable[[str], None]

_REPEAT_AFTER_S = 600.0
_STOP_WAIT_S = 3.0


class Narrator:
    """Prints a device's news for whoever installs it, without repeating itself at each retry."""

    def __init__(self, subject: str = "") -> None:
        self._prefix = f"{subject}: " if subject else ""
        self._latest, self._said_at = "", 0.0

    def __call__(self, text: str) -> None:
        if text != self._latest or time.monotonic() - self._said_at > _REPEAT_AFTER_S:
            self._latest, self._said_at = text, time.monotonic()
            with suppress(OSError):  # monitoring outlives a terminal that was closed
                print(f"{time.strftime('%H:%M:%S')} {self._prefix}{text}", flush=True)


def in_thread(read: Callable[[threading.Event], Iterator[Message]]) -> Reader:
    """A reader from a blocking generator, which must end soon after its event is set."""

    async def reader(emit: Emit) -> None:
        loop, stop = asyncio.get_running_loop(), threading.Event()

        def run() -> None:
            while not stop.is_set():
                try:
                    for message in read(stop):
                        loop.call_soon_threadsafe(emit, message)
                except Exception:
                    if not stop.is_set():
                        log.exception("a device's reader failed, and starts again")
                stop.wait(1.0)

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        try:
            await asyncio.Future()
        finally:
            stop.set()
            await asyncio.to_thread(thread.join, _STOP_WAIT_S)

    return reader


def scanner_reader(device: str, where: str) -> Reader:
    from lidar.driver import read_scans

    scans = partial(read_scans, device, where, report=Narrator())
    return in_thread(lambda stop: scans(stop=stop))
