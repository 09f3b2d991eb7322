"""Orders and reports between a ward and the nodes that reach it through the broker."""

import asyncio
import logging

import aiomqtt
import msgspec
from msgspec.structs import replace

from domain.broker import NODE_TOPICS, topic_ward, ward_topic
from domain.nodes import EXCHANGE_EVERY_S, MOST_DEVICES, NodeReport, Orders
from fusion_server.facility.nodes import NodeBoard
from fusion_server.facility.session import is_cancelled, subscribe

log = logging.getLogger(__name__)


class NodeTopics:
    def __init__(self, nodes: NodeBoard, ward: str) -> None:
        self._nodes, self._ward = nodes, ward

    async def follow(self, client: aiomqtt.Client) -> None:
        """Orders are never retained: a relay must not take old word for a ward that runs."""
        await subscribe(client, NODE_TOPICS + "+/+")
        await subscribe(client, ward_topic(None, "orders"))
        while not is_cancelled():
            analysed = {device for each in self._nodes.reports() for device in each.analysing}
            asked = sorted(analysed)[:MOST_DEVICES]
            orders = msgspec.json.encode(self._nodes.orders(self._nodes.straps, asked))
            await client.publish(ward_topic(self._ward, "orders"), orders)
            await asyncio.sleep(EXCHANGE_EVERY_S)

    def take(self, topic: str, payload: bytes) -> bool:
        """False if the topic is none of these."""
        try:
            if topic.startswith(NODE_TOPICS):
                report = msgspec.json.decode(payload, type=NodeReport)
                if topic_ward(topic) != self._ward:  # it may still hold a resident who visits
                    report = replace(report, heard=(), slots=(), analysing=())
                self._nodes.take(topic, report)
            elif not (topic.startswith("wardwatch/wards/") and topic.endswith("/orders")):
                return False
            elif (ward := topic_ward(topic)) != self._ward:
                self._nodes.elsewhere[ward] = msgspec.json.decode(payload, type=Orders).straps
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            log.warning("a message on %s cannot be read; dropped", topic)
        return True
