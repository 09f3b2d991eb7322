"""A node's own adapters, through the real libraries to a stand-in for BlueZ."""

import asyncio

from domain.messages import Ecg, Rr
from domain.nodes import NodeReport
from node import adapters
from node.specs import Devices
from node.timing import Timing
from tests.support.bluetooth import Heard, Wearable, until
from tests.support.bluez import bluez
from tests.support.proxies import running

QUICK = Timing(gather_s=0.2, retry_s=0.1, yield_s_per_db=0.01, silent_s=60, answer_s=30)


def straps_of(worn, **flags):
    named = [f"{name}={wearable.address.lower()}" for name, wearable in worn.items()]
    straps = Devices(bluetooth=named, **flags).straps
    straps.timing = QUICK
    return straps


def test_a_link_left_by_a_killed_node_is_closed_and_the_strap_is_paired_and_read(tmp_path):
    heard, h10, neighbours = Heard(), Wearable("h10"), Wearable()
    h10.locked = True

    async def shift():
        async with bluez(tmp_path, [h10, neighbours]) as stack:
            adapter = stack.plug_in()
            for wearable in (h10, neighbours):
                adapter.hear(wearable)
                adapter.hold(wearable)
            async with running(h10.live(), straps_of({"ann": h10}).run(heard.emit)):
                await until(lambda: heard.of(Ecg) and heard.of(Rr))
            assert (h10.connections, h10.holder, h10.streaming) == (2, None, set())
            assert neighbours.holder is adapter

    asyncio.run(shift())


def test_a_node_waits_for_an_adapter_fills_its_slots_and_uses_a_second(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.setattr(adapters, "_LOOK_EVERY_S", 0.3)
    worn = {name: Wearable() for name in "abc"}

    async def shift():
        straps = straps_of(worn, adapters=["all,slots=2"])

        def report():
            return straps.describe(NodeReport(node="pi"))

        async with bluez(tmp_path, list(worn.values())) as stack, running(straps.run(Heard().emit)):
            await until(lambda: "bluetoothctl power on" in capsys.readouterr().out)
            stack.plug_in()
            await until(lambda: (len(report().held), len(report().no_slot)) == (2, 1))
            stack.plug_in(rssi=-70)
            await until(lambda: len(report().held) == 3)
            assert [(each.name, each.free) for each in report().slots] == [("hci0", 0), ("hci1", 1)]

    asyncio.run(shift())
