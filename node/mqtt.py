"""The uplink to a home's broker, from which each ward takes the devices that are its own."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import aiomqtt

from domain.broker import device_topic, parse_broker
from domain.errors import InputError
from node.uplink import UplinkDown


class MqttUplink:
    def __init__(self, url: str, ward: str | None, ca: Path | None = None) -> None:
        if not ward:
            raise InputError("on a broker, name the ward that this node stands in with --ward")
        self._broker, self._ward = parse_broker(url, ca), ward

    @asynccontextmanager
    async def connect(self) -> AsyncIterator["_Connection"]:
        try:
            async with aiomqtt.Client(**self._broker.client_options()) as client:
                yield _Connection(client, self._ward)
        except aiomqtt.MqttError as error:
            raise UplinkDown(f"the broker cannot be reached: {error}") from None


class _Connection:
    def __init__(self, client: aiomqtt.Client, ward: str) -> None:
        self._client, self._ward = client, ward

    async def send(self, device: str, text: str) -> None:
        is_scan = text.startswith('{"type":"scan"')  # an old one is of no use, so none is kept
        await self._client.publish(device_topic(self._ward, device), text, qos=0 if is_scan else 1)

    async def confirm(self) -> None:
        """`send` has already waited for the broker to store each message."""
