import json

import numpy as np
import pytest
from typer.testing import CliRunner

from domain.errors import InputError
from importers.hints import Hints
from wardwatch.cli import build_cli
from wardwatch.postures import read_postures

# Forward, left and headward. The brief roll at 200 s relieves no pressure.
UP = {"upright": (0, 0, 1), "supine": (1, 0, 0), "left": (0, -1, 0), "right": (0, 1, 0)}
NIGHT = [
    ("upright", 60),
    ("supine", 140),
    ("left", 10),
    ("supine", 90),
    ("right", 120),
    ("left", 60),
]


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """At 10 Hz from a sensor that is tilted by 30°. It starts with a walk."""
    up = np.concatenate([np.tile(UP[posture], (10 * s, 1)) for posture, s in NIGHT])
    t = np.arange(len(up)) / 10
    g = up * (1 + 0.15 * np.sin(4 * np.pi * t) * (t < 60))[:, None]
    g = g @ [[0.866, 0, -0.5], [0, 1, 0], [0.5, 0, 0.866]]
    g += np.random.default_rng(0).normal(0, 0.01, g.shape)
    path = tmp_path_factory.mktemp("night") / "chest.csv"
    np.savetxt(path, np.c_[t, g], "%.3f", ",", header="t (s),x (g),y (g),z (g)", comments="")
    return path


def sleep(*arguments):
    arguments = ["sleep", *map(str, arguments)]
    return CliRunner().invoke(build_cli(), arguments, catch_exceptions=False).stdout


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        ([], ["position 1", "position 2", "position 3"]),
        (["--posture", "supine=100"], ["supine", "right", "left"]),
    ],
)
def test_an_accelerometers_file_gives_postures_and_turns(night, flags, names):
    report = json.loads(sleep(night, "--json", *flags))
    assert (report["turns"], report["longest_unturned_min"], report["monitored_min"]) == (2, 4, 8)
    assert [stretch["posture"] for stretch in report["stretches"]] == ["upright", *names]
    assert [s["start"] for s in report["stretches"]] == pytest.approx([0, 60, 300, 420], abs=2)


def test_the_summary_says_how_to_name_the_sides(night):
    assert "Turns                   2" in (text := sleep(night))
    assert "--posture supine=SECONDS" in text
    with pytest.raises(InputError, match="no sample then"):
        sleep(night, "--posture", "left=9000")
    with pytest.raises(InputError, match="left twice"):
        sleep(night, "--posture", "left=100", "--posture", "left=450")


def test_a_lone_posture_is_named_and_two_that_lie_alike_are_refused(night, tmp_path):
    lines = night.read_text().splitlines()
    (abed := tmp_path / "abed.csv").write_text("\n".join([lines[0], *lines[601:]]))
    report = json.loads(sleep(abed, "--json", "--posture", "supine=10"))
    assert [s["posture"] for s in report["stretches"]] == ["supine", "position 1", "position 2"]
    assert not report["upright_known"]
    with pytest.raises(InputError, match="supine and left, but the sensor lies alike"):
        sleep(abed, "--posture", "supine=10", "--posture", "left=50")


def test_a_gap_holds_no_posture_and_is_listed(night, tmp_path):
    """The sensor is silent for an hour in the middle of the brief roll."""
    rows = np.loadtxt(night, delimiter=",", skiprows=1)[:3000]
    rows[2050:, 0] += 3600
    path = tmp_path / "gap.csv"
    np.savetxt(path, rows, "%.3f", ",", header="t (s),x (g),y (g),z (g)", comments="")
    report = json.loads(sleep(path, "--json"))
    assert (report["turns"], report["monitored_min"]) == (0, 5)
    assert [(s["start"], s["end"]) for s in report["stretches"][1:]] == [(60, 205), (3805, 3900)]
    assert "3:25  1:03:25  not monitored" in sleep(path)


def test_a_slow_logger_in_counts_is_read_by_its_axes(night, tmp_path):
    rows = np.loadtxt(night, delimiter=",", skiprows=1)[600::50] * [1, 256, 256, 256]
    path = tmp_path / "logger.csv"
    np.savetxt(path, rows, "%d", ",", header="time (s),front,side,head", comments="")
    with pytest.raises(InputError, match="--axes X,Y,Z"):
        sleep(path)
    report = json.loads(sleep(path, "--json", "--axes", "front,side,head"))
    assert (report["turns"], report["longest_unturned_min"], report["monitored_min"]) == (2, 4, 7)
    for axes, words in (("0,1,2", "do not hold gravity"), ("1,2", "expected three columns")):
        with pytest.raises(InputError, match=words):
            sleep(path, "--axes", axes)


def test_a_walk_of_a_few_steps_shows_upright_and_turning_in_bed_does_not(data):
    def postures(path, hold_s):
        return read_postures(data / "motion" / path, Hints(rate=50), [], None, hold_s)

    assert list(postures("mobilised/HA001_Test11_Trial1.csv.gz", 30).posture_min) == ["upright"]
    in_bed = sorted((data / "motion/fallalld_neck").glob("S*_A017_T01.csv.gz"))
    assert [postures(path, 2).upright_known for path in in_bed] == [False] * 8


def test_older_people_who_lie_are_told_from_those_who_are_up(data):
    """Upright is shown once, in the middle of the samples that are labelled as walking."""
    right = []
    for path in sorted((data / "motion/older_bed_exits").glob("d*.csv.gz")):
        t, label = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 4)).T
        if len(walking := t[label == 4]):
            shown = [f"upright={walking[len(walking) // 2]}"]
            stretches = read_postures(path, Hints(), shown, "1,2,3", 5).stretches
            told = np.zeros(len(t), bool)
            for each in stretches:
                during = (each.start <= t) & (t < each.end)
                told[during] = (label[during] == 3) == (each.posture != "upright")
            right.append(told)
    assert np.concatenate(right).mean() > 0.9


@pytest.mark.parametrize("person", ["P01", "P03", "P04", "P07", "P10"])
def test_real_people_in_four_postures_turn_three_times(data, person):
    """Each lies supine, prone, left and right, for about 18 s each."""
    path = data / f"motion/lying-postures/{person}.csv"
    report = read_postures(path, Hints(rate=10), [], "x_chest,y_chest,z_chest", 8)
    assert (report.turns, len(report.posture_min)) == (3, 4)
    assert [each.start for each in report.stretches[1:]] == pytest.approx([18, 36, 54], abs=3)
