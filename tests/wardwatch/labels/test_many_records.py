import csv
import json
import shutil
from functools import cache

import numpy as np
import pytest
from typer.testing import CliRunner

from domain.errors import InputError
from importers.model_file import write_model
from physio.published.ischemia import FEATURES
from tests.support.hearts import ecg
from tests.support.labelled import RATE, annotate, flags_every_beat, save_record
from wardwatch import analyse_ecg
from wardwatch.cli import build_cli

CALM = ecg(15, RATE)


@cache
def beats():
    return [(t_s, "N", "") for t_s in analyse_ecg(CALM, rate=RATE)["beats"]]


def command(*arguments):
    return CliRunner().invoke(build_cli("ecg"), ["ecg", *map(str, arguments)])


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The labels of `calm` hold one beat that is not there, and VF that is not either."""
    folder = tmp_path_factory.mktemp("records")
    save_record(folder, "arrest", ecg(32, RATE, vf=(15, 32)), [(0, "+", "(N"), (15, "+", "(VF")])
    extra = (beats()[3][0] + 0.4, "V", "")
    save_record(folder, "calm", CALM, [*beats(), extra, (5.5, "+", "(VT"), (6, "+", "(N")])
    save_record(folder / "more", "plain", CALM)
    return folder


def test_a_folder_is_scored_record_by_record_and_in_total(folder):
    report = analyse_ecg(folder)
    arrest, calm, plain = report["records"]
    assert calm["beats"] == analyse_ecg(folder / "calm")["beats"]
    count = len(beats())
    assert [*calm["scores"]["beats"].values()][:3] == [count, count + 1, count]
    assert calm["scores"]["ventricular"]["sensitivity"] == 0
    assert "beats" not in arrest["scores"]
    assert 0 < arrest["scores"]["vf"]["median_delay"] < 8
    assert plain["scores"] is None
    either = report["total"]["vf_or_vt"]
    assert (either["labelled"], either["caught"], either["false"]) == (2, 1, 0)
    assert "ischemia" not in report["total"]


def test_one_file_is_scored_only_when_asked_and_for_any_method(folder):
    assert "Sensitivity" not in command(folder / "calm").stdout
    text = command(folder / "calm", "--score", "--scd", "tseng", "--skip", 5).stdout
    assert "VT by the RR rules" in text
    assert "The first 5 s" in text


def test_bad_files_are_named_and_lose_no_other_result(folder, tmp_path):
    for name in ("good", "torn", "lost", "=sum"):
        for ending in ("hea", "dat", "atr"):
            shutil.copy(folder / f"calm.{ending}", tmp_path / f"{name}.{ending}")
    (tmp_path / "lost.dat").unlink()
    (tmp_path / "torn.atr").write_bytes(b"\x01\x04\x01")
    (tmp_path / "junk.hea").write_text("not a header")
    (tmp_path / "staff.csv").write_text("name,shift\nAnn,night\n")
    (tmp_path / "loop").symlink_to(tmp_path)
    result = command(tmp_path, "--json", "--export", tmp_path / "beats.csv")
    report = json.loads(result.stdout)
    assert [record["name"] for record in report["records"]] == ["=sum", "good", "torn"]
    assert report["total"]["beats"]["matched"] == 2 * len(beats())
    assert all(name in str(result.exception) for name in ("junk.hea", "lost.hea", "torn.atr"))
    assert [each["file"] for each in report["passed_over"]] == [str(tmp_path / "staff.csv")]
    assert len(rows_of(tmp_path / "beats.csv")) == 3 * len(beats())
    assert len(analyse_ecg(tmp_path)["records"]) == 3  # the export is no recording


def test_a_record_is_scored_only_on_the_kinds_of_label_file_that_it_has(tmp_path):
    for name in ("both", "torn", "without"):
        save_record(tmp_path, name, CALM, beats())
    annotate(tmp_path, "both", [(2, "s", "(st0-50")], "sta")
    (tmp_path / "torn.sta").write_bytes(b"\x01")
    scores = [record["scores"] for record in analyse_ecg(tmp_path)["records"]]
    assert [list(own) for own in scores] == [["beats", "ischemia"], ["beats"], ["beats"]]
    (vouched,) = analyse_ecg(tmp_path / "without", labelled="st")["records"]
    assert "ischemia" in vouched["scores"]


def test_time_in_which_the_labelling_had_stopped_is_neither_scored_nor_called_normal(tmp_path):
    path = save_record(tmp_path, "a", ecg(75, RATE, vf=(55, 75)))
    marks = [(t_s, "N", "") for t_s in np.arange(0.4, 10, 0.8)] + [(0, "+", "(N")]
    annotate(tmp_path, "a", [*marks, (0, "s", "LRST0+0")])
    report = analyse_ecg([path], export=tmp_path / "beats.csv")
    assert "vf" in [episode["kind"] for episode in report["records"][0]["episodes"]]
    assert report["total"]["vf"]["alarms"] == 0
    assert report["total"]["vf"]["free_time"] == pytest.approx(9.4, abs=0.1)
    assert "no labelled beat for 1:06 of 1:15" in report["notes"][0]
    rows = rows_of(tmp_path / "beats.csv")
    assert {(float(row["time_s"]) < 9.35, row["ischemic_label"]) for row in rows} == {
        (True, "0"),
        (False, ""),
    }
    assert analyse_ecg(path, labelled="vf")["total"]["vf"]["false"] == 1
    annotate(tmp_path, "a", [*marks, (55, "+", "(VF")])
    assert analyse_ecg([path])["total"]["vf"]["caught"] == 1


def test_a_shell_star_names_each_record_once(folder):
    report = analyse_ecg(folder.glob("calm.*"))
    assert [record["name"] for record in report["records"]] == ["calm"]


def test_labelled_beats_with_no_signal_are_judged_as_intervals(tmp_path):
    (tmp_path / "a.hea").write_text(f"a 1 {RATE}\na.dat 212\n")
    annotate(tmp_path, "a", [(n * 0.4, "N", "") for n in range(1, 60)], "qrs")
    annotate(tmp_path, "a", [(0, "+", "(N")])
    (record,) = analyse_ecg(tmp_path / "a.qrs", score=True)["records"]
    assert [episode["kind"] for episode in record["episodes"]] == ["tachycardia"]
    assert "beats" not in record["scores"]
    assert record["scores"]["af"]["free_time"] > 23


def test_st_marks_that_may_count_from_0_or_1_are_settled_by_a_neighbour_or_a_flag(tmp_path):
    def labelled(**options):
        report = analyse_ecg(tmp_path, lead="0,V5", **options)
        scores = [record["scores"].get("ischemia", {}) for record in report["records"]]
        return [each.get("labelled") for each in scores], report["problems"]

    short = CALM[: 4 * RATE]
    save_record(tmp_path, "a", short, [(1, "s", "(ST1-")], ("II", "V5"))
    counts, (problem,) = labelled()
    assert counts == [None, None]
    assert "--first-st-lead" in problem["error"]
    assert labelled(first_st_lead=0) == ([0, 1], [])
    save_record(tmp_path, "b", short, [(1, "T", "(T2-")], ("II", "V5"))
    assert labelled() == ([1, 0, 0, 0], [])


def test_the_export_has_features_predictions_and_labels_and_runs_no_formula(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    marks = [*beats(), (8, "s", "(st0-50")]
    path = save_record(tmp_path, "a", CALM - 3, marks, ("=cmd",))
    assert analyse_ecg(path, export="a.csv") == analyse_ecg(path)
    rows = [row for row in rows_of(tmp_path / "a.csv") if row["rr_s"]]
    assert {(row["lead"], row["beat_label"], row["ischemic"]) for row in rows} == {
        ("'=cmd", "N", "0")
    }
    assert all((row["ischemic_label"] == "1") == (float(row["time_s"]) >= 8) for row in rows)
    rr_s, _, _, level_mv, jx_mv = np.median([[float(r[f]) for f in FEATURES] for r in rows], 0)
    assert rr_s == pytest.approx(np.median(np.diff([beat[0] for beat in beats()])), abs=0.02)
    assert max(abs(level_mv), abs(jx_mv)) < 0.2  # the offset of 3 mV is gone

    (tmp_path / "own.json").write_bytes(write_model(flags_every_beat()))
    analyse_ecg(CALM, rate=RATE, export="a.csv", ischemia="own.json")
    rows = rows_of(tmp_path / "a.csv")[1:]
    assert {(row["ischemic"], row["ischemic_label"]) for row in rows} == {("1", "")}
    (tmp_path / "a.csv").write_text("time,ecg\n")
    with pytest.raises(InputError, match="is no export"):
        analyse_ecg(path, export="a.csv")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"labels": "ecg"}, r"no record has a \.ecg file"),
        ({"labelled": "qt"}, "expected beats, ventricular"),
        ({"train": "models"}, "needs --people"),
        ({"people": "each"}, "first:N"),
        ({"export": "calm.dat"}, r"ends in \.csv"),
        ({"ischemia": "own"}, r"name its \.json file"),
        ({"lead": "V9"}, "no record could be read"),
    ],
)
def test_a_wrong_option_is_named(folder, options, cause):
    with pytest.raises(InputError, match=cause):
        analyse_ecg(folder, **options)
