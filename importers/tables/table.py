"""A table's columns as text, numbers, dates or times."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from importers.hints import Hints
from importers.tables import cells
from importers.tables.dates import date_order, has_zone, parse_moment, unix_time

_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_UNIX_S = (6e8, 4.2e9)  # 1989 to 2103; Polar's sensors, which count from 2000, fall in it too
_EXCEL_1970 = 25569  # a spreadsheet's date that has lost its format is a count of days
_SAMPLE = 500


@dataclass(frozen=True, eq=False)
class Table:
    """Columns go by index, which `find` and `require` give."""

    name: str
    header: tuple[str, ...]  # empty if the file has none
    notes: tuple[str, ...]  # the rows above the header
    cells: np.ndarray  # rows by columns of stripped text
    lines: np.ndarray  # each row's line in the file
    hints: Hints = field(repr=False)

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def width(self) -> int:
        return int(self.cells.shape[1])

    @cached_property
    def keys(self) -> list[str]:
        """The headings without case, punctuation or unit: "RR-interval [ms]" is "rrinterval"."""
        return [cells.split_name(heading)[0] for heading in self.header]

    def first(self, rows: int) -> "Table":
        return replace(self, cells=self.cells[:rows], lines=self.lines[:rows])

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

    def error(self, row: int, column: int, expected: str) -> InputError:
        got = str(self.cells[row, column])[:60]
        where = f"{self.name}, line {self.lines[row]}, {self.label(column)}"
        return InputError(f"{where}: got {got!r}, expected {expected}")

    def note(self, pattern: str) -> re.Match[str] | None:
        """Search the rows above the header. Over a lone column, the last note passes for one."""
        notes = self.notes + self.header * (self.width == 1)
        return re.search(pattern, cells.plain("\n".join(notes)), re.I | re.M)

    def unit(self, column: int) -> str | None:
        """The unit in the heading, in a row below it, or beside the numbers."""
        if self.header and (unit := cells.split_name(self.header[column])[1]):
            return unit
        first = next(filter(cells.is_number, self.cells[:_SAMPLE, column]), "")
        return cells.unit_key(re.sub(r"^[-+(\d.,' ]+([eE][-+]?\d+)?\)?", "", cells.plain(first)))

    def text(self, column: int) -> list[str]:
        return list(self.cells[:, column].tolist())

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with its line number."""
        return zip(self.lines.tolist(), self.cells.tolist(), strict=True)

    def holds_numbers(self, column: int) -> bool:
        present = [c for c in self.cells[:_SAMPLE, column] if c.casefold() not in cells.MISSING]
        return 2 * sum(map(cells.is_number, present)) > len(present)

    def numbers(self, column: int) -> Floats:
        """NaN where a cell is empty or says that it has no value."""
        texts, mark = self.cells[:, column], self._mark(column)
        try:
            if mark == "," and np.any(np.strings.find(texts, ".") >= 0):
                raise ValueError
            ready = texts if mark == "." else np.strings.replace(texts, ",", ".")
            values = np.where(ready == "", "nan", ready).astype(np.float64)
        except ValueError:
            values = self._numbers_one_by_one(column, mark)
        return np.where(np.isfinite(values), values, np.nan)

    def dates(self, column: int) -> list[date | None]:
        return [moment and moment[0] for moment in self._moments(column, need_day=True)]

    def seconds(self, column: int, steps_s: tuple[float, float] = (0, np.inf)) -> Floats:
        """A column of times. Dates and Unix times of any unit come as Unix seconds.

        Bare numbers take the one unit that brings their usual step within `steps_s`.
        """
        if not self.holds_numbers(column):
            return self._clock_seconds(column)
        values = self.numbers(column)
        unit = self.hints.time_unit or self.unit(column) or self._unit_in_name(column)
        if unit == "min":
            return values * 60
        if unit not in _PER_SECOND:
            unit = self._time_unit(column, values, steps_s)
        if unit == "days":
            return self._from_local((values - _EXCEL_1970) * 86400)
        return values / _PER_SECOND[unit]

    def _from_local(self, seconds: Floats) -> Floats:
        known = seconds[seconds > _UNIX_S[0]]
        return seconds - self.hints.ahead_s(round(known[0])) if len(known) else seconds

    def _unit_in_name(self, column: int) -> str | None:
        key = self.keys[column] if self.header else ""
        return cells.unit_key(re.sub(r"elapsed|timestamp|time", "", key))

    def _time_unit(self, column: int, values: Floats, steps_s: tuple[float, float]) -> str:
        known = values[~np.isnan(values)]
        steps = np.diff(known)
        step = 0.0
        if np.any(steps > 0):  # the mean of the ordinary steps, since times may come in bursts
            step = float(np.mean(steps[steps <= 3 * np.median(steps[steps > 0])]))
        fits = [u for u, n in _PER_SECOND.items() if steps_s[0] <= step / n <= steps_s[1]]
        unix = [u for u, n in _PER_SECOND.items() if _UNIX_S[0] < known[0] / n < _UNIX_S[1]]
        if unix and (unix[0] in fits or not fits):
            return unix[0]
        dated = _UNIX_S[0] < (known[0] - _EXCEL_1970) * 86400 < _UNIX_S[1]
        if dated and not fits and steps_s[0] <= step * 86400 <= steps_s[1]:
            return "days"
        if len(fits) == 1 and not np.all(steps == 1):  # steps of 1 may only count the rows
            return fits[0]
        raise InputError(
            f"{self.name}: {self.label(column)} rises by {step:g} a row, and names no unit. "
            "Give --time-unit (s, ms, us or ns), or --rate."
        )

    def _clock_seconds(self, column: int) -> Floats:
        seconds = np.full(len(self), np.nan)
        days_passed, before = 0, 0.0
        for row, moment in enumerate(self._moments(column, need_day=False)):
            if moment and moment[0]:
                seconds[row] = unix_time(moment[0], moment[1])
            elif moment:
                days_passed += moment[1] < before - 43200  # midnight
                seconds[row], before = moment[1] + days_passed * 86400, moment[1]
        zoned = any(map(has_zone, self.cells[:_SAMPLE, column]))
        return seconds if zoned else self._from_local(seconds)

    def _moments(self, column: int, need_day: bool) -> Iterator[tuple[date | None, float] | None]:
        texts = [cells.plain(text) for text in self.text(column)]
        order = self.hints.dates or date_order(texts)
        for row, text in enumerate(texts):
            if text.casefold() in cells.MISSING:
                yield None
                continue
            try:
                moment = parse_moment(text, order or "dmy")
                if order is None and moment != parse_moment(text, "mdy"):
                    raise self.error(
                        row,
                        column,
                        "a date that shows which is the month. Write it like 2025-01-31, "
                        "or give --dates dmy or --dates mdy",
                    )
                if need_day and moment[0] is None:
                    raise ValueError(text)
            except InputError:
                raise
            except ValueError:
                raise self.error(row, column, "a date or time like 2025-01-31 14:05:09") from None
            yield moment

    @cached_property
    def _proven_marks(self) -> list[str | None]:
        rows = max(5, min(_SAMPLE, 20_000 // self.width))
        sample = self.cells[:: max(1, len(self) // rows)]
        proofs = ([m for text in column if (m := cells.decimal_mark(text))] for column in sample.T)
        return [max(".,", key=marks.count) if marks else None for marks in proofs]

    def _mark(self, column: int) -> str:
        """The decimal mark. "1,136" could be either, so other cells must show which."""
        if self.hints.decimal:
            return "," if self.hints.decimal == "comma" else "."
        if mark := self._proven_marks[column]:
            return mark
        texts = self.cells[:, column]
        commas, points = (np.strings.find(texts, mark) >= 0 for mark in ",.")
        marked = np.flatnonzero(commas | points)
        if mark := next(filter(None, map(cells.decimal_mark, texts[marked[:_SAMPLE]])), None):
            return mark
        if mark := next(filter(None, self._proven_marks), None):
            return mark
        hundreds = np.strings.isdecimal(texts) & (np.strings.str_len(texts) == 3)
        if commas.any() or (points.any() and hundreds.any()):
            expected = "a number that reads only one way. Give --decimal point or --decimal comma"
            raise self.error(marked[0], column, expected)
        return "."

    def _numbers_one_by_one(self, column: int, mark: str) -> Floats:
        values, unit = np.full(len(self), np.nan), self.unit(column)
        for row, text in enumerate(self.text(column)):
            if text.casefold() not in cells.MISSING:
                try:
                    values[row], typed = cells.parse_number(text, mark)
                except ValueError:
                    raise self.error(row, column, f"a number like 12{mark}5") from None
                if typed not in (None, unit):
                    raise self.error(row, column, f"a number in {unit or 'no unit'}, like the rest")
        return values
