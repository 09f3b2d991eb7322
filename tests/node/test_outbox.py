import asyncio
import json
import time
from contextlib import asynccontextmanager

import numpy as np
import pytest

from domain.errors import InputError
from domain.messages import Scan, Vitals
from node import outbox as outbox_module
from node.outbox import Outbox
from node.running import choose_uplink
from node.specs import Devices
from node.spool import Spool
from node.uplink import UplinkDown
from tests.support.bluetooth import until


class Wire:
    """An uplink that loses what it has not confirmed when it fails."""

    def __init__(self, fails_at=()):
        self.arrived, self._under_way, self._fails_at = [], [], list(fails_at)

    @asynccontextmanager
    async def connect(self):
        self._under_way = []
        yield self

    async def send(self, device, text):
        self._under_way.append(json.loads(text))

    async def confirm(self):
        if self._fails_at and len(self.arrived) + len(self._under_way) > self._fails_at[0]:
            del self._fails_at[0]
            raise UplinkDown("the Wi-Fi dropped")
        self.arrived += self._under_way
        self._under_way = []


def deliver(outbox, done):
    async def run():
        task = asyncio.create_task(outbox.run())
        await until(done)
        task.cancel()

    asyncio.run(run())


def test_after_a_long_outage_live_data_overtakes_the_backlog_and_none_is_lost(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(outbox_module, "_RETRY_S", (0.01, 0.01))
    spool, began = Spool(tmp_path / "buffer", 1 << 20, print), time.time() - 600
    for second in range(100):
        spool.add("tag", "vitals", began + second, 0, json.dumps({"t": second}))
    wire = Wire(fails_at=[60])
    outbox = Outbox(spool, wire, print)

    def done():
        if len(wire.arrived) > 5 and spool.newest == 100:
            outbox.put(Vitals(device="tag", t=1000))
        return len(wire.arrived) == 101

    deliver(outbox, done)
    times = [message["t"] for message in wire.arrived]
    assert [t for t in times if t != 1000] == list(range(100))
    assert all(message["sent"] > began + 599 for message in wire.arrived)
    assert spool.between(0, spool.newest, 1) == []


def test_a_message_that_comes_during_the_backlog_goes_next(tmp_path):
    spool = Spool(tmp_path / "buffer", 1 << 20, print)
    for second in range(1000):
        spool.add("tag", "ecg", time.time() - 1000 + second, 0.2, json.dumps({"t": second}))

    class Busy(Wire):
        async def send(self, device, text):
            await super().send(device, text)
            if self._under_way[-1]["t"] == 5:
                outbox.put(Vitals(device="tag", t=-1))

    outbox = Outbox(spool, wire := Busy(), print)
    deliver(outbox, lambda: len(wire.arrived) > 12)
    assert [message["t"] for message in wire.arrived[:13]] == [*range(11), -1, 11]


def test_only_the_newest_scan_is_sent_and_no_stale_one(tmp_path):
    outbox = Outbox(Spool(tmp_path / "buffer", 1 << 20, print), wire := Wire(), print)
    for device, t in (("hall", -60), ("lounge", 100), ("lounge", 200)):
        outbox.put(Scan(device=device, t=time.time() + t, angles=np.ones(1), ranges=np.ones(1) * t))
    deliver(outbox, lambda: wire.arrived)
    assert [(scan["device"], scan["ranges"]) for scan in wire.arrived] == [("lounge", [200])]


def test_a_full_buffer_drops_its_oldest_and_says_so(tmp_path):
    spool = Spool(tmp_path / "buffer", 1 << 20, (said := []).append)
    for _ in range(3000):
        spool.add("tag", "ecg", 0, 0, "x" * 1000)
    kept = [row.id for row in spool.between(0, 3000, 3000)]
    assert kept == list(range(kept[0], 3001))
    assert 500 < len(kept) < 1050
    assert "--buffer-mb" in said[0]
    with pytest.raises(InputError, match="another node"):
        Spool(tmp_path / "buffer", 1 << 20, print)


@pytest.mark.parametrize(("name", "says"), [("broken", "set aside"), ("broken/x", "in memory")])
def test_a_buffer_that_cannot_be_used_does_not_stop_the_node(tmp_path, name, says):
    (tmp_path / "broken").write_bytes(b"no database" * 100)
    spool = Spool(tmp_path / name, 1 << 20, (said := []).append)
    spool.add("tag", "ecg", 0, 0, "{}")
    assert len(spool.between(0, spool.newest, 9)) == 1
    assert says in said[0]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"bluetooth": ["A0:9E:1A:12:34:56"]}, "expected NAME=ADDRESS"),
        ({"bluetooth": ["strap=Polar H10"]}, "--find lists them"),
        ({"adapters": ["hci0,slots=0"]}, "expected 1 to 32"),
        ({"proxies": ["dining.invalid"]}, "would show health data"),
        ({"proxies": ["127.0.0.1:6053"]}, "expected a host"),
        ({"scanners": ["/dev/ttyUSB0"]}, "lounge=/dev/ttyUSB0"),
        ({"serial": ["patch=COM3,bud=9600"]}, "'bud' is no option"),
        ({"lines": ["uno=COM3"]}, "--lines uno=COM3: give gain="),
        ({"serial": ["a=COM3", "a=COM4"]}, "two devices are named 'a'"),
    ],
)
def test_a_mistyped_flag_says_what_was_expected(flags, cause):
    with pytest.raises(InputError, match=cause):
        Devices(**flags).readers()


@pytest.mark.parametrize(
    ("url", "token", "cause"),
    [
        ("ward.invalid:8050", "ww_x", "an address like"),
        ("http://ward.invalid", "ww_x", "--insecure-http"),
        ("https://ward.invalid", None, "--token"),
    ],
)
def test_a_node_does_not_start_toward_a_ward_that_it_cannot_safely_reach(url, token, cause):
    with pytest.raises(InputError, match=cause):
        choose_uplink(url, token=token, ward=None, ca=None, insecure=False)
