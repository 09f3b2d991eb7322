"""From a file to a `Table`."""

import logging
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import dropwhile

from domain.errors import InputError
from domain.files import File
from importers.hints import NO_HINTS, Hints
from importers.tables.cells import is_value, name_key, split_name
from importers.tables.layout import Layout, find_layout
from importers.tables.profile import Profile
from importers.tables.rows import Row, open_rows
from importers.tables.table import Table

log = logging.getLogger(__name__)

MAX_COLUMNS = 50_000
_SUMMARY = re.compile(r"(grand )?totals?:?|sum|average|mean|合計|總計", re.I)
_OF_A_NUMBER = frozenset("-0123456789")


def read_table(
    path: File,
    *,
    expect: Collection[str] = (),
    profiles: Sequence[Profile] = (),
    listed: re.Pattern[str] | None = None,
    hints: Hints = NO_HINTS,
) -> Table:
    """Only its start is read at once.

    `expect` lists headings that may occur, and so tells the header from a title where no numbers
    do. A last column whose folded heading matches `listed` may have several cells in a row.
    """
    wanted = set(map(name_key, expect))
    first_rows, all_rows = open_rows(path, wanted, hints.decimal)
    start = [(line, [cell.strip() for cell in row]) for line, row in first_rows if _has_text(row)]
    if not start:
        raise InputError(f"{path}: the file is empty")
    if max(len(row) for _, row in start) > MAX_COLUMNS:
        raise InputError(f"{path}: a table has {MAX_COLUMNS:,} columns at most")
    profile, layout = _recognise([row for _, row in start[:200]], wanted, profiles)
    titles = [row for _, row in start[: layout.title_rows]]
    if (above := sum(all(map(is_value, filter(None, row))) for row in titles)) > 1:
        log.warning("%s: %d rows of numbers above the header are not read", path, above)
    body = start[layout.first_data_row :]
    first_line = body[0][0] if body else start[-1][0] + 1
    width = max(map(_filled, (layout.header, *(row for _, row in body[:200]))))
    width = max(min(width, len(layout.header) or width), 1)
    header = tuple(map(profile.heading, layout.header[:width]))
    named = _filled(header)
    if open_ended := bool(listed and named and listed.fullmatch(split_name(header[named - 1])[0])):
        header, width = header[:named], named
    of_values = any(is_value(row[0]) for _, row in body[:5])

    def is_data(row: list[str]) -> bool:
        """Files that were joined repeat their header."""
        row = [row[0].lstrip("\ufeff"), *row[1:]] if row and row[0][:1] == "\ufeff" else row
        aside = of_values and row and (row == layout.header or row[0][:2] in ("# ", "//"))
        return _has_text(row) and not (aside or _SUMMARY.fullmatch(next(filter(None, row))))

    def fitted(line: int, row: list[str]) -> list[str]:
        if (filled := _filled(row)) <= width:
            return row[:width] + [""] * (width - len(row))
        if open_ended:
            return [*row[: width - 1], "|".join(row[width - 1 : filled])]
        raise InputError(
            f"{path}, line {line}: got {filled} cells, expected {width}. "
            "Is there a separator or a decimal comma inside a cell without quotes?"
        )

    def tidy(rows: Iterable[Row]) -> Iterator[Row]:
        if only := profile.rows_with:
            rows = (row for row in rows if only in map(str.strip, row[1]))
        for line, row in dropwhile(lambda row: row[0] < first_line, rows):
            if (row and row[0][:1] in _OF_A_NUMBER) or is_data(row):
                yield line, row if len(row) == width else fitted(line, row)

    return Table(
        name=str(path),
        header=header,
        notes=tuple(" ".join(row).strip() for row in titles),
        width=width,
        sample=list(tidy(body)),
        rows=lambda: tidy(all_rows()),
        hints=hints,
        profile=profile,
    )


def _recognise(
    rows: list[list[str]], wanted: Collection[str], profiles: Sequence[Profile]
) -> tuple[Profile, Layout]:
    for profile in profiles:
        if found := profile.below_preamble(rows[:30]):
            return found[0], Layout(list(found[0].columns), 0, found[1])
    layout = find_layout(rows, wanted)
    first = rows[min(layout.first_data_row, len(rows) - 1)]
    return next((p for p in profiles if p.fits(layout.header[:100], first)), Profile()), layout


def _has_text(row: list[str]) -> bool:
    return bool("".join(row).strip()) and not row[0].lower().startswith(("```", "sep="))


def _filled(row: Sequence[str]) -> int:
    return next((index + 1 for index in reversed(range(len(row))) if row[index].strip()), 0)
