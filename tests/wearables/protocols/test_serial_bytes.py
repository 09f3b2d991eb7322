from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from domain.errors import InputError
from domain.events import Status
from domain.messages import Ecg, Imu
from tests.support.wards import START, of, raised
from tests.support.wearables import heart, serial_packets, through_the_ward
from wearables.protocols.lines import LineFormat, LineStream
from wearables.protocols.packets import Packet, PacketParser, PacketStream, encode
from wearables.protocols.timebase import Timebase

DOCUMENTED = "aa 57 01 00 e8 03 fa 00 90 01 50 02 01 00 08 99 00 00 e8 03 fb ff 9c 8b"


def pieces(data, cuts):
    return [data[a:b] for a, b in pairwise([0, *sorted(c % (len(data) + 1) for c in cuts), None])]


def test_the_packet_in_the_documentation():
    (packet,) = PacketParser().feed(bytes.fromhex(DOCUMENTED))
    assert (packet.counter, packet.rate, packet.counts_per_mv, packet.battery) == (
        1000,
        250,
        400,
        80,
    )
    assert (packet.ecg.tolist(), packet.accel_mg.tolist()) == ([2048, 2448], [[0, 1000, -5]])


@given(
    blocks=st.lists(
        st.lists(st.integers(0, 4095), min_size=1, max_size=100), min_size=1, max_size=4
    ),
    noise=st.lists(st.sampled_from([b"\xaa", b"\xaa\x57\x01", b"\0", b"boot\n"])).map(b"".join),
    cuts=st.lists(st.integers(0, 9999)),
)
def test_packets_are_found_among_noise_however_the_bytes_are_cut(blocks, noise, cuts):
    options = {"counter": 7, "rate": 250, "counts_per_mv": 400, "accel_mg": np.array([[1, -2, 3]])}
    data = b"".join(noise + encode(Packet(ecg=np.array(b), **options)) for b in blocks) + bytes(800)
    parser = PacketParser()
    assert [p.ecg.tolist() for part in pieces(data, cuts) for p in parser.feed(part)] == blocks


@given(st.integers(0, 83), st.integers(1, 255))
def test_a_damaged_packet_is_a_gap_of_its_own_length_and_never_a_sample(at, flip):
    packets = [bytearray(p) for p in serial_packets(np.repeat(np.arange(20) / 10, 25))]
    packets[4][at] ^= flip
    stream = PacketStream("patch")
    blocks = of(
        Ecg, [m for n, p in enumerate(packets) for m in stream.feed(p, START + (n + 1) / 10)]
    )
    samples = [
        (round((b.t - START) * 10 + n / 25 - 0.48), mv) for b in blocks for n, mv in enumerate(b.mv)
    ]
    assert {tenth for tenth, _ in samples} >= set(range(18)) - {4}
    assert all(tenth != 4 and mv == tenth / 10 for tenth, mv in samples)


def test_a_counter_that_wraps_makes_no_gap_and_vf_in_the_packets_is_an_alarm():
    packets = serial_packets(heart(50, 2000, vf=(36.0, 50.0)), rate=2000, size=100)
    stream = PacketStream("patch")
    arrivals = [
        (START + n / 20, m) for n, p in enumerate(packets) for m in stream.feed(p, START + n / 20)
    ]
    blocks = of(Ecg, [m for _, m in arrivals])
    assert max(abs(b.t - a.t - len(a.mv) / 2000) for a, b in pairwise(blocks)) < 1e-3
    assert of(Imu, [m for _, m in arrivals])[0].accel[0].tolist() == [0, 9.807, 0]
    assert "vf" in [alarm.kind for alarm in raised(through_the_ward(arrivals))]


@given(drift=st.floats(-0.01, 0.01), size=st.sampled_from([1, 10, 73]), seed=st.integers(0, 9))
def test_a_drifting_sensor_on_a_jittery_link_stays_on_time_with_no_gap(drift, size, seed):
    timebase, blocks, now = Timebase(130), [], 0.0
    delays = np.random.default_rng(seed).exponential(0.05, 300)
    for number, delay in enumerate(delays, start=1):
        taken = number * size / 130 * (1 + drift)
        blocks += timebase.add(np.zeros(size), now := max(now, taken + delay))
    assert all(abs(b.t - a.t - len(a.samples) / 130) < 0.02 for a, b in pairwise(blocks))
    true_t = sum(len(b.samples) for b in blocks[:-1]) / 130 * (1 + drift)
    assert blocks[-1].t == pytest.approx(true_t, abs=0.15)


def printed(stream, lines, rate):
    """Ten lines arrive at a time."""
    arrivals = []
    for first in range(0, len(lines), 10):
        now, text = START + (first + 10) / rate, "\r\n".join(lines[first : first + 10]) + "\r\n"
        arrivals += [(now, message) for message in stream.feed(text.encode(), now)]
    return arrivals


@pytest.mark.parametrize("stated", [200, None, 500])
def test_an_arduino_gives_the_true_heart_rate_even_if_its_rate_was_misstated(stated):
    stream = LineStream("uno", LineFormat(gain=225, rate=stated))
    lines = [f"{340 + mv * 225:.0f}" for mv in heart(30, 200, bpm=66)]
    events = through_the_ward(printed(stream, lines, 200))
    assert of(Status, events)[-1].heart_rate == pytest.approx(66, abs=3)
    assert raised(events) == []
    assert ("200 lines a second" in "".join(stream.take_complaints())) == (stated != 200)


def test_exclamation_marks_are_a_lead_that_is_off_and_not_a_still_heart():
    lines = [f"{340 + mv * 225:.0f}" for mv in heart(10, 100)] + ["!"] * 3000
    events = through_the_ward(
        printed(LineStream("uno", LineFormat(gain=225, rate=100)), lines, 100)
    )
    assert [alarm.kind for alarm in raised(events)] == ["lead_off"]


@given(
    rows=st.lists(st.tuples(*[st.integers(-2000, 2000)] * 3), min_size=10, max_size=30),
    layout=st.sampled_from(
        ["{},{},{}\n", "{} {} {}\r\n", "x:{}\ty:{}\tz:{}\n", "a1={}; b={}; c={}\r"]
    ),
    cuts=st.lists(st.integers(0, 9999)),
)
def test_lines_are_read_however_the_bytes_are_cut(rows, layout, cuts):
    stream = LineStream("uno", LineFormat(columns=("ax", "ay", "az"), accel="mg", rate=5))
    data = ("2,3\n" + "".join(layout.format(*row) for row in rows)).encode()  # opened in mid-line
    stream._timebase.patience_s = 60  # they all arrive in one instant
    messages = [m for part in pieces(data, cuts) for m in stream.feed(part, START)]
    np.testing.assert_allclose(
        np.vstack([m.accel for m in messages]), np.array(rows) * 0.00980665, atol=1e-3
    )


def test_a_wrong_baud_rate_is_named_and_units_are_never_assumed():
    stream = LineStream("uno", LineFormat(gain=225, rate=100))
    assert stream.feed(b"\xf8\x80x\xfe" * 400, START) == []
    assert "check baud=" in stream.take_complaints()[0]
    with pytest.raises(InputError, match="gain="):
        LineFormat()
    with pytest.raises(InputError, match="accel="):
        LineFormat(columns=("ax", "ay", "az"))


@pytest.mark.filterwarnings("error")
def test_a_number_too_large_to_be_a_reading_is_a_missing_sample():
    stream = LineStream("uno", LineFormat(rate=100, gain=1e-3))
    (ecg,) = stream.feed(b"\n" + b"1e308\n-1e308\n7\n" * 20, 1.0)
    assert np.isnan(ecg.mv).tolist() == [True, True, False] * 20
