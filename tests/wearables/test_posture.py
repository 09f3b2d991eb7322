import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from benchmarks.health.posture import posture_accuracy
from benchmarks.home.motions import recorded_motions
from simulator.home.motions import RATE_HZ
from wearables.motion import MotionFrame, MotionMeter
from wearables.posture import PostureWatch
from wearables.snapshots import restore_posture, snapshot_posture

UP = {"upright": (0, 0, 1), "supine": (1, 0, 0), "prone": (-1, 0, 0), "left": (0, -1, 0)}
UP["right"] = (0, 1, 0)


def hold(watch, sensor, posture, energy=0.0):
    up = tuple(sensor.apply(np.array(UP[posture], dtype=float)).tolist())
    for _ in range(100):
        watch.add(MotionFrame(t=0, energy=energy, turn_rate=0, up=up, stepping=energy > 0))
    return watch.posture


def calibrated(sensor):
    watch = PostureWatch()
    assert hold(watch, sensor, "upright", energy=1) == "upright"
    assert hold(watch, sensor, "supine") == "lying"
    watch.calibrate("supine")
    return watch


@given(st.integers(0, 1000))
def test_a_walk_and_one_lesson_tell_every_side_however_the_sensor_is_worn(seed):
    sensor = Rotation.random(None, np.random.default_rng(seed))
    watch = calibrated(sensor)
    assert [hold(watch, sensor, posture) for posture in UP] == list(UP)


def test_someone_who_never_walks_is_calibrated_in_bed_and_washing_spoils_nothing():
    watch, sensor = PostureWatch(), Rotation.from_euler("x", 1)
    for posture in ("supine", "left"):
        assert hold(watch, sensor, posture) is None
        watch.calibrate(posture)
    hold(watch, sensor, "right", energy=1)
    assert [hold(watch, sensor, posture) for posture in UP] == list(UP)


def test_a_sensor_put_back_upside_down_stops_naming_sides():
    watch, flipped = calibrated(Rotation.identity()), Rotation.from_euler("x", 2.6)
    assert hold(watch, flipped, "upright", energy=1) == "upright"
    assert hold(watch, flipped, "left") == "lying"


def test_a_wrong_button_is_put_right_by_the_right_one():
    sensor = Rotation.identity()
    watch = calibrated(sensor)
    hold(watch, sensor, "left")
    watch.calibrate("right")
    watch.calibrate("left")
    assert [hold(watch, sensor, posture) for posture in UP] == list(UP)


def test_real_sleepers_are_told_apart(data):
    assert posture_accuracy(data)[0] > 0.97


def shake(watch, up, seconds, *, t=0.0, hz=1.8, size=1.5, turn_rate=None):
    """Samples that swing along gravity, as under steps, compressions and the jerks of a fit."""
    times = np.arange(round(seconds * 25))[:, None] / 25
    accel = np.array(up) * (9.81 + size * np.sin(2 * np.pi * hz * times))
    gyro = None if turn_rate is None else np.array(up) * np.full_like(times, turn_rate)
    for frame in MotionMeter(25).feed(t, accel, gyro):
        watch.add(frame)
    return watch.posture


def after_a_walk():
    watch = PostureWatch()
    assert shake(watch, UP["upright"], 20) == "upright"
    return watch


@pytest.mark.parametrize("turn_rate", [None, 0.03], ids=["no gyroscope", "a biased one"])
@pytest.mark.parametrize(("hz", "size"), [(110 / 60, 3), (4, 2)], ids=["compressions", "a fit"])
def test_someone_who_is_shaken_as_they_lie_is_neither_upright_nor_walking(hz, size, turn_rate):
    watch = after_a_walk()
    for minute in (1, 3, 40):
        watch = restore_posture(snapshot_posture(watch))
        shaken = shake(
            watch, UP["supine"], 20, t=60 * minute, hz=hz, size=size, turn_rate=turn_rate
        )
        assert (shaken, watch.walking) == ("lying", False)
    assert shake(watch, UP["upright"], 2, t=3000, size=0) == "upright"


def test_compressions_leave_a_calibration_whole():
    watch = calibrated(Rotation.identity())
    assert shake(watch, UP["supine"], 30, size=3) == "supine"
    assert [hold(watch, Rotation.identity(), posture) for posture in UP] == list(UP)


def test_a_phone_that_is_put_back_sideways_is_upright_at_the_first_corner():
    watch = after_a_walk()
    assert (shake(watch, UP["left"], 6, t=60, turn_rate=0.5), watch.walking) == ("upright", True)


def test_a_sensor_with_no_gyroscope_that_is_put_back_sideways_is_upright_on_the_third_outing():
    watch = after_a_walk()
    postures = [shake(watch, UP["left"], 8, t=3600 * hour) for hour in (1, 2, 3)]
    assert postures == ["lying", "lying", "upright"]


def test_what_a_rhythmic_rub_in_bed_taught_a_new_sensor_gives_way_to_the_first_walk():
    watch = PostureWatch()
    assert shake(watch, UP["supine"], 8) == "upright"
    assert shake(watch, UP["upright"], 10) == "upright"


def test_a_gentle_shuffle_teaches_upright():
    assert shake(PostureWatch(), UP["upright"], 6, hz=1.2, size=0.3) == "upright"


def test_real_turns_in_bed_teach_nothing(data):
    for turn in recorded_motions("tuning").clips["turn_over"]:
        watch, lying = PostureWatch(), np.ones((5 * RATE_HZ, 1))
        accel = np.concatenate([lying * turn[0], turn, lying * turn[-1]])
        for frame in MotionMeter(RATE_HZ).feed(0, accel, None):
            watch.add(frame)
        assert watch.upright is None


def test_a_track_that_travels_teaches_upright_only_until_steps_have():
    new, sure = PostureWatch(), after_a_walk()
    for watch in (new, sure):
        watch.see(UP["left"])
        watch.take_for_upright(UP["left"])
    assert (new.posture, sure.posture) == ("upright", "lying")


def test_someone_who_topples_at_the_end_of_a_ride_is_lying():
    watch = PostureWatch()
    watch.see(UP["supine"])
    watch.take_for_upright(UP["upright"])
    assert watch.posture == "lying"
