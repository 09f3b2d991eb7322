import asyncio
from itertools import pairwise

import gpiozero
import numpy as np
import pytest
from gpiozero.pins.mock import MockFactory, MockSPIDevice
from msgspec.structs import replace

from domain.events import Status
from domain.inputs import Stamped
from domain.messages import Ecg, Verdict
from domain.nodes import HeartOrders
from domain.site import Site
from fusion_server.live.display import TRACE_HZ, Display
from node.ad8232 import sample
from node.analysis import Analyst
from node.specs import Devices
from simulator.ecg import HeartScript
from tests.support.bluetooth import Heard, until
from tests.support.wards import START, ecg_stream, of, raised
from tests.support.wearables import heart, through_the_ward

USUAL = HeartOrders(low_bpm=45, high_bpm=130, st_mv=0.1, known_af=False, pacemaker=False)


class Mcp3008(MockSPIDevice):
    """Bit by bit: a start bit, the mode and three of channel; then a pause, a null and ten bits."""

    counts = (0, 0, 512 + 341, 0, 0, 0, 0, 0)

    def on_start(self):
        super().on_start()
        self.answered = False

    def on_bit(self):
        if not any(self.rx_buf):
            self.rx_buf = []
        elif len(self.rx_buf) == 5 and not self.answered:
            self.answered = True
            assert self.rx_buf[1], "a single-ended reading was expected"
            self.tx_word(self.counts[self.rx_word() & 7], 12)


def test_the_converter_and_the_lead_off_pins_are_read_over_their_wires(monkeypatch):
    pins, heard = MockFactory(), Heard()
    monkeypatch.setattr(gpiozero.Device, "pin_factory", pins)
    (reader,) = Devices(ad8232=["chest,channel=2,lo+=5"]).readers().values()

    async def shift():
        task = asyncio.create_task(reader(heard.emit))
        await until(lambda: heard)
        assert not heard.of(Ecg)[-1].contact  # nothing drives the pins yet
        for number in (5, 24):
            pins.pin(number).drive_low()
        await until(lambda: heard.of(Ecg)[-1].contact)
        task.cancel()
        await asyncio.wait([task])

    with Mcp3008(11, 10, 9, 8):
        asyncio.run(shift())
    ecg = heard.of(Ecg)[-1]
    assert (ecg.device, ecg.rate, ecg.highpass_hz) == ("chest", 100, 0.5)
    assert np.nanmedian(ecg.mv) == pytest.approx(1, abs=0.002)


def test_a_busy_pi_loses_samples_but_not_the_heart_rate():
    mv, rng, now = heart(31, 1000, bpm=66), np.random.default_rng(2), 0.0

    def wait(seconds):
        nonlocal now
        now += seconds + (0.03 if rng.random() < 0.01 else 0.0002)
        return now > 30

    clocks = (lambda: now), (lambda: START + now)
    arrivals = [
        (START + now, ecg)
        for ecg in sample("pi", lambda: (mv[int(now * 1000)], False), wait, *clocks)
    ]
    assert 30 < sum(np.isnan(ecg.mv).sum() for _, ecg in arrivals) < 200
    assert arrivals[-1][1].last_t == pytest.approx(arrivals[-1][0], abs=0.05)
    assert of(Status, through_the_ward(arrivals))[-1].heart_rate == pytest.approx(66, abs=5)


def test_a_node_that_analyses_sends_verdicts_and_a_strip_with_its_alarm():
    analyst, stream = Analyst(), ecg_stream("pi", 55, HeartScript(bpm=66, vf=(40.0, 55.0)))
    analyst.follow({"pi": USUAL})
    arrivals = [(at, message) for at, ecg in stream for message in analyst.digest(ecg)]
    calm = [message for at, message in arrivals if at < START + 40]
    assert all(isinstance(message, Verdict) for message in calm)
    assert 4.5 < max(b.t - a.t for a, b in pairwise(calm)) < 5
    strip = of(Ecg, [message for _, message in arrivals])
    assert all(ecg.analysed for ecg in strip)
    assert strip[0].t < START + 30 < START + 54 < strip[-1].last_t
    display = Display(Site(), [])
    for at, message in arrivals:
        display.add_input(Stamped(at, replace(message, sent=at)))
    assert len(display.strip("pi")[1]) > 20 * TRACE_HZ
    events = through_the_ward(arrivals)
    assert of(Status, events)[30].heart_rate == pytest.approx(66, abs=3)
    (here,), (there,) = (
        [alarm.t for alarm in raised(each) if alarm.kind == "vf"]
        for each in (events, through_the_ward(stream))
    )
    assert here == pytest.approx(there, abs=0.3)
