import inspect
import json
import runpy
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import wardwatch
from domain.version import VERSION
from importers.hints import Hints
from tests.support.hearts import ecg
from wardwatch.cli import build_cli
from wardwatch.commands.ecg import ecg as command
from wardwatch.heart_options import HeartOptions

EXAMPLES = Path(__file__).parents[2] / "examples"
MV = np.round(ecg(12), 3)


@pytest.mark.parametrize(
    ("script", "printed"),
    [
        ("analyse_array.py", "asystole: the alarm would sound at 4"),
        ("score_labels.py", "beats: 72 of 72 found\nasystole: 1 of 1 caught"),
        ("replay_messages.py", "tachycardia for strap-7 at "),
    ],
)
def test_the_examples_run(script, printed, capsys):
    runpy.run_path(str(EXAMPLES / script))
    assert printed in capsys.readouterr().out


def test_an_array_gives_what_its_file_gives_with_the_same_options(tmp_path):
    np.savetxt(tmp_path / "a.txt", MV)
    flags = ["--rate", "250", "--unit", "mV", "--beats", "so-chan", "--json"]
    printed = CliRunner().invoke(build_cli(), ["ecg", str(tmp_path / "a.txt"), *flags]).stdout
    leads = np.column_stack([0 * MV, MV * 1000])
    for samples, options in ((MV, {}), (MV.tolist(), {}), (leads, {"lead": 1, "unit": "uV"})):
        report = wardwatch.analyse_ecg(samples, rate=250, beats="so-chan", **options)
        assert report["beats"] == json.loads(printed)["beats"] != []


def test_every_flag_of_the_command_is_a_keyword():
    keywords = {f.name: f.default for f in (*fields(HeartOptions), *fields(Hints))}
    flags = {name: flag.default for name, flag in inspect.signature(command).parameters.items()}
    assert flags.keys() - keywords.keys() == {"files", "as_json"}
    assert {name for name in flags.keys() & keywords if flags[name] != keywords[name]} == {"lead"}


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        (MV, {}, "needs rate="),
        (MV * 1000, {"rate": 250}, "swings by.*--unit"),
        (MV[None], {"rate": 250}, "a row for each sample"),
        (MV, {"rate": 250, "ischemia": "guess"}, "expected default, knn"),
    ],
)
def test_a_wrong_array_or_option_is_named(samples, options, cause):
    with pytest.raises(wardwatch.InputError, match=cause):
        wardwatch.analyse_ecg(samples, **options)


def test_messages_give_the_events_that_their_file_gives(tmp_path):
    sent = [{"type": "rr", "device": "a", "t": 1.767e9 + n, "ms": [1000]} for n in range(15)]
    (tmp_path / "a.jsonl").write_text("\n".join(map(json.dumps, sent)))
    events = list(wardwatch.replay(tmp_path / "a.jsonl"))
    assert 60 in [event.get("heart_rate") for event in events]
    assert list(wardwatch.replay(m | {"ms": np.array(m["ms"])} for m in sent)) == events
    assert list(wardwatch.replay(map(json.dumps, sent))) == events
    with pytest.raises(wardwatch.InputError, match=r"message 3: .*device"):
        list(wardwatch.replay([*sent[:2], {"type": "rr"}]))


def test_a_time_with_no_zone_is_on_the_sites_clock(tmp_path):
    (tmp_path / "site.json").write_text('{"time_zone": "Asia/Taipei"}')
    rows = (f"2025-01-31 22:05:{second:02},70\n" for second in range(9, 20))
    (tmp_path / "a.csv").write_text("time,hr\n" + "".join(rows))

    def hours_ahead(**options):
        return round(
            (next(wardwatch.replay(tmp_path / "a.csv", **options))["t"] - 1738332309) / 3600
        )

    assert hours_ahead(site=tmp_path / "site.json") == hours_ahead(zone="Asia/Taipei") == 0
    assert hours_ahead() == 8


def test_the_version():
    assert CliRunner().invoke(build_cli(), ["--version"]).stdout == f"wardwatch {VERSION}\n"


@pytest.mark.parametrize(
    ("given", "cause"),
    [({"type": "rr"}, "got dict"), (None, "got NoneType"), ([{"ms": object()}], "holds no object")],
)
def test_what_is_no_iterable_of_messages_is_named(given, cause):
    with pytest.raises(wardwatch.InputError, match=cause):
        next(wardwatch.replay(given))
