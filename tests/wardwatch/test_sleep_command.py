import json

import numpy as np
import pytest
from typer.testing import CliRunner

from domain.errors import InputError
from wardwatch.cli import build_cli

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
