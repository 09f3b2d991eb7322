"""RR intervals in a table, with or without their times."""

import re
from dataclasses import replace

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.messages import Rr
from importers.heart import RrRecord, RrRun
from importers.signals.timing import row_times, time_column, unix_start
from importers.tables import Table, unit_key

_USUAL_MS = (150, 5000)  # where the median lies, whatever faults there are among the rest
_MS = {"ms": 1, "s": 1000, "us": 1e-3, "1/1024s": 1000 / 1024}  # the last is Bluetooth's
_SEVERAL = re.compile(r"\[?\d{3,4}(\.\d+)?(([ ;|]+|, )\d{3,4}(\.\d+)?)+\]?")
_GAP_S = 2.0
_BATCH_S = 15.0  # optical sensors send intervals in batches, which phones stamp on arrival
_BATCH_ROWS = 11


def read_intervals(table: Table, column: int, name: str) -> RrRecord:
    table = _one_a_row(table, column)
    ms = _milliseconds(table, column)
    time = time_column(table)
    sparse = np.mean(np.isnan(ms)) > 0.5  # beside an ECG, most rows have no interval
    steps_s = (0.0005, 0.1) if sparse else (0.15, 5.0)
    times = None if time is None or time == column else row_times(table, time, steps_s, _BATCH_S)
    usable = ~np.isnan(ms) & _trusted(table)
    if sparse:
        rows = ~np.isnan(ms)
        ms, usable, times = ms[rows], usable[rows], None if times is None else times[rows]
    if not usable.any():
        raise InputError(f"{table.name}: the sensor marked every interval as unreliable")
    lasts_s = np.where(np.isnan(ms), np.nanmedian(ms), ms) / 1000
    lasts_s[(lasts_s < 0) | (lasts_s >= Rr.LONGEST_MS / 1000)] = 0
    starts_s = np.cumsum(lasts_s) - lasts_s
    opens = usable & ~np.r_[False, usable[:-1]]
    if times is not None:
        # A row's time may be that of its interval's first beat or its last.
        silent_s = np.diff(times) - np.maximum(lasts_s[1:], lasts_s[:-1])
        for row in (np.flatnonzero(silent_s > _GAP_S) + 1).tolist():
            first = max(row - _BATCH_ROWS, 0)
            lag_s = times[first : row + _BATCH_ROWS] - starts_s[first : row + _BATCH_ROWS]
            before, after = np.split(lag_s, [row - first])
            missing_s = min(after[0], np.median(after)) - np.median(before)
            if missing_s > _GAP_S:
                starts_s[row:] += missing_s
                opens[row] = usable[row]
    runs = [
        RrRun(start_s=float(starts_s[rows[0]]), ms=ms[rows[usable[rows]]])
        for rows in np.split(np.arange(len(ms)), np.flatnonzero(opens))[1:]
    ]
    return RrRecord(name=name, runs=tuple(runs), start=unix_start(times))


def _one_a_row(table: Table, column: int) -> Table:
    """A log of a strap's notifications has in each row the beats since the last: none or more."""
    if not any(map(_SEVERAL.fullmatch, table.cells[:5000, column])):
        return table
    parts = [re.findall(r"[^\s;|,\[\]]+", text) for text in table.text(column)]
    counts = list(map(len, parts))
    cells = table.cells.repeat(counts, axis=0)
    cells[:, column] = [part for row in parts for part in row]
    return replace(table, cells=cells, lines=table.lines.repeat(counts))


def _milliseconds(table: Table, column: int) -> Floats:
    values = table.numbers(column)
    where = f"{table.name}: {table.label(column)}"
    if not np.any(values > 0):
        raise InputError(f"{where} holds no intervals")
    usual = float(np.median(values[values > 0]))
    stated, given = table.unit(column), unit_key(table.hints.unit or "")
    if stated and stated.isalpha() and not unit_key(stated):  # a remark, as in "RR (corrected)"
        stated = None
    own = stated.replace(" ", "") if stated else "s" if usual < 10 else "ms"
    for unit in (own, given):
        if unit in _MS and _USUAL_MS[0] <= usual * _MS[unit] <= _USUAL_MS[1]:
            return np.round(values * _MS[unit], 6)
    raise InputError(
        f"{where} is mostly about {usual:g} {stated or given or 'of no stated unit'}; expected a "
        "heartbeat's interval. Give --unit ms or --unit s, or another --column."
    )


def _trusted(table: Table) -> np.ndarray:
    """Polar's optical sensors flag intervals taken in motion, or off the skin."""
    trusted = np.ones(len(table), bool)
    if (blocker := table.find("blocker")) is not None:
        trusted &= table.numbers(blocker) != 1
    contact = [table.numbers(c) for c, key in enumerate(table.keys) if key == "contact"]
    if len(contact) == 2:  # whether it touches, and whether it can tell: 0 and 0 says nothing
        trusted &= contact[0] + contact[1] != 1
    return trusted
