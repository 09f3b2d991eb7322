"""Tables as loggers and spreadsheets leave them, which could pass for something else."""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from domain.errors import InputError
from importers.detect import open_heart, open_sources
from importers.hints import Hints

MV = np.round(np.sin(np.arange(1000) / 40) ** 31, 3)
MS = np.rint(np.random.default_rng(0).normal(850, 30, 60))
EVENING = datetime(2025, 1, 31, 22, tzinfo=UTC).timestamp()


@pytest.fixture
def saved(tmp_path):
    def save(header, rows, name="log.csv"):
        (tmp_path / name).write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
        return tmp_path / name

    return save


def played(path, **hints):
    return [s.input for source in open_sources([path], Hints(**hints)) for s in source.read()]


def times(path, **hints):
    return [message.t for message in played(path, **hints)]


@pytest.mark.parametrize(
    ("cells", "unit", "step_s"),
    [
        (["23:50", "23:55", "00:00"], "min", 300),
        (["0:01", "0:02", "0:03"], "s", 1),
        ([0, 300, 600], "s", 300),
    ],
)
def test_vital_signs_whose_times_read_two_ways_need_the_unit(saved, cells, unit, step_s):
    path = saved("Time,HR", (f"{cell},70" for cell in cells))
    with pytest.raises(InputError, match=f"--time-unit.*{unit} "):
        played(path)
    assert times(path, time_unit=unit) == [0, step_s, 2 * step_s]


@pytest.mark.parametrize(
    ("header", "rows", "start"),
    [
        ("Date,Time,HR", ["2025-01-31,22:00,70", "2025-01-31,22:15,70"], EVENING),
        ("DateTime,HR,T", ["2025-01-31 22:00,70,36.6", "2025-01-31 22:15,70,36.5"], EVENING),
        ("Time (hh:mm),HR", ["22:00,70", "22:15,70"], 0),
        ("Time,HR", ["20250131220000,70", "20250131221500,70"], EVENING),
        ("t (s),HR", ["0,70", "\ufefft (s),HR", "900,70"], 0),
        ("Time (h),HR", ["0,70", "0.25,70"], 0),
    ],
)
def test_a_chart_of_vital_signs_keeps_its_quarter_hours(saved, header, rows, start):
    assert times(saved(header, rows)) == [start, start + 900]


@pytest.mark.parametrize("night", [(3, 30), (10, 26)], ids=["forward", "back"])
@pytest.mark.parametrize("step_s", [30, 1800])
@pytest.mark.parametrize("form", ["one column", "two columns", "count of days"])
def test_any_local_time_may_cross_a_change_of_the_clocks(saved, night, step_s, form):
    change = datetime(2025, *night, 1, tzinfo=UTC)
    true = [change + timedelta(seconds=step_s * n) for n in range(-3, 4)]
    local = [t.astimezone(ZoneInfo("Europe/London")).replace(tzinfo=None) for t in true]
    header, cells = {
        "one column": ("Time", local),
        "two columns": ("Date,Time", [f"{t:%F,%T}" for t in local]),
        "count of days": ("Time", [(t - datetime(1899, 12, 30)) / timedelta(1) for t in local]),
    }[form]
    path = saved(header + ",HR", (f"{cell},70" for cell in cells))
    expected = [t.timestamp() for t in true]
    np.testing.assert_allclose(times(path, zone="Europe/London"), expected, rtol=0, atol=1e-3)


def test_times_that_excel_saved_without_their_hour_run_on_past_it(saved):
    clock = ((3598 + n / 250) % 3600 for n in range(len(MV)))
    rows = (f"{t // 60:02.0f}:{t % 60:06.3f},{mv}" for t, mv in zip(clock, MV, strict=True))
    record = open_heart(saved("Time,ecg (mV)", rows))
    assert (record.rate, record.mv.tolist()) == (250, MV.tolist())


def test_rows_of_another_sensor_are_no_lost_samples_of_the_ecg(saved):
    rows = (f"{n * 4},{mv}," + f"\n{n * 4 + 1},,36.5" * (n % 5 == 0) for n, mv in enumerate(MV))
    record = open_heart(saved("time (ms),ecg (mV),skin", rows))
    assert (record.rate, record.mv.tolist()) == (250, MV.tolist())


def test_a_count_of_the_ecgs_samples_is_not_the_ecg(saved):
    path = saved("ecg_index,ecg", (f"{n},{mv * 1000:.0f}" for n, mv in enumerate(MV)))
    np.testing.assert_allclose(open_heart(path, hints=Hints(rate=250, unit="uV")).mv, MV)


@pytest.mark.parametrize("column", ["subject", "Device ID"])
def test_two_wearers_in_one_table_are_never_taken_for_one(saved, column):
    header = f"time (s),{column},HR"
    assert len(played(saved(header, ["0,ann,60", "1,,61", "2,ann,62"]))) == 3
    with pytest.raises(InputError, match=f"{column}' names several wearers"):
        played(saved(header, ["0,ann,60", "0,bob,110", "1,ann,61"]))


@pytest.mark.parametrize("column", ["sensor", "type"])
def test_a_gyroscopes_rows_are_never_taken_for_acceleration(saved, column):
    rows = (f"{n / 100},{'ACC,0,0,9.8' if n % 4 else 'GYRO,0,0.1,0'}" for n in range(400))
    with pytest.raises(InputError, match=f"{column}' names several"):
        played(saved(f"time (s),{column},x,y,z", rows), unit="m/s2")


@pytest.mark.parametrize("heading", ["Time (UTC)", "timestamp_utc"])
def test_times_headed_as_utc_are_not_moved_to_the_sites_zone(saved, heading):
    path = saved(f"{heading},HR", ["2025-01-31 22:00:00,70", "2025-01-31 22:00:01,70"])
    assert times(path, zone="Asia/Taipei") == [EVENING, EVENING + 1]


def test_two_lists_of_intervals_side_by_side_are_not_shuffled_together(saved):
    (run,) = open_heart(saved("RR1,RR2", (f"{ms},{ms - 300}" for ms in MS))).runs
    assert run.ms.tolist() == MS.tolist()


def test_what_is_not_read_is_named(saved, tmp_path, caplog):
    played(saved("0,70\n1,71\ntime (s),HR", ["2,72", "3,73"]))
    assert "2 rows of numbers above the header are not read" in caplog.text

    played(saved("time (s),HR,SpO2", ["0,70,", "1,70,"]))
    assert "'SpO2' holds no readings" in caplog.text
    played(
        saved("t (s),ax (g),ay (g),az (g)", (f"{n / 50},0,{'0' * (n != 5)},1" for n in range(99)))
    )
    assert "1 rows lack an axis" in caplog.text

    def packet(n):
        data = [{"hr": 60, "rrsMs": [1000] * (n >= 300)}]
        return json.dumps({"phoneTimestamp": (EVENING + n) * 1000, "dataType": "HR", "data": data})

    played(saved(packet(0), map(packet, range(1, 310)), "HR.jsonl"))
    assert "rrsMs starts only in line 301" in caplog.text

    (tmp_path / "walk").mkdir()
    for name in ("walk/Accelerometer.csv", "walk/Accelerometer (1).csv"):
        saved("Time (s),X (g),Y (g),Z (g)", (f"{n / 50},0,0,1" for n in range(99)), name)
    played(tmp_path / "walk")
    assert "Accelerometer (1).csv is not read" in caplog.text


def test_a_table_of_scans_tells_its_time_as_any_other_table_does(saved):
    rows = [f"{n / 1800:06.3f},{n % 360},2000" for n in range(720)]
    assert times(saved("elapsed time (s),angle,distance", rows)) == [0, 0.2]
    dated = saved("date,time,angle,distance", ("2025-01-31,22:00:" + row for row in rows))
    assert times(dated) == [EVENING, EVENING + 0.2]


def test_a_stated_unit_of_distance_counts_only_if_it_is_sound(saved):
    def scans(unit, distance):
        return saved(f"angle,distance ({unit})", (f"{n % 360},{distance}" for n in range(720)))

    assert played(scans("mm", 2000), unit="m")[0].ranges[0] == 2
    assert played(scans("m", 2000), unit="mm")[0].ranges[0] == 2
    for unit, distance in (("m", 2000), ("ft", 10)):
        with pytest.raises(InputError, match=f"about {distance} {unit}.*--unit"):
            played(scans(unit, distance))
