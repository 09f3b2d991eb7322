"""Start one of our modules as a child process, exchange frames with it, and end it."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from typing import Literal, cast

from fusion_server.runner.pipes import LENGTH, framed, how_to_start

Ending = Literal["close", "terminate", "kill"]

_STDIN, _STDOUT = 0, 1
_ENDS_WITHIN_S = 5.0


class ChildStopped(Exception):
    """Its output has ended."""


class Child(asyncio.SubprocessProtocol):
    """Made by `running_child`."""

    pid: int

    def __init__(self) -> None:
        self._output = asyncio.StreamReader()
        self._length: int | None = None  # of a frame whose wait was cancelled half-way
        self._has_room, self.exited = asyncio.Event(), asyncio.Event()
        self._has_room.set()

    def send(self, frames: Iterable[bytes]) -> None:
        data = framed(frames)
        if not self._input.is_closing():
            self._input.write(data)

    async def drain(self) -> None:
        """Wait while the child has much left to read. One that has gone never has room."""
        await self._has_room.wait()

    async def receive(self) -> bytes:
        try:
            if self._length is None:
                (self._length,) = LENGTH.unpack(await self._output.readexactly(LENGTH.size))
            frame, self._length = await self._output.readexactly(self._length), None
        except asyncio.IncompleteReadError:
            raise ChildStopped from None
        return frame

    def close_input(self) -> None:
        self._input.close()

    # The event loop calls the rest.

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        process = cast(asyncio.SubprocessTransport, transport)
        self.pid = process.get_pid()
        self._input = cast(asyncio.WriteTransport, process.get_pipe_transport(_STDIN))

    def pipe_data_received(self, fd: int, data: bytes) -> None:
        self._output.feed_data(data)

    def pipe_connection_lost(self, fd: int, exc: Exception | None) -> None:
        if fd == _STDOUT:
            self._output.feed_eof()
        else:
            self._has_room.clear()

    def pause_writing(self) -> None:
        self._has_room.clear()

    def resume_writing(self) -> None:
        self._has_room.set()

    def process_exited(self) -> None:
        self.exited.set()


@asynccontextmanager
async def running_child(module: str, *arguments: str, ending: Ending) -> AsyncIterator[Child]:
    """Leaving the block ends the child: by closing its input, or by a signal as well.

    One that takes too long over that is killed.
    """
    command, options = how_to_start(module, *arguments)
    process, child = await asyncio.get_running_loop().subprocess_exec(
        Child, *command, stderr=None, **options
    )
    try:
        yield child
    finally:
        try:
            with suppress(ProcessLookupError):
                if ending == "kill":
                    process.kill()
                elif ending == "terminate":
                    process.terminate()
            child.close_input()
            try:
                await asyncio.wait_for(child.exited.wait(), _ENDS_WITHIN_S)
            except TimeoutError:
                with suppress(ProcessLookupError):  # it has ended just now
                    process.kill()
                await child.exited.wait()
        finally:
            process.close()
