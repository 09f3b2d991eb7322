import contextlib
import csv
import gzip
import io
from datetime import UTC, date, datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from domain.errors import InputError
from domain.files import Upload
from importers import tables
from importers.hints import Hints
from importers.tables import rows as table_rows

VALUES = st.lists(st.integers(-999_999, 999_999).map(lambda n: n / 100), min_size=3, max_size=30)
NAME = st.text(st.sampled_from("abé王明 ,;\"'\n-"), min_size=1, max_size=9).map(lambda s: f"N{s}n")


def read_table(data, **options):
    return tables.read_table(Upload("the table", data), **options)


def days(table, column):
    return [datetime.fromtimestamp(t, UTC).date() for t in table.seconds(column)]


def written(rows, separator=",", end="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, **options).writerows(rows)
    return text.getvalue()


@given(
    values=VALUES,
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str, str.lower, str.upper]),
    title=st.sampled_from([[], [["Night shift, bed 4"], []], [["Exported", "2025-01-31"]]]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_a_table_reads_the_same_however_it_was_saved(
    values, separator, mark, encoding, end, case, title, quoting
):
    rows = [[4 * n, f"{value:.2f}".replace(".", mark)] for n, value in enumerate(values)]
    header = [case("Time (ms)"), case("Ecg") + " [µV]"]
    text = written([*title, header, rows[0], [], *rows[1:], []], separator, end, quoting=quoting)
    table = read_table(text.encode(encoding))
    column = table.require("ecg")
    assert (table.unit(column), table.numbers(column).tolist()) == ("uV", values)
    np.testing.assert_allclose(table.seconds(table.require("time")), np.arange(len(rows)) / 250)


@given(st.lists(NAME, min_size=1, max_size=8), st.sampled_from(",;\t"))
def test_names_keep_their_commas_quotes_and_line_breaks(names, separator):
    rows = [["Name", "Room"], *([name, f"R{n}"] for n, name in enumerate(names))]
    table = read_table(written(rows, separator, quoting=csv.QUOTE_ALL).encode(), expect=["name"])
    assert table.text(0) == names


@given(
    st.one_of(st.binary(max_size=80), st.text('01,.;-e\t\n" :/(a)', max_size=60).map(str.encode))
)
def test_any_bytes_give_a_table_or_a_message(data):
    with contextlib.suppress(InputError):
        table = read_table(data)
        for column in range(table.width):
            assert (
                len(table.seconds(column)) == len(table.numbers(column)) == len(table.text(column))
            )


def test_a_list_of_residents_in_big5_keeps_its_names_and_republic_years():
    text = "住民名單\n\n姓名,房間,生日\n王小明,101,1940/1/2\n陳美麗,102,民國39年3月4日\n"
    table = read_table(text.encode("big5"), expect=["姓名"])
    assert table.text(0) == ["王小明", "陳美麗"]
    assert days(table, 2) == [date(1940, 1, 2), date(1950, 3, 4)]
    assert read_table("Name\nRenée".encode("cp1252")).text(0) == ["Renée"]


def test_a_file_whose_first_mebibyte_is_ascii_goes_on_as_utf_8():
    rows = ("Ann," + "x" * 1000 + "\n") * 1100
    assert read_table(f"Name,Note\n{rows}Renée,x".encode()).text(0)[-1] == "Renée"


def test_a_workbook_is_read_past_its_cover_sheet_and_a_second_table_is_named(caplog):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Exported on Monday"])
    for sheet in map(book.create_sheet, ("East", "West")):
        sheet.append(["Name", "Born", "Weight"])
        sheet.append(["Ann", datetime(1940, 2, 1), 61.125])
    book.save(saved)
    table = read_table(saved.getvalue(), expect=["name"])
    assert (days(table, 1), table.numbers(2).tolist()) == ([date(1940, 2, 1)], [61.125])
    assert "sheet East is read, and not West" in caplog.text


@pytest.mark.parametrize(
    "times",
    [
        ["1738332309", "1738332309.5"],
        ["1738332309000", "1738332309500"],
        ["1738332309000000", "1738332309500000"],
        ["1738332309000000000", "1738332309500000000"],
        ["2025-01-31T14:05:09Z", "2025-01-31T14:05:09.500Z"],
        ["2025-01-31 22:05:09+08:00", "2025-01-31 22:05:09.5+0800"],
        ["31.01.2025 14:05:09", "31.01.2025 14:05:09,5"],
        ["1/31/2025 2:05:09 PM", "1/31/2025 2:05:09.5 PM"],
        ["2025-01-31 14:05:09:000", "2025-01-31 14:05:09:500"],
        ["31 Jan 2025 14:05:09", "31 Jan 2025 14:05:09.500"],
    ],
)
def test_every_spelling_of_a_time_gives_the_same_moment(times):
    table = read_table(written([["time", "x"], *([t, 1] for t in times)], ";").encode())
    np.testing.assert_allclose(table.seconds(0), [1738332309, 1738332309.5], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    "times",
    [
        ("2025-03-30 00:59:59", "2025-03-30 02:00:00"),
        ("2025-10-26 01:59:59", "2025-10-26 01:00:00"),
    ],
)
def test_the_night_when_the_clocks_change_has_no_gap(times):
    table = read_table("\n".join(["time", *times]).encode(), hints=Hints(zone="Europe/London"))
    assert np.diff(table.seconds(0)).tolist() == [1]


def test_clock_times_run_on_past_midnight():
    assert np.diff(read_table(b"time\n23:59:59.5\n00:00:00.0").seconds(0)).tolist() == [0.5]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("-0,098\n0,5\n1", [-0.098, 0.5, 1]),
        ("ecg\n6,028127186E1\n1,5E-1", [60.28127186, 0.15]),
        ("a;b\n1.234,5;1\n−２,５;2\n#N/A;3", [1234.5, -2.5, np.nan]),
        ("a (mV)  b (s)\n0.5   1\n0.25  2", [0.5, 0.25]),
        ("a,b\n1,2\n3,4\na,b\n5,6\n7", [1, 3, 5]),  # joined, and then cut short
        ("a,b\n1,2\nTotal,2\na,b\n3,4\n,Total\n", [1, 3]),
        ("sep=;\na;b\nmV;s\n1;2\n3;4\nTotal;6", [1, 3]),
    ],
)
def test_numbers_as_people_write_them(text, values):
    np.testing.assert_array_equal(read_table(text.encode()).numbers(0), values)


@pytest.mark.parametrize(
    ("text", "read", "cause", "hints", "values"),
    [
        (
            "rr\n1,136\n956",
            "numbers",
            "line 2.*'1,136'.*--decimal",
            {"decimal": "point"},
            [1136, 956],
        ),
        ("rr\n1.136\n956", "numbers", "--decimal", {"decimal": "comma"}, [1136, 956]),
        ("day\n01/02/2025", "seconds", "01/02/2025.*--dates", {"dates": "mdy"}, [1735776000]),
        ("time\n0\n1\n2", "seconds", "--time-unit", {"time_unit": "ms"}, [0, 0.001, 0.002]),
    ],
)
def test_what_reads_two_ways_is_refused_until_a_flag_settles_it(text, read, cause, hints, values):
    with pytest.raises(InputError, match=cause):
        getattr(read_table(text.encode()), read)(0)
    assert list(getattr(read_table(text.encode(), hints=Hints(**hints)), read)(0)) == values


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n3,4\n5,6,5\n", "line 4: got 3 cells, expected 2"),
        ("a,b\n1 mV,2\n3 uV,4\n", "line 3.*a number in mV"),
        ("a,b\n1,2\nabout 3,4\n5,6", "line 3, column 'a': got 'about 3'"),
        ("\n \n", "empty"),
    ],
)
def test_a_bad_cell_is_named_by_line_and_column(text, cause):
    with pytest.raises(InputError, match=cause):
        read_table(text.encode()).numbers(0)


def test_a_small_gzip_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(table_rows, "MAX_BYTES", 1 << 20)
    (tmp_path / "big.csv.gz").write_bytes(gzip.compress(b"1\n" * (1 << 20)))
    with pytest.raises(InputError, match="1 MiB at most"):
        tables.read_table(tmp_path / "big.csv.gz").numbers(0)
