"""Follow the site's switches on the broker, and know which of them cannot be heard."""

import asyncio
import math
from collections.abc import Iterable

import aiomqtt
from msgspec.structs import replace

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
# MQTT dates nothing, and does not mark what it has kept. It delivers that on connecting.
_KEPT_COMES_WITHIN_S = 2.0


class SwitchTopics:
    """Lives as long as one connection, whose session keeps what gateways send at QoS 1."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._subscribed: set[str] = set()
        self._refused: set[str] = set()
        self._covered: set[str] = set()  # by a pattern
        self._online: dict[str, bool | None] = {}  # by the topic that says so
        self._vouched_at = -math.inf
        self._catching_up = True
        # A retained "on" that overtook the press behind it would make that press a mere repeat.
        self._held: dict[str, bytes | None] = {}

    async def run(self, client: aiomqtt.Client) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._follow(client))
            async for message in client.messages:
                self._take(message)

    async def _follow(self, client: aiomqtt.Client) -> None:
        await self._subscribe(client)
        await asyncio.sleep(_KEPT_COMES_WITHIN_S)
        self._catching_up = False
        for topic, payload in self._held.items():
            if payload is not None:
                self._submit(topic, payload, retained=True)
        while not is_cancelled():
            await self._subscribe(client)
            self._vouch()
            await asyncio.sleep(0.5)

    async def _subscribe(self, client: aiomqtt.Client) -> None:
        """NATS grants a client 63 lasting subscriptions, so each covers a whole gateway."""
        switches = _on_topics(self._hub)
        for pattern in sorted({_pattern(topic) for binding, topic in switches if _calls(binding)}):
            await self._ask(client, pattern, qos=1)
        for topic in sorted({each for _, own in switches for each in _topics_beside(own)}):
            if _pattern(topic) not in self._subscribed or _pattern(topic) in self._refused:
                await self._ask(client, topic, qos=0)
            elif topic not in self._covered:
                self._covered.add(topic)
                if not self._catching_up:  # newly bound, and its retained state has gone by
                    await client.subscribe(topic)
                await client.unsubscribe(topic)  # or each message would come twice

    async def _ask(self, client: aiomqtt.Client, topic: str, qos: int) -> None:
        if topic not in self._subscribed:
            self._subscribed.add(topic)
            try:
                await subscribe(client, topic, qos)
            except SubscriptionRefused:
                self._refused.add(topic)

    def _take(self, message: aiomqtt.Message) -> None:
        topic, payload = message.topic.value, bytes(message.payload)
        if all(topic != own for _, own in _on_topics(self._hub)):
            self._online[topic] = says_online(payload)
        elif not self._catching_up:
            self._submit(topic, payload, retained=message.retain)
        elif message.retain:
            self._held.setdefault(topic, payload)
        else:
            self._held[topic] = None
            self._submit(topic, payload, late=message.qos > 0)

    def _submit(
        self, topic: str, payload: bytes, *, retained: bool = False, late: bool = False
    ) -> None:
        """An old call still needs an answer. Of a mat or a door, only the state is of use."""
        for binding in (binding for binding, own in _on_topics(self._hub) if own == topic):
            is_old = retained or (late and not _calls(binding))
            for message in read_switch(binding, payload, self._hub.now(), retained=is_old):
                self._hub.submit(replace(message, late=late))

    def unheard(self, switches: Iterable[tuple[SwitchBinding, str]]) -> set[str]:
        """A gateway that is down is one fault, under its own name."""
        names = set()
        for binding, topic in switches:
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


def unheard_switches(hub: Hub, topics: SwitchTopics | None, *, calls: bool = False) -> set[str]:
    """With `calls`, only of those that call for help."""
    switches = [(each, topic) for each, topic in _on_topics(hub) if _calls(each) or not calls]
    if topics:
        return topics.unheard(switches)
    return {NO_BROKER} if switches else set()


def _calls(binding: SwitchBinding) -> bool:
    return binding.kind in ("call", "fall")


def _on_topics(hub: Hub) -> list[tuple[SwitchBinding, str]]:
    return [(binding, binding.topic) for binding in hub.site.switches if binding.topic]


def _pattern(topic: str) -> str:
    """Every topic of its gateway that has as many levels."""
    return topic.partition("/")[0] + "/+" * topic.count("/")


def _topics_beside(topic: str) -> Iterable[str]:
    return filter(None, (topic, availability_topic(topic), bridge_topic(topic)))
