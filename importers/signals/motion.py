"""A motion sensor's tables, as one steady stream in m/s² with gravity, rad/s and µT."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.inputs import Stamped
from domain.messages import Imu
from domain.source import Source
from domain.vectors import GRAVITY, Vectors
from importers.signals.columns import axes
from importers.signals.timing import find_grid, row_times, time_column, unix_start
from importers.tables import Table, unit_key

log = logging.getLogger(__name__)

RATES_HZ = (5, 2000)
_BLOCK_S = 0.2
_M_S2 = {"m/s2": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000}
_RAD_S = {"rad/s": 1.0, "deg/s": math.pi / 180}
_STEADY_M_S2 = (6.0, 13.0)  # gravity, as a second's mean of a worn sensor shows it
_NO_GRAVITY_M_S2 = 0.7  # below 1, which is gravity in g under a wrong heading
_FASTEST_RAD_S = 20.0


@dataclass(frozen=True, kw_only=True)
class MotionRecord:
    name: str
    source: str  # what messages call it
    accel: Vectors
    gyro: Vectors | None = None
    mag: Vectors | None = None
    oriented: bool = True

    def open(self) -> Source:
        rate = find_grid(self.accel.t, self.source).rate
        if not RATES_HZ[0] <= rate <= RATES_HZ[1]:
            raise InputError(
                f"{self.source}: the rate is {rate:g} Hz; motion needs {RATES_HZ[0]} to "
                f"{RATES_HZ[1]:,} Hz. If that is wrong, give --time-unit."
            )
        start = unix_start(self.accel.t)
        shift_s = 0.0 if start else -float(self.accel.t[0])
        return Source(lambda: self._messages(rate, shift_s), "own" if start else "none")

    def _messages(self, rate: float, shift_s: float) -> Iterator[Stamped]:
        size, first = max(1, round(rate * _BLOCK_S)), float(self.accel.t[0])
        places = np.rint((self.accel.t - first) * rate).astype(np.int64)
        for block in np.unique(places // size).tolist():
            t = first + np.arange(block * size, min((block + 1) * size, places[-1] + 1)) / rate
            gyro, mag = (s.at_or_none(t) if s else None for s in (self.gyro, self.mag))
            imu = Imu(
                device=self.name,
                t=float(t[0]) + shift_s,
                rate=rate,
                accel=self.accel.at(t),
                gyro=gyro,
                mag=mag,
                oriented=self.oriented,
            )
            yield Stamped(imu.last_t, imu)


def read_motion(table: Table, name: str) -> MotionRecord:
    """One table with acceleration, and perhaps rotation and magnetic field beside it."""
    accel, has_gravity = read_acceleration(table)
    gyro, mag = read_rotation(table, accel), read_field(table)
    if not has_gravity:
        return without_gravity(name, table.name, accel)
    return MotionRecord(name=name, source=table.name, accel=accel, gyro=gyro, mag=mag)


def read_vectors(table: Table, columns: list[int]) -> Vectors:
    time, rate = time_column(table), table.hints.rate
    if len(table) < 2:
        raise InputError(f"{table.name}: it holds too few samples")
    try:
        if time is None:
            raise InputError(f"{table.name}: it has no time column; give --rate")
        t = row_times(table, time, (0.99 / RATES_HZ[1], 1.01 / RATES_HZ[0]))
    except InputError:
        if not rate:
            raise
        t = np.arange(len(table)) / rate
    xyz = np.column_stack([table.numbers(column) for column in columns])
    if np.isnan(xyz).any(axis=1).all():
        raise InputError(f"{table.name}: no row has all of x, y and z")
    if np.mean(np.diff(t) == 0) > 0.1:  # stamped a packet at a time
        grid = find_grid(t, table.name)
        t = t[0] + grid.places / grid.rate
    return Vectors.ordered(t, xyz)


def read_acceleration(table: Table) -> tuple[Vectors, bool]:
    """In m/s², and whether it includes gravity, which is also the check on the unit."""
    columns = axes(table, "accel") or axes(table, "accel", bare=True)
    if columns is None:
        raise InputError(f"{table.name}: it has no x, y and z of acceleration; {table.choices()}")
    raw, given = read_vectors(table, columns), unit_key(table.hints.unit or "")
    steady = _steady(raw)
    fits = [u for u, scale in _M_S2.items() if _STEADY_M_S2[0] < steady * scale < _STEADY_M_S2[1]]
    unit = _unit(table, columns)
    flagged = given in _M_S2 and unit not in fits
    unit = given if flagged else unit
    if unit is None and fits:
        unit = fits[0]
        log.warning("%s names no unit. Gravity in it reads %.3g, so %s.", table.name, steady, unit)
    if unit in _M_S2:
        linear = steady * _M_S2[unit] < _NO_GRAVITY_M_S2 or "linear" in table.keys[columns[0]]
        if unit in fits or linear or (flagged and not fits):
            return raw.scaled(_M_S2[unit]), steady * _M_S2[unit] > _STEADY_M_S2[0] / 2
    raise InputError(
        f"{table.name}: acceleration is in {unit or 'no stated unit'}, but gravity in it reads "
        f"{steady:.3g}. Give --unit m/s2, g or mg."
    )


def read_rotation(table: Table, accel: Vectors) -> Vectors | None:
    if (columns := axes(table, "gyro")) is None:
        return None
    raw, unit = read_vectors(table, columns), _unit(table, columns)
    if unit not in _RAD_S:
        # No body spins at 20 rad/s, and none moves about without ever turning at 20°/s.
        fast = np.quantile(np.abs(raw.xyz), 0.99) > _FASTEST_RAD_S
        moves = np.quantile(np.abs(np.linalg.norm(accel.xyz, axis=1) - GRAVITY), 0.99) > 1
        if unit or not (fast or moves):
            log.warning("%s: rotation is left out; head it (rad/s) or (deg/s).", table.name)
            return None
        unit = "deg/s" if fast else "rad/s"
        log.warning("%s: rotation names no unit. Only %s fits its size.", table.name, unit)
    return raw.scaled(_RAD_S[unit])


def read_field(table: Table) -> Vectors | None:
    if (columns := axes(table, "mag")) is None:
        return None
    raw = read_vectors(table, columns)
    raw = raw.scaled(100 if _unit(table, columns) == "gauss" else 1)
    earthly = 10 < np.median(np.linalg.norm(raw.xyz, axis=1)) < 500
    return raw if earthly or _unit(table, columns) == "uT" else None


def without_gravity(name: str, source: str, linear: Vectors) -> MotionRecord:
    """Steps shake a body mostly up and down, so gravity is put back along the liveliest axis.

    Rotation is left out, since which end of that axis is up cannot be known.
    """
    log.warning(
        "%s holds no gravity, so it shows how much the wearer moved, but not posture, turns or "
        "falls. Record acceleration with gravity for those.",
        source,
    )
    up = np.linalg.eigh(linear.xyz.T @ linear.xyz)[1][:, -1]
    up *= np.sign(up[np.argmax(np.abs(up))])
    accel = Vectors(linear.t, linear.xyz + GRAVITY * up)
    return MotionRecord(name=name, source=source, accel=accel, oriented=False)


def _unit(table: Table, columns: list[int]) -> str | None:
    units = {table.unit(column) for column in columns} - {None}
    if len(units) > 1:
        raise InputError(f"{table.name}: x, y and z are in different units; {table.choices()}")
    return units.pop() if units else None


def _steady(accel: Vectors) -> float:
    """The size of what does not average out within a second."""
    _, firsts, counts = np.unique(
        np.floor(accel.t - accel.t[0]), return_index=True, return_counts=True
    )
    means: Floats = np.add.reduceat(accel.xyz, firsts) / counts[:, None]
    return float(np.median(np.linalg.norm(means, axis=1)))
