import gzip
import math

import numpy as np
import pytest
import wfdb

from domain.errors import InputError
from importers.annotations import frame_rate, merged, read_labels
from tests.support.labelled import RATE, annotate


def labels_of(folder, *marks, **fields):
    return read_labels(annotate(folder, "a", marks, **fields), RATE)


def test_a_public_file_is_read_as_wfdb_reads_it(data):
    path = data / "ecg/mitdb/207.atr"
    ours, theirs = read_labels(path, frame_rate(path)), wfdb.rdann(str(path.with_suffix("")), "atr")
    assert ours.t_s.tolist() == (theirs.sample / 360).tolist()
    assert ours.symbols.tolist() == theirs.symbol
    assert len(ours.fibrillation(math.inf)) == 6


def test_a_stated_rate_wins_and_an_opening_comment_does_not_hang_it(tmp_path):
    marks = (0, '"', "## checked twice"), (2, "N", "")
    assert labels_of(tmp_path, *marks).t_s.tolist() == [2]
    assert labels_of(tmp_path, *marks, rate=1000, fs=1000).t_s.tolist() == [2]


@pytest.mark.parametrize("line", ["bed 3 2 62.5/1000 900", "old_name 2 62.5", "# x\n a/2 1 62.5 9"])
def test_the_rate_comes_from_a_header_however_it_is_named(tmp_path, line):
    (tmp_path / "bed 3.hea").write_text(f"{line}\r\nbed.dat 212 200\r\n", "utf-16")
    assert frame_rate(tmp_path / "bed 3.atr") == 62.5


@pytest.mark.parametrize(
    ("notes", "spans"),
    [
        (["(ST1-", "AST1-200", "ST1-)", "(ST0+"], [(1, 3)]),
        (["ST1+)", "(st1-55"], [(0, 1), (2, math.inf)]),
        (["AST1-200"], [(0, math.inf)]),
        (["(rtst1-50", "rtst1-50)", "sst1", "(T1-", "LRST1+3"], []),
    ],
)
def test_st_episodes_may_begin_before_an_excerpt_and_end_after_it(tmp_path, notes, spans):
    marks = [(t_s, "s", note) for t_s, note in enumerate(notes, 1)]
    assert labels_of(tmp_path, *marks).st_episodes(1) == spans


def test_two_files_give_their_marks_and_each_beat_once(tmp_path):
    first = labels_of(tmp_path, (1, "V", ""), (3, "+", "(VT"))
    both = merged([first, labels_of(tmp_path, (1, "N", ""), (2, "s", "(st0-50"))])
    assert both.symbols.tolist() == ["V", "s", "+"]


def test_a_packed_file_is_read_and_a_broken_one_is_named(tmp_path):
    path = annotate(tmp_path, "a", [(n, "N", "") for n in range(1, 9)])
    whole = path.read_bytes()
    path.write_bytes(gzip.compress(whole))
    assert len(read_labels(path, RATE).t_s) == 8
    for content in (b"", whole[:-3], whole[:-4], b"0:00.050 18 + 0 0 0 (N\r\n", b"\x01\xec\0\0"):
        path.write_bytes(content)
        with pytest.raises(InputError, match=r"a\.atr: "):
            read_labels(path, RATE)


def test_any_bytes_give_labels_or_a_message(tmp_path):
    rng, path, refused = np.random.default_rng(0), tmp_path / "a.atr", 0
    for _ in range(100):
        path.write_bytes(rng.bytes(2 * rng.integers(1, 40)) + b"\0\0")
        try:
            assert (np.diff(read_labels(path, RATE).t_s) >= 0).all()
        except InputError:
            refused += 1
    assert 0 < refused < 100
