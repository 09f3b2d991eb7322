"""When each row of a table was sampled."""

import logging
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.errors import InputError
from importers.hints import UNIX_FROM_S
from importers.samples import MAX_SPAN_S
from importers.tables import Table
from importers.tables.dates import steps as steps_between

log = logging.getLogger(__name__)

# Best first: a sensor's own clock is steadier than the phone's that logged it.
TIME_NAMES = (
    *("sensor timestamp", "time", "timestamp", "t", "seconds elapsed", "elapsed time", "elapsed"),
    *("phone timestamp", "datetime", "date time", "unix time", "epoch", "clock", "seconds", "secs"),
    *("sec", "millis", "micros", "time ms", "time s", "time us", "time ns", "date", "時間", "zeit"),
)
COUNTER_NAMES = ("sample", "samples", "index", "n", "no", "sample number", "row", "beat", "id")
_SURELY_A_GAP_S = 2.0
_ENOUGH_ROWS = 500_000


class Grid(NamedTuple):
    rate: float
    gaps: dict[int, int]  # how many samples are missing before a row

    def places(self, rows: int) -> NDArray[np.int64]:
        """Each row's sample number."""
        advance = np.ones(rows, np.int64)
        advance[list(self.gaps)] += np.array(list(self.gaps.values()), np.int64)
        return np.cumsum(advance) - 1


def time_column(table: Table) -> int | None:
    if table.header:
        named = table.find(*TIME_NAMES)
        if named is not None and table.keys[named] == "t" and not _rises(table, named):
            other = table.find(*(name for name in TIME_NAMES if name != "t"))  # a temperature
            named = named if other is None else other
        like = (i for i, key in enumerate(table.keys) if re.search("^time|timestamp", key))
        return next((i for i in like if _rises(table, i)), None) if named is None else named
    return 0 if table.width > 1 and _rises(table, 0) else None


def _rises(table: Table, column: int) -> bool:
    """Whether a column could be times: dates, or numbers that never fall."""
    if not table.holds_numbers(column):
        return any(":" in cell for cell in table.first_cells(column)[:1])
    values = table.start.numbers(column)
    steps = np.diff(values[~np.isnan(values)])
    return not np.any(steps < 0) and bool(np.any(steps > 0))


def row_times(
    table: Table, column: int, steps_s: tuple[float, float], slack_s: float = 2.0
) -> Floats:
    """Seconds for every row: Unix time if the table tells it. A missing time is worked out.

    A row may be up to `slack_s` earlier than the one above.
    """
    times = table.seconds(column, steps_s)
    if np.count_nonzero(~np.isnan(times)) < max(min(2, len(times)), 1):
        raise InputError(f"{table.name}: {table.label(column)} holds no times; give --rate")
    if np.isnan(times).any():
        times = _filled_in(times)
    if len(back := np.flatnonzero(steps_between(times) < -slack_s)):
        raise table.error(back[0] + 1, column, "a time after that of the row above")
    if times[-1] < times[0]:
        raise InputError(f"{table.name}: its times run backwards; sort the rows, oldest first")
    if np.ptp(times) > MAX_SPAN_S:
        row = int(np.argmax(np.abs(times - times[0]) > MAX_SPAN_S))
        raise table.error(row, column, f"a time within {MAX_SPAN_S // 86400} days of the first")
    if (phone := table.find("phone timestamp")) not in (None, column):
        times += float(row_times(table.start, phone, steps_s)[0]) - times[0]
    times += stated_start(table) or 0.0
    return times


def _filled_in(times: Floats) -> Floats:
    known, rows = np.flatnonzero(~np.isnan(times)), np.arange(len(times))
    step = np.median(np.diff(times[known]) / np.diff(known))
    if 2 * len(known) > len(times):
        return np.asarray(np.interp(rows, known, times[known] - known * step) + rows * step)
    # One stamp a packet, on its first row or else on its last. The others share it.
    owner = np.searchsorted(known, rows) if known[0] else np.searchsorted(known, rows, "right") - 1
    stamps = np.append(times[known], times[known[-1]] + step * np.median(np.diff(known)))
    return np.asarray(stamps[owner] - known[0] * step)


def stated_start(table: Table) -> float | None:
    start = table.profile.start
    return start - table.hints.ahead_s(start) if start and table.profile.start_is_local else start


def times_or_rate(table: Table, rows: int, steps_s: tuple[float, float]) -> Floats:
    """From a time column, or where none can be read, from the rate that is stated or given."""
    column, rate = time_column(table), table.profile.rate or table.hints.rate
    try:
        if column is None:
            raise InputError(f"{table.name}: it has no time column; give --rate in rows a second")
        return row_times(table, column, steps_s)
    except InputError as error:
        if not rate:
            raise
        if column is not None:
            log.warning("%s. So it is read at %g Hz, with no gaps.", str(error).rstrip("."), rate)
        return (stated_start(table) or 0.0) + np.arange(rows) / rate


def unix_start(times: Floats | None) -> float | None:
    return float(times[0]) if times is not None and times[0] > UNIX_FROM_S else None


def find_grid(times: Floats, name: str) -> Grid:
    """The steady rate behind times that may be rounded, late or stamped a packet at a time."""
    steps, some = steps_between(times), np.diff(times[:_ENOUGH_ROWS])
    usual = np.sort(some[(some > 0) & (some < _SURELY_A_GAP_S)])
    if not len(usual):
        raise InputError(f"{name}: its times are too few or too coarse to give a rate; give --rate")
    by_time = usual[np.searchsorted(np.cumsum(usual), usual.sum() / 2)]
    by_count = np.quantile(usual, 0.9)
    in_packets = by_time > 3 * by_count and np.sum(usual > by_time / 2) >= 5
    long = steps > 1.55 * (by_time if in_packets else by_count)
    shared = np.mean(some < by_time / 10) > 0.4
    between = np.flatnonzero(steps > by_time / 2) if shared else None
    counted = _telling(len(steps), np.flatnonzero(long), between)
    gaps = _gaps(times, np.flatnonzero(long), float(np.mean(steps, dtype=float, where=counted)))
    counted = _telling(len(steps), np.array(list(gaps), np.int64), between)
    seconds = float(np.sum(steps, dtype=float, where=counted))
    if seconds <= 0:
        raise InputError(f"{name}: its times run backwards; sort the rows, oldest first")
    jitter = steps.max(where=counted, initial=0) - steps.min(where=counted, initial=np.inf)
    doubt = max(1e-6, min(0.005, jitter * (len(gaps) + 1) / seconds))
    rate = min(np.count_nonzero(counted) / seconds, 1e9)
    rate = float(round(rate) if abs(rate - round(rate)) <= doubt * rate else round(rate, 3))
    return Grid(rate, {row + 1: n for row, s in gaps.items() if (n := round(s * rate))})


def _telling(
    count: int, breaks: NDArray[np.int64], between: NDArray[np.int64] | None
) -> NDArray[np.bool_]:
    """The steps that tell the rate. `between` are those from one packet to the next, if any.

    A packet at either end, or beside a break, has no stamp on one side, and so no known length.
    """
    steps = np.ones(count, bool)
    steps[breaks] = False
    if between is None or len(between) < 2:
        return steps
    whole, beside = steps.copy(), np.r_[-1, between, count - 1]
    whole[: between[0] + 1] = whole[between[-1] + 1 :] = False
    for packet in np.searchsorted(between, breaks).clip(max=len(between) - 1).tolist():
        whole[beside[packet] + 1 : beside[packet + 2] + 1] = False
    return whole if whole.any() else steps


def _gaps(times: Floats, long: NDArray[np.int64], period: float) -> dict[int, float]:
    """Seconds missing after a row. Rows that were only late catch up; after a gap none does."""

    def least_lag(first: int, stop: int) -> float:
        part = times[first:stop] - times[0]
        return float(np.min(part - np.arange(first, first + len(part)) * period))

    reach, since, gaps = max(2, round(1 / max(period, 1e-4))), 0, {}
    for row in long.tolist():
        before = least_lag(max(since, row + 1 - reach), row + 1)
        step_s = times[row + 1] - times[row]
        missing_s = min(least_lag(row + 1, row + 1 + reach) - before, step_s - period)
        # A packet may bear the stamp of the one before, and the two then fill the step.
        sharing = np.count_nonzero(times[max(row - reach, 0) : row + 1] == times[row])
        if abs(sharing * period - step_s) < 0.1 * step_s:
            since = row + 1
        elif missing_s > max(0.5 * period, 0.25 * step_s):
            gaps[row], since = float(missing_s), row + 1
    return gaps
