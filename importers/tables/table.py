"""A table's columns as text, numbers or times. A long table's numbers wait in a temporary file."""

import logging
import math
import re
import weakref
from collections.abc import Sequence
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

log = logging.getLogger(__name__)

_SECONDS_IN = {"min": 60, "h": 3600, "hr": 3600, "hour": 3600, "hours": 3600}
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_UNIX_UNTIL_S = 4.2e9  # 2103; Polar's sensors, which count from 2000, fall in the range too
_EXCEL_1970 = 25569  # a spreadsheet's date that has lost its format is a count of days
_DATE = ("date", "日期")
_ALL = slice(None)
_CHUNK_CELLS = 60_000
_LONGEST_STOPWATCH_S = 1000 * 3600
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

    def varies(self, column: int) -> bool:
        """Whether the cells that are filled differ."""
        return len(self._parsed[3][column]) > 1

    def flags(self, column: int) -> NDArray[np.bool_]:
        if self.holds_numbers(column):
            return np.asarray(self.numbers(column) == 1)
        return np.array([text.lower() in ("true", "yes", "s") for text in self.text(column)], bool)

    def numbers(self, column: int) -> Floats:
        """NaN where a cell is empty or says that it has no value."""
        return self.matrix([column])[:, 0]

    def matrix(self, columns: Sequence[int]) -> Floats:
        """A row of these columns' numbers for each row. It is the caller's to change."""
        spool, count, faults, _ = self._parsed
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
        unit = self.time_unit(column)
        compact = not unit and all(map(dates.COMPACT.match, self.first_cells(column)))
        if compact or not self.holds_numbers(column):
            return self._clock_seconds(column)[rows]
        values = self.numbers(column)[rows]
        if unit in _SECONDS_IN:
            return values * _SECONDS_IN[unit]
        if unit is None:
            unit = self._likely_unit(column, values[:500_000], steps_s)
        if unit == "days":
            return self._in_unix_time(column, (values - _EXCEL_1970) * 86400)
        values /= _PER_SECOND[unit]
        return values

    def time_unit(self, column: int) -> str | None:
        """The one that is given, or that the heading states, as "timestampms" does too."""
        rest = re.sub("elapsed|time(stamp)?", "", cells.split_name(self.heading(column))[0])
        unit = self.hints.time_unit or self.unit(column) or rest
        unit = cells.unit_key(unit) or unit.lower()
        return unit if unit in _PER_SECOND or unit in _SECONDS_IN else None

    def in_hours_and_minutes(self, column: int) -> bool:
        """Whether "22:05" is known to be so. It is otherwise minutes and seconds."""
        stated = self.hints.time_unit == "min" or self.unit(column) == "hh:mm"
        return stated or (self.find(*_DATE) is not None and self.unit(column) != "mm:ss")

    def _unit(self, column: int) -> tuple[float, str | None]:
        if unit := cells.split_name(self.heading(column))[1]:
            return cells.split_factor(unit)
        texts = (row[column] for _, row in self.sample)
        return 1.0, cells.typed_unit(next(filter(cells.is_number, texts), ""))

    def _likely_unit(self, column: int, values: Floats, steps_s: tuple[float, float]) -> str:
        rows = np.flatnonzero(~np.isnan(values))
        first, steps, step = np.append(values[rows], 0)[0], np.diff(values[rows]), 0.0
        if np.any(steps > 0):  # the mean of the ordinary steps, since times may come in bursts
            ordinary = np.abs(steps) <= 3 * np.median(steps[steps > 0])
            step = float(steps[ordinary].sum() / np.diff(rows)[ordinary].sum())
        fits = [u for u, n in _PER_SECOND.items() if steps_s[0] <= step / n <= steps_s[1]]
        unix = [u for u, n in _PER_SECOND.items() if UNIX_FROM_S < first / n < _UNIX_UNTIL_S]
        if unix and (unix[0] in fits or not fits):
            return unix[0]
        dated = UNIX_FROM_S < (first - _EXCEL_1970) * 86400 < _UNIX_UNTIL_S
        longest_s = steps_s[1] if steps_s[1] < 60 else np.inf  # a chart may have a row an hour
        if dated and not fits and steps_s[0] <= step * 86400 <= longest_s:
            return "days"
        if len(fits) == 1 and not np.all(steps == 1):  # steps of 1 may only count the rows
            return fits[0]
        raise InputError(
            f"{self.name}: {self.label(column)} rises by {step:g} a row, and names no unit. "
            "Give --time-unit (min, s, ms, us or ns), or --rate."
        )

    def _clock_seconds(self, column: int) -> Floats:
        """Times of day run on past midnight, and take their dates from a column beside them."""
        shown, zoned = self._shown(column)
        if zoned or np.any((shown < 0) | (shown > _LONGEST_STOPWATCH_S)):
            return shown if zoned else self._in_unix_time(column, shown)
        days, first, dial_s = self._days(), "\n".join(self.first_cells(column)[:1]), 86400
        if re.fullmatch(r"\d\d?:\d\d", first) and self.in_hours_and_minutes(column):
            shown *= 60
        elif re.fullmatch(r"\d\d:\d\d[.,]\d+", first):  # as Excel shows a time, with no hour
            dial_s = 3600
        rows = np.flatnonzero(~np.isnan(shown))
        turns = rows[1:][dates.steps(shown[rows]) < -dial_s / 2]
        for count, part in enumerate(np.split(shown, turns)):
            part += count * dial_s
        if days is None or dial_s == 3600:
            return shown
        shown += np.fmax.accumulate(days - np.nan_to_num(shown) // 86400) * 86400
        return self._in_unix_time(column, shown)

    def _in_unix_time(self, column: int, shown: Floats) -> Floats:
        in_utc = re.search(r"(utc|gmt)\W*$", self.heading(column), re.I)
        return shown if in_utc else dates.to_unix(shown, self.hints)

    def _days(self) -> Floats | None:
        """Each row's date, as days since 1970. A table may give only its first row's."""
        if (date := self.find(*_DATE)) is None or not self.sample:
            return None
        try:
            counted = self.holds_numbers(date)
            days = self.numbers(date) - _EXCEL_1970 if counted else self._shown(date)[0] / 86400
        except InputError as error:
            log.warning("%s. So it is read with no dates.", str(error).rstrip("."))
            return None
        return np.floor(days) if UNIX_FROM_S < days[0] * 86400 < _UNIX_UNTIL_S else None

    def _shown(self, column: int) -> tuple[Floats, bool]:
        """Seconds since 1970 as the cells show them, and whether they name their zone."""
        order, either_way = self.hints.dates, any(map(dates.has_order, self.first_cells(column)))
        if either_way and not order:
            order = dates.date_order(cells.plain(row[column]) for _, row in self.rows())
        zoned = None

        def seconds(row: Row) -> float:
            nonlocal zoned
            if (text := cells.plain(row[1][column])).casefold() in cells.MISSING:
                return math.nan
            try:
                moment, fraction_s = dates.parse_moment(text, order or "dmy")
                unclear = either_way and not order and moment != dates.parse_moment(text, "mdy")[0]
            except ValueError:
                raise self.error(row, column, "a date or time like 2025-01-31 14:05:09") from None
            if unclear:
                raise self.error(row, column, _EITHER_ORDER)
            if zoned == (not moment.tzinfo):
                raise self.error(row, column, "a zone with every time, or with none")
            if zoned := bool(moment.tzinfo):
                return moment.timestamp() + fraction_s
            return (moment - dates.NO_DAY).total_seconds() + fraction_s

        return np.fromiter(map(seconds, self.rows()), float), bool(zoned)

    @cached_property
    def _parsed(self) -> tuple[IO[bytes], int, dict[int, str], list[set[str]]]:
        """In one pass: all numbers, the count of rows, and each column's fault and first texts."""
        kinds: list[set[str]] = [set() for _ in range(self.width)]
        spool, count, faults = SpooledTemporaryFile(8 << 20), 0, dict[int, str]()  # noqa: SIM115
        weakref.finalize(self, spool.close)
        marks = [{"point": ".", "comma": ","}.get(self.hints.decimal or "")] * self.width
        units = list(map(self._unit, range(self.width)))
        flat = chain.from_iterable(map(itemgetter(1), self.rows()))
        while chunk := list(islice(flat, (_CHUNK_CELLS // self.width + 1) * self.width)):
            check_count(self.name, count * self.width + len(chunk))
            texts = [chunk[column :: self.width] for column in range(self.width)]
            for seen, some in zip(kinds, texts, strict=True):
                if len(seen) < 2:
                    seen.update(islice(filter(None, map(str.strip, set(some))), 9))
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
        return spool, count, faults, kinds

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
