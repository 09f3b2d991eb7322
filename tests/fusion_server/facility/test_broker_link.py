"""A ward's link to a real broker, with a hub that only keeps what it is given."""

import asyncio
import socket
import time
from contextlib import asynccontextmanager
from types import SimpleNamespace

import aiomqtt
import pytest

from domain.broker import device_topic, parse_broker, ward_topic
from domain.messages import Vitals
from domain.site import Assignment, Person, Site
from domain.wire import message_json
from fusion_server.facility.joining import change_membership
from fusion_server.facility.link import BrokerLink
from fusion_server.facility.nodes import NodeBoard
from fusion_server.facility.session import client_of
from fusion_server.live.display import Display
from fusion_server.runner.clock import SystemClock
from fusion_server.runner.pacer import Pacer
from fusion_server.store.database import open_database
from fusion_server.store.membership import Membership, save_membership
from fusion_server.store.sites import change_site
from tests.support.bluetooth import until
from tests.support.broker import Broker

DEVICES = [f"strap {number}" for number in range(200)]
SITE = Site(
    id="e",
    people=(Person(id="ann"),),
    assignments=tuple(Assignment(device=device, person="ann") for device in DEVICES),
)


class East:
    def __init__(self, folder, broker):
        self.db, self.got, self.refusals = open_database(folder), [], []
        self.membership = Membership(parse_broker(broker.url(), broker.ca), "east")
        self.ward = SimpleNamespace(running=True, lag_s=0.0)
        change_site(self.db, lambda _: SITE)
        save_membership(self.db, self.membership)

    @asynccontextmanager
    async def running(self):
        hub = SimpleNamespace(
            db=self.db,
            site=SITE,
            clock=SystemClock(),
            now=time.time,
            pacer=Pacer(),
            ward=self.ward,
            alarms=SimpleNamespace(open=list),
            event_listeners=[],
            submit=lambda item: isinstance(item, Vitals) and self.got.append(item),
            note_refusal=lambda *refusal: self.refusals.append(refusal),
            report=lambda *_: None,
            report_devices=lambda *_: None,
        )
        link = BrokerLink(hub, Display(SITE, []), act=None, nodes=NodeBoard(hub))
        task = asyncio.create_task(link.run())
        await until(lambda: link.client)
        yield link
        task.cancel()
        await asyncio.wait([task])

    def node(self):
        client = aiomqtt.Client(**self.membership.broker.client_options() | {"keepalive": 60})
        client.pending_calls_threshold = 1000
        return client


@pytest.fixture
def east(tmp_path):
    broker = Broker(tmp_path)
    broker.start()
    yield East(tmp_path, broker)
    broker.kill()


async def send(node, devices, t):
    payloads = {device: message_json(Vitals(device=device, t=t, spo2=97)) for device in devices}
    await asyncio.gather(*(node.publish(device_topic("east", d), payloads[d], 1) for d in devices))


def test_200_devices_are_heard_though_an_old_session_has_used_every_subscription(east):
    async def shift():
        async with client_of(east.membership, SITE.id) as old:
            for device in DEVICES[:63]:
                await old.subscribe(device_topic("east", device), qos=1)
        async with east.running(), east.node() as node:
            await send(node, [*DEVICES, "a stranger"], t=1)
            await node.publish(device_topic("east", DEVICES[0]), b"{}", qos=1)
            await until(lambda: east.refusals and len(east.got) >= len(DEVICES))

    asyncio.run(shift())
    assert sorted(message.device for message in east.got) == sorted(DEVICES)
    assert {device for device, _ in east.refusals} == {DEVICES[0]}


def test_after_a_restart_the_present_overtakes_the_backlog_and_nothing_is_lost_or_doubled(east):
    rounds, some = 60, DEVICES[:30]

    async def shift():
        async with east.running():
            pass
        async with east.node() as node:
            for t in range(1, rounds):
                await send(node, some, t)
            east.ward.lag_s = 1.0  # so that the backlog waits, as for a ward that is busy with it
            async with east.running():
                await send(node, some, rounds)
                await until(lambda: sum(message.t == rounds for message in east.got) == len(some))
                assert len(east.got) <= 2 * len(some)
                east.ward.lag_s = 0.0
                await until(lambda: len(east.got) >= rounds * len(some))

    asyncio.run(shift())
    arrivals = [(message.t, message.device) for message in east.got]
    assert sorted(arrivals) == sorted((t, d) for t in range(1, rounds + 1) for d in some)


def test_the_broker_keeps_nothing_for_a_ward_that_has_left(east, tmp_path):
    def stored():
        return b"".join(path.read_bytes() for path in tmp_path.rglob("$MQTT_msgs/msgs/*.blk"))

    async def shift():
        async with east.running():
            pass
        async with east.node() as node:
            await send(node, ["while away"], t=1)
            await until(lambda: b"while away" in stored())
            assert await change_membership(east.db, None) is None
            await send(node, ["after leaving"], t=1)
            await asyncio.sleep(0.5)

    asyncio.run(shift())
    assert b"after leaving" not in stored()


def test_a_ward_is_offline_when_its_process_stops_its_link_dies_or_it_shuts_down(east):
    async def watch():
        async with east.node() as watcher:
            await watcher.subscribe(ward_topic("east", "availability"))

            async def becomes(word):
                async with asyncio.timeout(30):
                    while (await anext(watcher.messages)).payload.decode() != word:
                        pass

            async with east.running() as link:
                await becomes("online")
                east.ward.running = False
                await becomes("offline")
                east.ward.running = True
                await becomes("online")
                link.client._client.socket().shutdown(socket.SHUT_RDWR)
                await becomes("offline")
                await becomes("online")
            await becomes("offline")

    asyncio.run(watch())
