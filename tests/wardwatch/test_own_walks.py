import csv
import json
import shutil

import pytest
from typer.testing import CliRunner

from domain.errors import InputError
from tests.support.recordings import recorded_room
from tests.support.walks import save_walk
from wardwatch.cli import build_cli

SECONDS = 12


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    return save_walk(tmp_path_factory.mktemp("walk"), SECONDS)


def run(*arguments):
    arguments = list(map(str, arguments))
    return CliRunner().invoke(build_cli(arguments[0]), arguments, catch_exceptions=False).stdout


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def exported(walk, tmp_path_factory):
    out = tmp_path_factory.mktemp("export") / "tracks.csv"
    run("export", "tracks", walk, "--out", out)
    return out


@pytest.fixture(scope="module")
def tracks(exported):
    """By the side of the scanner on which they walk."""
    return {"ann" if float(row["x"]) < 0 else "bob": row["track"] for row in rows_of(exported)}


def test_tracks_are_exported_from_scan_files_and_named_by_the_motion_beside_them(exported, tracks):
    rows = rows_of(exported)
    assert {(row["person"], row["track"]) for row in rows if row["person"]} == set(tracks.items())
    assert {row["time"] for row in rows} == {""}  # and not a day in 1970
    assert float(rows[-1]["t"]) == pytest.approx(SECONDS, abs=0.3)


@pytest.mark.parametrize(
    ("what", "file", "flags", "words"),
    [
        ("tracks", "ann.csv", [], "there are no scans in"),
        ("tracks", "ann.csv", ["--from", "90"], "no scans between --from and --to"),
        ("tracks", "room.csv", ["--to", "1", "--person", "eve"], "nobody has the id or name 'eve'"),
        ("clip", "ann.csv", [], "needs recordings"),
    ],
)
def test_an_export_that_files_cannot_give_is_refused(walk, tmp_path, what, file, flags, words):
    with pytest.raises(InputError, match=words):
        run("export", what, walk / file, *flags, "--out", tmp_path / "out.csv")
    assert list(tmp_path.iterdir()) == []


def test_five_measures_are_scored_against_a_track_and_a_place(walk, exported, tracks, tmp_path):
    ann = next(row for row in rows_of(exported)[60:] if row["track"] == tracks["ann"])
    who = ("--who", f"bob={tracks['bob']}", "--who", f"Ann={ann['x']},{ann['y']}@{ann['t']}")
    plot = tmp_path / "walk.html"
    result = json.loads(run("compare", walk, *who, "--json", "--plot", plot))
    methods = {each["method"]: each for each in result["methods"]}
    assert list(methods) == ["ts-dtw", "dtw", "ed", "lcs", "stop-move"]
    assert result["unknown_tracks"] == []
    best = methods["ts-dtw"]
    assert (best["wrong_share"], best["unchecked_s"], best["nearest_share"]) == (0, 0, 1)
    assert best["named_share"] > methods["stop-move"]["named_share"]
    for wearer in best["wearers"]:
        named = next(row for row in rows_of(exported) if row["person"] == wearer["person"])
        first = next(name for name in best["names"] if name["person"] == wearer["person"])
        assert first["start"] == pytest.approx(float(named["t"]), abs=0.2)
        assert 0 < wearer["named_after_s"] < first["start"]
    assert plot.read_text("utf-8").count("Their own track") == 2


def test_an_export_as_the_truth_does_not_hide_the_wait_for_a_name(walk, tmp_path):
    """The id is one that an export must keep from running as a formula."""
    phone, truth = shutil.copy(walk / "ann.csv", tmp_path / "+4470.csv"), tmp_path / "truth.csv"
    files = (walk / "room.csv", phone, walk / "bob.csv", "--to", "5")
    run("export", "tracks", *files, "--out", truth)
    named = next(row for row in rows_of(truth) if row["person"] == "'+4470")
    came = next(row for row in rows_of(truth) if row["track"] == named["track"])
    wait_s = float(named["t"]) - float(came["t"])
    wearer, _ = json.loads(run("compare", *files, "--truth", truth, "--json"))["methods"][0][
        "wearers"
    ]
    assert wait_s > 2
    assert wearer["named_after_s"] == pytest.approx(wait_s, abs=0.2)


def test_a_recording_is_scored_with_no_help_from_the_names_in_its_checkpoint(tmp_path):
    """Ann is said to be on Bob's track, so both names are mistakes."""
    truth = tmp_path / "truth.csv"
    stretch = (recorded_room().files[1], "--to", "09:20:28")
    run("export", "tracks", *stretch, "--out", truth)
    first = {row["person"]: row["track"] for row in rows_of(truth)[:2]}
    assert set(first) == {"ann", "bob"}
    truth.write_text(f"Person;Track\nann\xa0 Appleby;{first['bob']}\n", "utf-8")
    text = run("compare", *stretch, "--truth", truth)
    assert text.splitlines()[1].split()[:4] == ["ts-dtw", "0.0%", "100.0%", "2"]
    assert f"until you say who was on them: {first['ann']}." in text
    mistake = next(line for line in text.splitlines() if "which was Ann Appleby" in line)
    assert float(mistake.split()[0]) > 1


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], r"(?s)the wearers are ann, bob.*Track.*say who was who"),
        (["--who", "ann"], "expected NAME=TRACK"),
        (["--who", "ann=1,2"], "a place needs its time"),
        (["--who", "anne=1"], "--who anne=1: nobody has the id or name 'anne'"),
        (["--who", "ann=1@soon"], "the time in --who ann=1@soon is 'soon'"),
        (["--plot", "walk.png"], "ends in .html"),
    ],
)
def test_a_truth_that_cannot_be_read_is_refused(walk, flags, words):
    with pytest.raises(InputError, match=words):
        run("compare", walk, "--to", "3", *flags)
