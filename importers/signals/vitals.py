"""Heart rate, SpO2 and temperature in a table, as Polar's apps export them."""

import logging
import re
from collections.abc import Iterator

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.inputs import Stamped
from domain.messages import Vitals
from domain.source import Source
from importers.signals.columns import VITALS, say_read
from importers.signals.timing import time_column, times_or_rate, unix_start
from importers.tables import Table

log = logging.getLogger(__name__)

_MINUTES_S = (120, 180, 300, 600, 900, 1200, 1800, 3600)
_HOURS_OR_MINUTES = re.compile(r"([01]?\d|2[0-3]):\d\d")
_HIGHEST = {"heart_rate": 400, "spo2": 100, "temperature_c": 60}
_NO_READING = {"heart_rate": (-1, 511, 65535), "spo2": (-1, 127, 255), "temperature_c": (-1,)}


def open_vitals(table: Table, name: str) -> Source:
    columns = {v: c for v, names in VITALS.items() if (c := table.find(*names)) is not None}
    readings = {vital: _values(table, column, vital) for vital, column in columns.items()}
    _check_clock(table)
    times = times_or_rate(table, max(map(len, readings.values())), (0.1, 90.0))
    start = unix_start(times)
    times = times if start else times - times[0]
    say_read(table, f"{len(times):,} rows of vital signs", columns.values())

    def read() -> Iterator[Stamped]:
        for row, t in enumerate(times.tolist()):
            vitals = Vitals(device=name, t=t)
            for vital, values in readings.items():
                if values[row] > 0:
                    setattr(vitals, vital, float(values[row]))
            yield Stamped(t, vitals)

    return Source(read, "own" if start else "none")


def _check_clock(table: Table) -> None:
    """Vital signs may be logged each second or each few minutes, so some times read two ways."""
    if table.hints.time_unit or (time := time_column(table)) is None:
        return
    cells, either = table.first_cells(time), None
    whole = [float(cell) for cell in cells if re.fullmatch(r"\d{1,8}(\.0+)?", cell)]
    if len(whole) > 1 and np.median(np.diff(whole)) in _MINUTES_S and not table.time_unit(time):
        either = "s or ms"
    elif cells and all(map(_HOURS_OR_MINUTES.fullmatch, cells)) and table.unit(time) != "mm:ss":
        either = None if table.in_hours_and_minutes(time) else "min (hh:mm) or s (mm:ss)"
    if either:
        raise InputError(
            f"{table.name}: {table.label(time)} reads two ways. Give --time-unit {either}."
        )


def _values(table: Table, column: int, vital: str) -> Floats:
    values = table.numbers(column)
    values[np.isin(values, (0, *_NO_READING[vital]))] = np.nan  # as oximeters mark it
    if np.isnan(values).all():
        log.warning("%s: %s holds no readings", table.name, table.label(column))
    if vital == "temperature_c" and table.unit(column) == "°F":
        values = np.round((values - 32) / 1.8, 2)
    if vital == "spo2" and not np.any(values > 1):  # a share, as Apple Health gives it
        values = np.round(values * 100, 2)
    if len(bad := np.flatnonzero((values < 0) | (values > _HIGHEST[vital]))):
        raise table.error(bad[0], column, f"a {vital} from 0 to {_HIGHEST[vital]}")
    return values
