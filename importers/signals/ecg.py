"""An ECG in a table."""

import logging
import re

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from importers.heart import ECG_RATES_HZ, VOLTAGES, EcgRecord, check_rate, usual_swing
from importers.hints import Hints
from importers.samples import Samples
from importers.signals.columns import UNIT_NOTE, say_read
from importers.signals.timing import find_grid, row_times, stated_start, time_column, unix_start
from importers.tables import Table, unit_key
from importers.tables.cells import plain

log = logging.getLogger(__name__)

# A bare "rate" needs its hertz, since a heart rate or a baud rate may be noted too.
RATE_NOTE = (
    r"(?:sampl\w*[ _]*(?:rate|freq\w*)|\bfs|messrate|abtast\w+|échantillonnage|muestreo|[取採]樣\w*"
    r"|(?:^\W*|ecg\W)rate(?![^\n]*bpm)(?=[^\n]*(?:hz|hertz)))"
    r"(?:\W*(?P<kilo_first>k)?hz)?\W+(?P<rate>\d+(?:[., ]\d+)?) ?(?P<kilo>khz)?"
)
_SWING_MV = (0.03, 30.0)  # of a living heart's trace; narrower than the step between two units


def read_ecg(table: Table, column: int, name: str) -> EcgRecord:
    values, where = table.numbers(column), f"{table.name}: {table.label(column)}"
    if np.isnan(values).all():
        raise InputError(f"{where} holds no samples")
    samples, start = _timed(table, values)
    check_rate(table.name, samples)
    if table.profile.zero:
        samples = samples.scaled(1, table.profile.zero)
    mv, unit = in_millivolts(where, samples, _stated_unit(table, column), table.hints)
    say_read(table, f"an ECG in {unit} at {mv.rate:g} Hz", [column])
    return EcgRecord(name=name, samples=mv.on_disk(), lead=_lead(table, column), start=start)


def _lead(table: Table, column: int) -> str | None:
    if noted := table.note(r"^lead\W+(lead \w{1,9})$"):
        return noted[1]
    heading = re.fullmatch(
        r"'?([\w -]{1,60}?)'?\s*([(\[].*)?", plain(table.header[column]) if table.header else ""
    )
    return heading[1] if heading else None


def _timed(table: Table, values: Floats) -> tuple[Samples, float | None]:
    """Without the rows that are repeats, and with the time of the first."""
    stated = table.hints.rate or table.profile.rate or _noted_rate(table)
    if (column := time_column(table)) is None:
        if not stated:
            raise InputError(
                f"{table.name}: it has no time column, and states no rate. Give --rate in samples "
                "a second if it is an ECG, or --unit ms if it is a list of RR intervals."
            )
        return Samples.of(stated, values), stated_start(table)
    kept = values
    try:
        times = row_times(table, column, (0.99 / ECG_RATES_HZ[1], 1.01 / ECG_RATES_HZ[0]))
        same_time = times[1:] == times[:-1]
        if 0 < np.count_nonzero(same_time) < 0.1 * len(same_time):
            new = np.r_[True, ~(same_time & (values[1:] == values[:-1]))]
            times, kept = times[new], values[new]
        grid = find_grid(times, table.name)
    except InputError as error:
        if not stated:
            raise
        log.warning(
            "%s So it is read at %g Hz, with no gaps.", str(error).rstrip(".") + ".", stated
        )
        return Samples.of(stated, kept), None
    if stated and abs(stated - grid.rate) > 0.02 * grid.rate:
        if not table.hints.rate:
            raise InputError(
                f"{table.name}: it states {stated:g} Hz, but its times give {grid.rate:g} Hz. "
                "Give --rate."
            )
        log.warning("%s: its times give %g Hz; read at %g Hz", table.name, grid.rate, stated)
        return Samples.of(stated, values), None
    if len(kept) < len(values):
        log.warning("%s: %d repeated rows are left out", table.name, len(values) - len(kept))
    return Samples.of(table.hints.rate or grid.rate, kept, grid.gaps), unix_start(times)


def _noted_rate(table: Table) -> float | None:
    if not (noted := table.note(RATE_NOTE)):
        return None
    if noted["kilo"] or noted["kilo_first"]:
        return 1000 * float(re.sub("[, ]", ".", noted["rate"]))
    grouped = re.fullmatch(r"\d[., ]\d{3}", noted["rate"])  # no ECG has under 10 samples a second
    return float(re.sub("[., ]", "" if grouped else ".", noted["rate"]))


def in_millivolts(
    where: str, samples: Samples, stated: str | None, hints: Hints
) -> tuple[Samples, str]:
    """A unit counts only if it makes the trace the size of an ECG, whoever states it."""
    values, given = samples.read(0, samples.count), unit_key(hints.unit or "")
    # The livelier stretches, since an arrest may fill the others.
    swing = usual_swing(values, round(2 * samples.rate), 0.75)

    def fits(unit: str, least_mv: float = _SWING_MV[0] / 3) -> bool:
        return least_mv <= swing * VOLTAGES[unit] < _SWING_MV[1]

    if stated in VOLTAGES and (fits(stated) or not swing):
        return samples.scaled(VOLTAGES[stated]), stated
    if hints.gain:
        return samples.scaled(1 / hints.gain, float(np.nanmedian(values))), "counts"
    if given in VOLTAGES and fits(given, 0):  # a flat trace is the one thing a flag must vouch for
        return samples.scaled(VOLTAGES[given]), given
    likely = [unit for unit in VOLTAGES if fits(unit, _SWING_MV[0])]
    if given in VOLTAGES or stated in VOLTAGES:
        claim = f"is given as {given}" if given in VOLTAGES else f"says {stated}"
        problem = f"{claim}, but swings by {swing:.3g}, which no ECG does"
    elif stated != "counts" and likely in (["mV"], ["V"]) and np.any(values[:500_000] % 1 > 0):
        log.warning("%s names no unit. Only %s fits its size; --unit overrides.", where, likely[0])
        return samples.scaled(VOLTAGES[likely[0]]), likely[0]
    else:
        problem = f"names no voltage, and swings by {swing:.3g}, which may be µV or counts"
    raise InputError(f"{where} {problem}. Give --unit (mV, uV or V), or --gain in counts per mV.")


def _stated_unit(table: Table, column: int) -> str | None:
    noted = table.note(UNIT_NOTE + r"(\w+)")
    heading = table.header[column] if table.header else ""
    return table.unit(column) or unit_key(heading) or (unit_key(noted[1]) if noted else None)
