"""Arrests on a chest strap: through artefact, motion and gaps, and what only looks like one."""

import numpy as np
import pytest
from scipy import signal

from physio.episodes import Condition, Lingering, latest
from physio.monitor import EcgMonitor
from physio.rhythm.announcements import Announcements
from physio.rhythm.movement import Movement
from physio.settings import Settings
from physio.snapshots import restore_ecg, snapshot_ecg
from physio.waveform.ventricles import Runs
from tests.support.hearts import alarms, ecg, named, watch
from tests.support.wards import through_storage

HZ = 130


def strap(seconds, **script):
    return ecg(seconds, HZ, **script)


def quiet(seconds):
    return np.random.default_rng(1).normal(0, 0.01, round(seconds * HZ))


def handling(seconds, size_mv=3.0):
    white = np.random.default_rng(2).laplace(size=round(seconds * HZ)) ** 3
    mv = signal.lfilter([1], [1, -0.9], white)
    return size_mv * mv / mv.std()


def wave(seconds, hz, size_mv):
    return size_mv * np.sin(2 * np.pi * hz * np.arange(round(seconds * HZ)) / HZ)


def high(episodes):
    return [episode.kind for episode in episodes if episode.priority == "high"]


@pytest.mark.parametrize("hz", [4, 5, 7])
@pytest.mark.parametrize(
    ("gain", "script"),
    [(1, {}), (0.35, {}), (1, {"vt": (0, 40), "other_bpm": 70})],
    ids=["usual", "small", "wide"],
)
def test_tremor_over_a_beating_heart_is_no_arrest(gain, script, hz):
    mv = strap(40, **script)
    mv[15 * HZ :] += wave(25, hz, 0.55)
    assert {kind for kind, _ in alarms(gain * mv, HZ)} <= {"noisy"}


def test_vf_shows_through_tremor():
    mv = strap(35, vf=(20, 35)) + wave(35, 5, 0.3)
    assert high(watch(mv, HZ)[1])[-1] == "vf"


@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize("size_mv", [0.25, 3])
def test_a_strap_that_comes_off_and_hums_is_off(hz, size_mv):
    mv = np.concatenate([strap(15), handling(2), quiet(25) + wave(25, hz, size_mv)])
    assert alarms(mv, HZ) == [("lead_off", "low")]


def test_hum_that_lay_under_the_beats_does_not_hide_their_end():
    mv = strap(30, asystole=(20, 30)) + wave(30, 50, 1.0)
    assert alarms(mv, HZ) == [("asystole", "high")]


def test_a_recorder_that_is_handled_and_never_worn_has_no_heart():
    mv = np.concatenate([quiet(6), handling(3, 8), quiet(12), handling(5, 1), quiet(12)])
    beats, episodes = watch(mv + wave(38, 50, 0.3), HZ)
    assert beats == []
    assert {episode.kind for episode in episodes} <= {"lead_off", "noisy"}


@pytest.mark.parametrize(
    ("between", "contact", "movement", "could_be_off"),
    [
        (handling(3), None, Movement(), True),
        (quiet(3), None, Movement(handled=True), True),
        (quiet(3), None, Movement(), False),
        (handling(3), True, Movement(), False),
        (handling(3), None, Movement(collapsed=True), False),
    ],
    ids=["noise", "handled", "clean", "on the skin", "collapsed"],
)
def test_silence_always_sounds_and_says_if_the_strap_could_be_off(
    between, contact, movement, could_be_off
):
    monitor = EcgMonitor(HZ, movement=movement)
    monitor.feed(np.concatenate([strap(15), between, quiet(9)]), contact=contact)
    assert high(monitor.active) == ["asystole"]
    assert monitor.could_be_off is could_be_off
    restored = restore_ecg(through_storage(snapshot_ecg(monitor)), Settings())
    assert restored.could_be_off is could_be_off


def test_standstill_from_a_coarse_converter_is_an_exactly_flat_line_and_sounds():
    mv = np.concatenate([strap(20, asystole=(19, 20)), np.zeros(15 * HZ)])
    monitor = EcgMonitor(HZ)
    assert named(monitor.feed(np.round(mv / 0.05) * 0.05).episodes) == [("asystole", "high")]
    assert monitor.could_be_off


@pytest.mark.parametrize("kind", ["vf", "asystole"])
def test_motion_delays_an_arrest_by_seconds_and_never_hides_it(kind):
    def delay_s(**shown):
        monitor = EcgMonitor(HZ, movement=Movement(**shown))
        episodes = monitor.feed(strap(32, **{kind: (15, 32)})).episodes
        return min(e.raised_s for e in episodes if e.kind == kind) - 15

    at_rest_s = delay_s(still=True)
    assert delay_s(collapsed=True, handled=True) <= at_rest_s < 6
    assert at_rest_s < delay_s(handled=True) < delay_s(walking=True) < at_rest_s + 8


def test_a_few_seconds_like_vf_in_someone_who_walks_on_are_not_high():
    monitor = EcgMonitor(HZ, movement=Movement(walking=True, active=True))
    assert high(monitor.feed(strap(35, vf=(15, 22))).episodes) == []


def test_vf_holds_through_compressions_and_a_shock_until_beats_are_back():
    compressions = wave(20, 1.8, 2) + handling(20, 0.5)
    shock = np.full(3 * HZ, 5.0)
    vf = strap(27, vf=(15, 27))
    mv = np.concatenate([vf, compressions, shock, quiet(3), vf[-5 * HZ :], strap(20)])
    (episode,) = (e for e in watch(mv, HZ)[1] if e.priority == "high")
    assert episode.kind == "vf"
    assert 58 < episode.end_s < 70


@pytest.mark.parametrize(
    "script", [{"vf": (15, 30)}, {"asystole": (15, 30)}, {"vt": (15, 30)}, {"other_rate": (15, 30)}]
)
def test_no_finding_outlives_a_gap(script):
    monitor = EcgMonitor(HZ)
    assert high(monitor.feed(strap(30, **script)).episodes)
    changes = monitor.skip(180).episodes
    assert monitor.active == []
    changes += monitor.feed(strap(10)).episodes
    assert all(episode.end_s is not None and episode.end_s < 31 for episode in changes)


def test_vf_is_one_episode_across_a_gap_of_seconds():
    monitor, mv = EcgMonitor(HZ), strap(40, vf=(15, 40))
    parts = [monitor.feed(mv[: 25 * HZ]), monitor.skip(6), monitor.feed(mv[31 * HZ :])]
    (episode,) = latest([episode for part in parts for episode in part.episodes])
    assert (episode.kind, episode.end_s) == ("vf", None)


def test_an_arrest_gives_way_to_a_lead_that_stays_off():
    monitor = EcgMonitor(HZ)
    monitor.feed(np.concatenate([strap(25, vf=(15, 25)), np.full(15 * HZ, np.nan)]))
    assert high(monitor.active) == ["vf"]
    monitor.feed(np.full(15 * HZ, np.nan))
    assert named(monitor.active) == [("lead_off", "low")]
    assert high(monitor.feed(strap(10)).episodes) == []


def test_the_noise_of_putting_a_strap_back_on_makes_no_sound():
    mv = np.concatenate([strap(15), np.full(40 * HZ, np.nan), handling(14), strap(10)])
    assert set(alarms(mv, HZ)) == {("lead_off", "low")}


@pytest.mark.parametrize("contact", [None, True])
def test_a_flat_line_after_a_turn_in_bed_sounds(contact):
    monitor = EcgMonitor(HZ, movement=Movement(handled=True))
    monitor.feed(np.concatenate([strap(15), np.zeros(10 * HZ)]), contact=contact)
    assert high(monitor.active) == ["asystole"]
    assert monitor.could_be_off


@pytest.mark.parametrize("cover", [40 * quiet(30), wave(30, 50, 1.0)], ids=["noise", "hum"])
def test_after_a_collapse_nothing_hides_a_heart_that_shows_no_beat(cover):
    monitor = EcgMonitor(HZ)
    monitor.feed(strap(15), contact=True)
    monitor.movement = Movement(collapsed=True)
    monitor.feed(cover, contact=True)
    (episode,) = (e for e in monitor.active if e.priority == "high")
    assert episode.kind == "asystole"
    assert episode.raised_s < 27


def test_a_fall_long_after_the_strap_came_off_is_no_arrest():
    monitor = EcgMonitor(HZ)
    monitor.feed(np.concatenate([strap(15), wave(30, 50, 1.0)]))
    monitor.movement = Movement(collapsed=True)
    assert high(monitor.feed(wave(15, 50, 1.0)).episodes) == []


@pytest.mark.parametrize("sharpness", [1, 3, 8])
def test_asystole_holds_through_compressions_until_the_usual_beat_is_back(sharpness):
    compressions = 1.5 * np.abs(wave(30, 110 / 120, 1)) ** (2 * sharpness) + quiet(30)
    mv = np.concatenate([strap(25, asystole=(15, 25)), compressions, strap(15)])
    spans = [(e.raised_s, e.end_s) for e in watch(mv, HZ)[1] if e.kind in ("asystole", "vf")]
    assert all(any(on <= t <= (off or 70) for on, off in spans) for t in range(20, 55))
    assert all(off is not None for _, off in spans)


def overload(seconds):
    return 5 * np.exp(-np.arange(round(seconds * HZ)) / HZ / 1.8) + quiet(seconds)


def first_high_s(mv, **shown):
    episodes = EcgMonitor(HZ, movement=Movement(**shown)).feed(mv).episodes
    return min((e.raised_s for e in episodes if e.priority == "high"), default=None)


def test_an_amplifier_that_recovers_from_an_overload_is_no_arrest_and_hides_none():
    assert alarms(np.concatenate([strap(15), overload(6), strap(8)]), HZ) == []
    assert first_high_s(np.concatenate([strap(15), overload(14)])) < 15 + 12


def test_a_baseline_that_goes_on_swinging_hides_no_standstill():
    assert first_high_s(np.concatenate([strap(15), wave(20, 0.3, 2) + quiet(20)])) < 15 + 16


def test_silence_after_long_artefact_waits_unless_the_wearer_is_still():
    railing = np.clip(signal.lfilter([1], [1, -0.9], 600 * quiet(25)), -12, 12)
    mv = np.concatenate([strap(15), railing, quiet(17)])
    assert 40 + 11 < first_high_s(mv) < 40 + 15
    assert first_high_s(mv, still=True) < 40 + 9


def test_a_short_run_does_not_turn_a_fast_rate_into_high_vt():
    mv = strap(30, other_rate=(10, 30), other_bpm=160)
    mv[22 * HZ : 25 * HZ] = strap(13, vt=(10, 13), other_bpm=160)[10 * HZ :]
    assert sorted(alarms(mv, HZ)) == [("tachycardia", "high"), ("vt", "medium")]


def test_short_runs_call_once_and_again_when_they_lengthen():
    def run(seconds, monitor):
        found = monitor.feed(strap(20, vt=(8, 8 + seconds), other_bpm=140))
        return named(latest(found.episodes))

    monitor = EcgMonitor(HZ)
    assert run(2.5, monitor) == [("vt", "medium")]
    monitor.skip(600)
    assert run(2.5, monitor) == [("vt", "low")]
    assert run(6, monitor)[0] == ("vt", "medium")
    assert run(2.5, EcgMonitor(HZ, movement=Movement(active=True))) == [("vt", "low")]


@pytest.mark.parametrize(
    ("active", "counted", "lasts_s", "priority"),
    [
        (False, False, 2.0, "low"),
        (False, False, 2.5, "medium"),
        (False, True, 1.5, "medium"),
        (True, False, 7.5, "low"),
        (True, False, 8.0, "medium"),
        (True, True, 4.0, "medium"),
    ],
)
def test_waves_with_no_run_of_beats_must_last_longer_to_call(active, counted, lasts_s, priority):
    runs = Runs(last_s=lasts_s, counted=counted, shown=Lingering(Condition("medium", 0.0), 20.0))
    assert runs.condition(lasts_s, Announcements(), Movement(active=active)).priority == priority


def test_two_beats_at_less_than_half_the_usual_rate_are_bradycardia():
    mv = np.concatenate([strap(20), strap(6, bpm=30), strap(5)])
    assert alarms(mv, HZ) == [("bradycardia", "medium")]
    assert alarms(mv, HZ, known_af=True) == []


@pytest.mark.parametrize(("walked_in", "left"), [(False, ["vf"]), (True, [])])
def test_steps_end_vf_only_if_they_never_stopped_since_compressions_feel_the_same(walked_in, left):
    monitor = EcgMonitor(HZ, movement=Movement(walking=walked_in))
    assert high(monitor.feed(strap(30, vf=(15, 30))).episodes)[-1] == "vf"
    monitor.movement = Movement(walking=True, active=True)
    monitor.feed(1.5 * np.abs(wave(16, 110 / 120, 1)) ** 16 + quiet(16))
    assert [episode.kind for episode in monitor.active if episode.kind == "vf"] == left
