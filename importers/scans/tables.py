"""Scans in a table: a row for each sample, or a row for each turn with the angles as its header."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.errors import InputError
from domain.inputs import Stamped
from domain.messages import Scan
from domain.source import Source
from importers.hints import UNIX_FROM_S
from importers.signals.timing import TIME_NAMES
from importers.tables import Table, unit_key
from importers.tables.cells import is_number, parse_number

log = logging.getLogger(__name__)

_ANGLE = ("angle", "angles", "theta", "azimuth", "bearing", "degrees", "deg", "角度")
_DISTANCE = ("distance", "distances", "dist", "range", "ranges", "r", "距離")
_START = ("newscan", "start", "startflag", "sync", "syncbit")
_TURN = ("scan", "turn", "frame", "scanid", "scanindex", "revolution")
_TIME = ("t", "time", "timestamp", "stamp", "seconds", "時間")
_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0}
_IMPERIAL = ("in", "inch", "inches", "ft", "feet")
_TURN_S = 0.1  # where nothing tells the time
_FEWEST_BEAMS = 30
_MOST_IN_A_TURN = 8000  # an S2 at its slowest gives 6,400
HEADINGS = _ANGLE + _DISTANCE + _TIME

Turns = tuple[Floats, Sequence[Floats], Sequence[Floats]]  # each one's time, angles and metres


def open_scan_table(table: Table, name: str) -> Source | None:
    """None if the table holds something else."""
    try:
        angles, columns = _beam_angles(table), _sample_columns(table)
    except (InputError, ValueError):
        return None
    if angles is not None:
        times, *beams = _from_rows(table, angles)
    elif columns:
        times, *beams = _from_samples(table, *columns)
    else:
        return None
    shift_s = 0.0 if times[0] > UNIX_FROM_S else times[0]

    def read() -> Iterator[Stamped]:
        for t, angles, ranges_m in zip((times - shift_s).tolist(), *beams, strict=True):
            yield Stamped(t, Scan(device=name, t=t, angles=angles, ranges=ranges_m))

    return Source(read, "own" if times[0] > UNIX_FROM_S else "none")


def _beam_angles(table: Table) -> Floats | None:
    """The header of a table that has a row for each turn, in radians."""
    header = table.header or (table.sample[0][1] if table.sample else ())
    if len(header) <= _FEWEST_BEAMS or is_number(header[0]) or not all(map(is_number, header[1:])):
        return None
    angles = np.array([parse_number(text, "," if "," in text else ".") for text in header[1:]])
    steps = np.diff(angles)
    if np.ptp(angles) > 361 or not (np.all(steps > 0) or np.all(steps < 0)):
        return None
    return np.radians(angles) if np.abs(angles).max() > 7 else angles


def _from_rows(table: Table, angles: Floats) -> Turns:
    if not table.header:
        header, rows = tuple(table.sample[0][1]), table.rows
        below = replace(table, header=header, rows=lambda: islice(rows(), 1, None))
        table = replace(below, sample=table.sample[1:])
    if not table.sample:
        raise InputError(f"{table.name}: there is a header, and no scans below it")
    ranges = _metres(table, table.matrix(range(1, table.width)), None)
    return _times(table, 0, np.arange(len(ranges))), [angles] * len(ranges), list(ranges)


def _sample_columns(table: Table) -> tuple[int, int] | None:
    """The angle and distance columns. With no header, the angle is the one that goes round."""
    if table.header:
        angle, distance = table.find(*_ANGLE), table.find(*_DISTANCE)
        return None if angle is None or distance is None else (angle, distance)
    for column in range(min(table.width - 1, 4) if table.width <= _FEWEST_BEAMS else 0):
        if len(table.sample) > _FEWEST_BEAMS and table.holds_numbers(column):
            steps = np.diff(table.start.numbers(column))
            if np.mean((steps > 0) & (steps < 5)) > 0.8:
                turn = table.of(list(islice(table.rows(), _MOST_IN_A_TURN)))
                values = np.nan_to_num(turn.numbers(column))
                if values.min() >= 0 and values.max() < 361 and np.any(np.diff(values) < -300):
                    return column, column + 1
    return None


def _from_samples(table: Table, angle_column: int, distance_column: int) -> Turns:
    angles = table.numbers(angle_column)
    if len(rows := np.flatnonzero(~np.isnan(angles))) < 2:
        raise InputError(f"{table.name}: {table.label(angle_column)} holds no turn of angles")
    angles = angles[rows]
    if np.abs(angles).max() > 720:
        raise table.error(rows[np.abs(angles).argmax()], angle_column, "degrees or radians")
    if (table.unit(angle_column) or ("deg" if np.abs(angles).max() > 7 else "rad")) != "rad":
        # Degrees from 0 to 360 are an RPLiDAR's own, and grow clockwise.
        angles = np.radians(angles) * (-1 if angles.min() >= 0 else 1)
    ranges_m = _metres(table, table.numbers(distance_column)[rows], table.unit(distance_column))
    starts, turn_s = _turn_starts(table, rows, angles), _TURN_S
    if table.hints.rate:  # samples with no return may be left out, so count by angle
        turn_s = 2 * np.pi / np.median(np.abs(np.diff(angles))) / table.hints.rate
    times = np.arange(len(starts), dtype=np.float64) * turn_s
    if (time_column := table.find(*_TIME, *(n for n in TIME_NAMES if n != "date"))) is not None:
        times = _times(table, time_column, rows[starts])
    return times, np.split(angles, starts[1:]), np.split(ranges_m, starts[1:])


def _turn_starts(table: Table, rows: NDArray[np.int64], angles: Floats) -> NDArray[np.int64]:
    begins = np.zeros(len(rows), dtype=bool)
    if (column := table.find(*_START)) is not None:
        begins = table.flags(column)[rows]
    elif (column := table.find(*_TURN)) is not None and table.holds_numbers(column):
        begins[1:] = np.diff(table.numbers(column)[rows]) != 0
    if not 0 < begins.mean() < 0.2:
        steps = np.diff(angles)
        forward = 1.0 if np.median(steps) > 0 else -1.0
        # Neighbouring samples can be a few degrees out of order, also across zero.
        swept = np.cumsum((forward * steps + 0.3) % (2 * np.pi) - 0.3)
        begins[1:] = np.diff(np.maximum.accumulate(swept + 1e-4) // (2 * np.pi), prepend=0) > 0
    begins[0] = True
    return np.flatnonzero(begins)


def _times(table: Table, column: int, rows: NDArray[np.int64]) -> Floats:
    times = table.seconds(column, (0.01, 2.0), rows) if len(rows) > 1 else np.zeros(1)
    if len(early := rows[~(np.diff(times, prepend=-np.inf) >= 0)]):
        raise table.error(int(early[0]), column, "a time no earlier than that of the turn before")
    return times


def _metres(table: Table, ranges: Floats, unit: str | None) -> Floats:
    ranges[~(ranges > 0)] = 0.0
    some = ranges.ravel()[:: ranges.size // 100_000 + 1]
    typical = float(np.median(some[some > 0])) if some.any() else 1.0
    sound = unit in _METRES and (0.03 < typical * _METRES[unit] < 100 or not some.any())
    if not sound and (given := unit_key(table.hints.unit or "")) in _METRES:
        unit = given
    elif not sound:
        if unit in (*_METRES, *_IMPERIAL) or (30 < typical < 500 and ranges.max() < 1500):
            raise InputError(
                f"{table.name}: distances are about {typical:g} {unit or 'of no stated unit'}. "
                "They must be metric: give --unit mm, --unit cm or --unit m."
            )
        if typical <= 30 and np.mean(ranges > 100) > 0.005:
            raise InputError(
                f"{table.name}: most distances are about {typical:g}, and some over 100. If a mark "
                "in them parts thousands, give --decimal; otherwise give --unit."
            )
        unit = "m" if typical <= 30 else "mm"
    log.info("%s: scans, with distances in %s", table.name, unit)
    return np.minimum(ranges * _METRES[unit or "m"], 1e6, out=ranges)
