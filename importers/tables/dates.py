"""Dates and clock times, as apps and spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from importers.hints import Hints

NO_DAY = datetime(1970, 1, 1)
_CLOCK_CHANGE_S = 1740  # just under the least by which a zone's clocks go forward
_FRACTION = re.compile(r"(?:(?<=:\d\d)[.,]|(?<=:\d\d:\d\d):(?=\d{3}$))(\d+)")
COMPACT = re.compile(r"(20\d\d)([01]\d)([0-3]\d)([0-2]\d)([0-5]\d)([0-5]\d)(?!\d)")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d:\d\d(Z|[-+][\d:]+)?)?")
_STOPWATCH = re.compile(r"(?:(\d{1,3}):)?([0-5]?\d):([0-5]\d)")
_DAY = re.compile(r"\d(?:st|nd|rd|th)?[-/. ]+\w+[-/., ]+\d+|[a-z]{3,} \d+\w*,? \d+", re.I)
_YEAR_LAST = re.compile(r"(?<![\w:./-])(\d\d?)([-/.])(\d\d?)\2(?:\d{4}|\d\d)(?![\d:])")
_REPUBLIC = re.compile(r"^(?:民國\s*(\d{1,3})|(\d{1,3})(?=年)|(\d{3}))(?=[-/.年])")
_REPUBLIC_YEAR = 1911  # Taiwan's official years count from 1912


def date_order(texts: Iterable[str]) -> str | None:
    """The order, "dmy" or "mdy", that a column proves. None if nothing does."""
    for found in filter(None, map(_YEAR_LAST.search, texts)):
        if found[2] != "." and max(int(found[1]), int(found[3])) > 12:
            return "dmy" if int(found[1]) > 12 else "mdy"
    return None


def has_order(text: str) -> bool:
    return _YEAR_LAST.search(text) is not None


def parse_moment(text: str, order: str) -> tuple[datetime, float]:
    """The whole seconds, on `NO_DAY` if it is only a time, and the fraction."""
    if text[:14].isdecimal():
        text = COMPACT.sub(r"\1-\2-\3 \4:\5:\6", text)
    if fraction := _FRACTION.search(text):
        whole = text[: fraction.start()] + text[fraction.end() :]
        return _parse(whole, order), float("." + fraction[1])
    return _parse(text, order), 0.0


@lru_cache(maxsize=256)  # the samples of one second differ only in their fractions
def _parse(text: str, order: str) -> datetime:
    text = text.strip("'[]")
    if _ISO.fullmatch(text):
        return datetime.fromisoformat(text)
    if watch := _STOPWATCH.fullmatch(text):
        hours, minutes, seconds = (int(part or 0) for part in watch.groups())
        return NO_DAY + timedelta(hours=hours, minutes=minutes, seconds=seconds)
    from dateutil import parser

    text = _REPUBLIC.sub(lambda year: str(int(year[year.lastindex or 0]) + _REPUBLIC_YEAR), text)
    text = re.sub(r"[日_]|(UTC|GMT)(?=[-+])", " ", re.sub("[年月]", "-", text))
    numbered = _YEAR_LAST.search(text)
    day_first = numbered is not None and (order == "dmy" or numbered[2] == ".")
    try:
        moment = parser.parse(text[:80], default=NO_DAY, dayfirst=day_first, tzinfos=_zone)
    except ArithmeticError:
        raise ValueError(text) from None
    # The library would swap a day and month that do not fit, and make up a missing part.
    swapped = numbered and moment.day != int(numbered[1 if day_first else 3])
    if swapped or not (_DAY.search(text[:80]) or (":" in text and moment.date() == NO_DAY.date())):
        raise ValueError(text)
    return moment


def _zone(name: str | None, offset_s: int | None) -> timezone | None:
    if offset_s is None and name:
        raise ValueError(name)  # such as CST, which is three zones
    return None if offset_s is None else timezone(timedelta(seconds=offset_s))


def steps(times: Floats) -> NDArray[np.float32]:
    """`np.diff` in half the memory, since a night has millions."""
    return np.subtract(times[1:], times[:-1], out=np.empty(len(times[1:]), np.float32))


def to_unix(shown: Floats, hints: Hints) -> Floats:
    """Change what a local clock showed into Unix time. Its zone is asked again at each jump."""
    times = shown[known := ~np.isnan(shown)]
    step_s, went_back = steps(times), False
    jumps = np.flatnonzero((step_s > _CLOCK_CHANGE_S) | (step_s < -300)) + 1
    for row, part in zip([0, *jumps], np.split(times, jumps), strict=True):
        went_back |= bool(row and step_s[row - 1] < 0)
        part -= hints.ahead_s(round(part[0], 3), second_time=went_back) if len(part) else 0.0
    shown[known] = times
    return shown
