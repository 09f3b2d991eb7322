import numpy as np
import pytest

from physio.findings import Beat
from physio.monitor import EcgMonitor, RrMonitor
from physio.published.ischemia import st_features
from physio.published.scd import TSENG, TSIPOURAS, RuleReader, tree
from physio.published.turbulence import turbulence
from physio.published.wavelet import without_baseline
from physio.settings import CLASSIFIERS, Settings
from tests.support.hearts import ecg, times, watch
from wardwatch.labels.training import fitted, trained


def verdicts(rules, rr_s):
    reader = RuleReader(rules)
    return [v for w in zip(rr_s, rr_s[1:], rr_s[2:], strict=False) for v in reader.add(w)]


@pytest.mark.parametrize("baseline", ["default", "wavelet"])
@pytest.mark.parametrize("name", ["pan-tompkins", "so-chan"])
def test_the_published_detectors_find_the_same_clean_beats(name, baseline):
    mv = ecg(30)
    ours, theirs = times(watch(mv)[0]), times(watch(mv, beats=name, baseline=baseline)[0])
    ours, theirs = (t_s[(t_s > 4) & (t_s < 28)] for t_s in (ours, theirs))
    assert theirs == pytest.approx(ours, abs=0.01)


def test_the_wavelet_takes_out_wander_and_keeps_the_rest():
    t_s = np.arange(4096) / 128
    wave = np.sin(2 * np.pi * 8 * t_s)
    cleaned = without_baseline(wave + 3 + np.sin(2 * np.pi * 0.15 * t_s))
    assert cleaned[800:-800] == pytest.approx(wave[800:-800], abs=0.05)


def test_a_vf_run_of_four_windows_is_taken_back_and_one_of_five_stands():
    assert "vf" not in verdicts(TSENG, [0.9, 0.9, *[0.35] * 5, 0.9, 0.9])
    assert verdicts(TSENG, [0.9, 0.9, *[0.35] * 6, 0.9, 0.9]).count("vf") == 5


def test_the_two_sets_of_rules_differ_where_the_study_says():
    slightly_early, slow = (0.9, 0.8, 0.9), (1.6, 1.6, 1.0)
    assert [rules.otherwise(slightly_early) for rules in (TSENG, TSIPOURAS)] == ["pvc", "normal"]
    assert [rules.otherwise(slow) for rules in (TSENG, TSIPOURAS)] == ["block", "normal"]


def test_the_full_tree_leaves_a_hole_that_the_pruned_one_fills():
    said = [[tree((s / 3,) * 3, pruned=p) for s in (1.2, 1.5, 1.68, 1.9)] for p in (False, True)]
    assert said == [["vf", "vt", "normal", "normal"], ["vf", "vt", "vt", "normal"]]


@pytest.mark.parametrize(
    ("method", "rr_s", "level", "kind"),
    [
        ("combined", [0.58] * 6, "warning", "scd"),
        ("combined", [0.4] * 8, "danger", "rr_vf"),
        ("tseng", [0.5, 1.1] * 4, "none", "bigeminy"),
        ("tseng", [0.5, 1.1, 1.05] * 4, "none", "trigeminy"),
        ("tseng", [0.55, 0.55, 1.2, 1.15, 1.1], "none", "couplet"),
        ("tseng", [1.6] * 3, "none", "heart_block"),
    ],
)
def test_a_selected_scd_method_sets_the_level_and_reports_its_episodes(method, rr_s, level, kind):
    monitor = RrMonitor(Settings(scd=method))
    monitor.feed(np.array([0.8] * 20 + rr_s))
    assert monitor.reading().scd == level
    assert kind in [episode.kind for episode in monitor.active]


def test_turbulence_is_normal_when_the_heart_speeds_up_and_slows_after_a_pvc():
    def after_a_pvc(rr_s):
        beats = [Beat(t_s=0, rr_s=rr) for rr in [0.8] * 4 + [0.5, 1.1, *rr_s, 0.8]]
        beats[4] = Beat(t_s=0, rr_s=0.5, kind="premature")
        return turbulence(beats)

    healthy = after_a_pvc([0.78, 0.78, *np.linspace(0.78, 0.95, 18)])
    assert (healthy.onset_percent, healthy.slope_ms) == pytest.approx((-2.5, 10))
    assert not healthy.abnormal
    assert after_a_pvc([0.81] * 20).abnormal


def test_the_st_points_move_with_the_heart_rate():
    ramp = np.arange(200) / 128  # 1 mV a second, so a level is a time
    levels = [st_features(ramp, 50, 60 / bpm)[3] for bpm in (80, 110, 130)]
    assert levels == pytest.approx([0.18, 0.16, 0.14])


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_each_classifier_decides_as_scikit_learn_does_and_runs_on_a_stream(name):
    x = np.random.default_rng(0).normal(size=(500, 5))
    y = x[:, 3] + x[:, 0] ** 2 < 0.5
    said = trained(name, x[:400], y[:400]).ischemic(x[400:])
    assert (said == fitted(name, x[:400], y[:400]).predict(x[400:])).all()

    monitor = EcgMonitor(250, Settings(ischemia=name, baseline="wavelet"))
    monitor.feed(ecg(12))
    assert monitor.reading().ischemia is False
