"""Switches as Zigbee2MQTT and ESPHome publish them, through a real broker into a real ward."""

import asyncio
import json
import time
from types import SimpleNamespace

import aiomqtt
import pytest

from domain.broker import device_topic, parse_broker
from domain.controls import Configure, Tick
from domain.messages import Switch
from domain.site import Site
from domain.switches import SwitchBinding
from domain.wire import message_json
from fusion_server.facility.gateways import read_switch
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
from tests.support.wards import raised

TOPICS = {
    "button": "z2m/first/button",
    "sos": "z2m/sos",
    "cord": "esp/binary_sensor/cord/state",
    "bell": "esp/event/bell/state",
    "barred": "elsewhere/cord",
}
SITE = Site(
    zones=(box("room", 0, 0, 2, 2),),
    switches=tuple(
        SwitchBinding(device=name, kind="call", zone="room", topic=topic)
        for name, topic in (*TOPICS.items(), ("wired", None))
    ),
)


@pytest.mark.parametrize(
    ("kind", "payload", "states"),
    [
        ("door", b'{"contact": true, "battery": 90}', [False]),
        ("door", b'{"contact": false}', [True]),
        ("bed_mat", b'{"contact": true}', [True]),
        ("bed_mat", b'{"occupancy": false}', [False]),
        ("bed_mat", b"0.75", [True]),
        ("fall", b'{"presence": true, "fall_down_status": "fall"}', [True]),
        ("fall", b'{"presence": true, "fall_down_status": "maybe_fall"}', [False]),
        ("call", b'{"action": "emergency", "sos": false}', [True, False]),
        ("call", b'{"action": "", "battery_low": true}', [None]),
        ("call", b"OFF", [False]),
        ("call", b"nan", [None]),
        ("call", b"\xff[", [None]),
    ],
)
def test_what_a_payload_means(kind, payload, states):
    binding = SwitchBinding(device="d", kind=kind, zone="z")
    assert [message.on for message in read_switch(binding, payload, 0, retained=False)] == states


def test_presses_and_faults_reach_the_ward_and_old_or_repeated_messages_call_nobody(tmp_path):
    broker, db, ward, events, faults = Broker(tmp_path), open_database(tmp_path), Ward(), [], {}
    broker.admit("--ward", "east", "--gateway", "z2m", "--gateway", "esp", "--node", "east/pi")
    save_membership(db, Membership(parse_broker(broker.url(user="east"), broker.ca), "east"))

    def submit(item):
        for each in (item, Tick()):
            events.extend(ward.feed(time.time(), each))

    def alarms():
        return [(alarm.kind, alarm.device) for alarm in raised(events)]

    def gateway(user):
        return aiomqtt.Client(**parse_broker(broker.url(user=user), broker.ca).client_options())

    hub = SimpleNamespace(
        db=db,
        site=SITE,
        clock=SystemClock(),
        now=time.time,
        pacer=Pacer(),
        ward=SimpleNamespace(running=True, lag_s=0.0),
        alarms=SimpleNamespace(open=list),
        event_listeners=[],
        submit=submit,
        report=lambda *_: None,
        report_devices=faults.__setitem__,
    )

    async def night():
        async with gateway("z2m") as zigbee, gateway("esp") as esp:

            async def send(topic, payload):
                text = payload if isinstance(payload, str) else json.dumps(payload)
                await (esp if topic.startswith("esp") else zigbee).publish(topic, text, 1, True)

            await send(TOPICS["button"], {"action": "emergency"})
            await send(TOPICS["bell"], {"event_type": "press"})
            await send(TOPICS["sos"], {"sos": False, "battery": 80})
            await send(TOPICS["cord"], "ON")
            link = asyncio.create_task(
                BrokerLink(hub, Display(SITE, []), act=None, nodes=NodeBoard(hub)).run()
            )
            await until(lambda: ward.switches.states["sos"].battery == 80)
            assert alarms() == [("switch_stuck", "cord")]

            for payload in ("OFF", "ON", "ON"):
                await send(TOPICS["cord"], payload)
            await send(TOPICS["button"], {"action": "emergency"})
            for battery in (80, 70, 3):
                await send(TOPICS["sos"], {"sos": True, "battery": battery})
            await until(lambda: ("switch_battery", "sos") in alarms())
            assert [name for kind, name in alarms() if kind == "call"] == ["cord", "button", "sos"]

            async with gateway("pi") as node:
                pull = message_json(Switch(device="wired", t=time.time(), on=True))
                await node.publish(device_topic("east", "wired"), pull, 1)
            await until(lambda: ("call", "wired") in alarms())
            assert ward.wearers == {}

            await send("z2m/sos/availability", {"state": "offline"})
            await send("esp/status", "offline")
            await until(lambda: faults["switch_lost"] == {"barred", "sos", "cord", "bell"})
            await send("esp/status", "online")
            await send("z2m/bridge/state", {"state": "offline"})
            await until(lambda: faults["switch_lost"] == {"barred", "z2m"})
        broker.kill()
        await until(lambda: faults["switch_lost"] == {"broker"})
        link.cancel()
        await asyncio.wait([link])

    submit(Configure(SITE))
    broker.start()
    try:
        asyncio.run(night())
    finally:
        broker.kill()
