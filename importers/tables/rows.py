"""The rows of a text, a workbook or a stream of JSON packets, each with its line number."""

import csv
import json
import logging
import re
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import datetime, time
from functools import partial
from itertools import chain, islice, zip_longest
from typing import Any

from domain.errors import InputError
from domain.files import File, blocks, open_binary, open_text, too_large
from importers.tables.cells import is_value, name_key, split_name
from importers.tables.layout import find_separator
from importers.text import batches_of_lines, check_size, lines

log = logging.getLogger(__name__)

Row = tuple[int, list[str]]
Rows = Callable[[], Iterator[Row]]

MAX_BYTES = 512 << 20  # after unpacking; a day of 130 Hz ECG with times takes about 330 MiB
MAX_NESTING = 20
_LARGEST_PACKET = 1 << 20
_START_CHARACTERS = 1 << 18
_START_ROWS = 250
_WORD = re.compile(r'"([^"]*)"|([^ \t]+(?: +[(\[][^)\]]{0,40}[)\]])?)')
# Arduino's serial monitor stamps lines as they are drawn, which says little of when they were made.
_MONITOR_TIME = re.compile(r"^\d\d:\d\d:\d\d\.\d{3} -> ")
_WRAPPER = re.compile(r'\s*\{\s*"data"\s*:\s*\[(?=\s*\{\s*"\w+"\s*:\s*\{)')


def open_rows(path: File, expect: Collection[str], decimal: str | None) -> tuple[list[Row], Rows]:
    """The first rows, and a way to read them all."""
    with open_binary(path) as file:
        magic = file.read(4)
    if magic == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: an old or locked Excel file; save it as .xlsx or CSV")
    if magic == b"PK\x03\x04":
        sheet = partial(_sheet_rows, path, expect)
        return _first(sheet(), lambda row: len(row[1])), sheet
    with open_text(path) as text:
        if is_json(text.read(200)):
            return _packet_rows(path)
    start = _first(lines(path), len)
    stamped = 2 * sum(bool(_MONITOR_TIME.match(line)) for line in start) > len(start)
    if stamped:
        start = [_MONITOR_TIME.sub("", line) for line in start]
    separator = find_separator(start[:200], decimal)
    splitter = None if separator == " " else separator
    fewest = min((len(line.split(splitter)) for line in start[-9:-1] if line.strip()), default=0)

    def rows() -> Iterator[Row]:
        check_size(path, MAX_BYTES, separator.strip(" "))
        whole = partial(_without_torn_end, separator=splitter, cells=fewest, path=path)
        each: Iterable[str] = chain.from_iterable(map(whole, batches_of_lines(path)))
        return _split(
            map(partial(_MONITOR_TIME.sub, ""), each) if stamped else each, separator, path
        )

    return list(_split(start, separator, path)), rows


def is_json(start: str) -> bool:
    return re.match(r'\s*(\[\s*)?\{\s*"', start) is not None


def _first(items: Iterable[Any], size: Callable[[Any], int]) -> list[Any]:
    first, room = [], _START_CHARACTERS
    for item in islice(items, _START_ROWS):
        first.append(item)
        if (room := room - size(item)) < 0 and len(first) > 5:
            break
    return first


def _split(text: Iterable[str], separator: str, path: File) -> Iterator[Row]:
    if separator == " ":
        for number, line in enumerate(text, start=1):
            yield number, [quoted or bare for quoted, bare in _WORD.findall(line.strip("#\n"))]
        return
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{path}: not a table, or a quote is never closed: {error}") from None


def _without_torn_end(batch: list[str], separator: str | None, cells: int, path: File) -> list[str]:
    """A logger that lost power leaves part of a row, whose last number has lost digits."""
    if batch and batch[-1][-1] != "\n" and len(last := batch[-1].split(separator)) < cells:
        texts = (cell.strip(' "\n') for cell in (last[0], *"".join(batch[-2:-1]).split(separator)))
        if all(map(is_value, filter(None, texts))):
            log.warning("%s is cut short in its last line; the rest was read", path)
            return batch[:-1]
    return batch


def _sheet_rows(path: File, expect: Collection[str]) -> Iterator[Row]:
    """The first visible sheet with an expected heading, or else with more than a cover note."""
    import openpyxl

    def likeness_to_a_table(sheet: Any) -> tuple[bool, int]:
        sheet.reset_dimensions()  # some writers misstate them
        filled = [[str(c) for c in row if c is not None] for row in islice(sheet.values, 60)]
        named = any(split_name(cell)[0] in wanted for row in filled for cell in row)
        return named, min(sum(map(bool, filled)), 5)

    wanted = set(map(name_key, expect))
    try:
        with open_binary(path) as file:
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MAX_BYTES:
                raise too_large(path, MAX_BYTES)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            visible = (sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
            for number, row in enumerate(max(visible, key=likeness_to_a_table).values, start=1):
                yield number, [_cell_text(cell) for cell in row]
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers run into
        raise InputError(f"{path}: not a readable .xlsx workbook: {error}") from None


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat()
    return "" if value is None else str(value)


def _packet_rows(path: File) -> tuple[list[Row], Rows]:
    """A row for each sample, which repeats the fields of its packet. The first is the header."""

    def samples() -> Iterator[tuple[int, dict[str, Any]]]:
        return ((line, row) for line, packet in _packets(path) for row in _flat(packet, "", path))

    def row(sample: tuple[int, dict[str, Any]]) -> Row:
        return sample[0], [_cell_text(sample[1].get(heading)) for heading in header]

    def rows() -> Iterator[Row]:
        sum(map(len, blocks(path, MAX_BYTES)))
        yield 0, header
        yield from map(row, samples())

    start = _first(samples(), lambda sample: len(sample[1]))
    header = list(dict.fromkeys(heading for _, fields in start for heading in fields))[:100]
    return [(0, header), *map(row, start)], rows


def _packets(path: File) -> Iterator[tuple[int, Any]]:
    """One a line, or in an array, which may be the `data` of an object."""
    with open_text(path) as file:
        text, line, decoder = file.read(_LARGEST_PACKET), 1, json.JSONDecoder()
        at = wrapper.end() if (wrapper := _WRAPPER.match(text)) else 0
        while True:
            if len(text) - at < _LARGEST_PACKET and (more := file.read(_LARGEST_PACKET)):
                text, at = text[at:] + more, 0
            if (opening := text.find("{", at)) < 0:
                return
            line += text.count("\n", at, opening)
            try:
                packet, at = decoder.raw_decode(text, opening)
            except RecursionError:
                raise _too_deep(path) from None
            except ValueError as error:
                torn = "}" not in text[getattr(error, "pos", 0) :] and not file.read(1)
                if not (torn and at):
                    raise InputError(
                        f"{path}, line {line}: expected a packet of JSON, of 1 MiB at most"
                    ) from None
                log.warning("%s is cut short in line %d; the rest was read", path, line)
                return
            yield line, packet
            line += text.count("\n", opening, at)


def _flat(node: Any, name: str, path: File, depth: int = 0) -> Iterator[dict[str, Any]]:
    """An axis takes the name of what holds it, as in "ArrayAcc x"."""
    if depth > MAX_NESTING:
        raise _too_deep(path)
    if isinstance(node, list):
        for item in node:
            yield from _flat(item, name, path, depth + 1)
    elif not isinstance(node, dict):
        yield {name: node}
    else:
        own, inner = {}, []
        for key, value in node.items():
            if isinstance(value, list | dict):
                inner.append(_flat(value, key, path, depth + 1))
            else:
                own[f"{name} {key}" if key in ("x", "y", "z") else key] = value
        for parts in list(zip_longest(*inner, fillvalue={})) or [()]:
            yield own | {key: value for part in parts for key, value in part.items()}


def _too_deep(path: File) -> InputError:
    return InputError(f"{path}: its JSON may be nested {MAX_NESTING} deep at most")
