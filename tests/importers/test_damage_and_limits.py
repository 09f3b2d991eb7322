"""Files that are cut short, long, or past a limit. `benchmarks.files` tries them at full size."""

import gzip
import tarfile

import edfio
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wardwatch
from domain import files
from domain.errors import InputError
from importers.detect import open_heart, open_sources
from importers.samples import STRETCH, Samples
from importers.site_file import read_site, read_site_file
from simulator.ecg import HeartScript, ecg_signal

MV = np.round(ecg_signal(HeartScript(), 20, 125, np.random.default_rng(1)), 3)


@given(
    st.dictionaries(st.integers(1, 19), st.integers(1, 30), max_size=4),
    st.integers(0, 150),
    st.integers(0, 60),
)
def test_any_window_of_a_signal_with_gaps_is_that_part_of_the_whole(gaps, first, count):
    gaps, values = dict(sorted(gaps.items())), np.arange(20.0)
    whole = np.insert(values, np.repeat(list(gaps), list(gaps.values())).astype(int), np.nan)
    window = Samples.of(100, values, gaps).window(first, first + count)
    np.testing.assert_array_equal(window, whole[first : first + count])


def test_two_strips_nine_days_apart_keep_their_times(tmp_path):
    t = np.arange(len(MV)) / 125
    rows = np.column_stack([np.r_[t, t + 9 * 86400], np.r_[MV, MV]])
    np.savetxt(tmp_path / "two.csv", rows, "%.3f", ",", header="time (s),ecg (mV)", comments="")
    beats = np.array(wardwatch.analyse_ecg(tmp_path / "two.csv")["beats"])
    first, second = beats[beats < 20], beats[beats > 20] - 9 * 86400
    assert len(first) > 15
    np.testing.assert_allclose(
        second[(second > 9) & (second < 18)], first[(first > 9) & (first < 18)], atol=0.02
    )


@pytest.mark.parametrize("kind", ["csv", "edf", "hea"])
def test_a_long_record_read_in_stretches_is_the_record(tmp_path, kind):
    mv, path = np.tile(MV, STRETCH // len(MV) + 2), tmp_path / f"long.{kind}"
    if kind == "csv":
        path.write_text("Sample rate: 125\necg (mV)\n" + "\n".join(map(str, mv.tolist())))
    elif kind == "edf":
        edfio.Edf([edfio.EdfSignal(mv, 125, label="ECG", physical_dimension="mV")]).write(path)
    else:
        path.write_text(f"long 1 125 {len(mv)}\nlong.dat 16 1000/mV\n")
        np.rint(mv * 1000).astype("<i2").tofile(tmp_path / "long.dat")
    blocks = [block for _, block in open_heart(path).samples.blocks(7001)]
    np.testing.assert_allclose(np.concatenate(blocks), mv, atol=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_microvolts_in_an_edf_header(tmp_path, encoding):
    signal = edfio.EdfSignal(MV * 1000, 125, label="ECG", physical_dimension="uV")
    data = edfio.Edf([signal]).to_bytes().replace(b"uV ", "µV".encode(encoding).ljust(3), 1)
    (tmp_path / "night.edf").write_bytes(data)
    np.testing.assert_allclose(open_heart(tmp_path / "night.edf").mv, MV, atol=1e-4)


def test_gzip_that_was_cut_off_gives_its_whole_lines(tmp_path, caplog):
    packed = gzip.compress(b"1136\n" * 200, compresslevel=0)
    (tmp_path / "rr.txt.gz").write_bytes(packed[: packed.index(b"1136") + 5 * 150 + 3])
    assert open_heart(tmp_path / "rr.txt.gz").runs[0].ms.tolist() == [1136] * 150
    assert "cut short" in caplog.text


def test_zeros_that_a_power_cut_left_are_no_row(tmp_path):
    (tmp_path / "rr.txt").write_bytes(b"1136\n" * 200 + bytes(4096))
    assert open_heart(tmp_path / "rr.txt").runs[0].ms.tolist() == [1136] * 200


def test_text_is_never_corrupted_without_a_word(tmp_path):
    line = '{"type":"vitals","device":"%s","t":1767000000}\n'
    path = tmp_path / "night.jsonl"
    path.write_bytes(
        (line % "陳美玲").encode() + b"#" * 2**20 + b"\n" + (line % "é").encode("cp1252")
    )
    with pytest.raises(InputError, match="Save it as UTF-8"):
        [list(source.read()) for source in open_sources([path])]


@pytest.mark.parametrize("name", ["a.edf.gz", "a.dat.gz", "a.bag.gz", "a.jsonl.gz", "a.csv.gz"])
def test_no_reader_unpacks_past_the_limit(tmp_path, monkeypatch, name):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 2 << 20)
    edf = edfio.Edf([edfio.EdfSignal(MV, 125, label="ECG")]).to_bytes()
    start = edf if "edf" in name else b"rr\n"
    (tmp_path / name).write_bytes(gzip.compress(start + b"800\n" * 2**20, 1))
    if "dat" in name:
        (tmp_path / "a.hea").write_text("a 1 250\na.dat 16\n")
    with pytest.raises(InputError, match="2 MiB at most, unpacked"):
        open_sources([tmp_path / name])


def test_an_archive_is_refused_by_the_size_that_it_states(tmp_path):
    member = tarfile.TarInfo("walk.bag")
    member.size = 5 << 30
    (tmp_path / "walk.tar").write_bytes(member.tobuf())
    with pytest.raises(InputError, match="4,096 MiB at most"):
        open_sources([tmp_path / "walk.tar"])


@pytest.mark.parametrize("depth", [30, 100_000])
def test_json_without_end_is_refused(tmp_path, depth):
    nested = b'{"notes":' + b"[" * depth + b"]" * depth + b"}"
    (tmp_path / "deep.json").write_bytes(nested)
    with pytest.raises(InputError, match="nested 20 deep at most"):
        open_sources([tmp_path / "deep.json"])
    with pytest.raises(InputError, match="not a site" if depth > 1000 else "no field 'notes'"):
        read_site_file(nested, "deep.json")
    if depth > 1000:
        with pytest.raises(InputError, match="nested too deeply"):
            read_site(tmp_path / "deep.json")
