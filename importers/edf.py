"""EDF, EDF+ and BDF, as ECG recorders and sleep laboratories write them."""

import logging
import re
import warnings
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.files import encoding_of, open_binary, too_large
from importers.samples import Channel, Samples, Scratch, library_errors

log = logging.getLogger(__name__)

MAX_BDF_BYTES = 256 << 20  # edfio holds all of a BDF in memory, several times over
_BDF = b"\xffBIOSEMI"
_UNREADABLE = "not a readable EDF file"


def is_edf(start: bytes) -> bool:
    dated = re.fullmatch(rb"\d\d.\d\d.(\d\d|yy)", start[168:176]) is not None
    return start.startswith(_BDF) or (start.startswith(b"0       ") and dated)


class EdfFile:
    def __init__(self, path: Path) -> None:
        import edfio

        self._path = self._unpacked = path
        with open_binary(path) as file:
            if not is_edf(start := file.read(256)):
                raise InputError(f"{path}: not an EDF file; it does not open with an EDF header")
            with library_errors(path, _UNREADABLE):
                self._fields = file.read(256 * max(int(start[252:256]), 0))
        with path.open("rb") as stored:
            if stored.read(256) != start:
                self._scratch = Scratch()
                self._unpacked = self._scratch.unpack(path, "record")
        self._bdf = start.startswith(_BDF)
        if self._bdf and self._unpacked.stat().st_size > MAX_BDF_BYTES:
            raise too_large(path, MAX_BDF_BYTES)
        read: Any = edfio.read_bdf if self._bdf else edfio.read_edf
        with library_errors(path, _UNREADABLE), warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            encoding = encoding_of(b" ".join(re.findall(rb"[^\0- ]+", self._fields)))
            self._edf = read(self._unpacked, header_encoding=encoding)
            self.channels = [
                Channel(
                    signal.label.strip(), signal.physical_dimension, partial(self._load, signal)
                )
                for signal in self._edf.signals
            ]
        for complaint in complaints:
            log.warning("%s: %s", path, complaint.message)

    def markers(self) -> list[tuple[float, str]]:
        with library_errors(self._path, _UNREADABLE):
            return [(float(note.onset), note.text) for note in self._edf.annotations]

    def clock_s(self) -> float | None:
        """What the local clock showed at the start, in seconds since 1970."""
        try:
            with warnings.catch_warnings(action="ignore"):
                start = datetime.combine(self._edf.startdate, self._edf.starttime, UTC)
        except ValueError:  # anonymised
            return None
        return start.timestamp() if start.year > 1985 else None  # 1985 stands for no date

    @property
    def interrupted(self) -> bool:
        return str(self._edf.reserved).endswith("+D")

    def _load(self, signal: Any) -> Samples:
        rate, size = float(signal.sampling_frequency), signal.samples_per_data_record

        def read(first: int, stop: int) -> Floats:
            with library_errors(self._path, _UNREADABLE):
                return np.array(signal.get_data_slice(first / rate, stop / rate))

        with library_errors(self._path, _UNREADABLE):
            if (count := size * self._edf.num_data_records) <= 0:
                raise InputError(f"{self._path}: the file holds no samples")
            with warnings.catch_warnings(record=True, action="always") as complaints:
                read(0, 1)
            if complaints:
                why = complaints[0].message
                raise InputError(f"{self._path}: signal {signal.label} has no scale: {why}")
            return Samples(rate, count, read, self._gaps(rate, size) if self.interrupted else {})

    def _gaps(self, rate: float, size: int) -> dict[int, int]:
        """Each data record's annotations open with its start, which edfio does not give out.

        The header's layout is that of https://www.edfplus.info/specs/edf.html.
        """
        count = len(self._fields) // 256
        own = self._fields.index(b"DF Annotations") // 16
        lengths = [int(self._fields[216 * count + 8 * n :][:8]) for n in range(count)]
        ends = np.cumsum([0, *lengths]) * (3 if self._bdf else 2)
        shape = self._edf.num_data_records, int(ends[-1])
        records = np.memmap(self._unpacked, np.uint8, "r", 256 * (count + 1), shape)
        onsets = np.array(
            [float(bytes(r[ends[own] :][:40]).partition(b"\x14")[0]) for r in records]
        )
        if np.any(np.diff(onsets) < 0) or not np.ptp(onsets) < 1e9:
            raise InputError(f"{self._path}: its records are out of order, or span too long a time")
        late = np.rint((onsets - onsets[0]) * rate).astype(int) - size * np.arange(len(onsets))
        missing = np.diff(np.maximum.accumulate(late))
        return {size * (n + 1): int(missing[n]) for n in np.flatnonzero(missing).tolist()}
