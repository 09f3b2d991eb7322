"""The clock that the edge reads. Whatever decides by elapsed time takes it from the hub."""

import asyncio
import time
from typing import Protocol


class Clock(Protocol):
    def monotonic(self) -> float:
        """Seconds from any origin. It never goes back."""

    def wall(self) -> float:
        """Unix time, which the machine's owner can set."""

    async def sleep(self, seconds: float) -> None:
        """Wait until `monotonic` has moved on by this much. Other tasks run, even for 0."""


class SystemClock:
    def monotonic(self) -> float:
        return time.monotonic()

    def wall(self) -> float:
        return time.time()

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)
