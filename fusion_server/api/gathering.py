"""An event loop that reads a busy network in rounds.

A process that is woken for each small message spends most of its time on waking, and on filling
the processor's caches again. Timers, threads and the pipes of children are never kept waiting.
"""

import asyncio
import os
import selectors
import socket
import time
from typing import Any

ROUND_S = 0.025
BUSY_READS = 100  # in a second

_Ready = list[tuple[selectors.SelectorKey, int]]


def new_event_loop() -> asyncio.AbstractEventLoop:
    if os.name != "posix":  # there, a loop with a selector cannot start a child
        return asyncio.new_event_loop()
    return asyncio.SelectorEventLoop(GatheringSelector())


class GatheringSelector(selectors.DefaultSelector):
    def __init__(self) -> None:
        super().__init__()
        self._local: set[int] = set()
        self._reads, self._counted_until, self._busy = 0, 0.0, False

    def register(self, fileobj: Any, events: int, data: Any = None) -> selectors.SelectorKey:
        key = super().register(fileobj, events, data)
        if _is_local(key.fd):
            self._local.add(key.fd)
        return key

    def unregister(self, fileobj: Any) -> selectors.SelectorKey:
        key = super().unregister(fileobj)
        self._local.discard(key.fd)
        return key

    def select(self, timeout: float | None = None) -> _Ready:
        now = time.monotonic()
        if now >= self._counted_until:
            self._busy, self._reads, self._counted_until = self._reads >= BUSY_READS, 0, now + 1
        if self._busy and timeout != 0:
            # Rounds end on multiples of their length, as ticks do, so no scan misses its tick.
            left_s = ROUND_S - now % ROUND_S
            self._wait_for_local(left_s if timeout is None else min(left_s, timeout))
            timeout = 0
        ready = super().select(timeout)
        self._reads += sum(key.fd not in self._local for key, _ in ready)
        return ready

    def _wait_for_local(self, timeout_s: float) -> None:
        with selectors.PollSelector() as local:
            for fd in self._local:
                local.register(fd, self.get_key(fd).events)
            local.select(timeout_s)


def _is_local(fd: int) -> bool:
    try:
        borrowed = socket.socket(fileno=fd)
    except OSError:  # a pipe
        return True
    family = borrowed.family
    borrowed.detach()
    return family == socket.AF_UNIX
