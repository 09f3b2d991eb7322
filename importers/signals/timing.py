"""When each row of a table was sampled."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.errors import InputError
from importers.tables import Table
from importers.tables.dates import unix_time

# Best first: a sensor's own clock is steadier than the phone's that logged it.
TIME_NAMES = (
    *("sensor timestamp", "time", "timestamp", "t", "seconds elapsed", "elapsed time", "elapsed"),
    *("phone timestamp", "datetime", "date time", "unix time", "epoch", "clock", "seconds", "secs"),
    *("sec", "millis", "micros", "time ms", "time s", "time us", "time ns", "date", "時間", "zeit"),
)
COUNTER_NAMES = ("sample", "samples", "index", "n", "no", "sample number", "row", "beat", "id")
MAX_SPAN_S = 14 * 86400
_UNIX_FROM_S = 6e8
_SURELY_A_GAP_S = 2.0


class Grid(NamedTuple):
    rate: float
    places: NDArray[np.int64]  # each row's sample number


def time_column(table: Table) -> int | None:
    if table.header:
        named = table.find(*TIME_NAMES)
        like = (i for i, key in enumerate(table.keys) if key.startswith("time") and len(table))
        return next((i for i in like if rises(table, i)), None) if named is None else named
    return 0 if table.width > 1 and rises(table, 0) else None


def rises(table: Table, column: int) -> bool:
    """Whether a column could be times: dates, or numbers that never fall."""
    if not table.holds_numbers(column):
        return ":" in table.cells[0, column]
    steps = np.diff(table.numbers(column))
    return not np.any(steps < 0) and bool(np.any(steps > 0))


def row_times(
    table: Table, column: int, steps_s: tuple[float, float], slack_s: float = 2.0
) -> Floats:
    """Seconds for every row: Unix time if the table tells it. A missing time is worked out.

    A row may be up to `slack_s` earlier than the one above.
    """
    times = table.seconds(column, steps_s)
    known = np.flatnonzero(~np.isnan(times))
    if len(known) < min(2, len(table)) or not len(known):
        raise InputError(f"{table.name}: {table.label(column)} holds no times; give --rate")
    if len(known) < len(times):
        rows, step = np.arange(len(times)), np.median(np.diff(times[known]) / np.diff(known))
        times = np.interp(rows, known, times[known] - known * step) + rows * step
    if len(back := np.flatnonzero(np.diff(times) < -slack_s)):
        raise table.error(back[0] + 1, column, "a time after that of the row above")
    if times[-1] < times[0]:
        raise InputError(f"{table.name}: its times run backwards; sort the rows, oldest first")
    if np.ptp(times) > MAX_SPAN_S:
        row = int(np.argmax(times - times[0] > MAX_SPAN_S))
        raise table.error(row, column, f"a time within {MAX_SPAN_S // 86400} days of the first")
    phone = table.find("phone timestamp")
    if phone is not None and phone != column:
        times = times - times[0] + row_times(table.first(200), phone, steps_s)[0]
    elif (date := table.find("date", "日期")) is not None and not table.holds_numbers(column):
        with suppress(InputError):  # a date that reads two ways leaves the file undated
            if times[0] < 86400 and (day := table.first(200).dates(date)[0]):
                times = times + unix_time(day, 0)
                times = times - table.hints.ahead_s(round(times[0]))
    return times


def unix_start(times: Floats | None) -> float | None:
    return float(times[0]) if times is not None and times[0] > _UNIX_FROM_S else None


def find_grid(times: Floats, name: str) -> Grid:
    """The steady rate behind times that may be rounded, late or stamped a packet at a time."""
    times = times - times[0]
    steps = np.diff(times)
    usual = np.sort(steps[(steps > 0) & (steps < _SURELY_A_GAP_S)])
    if not len(usual):
        raise InputError(f"{name}: its times are too few or too coarse to give a rate; give --rate")
    by_time = usual[np.searchsorted(np.cumsum(usual), usual.sum() / 2)]
    by_count = np.quantile(usual, 0.9)
    in_packets = by_time > 3 * by_count and np.sum(usual > by_time / 2) >= 5
    long = steps > 1.55 * (by_time if in_packets else by_count)
    period = float(np.mean(steps[~long]))
    gaps = _gaps(times, np.flatnonzero(long), period)
    ordinary = np.delete(steps, list(gaps))
    period, jitter = float(np.mean(ordinary)), float(np.ptp(ordinary))
    if period <= 0:
        raise InputError(f"{name}: its times run backwards; sort the rows, oldest first")
    doubt = max(1e-6, min(0.005, jitter * (len(gaps) + 1) / ordinary.sum()))
    rate = 1 / period
    rate = float(round(rate)) if abs(rate - round(rate)) <= doubt * rate else round(rate, 3)
    advance = np.ones(len(times), np.int64)
    for row, missing_s in gaps.items():
        advance[row + 1] += round(missing_s * rate)
    return Grid(rate, np.cumsum(advance) - 1)


def _gaps(times: Floats, long: NDArray[np.int64], period: float) -> dict[int, float]:
    """Seconds missing after a row. Rows that were only late catch up; after a gap none does."""
    lag = times - np.arange(len(times)) * period
    reach, since, gaps = max(2, round(1 / max(period, 1e-4))), 0, {}
    for row in long.tolist():
        before = lag[max(since, row + 1 - reach) : row + 1].min()
        step_s = times[row + 1] - times[row]
        missing_s = min(lag[row + 1 : row + 1 + reach].min() - before, step_s - period)
        if missing_s > max(0.5 * period, 0.25 * step_s):
            gaps[row], since = float(missing_s), row + 1
    return gaps
