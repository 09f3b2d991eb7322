import csv
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

from domain.errors import InputError
from domain.ischemia_model import unpacked
from fusion_server.ward.own_classifier import own_classifier
from importers.model_file import read_model, write_model
from physio.published.classifiers import shipped
from physio.settings import CLASSIFIERS
from simulator.ecg import HeartScript, ecg_signal
from tests.support.commands import ROOT
from tests.support.labelled import RATE, flags_every_beat, model_of, save_person
from wardwatch import analyse_ecg
from wardwatch.labels.finding import RecordFile
from wardwatch.labels.outputs import prepare_training_folder
from wardwatch.labels.people import person_finder
from wardwatch.labels.training import folds_of_beats, folds_of_people, held_out


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("training")
    for seed, name in enumerate(("ann", "bob")):
        save_person(folder, name, seed)
    rows = "ann_calm,<i>Ann\nann_ill.hea,<i>ann\nbob_calm,=bob\nbob_ill,=bob\n"
    (folder / "people.csv").write_text("Record,Patient ID\n" + rows)
    outputs = {"train": folder / "models", "export": folder / "beats.csv"}
    return folder, analyse_ecg(folder, people=folder / "people.csv", **outputs)


def test_seven_models_are_written_and_tried_on_people_left_out(trained):
    folder, report = trained
    training = report["training"]
    assert (report["problems"], report["passed_over"], training["folds"]) == ([], [], 2)
    assert "rest on 2 people" in training["cautions"][0]
    with (folder / "beats.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["rr_s"]]
    assert {row["person"] for row in rows} == {"<i>ann", "'=bob"}
    for name in CLASSIFIERS:
        assert read_model(folder / f"models/{name}.json").classifier == name
        pairs = [row["ischemic_label"] + row[f"held_out_{name}"] for row in rows]
        confusion = training["classifiers"][name]["by_person"]["confusion"]
        assert [*confusion.values()] == [pairs.count(cell) for cell in ("00", "01", "10", "11")]
    assert training["classifiers"]["logistic"]["by_person"]["accuracy"] > 0.9


def test_a_trained_model_judges_a_new_person(trained):
    mv = ecg_signal(HeartScript(ischemia=(-99, 99)), 40, RATE, np.random.default_rng(9))
    report = analyse_ecg(mv, rate=RATE, ischemia=trained[0] / "models/logistic.json")
    assert [episode["kind"] for episode in report["episodes"]] == ["ischemia"]


def test_the_page_holds_the_matrices_and_importances_and_shows_names_as_text(trained):
    body = (trained[0] / "models/report.html").read_text("utf-8").partition("</head>")[2]
    assert (body.count('"Said ischemic"'), body.count('"Potential at JX"')) == (7, 14)
    assert "&lt;i&gt;ann" in body
    assert "<i>" not in body


def test_too_few_people_or_a_copy_train_nothing_and_keep_the_scores(tmp_path):
    def refusal():
        report = analyse_ecg(tmp_path, people="first:3", train=tmp_path / "models")
        assert report["total"]["ischemia"]["labelled"]
        assert not any((tmp_path / "models").iterdir())
        return report["problems"][0]["error"]

    save_person(tmp_path, "ann", 0)
    assert "needs 2 of each" in refusal()
    save_person(tmp_path, "bob", 0)
    assert "holds the same ECG" in refusal()


@pytest.mark.parametrize("name", ["report.html", "svm.json"])
def test_training_replaces_its_own_files_and_no_others(trained, tmp_path, name):
    prepare_training_folder(trained[0] / "models")
    (tmp_path / name).write_text("my notes")
    with pytest.raises(InputError, match="did not write"):
        analyse_ecg(trained[0], people="first:3", train=tmp_path)
    assert (tmp_path / name).read_text() == "my notes"


def test_folds_of_people_do_not_reward_knowing_a_person():
    rng, person = np.random.default_rng(0), np.repeat(np.arange(40), 15)
    x, y = rng.normal(size=(40, 5))[person] + rng.normal(0, 0.01, (600, 5)), person % 2 == 0
    folds = folds_of_people(person.astype(str), y)
    assert all(len(set(folds[person == each])) == 1 for each in range(40))
    assert (held_out("knn", x, y, folds_of_beats(600)).said == y).mean() > 0.99
    assert (held_out("knn", x, y, folds).said == y).mean() < 0.7


def test_the_feature_that_decides_is_the_important_one():
    x = np.random.default_rng(0).normal(size=(600, 5))
    result = held_out("naive-bayes", x, x[:, 3] < 0, np.arange(600) % 2, with_importances=True)
    assert result.importances == pytest.approx([0, 0, 0, 0.5, 0], abs=0.05)


def test_a_persons_folder_may_hold_a_folder_for_each_night():
    paths = ("study/ann/mon/a.hea", "study/ann/tue/a.hea", "study/bob/a.hea")
    files = [RecordFile(Path(path)) for path in paths]
    assert [*map(person_finder("folder", files), files)] == ["ann", "ann", "bob"]


def test_a_table_of_people_is_read_as_a_spreadsheet_saves_it(tmp_path):
    def whose(text, *paths):
        (tmp_path / "people.csv").write_text(text, "utf-16")
        files = [RecordFile(Path(path)) for path in paths]
        return [*map(person_finder(str(tmp_path / "people.csv"), files), files)]

    table = "Our study\n\nPerson;File name\nAnn;4015\nBob;b\\100.hea\nCy;100\n"
    assert whose(table, "a/04015.hea", "b/100.hea", "c/100.edf.gz") == ["ann", "bob", "cy"]
    assert (
        whose("record,person\nbed\u00a01,Zoe\u0308\nb,ZOË\n", "bed 1.hea", "b.hea") == ["zoë"] * 2
    )
    assert whose("record,person\n1,Ann\u200b\n2,ann\n", "1.hea", "2.hea") == ["ann"] * 2
    for text, cause in (
        ("record,person\n1,ann\n1,bob\n", "line 3: 1 is given to a second person"),
        ("record,person\n1,\n", "line 2: it needs both"),
        ("record,person\n2,ann\n", "no row says whose 1 is"),
        ("1,ann\n", "headings record and person"),
    ):
        with pytest.raises(InputError, match=cause):
            whose(text, "1.hea")
    with pytest.raises(InputError, match="one row fits both"):
        whose(table, "c/100.hea", "d/100.hea")


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_a_model_is_the_same_from_its_file_and_a_damaged_one_is_refused_or_runs(name, tmp_path):
    original, rng = shipped(name), np.random.default_rng(0)
    x = original.arrays["mean"] + original.arrays["deviation"] * rng.normal(size=(40, 5))
    (tmp_path / "m.json").write_bytes(write_model(model_of(name, original.arrays)))
    model = read_model(tmp_path / "m.json")
    assert (own_classifier(model).ischemic(x) == original.ischemic(x)).all()
    for key, values in original.arrays.items():
        others = {k: v for k, v in original.arrays.items() if k != key}
        for spoilt in ({}, {key: values * np.nan}, {key: values[..., None]}):
            assert unpacked(model_of(name, others | spoilt)) is None
        for odd in (-values, values + 99_999):
            if classifier := own_classifier(model_of(name, others | {key: odd})):
                assert classifier.ischemic(x).shape == (40,)


def test_what_is_no_model_is_refused_and_never_run(tmp_path):
    class Planted:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    for content, cause in (
        (pickle.dumps(Planted()), "not a model"),
        (json.dumps({"version": 1, "zones": []}).encode(), "not a model"),
        (write_model(replace(flags_every_beat(), version=2)), "Upgrade Wardwatch"),
        (write_model(replace(flags_every_beat(), classifier="knn")), "not those of a whole 'knn'"),
        (write_model(replace(flags_every_beat(), sensitivity=1e300)), "not those of a whole"),
        (write_model(flags_every_beat().without_arrays()), "not those of a whole"),
    ):
        (tmp_path / "m.json").write_bytes(content)
        with pytest.raises(InputError, match=cause):
            analyse_ecg("night.hea", ischemia=str(tmp_path / "m.json"))
    assert not (tmp_path / "ran").exists()


def test_only_training_loads_scikit_learn():
    code = (
        "import sys, wardwatch.cli, wardwatch.heart_report; wardwatch.cli.build_cli();"
        "sys.exit('sklearn' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0
    assert "scikit" not in (ROOT / "node-only/pyproject.toml").read_text()
