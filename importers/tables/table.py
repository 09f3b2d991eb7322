"""A table's columns as text, numbers or times. A long table's numbers wait in a temporary file."""

import math
import re
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from operator import itemgetter
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.errors import InputError
from importers.hints import UNIX_FROM_S, Hints
from importers.tables import cells, dates
from importers.tables.profile import Profile
from importers.tables.rows import Row, Rows
from importers.text import check_count

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
UNIX_UNTIL_S = 4.2e9  # 2103; Polar's sensors, which count from 2000, fall in the range too
EXCEL_1970 = 25569  # a spreadsheet's date that has lost its format is a count of days
_ALL = slice(None)
_CHUNK_CELLS = 60_000
_CLOCK_CHANGE_S = 1800  # the least by which a zone's clocks go forward or back
_EITHER_MARK = "a number that reads only one way. Give --decimal point or --decimal comma"
_EITHER_ORDER = "a date that shows which is the month. Give --dates dmy or --dates mdy"


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """Columns go by index, which `find` and `require` give."""

    name: str
    header: tuple[str, ...]  # empty if the file has none
    notes: tuple[str, ...]  # the rows above the header
    width: int
    sample: list[Row] = field(repr=False)  # the first rows
    rows: Rows  # reads the file again
    hints: Hints
    profile: Profile

    @cached_property
    def keys(self) -> list[str]:
        """The headings without case, punctuation or unit: "RR-interval [ms]" is "rrinterval"."""
        return [cells.split_name(heading)[0] for heading in self.header]

    @cached_property
    def start(self) -> "Table":
        return self.of(self.sample)

    def of(self, rows: list[Row]) -> "Table":
        return replace(self, sample=rows[:250], rows=lambda: iter(rows))

    def find(self, *names: str) -> int | None:
        """The column with the first of these headings that occurs."""
        whole = [cells.name_key(heading) for heading in self.header]
        for key in map(cells.name_key, names):
            for known in (whole, self.keys):
                if key in known:
                    return known.index(key)
        return None

    def require(self, *names: str) -> int:
        if (column := self.find(*names)) is None:
            raise InputError(f"{self.name}: there is no column {names[0]!r}; {self.choices()}")
        return column

    def choices(self) -> str:
        if not self.header:
            return f"it has no header, and columns 0 to {self.width - 1}"
        return "it has " + ", ".join(f"{i} ({h[:40]})" for i, h in enumerate(self.header[:20]))

    def heading(self, column: int) -> str:
        return self.header[column] if self.header else ""

    def label(self, column: int) -> str:
        return f"column {self.header[column][:60]!r}" if self.header else f"column {column}"

    def error(self, row: int | Row, column: int, expected: str) -> InputError:
        line, texts = row if isinstance(row, tuple) else next(islice(self.rows(), row, None))
        where = f"{self.name}, line {line}, {self.label(column)}"
        return InputError(f"{where}: got {texts[column].strip()[:60]!r}, expected {expected}")

    def note(self, pattern: str) -> re.Match[str] | None:
        """Search the rows above the header. Over a lone column, the last note passes for one."""
        notes = (*self.notes, *self.header) if self.width == 1 else self.notes
        return re.search(pattern, cells.plain("\n".join(n[:300] for n in notes)), re.I | re.M)

    def unit(self, column: int) -> str | None:
        """The unit in the heading, in a row below it, or beside the numbers."""
        return self._unit(column)[1]

    def text(self, column: int) -> list[str]:
        return [row[column].strip() for _, row in self.rows()]

    def first_cells(self, column: int) -> list[str]:
        """Those that are not missing."""
        texts = (row[column].strip() for _, row in self.sample)
        return list(islice((text for text in texts if text.casefold() not in cells.MISSING), 50))

    def holds_numbers(self, column: int) -> bool:
        present = self.first_cells(column)
        return 2 * sum(map(cells.is_number, present)) > len(present)

    def flags(self, column: int) -> NDArray[np.bool_]:
        if self.holds_numbers(column):
            return np.asarray(self.numbers(column) == 1)
        return np.array([text.lower() in ("true", "yes", "s") for text in self.text(column)], bool)

    def numbers(self, column: int) -> Floats:
        """NaN where a cell is empty or says that it has no value."""
        return self.matrix([column])[:, 0]

    def matrix(self, columns: Sequence[int]) -> Floats:
        """A row of these columns' numbers for each row. It is the caller's to change."""
        spool, count, faults = self._parsed
        if fault := next(filter(None, map(faults.get, columns)), None):
            raise InputError(fault)
        values, step = np.empty((count, len(columns))), _CHUNK_CELLS // self.width + 1
        spool.seek(0)
        for first in range(0, count, step):
            chunk = np.frombuffer(spool.read(8 * step * self.width)).reshape(-1, self.width)
            values[first : first + step] = chunk[:, columns]
        return values

    def seconds(
        self,
        column: int,
        steps_s: tuple[float, float] = (0, np.inf),
        rows: slice | NDArray[np.int64] = _ALL,
    ) -> Floats:
        """A column of times. Dates and Unix times of any unit come as Unix seconds.

        Bare numbers take the one unit that brings their usual step within `steps_s`.
        """
        if not self.holds_numbers(column):
            return np.fromiter(self._clock_seconds(column), float)[rows]
        values, key = self.numbers(column)[rows], cells.split_name(self.heading(column))[0]
        unit = self.hints.time_unit or self.unit(column)
        unit = unit or cells.unit_key(re.sub(r"elapsed|timestamp|time", "", key))
        if unit == "min":
            return values * 60
        if unit not in _PER_SECOND:
            unit = self._time_unit(column, values[:500_000], steps_s)
        if unit == "days":
            local = (values - EXCEL_1970) * 86400
            return local - self.hints.ahead_s(round(np.nanmin(local)))
        values /= _PER_SECOND[unit]
        return values

    def _unit(self, column: int) -> tuple[float, str | None]:
        if unit := cells.split_name(self.heading(column))[1]:
            return cells.split_factor(unit)
        texts = (row[column] for _, row in self.sample)
        return 1.0, cells.typed_unit(next(filter(cells.is_number, texts), ""))

    def _time_unit(self, column: int, values: Floats, steps_s: tuple[float, float]) -> str:
        rows = np.flatnonzero(~np.isnan(values))
        first, steps, step = np.append(values[rows], 0)[0], np.diff(values[rows]), 0.0
        if np.any(steps > 0):  # the mean of the ordinary steps, since times may come in bursts
            ordinary = steps <= 3 * np.median(steps[steps > 0])
            step = float(steps[ordinary].sum() / np.diff(rows)[ordinary].sum())
        fits = [u for u, n in _PER_SECOND.items() if steps_s[0] <= step / n <= steps_s[1]]
        unix = [u for u, n in _PER_SECOND.items() if UNIX_FROM_S < first / n < UNIX_UNTIL_S]
        if unix and (unix[0] in fits or not fits):
            return unix[0]
        dated = UNIX_FROM_S < (first - EXCEL_1970) * 86400 < UNIX_UNTIL_S
        if dated and not fits and steps_s[0] <= step * 86400 <= steps_s[1]:
            return "days"
        if len(fits) == 1 and not np.all(steps == 1):  # steps of 1 may only count the rows
            return fits[0]
        raise InputError(
            f"{self.name}: {self.label(column)} rises by {step:g} a row, and names no unit. "
            "Give --time-unit (s, ms, us or ns), or --rate."
        )

    def _clock_seconds(self, column: int) -> Iterator[float]:
        """Times of day run on past midnight. Local dates take their zone's offset at each jump."""
        order, either_way = self.hints.dates, any(map(dates.has_order, self.first_cells(column)))
        if either_way and not order:
            order = dates.date_order(cells.plain(row[column]) for _, row in self.rows())
        shift_s, before = 0.0, 0.0
        for row in self.rows():
            if (text := cells.plain(row[1][column])).casefold() in cells.MISSING:
                yield math.nan
                continue
            try:
                moment, fraction_s = dates.parse_moment(text, order or "dmy")
                unclear = either_way and not order and moment != dates.parse_moment(text, "mdy")[0]
            except ValueError:
                raise self.error(row, column, "a date or time like 2025-01-31 14:05:09") from None
            if unclear:
                raise self.error(row, column, _EITHER_ORDER)
            if moment.tzinfo:
                yield moment.timestamp() + fraction_s
                continue
            if (shown := (moment - dates.NO_DAY).total_seconds()) < UNIX_FROM_S:
                shift_s += 86400 if 0 <= shown < before - 43200 else 0
            elif abs(shown - before) > _CLOCK_CHANGE_S - 60:
                shift_s = -self.hints.ahead_s(shown, second_time=shown < before)
            before = shown
            yield shown + fraction_s + shift_s

    @cached_property
    def _parsed(self) -> tuple[IO[bytes], int, dict[int, str]]:
        """Every column's numbers, in one pass; the count of rows; and each column's first fault."""
        spool, count, faults = SpooledTemporaryFile(8 << 20), 0, dict[int, str]()  # noqa: SIM115
        weakref.finalize(self, spool.close)
        marks = [{"point": ".", "comma": ","}.get(self.hints.decimal or "")] * self.width
        units = list(map(self._unit, range(self.width)))
        flat = chain.from_iterable(map(itemgetter(1), self.rows()))
        while chunk := list(islice(flat, (_CHUNK_CELLS // self.width + 1) * self.width)):
            check_count(self.name, count * self.width + len(chunk))
            texts = [chunk[column :: self.width] for column in range(self.width)]
            marks = [m or cells.proven_mark(t) for m, t in zip(marks, texts, strict=True)]
            any_mark = next(filter(None, marks), None)  # "1,136" could be either; others show which
            values = np.zeros((len(texts[0]), self.width))
            for column in set(range(self.width)).difference(faults):
                mark, (factor, unit) = marks[column] or any_mark, units[column]
                try:
                    values[:, column] = (
                        self._read(count, column, texts[column], mark, unit) * factor
                    )
                except InputError as error:
                    faults[column] = str(error)
            spool.write(np.where(np.isfinite(values), values, np.nan).tobytes())
            count += len(values)
        return spool, count, faults

    def _read(
        self, first: int, column: int, texts: Sequence[str], mark: str | None, unit: str | None
    ) -> Floats:
        if mark is None:
            joined = "\n".join(texts)
            if "," in joined or ("." in joined and re.search(r"(?m)^ *\d{3} *$", joined)):
                marked = next(n for n, text in enumerate(texts) if re.search("[.,]", text))
                raise self.error(first + marked, column, _EITHER_MARK)
        if mark != ",":
            try:
                return np.array(texts, float)
            except ValueError:
                pass
        values = {}
        for text in dict.fromkeys(texts):
            try:
                values[text] = cells.parse_number(text, mark or ".", unit)
            except ValueError:
                like = f"in {unit or 'no unit'}, like the rest"
                like = like if cells.typed_unit(text) else f"like 12{mark or '.'}5"
                raise self.error(first + texts.index(text), column, f"a number {like}") from None
        return np.array([values[text] for text in texts])
