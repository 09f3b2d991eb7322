"""Feed this machine's own devices straight into the ward."""

import asyncio
import errno
import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from domain.errors import InputError
from domain.messages import Message
from fusion_server.runner.hub import Hub
from lidar.driver import find_ports, probe
from node.readers import Emit, Reader, scanner_reader
from node.serial_port import port_advice

_LOOK_EVERY_S = 2.0


async def feed_devices(hub: Hub, readers: Iterable[Reader]) -> None:
    waiting: asyncio.Queue[Message] = asyncio.Queue(1000)

    def emit(message: Message) -> None:
        with suppress(asyncio.QueueFull):
            waiting.put_nowait(message)

    async with asyncio.TaskGroup() as tasks:
        for reader in readers:
            tasks.create_task(reader(emit))
        while True:
            await hub.receive(await waiting.get())


def first_scanner(taken: Collection[str]) -> Reader:
    """Read the first scanner that is plugged in, now or later. With no plan, two would overlap."""

    async def read(emit: Emit) -> None:
        port = await _find_scanner({os.path.realpath(port) for port in taken})
        await scanner_reader("scanner", port)(emit)

    return read


async def _find_scanner(taken: set[str]) -> str:
    asked: list[str] | None = None
    while True:
        ports = [p for p in await asyncio.to_thread(find_ports) if os.path.realpath(p) not in taken]
        if not ports and asked is None:
            print(
                "No scanner is plugged in. Plug one in at any time; wearables work without it.",
                flush=True,
            )
        for port in (port for port in ports if port not in (asked or ())):
            try:
                info = await asyncio.to_thread(probe, port)
            except InputError as error:
                denied = Path(port).exists() and not os.access(port, os.R_OK | os.W_OK)
                print(port_advice(port, OSError(errno.EACCES, "")) if denied else error, flush=True)
            else:
                print(f"Found an RPLiDAR {info.model} on {port}.", flush=True)
                return port
        asked = ports
        await asyncio.sleep(_LOOK_EVERY_S)
