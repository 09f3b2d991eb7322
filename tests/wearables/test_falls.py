from itertools import islice

import numpy as np
import pytest
from msgspec.structs import replace

from benchmarks.falls.trials import sisfall
from domain.inputs import Stamped
from domain.messages import Ecg, Imu
from fusion_server.ward.ward import Ward
from simulator.imu import imu_signals
from simulator.routes import RATE_HZ, Route
from tests.support.wards import START
from wearables.falls import Fall, ImpactFinder, Recovery, judge
from wearables.falls_model import shipped_model
from wearables.motion import MotionFrame

FALL_S = 8.1


def walk():
    return Route((0, 0)).walk((4, 0), (4, 2))


def messages(route, seed=0, device="tag"):
    accel, gyro = imu_signals(route.path(), np.random.default_rng(seed))
    return [
        Stamped(
            START + (row + 10) / RATE_HZ,
            Imu(
                device=device,
                t=START + row / RATE_HZ,
                rate=RATE_HZ,
                accel=accel[row : row + 10],
                gyro=gyro[row : row + 10],
            ),
        )
        for row in range(0, len(accel) - 9, 10)
    ]


def body_after(stamped, ward=None):
    ward = ward or Ward()
    for at, message in stamped:
        ward.feed(at, message)
    return ward.wearers["tag"].body


@pytest.mark.parametrize("seed", range(3))
def test_a_collapse_is_one_fall_however_the_sensor_is_worn(seed):
    body = body_after(messages(walk().collapse(7), seed))
    (fall,) = body.take_falls()
    assert (fall.t - START, fall.late) == (pytest.approx(FALL_S, abs=0.2), False)
    assert body.take_falls() == []


@pytest.mark.parametrize("end", [Route.lie, Route.sit])
def test_going_to_bed_or_sitting_down_is_no_fall(end):
    assert body_after(messages(end(walk(), 10))).take_falls() == []


def test_someone_is_down_until_they_get_up_and_walk():
    ward, stamped = Ward(), messages(walk().collapse(30).walk((0, 0), (4, 0)))
    assert body_after(stamped[:190], ward).down_since == pytest.approx(START + FALL_S, abs=0.2)
    assert body_after(stamped[190:], ward).down_since is None


def test_a_fall_in_a_wifi_drop_is_found_late_in_the_backlog():
    stamped = messages(walk().collapse(30))
    held = [Stamped(START + 30, replace(s.input, sent=START + 30)) for s in stamped[20:120]]
    (fall,) = body_after(stamped[:20] + stamped[120:150] + held).take_falls()
    assert (fall.t - START, fall.late) == (pytest.approx(FALL_S, abs=0.2), True)


@pytest.mark.parametrize(
    ("lost", "resent_after"), [((30, 50), 53), ((10, 45), 150), ((39, 44), 70)]
)
def test_a_fall_at_the_edge_of_a_backlog_is_judged_with_the_live_data(lost, resent_after):
    stamped, (first, stop) = messages(walk().collapse(30)), lost
    at = stamped[resent_after - 1].at
    held = [Stamped(at, replace(s.input, sent=at)) for s in stamped[first:stop]]
    order = stamped[:first] + stamped[stop:resent_after] + held + stamped[resent_after:]
    fall, *others = body_after(order).take_falls()
    assert (fall.t - START, others) == (pytest.approx(FALL_S, abs=0.5), [])


@pytest.mark.parametrize(("end", "falls"), [(Route.collapse, 1), (Route.lie, 0), (Route.sit, 0)])
def test_a_gap_that_hides_the_blow_hides_no_fall_and_makes_none(end, falls):
    stamped = messages(end(walk(), 10))
    found = body_after(stamped[:39] + stamped[43:]).take_falls()
    assert [fall.unfelt for fall in found] == [True] * falls


def test_a_sensor_that_sends_an_ecg_is_judged_as_on_the_trunk():
    ecg = Ecg(device="tag", t=START, rate=130, mv=np.zeros(26))
    assert body_after([Stamped(START + 0.2, ecg)]).on_trunk == {"tag"}
    accel, _ = imu_signals(walk().collapse(7).path(), np.random.default_rng(0))
    measures = ImpactFinder(RATE_HZ).feed(0, accel)[-1].measures
    networks = shipped_model().networks
    assert networks.log_odds(measures, on_trunk=True) != networks.log_odds(measures, on_trunk=False)


def recovery_after(up, seconds, **frame):
    """She fell out of bed from her back onto her face."""
    fall = Fall(t=0, impact_g=3, probability=1, up_before=(1, 0, 0), up_after=(-1, 0, 0))
    recovery = Recovery(fall, upright=(0, 0, 1))
    for n in range(5 * seconds):
        recovery.add(MotionFrame(t=n / 5, turn_rate=0, up=up, **frame))
    return recovery


def test_rolling_over_on_the_floor_is_not_getting_up_and_a_shuffle_is():
    assert not recovery_after((1, 0, 0), 30, energy=0.05).is_up
    assert not recovery_after((0, 1, 0), 30, energy=1.0).is_up
    assert recovery_after((0, 0, 1), 21, energy=0.05).is_up
    assert recovery_after((0, 0, 1), 6, energy=0.2, stepping=True).is_up


def test_a_fall_that_cuts_the_link_is_found_when_the_link_returns():
    stamped = messages(walk().collapse(40))
    (fall,) = body_after(stamped[:48] + stamped[200:]).take_falls()
    assert fall.t - START == pytest.approx(FALL_S, abs=0.2)


@pytest.mark.parametrize("rate", [25, 52, 200])
@pytest.mark.parametrize("block", [1, 37, 10_000])
def test_the_same_fall_is_found_at_any_rate_and_in_any_blocks(rate, block):
    accel, _ = imu_signals(walk().collapse(7).path(), np.random.default_rng(0))
    rows = np.arange(0, len(accel), RATE_HZ / rate)
    accel = np.column_stack([np.interp(rows, np.arange(len(accel)), axis) for axis in accel.T])
    finder = ImpactFinder(rate)
    blocks = (finder.feed(i / rate, accel[i : i + block]) for i in range(0, len(accel), block))
    (fall,) = judge([impact for impacts in blocks for impact in impacts])
    assert fall.t == pytest.approx(FALL_S, abs=0.1)


def test_a_real_persons_falls_are_told_from_their_daily_life(data):
    trials = list(islice(sisfall(), 154))
    found = np.array([bool(judge(trial.impacts(hold_s=6))) for trial in trials])
    fell = np.array([trial.is_fall for trial in trials])
    assert found[fell].mean() >= 0.97
    assert found[~fell].mean() <= 0.02
