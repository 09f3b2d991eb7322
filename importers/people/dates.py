"""The dates in a list of people. All lie in the past, and the list as a whole shows their order."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from domain.language import t
from domain.site_lists import FIELDS, DateOrder, Doubt, Row
from importers.people import words
from importers.tables.cells import plain
from importers.tables.dates import parse_moment

_REPUBLIC_YEAR = 1911  # Taiwan's official years count from 1912
_EXCEL_DAY_0 = date(1899, 12, 30)
_YOUNGEST, _OLDEST = 15, 115
_NUMBERED = re.compile(
    r"(\d{1,4}) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{1,4})\.?(?: \d\d?:[\d:]+(?: ?[AP]M)?)?"
)
_PACKED = re.compile(r"(\d{2,3})()(\d\d)(\d\d)")
_BEFORE_REPUBLIC = re.compile(r"^民國?前\s*(\d\d?)")
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd", "roc")


def settle_dates(rows: list[Row], headings: list[str], told: DateOrder | None) -> list[Doubt]:
    """Rewrite the rows' dates in ISO 8601. Returns the question, if their order is not clear."""
    dated = [(row, field) for row in rows for field in words.DATES if field in row.cells]
    readings = {text: _readings(text) for text in (plain(row.cells[f]) for row, f in dated)}
    orders = [told] if told else _possible_orders(readings.values(), headings)
    unclear: list[Doubt] = []
    for row, field in dated:
        text = plain(row.cells.pop(field))
        found = readings[text]
        days = {found[order] for order in orders if order in found}
        if not days and (not told or _shows_its_order(text)):
            days = set(found.values())
        if len(days) == 1:
            _put(row, field, days.pop(), text)
            continue
        if days:
            said = t(
                "{place}: “{text}” may be {days}, "
                "and no other date shows which is the month or the year.",
                place=row.place,
                text=text,
                days=" / ".join(sorted(map(str, days))),
            )
            unclear.append(Doubt(said, "dates"))
        elif re.search(r"\d", text) and not re.fullmatch(r"\D*\d{4}\D*", text):
            said = t("{field}: “{text}” is not a date.", field=t(FIELDS[field]), text=text)
            row.doubts.append(Doubt(said, "cells", field))
        else:
            said = t(
                "{field}: “{text}” is no full date, and is not read.",
                field=t(FIELDS[field]),
                text=text,
            )
            row.remarks.append(said)
    return unclear[:1]


def _possible_orders(
    every: Iterable[dict[DateOrder, date]], headings: list[str]
) -> list[DateOrder]:
    """Those that suit every date. Outside Taiwan, 14/03/26 is not read year first."""
    heading = plain(" ".join(headings)).lower()
    usual: list[DateOrder] = ["dmy", "mdy"]
    if "民國" in heading:
        usual = ["roc"]
    elif re.search(r"\bdd?\Wmm?\W", heading):
        usual = ["dmy"]
    elif re.search(r"\bmm?\Wdd?\Wy", heading):
        usual = ["mdy"]
    elif words.CHINESE.search(heading):
        usual = ["dmy", "mdy", "ymd" if "西元" in heading else "roc"]
    readings = [found for found in every if found]
    fitting = [order for order in _ORDERS if all(order in found for found in readings)]
    return (
        [order for order in fitting if order in usual]
        or (fitting if fitting != ["ymd"] else [])
        or usual
    )


def _shows_its_order(text: str) -> bool:
    return re.match(r"\d{3}|民|\d+年", text) is not None


def _readings(text: str) -> dict[DateOrder, date]:
    """What the text means in each order in which it is a date."""
    numbered = _NUMBERED.fullmatch(text) or _PACKED.fullmatch(text)
    if numbered is None:
        day = _spelt_out(text)
        return dict.fromkeys(_ORDERS, day) if day else {}
    first, mark, middle, last = numbered.groups()
    a, b, c = int(first), int(middle), int(last)
    fields: dict[DateOrder, tuple[int, int, int]]
    if len(first) == 4:
        fields = dict.fromkeys(_ORDERS, (a, b, c))
    elif len(first) == 3:
        fields = {"roc": (a + _REPUBLIC_YEAR, b, c)}
    elif len(last) == 4:
        fields = {"dmy": (c, b, a)} if mark == "." else {"dmy": (c, b, a), "mdy": (c, a, b)}
    else:
        fields = {"roc": (a + _REPUBLIC_YEAR, b, c), "ymd": (_past_year(a), b, c)}
        if len(last) == 2:
            fields |= {"dmy": (_past_year(c), b, a), "mdy": (_past_year(c), a, b)}
    found = {}
    for order, parts in fields.items():
        with suppress(ValueError):
            found[order] = date(*parts)
    return found


def _past_year(two_digits: int) -> int:
    this_year = date.today().year
    return this_year - (this_year - two_digits) % 100


def _spelt_out(text: str) -> date | None:
    """A date that has only one meaning."""
    if re.fullmatch(r"\d{4,5}(\.0+)?", text):
        serial = int(float(text))
        is_a_year = 1890 <= serial <= date.today().year
        return None if is_a_year else _EXCEL_DAY_0 + timedelta(days=serial)
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    text = _BEFORE_REPUBLIC.sub(lambda year: str(_REPUBLIC_YEAR + 1 - int(year[1])), text)
    text = re.sub(r"(?<=\d) (?=[年月日])|(?<=[年月]) |^西元 ?", "", text)
    try:
        day = parse_moment(text, "dmy")[0].date() if re.search(r"\d.*\D.*\d", text) else None
    except ValueError:
        return None
    if day and re.search(r"\d{4}|民|年", text) is None:
        return None if ":" in text else day.replace(year=_past_year(day.year % 100))
    return day


def _put(row: Row, field: str, day: date, text: str) -> None:
    """Nobody here is a child. Excel itself turns a year typed as 26 into 2026."""
    age = date.today().year - day.year
    if field == "born" and -50 < age < _YOUNGEST:
        with suppress(ValueError):  # 1900 had no 29 February
            day, age = day.replace(year=day.year - 100), age + 100
        if re.search(r"\d{4}", text):
            row.remarks.append(
                t("Date of birth: {text} is taken to mean {day}.", text=text, day=day)
            )
    if field == "born" and not _YOUNGEST <= age <= _OLDEST:
        said = t("Date of birth: “{text}” would make them {age} years old.", text=text, age=age)
        row.doubts.append(Doubt(said, "cells", field))
    else:
        row.cells[field] = day.isoformat()
