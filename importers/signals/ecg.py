"""An ECG in a table."""

import logging
import re

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from importers.heart import (
    ECG_RATES_HZ,
    MAX_SAMPLES,
    VOLTAGES,
    EcgRecord,
    check_rate,
    to_millivolts,
)
from importers.signals.columns import UNIT_NOTE
from importers.signals.timing import Grid, find_grid, row_times, time_column, unix_start
from importers.tables import Table, unit_key

log = logging.getLogger(__name__)

# A bare "rate" needs its hertz, since a heart rate or a baud rate may be noted too.
RATE_NOTE = (
    r"(?:sampl\w*[ _]*(?:rate|freq\w*)|\bfs|messrate|abtast\w+|échantillonnage|muestreo|[取採]樣\w*"
    r"|(?:^\W*|ecg\W)rate(?![^\n]*bpm)(?=[^\n]*(?:hz|hertz)))"
    r"(?:\W*(?P<kilo_first>k)?hz)?\W+(?P<rate>\d+(?:[., ]\d+)?) ?(?P<kilo>khz)?"
)
_SWING_MV = (0.03, 30.0)  # of a living heart's trace; narrower than the step between two units
_ECG_LOGGER = {"time", "ecg", "hr", "rr"}  # that app writes mV, and does not say so


def read_ecg(table: Table, column: int, name: str) -> EcgRecord:
    values = table.numbers(column)
    if np.isnan(values).all():
        raise InputError(f"{table.name}: {table.label(column)} holds no samples")
    rows, (rate, places), start = _timing(table, values)
    check_rate(table.name, rate)
    if places[-1] >= MAX_SAMPLES:
        raise InputError(f"{table.name}: with its gaps it spans over {MAX_SAMPLES:,} samples")
    mv = np.full(places[-1] + 1, np.nan)
    mv[places] = _millivolts(table, column, values[rows], rate)
    return EcgRecord(name=name, rate=rate, mv=mv, lead=_lead(table, column), start=start)


def _lead(table: Table, column: int) -> str | None:
    if noted := table.note(r"^lead\W+(lead \w{1,9})$"):
        return noted[1]
    heading = re.fullmatch(
        r"'?([\w -]{1,60}?)'?\s*([(\[].*)?", table.header[column] if table.header else ""
    )
    return heading[1] if heading else None


def _timing(table: Table, values: Floats) -> tuple[np.ndarray, Grid, float | None]:
    """The rows that are not repeats, their places, and the time of the first."""
    rows = np.arange(len(table))
    stated = table.hints.rate or _noted_rate(table)
    if (column := time_column(table)) is None:
        if not stated:
            raise InputError(
                f"{table.name}: it has no time column, and states no rate. Give --rate in samples "
                "a second if it is an ECG, or --unit ms if it is a list of RR intervals."
            )
        return rows, Grid(stated, rows), None
    try:
        times = row_times(table, column, (0.99 / ECG_RATES_HZ[1], 1.01 / ECG_RATES_HZ[0]))
        same_time = np.diff(times) == 0
        if np.mean(same_time if len(same_time) else 1) < 0.1:
            rows = rows[np.r_[True, ~(same_time & (np.diff(values) == 0))]]
        grid = find_grid(times[rows], table.name)
    except InputError:
        if not stated:
            raise
        return rows, Grid(stated, np.arange(len(rows))), None
    if stated and abs(stated / grid.rate - 1) > 0.02:
        if not table.hints.rate:
            raise InputError(
                f"{table.name}: it states {stated:g} Hz, but its times give {grid.rate:g} Hz. "
                "Give --rate."
            )
        log.warning("%s: its times give %g Hz; read at %g Hz", table.name, grid.rate, stated)
        return np.arange(len(table)), Grid(stated, np.arange(len(table))), None
    return rows, Grid(table.hints.rate or grid.rate, grid.places), unix_start(times)


def _noted_rate(table: Table) -> float | None:
    if not (noted := table.note(RATE_NOTE)):
        return None
    if noted["kilo"] or noted["kilo_first"]:
        return 1000 * float(re.sub("[, ]", ".", noted["rate"]))
    grouped = re.fullmatch(r"\d[., ]\d{3}", noted["rate"])  # no ECG has under 10 samples a second
    return float(re.sub("[., ]", "" if grouped else ".", noted["rate"]))


def _millivolts(table: Table, column: int, values: Floats, rate: float) -> Floats:
    """A unit counts only if it makes the trace the size of an ECG, whoever states it."""
    where, hints = f"{table.name}: {table.label(column)}", table.hints
    stated, given, swing = (
        _stated_unit(table, column),
        unit_key(hints.unit or ""),
        _swing(values, rate),
    )

    def fits(unit: str, least_mv: float = _SWING_MV[0] / 3) -> bool:
        return least_mv <= swing * VOLTAGES[unit] < _SWING_MV[1]

    if stated in VOLTAGES and (fits(stated) or not swing):
        return values * VOLTAGES[stated]
    if hints.gain:
        return to_millivolts(where, values, None, hints)
    if given in VOLTAGES and fits(given, 0):  # a flat trace is the one thing a flag must vouch for
        return values * VOLTAGES[given]
    likely = [unit for unit in VOLTAGES if fits(unit, _SWING_MV[0])]
    if given in VOLTAGES or stated in VOLTAGES:
        claim = f"is given as {given}" if given in VOLTAGES else f"says {stated}"
        problem = f"{claim}, but swings by {swing:.3g}, which no ECG does"
    elif stated != "counts" and likely in (["mV"], ["V"]) and np.any(np.nan_to_num(values) % 1):
        log.warning("%s names no unit. Only %s fits its size; --unit overrides.", where, likely[0])
        return values * VOLTAGES[likely[0]]
    else:
        problem = f"names no voltage, and swings by {swing:.3g}, which may be µV or counts"
    raise InputError(f"{where} {problem}. Give --unit (mV, uV or V), or --gain in counts per mV.")


def _stated_unit(table: Table, column: int) -> str | None:
    noted = table.note(UNIT_NOTE + r"(\w+)")
    heading = table.header[column] if table.header else ""
    unit = table.unit(column) or unit_key(heading) or (unit_key(noted[1]) if noted else None)
    return "mV" if unit not in VOLTAGES and set(table.keys) >= _ECG_LOGGER else unit


def _swing(values: Floats, rate: float) -> float:
    """From trough to peak, in the livelier stretches of 2 s: an arrest may fill the others."""
    known = values[~np.isnan(values)]
    size = min(len(known), round(2 * rate))
    swings = np.ptp(known[: len(known) // size * size].reshape(-1, size), axis=1)
    return float(np.quantile(swings[swings > 0], 0.75)) if swings.any() else 0.0
