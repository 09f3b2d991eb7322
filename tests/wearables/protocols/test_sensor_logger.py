import contextlib
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from domain.errors import InputError
from domain.wire import message_json, parse_message
from tests.support.wards import START
from tests.support.wearables import sensor_logger_push as push
from wearables.protocols.sensor_logger import PushStream, phone_from

T = START + np.arange(400) / 100


def ramp(messages):
    """Each sample's time, and the time that the phone wrote into its x."""
    rows = [(m.t - START + n / m.rate, *row) for m in messages for n, row in enumerate(m.accel)]
    return np.array(sorted(rows))


@given(
    phone=st.sampled_from(["android", "ios"]),
    cuts=st.sets(st.integers(1, 399), max_size=12),
)
def test_a_walk_is_one_unbroken_stream_from_either_phone_however_it_is_batched(phone, cuts):
    stream = PushStream("phone")
    messages = [m for t in np.split(T, sorted(cuts)) for m in stream.receive(push(t, phone), phone)]
    t, x, y, _ = ramp(messages).T
    np.testing.assert_allclose(t, np.arange(200) / 50, atol=1e-5)
    np.testing.assert_allclose(x, t, atol=0.011)
    assert set(y) == {9.81}
    assert messages[-1].gyro[-1].tolist() == [0, 0.5, 0]


def test_a_batch_that_was_overtaken_still_fills_its_gap():
    stream, (a, b, c, d) = PushStream("phone"), np.split(T, 4)
    messages = [m for t in (a, c, b, d) for m in stream.receive(push(t, "android"), None)]
    np.testing.assert_allclose(ramp(messages)[:, 0], np.arange(200) / 50, atol=1e-5)
    assert messages[2].sent > messages[2].last_t + 0.9


@pytest.mark.parametrize(
    ("body", "phone", "cause"),
    [
        (push(T, "ios").replace(b"gravity", b"compass"), "ios", "Switch on both"),
        (push(T, "ios"), None, "phone=ios or phone=android"),
        (push(T / 1e6, "android"), None, "Unix nanoseconds"),
        (b'{"x":' + b"[" * 100_000, None, "nested too deeply"),
        (b"hello", None, "not a push"),
    ],
    ids=range(5),
)
def test_a_push_that_cannot_be_used_says_what_to_change(body, phone, cause):
    with pytest.raises(InputError, match=cause):
        PushStream("phone").receive(body, phone)


def test_the_phone_is_known_by_its_http_library():
    agents = ["SensorLogger/1 CFNetwork/1498 Darwin/23.6.0", "okhttp/4.9.2", "curl/8"]
    assert [phone_from(agent) for agent in agents] == ["ios", "android", None]


READING = st.fixed_dictionaries(
    {
        "name": st.sampled_from(
            ["totalacceleration", "accelerometer", "gravity", "gyroscope", "test"]
        ),
        "time": st.integers(0, 3000).map(lambda ms: int(START * 1e9) + ms * 10**6),
        "values": st.fixed_dictionaries(dict.fromkeys("xyz", st.none() | st.floats(-1e9, 1e9))),
    }
)


@given(st.lists(st.lists(READING, max_size=12), max_size=5))
def test_any_readings_give_sound_messages_or_a_complaint(batches):
    stream, messages = PushStream("phone"), []
    for payload in batches:
        with contextlib.suppress(InputError):
            messages += stream.receive(json.dumps({"payload": payload}).encode(), "ios")
    for message in messages:
        assert START - 1 < parse_message(message_json(message))[0].t < START + 4
