"""Follow the site's switches on the broker, and know which of them cannot be heard."""

import asyncio
import math
from collections.abc import Iterable

import aiomqtt

from domain.messages import Switch
from domain.switches import SwitchBinding
from fusion_server.facility.gateways import (
    availability_topic,
    bridge_topic,
    read_switch,
    says_online,
)
from fusion_server.facility.session import SubscriptionRefused, is_cancelled, subscribe
from fusion_server.runner.hub import Hub

NO_BROKER = "broker"
_VOUCHED_EVERY_S = 30.0


class SwitchTopics:
    """Lives as long as one connection. QoS 0, so that no old press is kept for a ward."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._subscribed: set[str] = set()
        self._refused: set[str] = set()
        self._online: dict[str, bool | None] = {}  # by the topic that says so
        self._vouched_at = -math.inf

    async def follow(self, client: aiomqtt.Client) -> None:
        while not is_cancelled():
            wanted = {t for _, topic in _on_topics(self._hub) for t in _topics_beside(topic)}
            for topic in sorted(wanted - self._subscribed):
                self._subscribed.add(topic)
                try:
                    await subscribe(client, topic)
                except SubscriptionRefused:
                    self._refused.add(topic)
            self._vouch()
            await asyncio.sleep(0.5)

    def take(self, topic: str, payload: bytes, *, retained: bool) -> None:
        if not (bound := [binding for binding, own in _on_topics(self._hub) if own == topic]):
            self._online[topic] = says_online(payload)
        for binding in bound:
            for message in read_switch(binding, payload, self._hub.now(), retained=retained):
                self._hub.submit(message)

    def unheard(self) -> set[str]:
        """A gateway that is down is one fault, under its own name."""
        names = set()
        for binding, topic in _on_topics(self._hub):
            if self._online.get(bridge_topic(topic) or "") is False:
                names.add(topic.partition("/")[0])
            elif topic in self._refused or self._online.get(availability_topic(topic)) is False:
                names.add(binding.device)
        return names

    def _vouch(self) -> None:
        """A device that its gateway keeps watch on may be silent for as long as it likes."""
        if (now := self._hub.now()) - self._vouched_at >= _VOUCHED_EVERY_S:
            self._vouched_at = now
            for binding, topic in _on_topics(self._hub):
                if self._online.get(availability_topic(topic)):
                    self._hub.submit(Switch(device=binding.device, t=now))


def unheard_switches(hub: Hub, topics: SwitchTopics | None) -> set[str]:
    if topics:
        return topics.unheard()
    return {NO_BROKER} if _on_topics(hub) else set()


def _on_topics(hub: Hub) -> list[tuple[SwitchBinding, str]]:
    return [(binding, binding.topic) for binding in hub.site.switches if binding.topic]


def _topics_beside(topic: str) -> Iterable[str]:
    return filter(None, (topic, availability_topic(topic), bridge_topic(topic)))
