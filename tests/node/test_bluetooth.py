import asyncio
import time
from dataclasses import replace

import numpy as np
import pytest
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakError
from bumble.link import LocalLink

from domain.events import Devices, Status
from domain.inputs import Stamped
from domain.messages import Ecg, Imu, Nearby, Rr, Vitals
from domain.site import Site, Zone
from node import bluetooth
from node.bluetooth import Radio, bluetooth_reader
from node.finding import wearables_among
from tests.support.bluetooth import QUICK, Heard, Room, Wearable, until
from tests.support.wards import inputs, of, raised, run
from tests.support.wearables import heart, through_the_ward


def start(radio, wearable, heard, place="lounge"):
    reader = bluetooth_reader(radio, wearable.kind, wearable.address.lower(), place)
    return asyncio.create_task(reader(heard.emit))


async def stop(*tasks):
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks)


class Clock:
    """The node's wall clock, which a test moves so that it need not wait for a heart."""

    monotonic = staticmethod(time.monotonic)

    def __init__(self):
        self.now = time.time()

    def time(self):
        return self.now


def test_a_strap_and_a_finger_clip_reach_the_display_and_a_strangers_strap_does_not():
    heard = Heard()

    async def shift():
        link = LocalLink()
        strap, clip, stranger = [await Wearable(k).switch_on(link) for k in ("strap", "clip", "x")]
        radio = await Room().radio(link)
        tasks = start(radio, strap, heard), start(radio, clip, heard)
        await until(lambda: sum(bool(v.battery) for v in heard.of(Vitals)) == 2)
        await strap.beat(75, [800] * 6)
        await clip.device.indicate_subscribers(clip.temperature, bytes.fromhex("00700100FF"))
        await clip.device.notify_subscribers(clip.oxygen, bytes.fromhex("0061004800"))
        await until(lambda: heard.of(Rr) and any(v.spo2 for v in heard.of(Vitals)))
        assert not stranger.device.connections
        await stop(*tasks)

    asyncio.run(shift())
    end = heard[-1][0] + 1.5
    events = through_the_ward([*heard, (end, Vitals(device="strap", t=end))])
    latest = {status.person: status for status in of(Status, events)}
    assert latest["strap"].heart_rate == 75
    assert (latest["clip"].spo2, latest["clip"].temperature_c) == (97, 36.8)
    assert [device.battery for device in of(Devices, events)[-1].devices] == [80, 80]


def test_vf_on_a_polar_h10_is_an_alarm_and_its_streams_are_stopped_on_leaving(monkeypatch):
    clock, heard, h10 = Clock(), [], Wearable("h10")
    monkeypatch.setattr(bluetooth, "time", clock)
    microvolts = np.rint(heart(32, 130, vf=(16.0, 32.0)) * 1000)

    async def shift():
        link = LocalLink()
        await h10.switch_on(link)
        radio = await Room().radio(link, replace(QUICK, silent_s=600))
        reader = bluetooth_reader(radio, "h10", h10.address, None)
        task = asyncio.create_task(reader(lambda message: heard.append((clock.now, message))))
        await until(lambda: heard)  # the battery, once all else has started
        for number, frame in enumerate(microvolts.reshape(-1, 65), start=1):
            clock.now += 0.5
            await h10.stream(0, number / 2, frame)
            await h10.stream(2, number / 2, [(0, 1000, 0)] * 25)
            await until(lambda n=number: n == 1 or len(heard) == 1 + 2 * n)
        await stop(task)

    asyncio.run(shift())
    assert h10.requests[:2] == ["02000001820001010e00", "0202000132000101100002010800"]
    assert h10.streaming == set()
    messages = [message for _, message in heard]
    np.testing.assert_array_equal(np.hstack([e.mv for e in of(Ecg, messages)]), microvolts / 1000)
    assert of(Imu, messages)[0].accel[0].tolist() == [0, 9.807, 0]
    assert "vf" in [alarm.kind for alarm in raised(through_the_ward(heard))]


def test_the_nearer_node_takes_a_strap_and_another_takes_over_when_its_wearer_moves():
    heard, lounge, bedroom = Heard(), Room(rssi=-50), Room(rssi=-95)

    async def shift():
        link = LocalLink()
        strap = await Wearable().switch_on(link)
        far = start(await bedroom.radio(link), strap, heard, "Bedroom 2")
        near = start(await lounge.radio(link), strap, heard, "lounge")
        await until(lambda: heard.of(Nearby))
        assert heard.of(Nearby)[0].place == "lounge"
        lounge.rssi, bedroom.rssi = None, -52
        await strap.drop_link()
        await until(lambda: heard.of(Nearby)[-1].place == "Bedroom 2")
        await strap.beat()
        await until(lambda: heard.of(Rr))
        await stop(near, far)

    asyncio.run(shift())
    room = Zone(id="b2", name="Bedroom 2", kind="room", corners=((0, 0), (4, 0), (4, 2), (0, 2)))
    end = heard[-1][0] + 1.5
    arrivals = [Stamped(*pair) for pair in [*heard, (end, Vitals(device="strap", t=end))]]
    seen = of(Status, run(inputs(arrivals, site=Site(zones=(room,)))))[-1].last_seen
    assert (seen.x, seen.y, seen.rough) == (2, 1, True)


def test_a_strap_that_stays_connected_and_silent_is_connected_afresh(capsys):
    heard = Heard()

    async def shift():
        link = LocalLink()
        strap = await Wearable().switch_on(link)
        task = start(await Room().radio(link, replace(QUICK, silent_s=0.2)), strap, heard)
        await until(lambda: len(heard.of(Vitals)) == 2)  # the battery is read on each connection
        await stop(task)

    asyncio.run(shift())
    assert "connected, but has stopped sending" in capsys.readouterr().out


def test_a_strap_whose_ecg_stops_while_all_else_goes_on_is_connected_afresh(capsys):
    h10 = Wearable("h10")

    async def shift():
        link = LocalLink()
        await h10.switch_on(link)
        task = start(await Room().radio(link, replace(QUICK, silent_s=1.0)), h10, Heard())
        for number in range(1, 600):
            if sum(request.startswith("0200") for request in h10.requests) == 2:
                break
            await h10.beat()
            await h10.stream(2, number / 2, [(0, 1000, 0)] * 25)
            await asyncio.sleep(0.05)
        await stop(task)

    asyncio.run(shift())
    assert sum(request.startswith("0200") for request in h10.requests) == 2
    assert "ECG; trying again" in capsys.readouterr().out.replace(" and acceleration", "")


@pytest.mark.parametrize(("streams", "alarms"), [(False, []), (True, ["link_lost"])])
def test_a_thermometer_may_switch_itself_off_and_an_oximeter_may_not(monkeypatch, streams, alarms):
    heard = Heard()
    if not streams:
        monkeypatch.setattr(bluetooth, "_STREAMING", {})

    async def shift():
        link = LocalLink()
        clip = await Wearable("clip").switch_on(link)
        task = start(await Room().radio(link), clip, heard)
        await until(lambda: heard.of(Vitals))
        await clip.device.indicate_subscribers(clip.temperature, bytes.fromhex("00700100FF"))
        await until(lambda: heard.of(Vitals)[-1].temperature_c)
        await stop(task)

    asyncio.run(shift())
    end = heard[-1][0] + 40
    events = through_the_ward([*heard, (end, Vitals(device="other", t=end))])
    assert [alarm.kind for alarm in raised(events)] == alarms


def test_a_node_with_no_adapter_says_so_once_and_keeps_trying(capsys):
    attempts = []

    def no_adapter(*_, **__):
        attempts.append(1)
        raise BleakError("No Bluetooth adapters found.")

    async def shift():
        reader = bluetooth_reader(Radio(QUICK, no_adapter), "strap", "F0:F1:F2:F3:F4:F5", None)
        task = asyncio.create_task(reader(pytest.fail))
        await until(lambda: len(attempts) > 2)
        await stop(task)

    asyncio.run(shift())
    assert capsys.readouterr().out.count("bluetoothctl power on") == 1


def test_finding_lists_wearables_only_the_nearest_first():
    def advert(name, service, rssi):
        uuid = f"0000{service}-0000-1000-8000-00805f9b34fb"
        return BLEDevice("", name, None), AdvertisementData(name, {}, {}, [uuid], None, rssi, ())

    heard = {"A": advert("Clip", "1822", -80), "B": advert("TV", "fe9f", -40)}
    assert wearables_among(heard | {"C": advert("Polar H10", "180d", -60)}) == [
        "  C  -60 dBm  Polar H10 (heart rate)",
        "  A  -80 dBm  Clip (oximeter)",
    ]
