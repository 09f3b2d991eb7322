"""Find a table's separator, and its header among titles, notes and rows of units."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from importers.tables.cells import MISSING, is_number, is_value, name_key, split_name, unit_key

ONE_COLUMN = "\x1f"  # a separator that no text holds
_SPLIT_DECIMAL = re.compile(r"(-?\d{1,30})(?:,(\d+(?:[eE][-+]?\d+)?))?")


class Layout(NamedTuple):
    header: list[str]  # empty if there is none
    title_rows: int
    first_data_row: int


def find_separator(lines: list[str], decimal: str | None) -> str:
    """Spaces part only numbers, since names have them too."""
    lines = [line for line in lines if line.strip() and not line.startswith("```")]
    if lines and (told := re.match(r'"?sep=([^"\n])', lines[0], re.I)):
        return told[1]
    spaced = [line.strip().split(" ") for line in lines[len(lines) // 2 :][-20:]]
    if spaced and all(len(w) > 1 and all(map(_is_bare_number, w)) for w in spaced[:-1] or spaced):
        return " "
    some = "".join(line[:500].rstrip("\n") + "\n" for line in lines[:12] + lines[12:][-20:])
    marks = [mark for mark in "\t;|," if mark in some]
    if len(marks) > 1 or any(mark not in line for mark in marks for line in some.split("\n")[:-1]):
        import clevercsv  # it takes 0.2 s to load, and so is asked only where there is a choice

        dialect = clevercsv.Sniffer().sniff(some.replace("\0", ""), delimiters=list("\t;|,"))
        marks = [dialect.delimiter or ""] if dialect else []
    found = "".join(marks) or ONE_COLUMN
    return ONE_COLUMN if found == "," and _commas_are_decimal(lines, decimal) else found


def _is_bare_number(word: str) -> bool:
    return word.casefold() in MISSING or (is_number(word) and word[-1].isdecimal())


def _commas_are_decimal(lines: list[str], decimal: str | None) -> bool:
    """Whether lines such as `-0,098` are one number each, and not two."""
    found = [_SPLIT_DECIMAL.fullmatch(line.strip()) for line in lines]
    first = next((index for index, number in enumerate(found) if number), len(found))
    numbers = [number for number in found if number]
    if not numbers or len(numbers) < 0.9 * (len(found) - first):
        return False
    if decimal == "comma" or any(n[1] == "-0" or re.match(r"0\d", n[2] or "") for n in numbers):
        return True
    if sum(n[2] is None for n in numbers[:-1]) > len(numbers) / 10:  # the last may be cut short
        return True
    counting = all(a[2] and b[2] and int(a[1]) < int(b[1]) for a, b in pairwise(numbers))
    return first > 0 and "," not in lines[first - 1] and not counting


def find_layout(rows: list[list[str]], wanted: Collection[str]) -> Layout:
    """`rows` are the first ones, with no empty row among them. `wanted` headings are folded."""
    body = rows[len(rows) // 2 :][-40:]
    votes = Counter(index for row in body for index, cell in enumerate(row) if is_value(cell))
    numeric = [index for index, count in votes.items() if 2 * count >= len(body)]
    data = next((i for i, row in enumerate(rows) if _holds_values(row, numeric)), len(rows))

    def known_headings(row: list[str]) -> int:
        too_short = sum(map(bool, row)) < min(len(numeric), 2)  # a title may be a heading's word
        if too_short or (len(row) <= 2 and any(map(is_value, row))):
            return 0
        words = (cell for cell in row if not cell[-1:].isdigit() or cell[:1].isalpha())
        return sum(name_key(cell) in wanted or split_name(cell)[0] in wanted for cell in words)

    named = list(map(known_headings, rows[:60]))
    if any(named[: data + 1]) or max(named) > 1:
        at = named.index(max(named))
    elif numeric and data < len(rows):
        headings = [i for i in range(data) if _holds_names(rows[i], numeric, body)]
        if not headings:
            while data and is_value(rows[data - 1][0]):
                data -= 1
            return Layout([], data, data)
        at = headings[-1]
        if at - 1 in headings and _holds_units(rows[at]):
            at -= 1
    else:
        filled = [sum(map(bool, row)) for row in rows]
        at = next(index for index, count in enumerate(filled) if count > 0.6 * max(filled))
    header = rows[at]
    if at + 1 < len(rows) and numeric and _holds_units(rows[at + 1]):
        units = rows[at + 1] + [""] * len(header)
        header = [_with_unit(name, unit) for name, unit in zip(header, units, strict=False)]
        return Layout(header, at, at + 2)
    return Layout(header, at, at + 1)


def _cells(row: list[str], columns: list[int]) -> list[str]:
    return [row[index] if index < len(row) else "" for index in columns]


def _holds_values(row: list[str], numeric: list[int]) -> bool:
    present = [cell for cell in _cells(row, numeric) if cell.casefold() not in MISSING]
    return bool(present) and all(map(is_value, present))


def _holds_names(row: list[str], numeric: list[int], body: list[list[str]]) -> bool:
    cells = _cells(row, numeric)
    names = sum(cell.casefold() not in MISSING for cell in cells)
    too_wide = any(row[max(map(len, body)) :]) and len(numeric) == 1
    enough = names >= max(len(cells) - 1, min(len(cells), 2))  # an index may have no heading
    return enough and not too_wide and not any(map(is_value, cells))


def _holds_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.strip("-")]
    units = sum(unit_key(cell) is not None or cell[0] + cell[-1] in ("()", "[]") for cell in filled)
    return 2 * units >= len(filled) and not any(map(is_value, filled))


def _with_unit(name: str, unit: str) -> str:
    unit = unit.strip("()[]' -")
    if not unit or split_name(name)[1] == (unit_key(unit) or unit):
        return name
    return f"{name} ({unit})"
