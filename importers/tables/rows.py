"""The rows of a text, a workbook or a stream of JSON packets, each with its line number."""

import csv
import logging
import re
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import datetime, time
from functools import cache, partial
from itertools import chain, islice
from typing import Any

from domain.errors import InputError
from domain.files import File, open_binary, open_text, too_large
from importers.samples import library_errors
from importers.tables import packets
from importers.tables.cells import split_name
from importers.tables.layout import find_separator
from importers.text import batches_of_lines, check_count, check_size, lines

log = logging.getLogger(__name__)

Row = tuple[int, list[str]]
Rows = Callable[[], Iterator[Row]]

MAX_BYTES = 512 << 20  # after unpacking; a day of 130 Hz ECG with times takes about 330 MiB
_MAX_SHEET_ROWS = 1 << 20  # Excel's own limit
_START_SIZE = 1 << 18
_START_ROWS = 250
_WORD = re.compile(r'"([^"]*)"|([^ \t]+(?: +[(\[][^)\]]{0,40}[)\]])?)')
# Arduino's serial monitor stamps lines as they are drawn, which says little of when they were made.
_MONITOR_TIME = re.compile(r"^\d\d:\d\d:\d\d\.\d{3} -> ")


def open_rows(path: File, wanted: Collection[str], decimal: str | None) -> tuple[list[Row], Rows]:
    """The first rows, and a way to read them all that first checks the file's size."""
    with open_binary(path) as file:
        magic, separator = file.read(4), ""
    if magic == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: an old or locked Excel file; save it as .xlsx or CSV")
    read: Rows = partial(_sheet_rows, path, wanted)
    if magic != b"PK\x03\x04":
        with open_text(path) as text:
            is_json = packets.is_json(text.read(200))
        read, separator = (_packet_rows(path), "") if is_json else _text_rows(path, decimal)
    check = cache(partial(check_size, path, MAX_BYTES, separator.strip(" ")))

    def checked() -> Iterator[Row]:
        check()
        return read()

    return _first(read(), lambda row: len(row[1])), checked


def _first(items: Iterable[Any], size: Callable[[Any], int]) -> list[Any]:
    first, room = [], _START_SIZE
    for item in islice(items, _START_ROWS):
        first.append(item)
        if (room := room - size(item)) < 0 and len(first) > 5:
            break
    return first


def _text_rows(path: File, decimal: str | None) -> tuple[Rows, str]:
    start, unstamped = _first(lines(path), len), partial(_MONITOR_TIME.sub, "")
    if stamped := 2 * sum(bool(_MONITOR_TIME.match(line)) for line in start) > len(start):
        start = list(map(unstamped, start))
    separator = find_separator(start[:200], decimal)
    widths = [len(row) for _, row in _split(start, separator, path) if "".join(row).strip()]
    fewest = min(widths[-9:-1], default=0)

    def whole(batch: list[str]) -> list[str]:
        """A logger that lost power leaves part of a row, whose last number has lost digits."""
        unended = batch and not batch[-1].endswith("\n") and re.search(r"\d", batch[-1])
        if unended and len(next(_split(batch[-1:], separator, path))[1]) < fewest:
            log.warning("%s is cut short in its last line; the rest was read", path)
            return batch[:-1]
        return batch

    def rows() -> Iterator[Row]:
        each = chain.from_iterable(map(whole, batches_of_lines(path)))
        return _split(map(unstamped, each) if stamped else each, separator, path)

    return rows, separator


def _split(text: Iterable[str], separator: str, path: File) -> Iterator[Row]:
    rows: Iterable[list[str]] = csv.reader(text, delimiter=separator, skipinitialspace=True)
    if separator == " ":
        rows = ([quoted or bare for quoted, bare in _WORD.findall(t.strip("#\n"))] for t in text)
    try:
        yield from enumerate(rows, start=1)
    except csv.Error as error:
        raise InputError(f"{path}: not a table, or a quote is never closed: {error}") from None


def _sheet_rows(path: File, wanted: Collection[str]) -> Iterator[Row]:
    """The first visible sheet with a wanted heading, or else with more than a cover note."""
    import openpyxl

    def likeness_to_a_table(sheet: Any) -> tuple[bool, int]:
        sheet.reset_dimensions()  # some writers misstate them
        filled = [[str(c) for c in row if c is not None] for row in islice(sheet.values, 60)]
        named = any(split_name(cell)[0] in wanted for row in filled for cell in row)
        return named, min(sum(map(bool, filled)), 5)

    with open_binary(path) as file, library_errors(path, "not a readable .xlsx workbook"):
        if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MAX_BYTES:
            raise too_large(path, MAX_BYTES)
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        likeness = {s: likeness_to_a_table(s) for s in book if s.sheet_state == "visible"}
        best, count = max(likeness, key=likeness.__getitem__), 0
        if others := [s.title for s in likeness if s is not best and likeness[s] == likeness[best]]:
            log.warning("%s: sheet %s is read, and not %s", path, best.title, ", ".join(others[:9]))
        for number, row in enumerate(best.values, start=1):
            check_count(path, count := count + len(row))
            if number > _MAX_SHEET_ROWS:
                raise InputError(f"{path}: a sheet may have {_MAX_SHEET_ROWS:,} rows at most")
            yield number, list(map(_cell_text, row))


def _packet_rows(path: File) -> Rows:
    start = _first(packets.read_samples(path), lambda sample: len(sample[1]))
    header = list(dict.fromkeys(key for _, sample in start for key in sample))[: packets.MAX_FIELDS]
    known = set(header)

    def rows() -> Iterator[Row]:
        yield 0, header
        for line, sample in packets.read_samples(path):
            if not known.issuperset(sample) and len(known) < packets.MAX_FIELDS:
                late = ", ".join(sorted(sample.keys() - known)[:9])
                log.warning("%s: %s starts only in line %d, and is not read", path, late, line)
                known.update(sample)
            yield line, ["" if (cell := sample.get(key)) is None else str(cell) for key in header]

    return rows


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat()
    return "" if value is None else str(value)
