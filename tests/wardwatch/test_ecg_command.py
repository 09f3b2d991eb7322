import json
import subprocess
import sys

import numpy as np
import pytest
import wfdb
from typer.testing import CliRunner

from domain.errors import InputError
from tests.support.hearts import ecg
from wardwatch.cli import build_cli


def command(*arguments):
    return (
        CliRunner()
        .invoke(build_cli(), ["ecg", *map(str, arguments)], catch_exceptions=False)
        .stdout
    )


@pytest.fixture(scope="module")
def arrest(tmp_path_factory):
    folder, mv = tmp_path_factory.mktemp("ecg"), ecg(50, vf=(30, 50))
    wfdb.wrsamp("night", 250, ["mV"], ["<b>II</b>"], mv[:, None], fmt=["16"], write_dir=folder)
    return folder / "night"


def test_the_summary_and_the_json_tell_of_the_same_arrest(arrest):
    (episode,) = json.loads(command(arrest, "--json"))["episodes"]
    assert (episode["kind"], episode["priority"], episode["end"]) == ("vf", "high", None)
    assert 29 < episode["start"] < episode["raised"] < 36
    assert "open  high      ventricular fibrillation" in command(arrest)


def test_the_report_draws_trends_and_strips_with_no_network(arrest, page, tmp_path):
    command(arrest, "--report", tmp_path / "out.html")
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto((tmp_path / "out.html").as_uri())
    page.wait_for_selector("#trends .scatterlayer path")
    assert "ventricular fibrillation" in page.inner_text("#episode-1")
    assert page.locator("#episode-1 svg").count() == 1
    assert "lead <b>II</b>" in page.inner_text("body")
    assert all(url.startswith(("file:", "data:", "blob:")) for url in asked)


def test_an_rr_file_takes_limits_and_methods_by_name(tmp_path):
    np.savetxt(tmp_path / "rr.txt", 560 + 10 * np.sin(np.arange(200)), "%d")

    def kinds(*flags):
        return [
            e["kind"]
            for e in json.loads(command(tmp_path / "rr.txt", "--json", *flags))["episodes"]
        ]

    assert kinds("--report", tmp_path / "rr.html") == []
    assert kinds("--high-bpm", 100) == ["tachycardia"]
    assert kinds("--scd", "pruned-tree") == ["scd"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--beats", "xqrs"], "expected default, pan-tompkins, so-chan"),
        (["--low-bpm", "nan"], "--low-bpm is nan"),
        (["--report", "night.dat"], "ends in .html"),
        (["--report", "no/such/folder.html"], "No such file"),
    ],
)
def test_a_wrong_flag_is_named(arrest, flags, message):
    with pytest.raises(InputError, match=message):
        command(arrest, *flags)


def test_a_plain_table_is_judged_without_the_libraries_that_are_slow_to_load(tmp_path):
    mv = ecg(10)
    table, path = np.column_stack([np.arange(len(mv)) / 250, mv]), tmp_path / "short.csv"
    np.savetxt(path, table, "%.4f", ",", header="time,ecg_mv", comments="")
    slow = {"clevercsv", "openpyxl", "pandas", "plotly", "scipy.signal", "shapely", "sqlalchemy"}
    program = (
        "import sys, wardwatch; found = wardwatch.analyse_ecg(sys.argv[1]); "
        f"print(found['rate'], {slow} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program, path]) == b"250.0 set()\n"
