"""A table's columns as text, numbers, dates or times. Only numbers are kept in memory."""

import math
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.errors import InputError
from importers.hints import UNIX_FROM_S, Hints
from importers.tables import cells, dates
from importers.tables.profile import Profile
from importers.tables.rows import Row, Rows
from importers.text import MAX_ITEMS

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_UNIX_UNTIL_S = 4.2e9  # 2103; Polar's sensors, which count from 2000, fall in the range too
_EXCEL_1970 = 25569  # a spreadsheet's date that has lost its format is a count of days
_ALL = slice(None)
_CHUNK_CELLS = 60_000
_EITHER_MARK = "a number that reads only one way. Give --decimal point or --decimal comma"
_EITHER_ORDER = (
    "a date that shows which is the month. Write it like 2025-01-31, "
    "or give --dates dmy or --dates mdy"
)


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

    def numbers(self, column: int) -> Floats:
        """NaN where a cell is empty or says that it has no value."""
        if isinstance(values := self._numbers[column], InputError):
            raise values
        return np.frombuffer(values)

    def dates(self, column: int) -> list[date | None]:
        return [moment and moment[0].date() for moment in self._moments(column, need_day=True)]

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
        values, key = self.numbers(column)[rows], self.keys[column] if self.header else ""
        unit = self.hints.time_unit or self.unit(column)
        unit = unit or cells.unit_key(re.sub(r"elapsed|timestamp|time", "", key))
        if unit == "min":
            return values * 60
        if unit not in _PER_SECOND:
            unit = self._time_unit(column, values[:500_000], steps_s)
        if unit == "days":
            local = (values - _EXCEL_1970) * 86400
            return local - self.hints.ahead_s(round(np.nanmin(local)))
        return values if unit == "s" else values / _PER_SECOND[unit]

    def _unit(self, column: int) -> tuple[float, str | None]:
        if self.header and (unit := cells.split_name(self.header[column])[1]):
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
        unix = [u for u, n in _PER_SECOND.items() if UNIX_FROM_S < first / n < _UNIX_UNTIL_S]
        if unix and (unix[0] in fits or not fits):
            return unix[0]
        dated = UNIX_FROM_S < (first - _EXCEL_1970) * 86400 < _UNIX_UNTIL_S
        if dated and not fits and steps_s[0] <= step * 86400 <= steps_s[1]:
            return "days"
        if len(fits) == 1 and not np.all(steps == 1):  # steps of 1 may only count the rows
            return fits[0]
        raise InputError(
            f"{self.name}: {self.label(column)} rises by {step:g} a row, and names no unit. "
            "Give --time-unit (s, ms, us or ns), or --rate."
        )

    def _clock_seconds(self, column: int) -> Iterator[float]:
        midnights_s, before, ahead_s = 0.0, 0.0, None
        for moment in self._moments(column, need_day=False):
            if moment is None:
                yield math.nan
            elif moment[0].tzinfo:
                yield moment[0].timestamp() + moment[1]
            elif (shown := (moment[0] - dates.NO_DAY).total_seconds()) > UNIX_FROM_S:
                ahead_s = self.hints.ahead_s(shown) if ahead_s is None else ahead_s
                yield shown + moment[1] - ahead_s
            else:
                if shown < before - 43200:
                    midnights_s += 86400
                before = shown
                yield shown + moment[1] + midnights_s

    def _moments(self, column: int, need_day: bool) -> Iterator[tuple[datetime, float] | None]:
        order = self.hints.dates
        either_way = need_day or any(map(dates.has_order, self.first_cells(column)))
        if not order and either_way:
            order = dates.date_order(cells.plain(row[column]) for _, row in self.rows())
        for row in self.rows():
            if (text := cells.plain(row[1][column])).casefold() in cells.MISSING:
                yield None
                continue
            try:
                moment = dates.parse_moment(text, order or "dmy")
                unclear = either_way and not order and moment != dates.parse_moment(text, "mdy")
                if need_day and ":" in text and moment[0].date() == dates.NO_DAY.date():
                    raise ValueError(text)
            except ValueError:
                raise self.error(row, column, "a date or time like 2025-01-31 14:05:09") from None
            if unclear:
                raise self.error(row, column, _EITHER_ORDER)
            yield moment

    @cached_property
    def _numbers(self) -> "list[array[float] | InputError]":
        """Every column in one pass. An error waits until its column is asked for."""
        columns: list[array[float] | InputError] = [array("d") for _ in range(self.width)]
        told = {"point": ".", "comma": ","}.get(self.hints.decimal or "")
        marks, units = [told] * self.width, list(map(self._unit, range(self.width)))
        flat, done = chain.from_iterable(row for _, row in self.rows()), 0
        while chunk := list(islice(flat, (_CHUNK_CELLS // self.width + 1) * self.width)):
            if done * self.width + len(chunk) > MAX_ITEMS:
                raise InputError(f"{self.name}: it may hold {MAX_ITEMS:,} cells at most; split it")
            texts = [chunk[column :: self.width] for column in range(self.width)]
            marks = [
                m or cells.proven_mark("\n".join(t)) for m, t in zip(marks, texts, strict=True)
            ]
            any_mark = next(filter(None, marks), None)  # "1,136" could be either; others show which
            for column, kept in enumerate(columns):
                if isinstance(kept, array):
                    mark, (factor, unit) = marks[column] or any_mark, units[column]
                    try:
                        values = self._parse(done, column, texts[column], mark, unit) * factor
                        kept.frombytes(np.where(np.isfinite(values), values, np.nan).tobytes())
                    except InputError as error:
                        columns[column] = InputError(str(error))
            done += len(texts[0])
        return columns

    def _parse(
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
