"""Which columns of a table hold what."""

import re
from typing import Literal

import numpy as np

from domain.errors import InputError
from importers.heart import VOLTAGES
from importers.signals.timing import COUNTER_NAMES, TIME_NAMES, time_column
from importers.tables import Table, name_key, unit_key

Kind = Literal["ecg", "rr", "motion", "vitals"]

VITALS = {
    "heart_rate": ("hr", "heart rate", "bpm", "pulse", "pulse rate", "心率"),
    "spo2": ("spo2", "oxygen saturation", "oxygen level", "血氧"),
    "temperature_c": ("temperature c", "body temperature", "體溫"),
}
HEADINGS = (*TIME_NAMES, "ecg", "rr", "rr interval", "pp interval", "hr", "x", "y", "z", "ax")

_ECG = re.compile(r".*(ecg|ekg|心電).*|(lead|ml)?(i{1,3}|av[rlf]|v[1-6])|lead\d*|voltage|[mμu]v")
_RR = re.compile(
    r"(ecg)?(rr|pp|nn|rtor)(i|s|ms)?(intervals?.*)?|ibi|intervals?|interbeatintervals?"
)
_NO_ECG = re.compile(r"batt|time|quality|status|rate|interval|hr$|rr$")
_SUPPLY = re.compile(r"voltage|v(cc|dd|in|bus|ref)?|supply.*")
UNIT_NOTE = r"^\W*(?:units?|einheit|unité|unidad|單位)\W+"
_SENSORS = {
    "accel": r"a|gf|acc|accel|(total|linear|user)?accelerat(ion|or)|(linear)?accelerometer",
    "gyro": r"g|w|gyr|gyro|gyroscope|rotationrate|angularvelocity",
    "mag": r"m|mag|magnetometer|magneticfield",
}
_SENSOR_UNITS = {"accel": ("m/s2", "g", "mg"), "gyro": ("rad/s", "deg/s"), "mag": ("uT", "gauss")}


def ecg_columns(table: Table) -> list[int]:
    """Beside another signal, a bare voltage is the battery's. A column `i` may count the rows."""
    found = [
        column
        for column, key in enumerate(table.keys)
        if (_ECG.fullmatch(key) or table.unit(column) in VOLTAGES)
        and not _NO_ECG.search(key)
        and not (key == "i" and np.all(np.diff(table.first(200).numbers(column)) == 1))
    ]
    leads = [c for c in found if table.unit(c) in ("mV", "uV") or not _is_supply(table, c)]
    if len(leads) < len(found) and not (leads or _has_vitals(table) or axes(table, "accel")):
        return found
    return leads


def _is_supply(table: Table, column: int) -> bool:
    return _SUPPLY.fullmatch(table.keys[column]) is not None


def _has_vitals(table: Table) -> bool:
    return any(table.find(*names) is not None for names in VITALS.values())


def rr_column(table: Table) -> int | None:
    named = (column for column, key in enumerate(table.keys) if _RR.fullmatch(key))
    return next((c for c in named if not (_has_vitals(table) and _is_no_beat(table, c))), None)


def _is_no_beat(table: Table, column: int) -> bool:
    """On a chart of vital signs RR is the respiratory rate, and an interval is the logger's."""
    if table.keys[column].startswith("interval"):
        return True
    cells = table.cells[:200, column]
    breaths = [3 < float(cell) < 100 for cell in cells if re.fullmatch(r"[1-9]\d*(\.\d\d?)?", cell)]
    return table.unit(column) == "bpm" or 2 * sum(breaths) > len(breaths)


def axes(table: Table, sensor: str, *, bare: bool = False) -> list[int] | None:
    """A sensor's x, y and z. Columns called just that count if their unit fits, or if `bare`."""
    found: dict[str, int] = {}
    for column, key in enumerate(table.keys):
        pattern = f"({_SENSORS[sensor]})(?P<last>[xyz])|(?P<first>[xyz])({_SENSORS[sensor]})"
        if named := re.fullmatch(pattern, key):
            found[named["last"] or named["first"]] = column
        elif key in ("x", "y", "z") and (bare or table.unit(column) in _SENSOR_UNITS[sensor]):
            found.setdefault(key, column)
    if len(found) == 2:
        (missing,) = set("xyz") - set(found)
        raise InputError(f"{table.name}: the {missing} axis is missing; {table.choices()}")
    return [found[axis] for axis in "xyz"] if len(found) == 3 else None


def value_columns(table: Table) -> list[int]:
    """The columns of numbers that are neither times nor row numbers."""
    clocks = {name_key(name) for name in (*TIME_NAMES, *COUNTER_NAMES)} | {""}
    time = time_column(table)
    numeric = [c for c in range(table.width) if c != time and table.holds_numbers(c)]
    return [c for c in numeric if not table.header or table.keys[c] not in clocks] or (
        numeric if table.width == 1 else []
    )


def chosen_column(table: Table, choice: str) -> int:
    if (column := table.find(choice)) is not None:
        return column
    if choice.isdecimal() and int(choice) < table.width:
        return int(choice)
    raise InputError(f"{table.name}: there is no column {choice!r}; {table.choices()}")


def named_kind(table: Table) -> Kind | None:
    """What the headings, or the notes above them, say that the table holds."""
    if table.hints.column is not None:
        return None
    if ecg_columns(table) or table.note(UNIT_NOTE + r"[mμu]v\b"):
        return "ecg"
    if rr_column(table) is not None:
        return "rr"
    if axes(table, "accel"):
        return "motion"
    return "vitals" if _has_vitals(table) else None


def stated_kind(table: Table, column: int) -> Kind | None:
    """Whether one column is an ECG or intervals, by flag, heading or unit."""
    hints = table.hints
    given = unit_key(hints.unit or "")
    if (given or table.unit(column)) in ("ms", "s") or column == rr_column(table):
        return "rr"
    if hints.rate or hints.unit or hints.gain or column in ecg_columns(table):
        return "ecg"
    return None
