import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from physio.episodes import latest
from physio.monitor import EcgMonitor
from physio.settings import Settings
from tests.support.hearts import alarms, ecg, named, times, watch


def hiss(seconds, size_mv):
    return np.random.default_rng(5).normal(0, size_mv, round(250 * seconds))


@pytest.mark.parametrize(
    ("script", "expected", "within_s"),
    [
        ({"vf": (20, 45)}, ("vf", "high"), 6),
        ({"asystole": (20, 45)}, ("asystole", "high"), 5),
        ({"asystole": (20, 45), "noise_mv": 0.1}, ("asystole", "high"), 6),
        ({"block": (20, 45)}, ("asystole", "high"), 5),
        ({"vt": (20, 45)}, ("vt", "high"), 4),
        ({"vt": (20, 23)}, ("vt", "medium"), 4),
        ({"other_rate": (20, 45), "other_bpm": 32}, ("bradycardia", "high"), 10),
        ({"other_rate": (20, 45), "other_bpm": 43}, ("bradycardia", "medium"), 12),
        ({"other_rate": (20, 45), "other_bpm": 165}, ("tachycardia", "high"), 8),
        ({"other_rate": (20, 45), "other_bpm": 135}, ("tachycardia", "medium"), 10),
        ({"asystole": (20, 22.4)}, ("pause", "medium"), 5),
    ],
)
def test_one_event_is_one_alarm_and_comes_in_time(script, expected, within_s):
    _, episodes = watch(ecg(44, **script))
    assert named(episodes) == [expected]
    assert 20 < episodes[0].raised_s < 20 + within_s


@pytest.mark.parametrize("gain", [0.2, 1, 4])
@pytest.mark.parametrize("bpm", [50, 120])
def test_an_ordinary_heart_raises_nothing_whatever_its_size(bpm, gain):
    beats, episodes = watch(gain * ecg(40, bpm=bpm) + 300)
    assert episodes == []
    assert 60 / np.median(np.diff(times(beats))) == pytest.approx(bpm, rel=0.02)


def test_an_arrest_ends_when_the_heart_starts_again():
    _, (episode,) = watch(ecg(50, vf=(15, 35)))
    assert 35 < episode.end_s < 42


def test_vf_that_fades_into_standstill_leaves_no_moment_without_an_alarm():
    _, (vf, still) = watch(ecg(55, vf=(15, 30), asystole=(30, 55)))
    assert (vf.kind, still.kind, still.end_s) == ("vf", "asystole", None)
    assert still.raised_s <= vf.end_s


@pytest.mark.parametrize("rail", [np.full(15000, 5.0), hiss(60, 0.002) - 1.65, hiss(60, np.nan)])
def test_a_minute_at_a_rail_is_an_electrode_alarm_and_recovery_takes_seconds(rail):
    beats, episodes = watch(np.concatenate([ecg(20), rail, ecg(15)]))
    assert named(episodes) == [("lead_off", "low")]
    assert episodes[0].raised_s < 24
    assert episodes[0].end_s < 85
    assert not any(20 < beat.t_s < 80 or (beat.rr_s or 0) > 1 for beat in beats)
    assert sum(80 < beat.t_s < 85 for beat in beats) >= 4


@pytest.mark.parametrize(
    "loose",
    [
        np.concatenate([np.full(750, 5.0), np.zeros(4250)]),
        2 * np.sin(2 * np.pi * 50 * np.arange(5000) / 250),
        1.65 * np.sign(np.sin(2 * np.pi * 5 * np.arange(5000) / 250 + 0.1)),
    ],
    ids=["flat after a rail", "mains", "rail to rail"],
)
def test_a_loose_electrode_is_neither_an_arrest_nor_silence(loose):
    assert [kind for kind, _ in alarms(np.concatenate([ecg(20), loose]))] == ["lead_off"]


def test_a_lead_that_never_showed_a_heart_says_that_it_monitors_nobody():
    assert alarms(hiss(20, 0.01)) == [("lead_off", "medium")]


@pytest.mark.parametrize("before_s", [0, 20])
def test_pure_noise_is_a_signal_fault_and_shows_no_rate(before_s):
    monitor = EcgMonitor(250)
    monitor.feed(np.concatenate([ecg(20)[: 250 * before_s], hiss(40, 1.0)]))
    assert [episode.kind for episode in monitor.active] == ["noisy"]
    assert monitor.reading().heart_rate is None


@pytest.mark.parametrize("event", ["vf", "asystole"])
def test_an_arrest_shows_through_lost_packets(event):
    mv = ecg(45, **{event: (20, 45)})
    mv.reshape(-1, 50)[::9] = np.nan
    assert [kind for kind, priority in alarms(mv) if priority == "high"] == [event]


def test_swapped_electrodes_give_the_same_beats_and_still_show_an_st_shift():
    mv = ecg(130, ischemia=(35, 200))
    (upright, found), (inverted, mirrored) = watch(mv), watch(-mv)
    assert times(inverted) == pytest.approx(times(upright), abs=1e-6)
    assert named(found) == named(mirrored) == [("ischemia", "medium")]


@pytest.mark.parametrize("gap_s", [1.5, 30])
def test_no_interval_and_no_pause_spans_a_gap(gap_s):
    monitor = EcgMonitor(250)
    parts = [monitor.feed(ecg(20, bpm=75)), monitor.skip(gap_s), monitor.feed(ecg(20, bpm=60))]
    assert max(beat.rr_s or 0 for part in parts for beat in part.beats) < 1.1
    assert [episode for part in parts for episode in part.episodes] == []
    assert monitor.reading().heart_rate == pytest.approx(60, abs=2)


@pytest.mark.parametrize("rate", [100, 130, 250, 360])
def test_the_sampling_rate_changes_neither_beats_nor_alarms(rate):
    mv = ecg(40, 1000, vf=(25, 40))
    fine, (first,) = watch(mv, 1000)
    beats, (second,) = watch(signal.resample_poly(mv, rate, 1000), rate)
    assert times(beats)[:29] == pytest.approx(times(fine)[:29], abs=0.003)
    assert (second.kind, second.raised_s) == (first.kind, pytest.approx(first.raised_s, abs=0.6))


def test_t_waves_nearly_as_tall_as_r_at_55_read_55():
    monitor = EcgMonitor(250)
    assert monitor.feed(ecg(40, bpm=55, t_wave_mv=0.99)).episodes == []
    assert monitor.reading().heart_rate == pytest.approx(55, abs=1)


@settings(max_examples=6)
@given(
    st.lists(st.integers(0, 3900), max_size=12),
    st.sampled_from([{}, {"beats": "pan-tompkins", "scd": "combined", "ischemia": "knn"}]),
)
def test_blocks_change_nothing(cuts, methods):
    mv = ecg(30, 130, vf=(18, 30))
    monitor, beats, changes = EcgMonitor(130, Settings(**methods)), [], []
    for block in np.split(mv, sorted(cuts)):
        findings = monitor.feed(block)
        beats, changes = beats + findings.beats, changes + findings.episodes
    assert (beats, latest(changes)) == watch(mv, 130, **methods)


@given(st.lists(st.floats(), min_size=1, max_size=20))
def test_no_sample_value_breaks_the_monitor_for_good(values):
    monitor = EcgMonitor(250)
    monitor.feed(np.concatenate([np.repeat(values, 30), ecg(14)]))
    assert monitor.reading().heart_rate == pytest.approx(72, abs=4)


def test_a_resident_has_limits_of_their_own():
    assert alarms(ecg(30, bpm=38), low_bpm=35) == []
    assert alarms(ecg(30, bpm=110), high_bpm=100) == [("tachycardia", "medium")]


def test_new_af_is_one_low_alarm_and_known_af_is_none():
    mv = ecg(150, bpm=90, af=(40, 150))
    assert alarms(mv) == [("af", "low")]
    assert alarms(mv, known_af=True) == []


def test_a_paced_heart_raises_nothing_until_it_fails_to_capture():
    mv = ecg(50, vt=(0, 35), other_bpm=105, asystole=(35, 50))
    mv[85 :: round(250 * 60 / 105)] += 1.5
    assert alarms(mv, pacemaker=True) == [("asystole", "high")]


@pytest.mark.parametrize(("quiet_s", "asystole"), [(12, False), (26, True)])
def test_a_strap_that_is_being_put_back_on_gets_time_to_show_a_beat(quiet_s, asystole):
    mv, back = ecg(90), 55 * 250
    mv[15 * 250 : back] = 5.0
    mv[back : back + quiet_s * 250] = np.random.default_rng(0).normal(0, 0.01, quiet_s * 250)
    assert (("asystole", "high") in alarms(mv)) is asystole


def test_a_usual_beat_that_has_slid_off_its_r_peak_comes_back():
    mv, monitor = ecg(60), EcgMonitor(250)
    monitor.feed(mv[:2500])
    monitor.usual.shape = np.roll(monitor.usual.shape, 2)
    moved = times(monitor.feed(mv[2500:]).beats)
    assert moved[-5:] == pytest.approx(times(watch(mv)[0])[-5:], abs=0.003)
