"""Scans in a table: a row for each sample, or a row for each turn with the angles as its header."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.inputs import Stamped
from domain.messages import Scan
from domain.source import Source
from importers.hints import UNIX_FROM_S
from importers.tables import Table, unit_key
from importers.tables.cells import is_number

log = logging.getLogger(__name__)

_ANGLE = ("angle", "angles", "theta", "azimuth", "bearing", "degrees", "deg", "角度")
_DISTANCE = ("distance", "distances", "dist", "range", "ranges", "r", "距離")
_START = ("newscan", "start", "startflag", "sync", "syncbit")
_TURN = ("scan", "turn", "frame", "scanid", "scanindex", "revolution")
_TIME = ("t", "time", "timestamp", "stamp", "seconds", "時間")
_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0}
_TURN_S = 0.1  # where nothing tells the time
_FEWEST_BEAMS = 30
_MOST_IN_A_TURN = 8000  # an S2 at its slowest gives 6,400
HEADINGS = _ANGLE + _DISTANCE + _TIME


@dataclass(frozen=True)
class _Turns:
    times: Floats
    angles: list[Floats]
    ranges_m: list[Floats]


def is_scan_table(table: Table) -> bool:
    try:
        return _beam_angles(table) is not None or _sample_columns(table) is not None
    except InputError:
        return False


def open_scan_table(table: Table, name: str) -> Source:
    if (angles := _beam_angles(table)) is not None:
        turns = _from_rows(table, angles)
    elif columns := _sample_columns(table):
        turns = _from_samples(table, *columns)
    else:
        raise InputError(
            f"{table.name}: expected an angle and a distance column; {table.choices()}"
        )
    unix = turns.times[0] > UNIX_FROM_S
    times = (turns.times if unix else turns.times - turns.times[0]).tolist()

    def read() -> Iterator[Stamped]:
        for t, angles, ranges_m in zip(times, turns.angles, turns.ranges_m, strict=True):
            yield Stamped(t, Scan(device=name, t=t, angles=angles, ranges=ranges_m))

    return Source(read, "own" if unix else "none")


def _beam_angles(table: Table) -> Floats | None:
    """The header of a table that has a row for each turn, in radians."""
    if table.width <= _FEWEST_BEAMS or not (table.header or table.sample):
        return None
    header = table.header or table.sample[0][1]
    if is_number(header[0]) or not all(map(is_number, header[1:])):
        return None
    try:
        angles = np.array([h.replace(",", ".").replace("−", "-") for h in header[1:]], dtype=float)
    except ValueError:
        return None
    steps = np.diff(angles)
    if np.ptp(angles) > 361 or not (np.all(steps > 0) or np.all(steps < 0)):
        return None
    return np.radians(angles) if np.abs(angles).max() > 7 else angles


def _from_rows(table: Table, angles: Floats) -> _Turns:
    if not table.header:
        header, rows = tuple(table.sample[0][1]), table.rows
        below = replace(table, header=header, rows=lambda: islice(rows(), 1, None))
        table = replace(below, sample=table.sample[1:])
    if not table.sample:
        raise InputError(f"{table.name}: there is a header, and no scans below it")
    ranges = np.column_stack([table.numbers(column) for column in range(1, table.width)])
    times = _times(table, 0, np.arange(len(ranges)))
    return _Turns(times, [angles] * len(ranges), list(_metres(table, ranges, None)))


def _sample_columns(table: Table) -> tuple[int, int] | None:
    """The angle and distance columns. With no header, the angle is the one that goes round."""
    if table.header:
        angle, distance = table.find(*_ANGLE), table.find(*_DISTANCE)
        return None if angle is None or distance is None else (angle, distance)
    for column in range(min(table.width - 1, 4)):
        if len(table.sample) > _FEWEST_BEAMS and table.holds_numbers(column):
            steps = np.diff(table.start.numbers(column))
            if np.mean((steps > 0) & (steps < 5)) > 0.8:
                turn = table.of(list(islice(table.rows(), _MOST_IN_A_TURN)))
                values = np.nan_to_num(turn.numbers(column))
                if values.min() >= 0 and values.max() < 361 and np.any(np.diff(values) < -300):
                    return column, column + 1
    return None


def _from_samples(table: Table, angle_column: int, distance_column: int) -> _Turns:
    angles = table.numbers(angle_column)
    rows = np.flatnonzero(~np.isnan(angles))
    if len(rows) < 2:
        raise InputError(f"{table.name}: {table.label(angle_column)} holds no turn of angles")
    angles = angles[rows]
    if np.abs(angles).max() > 720:
        raise table.error(rows[np.abs(angles).argmax()], angle_column, "degrees or radians")
    unit = table.unit(angle_column) or ("deg" if np.abs(angles).max() > 7 else "rad")
    if unit != "rad":
        # Degrees from 0 to 360 are an RPLiDAR's own, and grow clockwise.
        angles = np.radians(angles) * (-1 if angles.min() >= 0 else 1)
    ranges_m = _metres(table, table.numbers(distance_column)[rows], table.unit(distance_column))
    starts = _turn_starts(table, rows, angles)

    if (time_column := table.find(*_TIME)) is not None:
        times = _times(table, time_column, rows[starts])
    elif table.hints.rate:  # samples with no return may be left out, so count by angle
        turn_s = 2 * np.pi / np.median(np.abs(np.diff(angles))) / table.hints.rate
        times = np.arange(len(starts)) * turn_s
    else:
        times = np.arange(len(starts), dtype=np.float64) * _TURN_S
    return _Turns(times, np.split(angles, starts[1:]), np.split(ranges_m, starts[1:]))


def _turn_starts(table: Table, rows: np.ndarray, angles: Floats) -> np.ndarray:
    begins = np.zeros(len(rows), dtype=bool)
    if (column := table.find(*_START)) is not None:
        if table.holds_numbers(column):
            begins = table.numbers(column)[rows] == 1
        else:
            begins = np.array([t.lower() in ("true", "yes", "s") for t in table.text(column)])[rows]
    elif (column := table.find(*_TURN)) is not None and table.holds_numbers(column):
        begins[1:] = np.diff(table.numbers(column)[rows]) != 0
    if not 0 < begins.mean() < 0.2:
        steps = np.diff(angles)
        forward = 1.0 if np.median(steps) > 0 else -1.0
        # Neighbouring samples can be a few degrees out of order, also across zero.
        swept = np.cumsum((forward * steps + 0.3) % (2 * np.pi) - 0.3)
        begins[0] = False
        begins[1:] = np.diff(np.maximum.accumulate(swept + 1e-4) // (2 * np.pi), prepend=0) > 0
    begins[0] = True
    return np.flatnonzero(begins)


def _times(table: Table, column: int, rows: np.ndarray) -> Floats:
    times = table.seconds(column, (0.01, 2.0), rows) if len(rows) > 1 else np.zeros(1)
    for row, (before, t) in enumerate(pairwise([-np.inf, *times.tolist()])):
        if not t >= before:
            raise table.error(
                int(rows[row]), column, "a time no earlier than that of the turn before"
            )
    return times


def _metres(table: Table, ranges: Floats, unit: str | None) -> Floats:
    ranges = np.where(ranges > 0, ranges, 0.0)
    if table.hints.unit and unit_key(table.hints.unit) in _METRES:
        unit = unit_key(table.hints.unit)
    if unit not in _METRES:
        typical = float(np.median(ranges[ranges > 0])) if ranges.any() else 1.0
        if 30 < typical < 500 and ranges.max() < 1500:
            raise InputError(
                f"{table.name}: distances are about {typical:g}, and name no unit. "
                "Give --unit mm, --unit cm or --unit m."
            )
        if typical <= 30 and np.mean(ranges > 100) > 0.005:
            raise InputError(
                f"{table.name}: most distances are about {typical:g}, and some over 100. If a mark "
                "in them parts thousands, give --decimal; otherwise give --unit."
            )
        unit = "m" if typical <= 30 else "mm"
    log.info("%s: scans, with distances in %s", table.name, unit)
    return np.minimum(ranges * _METRES[unit], 1e6)
