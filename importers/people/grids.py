"""A CSV file or a workbook as the cells that its keeper sees."""

import csv
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from io import BytesIO
from typing import IO, Any
from xml.parsers import expat

from domain.errors import InputError
from domain.files import Upload, read_text, too_large
from domain.language import t
from importers.tables.layout import find_separator

MAX_BYTES = 32 << 20  # unpacked
MAX_LINES = 2000  # that hold anything, on one sheet
MAX_COLUMNS = 200
MAX_SHEETS = 50
MAX_CELLS = 200_000
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([\d+=].*)""")  # the two ways to keep Excel off a number
_MASK = re.compile(r'"([^"]*)"|\\(.)|\[[^]]*\]|[_*].|(.)')


@dataclass(frozen=True)
class Cell:
    text: str = ""
    day: date | None = None  # if the workbook holds it as a date
    bold: bool = False
    struck_out: bool = False
    from_above: bool = False  # merged with the cell above, whose text it repeats
    from_left: bool = False


@dataclass
class Grid:
    name: str
    lines: dict[int, list[Cell]]  # those that hold anything, by number
    hidden: bool = False
    hidden_lines: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)  # from 0
    is_text: bool = False

    def cell(self, line: int, column: int) -> Cell:
        cells = self.lines.get(line, [])
        return cells[column] if column < len(cells) else Cell()

    def texts(self, line: int) -> list[str]:
        """Without the repeats and the gaps."""
        return [c.text for c in self.lines[line] if c.text and not (c.from_left or c.from_above)]


def open_grids(file: Upload) -> list[Grid]:
    """One for each sheet that holds anything."""
    if len(file.data) > MAX_BYTES:
        raise too_large(file, MAX_BYTES)
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(t("{file} is an old or locked Excel file. Save it as .xlsx.", file=file))
    grids = _workbook(file) if file.data.startswith(b"PK\x03\x04") else [_text(file)]
    if not (filled := [grid for grid in grids if grid.lines]):
        raise InputError(t("{file} is empty.", file=file))
    return filled


def _text(file: Upload) -> Grid:
    text = read_text(file, MAX_BYTES) if file.data else ""
    if text.lstrip()[:1] in ("<", "{"):
        raise InputError(t("{file} is not a table. Save it as .xlsx or CSV.", file=file))
    lines = re.findall(r"[^\n]*\n|[^\n]+", text) if text.count("\n") < 2**20 else None
    if lines is None:
        raise _too_long(file)
    reader = csv.reader(
        lines, delimiter=find_separator(lines[:200], None), skipinitialspace=True, strict=True
    )
    grid, number = Grid("", {}, is_text=True), 0
    try:
        for number, texts in enumerate(reader, start=1):
            if "".join(texts).strip() and not texts[0].lower().startswith("sep="):
                if len(grid.lines) == MAX_LINES or "".join(texts[MAX_COLUMNS:]).strip():
                    raise _too_long(file)
                grid.lines[number] = [Cell(_typed(text)) for text in texts[:MAX_COLUMNS]]
    except csv.Error:
        words = t(
            "{file}, line {line}: a quotation mark is out of place.", file=file, line=number + 1
        )
        raise InputError(words) from None
    return grid


def _typed(text: str) -> str:
    found = _KEPT_AS_TEXT.fullmatch(text := text.strip())
    return found[1] or found[2] or "" if found else text


def _too_long(file: Upload) -> InputError:
    return InputError(
        t(
            "{file} is too large for a list of people: it may have 50 sheets, 2,000 filled rows "
            "and 200 columns on each, and 200,000 cells in all.",
            file=file,
        )
    )


def _workbook(file: Upload) -> list[Grid]:
    import openpyxl

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(BytesIO(file.data)).infolist())
            > MAX_BYTES
        ):
            raise too_large(file, MAX_BYTES)
        book: Any = openpyxl.load_workbook(BytesIO(file.data), read_only=True, data_only=True)
        if len(book.worksheets) > MAX_SHEETS:
            raise _too_long(file)
        outlines = [_Outline(sheet._get_source(), file) for sheet in book.worksheets]
        if sum(len(outline.filled) * outline.width for outline in outlines) > MAX_CELLS:
            raise _too_long(file)
        return list(map(_sheet, book.worksheets, outlines))
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers run into
        words = t("{file} is not a readable .xlsx workbook: {cause}", file=file, cause=error)
        raise InputError(words) from None


class _Outline:
    """What openpyxl's streaming reader leaves out: what is hidden, merged, or only formatted.

    Its other reader makes an object of every formatted or merged cell, which takes minutes.
    """

    def __init__(self, xml: IO[bytes], file: Upload) -> None:
        self.filled: set[int] = set()
        self.width = 0
        self.hidden_lines: set[int] = set()
        self.hidden_columns: set[int] = set()
        self.merged: list[str] = []
        self._file, self._line, self._column, self._address = file, 0, 0, ""
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        with xml:
            parser.ParseFile(xml)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag.rpartition(":")[2]:
            case "c":
                self._address, self._column = attributes.get("r", ""), self._column + 1
            case "row":
                self._line, self._column = int(attributes.get("r", self._line + 1)), 0
                if attributes.get("hidden") in ("1", "true") or attributes.get("ht") == "0":
                    self.hidden_lines.add(self._line)
            case "v" | "is":
                self._note_value()
            case "col" if attributes.get("hidden") in ("1", "true"):
                last = min(int(attributes["max"]), MAX_COLUMNS)
                self.hidden_columns.update(range(max(int(attributes["min"]) - 1, 0), last))
            case "mergeCell":
                self.merged.append(attributes["ref"])

    def _note_value(self) -> None:
        from openpyxl.utils.cell import coordinate_to_tuple

        column = coordinate_to_tuple(self._address)[1] if self._address else self._column
        self.filled.add(self._line)
        self.width = max(self.width, column)
        if len(self.filled) > MAX_LINES or self.width > MAX_COLUMNS or self._line > 2**20:
            raise _too_long(self._file)


def _sheet(sheet: Any, outline: _Outline) -> Grid:
    hidden = sheet.sheet_state != "visible"
    grid = Grid(sheet.title, {}, hidden, outline.hidden_lines, outline.hidden_columns)
    if not outline.filled:
        return grid
    rows = sheet.iter_rows(1, max(outline.filled), 1, outline.width)
    for number, row in enumerate(rows, start=1):
        cells = list(map(_cell, row)) if number in outline.filled else []
        if any(cell.text for cell in cells):
            grid.lines[number] = cells
    for line, column, covered in _merged_cells(grid, outline):
        grid.lines[line][column] = covered
    return grid


def _merged_cells(grid: Grid, outline: _Outline) -> Iterator[tuple[int, int, Cell]]:
    from openpyxl.worksheet.cell_range import CellRange

    room = len(grid.lines) * outline.width  # only a damaged file has ranges that overlap
    for area in map(CellRange, outline.merged):
        top, left = area.min_row, area.min_col - 1
        if not (first := grid.cell(top, left)).text:
            continue
        short = area.max_row - top < len(grid.lines)
        for line in range(top, area.max_row + 1) if short else list(grid.lines):
            if line in grid.lines and top <= line <= area.max_row:
                for column in range(left, min(area.max_col, outline.width)):
                    if (room := room - 1) < 0:
                        raise ValueError("merged cells overlap")
                    yield (
                        line,
                        column,
                        replace(first, from_above=line > top, from_left=column > left),
                    )


def _cell(cell: Any) -> Cell:
    if (value := cell.value) is None:
        return Cell()
    day = (
        value.date() if isinstance(value, datetime) else value if isinstance(value, date) else None
    )
    if day:
        text = day.isoformat()
    elif isinstance(value, int | float) and not isinstance(value, bool) and value % 1 == 0:
        text = _as_shown(int(value), cell.number_format)
    elif isinstance(value, float) and re.fullmatch(r"0\.0+", cell.number_format):
        whole, _, decimals = str(value).partition(".")  # room 1.10 is not room 1.1
        text = f"{whole}.{decimals.ljust(len(cell.number_format) - 2, '0')}"
    else:
        text = _typed(str(value))
    return Cell(text, day, bool(cell.font.b), bool(cell.font.strike))


def _as_shown(number: int, number_format: str) -> str:
    """A phone or room number keeps the zeros and marks of a format such as `00000 000000`."""
    digits, shown = list(str(number)), list[str]()
    parts = _MASK.findall(
        number_format.rpartition(";")[2] if "[<" in number_format else number_format
    )
    if number < 0 or any(bare and bare not in "0#-+() " for _, _, bare in parts):
        return str(number)
    places = [index for index, (_, _, bare) in enumerate(parts) if bare in ("0", "#")]
    for index, (quoted, escaped, bare) in reversed(list(enumerate(parts))):
        if index not in places:
            shown.append(quoted or escaped or bare)
            continue
        shown.append(digits.pop() if digits else bare.strip("#"))
        if index == places[0]:
            shown.append("".join(digits))
    return "".join(reversed(shown)).strip() if places else str(number)
