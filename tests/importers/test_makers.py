"""Each maker's export, and the ways in which loggers stamp what a strap sends."""

import json
import logging

import numpy as np
import pytest

from domain.errors import InputError
from importers.detect import open_heart, open_sources
from importers.hints import Hints
from simulator.ecg import HeartScript, ecg_signal

START = 1_709_972_100
UV = np.rint(1000 * ecg_signal(HeartScript(), 11, 130, np.random.default_rng(1)))[: 18 * 73]
MS = np.rint(np.random.default_rng(2).normal(700, 40, 200))
BEATS_S = np.cumsum(MS) / 1000


@pytest.fixture
def saved(tmp_path):
    def save(*lines, name="strap.csv"):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return tmp_path / name

    return save


def intervals(path, **hints):
    return [run.ms.tolist() for run in open_heart(path, hints=Hints(**hints)).runs]


@pytest.mark.parametrize("stamped", [range(73), [0], [72]], ids=["all", "first", "last"])
@pytest.mark.parametrize("lost", [0, 3])
def test_packets_that_share_a_stamp_keep_their_rate_and_their_gaps(saved, stamped, lost):
    def stamp(row):
        packet = row // 73 + lost * (row >= 9 * 73)
        return round(START * 1000 + packet * 73_000 / 130) if row % 73 in stamped else ""

    record = open_heart(saved("timestamp,ecg_uV", *(f"{stamp(n)},{uv}" for n, uv in enumerate(UV))))
    assert record.rate == 130
    np.testing.assert_allclose(record.mv, np.insert(UV / 1000, 9 * 73, [np.nan] * (73 * lost)))


def polar_packets(kind, samples, size):
    return [
        json.dumps({"phoneTimestamp": START * 1000 + n * 8, "dataType": kind, "data": part})
        for n in range(0, len(samples), size)
        if (part := samples[n : n + size])
    ]


def test_polar_recorder_says_what_was_read_and_survives_a_power_cut(saved, caplog):
    caplog.set_level(logging.INFO)
    ecg = [{"voltage": uv, "timeStamp": 763 * 10**15 + n * 10**9 // 130} for n, uv in enumerate(UV)]
    *packets, last = polar_packets("ECG", ecg, 73)
    record = open_heart(saved(*packets, last[:200], name="ECG.jsonl"))
    assert (record.rate, record.start) == (130, START)
    np.testing.assert_allclose(record.mv, UV[:-73] / 1000)
    assert "an ECG in uV at 130 Hz, from column 'ecg (uV)'" in caplog.text
    assert "cut short in line 18" in caplog.text


def test_polar_recorder_and_movesense_give_acceleration(saved):
    rows = [
        {"timeStamp": 763 * 10**15 + n * 2 * 10**7, "x": 0, "y": 1000, "z": 0} for n in range(99)
    ]
    up = [{"x": 0, "y": 9.807, "z": 0}] * 4
    packets = [{"acc": {"Timestamp": 5000 + 80 * n, "ArrayAcc": up}} for n in range(30)]
    for lines in (polar_packets("ACC", rows, 33), [json.dumps({"data": packets})]):
        (source,) = open_sources([saved(*lines, name="acc.json")])
        imu = next(source.read()).input
        assert (imu.rate, imu.accel[0].tolist()) == (50, [0, 9.807, 0])


def test_a_polar_recorder_folder_is_one_wearable_whatever_else_it_holds(saved, tmp_path):
    flags = {"skinContactStatus": True, "skinContactSupported": True, "timeStamp": 0}
    packets = [
        {"phoneTimestamp": round((START + t) * 1000), "dataType": "PPI"}
        | {"data": [{"ppi": ms, "hr": 85, "blockerBit": n == 50} | flags]}
        for n, (t, ms) in enumerate(zip(BEATS_S, MS, strict=True))
    ]
    beats = saved(*map(json.dumps, packets), name="PPI.jsonl")
    assert intervals(beats) == [MS[:50].tolist(), MS[51:].tolist()]
    rows = [{"timeStamp": n * 2 * 10**7, "x": 0, "y": 1000, "z": 0} for n in range(99)]
    for kind in ("ACC", "GYRO"):
        saved(*polar_packets(kind, rows, 33), name=f"{kind}.jsonl")
    devices = [next(source.read()).input.device for source in open_sources([tmp_path])]
    assert devices == [tmp_path.name] * 2


@pytest.mark.parametrize("gauss", [0.45, 0.9])
def test_polars_magnetic_field_in_gauss_is_no_acceleration_in_g(saved, tmp_path, gauss):
    header = "Phone timestamp;sensor timestamp [ns];X [{0}];Y [{0}];Z [{0}]".format
    for name, unit, size in (("ACC", "mg", 1000), ("MAGN", "G", gauss)):
        rows = (f"2025-01-31T14:05:{n / 50:06.3f};{n * 2 * 10**7};0;{size};0" for n in range(99))
        saved(header(unit), *rows, name=f"{name}.txt")
    (source,) = open_sources([tmp_path])
    assert source.origin.name == "ACC.txt"
    with pytest.raises(InputError, match="magnetic field"):
        open_sources([tmp_path / "MAGN.txt"])


def test_packets_that_were_stamped_in_a_bunch_are_no_gap_and_lost_ones_are(saved):
    stamps = 32 * np.r_[0:20, 19, 21:40, 43:85]
    counts = np.rint(UV[: 16 * len(stamps)] / 0.38147).reshape(-1, 16).tolist()
    ecg = [{"Timestamp": t, "Samples": c} for t, c in zip(stamps.tolist(), counts, strict=True)]
    record = open_heart(saved(json.dumps({"data": [{"ecg": packet} for packet in ecg]})))
    assert (record.rate, record.samples.gaps) == (500, {40 * 16: 3 * 16})


def test_a_movesense_stream_is_in_counts_and_its_files_are_one_wearable(saved, tmp_path):
    counts = np.rint(UV[:1280] / 0.38147).reshape(-1, 16).tolist()
    ecg = [{"ecg": {"Timestamp": 900 + 128 * n, "Samples": c}} for n, c in enumerate(counts)]
    rates = [{"heartRate": {"average": 80.5, "rrData": [ms]}} for ms in MS]
    name = "20250131T140509Z_223430000028_{}_stream.json".format
    record = open_heart(saved(json.dumps({"data": ecg}, indent=2), name=name("ecg")))
    assert record.rate == 125
    np.testing.assert_allclose(record.mv, UV[:1280] / 1000, atol=0.0002)
    assert intervals(saved(json.dumps({"data": rates}), name=name("heartRate"))) == [MS.tolist()]
    saved('{"zones": []}', name="site.json")
    devices = [next(source.read()).input.device for source in open_sources([tmp_path])]
    assert devices == ["223430000028"] * 2


def test_an_apple_watch_is_read_in_any_language(saved):
    notes = ['Appareil,"Watch6,2"', "Cadence,512 hertz", "", "Dérivation,Dérivation I", "Unité,µV"]
    record = open_heart(saved(*notes, "", *(f"{uv + 0.25:.3f}".replace(".", ",") for uv in UV / 8)))
    assert (record.rate, record.lead) == (512, "Lead I")
    np.testing.assert_allclose(record.mv, (UV / 8 + 0.25) / 1000)


def test_an_empatica_folder_is_one_wearable_and_a_beat_it_missed_is_a_gap(saved, tmp_path):
    rows = [f"{t:.6f},{ms / 1000:.6f}" for t, ms in zip(BEATS_S, MS, strict=True)]
    beats = saved(f"{START}.000000, IBI", *rows[:50], *rows[51:], name="IBI.csv")
    assert intervals(beats) == [MS[:50].tolist(), MS[51:].tolist()]
    three = ", ".join
    saved(
        three([f"{START}.000000"] * 3), three(["32.000000"] * 3), *["0,64,0"] * 99, name="ACC.csv"
    )
    saved(f"{START}.000000", "1.000000", *["71.50"] * 20, name="HR.csv")
    skin = saved(f"{START}.000000", "4.000000", *["0.812345"] * 99, name="EDA.csv")
    imu, vitals, rr = (next(source.read()).input for source in open_sources([tmp_path]))
    assert {imu.device, vitals.device, rr.device} == {tmp_path.name}
    assert (imu.t, imu.rate, imu.accel[0, 1], vitals.heart_rate) == (START, 32, 9.807, 71.5)
    with pytest.raises(InputError, match="conductance"):
        open_heart(skin)


def test_opensignals_states_its_columns_and_rate_in_its_preamble(saved):
    about = {"sensor": ["EDA", "ECG"], "column": ["nSeq", "DI", "CH1", "CH2"], "sampling rate": 100}
    about |= {"resolution": [16, 16], "date": "2024-3-9", "time": "16:15:0.0"}
    preamble = ["# OpenSignals Text File Format", f"# {json.dumps({'00:07': about})}"]
    rows = (f"{n}\t0\t7\t{32768 + uv / 2 * 65536 / 3000:.0f}\t" for n, uv in enumerate(UV))
    record = open_heart(saved(*preamble, "# EndOfHeader", *rows), hints=Hints(zone="Asia/Taipei"))
    assert (record.rate, record.start) == (100, START)
    np.testing.assert_allclose(record.mv, UV / 2000, atol=1e-4)


@pytest.mark.parametrize("poll_s", [0.05, 0.2, 0.5])
def test_rows_that_repeat_the_latest_interval_give_each_beat_once(saved, poll_s):
    ms = np.insert(MS, 20, MS[20])  # two neighbours that are the same are still two
    ends_s = np.cumsum(ms) / 1000
    t = np.arange(ends_s[0], ends_s[-1] + 0.6, poll_s)
    latest = ms[np.searchsorted(ends_s, t, side="right") - 1]
    rows = (f"{(START + at) * 1000:.0f},{value}" for at, value in zip(t, latest, strict=True))
    (read,) = intervals(saved("Timestamp,RRinterval", *rows))
    assert read == ms.tolist() or (poll_s == 0.5 and abs(len(read) - len(ms)) <= 3)


def test_a_clock_that_shows_only_minutes_makes_no_gaps(saved):
    rows = (f"2025-01-31 14:{t // 60:02.0f},{ms}" for t, ms in zip(BEATS_S + 38, MS, strict=True))
    assert intervals(saved("time,rr", *rows)) == [MS.tolist()]


def test_intervals_that_cannot_fit_their_times_are_refused(saved):
    with pytest.raises(InputError, match="add up to 140 s, but its times span 70 s"):
        intervals(
            saved("time (s),rr", *(f"{t / 2},{ms}" for t, ms in zip(BEATS_S, MS, strict=True)))
        )


def test_intervals_that_fall_short_of_their_times_keep_to_the_times(saved, caplog):
    record = open_heart(saved("time (s),rr", *(f"{n},{ms}" for n, ms in enumerate(MS))))
    assert record.runs[-1].start_s + record.runs[-1].ms.sum() / 1000 == pytest.approx(200, abs=3)
    assert "beats are missing" in caplog.text


@pytest.mark.parametrize(
    "header", ["time,hr,rr", "time,hr,rr,", "time,hr,rr1,rr2", "time,hr,rr,rr"]
)
def test_a_row_may_hold_no_interval_or_several(saved, header):
    seconds = (",".join(f"{ms:.0f}" for ms in MS[np.ceil(BEATS_S) == s]) for s in range(141))
    rows = (f"{second},85,{listed}" for second, listed in enumerate(seconds))
    assert intervals(saved(header, *rows)) == [MS.tolist()]


def test_a_decimal_comma_with_no_quotes_is_no_second_interval(saved):
    with pytest.raises(InputError, match=r"line 2, column 'rr': got '812\|5'"):
        intervals(saved("time (s),rr", "0.8,812,5", "1.6,798,5"))


def test_a_second_with_no_beat_is_no_lost_beat(saved):
    ends = np.ceil(np.arange(1, 61) * 1.3).tolist()
    rows = (f"{second},{'1300' if second in ends else ''}" for second in range(79))
    assert intervals(saved("time (s),rr", *rows)) == [[1300] * 60]


def test_numbers_that_are_not_read_are_named(saved, caplog):
    caplog.set_level(logging.INFO)
    open_heart(saved("Steps,RR,Error", *(f"3,{ms},9" for ms in MS)))
    assert "200 RR intervals in ms, from column 'RR'; not read: 'Steps', 'Error'" in caplog.text
