import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from domain.errors import InputError
from domain.inputs import Stamped, decode_input, encode_input
from domain.wire import message_json, parse_message

ECG = {"type": "ecg", "device": "tag-7", "t": 1767000000.0, "rate": 250, "mv": [0.02, None]}
SCAN = {"type": "scan", "device": "s", "t": 1, "angle_min": 0, "angle_step": 0.5, "ranges": [2, 0]}
IMU = {"type": "imu", "device": "tag-7", "t": 1, "rate": 50, "accel": [[0.1, 9.7, 0.4], None]}
RR = {"type": "rr", "device": "tag-7", "t": 1, "ms": [812, 798]}
VITALS = {"type": "vitals", "device": "tag-7", "t": 1, "heart_rate": 72}


def parse(fields):
    return parse_message(json.dumps(fields))[0]


def test_a_scan_that_is_unchanged_has_no_beams():
    unchanged = {"type": "scan", "device": "s", "t": 1.0, "unchanged": True}
    scan = decode_input(encode_input(Stamped(0, parse(unchanged)))).input
    assert json.loads(message_json(scan)) == unchanged
    assert "unchanged" not in message_json(parse(SCAN | {"unchanged": True}))


def test_null_is_a_missing_sample_and_unknown_fields_are_ignored():
    np.testing.assert_array_equal(parse(ECG | {"firmware": 3}).mv, [0.02, np.nan])
    np.testing.assert_array_equal(parse(IMU).accel, [[0.1, 9.7, 0.4], [np.nan] * 3])
    np.testing.assert_array_equal(parse(SCAN | {"ranges": [2.3104, None]}).ranges, [2.31, 0])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (ECG | {"rate": 0}, "rate"),
        (ECG | {"mv": ["1"]}, "mv"),
        (ECG | {"mv": []}, "no samples"),
        (ECG | {"t": 1767000000000}, "`t` is too large"),
        (ECG | {"type": "eeg"}, "unknown type 'eeg'"),
        (SCAN | {"angles": [0]}, "2 ranges but 1 angles"),
        (SCAN | {"ranges": None}, "needs `ranges`"),
        (SCAN | {"angle_step": None}, "angle_step"),
        (SCAN | {"ranges": [2310, 2350]}, "expected metres"),
        (IMU | {"gyro": [[0, 0, 0]]}, "1 rows but `accel` has 2"),
        (IMU | {"accel": [[1, 2]]}, "accel"),
        ([ECG], "object"),
    ],
)
def test_a_bad_message_is_refused_with_its_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        parse(fields)


junk = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3),
    st.lists,
    max_leaves=8,
)


@given(st.sampled_from([ECG, SCAN, IMU, RR, VITALS]), st.data())
def test_any_field_gone_wrong_is_refused_or_survives_a_recording(fields, data):
    try:
        message = parse(fields | {data.draw(st.sampled_from(sorted(fields))): data.draw(junk)})
    except InputError:
        return
    again = decode_input(encode_input(Stamped(1.0, message))).input
    assert message_json(again) == message_json(message)


@given(st.lists(st.none() | st.floats(-1e9, 1e9), min_size=1))
def test_a_recording_holds_exactly_the_samples_that_were_fed(mv):
    message = parse(ECG | {"mv": mv})
    again = decode_input(encode_input(Stamped(1.0, message))).input
    assert np.nan_to_num(again.mv, nan=7).tobytes() == np.nan_to_num(message.mv, nan=7).tobytes()
