"""The node's Bluetooth, through the real libraries to loopback proxies, on a clock that jumps."""

import asyncio
import struct
import time
from contextlib import asynccontextmanager
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from domain.events import Devices, Status
from domain.inputs import Stamped
from domain.messages import Ecg, Imu, Nearby, Rr, Vitals
from domain.nodes import PAIRING_FAILED, PAIRING_UNSUPPORTED, NodeReport
from domain.site import Site, Zone
from node import strap_link
from node.bluetooth import Straps
from node.finding import wearables_heard
from tests.support.bluetooth import CLOCK, DATA, OXYGEN, TEMPERATURE, Heard, Wearable, until
from tests.support.proxies import MockProxy, running, several_nodes_and_no_adapter
from tests.support.quick_time import run_quickly
from tests.support.wards import inputs, of, raised, run
from tests.support.wearables import heart, through_the_ward

START = time.time()


def now():
    return START + asyncio.get_running_loop().time()


@pytest.fixture(autouse=True)
def virtual(monkeypatch, caplog):
    monkeypatch.setattr(strap_link, "time", SimpleNamespace(time=now))
    with several_nodes_and_no_adapter():
        yield
    assert [r.getMessage() for r in caplog.get_records("call") if r.exc_info] == []


@asynccontextmanager
async def node(proxies, heard=None, **flagged):
    heard = Heard() if heard is None else heard
    addresses = {name: wearable.address for name, wearable in flagged.items()}
    straps = Straps(addresses, {}, [await proxy.listen() for proxy in proxies])
    async with running(straps.run(lambda message: heard.append((now(), message)))):
        yield straps
    for proxy in proxies:
        proxy.close()


def alive(*wearables):
    return running(*(wearable.live() for wearable in wearables))


def report(straps):
    return straps.describe(NodeReport(node="pi"))


def test_a_strap_and_a_finger_clip_reach_the_display_and_a_strangers_strap_does_not():
    heard, strap, clip, stranger = Heard(), Wearable(), Wearable("clip"), Wearable()

    async def shift():
        async with node([MockProxy([strap, clip, stranger])], heard, strap=strap, clip=clip):
            await until(lambda: sum(bool(v.battery) for v in heard.of(Vitals)) == 2)
            strap.beat(75, [800] * 6)
            clip.notify(TEMPERATURE, bytes.fromhex("00700100FF"))
            clip.notify(OXYGEN, bytes.fromhex("0061004800"))
            await until(lambda: heard.of(Rr) and any(v.spo2 for v in heard.of(Vitals)))

    run_quickly(shift())
    assert stranger.connections == 0
    end = heard[-1][0] + 1.5
    events = through_the_ward([*heard, (end, Vitals(device="strap", t=end))])
    latest = {status.person: status for status in of(Status, events)}
    assert latest["strap"].heart_rate == 75
    assert (latest["clip"].spo2, latest["clip"].temperature_c) == (97, 36.8)
    assert [device.battery for device in of(Devices, events)[-1].devices] == [80, 80]


def test_vf_on_a_polar_h10_is_an_alarm_and_its_streams_are_stopped_on_leaving():
    heard, h10 = Heard(), Wearable("h10")
    microvolts = np.rint(heart(32, 130, vf=(16.0, 32.0)) * 1000)

    async def shift():
        async with node([MockProxy([h10])], heard, h10=h10):
            await until(lambda: heard)  # the battery, once all else has started
            for number, frame in enumerate(microvolts.reshape(-1, 65), start=1):
                await asyncio.sleep(0.5)
                h10.beat(0, [])
                h10.stream(0, number / 2, frame)
                h10.stream(2, number / 2, [(0, 1000, 0)] * 25)
            await asyncio.sleep(0.1)

    run_quickly(shift())
    assert h10.requests[:2] == ["02000001820001010e00", "0202000132000101100002010800"]
    assert h10.streaming == set()
    np.testing.assert_array_equal(np.hstack([e.mv for e in heard.of(Ecg)]), microvolts / 1000)
    assert heard.of(Imu)[0].accel[0].tolist() == [0, 9.807, 0]
    assert "vf" in [alarm.kind for alarm in raised(through_the_ward(heard))]


@pytest.mark.parametrize("nodes", [1, 2])
def test_the_nearer_radio_takes_a_strap_and_another_takes_over_when_its_wearer_moves(nodes):
    heard, strap = Heard(), Wearable()
    lounge, bedroom = MockProxy([strap], "lounge"), MockProxy([strap], "Bedroom 2", rssi=-85)
    first, second = ([bedroom, lounge], []) if nodes == 1 else ([bedroom], [lounge])

    async def shift():
        async with alive(strap), node(first, heard, strap=strap), node(second, heard, strap=strap):
            await asyncio.sleep(12)
            places = [(nearby.place, nearby.rssi_dbm) for nearby in heard.of(Nearby)]
            assert places[:2] == [("lounge", -50), ("lounge", None)]  # never an old strength
            lounge.rssi, bedroom.rssi = None, -62  # weaker than the lounge's last
            await asyncio.sleep(8)
            assert (strap.holder, lounge.calls, bedroom.calls) == (bedroom, 1, 1)

    run_quickly(shift())
    room = Zone(id="b2", name="Bedroom 2", kind="room", corners=((0, 0), (4, 0), (4, 2), (0, 2)))
    arrivals = [Stamped(*pair) for pair in heard]
    seen = of(Status, run(inputs(arrivals, site=Site(zones=(room,)))))[-1].last_seen
    assert (seen.x, seen.y, seen.rough) == (2, 1, True)


def test_straps_overflow_to_a_farther_radio_and_the_last_waits_for_a_slot_and_says_so():
    straps = {f"s{number}": Wearable() for number in range(5)}
    worn = list(straps.values())
    near, far = MockProxy(worn, slots=2), MockProxy(worn, slots=2, rssi=-80)

    async def shift():
        async with alive(*worn), node([near, far], **straps) as pi:
            await asyncio.sleep(30)
            (waiting,) = report(pi).no_slot
            assert sorted(report(pi).held) == sorted(straps.keys() - {waiting})
            assert [(each.free, each.total) for each in report(pi).slots] == [(0, 2), (0, 2)]
            assert near.calls + far.calls == 4

            leaver = near.held()[0]
            near.rssi = far.rssi = lambda wearable: None if wearable is leaver else -50
            await asyncio.sleep(10)
            assert (straps[waiting].holder, report(pi).no_slot) == (near, ())

    run_quickly(shift())


def test_a_replaced_strap_is_let_go_and_the_new_one_is_read_under_the_same_name():
    heard, old, new = Heard(), Wearable(), Wearable("h10")
    proxy = MockProxy([old, new, Wearable("tv")], "lounge", slots=1)

    async def shift():
        async with alive(old, new), node([proxy], heard, ann=old) as pi:
            await until(lambda: heard.of(Rr))
            assert (new.name, "lounge") in [(each.name, each.place) for each in report(pi).heard]
            pi.learn({"ann": new.address})
            await until(lambda: heard.of(Ecg))
            assert (old.holder, heard.of(Ecg)[0].device) == (None, "ann")
            assert [each.address for each in report(pi).heard] == [old.address]

    run_quickly(shift())


def test_an_address_that_the_ward_gave_to_someone_else_is_not_read_under_its_flag():
    straps = Straps({"ann": "A", "bob": "B"}, {})
    straps.learn({"cy": "A"})
    assert straps.wanted() == {"cy": "A", "bob": "B"}


@pytest.mark.parametrize(
    ("trouble", "pairs", "reason"),
    [
        ({"locked": True}, True, None),
        ({"locked": True}, False, PAIRING_UNSUPPORTED),
        ({"ecg_error": 10}, True, "packets are too small"),
        ({"ecg_error": 3}, True, "firmware"),
        ({"ecg_error": 99}, True, "Polar error: 99"),
    ],
)
def test_an_h10_that_refuses_its_ecg_gives_beats_and_the_reason_until_it_is_mended(
    trouble, pairs, reason
):
    heard, h10 = Heard(), Wearable("h10")
    vars(h10).update(trouble)

    async def shift():
        async with alive(h10), node([MockProxy([h10], pairs=pairs)], heard, h10=h10) as pi:
            await asyncio.sleep(15)
            assert heard.of(Rr)
            if reason:
                assert reason in report(pi).no_ecg["h10"]
                assert not heard.of(Ecg)
                h10.locked, h10.ecg_error = False, 0
            await until(lambda: heard.of(Ecg))
            assert (report(pi).no_ecg, h10.connections) == ({}, 1)

    run_quickly(shift())


@pytest.mark.parametrize(("kind", "stops"), [("strap", "its heart rate"), ("h10", "ECG")])
def test_a_strap_that_stays_connected_and_stops_sending_is_connected_afresh(capsys, kind, stops):
    strap = Wearable(kind)

    async def shift():
        async with alive(strap), node([MockProxy([strap])], strap=strap):
            await asyncio.sleep(10)
            strap.streaming.discard(0) if DATA in strap.subscribed else strap.subscribed.clear()
            await until(lambda: strap.connections == 2)

    run_quickly(shift())
    assert f"stopped sending {stops}; trying again" in capsys.readouterr().out


def test_the_straps_of_a_proxy_that_loses_power_pass_to_another_and_it_is_used_again():
    strap = Wearable()
    near, far = MockProxy([strap]), MockProxy([strap], rssi=-75)

    async def shift():
        async with alive(strap), node([near, far], strap=strap) as pi:
            await until(lambda: strap.subscribed)
            near.frozen, strap.holder, began = True, None, now()
            await until(lambda: strap.holder is far)
            assert now() - began < 20
            await until(lambda: len(report(pi).slots) == 1)
            near.frozen = False
            await until(lambda: len(report(pi).slots) == 2)

    run_quickly(shift())


def test_a_thermometers_stored_fever_is_not_shown_and_it_may_switch_itself_off():
    heard, thermometer = Heard(), Wearable("thermometer")

    def clock(ago_s):  # it is five hours slow
        return struct.pack("<H5B", *time.localtime(now() - 5 * 3600 - ago_s)[:6])

    async def shift():
        thermometer.values[CLOCK] = clock(0)
        async with node([MockProxy([thermometer])], heard, thermometer=thermometer):
            await until(lambda: heard)
            thermometer.notify(TEMPERATURE, bytes.fromhex("02700100FF") + clock(20))
            thermometer.notify(TEMPERATURE, bytes.fromhex("028B0100FF") + clock(7200))
            await asyncio.sleep(1)

    run_quickly(shift())
    end = heard[-1][0] + 40
    events = through_the_ward([*heard, (end, Vitals(device="other", t=end))])
    assert {status.temperature_c for status in of(Status, events)} - {None} == {36.8}
    assert raised(events) == []


def test_finding_lists_wearables_only_the_nearest_first_and_names_a_wrong_key(capsys):
    clip, tv, h10 = Wearable("clip"), Wearable("tv"), Wearable("h10")
    proxy = MockProxy([clip, tv, h10], rssi={clip: -80, tv: -40, h10: -60}.get)

    async def find():
        right = await proxy.listen()
        wrong = replace(right, key="A" * 43 + "=")
        found = await wearables_heard(Straps({}, {}, [wrong, right]), 8)
        proxy.close()
        return found

    assert run_quickly(find()) == [
        f"  {h10.address}  -60 dBm  {h10.name} (heart rate)",
        f"  {clip.address}  -80 dBm  clip (oximeter)",
    ]
    assert capsys.readouterr().out.count("Invalid encryption key") == 1


def test_a_strap_is_held_by_a_radio_that_passes_on_one_advertisement_in_ten_seconds():
    """As many adapters do under Linux, which has them filter out repeats."""
    heard, strap = Heard(), Wearable()
    radio = MockProxy([strap], rssi=-75)
    radio.advert_s = 10.24

    async def shift():
        async with alive(strap), node([radio], heard, strap=strap):
            await asyncio.sleep(25)

    run_quickly(shift())
    assert heard.of(Rr)


@pytest.mark.parametrize(
    ("pairs", "reason"), [(True, PAIRING_FAILED), (False, PAIRING_UNSUPPORTED)]
)
def test_a_strap_that_cannot_be_paired_is_reported_until_it_is_mended(pairs, reason):
    heard, strap = Heard(), Wearable()
    strap.rate_locked = True

    async def shift():
        async with alive(strap), node([MockProxy([strap], pairs=pairs)], heard, strap=strap) as pi:
            await until(lambda: report(pi).not_paired)
            for _ in range(40):
                await asyncio.sleep(0.25)
                assert (report(pi).not_paired, report(pi).held) == ({"strap": reason}, ())
            strap.rate_locked = False
            await until(lambda: heard.of(Rr))
            assert (report(pi).not_paired, report(pi).held) == ({}, ("strap",))

    run_quickly(shift())
