"""What a service needs of a browser's or a program's socket."""

import asyncio
from collections.abc import Awaitable
from typing import Protocol


class Socket(Protocol):
    """Both calls raise once the other end has gone. The route that made it handles that."""

    async def send(self, data: bytes) -> None:
        """Send UTF-8, as a text frame."""

    async def receive(self) -> str:
        """The next frame's text, which is empty for a binary frame."""


async def until_one_ends(*work: Awaitable[object]) -> None:
    """Run these side by side. The first to end, or to raise, ends the others."""
    tasks = [asyncio.ensure_future(each) for each in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
    for error in [task.exception() for task in done]:
        if error:
            raise error
