"""The uplink to a home's broker, from which each ward takes the devices that are its own."""

import asyncio
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import aiomqtt
import msgspec
from msgspec.structs import replace

from domain.broker import device_topic, node_topic, parse_broker, topic_ward, ward_topic
from domain.errors import InputError
from domain.nodes import EXCHANGE_EVERY_S, Orders, with_visitors
from node.uplink import Obey, Reporter, UplinkDown

_REFUSED = 0x80


class MqttUplink:
    def __init__(self, url: str, ward: str | None, ca: Path | None = None) -> None:
        if not ward:
            raise InputError("on a broker, name the ward that this node stands in with --ward")
        self._broker, self._ward = parse_broker(url, ca), ward
        self._id = secrets.token_hex(4)  # nodes may share a user, and a host name
        self._elsewhere: dict[str, dict[str, str]] = {}  # other wards' straps

    @asynccontextmanager
    async def connect(self) -> AsyncIterator["_Connection"]:
        try:
            async with aiomqtt.Client(**self._broker.client_options()) as client:
                yield _Connection(client, self._ward)
        except aiomqtt.MqttError as error:
            raise UplinkDown(f"the broker cannot be reached: {error}") from None

    async def exchange(self, report: Reporter, obey: Obey) -> None:
        try:
            async with aiomqtt.Client(**self._broker.client_options()) as client:
                (granted,) = await client.subscribe(ward_topic(None, "orders"))
                if (granted if isinstance(granted, int) else granted.value) >= _REFUSED:
                    raise UplinkDown("the broker refuses them; run `wardwatch broker` again")
                reporting = asyncio.create_task(self._keep_reporting(client, report))
                try:
                    async for message in client.messages:
                        if not message.retain:  # old word must not pass for a ward that runs
                            self._take(topic_ward(message.topic.value), message.payload, obey)
                finally:
                    reporting.cancel()
        except aiomqtt.MqttError as error:
            raise UplinkDown(f"the broker cannot be reached: {error}") from None

    async def _keep_reporting(self, client: aiomqtt.Client, report: Reporter) -> None:
        with suppress(aiomqtt.MqttError):  # which ends the exchange too
            while True:
                payload = msgspec.json.encode(report())
                await client.publish(node_topic(self._ward, self._id), payload)
                await asyncio.sleep(EXCHANGE_EVERY_S)

    def _take(self, ward: str, payload: bytes, obey: Obey) -> None:
        """Of another ward only the straps count, since its residents may visit."""
        try:
            orders = msgspec.json.decode(payload, type=Orders)
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            return
        if ward != self._ward:
            self._elsewhere[ward] = orders.straps
        else:
            obey(replace(orders, straps=with_visitors(orders.straps, self._elsewhere.values())))


class _Connection:
    def __init__(self, client: aiomqtt.Client, ward: str) -> None:
        self._client, self._ward = client, ward

    async def send(self, device: str, text: str) -> None:
        is_scan = text.startswith('{"type":"scan"')  # an old one is of no use, so none is kept
        await self._client.publish(device_topic(self._ward, device), text, qos=0 if is_scan else 1)

    async def confirm(self) -> None:
        """`send` has already waited for the broker to store each message."""
