import datetime
import gzip

import edfio
import numpy as np
import pytest
import wfdb
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from domain.errors import InputError
from importers.detect import open_heart, open_sources
from importers.heart import RrRecord
from importers.hints import Hints
from importers.signals.timing import find_grid
from simulator.ecg import HeartScript, ecg_signal

MV = np.round(ecg_signal(HeartScript(), 8, 250, np.random.default_rng(1)), 3)
T = np.arange(len(MV)) / 250


@pytest.fixture
def saved(tmp_path):
    def save(header, *columns, name="bed.csv"):
        rows = (",".join(f"{value:.15g}" for value in row) for row in zip(*columns, strict=True))
        (tmp_path / name).write_text("\n".join([header, *rows]), encoding="utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("header", "columns", "hints"),
    [
        ("time,ecg", (T, MV), {}),
        ("Time [ms],Lead II [µV]", (T * 1000, MV * 1000), {}),
        ("timestamp,ECG (V)", (1.7e12 + T * 1000, MV / 1000), {}),
        ("'Elapsed time','MLII'\n'seconds','mV'", (T, MV), {}),
        ("sample,ecg_uv", (np.arange(len(MV)), MV * 1000), {"rate": 250}),
        ("", (T, MV), {}),
        ("", (MV * 1000,), {"rate": 250, "unit": "uV"}),
        ("Name,Ann\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n", (MV * 1000,), {}),
        ("ECG\n\ntime,signal", (T, MV), {}),
        ("t,a,b", (T, MV * 0, MV), {"column": "b"}),
        ("timestamp,samples", (T * 1000, MV * 1000), {"unit": "uV"}),
        ("unix_timestamp,ecg (mV)", (1.7e9 + T, MV), {}),
        ('# device Movesense\n#unit s mV\n"Elapsed time","ECG"', (T, MV), {}),
    ],
)
def test_an_ecg_table_gives_millivolts_at_its_own_rate(saved, header, columns, hints):
    record = open_heart(saved(header, *columns), hints=Hints(**hints))
    assert record.rate == 250
    np.testing.assert_allclose(record.mv, MV, atol=1e-9)


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        ("time,ecg", (T, MV * 1000), "µV or counts.*--unit.*--gain"),
        ("time,ecg (mV)", (T, MV * 1000), "says mV, but swings"),
        ("time,ecg (uV)", (T, MV), "says uV, but swings"),
        ("ecg (mV)", (MV,), "--rate"),
        ("", (np.rint(512 + MV * 225),), "--rate"),  # counts lie where intervals in ms do
        ("t,a,b", (T, MV, MV), r"1 \(a\), 2 \(b\). Give --column"),
        ("time (s),ecg (mV)", (T * 10, MV), "the rate is 25 Hz"),
        ("time (s),ecg (mV)", (T[::-1], MV), "backwards"),
        ("rr (ms)", ([0.8, 0.9, 0.8],), "--unit ms or --unit s"),
        ("time,hr", ([0, 1], [60, 61]), "rates, and no beats"),
    ],
)
def test_nothing_is_guessed(saved, header, columns, cause):
    with pytest.raises(InputError, match=cause):
        open_heart(saved(header, *columns))


def test_a_flag_for_one_file_does_not_rescale_another_nor_make_microvolts_millivolts(
    saved, tmp_path
):
    sleep_study().write(tmp_path / "night.edf")
    for path in (saved("time,ecg (mV)", T, MV), tmp_path / "night.edf"):
        for hints in (Hints(unit="V"), Hints(unit="mm"), Hints(gain=200)):
            np.testing.assert_allclose(open_heart(path, hints=hints).mv, MV, atol=1e-4)
    with pytest.raises(InputError, match="given as mV, but swings"):
        open_heart(saved("time,ecg", T, MV * 1000), hints=Hints(unit="mV"))


def test_converter_counts_become_millivolts_with_a_gain(saved):
    record = open_heart(saved("", np.rint(512 + MV * 225)), hints=Hints(rate=250, gain=225))
    np.testing.assert_allclose(record.mv, MV - np.median(MV), atol=0.005)


def test_rows_that_a_logger_lost_are_a_gap_and_rows_it_repeated_are_dropped(saved):
    rows = np.r_[0:500, 499, 500:700, 1000 : len(MV)]
    record = open_heart(saved("time,ecg (mV)", T[rows], MV[rows]))
    np.testing.assert_array_equal(record.mv, np.where((T >= 2.8) & (T < 4), np.nan, MV))


@given(
    rate=st.sampled_from([100, 130, 250, 360, 500, 1000]),
    stamps=st.sampled_from(["exact", "whole ms", "by packet", "late"]),
    hole_s=st.sampled_from([0, 1, 30]),
    seed=st.integers(0, 99),
)
def test_the_rate_and_the_gaps_are_found_from_untidy_times(rate, stamps, hole_s, seed):
    places = np.arange(40 * rate) + hole_s * rate * (np.arange(40 * rate) >= 20 * rate)
    times = {
        "exact": places / rate,
        "whole ms": np.round(places / rate, 3),
        "by packet": places // 10 * 10 / rate,
        "late": places / rate + np.random.default_rng(seed).uniform(0, 0.8 / rate, len(places)),
    }[stamps]
    grid = find_grid(1.7e9 + times, "bed")
    assert grid.rate == pytest.approx(rate, rel=1e-3)
    assert np.abs(grid.places(len(times)) - places).max() <= (stamps != "exact")


@pytest.mark.parametrize(
    "text",
    [
        "812\r\n798.5\r\n1004\r\n830\r\n790\r\n",
        "0.812\n0.7985\n1.004\n0.83\n0.79",
        "0,812\n0,7985\n1,004\n0,83\n0,79",
        "812, 798.5, 1004, 830, 790",
        "beat;RR-interval [ms]\n1;812\n2;798,5\n3;1004\n4;830\n5;790",
        "0.812 0.812\n1.6105 0.7985\n2.6145 1.004\n3.4445 0.83\n4.2345 0.79",
    ],
)
def test_a_list_of_intervals_in_any_dress(tmp_path, text):
    (tmp_path / "strap.txt").write_text(text)
    (run,) = open_heart(tmp_path / "strap.txt").runs
    assert run.ms.tolist() == [812, 798.5, 1004, 830, 790]


def test_no_interval_spans_a_time_when_the_strap_was_silent(saved):
    ms = np.r_[[800] * 20, [1000] * 20]
    times = np.cumsum(ms) / 1000 + 30 * (ms == 1000)
    first, second = open_heart(saved("time (s),rr", times, ms)).runs
    assert (set(first.ms), set(second.ms)) == ({800}, {1000})
    assert second.start_s == pytest.approx(46, abs=0.3)


def test_polar_files_of_one_session_are_one_wearable_on_the_phones_clock(tmp_path):
    rows = [
        f"2025-01-31T14:05:{9 + t:06.3f};{599616000e9 + t * 1e9:.0f};{t * 1000};{mv * 1000:.0f}"
        for t, mv in zip(T, MV, strict=True)
    ]
    header = "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]"
    (tmp_path / "Polar_H10_A1B2C3D4_20250131_140509_ECG.txt").write_text("\n".join([header, *rows]))
    (tmp_path / "Polar_H10_A1B2C3D4_20250131_140509_HR.txt").write_text(
        "Phone timestamp;HR [bpm]\n2025-01-31T14:05:10.000;71\n2025-01-31T14:05:11.000;72"
    )
    (tmp_path / "notes.txt").write_text("Worn from two o'clock.\nTaken off at three.")
    ecg, vitals = (next(source.read()).input for source in open_sources([tmp_path]))
    assert ecg.device == vitals.device == "Polar_H10_A1B2C3D4"
    assert (ecg.t, ecg.rate, vitals.t, vitals.heart_rate) == (1738332309, 250, 1738332310, 71)
    np.testing.assert_allclose(ecg.mv, MV[:50])


def test_a_polar_flow_session_gives_its_heart_rates(tmp_path):
    (tmp_path / "walk.csv").write_text(
        "Name,Sport,Date,Start time,Duration\nAnn,WALKING,31-01-2025,14:05:09,00:00:03\n"
        "Sample rate,Time,HR (bpm),Speed (km/h),Temperatures (C),\n"
        "1,00:00:00,85,,21,\n,00:00:01,86,,21,\n,00:00:02,88,,21,\n"
    )
    (source,) = open_sources([tmp_path / "walk.csv"])
    read = [(s.at, s.input.heart_rate, s.input.temperature_c) for s in source.read()]
    assert read == [(0, 85, None), (1, 86, None), (2, 88, None)]


def sleep_study(**options):
    eeg = edfio.EdfSignal(MV[::2] * 50, 125, label="EEG Fpz", physical_dimension="uV")
    ecg = edfio.EdfSignal(MV * 1000, 250, label="ECG II", physical_dimension="uV")
    return edfio.Edf([eeg, ecg], **options)


def test_an_edf_gives_its_ecg_and_not_its_first_signal(tmp_path):
    recording = edfio.Recording(startdate=datetime.date(2025, 1, 31))
    sleep_study(recording=recording, starttime=datetime.time(14, 5, 9)).write(tmp_path / "n.EDF")
    for lead in ("0", "ii", "ECG II"):
        record = open_heart(tmp_path / "n.EDF", lead)
        assert (record.rate, record.lead, record.start) == (250, "ECG II", 1738332309)
        np.testing.assert_allclose(record.mv, MV, atol=1e-4)


def test_a_gzipped_edf_needs_no_such_ending(tmp_path):
    (tmp_path / "night.edf").write_bytes(gzip.compress(sleep_study().to_bytes()))
    np.testing.assert_allclose(open_heart(tmp_path / "night.edf").mv, MV, atol=1e-4)


@pytest.mark.parametrize("kind", ["edf", "bdf"])
def test_an_interrupted_edf_keeps_its_gap(tmp_path, kind):
    ecg = edfio.BdfSignal(MV, 250, label="ECG", physical_dimension="mV")
    record = sleep_study(annotations=()) if kind == "edf" else edfio.Bdf([ecg], annotations=())
    data = record.to_bytes().replace(b"DF+C", b"DF+D")
    (tmp_path / "night.edf").write_bytes(data.replace(b"+7\x14\x14", b"+9\x14\x14"))
    mv = open_heart(tmp_path / "night.edf").mv
    np.testing.assert_allclose(mv, np.r_[MV[:1750], [np.nan] * 500, MV[1750:]], atol=1e-4)


def test_an_edf_that_is_cut_short_gives_what_it_has_and_says_so(tmp_path, caplog):
    (tmp_path / "night.edf").write_bytes(sleep_study().to_bytes()[:-100])
    assert len(open_heart(tmp_path / "night.edf").mv) == 1750
    assert "Incomplete" in caplog.text
    (tmp_path / "night.edf").write_bytes(sleep_study().to_bytes()[:300])
    with pytest.raises(InputError, match="not a readable EDF"):
        open_heart(tmp_path / "night.edf")


def test_a_wfdb_record_with_a_matlab_signal_file(tmp_path):
    savemat(tmp_path / "A1.mat", {"val": np.rint(MV * 1000).astype("<i2")[None]}, format="4")
    (tmp_path / "A1.hea").write_text(f"A1 1 250 {len(MV)}\nA1.mat 16+24 1000/mV 16 0 0 0 0 ECG\n")
    np.testing.assert_allclose(open_heart(tmp_path / "A1.mat").mv, MV)
    (tmp_path / "A1.hea").rename(tmp_path / "A1.HEA")
    np.testing.assert_allclose(open_heart(tmp_path / "A1").mv, MV)


def test_the_real_exports_of_straps_open_with_their_rates_and_units(data):
    folder = data / "ecg" / "devices"
    ecg = open_heart(folder / "polar_h10_ecglogger.csv")
    assert (round(ecg.rate), len(ecg.mv), ecg.mv[0]) == (130, 15600, -0.098)
    (plain,) = open_heart(folder / "rr_ms.txt").runs
    assert plain.ms[:2].tolist() == [1136, 1062]
    optical = open_heart(folder / "polar_sensor_logger_PPI.txt")
    assert sum(len(run.ms) for run in optical.runs) == 421  # 21 more are flagged as unreliable
    first = {m.device: m for m in (next(s.read()).input for s in open_sources([folder]))}
    assert len(first) == 5
    assert first["polar_sensor_logger_HR"].heart_rate == 66
    motion = first["polar_sensor_logger_ACC"]
    assert motion.rate == pytest.approx(51.7, abs=0.05)
    np.testing.assert_allclose(motion.accel[0], [-7.62, 4.276, -4.894])


def test_real_intervals_and_real_counts_are_told_apart_without_a_header(data, saved):
    for header in sorted((data / "ecg" / "mitdb").glob("*.hea")):
        beats = wfdb.rdann(str(header.with_suffix("")), "atr", sampto=108_000)
        at = beats.sample[np.isin(beats.symbol, list("NLRAaJSVFejE/fQ"))]
        assert isinstance(open_heart(saved("", np.rint(np.diff(at) / 0.36))), RrRecord), header
        if header.with_suffix(".dat").exists():
            mv = open_heart(header).mv[:7200:3]
            with pytest.raises(InputError, match="--rate"):
                open_heart(saved("", np.rint(1024 + mv * 200)))


@pytest.mark.parametrize(
    ("notes", "rate"),
    [
        ("Heart rate: 72\nSample rate: 250", 250),
        ("Baud rate: 9600\nRate: 250 Hz", 250),
        ("Sample rate: 0.25 kHz", 250),
        ("Sampling frequency (kHz): 1", 1000),
        ("Sample rate: 1,000 Hz", 1000),
        ("Messrate: 512,469 Hertz", 512.469),
        ("Heart rate: 72 bpm", None),
        ("Rate: 72\nNotch: 50 Hz", None),
    ],
)
def test_only_a_sampling_rate_above_the_header_is_the_sampling_rate(saved, notes, rate):
    path = saved(notes + "\nECG (mV)", MV)
    if rate is None:
        with pytest.raises(InputError, match="--rate"):
            open_heart(path)
    else:
        assert open_heart(path).rate == rate


@pytest.mark.parametrize(
    "samples",
    [
        np.rint(512 + MV * 225 + 40 * np.sin(2 * np.pi * 50.03 * T)),
        np.round(1.65 + MV * 1.1 + 0.1 * np.sin(2 * np.pi * 60 * T), 3),
        np.rint(np.random.default_rng(1).normal(512, 3, len(T))),
        np.full(len(T), 1023),
    ],
)
def test_a_humming_or_flat_ecg_is_not_taken_for_intervals(saved, samples):
    with pytest.raises(InputError, match="--rate"):
        open_heart(saved("", samples))


def test_noise_with_times_is_an_ecg_whatever_its_shape(saved):
    noise = np.rint(np.random.default_rng(1).normal(700, 40, len(T)))
    with pytest.raises(InputError, match="--gain"):
        open_heart(saved("time (s),value", T, noise))


@pytest.mark.parametrize(
    "ms",
    [np.full(2000, 1000), np.rint(800 + 50 * np.sin(np.arange(2000))), np.tile([500, 1100], 900)],
)
def test_a_bare_list_is_read_as_intervals_and_says_so(saved, caplog, ms):
    assert open_heart(saved("", ms), hints=Hints(unit="MS")).runs[0].ms.tolist() == ms.tolist()
    assert not caplog.text
    assert open_heart(saved("", ms)).runs[0].ms.tolist() == ms.tolist()
    assert "read as RR intervals by its shape" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "rr (1/1024 s)\n768\n1024\n896\n",
        "RR (corrected)\n750\n1000\n875\n",
        "time,rr\n45688.5,750\n45688.5000116,1000\n45688.5000217,875\n",
        "RR intervals from ECG\n750\n1000\n875\n",
        'time (s),hr,rr\n1,70,"750 1000"\n2,70,\n3,70,875\n',
    ],
)
def test_intervals_as_bluetooth_loggers_save_them(tmp_path, text):
    (tmp_path / "strap.csv").write_text(text)
    (run,) = open_heart(tmp_path / "strap.csv").runs
    assert run.ms.tolist() == [750, 1000, 875]


@pytest.mark.parametrize("header", ["i,time,ecg (mV)", "voltage,time,ecg (mV)"])
def test_a_row_number_or_a_battery_is_no_lead(saved, header):
    first = np.arange(len(T)) if header[0] == "i" else T * 0 + 3.7
    np.testing.assert_allclose(open_heart(saved(header, first, T, MV)).mv, MV)


def test_a_copy_of_arduinos_serial_monitor_with_a_lead_off(tmp_path):
    counts = [f"{count:.0f}" for count in 512 + MV * 225]
    counts[500:520] = "!" * 20
    lines = (f"14:05:0{row // 250}.000 -> {count}\n" for row, count in enumerate(counts))
    (tmp_path / "monitor.txt").write_text("".join(lines))
    mv = open_heart(tmp_path / "monitor.txt", hints=Hints(rate=250, gain=225)).mv
    assert np.flatnonzero(np.isnan(mv)).tolist() == list(range(500, 520))
    np.testing.assert_allclose(mv[:500] - mv[0], MV[:500] - MV[0], atol=0.005)


@pytest.mark.parametrize(
    ("header", "row", "temperature_c"),
    [
        ("Date,Time,HR,RR,SpO2", "2025-01-31,14:05:{:02},70,5,97", None),
        ("Time,Interval,Pulse,SpO2", "2025-01-31 14:05:{:02},1,70,0.97", None),
        ("Time,Oxygen Level,Pulse Rate", '"02:05:{:02}PM Jan 31, 2025",97,70', None),
        ("Time,HR,SpO2,Body temperature (°F)", "2025-01-31 14:05:{:02},70,97%,98.6", 37),
    ],
)
def test_a_chart_of_vital_signs_is_no_list_of_beats(tmp_path, header, row, temperature_c):
    rows = [row.format(9), row.format(10), row.format(11).replace(",70", ",65535")]
    (tmp_path / "chart.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    (source,) = open_sources([tmp_path / "chart.csv"])
    first, _, last = (stamped.input for stamped in source.read())
    assert (first.t, first.heart_rate, first.spo2, last.heart_rate) == (1738332309, 70, 97, None)
    assert first.temperature_c == temperature_c


@pytest.mark.parametrize(
    ("rows", "hours"),
    [
        (["2025-01-29,10:00:00", "2025-01-31,09:00:00"], 47),
        (["2025-01-29,23:00:00", "2025-01-30,01:00:00"], 2),
        (["2025-01-29,23:00:00", "2025-01-29,01:00:00"], 2),  # the date when the night began
        (["2025-01-29,23:00:00", ",01:00:00"], 2),
        (["29.01.2025,10:00:00", "31.01.2025,10:00:00"], 48),
        (["45686,10:00:00", "45688,10:00:00"], 48),
    ],
)
def test_a_column_of_dates_counts_in_every_row(tmp_path, rows, hours):
    (tmp_path / "chart.csv").write_text("Date,Time,HR\n" + "".join(f"{row},70\n" for row in rows))
    (source,) = open_sources([tmp_path / "chart.csv"])
    first, second = (stamped.at for stamped in source.read())
    assert (first // 86400, (second - first) / 3600) == (20117, hours)


def test_a_clock_with_no_zone_is_the_homes_clock(tmp_path):
    taipei, night = Hints(zone="Asia/Taipei"), tmp_path / "night.edf"
    recording = edfio.Recording(startdate=datetime.date(2025, 1, 31))
    sleep_study(recording=recording, starttime=datetime.time(22, 5, 9)).write(night)
    assert open_heart(night, hints=taipei).start == 1738332309
    for header, row in (
        ("time", "2025-01-31 22:05:{:02}"),
        ("date,time", "2025-01-31,22:05:{:02}"),
        ("time", "2025-01-31T14:05:{:02}Z"),
        ("time", "2025-01-31T15:05:{:02}+01:00"),
        ("time", "17383323{:02}"),
    ):
        rows = "".join(row.format(second) + ",1000\n" for second in range(9, 15))
        (tmp_path / "strap.csv").write_text(f"{header},rr\n{rows}")
        assert open_heart(tmp_path / "strap.csv", hints=taipei).start == 1738332309, row
