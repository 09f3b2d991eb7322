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
from importers.signals.columns import axis_sets, say_read
from importers.signals.timing import find_grid, times_or_rate, unix_start
from importers.tables import Table, unit_key

log = logging.getLogger(__name__)

RATES_HZ = (5, 2000)
_BLOCK_S = 0.2
_M_S2 = {"m/s2": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000}
_RAD_S = {"rad/s": 1.0, "deg/s": math.pi / 180}
_STEADY_M_S2 = (6.0, 13.0)  # gravity, as a second's mean of a worn sensor shows it
_SURELY_GRAVITY = 0.2  # how near 1 g it must be to tell the unit by itself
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
        log.info("%s: motion at %g Hz", self.source, rate)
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
    if not has_gravity:
        return without_gravity(name, table.name, accel)
    gyro, mag = read_rotation(table, accel), read_field(table)
    return MotionRecord(name=name, source=table.name, accel=accel, gyro=gyro, mag=mag)


def read_vectors(table: Table, columns: list[int]) -> Vectors:
    xyz = table.matrix(columns)
    if np.count_nonzero(~np.isnan(xyz).any(axis=1)) < 2:
        raise InputError(f"{table.name}: it holds too few rows with all of x, y and z")
    if np.nanmax(np.abs(xyz)) > 1e9:
        row, axis = np.unravel_index(np.nanargmax(np.abs(xyz)), xyz.shape)
        raise table.error(int(row), columns[axis], "a sensor's reading")
    if partial := np.count_nonzero(np.isnan(xyz).sum(axis=1) % 3):
        log.warning("%s: %d rows lack an axis, and are left out", table.name, partial)
    t = times_or_rate(table, len(xyz), (0.99 / RATES_HZ[1], 1.01 / RATES_HZ[0]))
    if np.mean(np.diff(t) == 0) > 0.1 and not np.isnan(xyz).any(axis=1).mean() > 0.1:
        grid = find_grid(t, table.name)  # stamped a packet at a time
        t = t[0] + grid.places(len(t)) / grid.rate
    return Vectors.ordered(t, xyz)


def read_acceleration(table: Table, unit: str | None = None) -> tuple[Vectors, bool]:
    """In m/s², and whether it includes gravity, which is also the check on the unit.

    `unit` is the one that the maker's app is known to write.
    """
    if not (sets := axis_sets(table, "accel") or axis_sets(table, "accel", bare=True)):
        raise InputError(f"{table.name}: it has no x, y and z of acceleration; {table.choices()}")
    # Of several, the one with gravity is the one that stays the same from second to second.
    raw, columns = max(((read_vectors(table, c), c) for c in sets), key=lambda s: _evenness(s[0]))
    steady, given = float(np.median(_second_means(raw))), unit_key(table.hints.unit or "")
    fits = [u for u, scale in _M_S2.items() if _STEADY_M_S2[0] < steady * scale < _STEADY_M_S2[1]]
    known, unit = unit, _unit(table, columns) or unit
    flagged = given in _M_S2 and unit not in fits and not known
    unit = given if flagged else unit
    sure = fits and abs(steady * _M_S2[fits[0]] / GRAVITY - 1) < _SURELY_GRAVITY
    if unit is None and sure:
        unit = fits[0]
        log.warning("%s names no unit. Gravity in it reads %.3g, so %s.", table.name, steady, unit)
    if unit in _M_S2:
        linear = steady * _M_S2[unit] < _NO_GRAVITY_M_S2 or "linear" in table.keys[columns[0]]
        if unit in fits or linear or known or (flagged and not sure):
            beside = [c for s in ("gyro", "mag") for one in axis_sets(table, s)[:1] for c in one]
            say_read(table, f"acceleration in {unit}", [*columns, *beside])
            return raw.scaled(_M_S2[unit]), steady * _M_S2[unit] > _STEADY_M_S2[0] / 2
    raise InputError(
        f"{table.name}: acceleration is in {unit or 'no stated unit'}, but gravity in it reads "
        f"{steady:.3g}. Give --unit m/s2, g or mg."
    )


def read_rotation(table: Table, accel: Vectors, unit: str | None = None) -> Vectors | None:
    if not (sets := axis_sets(table, "gyro", bare=bool(unit))):
        return None
    raw, unit = read_vectors(table, sets[0]), _unit(table, sets[0]) or unit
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


def read_field(table: Table, unit: str | None = None) -> Vectors | None:
    if not (sets := axis_sets(table, "mag", bare=bool(unit))):
        return None
    unit = _unit(table, sets[0]) or unit
    raw = read_vectors(table, sets[0]).scaled(100 if unit == "gauss" else 1)
    if unit == "uT" or 10 < np.median(np.linalg.norm(raw.xyz, axis=1)) < 500:
        return raw
    log.warning("%s: the magnetic field is left out; head it (uT) or (gauss).", table.name)
    return None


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


def _second_means(accel: Vectors) -> Floats:
    """The size of what does not average out within each second."""
    _, firsts, counts = np.unique(
        np.floor(accel.t - accel.t[0]), return_index=True, return_counts=True
    )
    return np.asarray(np.linalg.norm(np.add.reduceat(accel.xyz, firsts) / counts[:, None], axis=1))


def _evenness(accel: Vectors) -> float:
    sizes = np.linalg.norm(accel.xyz, axis=1)
    return float(np.median(_second_means(accel)) / (np.std(sizes) + np.mean(sizes) + 1e-9))
