"""From a file's bytes to a `Table`."""

import csv
import io
import logging
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime, time
from itertools import chain, islice
from pathlib import Path

import numpy as np

from domain.errors import InputError
from domain.files import open_binary
from importers.hints import NO_HINTS, Hints
from importers.tables.cells import is_value, name_key, split_name
from importers.tables.layout import find_layout, find_separator, split_rows
from importers.tables.table import Table
from importers.text import encoding_of

log = logging.getLogger(__name__)

MAX_BYTES = 512 << 20  # after unpacking; a day of 130 Hz ECG with times takes about 330 MiB
MAX_COLUMNS = 50_000
MAX_CELLS = 60_000_000
_SAMPLE_ROWS = 200
_START_BYTES = 1 << 18
_CHUNK_CELLS = 200_000
# Arduino's serial monitor stamps lines as they are drawn, which says little of when they were made.
_MONITOR_TIME = re.compile(r"^\d\d:\d\d:\d\d\.\d{3} -> ")
_SUMMARY = re.compile(r"(grand )?totals?:?|sum|average|mean|合計|總計", re.I)

_Rows = Iterator[tuple[int, list[str]]]


def read_table(
    source: Path | bytes,
    *,
    name: str | None = None,
    expect: Collection[str] = (),
    hints: Hints = NO_HINTS,
    start_only: bool = False,
) -> Table:
    """Read CSV, text or .xlsx.

    `name` is what messages call the table. `expect` lists headings that may occur, and so tells
    the header from a title where no numbers do. `start_only` reads just enough to see the header.
    """
    name = name or (str(source) if isinstance(source, Path) else "the table")
    data = source if isinstance(source, bytes) else _read(source, name, start_only)
    check_size(name, len(data))
    try:
        if data.startswith(b"PK\x03\x04"):
            rows = _sheet_rows(data, name, expect)
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(f"{name}: an old or locked Excel file; save it as .xlsx or CSV")
        else:
            rows = _text_rows(data[:_START_BYTES] + b"\n" if start_only else data, name, hints)
        return _gather(islice(rows, _SAMPLE_ROWS) if start_only else rows, name, expect, hints)
    except csv.Error as error:
        raise InputError(f"{name}: not a table, or a quote is never closed: {error}") from None


def check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name}: a table may hold {MAX_BYTES >> 20} MiB at most; split the file")


def _read(path: Path, name: str, start_only: bool) -> bytes:
    with open_binary(path) as file:
        check_size(name, path.stat().st_size)
        data = file.read(_START_BYTES)
        if start_only and not data.startswith(b"PK"):
            return data
        blocks, size = [data], len(data)
        while block := file.read(1 << 24):
            blocks.append(block)
            check_size(name, size := size + len(block))
        return b"".join(blocks)


def _text_rows(data: bytes, name: str, hints: Hints) -> _Rows:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding_of(data), errors="replace")
    start = list(islice(lines, _SAMPLE_ROWS))
    if any("\0" in line for line in start):
        raise InputError(f"{name}: the file is not text, so it cannot be a table")
    if any(len(line) > 40 * MAX_COLUMNS for line in start):
        raise InputError(f"{name}: a line is too long; a table has {MAX_COLUMNS:,} columns at most")
    rest: Iterable[str] = lines
    if 2 * sum(bool(_MONITOR_TIME.match(line)) for line in start) > len(start):
        start = [_MONITOR_TIME.sub("", line) for line in start]
        rest = (_MONITOR_TIME.sub("", line) for line in lines)
    separator = find_separator(start, hints.decimal)
    _check_cells(name, data.count(b"\n") + (separator != " ") * data.count(separator.encode()))
    rows = split_rows(chain(start, rest), separator)
    return rows if data.rstrip(b"\0")[-1:] in b"\r\n" else _without_torn_end(rows, name)


def _without_torn_end(rows: _Rows, name: str) -> _Rows:
    """A logger that lost power leaves part of a row, whose last number has lost digits."""
    above: list[str] = []
    held = next(rows, None)
    for following in rows:
        if held:
            yield held
            above = held[1]
        held = following
    of_values = all(is_value(cell) for cell in above if cell)
    if held and of_values and 0 < _filled(held[1]) <= len(held[1]) < _filled(above):
        log.warning("%s is cut short in line %d; the rest was read", name, held[0])
    elif held:
        yield held


def _check_cells(name: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{name}: a table may hold {MAX_CELLS:,} cells at most; split it")


def _sheet_rows(data: bytes, name: str, expect: Collection[str]) -> _Rows:
    """The first visible sheet with an expected heading, or else with more than a cover note."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(name, sum(member.file_size for member in archive.infolist()))
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in sheets:
            sheet.reset_dimensions()  # some writers misstate them
        wanted = set(map(name_key, expect))
        sheet = max(sheets, key=lambda s: _likeness_to_a_table(islice(s.values, 60), wanted))
        for number, row in enumerate(sheet.values, start=1):
            yield number, [_cell_text(cell) for cell in row]
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers run into
        raise InputError(f"{name}: not a readable .xlsx workbook: {error}") from None


def _likeness_to_a_table(rows: Iterable[tuple[object, ...]], wanted: set[str]) -> tuple[bool, int]:
    filled = [[str(cell) for cell in row if cell is not None] for row in rows]
    named = any(split_name(cell)[0] in wanted for row in filled for cell in row)
    return named, min(sum(map(bool, filled)), 5)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat()
    return "" if value is None else str(value)


def _gather(numbered: _Rows, name: str, expect: Collection[str], hints: Hints) -> Table:
    rows = (pair for pair in numbered if "".join(pair[1]).strip() and pair[1][0][:3] != "```")
    start = [(line, [cell.strip() for cell in row]) for line, row in islice(rows, _SAMPLE_ROWS)]
    if start and start[0][1][0].lower().startswith("sep="):
        del start[0]
    if not start:
        raise InputError(f"{name}: the file is empty")
    if max(len(row) for _, row in start) > MAX_COLUMNS:
        raise InputError(f"{name}: a table has {MAX_COLUMNS:,} columns at most")
    layout = find_layout([row for _, row in start], expect)
    notes = tuple(" ".join(row).strip() for _, row in start[: layout.title_rows])
    body = start[layout.first_data_row :]
    width = max((_filled(row) for row in (layout.header, *(row for _, row in body))), default=0)
    if layout.header:
        width = min(width, len(layout.header))
    of_values = any(is_value(row[0]) for _, row in body[:5])
    data = chain(body, rows)
    if of_values:  # files that were joined repeat their header
        data = chain(p for p in data if p[1] != layout.header and p[1][0][:2] not in ("# ", "//"))
    cells, lines = _stack(data, width, name)
    if len(cells) > 1 and _SUMMARY.fullmatch(next(filter(None, cells[-1]), "")):
        cells, lines = cells[:-1], lines[:-1]
    return Table(name, tuple(layout.header[:width]), notes, cells, lines, hints)


def _filled(row: list[str]) -> int:
    return next((index + 1 for index in reversed(range(len(row))) if row[index].strip()), 0)


def _stack(rows: _Rows, width: int, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Cells as an array of strings, which takes a quarter of the memory that lists would."""
    text = np.dtypes.StringDType()
    cells, lines, count = [np.empty((0, width), text)], [np.empty(0, int)], 0
    while chunk := list(islice(rows, _CHUNK_CELLS // width + 1)):
        for line, row in chunk:
            if len(row) != width:
                if _filled(row) > width:
                    raise InputError(
                        f"{name}, line {line}: got {_filled(row)} cells, expected {width}. "
                        "Is there a separator or a decimal comma inside a cell without quotes?"
                    )
                row[:] = row[:width] + [""] * (width - len(row))
        _check_cells(name, count := count + len(chunk) * width)
        block = np.array([row for _, row in chunk], text).reshape(-1, width)
        cells.append(np.strings.strip(block))
        lines.append(np.array([line for line, _ in chunk], int))
    return np.concatenate(cells), np.concatenate(lines)
