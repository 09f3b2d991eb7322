"""Open a table as whichever signal it holds."""

import logging
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from heapq import merge
from pathlib import Path

import numpy as np

from domain.errors import InputError
from domain.files import File
from domain.source import Source
from importers.heart import EcgRecord, NoHeart, RrRecord, choose_lead
from importers.hints import Hints
from importers.signals import columns
from importers.signals.ecg import RATE_NOTE, read_ecg
from importers.signals.intervals import read_intervals
from importers.signals.makers import OF_TABLES
from importers.signals.motion import read_motion
from importers.signals.shape import like_intervals
from importers.signals.timing import row_times, time_column
from importers.signals.vitals import open_vitals
from importers.tables import Profile, Table, read_table
from importers.text import plain_name

log = logging.getLogger(__name__)

_WHOSE = re.compile(r"(subject|participant|patient|resident|person|user|device)(id|name)?")


def read_signals(
    path: File, hints: Hints, profiles: Sequence[Profile] = OF_TABLES, expect: tuple[str, ...] = ()
) -> Table:
    expect = (*columns.HEADINGS, *expect)
    table = read_table(path, expect=expect, profiles=profiles, listed=columns.RR, hints=hints)
    if len(table.sample) == 1 and not table.header and table.width > 4:  # a list on one line
        line, cells = table.sample[0]
        table = replace(table, width=1).of([(line, [cell]) for cell in cells])
    return table


def device_name(path: Path, table: Table) -> str:
    """The files that an app writes for one wearable share a name."""
    stem, pattern = plain_name(path).stem, table.profile.device
    named = pattern and re.fullmatch(pattern, f"{path.resolve().parent.name}/{stem}")
    return named[1] if named else stem


def is_signal_table(table: Table) -> bool:
    """For a file that was not asked for by name: whether it plainly holds a signal."""
    hints, table = table.hints, replace(table, hints=replace(table.hints, column=None)).start
    try:
        if table.profile.unreadable:
            return False
        if hints.column is not None and table.find(hints.column) is not None:
            return True
        if columns.named_kind(table, asked_for=False):
            return bool(columns.value_columns(table) or table.profile.maker)
        if table.width != 1 or len(table.sample) < 10:
            return False
        kind = columns.stated_kind(table, 0)
        stated = hints.rate or kind == "rr"
        return table.holds_numbers(0) and bool(
            stated or (not kind and like_intervals(table.numbers(0)[:200]))
        )
    except InputError:
        return False


def open_signals(table: Table, name: str) -> Source:
    _check_rows(table)
    match columns.named_kind(table):
        case "motion":
            return read_motion(table, name).open()
        case "vitals":
            return open_vitals(table, name)
    heart = read_heart(table, name, "0").open()
    if table.hints.column is None and columns.axis_sets(table, "accel"):
        both = heart, read_motion(table, name).open()
        return Source(lambda: merge(*(s.read() for s in both), key=lambda s: s.at), heart.clock)
    return heart


def read_heart(table: Table, name: str, lead: str) -> EcgRecord | RrRecord:
    _check_rows(table)
    kind = columns.named_kind(table)
    if kind in ("motion", "vitals"):
        what = "motion" if kind == "motion" else "rates, and no beats"
        raise NoHeart(
            f"{table.name}: it holds {what}; expected an ECG or RR intervals. `replay` takes it."
        )
    if table.hints.column is not None:
        column = columns.chosen_column(table, table.hints.column)
    elif kind == "rr" and (intervals := columns.rr_column(table)) is not None:
        column = intervals
    else:
        column = _lead_column(table, lead)
    kind = "ecg" if kind == "ecg" else columns.stated_kind(table, column)
    if kind is None and _passes_for_intervals(table, column):
        log.warning(
            "%s does not say what it holds, and is read as RR intervals by its shape. "
            "--unit ms or --unit s confirms that; if it is an ECG, give --rate.",
            table.name,
        )
        kind = "rr"
    return read_intervals(table, column, name) if kind == "rr" else read_ecg(table, column, name)


def _passes_for_intervals(table: Table, column: int) -> bool:
    """Rows that come many to the second are samples, whatever their shape."""
    if table.profile.rate or table.note(RATE_NOTE):
        return False
    if (time := time_column(table)) is not None and time != column and len(table.sample) > 100:
        with suppress(InputError):  # then the times do not tell
            if np.mean(np.diff(row_times(table, time, (0.0005, 5.0)))) < 0.1:
                return False
    return like_intervals(table.numbers(column))


def _lead_column(table: Table, lead: str) -> int:
    leads = columns.ecg_columns(table)
    if not lead.isdecimal() and (named := table.find(lead, f"lead {lead}")) is not None:
        return named
    if not leads:
        leads = columns.value_columns(table)
        if not leads:
            raise InputError(f"{table.name}: it has no column of samples; {table.choices()}")
        if len(leads) > 1 and lead == "0":
            split = "" if table.header else " If its commas are decimal, give --decimal comma."
            raise InputError(
                f"{table.name}: cannot tell which column is the ECG or the RR intervals; "
                f"{table.choices()}. Give --column.{split}"
            )
    names = [table.heading(column) or str(column) for column in leads]
    return leads[choose_lead(table.name, names, lead)]


def _check_rows(table: Table) -> None:
    if table.profile.unreadable:
        raise NoHeart(f"{table.name}: it is not read, as it holds {table.profile.unreadable}")
    if not table.sample:
        raise InputError(f"{table.name}: it holds no rows of data")
    for column in range(0 if table.profile.maker else len(table.header)):
        if _names_sources(table, column) and table.varies(column):
            raise InputError(
                f"{table.name}: {table.label(column)} names several wearers, sensors or leads. "
                "Save a file for each, or delete that column if they are one."
            )


def _names_sources(table: Table, column: int) -> bool:
    """Whether a column says whose row it is, in a table that may mix several sources' rows."""
    if _WHOSE.fullmatch(table.keys[column]):
        return True
    if table.keys[column] not in ("sensor", "sensortype", "type", "channel", "lead"):
        return False
    of_sensors = any(re.search("gyr|mag", cell, re.I) for cell in table.first_cells(column))
    return of_sensors if table.keys[column] == "type" else not table.holds_numbers(column)
