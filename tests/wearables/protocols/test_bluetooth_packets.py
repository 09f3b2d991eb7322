import contextlib
import struct
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from domain.errors import InputError
from domain.events import Status
from domain.messages import Ecg, Rr
from domain.wire import message_json, parse_message
from tests.support.wards import START, of, raised
from tests.support.wearables import heart_rate_packet, polar_frame, through_the_ward
from wearables.protocols import gatt, polar


def test_a_heart_rate_packet_holds_several_intervals_or_none():
    assert gatt.parse_heart_rate(bytes.fromhex("10 4B 00 03 33 03")) == (
        75,
        None,
        pytest.approx([750, 800], abs=0.3),
    )
    strap, arrivals, now = gatt.StandardServices("strap"), [], START
    for _ in range(30):
        for packet in ("10 4B 00 03 33 03", "00 4B"):
            now += 1.5498 / 2
            arrivals += [
                (now, m) for m in strap.receive(gatt.HEART_RATE, bytes.fromhex(packet), now)
            ]
    events = through_the_ward(arrivals)
    assert raised(events) == []
    assert {s.heart_rate for s in of(Status, events)[10:]} <= {76, 77, 78}


def test_a_strap_off_the_skin_is_not_worn_whatever_rate_it_sends():
    strap = gatt.StandardServices("strap")
    packet = heart_rate_packet(250, [240] * 4, contact=False)
    events = through_the_ward(
        (START + s, m) for s in range(40) for m in strap.receive(gatt.HEART_RATE, packet, START + s)
    )
    assert [alarm.kind for alarm in raised(events)] == ["lead_off"]
    assert {status.heart_rate for status in of(Status, events)} == {None}


def test_beats_on_either_side_of_lost_notifications_are_not_joined():
    strap = gatt.StandardServices("strap")
    heard = [
        strap.receive(gatt.HEART_RATE, heart_rate_packet(60, [1000]), START + s)[1]
        for s in (0.1, 1.3, 2.0, 5.1, 6.1)
    ]
    assert [np.isnan(rr.ms).any() for rr in heard] == [False, False, False, True, False]
    assert [rr.last_t - START for rr in heard] == pytest.approx([0.1, 1.1, 2.05, 5.1, 6.1])


def test_a_watch_that_sends_no_intervals_is_never_taken_for_a_still_heart():
    messages = gatt.StandardServices("watch").receive(gatt.HEART_RATE, b"\x00\x4b", START)
    assert not of(Rr, messages)


@given(
    bpm=st.integers(0, 255),
    steps=st.lists(st.integers(0, 65535), max_size=8),
    flags=st.integers(0, 15),
)
def test_every_layout_of_a_heart_rate_packet(bpm, steps, flags):
    data = bytes([flags | 16 * bool(steps), bpm]) + b"\0" * (flags & 1) + b"kJ" * (flags >> 3)
    packet = gatt.parse_heart_rate(data + struct.pack(f"<{len(steps)}H", *steps))
    contact = bool(flags & 2) if flags & 4 else None
    assert packet == (bpm, contact, [s * 1000 / 1024 for s in steps])


@pytest.mark.parametrize(
    ("characteristic", "packet", "readings"),
    [
        (gatt.TEMPERATURE, "00 70 01 00 FF", {"temperature_c": 36.8}),
        (gatt.TEMPERATURE, "05 DA 03 00 FF 02", {"temperature_c": 37.0}),
        (gatt.TEMPERATURE, "00 FF FF 7F 00", {"temperature_c": None}),
        (gatt.OXIMETER, "00 61 00 48 00", {"spo2": 97, "heart_rate": 72}),
        (gatt.OXIMETER, "00 CF F3 FF 07", {"spo2": 97.5, "heart_rate": None}),
        (gatt.OXIMETER, "05 46 00 48 00 46 00 48 00 00 40", {"spo2": None, "contact": True}),
        (gatt.OXIMETER, "0C 46 00 48 00 00 00 00 08 00", {"spo2": None, "contact": False}),
        (gatt.OXIMETER_SPOT, "03 60 00 48 00 E9 07 01 1F 0E 05 09 00 00", {"spo2": 96}),
        (gatt.OXIMETER_SPOT, "03 50 00 48 00 E9 07 01 1F 0E 05 09 00 02", {"spo2": None}),
        (gatt.BATTERY, "50", {"battery": 80}),
    ],
)
def test_a_doubtful_or_stored_reading_is_none_and_never_a_low_one(characteristic, packet, readings):
    (vitals,) = gatt.StandardServices("clip").receive(characteristic, bytes.fromhex(packet), START)
    assert {name: getattr(vitals, name) for name in readings} == readings


@given(st.lists(st.binary(max_size=24), max_size=6))
def test_any_notification_gives_messages_that_the_server_takes_or_a_complaint(packets):
    standard, h10 = gatt.StandardServices("strap"), polar.PolarStreams("strap")
    kinds = (gatt.HEART_RATE, gatt.TEMPERATURE, gatt.OXIMETER, gatt.OXIMETER_SPOT, gatt.BATTERY)
    messages = []
    for second, data in enumerate(packets):
        for kind in kinds:
            with contextlib.suppress(InputError):
                messages += standard.receive(kind, data, START + second)
        with contextlib.suppress(InputError):
            messages += h10.receive(b"\0" + data[:8] + b"\0" + data[8:] * 30, START + second)
    for message in messages:
        assert type(parse_message(message_json(message))[0]) is type(message)


def test_the_requests_are_the_bytes_that_an_h10_expects():
    assert polar.start_request(polar.ECG).hex(" ") == "02 00 00 01 82 00 01 01 0e 00"
    assert polar.start_request(polar.ACCELERATION).hex() == "020200013200010110000201" + "0800"


@given(st.lists(st.integers(-(2**23), 2**23 - 1), min_size=1), st.integers(0, 2**64 - 1))
def test_polar_microvolts_become_millivolts(microvolts, ns):
    frame = polar.parse_frame(polar_frame(polar.ECG, ns, microvolts))
    assert (frame.last_ns, frame.samples.tolist()) == (ns, [uv / 1000 for uv in microvolts])


def test_an_h10_that_thinks_it_is_2019_and_loses_a_frame():
    h10, blocks = polar.PolarStreams("h10"), []
    for number in (0, 1, 2, 4, 5):
        end_s = (number + 1) * 73 / 130
        frame = polar_frame(polar.ECG, int(599_616_000e9 + end_s * 1e9), [number] * 73)
        blocks += of(Ecg, h10.receive(frame, START + end_s + 0.2 * (number % 2)))
    assert [(b.t - START) * 130 for b in blocks] == pytest.approx([0, 73, 146, 292, 365], abs=0.01)


def test_an_accelerometer_that_runs_fast_is_given_its_true_rate():
    h10, rows = polar.PolarStreams("h10"), [(0, -1000, 500)] * 36
    frames = [polar_frame(polar.ACCELERATION, int(n * 36e9 / 51.2), rows) for n in (1, 2)]
    h10.receive(frames[0], START)
    imu = h10.receive(frames[1], START + 0.7)[0]
    assert (imu.rate, imu.accel[0].tolist()) == (51.2, [0, -9.807, 4.903])


@pytest.mark.parametrize(
    ("stamped_ago_s", "linked_s", "age_s"),
    [
        (600, 0, 600),
        (30, 0, 0),
        (600, 60, 0),  # taken while it was connected, so its clock is slow
        (-600, 0, 0),
        (3600, 0, 0),  # it has missed the change to summer time
        (4e8, 0, 0),  # its clock was never set
    ],
)
def test_a_temperature_is_as_old_as_its_stamp_unless_the_clock_is_plainly_wrong(
    stamped_ago_s, linked_s, age_s
):
    services = gatt.StandardServices("ear")
    services.receive(gatt.BATTERY, b"\x50", START - linked_s)
    stamp = struct.pack("<H5B", *time.localtime(START - stamped_ago_s)[:6])
    (reading,) = services.receive(gatt.TEMPERATURE, bytes.fromhex("02700100FF") + stamp, START)
    assert (START - reading.t, reading.temperature_c) == (age_s, 36.8)
