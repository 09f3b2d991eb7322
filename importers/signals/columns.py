"""Which columns of a table hold what."""

import logging
import re
from collections.abc import Collection
from typing import Literal

import numpy as np

from domain.errors import InputError
from importers.heart import VOLTAGES
from importers.signals.timing import COUNTER_NAMES, TIME_NAMES, time_column
from importers.tables import Table, name_key, unit_key

log = logging.getLogger(__name__)

Kind = Literal["ecg", "rr", "motion", "vitals"]

VITALS = {
    "heart_rate": ("hr", "heart rate", "bpm", "pulse", "pulse rate", "心率"),
    "spo2": ("spo2", "oxygen saturation", "oxygen level", "血氧"),
    "temperature_c": ("temperature c", "body temperature", "體溫"),
}
HEADINGS = (*TIME_NAMES, "ecg", "rr", "rr interval", "pp interval", "hr", "x", "y", "z", "ax")

_ECG = re.compile(r".*(ecg|ekg|心電).*|(lead|ml)?(i{1,3}|av[rlf]|v[1-6])|lead\d*|voltage|[mμu]v")
RR = re.compile(
    r"(ecg)?(rr|pp|nn|rtor)(i|s|ms)?(intervals?.*|\d)?|ibi\d?|intervals?|interbeatintervals?"
)
_NO_ECG = re.compile(r"batt|time|quality|status|rate|interval|index|number|peak|hr$|rr$")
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
        and not (key == "i" and np.all(np.diff(table.start.numbers(column)) == 1))
    ]
    supply = [c for c in found if _SUPPLY.fullmatch(table.keys[c])]
    leads = [c for c in found if c not in supply or table.unit(c) in ("mV", "uV")]
    return leads or (
        found if found and not (_has_vitals(table) or axis_sets(table, "accel")) else []
    )


def _has_vitals(table: Table) -> bool:
    return any(table.find(*names) is not None for names in VITALS.values())


def rr_column(table: Table) -> int | None:
    named = (column for column, key in enumerate(table.keys) if RR.fullmatch(key))
    return next((c for c in named if not (_has_vitals(table) and _is_no_beat(table, c))), None)


def _is_no_beat(table: Table, column: int) -> bool:
    """On a chart of vital signs RR is the respiratory rate, and an interval is the logger's."""
    if table.keys[column].startswith("interval"):
        return True
    cells = table.first_cells(column)
    breaths = [3 < float(cell) < 100 for cell in cells if re.fullmatch(r"[1-9]\d*(\.\d\d?)?", cell)]
    return table.unit(column) == "bpm" or 2 * sum(breaths) > len(breaths)


def axis_sets(table: Table, sensor: str, *, bare: bool = False) -> list[list[int]]:
    """Each x, y and z of a sensor. Columns called just that count if their unit fits, or `bare`."""
    sets: dict[str, dict[str, int]] = {}
    pattern = f"({_SENSORS[sensor]})(?P<last>[xyz])|(?P<first>[xyz])({_SENSORS[sensor]})"
    for column, key in enumerate(table.keys):
        if named := re.fullmatch(pattern, key):
            stem = key[:-1] if named["last"] else key[1:]
            sets.setdefault(stem, {})[named["last"] or named["first"]] = column
        elif key in ("x", "y", "z") and (bare or table.unit(column) in _SENSOR_UNITS[sensor]):
            sets.setdefault("", {}).setdefault(key, column)
    whole = {stem: [found[a] for a in "xyz"] for stem, found in sets.items() if len(found) == 3}
    if not whole and (two := next((found for found in sets.values() if len(found) == 2), None)):
        (missing,) = set("xyz") - set(two)
        raise InputError(f"{table.name}: the {missing} axis is missing; {table.choices()}")
    return [columns for stem, columns in whole.items() if stem] or list(whole.values())


def value_columns(table: Table) -> list[int]:
    """The columns of numbers that are neither times nor row numbers."""
    clocks = {name_key(name) for name in (*TIME_NAMES, *COUNTER_NAMES)} | {""}
    time = time_column(table)
    numeric = [c for c in range(table.width) if c != time and table.holds_numbers(c)]
    values = [c for c in numeric if not table.header or table.keys[c] not in clocks]
    return values or [c for c in numeric if table.width == 1 or table.keys[c].startswith("sample")]


def chosen_column(table: Table, choice: str) -> int:
    """By its heading, or else by its index."""
    by_index = table.find(choice) is None and choice.isdecimal() and int(choice) < table.width
    return int(choice) if by_index else table.require(choice)


def named_kind(table: Table, *, asked_for: bool = True) -> Kind | None:
    """What the headings, or the notes above them, say that the table holds.

    In a file that was not `asked_for`, a bare x, y and z may be any sensor's, or a position.
    """
    if table.hints.column is not None:
        return None
    if ecg_columns(table) or table.note(UNIT_NOTE + r"[mμu]v\b"):
        return "ecg"
    if rr_column(table) is not None:
        return "rr"
    if axis_sets(table, "accel"):
        return "motion"
    if _has_vitals(table):
        return "vitals"
    meant = unit_key(table.hints.unit or "") in _SENSOR_UNITS["accel"]
    return "motion" if (asked_for or meant) and {"x", "y", "z"} <= set(table.keys) else None


def stated_kind(table: Table, column: int) -> Kind | None:
    """Whether one column is an ECG or intervals, by flag, heading or unit."""
    hints = table.hints
    given = unit_key(hints.unit or "")
    if (given or table.unit(column)) in ("ms", "s") or column == rr_column(table):
        return "rr"
    if hints.rate or hints.unit or hints.gain or column in ecg_columns(table):
        return "ecg"
    return None


def say_read(table: Table, what: str, columns: Collection[int]) -> None:
    """Tell the user what was made of a table, and which of its numbers were passed over."""

    def listed(some: Collection[int]) -> str:
        return ", ".join(table.label(column).removeprefix("column ") for column in list(some)[:9])

    rows = f", its {table.profile.rows_with} rows" if table.profile.rows_with else ""
    maker = f" ({table.profile.maker}{rows})" if table.profile.maker else ""
    others = [column for column in value_columns(table) if column not in columns]
    rest = f"; not read: {listed(others)}" if others else ""
    log.info("%s%s: %s, from column %s%s", table.name, maker, what, listed(columns), rest)
