import numpy as np
import pytest
from scipy import signal

from physio.episodes import latest
from physio.monitor import EcgMonitor
from physio.rhythm.movement import Movement
from physio.st.trend import StTrend
from tests.support.hearts import alarms, ecg, named, watch


@pytest.mark.parametrize("st_mv", [-0.085, 0.1])
def test_a_shallow_half_minute_is_a_low_alarm(st_mv):
    assert alarms(ecg(110, ischemia=(50, 96), st_mv=st_mv)) == [("ischemia", "low")]


def test_a_deep_shift_is_medium_after_a_minute_and_ends_once_it_recovers():
    findings = EcgMonitor(250).feed(ecg(260, ischemia=(40, 140)))
    low, medium, over = findings.episodes
    assert (low.priority, medium.priority) == ("low", "medium")
    assert 40 < low.start_s < 60
    assert 140 < over.end_s < 250


def test_a_depression_that_builds_over_ten_minutes_does_not_become_the_baseline():
    level, depressed = ecg(700), ecg(700, ischemia=(-20, 800), st_mv=-0.11)
    share = np.interp(np.arange(len(level)) / 250, (90, 690), (0, 1))
    assert alarms(level + share * (depressed - level)) == [("ischemia", "low")]


def test_a_slight_shift_or_one_inside_the_residents_limit_is_no_alarm():
    assert alarms(ecg(110, ischemia=(40, 200), st_mv=-0.04)) == []
    assert alarms(ecg(110, ischemia=(40, 200), st_mv=-0.12), st_mv=0.25) == []


def test_an_st_level_that_was_always_low_is_the_wearers_own():
    assert alarms(ecg(90, ischemia=(-20, 200))) == []


@pytest.mark.parametrize("calibrated", [True, False])
def test_turning_over_is_not_ischemia_but_a_later_shift_is(calibrated):
    mv = ecg(190, ischemia=(50, 300), st_mv=-0.15)
    mv[125 * 250 :] = ecg(190, ischemia=(50, 300), st_mv=-0.35)[125 * 250 :]
    monitor = EcgMonitor(250, posture="supine" if calibrated else "lying")
    monitor.feed(mv[: 50 * 250])
    monitor.movement = Movement(turned=not calibrated)
    monitor.feed(mv[50 * 250 : 52 * 250])
    monitor.posture, monitor.movement = "left" if calibrated else "lying", Movement()
    (episode,) = latest(monitor.feed(mv[52 * 250 :]).episodes)
    assert episode.start_s > 120


def test_st_is_not_judged_while_the_beats_disagree():
    mv = ecg(100)
    lurches = signal.sosfilt(
        signal.butter(2, (1, 3), "band", fs=250, output="sos"),
        np.random.default_rng(0).normal(size=len(mv)),
    )
    mv[40 * 250 :] += 0.15 * lurches[40 * 250 :] / lurches.std()
    monitor = EcgMonitor(250)
    monitor.feed(mv)
    assert monitor.reading().heart_rate == pytest.approx(72, abs=4)
    assert monitor.reading().st_mv is None


def test_st_is_measured_at_50_hz():
    _, episodes = watch(ecg(100, ischemia=(40, 200)).reshape(-1, 5).mean(axis=1), 50)
    assert named(episodes) == [("ischemia", "low")]


def test_a_device_whose_filter_may_distort_st_says_so():
    mv = ecg(70)
    filtered = signal.lfilter(*signal.butter(2, 0.7, "high", fs=250), mv)
    for samples, stated_hz, expected in (
        (mv, None, False),
        (mv, 0.5, True),
        (filtered, None, True),
    ):
        monitor = EcgMonitor(250, highpass_hz=stated_hz)
        monitor.feed(np.asarray(samples))
        assert monitor.reading().st_filtered is expected


@pytest.mark.parametrize("st_mv", [-0.2, 0.2])
@pytest.mark.parametrize("wired", [1, -1])
def test_the_direction_is_right_however_the_electrodes_are_wired(wired, st_mv):
    monitor = EcgMonitor(250)
    monitor.feed(wired * ecg(80, ischemia=(35, 200), st_mv=st_mv))
    assert monitor.reading().ischemia
    assert monitor.reading().st_mv == pytest.approx(st_mv, abs=0.05)


def test_a_downward_lead_with_no_p_wave_alarms_and_claims_no_direction():
    monitor = EcgMonitor(250)
    monitor.feed(-ecg(90, af=(0, 200), ischemia=(40, 200)))
    assert (monitor.reading().ischemia, monitor.reading().st_mv) == (True, None)


@pytest.mark.parametrize(
    ("wide", "shift_mv", "priority"),
    [(False, 0.17, "medium"), (True, 0.17, "low"), (True, 0.3, "medium")],
)
def test_a_wide_beat_needs_a_larger_shift_to_sound(wide, shift_mv, priority):
    trend = StTrend()
    for k in range(60):
        trend.add(shift_mv if k > 30 else 0.0, 5.0 * k, 0.1, wide=wide)
    assert trend.condition.priority == priority


@pytest.mark.parametrize(("st_mv", "again"), [(-0.2, "low"), (-0.3, "medium")])
def test_a_second_episode_in_a_day_sounds_as_soon_only_if_it_is_deeper(st_mv, again):
    def episode(shift_mv):
        found = monitor.feed(ecg(130, 100, ischemia=(40, 200), st_mv=shift_mv))
        return named(latest(found.episodes))[-1]

    monitor = EcgMonitor(100)
    assert episode(-0.2) == ("ischemia", "medium")
    monitor.skip(600)
    monitor.feed(ecg(110, 100))
    assert episode(st_mv) == ("ischemia", again)


@pytest.mark.parametrize(
    ("first_s", "again_s", "priority"),
    [(400, 400, "low"), (100, 450, "medium"), (1100, 1250, "medium")],
)
def test_a_repeat_that_is_no_deeper_sounds_if_it_lasts_longer(first_s, again_s, priority):
    def episode(start_s, lasts_s):
        trend, called = monitor.st.trend, "low"
        for t_s in range(start_s, start_s + lasts_s + 400, 5):
            trend.add(-0.2 * (200 <= t_s - start_s < 200 + lasts_s), t_s, 0.1)
            if trend.condition and trend.condition.priority == "medium":
                shown = monitor._unless_a_repeat(trend.condition, t_s)
                monitor.episodes.update({"ischemia": shown}, t_s, {})
                called = shown.priority
        monitor.episodes.update({}, t_s, {})
        return called

    monitor = EcgMonitor(100)
    assert episode(0, first_s) == "medium"
    assert episode(3600, again_s) == priority


def test_a_repeat_that_keeps_dipping_under_the_limit_sounds_after_20_minutes():
    monitor = EcgMonitor(100)
    trend, called_s = monitor.st.trend, []
    for t_s in range(0, 5400, 5):
        shifted = 1800 <= t_s < 1900 or t_s >= 3600
        trend.add(-(0.09 if t_s % 240 == 235 else 0.12) * shifted, t_s, 0.1)
        shown = trend.condition and monitor._unless_a_repeat(trend.condition, t_s)
        monitor.episodes.update({"ischemia": shown} if shown else {}, t_s, {})
        if shown and shown.priority == "medium" and t_s >= 3600:
            called_s.append(t_s - 3600)
    assert called_s[:1] == [pytest.approx(1200, abs=15)]
