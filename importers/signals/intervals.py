"""RR intervals in a table, with or without their times."""

import logging
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.errors import InputError
from domain.messages import Rr
from importers.heart import RrRecord, RrRun
from importers.samples import MAX_SPAN_S
from importers.signals.columns import say_read
from importers.signals.timing import row_times, time_column, unix_start
from importers.tables import Table, unit_key

log = logging.getLogger(__name__)

_USUAL_MS = (150, 5000)  # where the median lies, whatever faults there are among the rest
_MS = {"ms": 1, "s": 1000, "us": 1e-3}
_ONE = r"(?:\d{3,4}(?:\.\d+|,\d\d?(?!\d))?|\d[.,]\d+|0)"
_SEVERAL = re.compile(rf"\[(?:{_ONE}(?:[ ;|,]+{_ONE})*)?\]|{_ONE}(?:(?:[ ;|]+|, ){_ONE})+")
_GAP_S = 2.0
_BATCH_S = 15.0  # optical sensors send intervals in batches, which phones stamp on arrival
_BATCH_ROWS = 11
_MINUTE_ROWS = 200
_MISFIT = 0.05  # the share by which intervals may differ from the time that they span


def read_intervals(table: Table, column: int, name: str) -> RrRecord:
    columns = [c for c in range(table.width) if c == column or _continues(table, column, c)]
    listed, rows = _one_a_row(table, columns)
    ms, unit = _milliseconds(listed, column)
    usable, times = ~np.isnan(ms), None
    sparse = np.mean(usable) < 0.5  # beside an ECG, most rows have no interval
    if (time := time_column(table)) not in (None, column):
        clock = table
        if listed is not table and not (table.hints.time_unit or table.unit(time)):
            # Rows of several beats come once a second, so steps of 1 count seconds and not beats.
            counts = table.holds_numbers(time) and np.nanmedian(np.diff(table.numbers(time))) == 1
            clock = replace(table, hints=replace(table.hints, time_unit="s")) if counts else table
        times = row_times(clock, time, (0.0005, 0.4) if sparse else (0.02, 5.0), _BATCH_S)[rows]
    keep = np.arange(len(ms))
    if sparse or (times is not None and _outlast(ms, times)):
        keep = np.flatnonzero(usable)  # an empty cell is then a row with no beat, not a lost beat
    if times is not None and _outlast(ms[keep], times[keep]):
        keep = keep[_polled_beats(table, ms[keep], times[keep])]
    usable, times = (usable & _trusted(table, rows))[keep], None if times is None else times[keep]
    if not usable.any():
        raise InputError(f"{table.name}: the sensor marked every interval as unreliable")
    runs = _runs(table, ms[keep], usable, times)
    say_read(table, f"{np.count_nonzero(usable):,} RR intervals in {unit}", columns)
    return RrRecord(name=name, runs=runs, start=unix_start(times))


def _continues(table: Table, column: int, other: int) -> bool:
    """Whether a column holds a row's further intervals, as `rr2` does after `rr1` or `rr`.

    One that is full, in a table with no times, is another list.
    """
    if not table.header or other < column or table.unit(other) != table.unit(column):
        return False
    if table.keys[other].rstrip("0123456789") != table.keys[column].rstrip("0123456789"):
        return False
    return time_column(table) is not None or not np.all(table.start.numbers(other)[:50] > 0)


def _one_a_row(table: Table, columns: list[int]) -> tuple[Table, NDArray[np.int64]]:
    """A log of a strap's notifications has in each row the beats since the last: none or more.

    Returns the row that each came from, too.
    """
    first = columns[0]
    if len(columns) == 1 and not any(_SEVERAL.fullmatch(r[first].strip()) for _, r in table.rows()):
        return table, np.arange(len(table.numbers(first)))
    listed, origins = [], []
    for number, (line, row) in enumerate(table.rows()):
        for text in (row[column].strip() for column in columns):
            for part in re.findall(_ONE, text) if _SEVERAL.fullmatch(text) else [text]:
                if part not in ("", "0"):
                    listed.append((line, [part if c == first else "" for c in range(table.width)]))
                    origins.append(number)
    return table.of(listed), np.array(origins, np.int64)


def _milliseconds(table: Table, column: int) -> tuple[Floats, str]:
    values = table.numbers(column)
    where = f"{table.name}: {table.label(column)}"
    if not np.any(values > 0):
        raise InputError(f"{where} holds no intervals")
    usual = float(np.median(values[values > 0]))
    stated, given = table.unit(column), unit_key(table.hints.unit or "")
    if stated and stated.isalpha() and unit_key(stated) in (None, "counts"):  # as in "RR (raw)"
        stated = None
    for unit in (stated or ("s" if usual < 10 else "ms"), given):
        if unit in _MS and _USUAL_MS[0] <= usual * _MS[unit] <= _USUAL_MS[1]:
            return np.round(np.clip(values, -1e12, 1e12) * _MS[unit], 6), unit
    raise InputError(
        f"{where} is mostly about {usual:g} {stated or given or 'of no stated unit'}; expected a "
        "heartbeat's interval. Give --unit ms or --unit s, or another --column."
    )


def _lasts_s(ms: Floats) -> Floats:
    lasts_s = np.where(np.isnan(ms), np.nanmedian(ms), ms) / 1000
    return np.where((lasts_s < 0) | (lasts_s >= Rr.LONGEST_MS / 1000), 0, lasts_s)


def _outlast(ms: Floats, times: Floats) -> bool:
    """Whether more heartbeats are listed than the time holds. A long silence holds none."""
    lasts_s, steps_s = _lasts_s(ms), np.diff(times)
    spanned_s = np.sum(np.minimum(steps_s, _BATCH_S + lasts_s[1:] + lasts_s[:-1]))
    at_once = np.count_nonzero(times - times[0] < 0.1) if spanned_s else 1  # the first batch
    return bool(lasts_s[at_once:].sum() > (1 + _MISFIT) * spanned_s + _GAP_S)


def _polled_beats(table: Table, ms: Floats, times: Floats) -> NDArray[np.int64]:
    """A row for each beat, where every row repeats the latest interval.

    A value stays until the next interval ends, so one that stays longer than that came again.
    """
    changes = np.flatnonzero((np.diff(ms, prepend=np.nan) != 0) | (np.diff(times, prepend=0) > 5))
    stops = np.append(changes[1:], len(ms))
    poll_s = np.median(np.diff(times))
    stays_s = times[stops - 1] - times[changes] + poll_s
    lasts_s = np.maximum(_lasts_s(ms[changes]), 0.15)
    spare_s = stays_s - np.append(lasts_s[1:], lasts_s[-1])
    surely = np.ceil((spare_s - 1.1 * poll_s) / lasts_s)  # a change is seen up to a poll late
    again = np.minimum(np.rint(spare_s / lasts_s), surely).clip(0).astype(int)
    rows = np.concatenate(
        [
            np.linspace(first, stop, count + 1, endpoint=False).astype(np.int64)
            for first, stop, count in zip(changes, stops, again, strict=True)
        ]
    )
    if len(rows) == len(ms) or _outlast(ms[rows], times[rows]):
        if _lasts_s(ms).sum() < (1 + _MISFIT) * np.ptp(times) + min(np.diff(times).max(), 60):
            return np.arange(len(ms))  # the clock is coarse, or the batches are long
        raise InputError(
            f"{table.name}: its intervals add up to {_lasts_s(ms).sum():,.0f} s, but its times "
            f"span {np.ptp(times):,.0f} s. Give --time-unit or --unit if either is in another "
            "unit, or delete the time column if it is wrong."
        )
    log.warning("%s: its rows repeat the latest interval, so each beat is read once", table.name)
    return rows


def _runs(
    table: Table, ms: Floats, usable: NDArray[np.bool_], times: Floats | None
) -> tuple[RrRun, ...]:
    if (lasts_s := _lasts_s(ms)).sum() > MAX_SPAN_S:
        raise InputError(f"{table.name}: intervals may span {MAX_SPAN_S // 86400} days at most")
    missing_s = np.zeros(len(ms)) if times is None else _silences(table, lasts_s, times)
    starts_s = np.cumsum(lasts_s + missing_s) - lasts_s
    opens = usable & (~np.r_[False, usable[:-1]] | (missing_s > 0))
    return tuple(
        RrRun(start_s=float(starts_s[rows[0]]), ms=ms[rows[usable[rows]]])
        for rows in np.split(np.arange(len(ms)), np.flatnonzero(opens))[1:]
    )


def _silences(table: Table, lasts_s: Floats, times: Floats) -> Floats:
    """Seconds with no interval before each row, whose time may be of its first beat or its last."""
    for own_s in (lasts_s[1:], lasts_s[:-1]):
        unexplained_s = np.diff(times) - own_s
        exact = len(own_s) > 10 and np.mean(np.abs(unexplained_s) < 0.005) > 0.6
        if exact and unexplained_s.min() > -0.25:  # the beats' own times show even one missing
            return np.append(0.0, np.where(unexplained_s > 0.25, unexplained_s, 0.0))
    lag_s, silences = times - times[0] - (np.cumsum(lasts_s) - lasts_s), np.zeros(len(times))
    silent_s = np.diff(times) - np.maximum(lasts_s[1:], lasts_s[:-1])
    for row in (np.flatnonzero(silent_s > _GAP_S) + 1).tolist():
        above = slice(max(row - _BATCH_ROWS, 0), row)
        since_s = silences[above].sum() - np.cumsum(silences[above])  # found below each of these
        growth_s = lag_s[row : row + _MINUTE_ROWS] - np.median(lag_s[above] + since_s)
        missing_s = min(growth_s[0], np.median(growth_s[:_BATCH_ROWS]))
        caught_up = growth_s.min() < _GAP_S / 2 and times[row] in times[row + 1 : row + 2]
        silences[row] = missing_s if missing_s > _GAP_S and not caught_up else 0.0
    lag_s -= np.cumsum(silences)
    if lag_s[-_BATCH_ROWS:].min() > _MISFIT * lasts_s.sum() + _BATCH_S:
        log.warning("%s: its intervals fall short of its times, so beats are missing", table.name)
        made_up_s = 0.0
        for row, least_s in enumerate(np.minimum.accumulate(lag_s[::-1])[::-1].tolist()):
            if least_s - made_up_s > _GAP_S:
                silences[row], made_up_s = silences[row] + least_s - made_up_s, least_s
    return silences


def _trusted(table: Table, rows: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Polar's optical sensors flag intervals taken in motion, or off the skin."""
    flagged = np.zeros(len(rows), bool)
    if (blocker := table.find("blocker")) is not None:
        flagged |= table.flags(blocker)[rows]
    contact = [table.flags(c)[rows] for c, key in enumerate(table.keys) if key == "contact"]
    if len(contact) == 2:  # whether it touches, and whether it can tell: 0 and 0 says nothing
        flagged |= contact[0] != contact[1]
    if flagged.any():
        log.warning("%s: %d intervals are flagged, and left out", table.name, flagged.sum())
    return ~flagged
