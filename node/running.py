"""Put a node together, and run it until it is told to stop."""

import asyncio
import hashlib
import signal
from collections.abc import Iterable
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

import typer

from domain.errors import InputError
from domain.messages import Message
from node.orders import OrderFollower
from node.outbox import Outbox
from node.readers import Emit, Narrator
from node.specs import Devices
from node.spool import Spool
from node.uplink import Uplink, is_this_machine
from node.websocket import WebSocketUplink

if TYPE_CHECKING:  # it needs SciPy
    from node.analysis import Analyst


def choose_uplink(
    url: str, *, token: str | None, ward: str | None, ca: Path | None, insecure: bool
) -> Uplink:
    try:
        parts = urlsplit(url)
        valid = parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid or parts.scheme not in ("http", "https", "ws", "wss", "mqtt", "mqtts"):
        raise InputError("--server needs an address like https://ward.local:8050")
    if not (
        parts.scheme in ("https", "wss", "mqtts") or insecure or is_this_machine(parts.hostname)
    ):
        raise InputError(
            f"{parts.scheme}:// to {parts.hostname} would show health data and the token to the "
            "network. Add --insecure-http to allow that."
        )
    if parts.scheme.startswith("mqtt"):
        from node.mqtt import MqttUplink

        return MqttUplink(url, ward, ca)
    token = (token or "").strip()
    if not (token and token.isascii() and token.isprintable()):
        raise InputError(
            "give the node's token with --token or WARDWATCH_TOKEN. On the server, "
            "`wardwatch device add NODE --for DEVICE` prints it on its last line."
        )
    return WebSocketUplink(url, token, ca)


def default_buffer(url: str, devices: Iterable[str]) -> Path:
    """The same command finds its backlog again, and two nodes on one machine keep apart."""
    parts = urlsplit(url)
    identity = "\n".join([f"{parts.hostname}:{parts.port}", *sorted(devices)])
    digest = hashlib.sha256(identity.encode()).hexdigest()[:12]
    return Path(typer.get_app_dir("wardwatch", roaming=False)) / f"node-{digest}.db"


def run_node(
    devices: Devices, uplink: Uplink, buffer: Path, buffer_bytes: int, *, analyse: bool
) -> None:
    if analyse and not find_spec("scipy"):
        raise InputError("--analyse needs SciPy: install the node with its [analyse] extra")

    async def run(spool: Spool) -> None:
        outbox = Outbox(spool, uplink, Narrator("server"))
        analyst = _analyst() if analyse else None
        emit = _analysing(analyst, outbox.put) if analyst else outbox.put
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(outbox.run())
            for reader in devices.readers().values():
                tasks.create_task(reader(emit))
            if devices.straps or devices.relay or analyst:
                memory = buffer.with_name(buffer.name + "-straps.json")
                follower = OrderFollower(devices.straps, devices.relay, memory, analyst)
                tasks.create_task(follower.run(uplink))
            if devices.relay:
                tasks.create_task(devices.relay.run())
            _cancel_on_sigterm()

    spool = Spool(buffer, buffer_bytes, Narrator("buffer"))
    with closing(spool), suppress(KeyboardInterrupt, asyncio.CancelledError):
        asyncio.run(run(spool))


def _cancel_on_sigterm() -> None:
    """So that straps and scanners are told to stop, as they are on Ctrl+C."""
    if task := asyncio.current_task():
        with suppress(NotImplementedError):  # Windows
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)


def _analyst() -> "Analyst":
    from node.analysis import Analyst

    return Analyst()


def _analysing(analyst: "Analyst", emit: Emit) -> Emit:
    def analyse(message: Message) -> None:
        for each in analyst.digest(message):
            emit(each)

    return analyse
