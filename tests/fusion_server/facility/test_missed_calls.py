"""Cords that are pulled during an outage, with a real broker and a real ward."""

import asyncio
import time
from contextlib import asynccontextmanager
from types import SimpleNamespace
from unittest.mock import patch

import aiomqtt
import pytest
from msgspec.structs import replace

from domain.alarms import Alarm
from domain.broker import parse_broker
from domain.controls import Configure, Tick, Trouble
from domain.site import Site
from domain.switches import SwitchBinding
from fusion_server.facility import missed_calls, switch_topics
from fusion_server.facility.link import BrokerLink
from fusion_server.facility.nodes import NodeBoard
from fusion_server.live.display import Display
from fusion_server.runner.clock import SystemClock
from fusion_server.runner.pacer import Pacer
from fusion_server.store.database import open_database
from fusion_server.store.membership import Membership, save_membership
from fusion_server.ward.ward import Ward
from tests.fusion_server.ward.test_zone_rules import box
from tests.support.bluetooth import until
from tests.support.broker import Broker
from tests.support.wards import of, raised

PRESS = '{"action":"emergency"}'
TOPICS = {f"cord{n}": f"z2m/cord{n}" for n in range(70)}  # more than 63 lasting subscriptions
TOPICS |= {"wired": "esp/binary_sensor/cord/state", "door": "z2m/door"}
SITE = Site(
    zones=(box("room", 0, 0, 2, 2),),
    switches=tuple(
        SwitchBinding(device=name, kind="door" if name == "door" else "call", zone="room", topic=at)
        for name, at in TOPICS.items()
    ),
)


class East:
    def __init__(self, folder, broker):
        self.broker, self.db, self.ward, self.events = broker, open_database(folder), Ward(), []
        self.troubles = {}
        save_membership(
            self.db, Membership(parse_broker(broker.url(user="east"), broker.ca), "east")
        )
        self.submit(Configure(SITE))

    def submit(self, item):
        for each in (item, Tick()):
            self.events.extend(self.ward.feed(time.time(), each))

    def report_devices(self, kind, devices):
        before, self.troubles[kind] = self.troubles.get(kind, set()), set(devices)
        for device in before ^ set(devices):
            self.submit(Trouble(kind, device in devices, device))

    def calls(self):
        return sorted((a.device, a.late) for a in raised(self.events) if a.kind == "call")

    def missed(self):
        return {a.id: a for a in of(Alarm, self.events) if a.kind == "call_missed"}.values()

    async def send(self, topic, payload, qos=1):
        url = self.broker.url(user=topic.partition("/")[0])
        async with aiomqtt.Client(**parse_broker(url, self.broker.ca).client_options()) as gateway:
            await gateway.publish(topic, payload, qos, retain=True)

    @asynccontextmanager
    async def running(self, catching_up_s=0.1):
        hub = SimpleNamespace(
            db=self.db,
            site=SITE,
            clock=SystemClock(),
            now=time.time,
            pacer=Pacer(),
            ward=SimpleNamespace(running=True, lag_s=0.0),
            alarms=SimpleNamespace(open=list),
            event_listeners=[],
            submit=self.submit,
            report=lambda *_: None,
            report_devices=self.report_devices,
        )
        link = BrokerLink(hub, Display(SITE, []), act=None, nodes=NodeBoard(hub))
        with patch.object(switch_topics, "_KEPT_COMES_WITHIN_S", catching_up_s):
            task = asyncio.create_task(link.run())
            await until(lambda: link._switches and not link._switches._catching_up)
        yield hub
        task.cancel()
        await asyncio.wait([task])


@pytest.fixture
def east(tmp_path, monkeypatch):
    monkeypatch.setattr(missed_calls, "_TOLD_FOR_S", 0.1)
    monkeypatch.setattr("fusion_server.facility.link._RETRY_S", 0.1)
    broker = Broker(tmp_path)
    broker.admit("--ward", "east", "--gateway", "z2m", "--gateway", "esp")
    broker.start()
    yield East(tmp_path, broker)
    broker.kill()


def test_a_press_while_the_ward_restarts_alarms_once_and_late(east):
    async def night():
        await east.send(TOPICS["wired"], "OFF")
        async with east.running():
            await east.send(TOPICS["cord0"], PRESS)
            await until(east.calls)
        await east.send(TOPICS["cord69"], PRESS)
        await east.send(TOPICS["cord1"], PRESS, qos=0)  # which no broker keeps
        await east.send(TOPICS["wired"], "ON")
        await east.send(TOPICS["door"], '{"contact":false}')
        async with east.running(switch_topics._KEPT_COMES_WITHIN_S):
            await east.send(TOPICS["cord2"], PRESS, qos=0)
            await until(lambda: ("cord2", False) in east.calls())
        assert east.calls() == [
            ("cord0", False),
            ("cord2", False),
            ("cord69", True),
            ("wired", True),
        ]
        door = east.ward.switches.states["door"]
        assert (door.on, door.changed_at) == (True, None)
        east.events.clear()
        await east.send("z2m/gate", '{"contact":false}')
        async with east.running() as hub:
            gate = SwitchBinding(device="gate", kind="door", zone="room", topic="z2m/gate")
            hub.site = replace(SITE, switches=(*SITE.switches, gate))
            east.submit(Configure(hub.site))
            await until(lambda: east.ward.switches.states["gate"].on)  # bound late, yet known
        assert [a for a in of(Alarm, east.events) if a.kind == "call"] == []

    asyncio.run(night())


def test_after_each_kind_of_outage_staff_are_told_that_a_call_may_have_been_missed(east):
    def told():
        return east.troubles["call_missed"]

    async def night():
        async with east.running():
            await until(lambda: east.missed() and not told())
            ((name, is_open, calls),) = (
                (a.device, a.is_open, a.calling_since) for a in east.missed()
            )
            assert (name, is_open, bool(calls)) == ("broker", True, True)
            await east.send("z2m/bridge/state", "offline")
            await until(lambda: east.troubles["switch_lost"] == {"z2m"})
            await east.send("z2m/bridge/state", "online")
            await until(lambda: told() == {"z2m"})
            east.broker.kill()
            east.broker.start()
            await until(lambda: "broker" in told())

    asyncio.run(night())
