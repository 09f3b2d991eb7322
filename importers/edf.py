"""EDF, EDF+ and BDF, which the edfio package parses and reads."""

import logging
import re
import warnings
import weakref
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.files import encoding_of, open_binary, too_large
from importers.hints import Hints
from importers.samples import Channel, Samples, Scratch, library_errors

log = logging.getLogger(__name__)

MAX_BDF_BYTES = 256 << 20  # edfio holds all of a BDF in memory, several times over
_BDF = b"\xffBIOSEMI"
_UNREADABLE = "not a readable EDF file"


def is_edf(start: bytes) -> bool:
    dated = re.fullmatch(rb"\d\d.\d\d.(\d\d|yy)", start[168:176]) is not None
    return start.startswith(_BDF) or (start.startswith(b"0       ") and dated)


def open_edf(path: Path) -> tuple[list[Channel], Any]:
    import edfio

    with open_binary(path) as file, library_errors(path, _UNREADABLE):
        if not is_edf(start := file.read(256)):
            raise InputError(f"{path}: not an EDF file; it does not open with an EDF header")
        words = re.findall(rb"[^\0- ]+", file.read(256 * max(int(start[252:256]), 0)))
    scratch, is_bdf = Scratch(), start.startswith(_BDF)
    if (plain := scratch.link(path, "record")).stat().st_size > MAX_BDF_BYTES and is_bdf:
        raise too_large(path, MAX_BDF_BYTES)
    read: Any = edfio.read_bdf if is_bdf else edfio.read_edf
    caught = warnings.catch_warnings(record=True, action="always")
    with library_errors(path, _UNREADABLE), caught as complaints:
        edf = read(plain, header_encoding=encoding_of(b" ".join(words)))
        weakref.finalize(edf, scratch.remove)
        channels = [
            Channel(s.label.strip(), s.physical_dimension, partial(_load, path, edf, s))
            for s in edf.signals
        ]
    for complaint in complaints:
        log.warning("%s: %s", path, complaint.message)
    return channels, edf


def edf_markers(path: Path, edf: Any) -> list[tuple[float, str]]:
    with library_errors(path, _UNREADABLE):
        return [(float(note.onset), note.text) for note in edf.annotations]


def edf_start(edf: Any, hints: Hints) -> float | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            shown = datetime.combine(edf.startdate, edf.starttime, UTC)
    except ValueError:  # anonymised
        return None
    clock_s = shown.timestamp()
    return clock_s - hints.ahead_s(clock_s) if shown.year > 1985 else None  # 1985 is no date


def _load(path: Path, edf: Any, signal: Any) -> Samples:
    def read(first: int, stop: int) -> Floats:
        with library_errors(path, _UNREADABLE):
            rate = signal.sampling_frequency
            return np.array(signal.get_data_slice(first / rate, min(stop / rate, edf.duration)))

    with library_errors(path, _UNREADABLE):
        rate, size = float(signal.sampling_frequency), signal.samples_per_data_record
        if (count := size * edf.num_data_records) <= 0:
            raise InputError(f"{path}: the file holds no samples")
        with warnings.catch_warnings(record=True, action="always") as complaints:
            read(0, 1)
        if complaints:
            raise InputError(f"{path}: signal {signal.label} has no scale: {complaints[0].message}")
        return Samples(rate, count, read, _gaps(edf, rate, size) if "+D" in edf.reserved else {})


def _gaps(edf: Any, rate: float, size: int) -> dict[int, int]:
    """Each data record's annotations open with its start, which edfio gives no public name."""
    records = edf._timekeeping_signal.digital.reshape(edf.num_data_records, -1)
    onsets = np.array([float(record.tobytes().partition(b"\x14")[0]) for record in records])
    if np.any(np.diff(onsets) < 0) or not np.ptp(onsets) < 1e9:
        raise ValueError("its records are out of order, or span too long a time")
    late = np.rint((onsets - onsets[0]) * rate).astype(int) - size * np.arange(len(onsets))
    missing = np.diff(np.maximum.accumulate(late))
    return {size * (n + 1): int(missing[n]) for n in np.flatnonzero(missing).tolist()}
