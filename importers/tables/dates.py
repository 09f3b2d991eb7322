"""Dates and clock times, as apps and spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:^|[T\s_,]+)(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,2}):(?P<s>\d\d)(?P<part>[.,]\d+)?"
    r"\s*(?P<half>[AP]M)?\s*(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<zh>\d\d):?(?P<zm>\d\d)?)?$",
    re.I,
)
_CLOCK_FIRST = re.compile(r"(\d\d?:[\d:.]+(?: ?[AP]M)?),? (\w+[-/. ]\w+[-/., ]+\d+)", re.I)
_EITHER_WAY = re.compile(r"(\d\d?)[-/](\d\d?)[-/](?:\d{4}|\d\d)(?!\d)")
_EPOCH = date(1970, 1, 1)
_REPUBLIC_YEAR = 1911  # Taiwan's official years count from 1912


def date_order(texts: Iterable[str]) -> str | None:
    """The order, "dmy" or "mdy", that a column proves. None if it matters and nothing does."""
    matters = False
    for text in texts:
        turned = _CLOCK_FIRST.fullmatch(text)
        if found := _EITHER_WAY.match(turned[2] if turned else text):
            first, second = int(found[1]), int(found[2])
            if max(first, second) > 12:
                return "dmy" if first > 12 else "mdy"
            matters |= first != second
    return None if matters else "dmy"


def parse_moment(text: str, order: str) -> tuple[date | None, float]:
    """The day, if there is one, and the seconds since its midnight. With no zone, it is UTC."""
    text = text.strip("'[]")
    if turned := _CLOCK_FIRST.fullmatch(text):
        text = f"{turned[2]} {turned[1]}"
    clock = _CLOCK.search(text)
    if clock is None:
        return _day(text, order), 0.0
    day = _day(text[: clock.start()], order) if clock.start() else None
    hours, minutes, seconds = int(clock["h"] or 0), int(clock["m"]), int(clock["s"])
    if clock["h"] is None and not clock["part"] and (day or clock["half"]):
        hours, minutes, seconds = minutes, seconds, 0
    if minutes > 59 or seconds > 60:
        raise ValueError(text)
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"].upper() == "PM")
    zone_s = int(clock["zh"] or 0) * 3600 + int(clock["zm"] or 0) * 60
    part = float("0." + (clock["part"] or ".0")[1:])
    seconds += hours * 3600 + minutes * 60 + (zone_s if clock["sign"] == "-" else -zone_s)
    return day, seconds + part


def has_zone(text: str) -> bool:
    clock = _CLOCK.search(text.strip("'[]"))
    return clock is not None and bool(clock["sign"] or re.search("Z|UTC|GMT", clock[0], re.I))


def unix_time(day: date, seconds: float) -> float:
    return (day - _EPOCH).days * 86400 + seconds


@lru_cache(maxsize=256)
def _day(text: str, order: str) -> date:
    numbers = re.findall(r"\d+", text)
    republic = "年" in text or "民國" in text  # unless the year has four digits
    named = [w[:3] for w in re.findall(r"[a-z]{3,}", text.lower()) if w[:3] in _MONTHS]
    if named and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        month = str(_MONTHS.index(named[0]) + 1)
    elif len(numbers) != 3 or max(map(len, numbers)) > 4:
        raise ValueError(text)
    elif len(numbers[0]) > 2 or republic:
        year, month, day = numbers
    elif order == "mdy" and "." not in text:
        month, day, year = numbers
    else:
        day, month, year = numbers
    century = {2: 2000 if int(year) < 69 else 1900, 3: _REPUBLIC_YEAR}.get(len(year), 0)
    if republic and len(year) < 4:
        century = _REPUBLIC_YEAR
    return date(int(year) + century, int(month), int(day))
