"""What nodes are told, and the alarms that their reports become."""

import asyncio
import time
from contextlib import suppress
from types import SimpleNamespace
from unittest.mock import AsyncMock, Mock

import aiomqtt
import msgspec
import numpy as np
import pytest

from domain.alarms import Alarm
from domain.broker import parse_broker, ward_topic
from domain.controls import Tick
from domain.inputs import Stamped
from domain.messages import Rr
from domain.nodes import PAIRING_FAILED, NodeReport, Orders, Sighting, ecg_refusal, with_visitors
from domain.site import Assignment, Person, Site, Trial
from fusion_server.facility.node_topics import NodeTopics
from fusion_server.facility.nodes import NO_SLOT, NodeBoard
from fusion_server.services.straps import Straps
from fusion_server.store.database import open_database
from fusion_server.store.straps import save_strap
from node.mqtt import MqttUplink
from tests.support.bluetooth import until
from tests.support.broker import Broker
from tests.support.wards import START, inputs, of, run

ANN, BOB, NEW = (f"F0:00:00:00:00:0{number}" for number in range(3))


def board_of(folder, site=None, alarms=(), now=START):
    folder.mkdir(exist_ok=True)
    hub = SimpleNamespace(
        db=open_database(folder),
        site=site or Site(),
        now=lambda: now,
        clock=time,
        ward=SimpleNamespace(running=True),
        alarms=SimpleNamespace(open=lambda: alarms),
    )
    return NodeBoard(hub), hub


def alarm(priority="high", **fields):
    usual = {"t": 0, "id": "a", "revision": 1, "state": "raised", "kind": "fall", "raised_at": 0}
    return Alarm(**usual | {"priority": priority, "calling_since": 0} | fields)


def test_only_an_alarm_that_sounds_and_is_no_practice_calls_a_relay(tmp_path):
    board, hub = board_of(tmp_path)

    def calling(*alarms, site=hub.site, hour=12):
        hub.site, hub.alarms.open, hub.now = site, lambda: alarms, lambda: hour * 3600
        return board.orders({}).calling

    assert calling(alarm("low"), alarm("high"), alarm("medium")) == "high"
    assert (calling(alarm("low")), calling(alarm("low"), hour=3)) == ("low", None)
    assert calling(alarm(calling_since=None), alarm(practice=True)) is None
    assert calling(alarm(), alarm(practice=True), site=Site(trials=(Trial(start=0),))) is None


def test_a_visitors_strap_is_left_alone_if_its_name_or_address_is_in_doubt():
    west, north = {"s1": BOB, "s2": ANN, "s3": NEW, "s4": "D"}, {"s4": "E"}
    assert with_visitors({"s1": ANN}, [west, north]) == {"s1": ANN, "s3": NEW}


def test_straps_with_no_slot_or_no_ecg_are_alarms_that_name_the_resident_and_the_reason(tmp_path):
    names = [f"s{number}" for number in range(5)]
    site = Site(
        people=tuple(Person(id=f"p{name}") for name in names),
        assignments=tuple(Assignment(device=name, person=f"p{name}") for name in names),
    )
    board, _ = board_of(tmp_path)
    board.take("full", NodeReport(node="full", no_slot=("s0", "s1", "s3")))
    board.take(
        "old", NodeReport(node="old", not_paired=dict.fromkeys(("s2", "s3"), PAIRING_FAILED))
    )
    board.take("other", NodeReport(node="x", held=("s3", "s4"), no_ecg={"s4": ecg_refusal(10)}))
    told = [Stamped(START + s, each) for s in range(4, 50, 4) for each in board.refusals()]
    beats = [
        Stamped(START + s, Rr(device=name, t=START + s - 1, ms=np.array([990.0 + s % 3 * 10])))
        for s in range(130)
        for name in names
        if name in ("s3", "s4") or not 2 < s < 50
    ]
    every = of(Alarm, run(inputs(told, beats, [Stamped(START + 130, Tick())], site=site)))
    assert {(a.kind, a.person, a.detail) for a in every if a.state == "raised"} == {
        *(("link_lost", f"ps{number}", NO_SLOT) for number in range(2)),
        ("link_lost", "ps2", PAIRING_FAILED),
        ("ecg_refused", "ps4", ecg_refusal(10)),
    }
    assert not any(a.is_open for a in {a.id: a for a in every}.values())


@pytest.fixture
def broker(tmp_path):
    broker = Broker(tmp_path)
    broker.admit("--ward", "east", "--ward", "west", "--node", "east/hall")
    broker.start()
    yield broker
    broker.kill()


def test_a_node_on_the_broker_learns_every_wards_straps_and_obeys_only_its_own(broker, tmp_path):
    east, east_hub = board_of(tmp_path / "east")
    west, west_hub = board_of(tmp_path / "west", alarms=[alarm()])
    save_strap(east_hub.db, "s1", ANN, was=None)
    save_strap(west_hub.db, "s2", BOB, was=None)
    heard = tuple(Sighting(address=at, name="H10", rssi_dbm=-60) for at in (BOB, NEW))
    report, obeyed = NodeReport(node="hall", no_slot=("s2",), heard=heard), []

    def client(user):
        options = parse_broker(broker.url(user=user), broker.ca).client_options()
        return aiomqtt.Client(**options | {"keepalive": 60, "timeout": 30})

    async def ward(name, board):
        await board.refresh()
        topics = NodeTopics(board, name)
        async with client(name) as link, asyncio.TaskGroup() as tasks:
            tasks.create_task(topics.follow(link))
            async for message in link.messages:
                assert topics.take(message.topic.value, message.payload)

    async def shift():
        async with client("east") as link:
            stale = msgspec.json.encode(Orders(straps={"old": NEW}, running=True, calling=None))
            await link.publish(ward_topic("east", "orders"), stale, qos=1, retain=True)
        uplink = MqttUplink(broker.url(user="hall"), "east", broker.ca)
        jobs = [
            ward("east", east),
            ward("west", west),
            uplink.exchange(lambda: report, obeyed.append),
        ]
        tasks = [asyncio.create_task(job) for job in jobs]
        await until(lambda: obeyed and len(obeyed[-1].straps) == 2)
        await until(lambda: west.without_slot() and east.reports() and east.elsewhere)
        assert [each.address for each in east.unknown_sightings()] == [NEW]
        assert (west.without_slot(), west.unknown_sightings()) == ({"s2"}, [])
        for task in tasks:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

    asyncio.run(shift())
    assert obeyed[-1] == Orders(straps={"s1": ANN, "s2": BOB}, running=True, calling=None)
    assert all("old" not in orders.straps and not orders.calling for orders in obeyed)


@pytest.mark.parametrize(("spot", "alarms"), [(True, set()), (False, {"link_lost"})])
def test_a_thermometer_added_from_nearby_is_not_missed_before_its_first_reading(
    tmp_path, spot, alarms
):
    site = Site(people=(Person(id="ann"),))
    (board, hub), told = board_of(tmp_path, site), []
    hub.submit, devices = told.append, AsyncMock(wearer=Mock(), listed=AsyncMock(return_value=[]))
    heard = Sighting(address=NEW, name="FT95", rssi_dbm=-60, spot=spot)
    for sightings in ((heard,), ()):  # it switches itself off while staff fill in the form
        board.take("pi", NodeReport(node="pi", heard=sightings))
    asyncio.run(Straps(hub, AsyncMock(), board, devices).add(None, "new", NEW, "ann"))
    stream = [*(Stamped(START, item) for item in (*told, Tick())), Stamped(START + 60, Tick())]
    events = run(inputs(stream, site=site.assign("new", "ann", START)))
    assert {alarm.kind for alarm in of(Alarm, events)} == alarms
