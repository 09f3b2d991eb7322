"""An ECG in a table."""

import logging
import re

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from importers.heart import ECG_RATES_HZ, EcgRecord, check_rate, in_millivolts
from importers.samples import Samples
from importers.signals.columns import UNIT_NOTE, say_read, value_columns
from importers.signals.timing import (
    Grid,
    find_grid,
    row_times,
    stated_start,
    time_column,
    unix_start,
)
from importers.tables import Table, unit_key
from importers.tables.cells import plain

log = logging.getLogger(__name__)

# A bare "rate" needs its hertz, since a heart rate or a baud rate may be noted too.
RATE_NOTE = (
    r"(?:sampl\w*[ _]*(?:rate|freq\w*)|\bfs|messrate|abtast\w+|échantillonnage|muestreo|[取採]樣\w*"
    r"|(?:^\W*|ecg\W)rate(?![^\n]*bpm)(?=[^\n]*(?:hz|hertz)))"
    r"(?:\W*(?P<kilo_first>k)?hz)?\W+(?P<rate>\d+(?:[., ]\d+)?) ?(?P<kilo>khz)?"
)


def read_ecg(table: Table, column: int, name: str) -> EcgRecord:
    where, heading = f"{table.name}: {table.label(column)}", table.heading(column)
    if np.isnan(table.numbers(column)).all():
        raise InputError(f"{where} holds no samples")
    grid, start, spare = _timing(table, column)
    if spare:
        log.warning("%s: %d repeated rows, or other sensors', are left out", where, len(spare))
    values = np.delete(table.numbers(column), spare) if spare else table.numbers(column)
    samples = Samples.of(grid.rate, values, grid.gaps).on_disk()
    check_rate(table.name, samples)
    noted = table.note(UNIT_NOTE + r"(\w+)")
    stated = table.unit(column) or unit_key(heading) or (unit_key(noted[1]) if noted else None)
    mv, unit = in_millivolts(where, samples.scaled(1, table.profile.zero), stated, table.hints)
    say_read(table, f"an ECG in {unit} at {mv.rate:g} Hz", [column])
    lead = table.note(r"^lead\W+(lead \w{1,9})$")
    lead = lead or re.fullmatch(r"'?([\w -]{1,60}?)'?\s*([(\[].*)?", plain(heading))
    return EcgRecord(name=name, samples=mv, lead=lead[1] if lead else None, start=start)


def _timing(table: Table, column: int) -> tuple[Grid, float | None, list[int]]:
    """The rate and the gaps, the time of the first row, and the rows that are no samples."""
    stated, spare = table.hints.rate or table.profile.rate or _noted_rate(table), []
    if (time := time_column(table)) is None:
        if not stated:
            raise InputError(
                f"{table.name}: it has no time column, and states no rate. Give --rate in samples "
                "a second if it is an ECG, or --unit ms if it is a list of RR intervals."
            )
        return Grid(stated, {}), stated_start(table), []
    try:
        times = row_times(table, time, (0.99 / ECG_RATES_HZ[1], 1.01 / ECG_RATES_HZ[0]))
        if spare := _rows_of_others(table, column) or _repeated_rows(table, column, times):
            times = np.delete(times, spare)
        grid = find_grid(times, table.name)
    except InputError as error:
        if not stated:
            raise
        log.warning("%s. So it is read at %g Hz, with no gaps.", str(error).rstrip("."), stated)
        return Grid(stated, {}), None, spare
    if stated and abs(stated - grid.rate) > 0.02 * grid.rate:
        conflict = f"{table.name}: its times give {grid.rate:g} Hz, and not {stated:g} Hz"
        if not table.hints.rate:
            raise InputError(f"{conflict} as it states. Give --rate.")
        log.warning("%s, at which it is read", conflict)
        return Grid(stated, {}), None, _rows_of_others(table, column)
    return Grid(table.hints.rate or grid.rate, grid.gaps), unix_start(times), spare


def _rows_of_others(table: Table, column: int) -> list[int]:
    """A logger of several sensors may give each its own rows, which then are no lost samples."""

    def filled(column: int) -> set[int]:
        return {number for number, (_, row) in enumerate(table.sample) if row[column].strip()}

    if (own := filled(column)) and any(own.isdisjoint(filled(c)) for c in value_columns(table)):
        return np.flatnonzero(np.isnan(table.numbers(column))).tolist()
    return []


def _repeated_rows(table: Table, column: int, times: Floats) -> list[int]:
    if not 0 < np.count_nonzero(same := times[1:] == times[:-1]) < 0.1 * len(same):
        return []
    values = table.numbers(column)
    return (np.flatnonzero(same & (values[1:] == values[:-1])) + 1).tolist()


def _noted_rate(table: Table) -> float | None:
    if not (noted := table.note(RATE_NOTE)):
        return None
    if noted["kilo"] or noted["kilo_first"]:
        return 1000 * float(re.sub("[, ]", ".", noted["rate"]))
    grouped = re.fullmatch(r"\d[., ]\d{3}", noted["rate"])  # no ECG has under 10 samples a second
    return float(re.sub("[., ]", "" if grouped else ".", noted["rate"]))
