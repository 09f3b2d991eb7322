import numpy as np
import pytest

from physio.episodes import latest
from physio.hrv import hrv
from physio.monitor import RrMonitor
from physio.rhythm.movement import Movement
from physio.settings import Settings
from tests.support.hearts import named

RESTING = 0.8 + 0.02 * np.sin(np.arange(100) * 1.3)


def alarms(*parts):
    return named(latest(RrMonitor().feed(np.concatenate(parts)).episodes))


def test_impossible_values_are_a_signal_fault_and_leave_hrv_unspoilt():
    faulty = np.insert(RESTING, [40, 45, 50], [0, 0.028, 1_500_000])
    clean, spoilt = (RrMonitor().feed(rr_s) for rr_s in (RESTING, faulty))
    assert named(latest(spoilt.episodes)) == [("noisy", "low")]
    assert hrv(spoilt.beats).rmssd_ms == pytest.approx(hrv(clean.beats).rmssd_ms, rel=0.05)
    assert spoilt.beats[-1].t_s < 81


def test_a_strap_off_the_skin_is_neither_normal_nor_vf():
    monitor = RrMonitor()
    monitor.feed(RESTING)
    monitor.feed(np.full(60, 0.2), contact=False)
    assert named(monitor.active) == [("lead_off", "low")]
    assert (monitor.reading().heart_rate, monitor.reading().scd) == (None, None)


@pytest.mark.parametrize(
    ("rr_s", "expected"),
    [
        (np.tile([0.18, 0.24, 0.21], 15), ("vf", "high")),
        (np.full(40, 0.31), ("vt", "high")),
        (np.full(40, 0.38), ("tachycardia", "high")),
        (np.full(8, 1.9), ("bradycardia", "high")),
        ([3.4, 0.8], ("pause", "medium")),
        ([20.0], ("asystole", "high")),
    ],
)
def test_what_intervals_alone_can_show(rr_s, expected):
    assert alarms(RESTING, rr_s) == [expected]


def test_a_rate_that_drifts_past_a_limit_is_medium_until_it_stays_there():
    falling_asleep = np.linspace(1.0, 1.55, 200)
    assert alarms(falling_asleep) == [("bradycardia", "medium")]
    assert alarms(falling_asleep, np.full(200, 1.6)) == [("bradycardia", "high")]


def test_bigeminy_is_not_af_and_disorder_is():
    assert alarms(RESTING, np.tile([0.5, 1.1], 100) + 0.02 * np.sin(np.arange(200))) == []
    assert alarms(RESTING, np.random.default_rng(1).uniform(0.45, 1.1, 150)) == [("af", "low")]


def irregular(seconds, bpm):
    return np.random.default_rng(bpm).uniform(0.7, 1.3, round(seconds * bpm / 60)) * 60 / bpm


def in_af(*parts):
    return named(latest(RrMonitor(Settings(known_af=True)).feed(np.concatenate(parts)).episodes))


def test_fast_af_calls_the_nurse_once_and_again_if_it_gets_worse():
    calm = irregular(400, 80)
    assert in_af(calm, irregular(25, 165), calm) == []
    found = in_af(*[part for bpm in (135, 135, 170) for part in (calm, irregular(400, bpm))])
    assert [priority for _, priority in found] == ["medium", "low", "medium"]


@pytest.mark.parametrize(
    ("rr_s", "expected"),
    [
        (np.full(30, 0.31), [("vt", "high")]),
        (np.tile([0.18, 0.24, 0.21], 12), [("vf", "high")]),
        (np.full(6, 2.4), [("bradycardia", "high")]),
        (irregular(90, 36), [("bradycardia", "medium")]),
        ([3.5], [("pause", "low")]),
        ([5.5, 0.9], [("pause", "medium")]),
    ],
)
def test_known_af_hides_nothing_grave(rr_s, expected):
    assert in_af(irregular(60, 80), rr_s) == expected


def test_a_brief_effort_is_no_alarm_but_a_leap_or_a_lasting_rate_is():
    effort = np.linspace(0.8, 0.44, 300)
    assert alarms(effort, np.full(60, 0.44), effort[::-1]) == []
    assert alarms(effort, np.full(700, 0.44)) == [("tachycardia", "medium")]
    assert alarms(RESTING, np.full(20, 0.44)) == [("tachycardia", "medium")]
    assert alarms(RESTING, np.full(12, 1.43)) == [("bradycardia", "medium")]


@pytest.mark.parametrize(("after_s", "second"), [(0.6, "low"), (0.85, "medium")])
def test_a_second_pause_is_low_if_it_leaves_the_heart_quicker_as_movement_does(after_s, second):
    found = alarms(RESTING, [7.0], RESTING, [7.0, *[after_s] * 10])
    assert found == [("pause", "medium"), ("pause", second)]


@pytest.mark.parametrize(
    ("hole_s", "after_s", "still", "priority"),
    [
        (5, 0.7, False, "low"),
        (5, 0.8, False, "medium"),
        (7, 0.7, False, "medium"),
        (5, 0.7, True, "medium"),
    ],
)
def test_a_first_hole_is_low_only_if_it_is_short_and_they_may_have_stirred(
    hole_s, after_s, still, priority
):
    monitor = RrMonitor(movement=Movement(still=still))
    found = monitor.feed(np.append(RESTING, [hole_s, after_s]))
    assert named(latest(found.episodes)) == [("pause", priority)]


@pytest.mark.parametrize(("after_s", "priority"), [(0.5, "low"), (1.0, "medium")])
def test_a_hole_in_effort_is_low_but_a_pause_that_ends_a_fast_rhythm_is_not(after_s, priority):
    assert alarms(np.full(60, 0.52), [5.0], np.full(10, after_s)) == [("pause", priority)]


@pytest.mark.parametrize(("bpm", "kind"), [(31, "bradycardia"), (175, "tachycardia")])
def test_a_regular_extreme_rate_is_not_af_and_is_high_every_time(bpm, kind):
    spell = [irregular(400, 80), np.full(bpm, 60 / bpm)]
    assert in_af(*spell, *spell) == [(kind, "high")] * 2


def test_af_that_stays_past_an_extreme_limit_sounds_every_time():
    spell = [irregular(400, 80), irregular(150, 155)]
    assert in_af(*spell, *spell) == [("tachycardia", "medium")] * 2


def test_vf_that_the_strap_undercounts_ends_only_on_regular_beats():
    monitor = RrMonitor()
    monitor.feed(np.concatenate([RESTING, np.full(20, 0.2), irregular(20, 120)]))
    assert named(monitor.active) == [("vf", "high")]
    monitor.feed(RESTING[:10])
    assert monitor.active == []


@pytest.mark.parametrize(
    ("tugged_beats", "expected"), [(0, [("pause", "medium")]), (5, []), (50, [("pause", "medium")])]
)
def test_a_hole_is_no_pause_in_the_first_half_minute_of_tugging(tugged_beats, expected):
    monitor = RrMonitor()
    monitor.feed(RESTING)
    monitor.movement = Movement(handled=True, active=True)
    found = monitor.feed(np.concatenate([RESTING[:tugged_beats], [3.5], RESTING[:5]]))
    assert named(latest(found.episodes)) == expected


def test_jerks_that_begin_in_a_pause_excuse_none_that_follow():
    monitor = RrMonitor()
    monitor.feed(RESTING)
    monitor.movement = Movement(handled=True, active=True)
    assert ("asystole", "high") in named(monitor.feed(np.array([5.0, 5.0])).episodes)


@pytest.mark.parametrize(
    ("limits", "slowest_bpm", "expected"),
    [({}, 42, "low"), ({}, 38, "medium"), ({"low_bpm": 46}, 42, "medium")],
)
def test_a_sleepers_slow_rate_calls_only_past_an_extreme_or_their_own_limit(
    limits, slowest_bpm, expected
):
    monitor = RrMonitor(Settings(**limits), Movement(still=True, resting=True))
    rr_s = np.append(np.linspace(1.0, 60 / slowest_bpm, 150), np.full(30, 60 / slowest_bpm))
    assert named(latest(monitor.feed(rr_s).episodes)) == [("bradycardia", expected)]
    assert named(latest(monitor.feed(np.full(5, 2.4)).episodes)) == [("bradycardia", "high")]
