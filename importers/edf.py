"""EDF, EDF+ and BDF, as ECG recorders and sleep laboratories write them."""

import logging
import re
import warnings
from datetime import datetime
from gzip import GzipFile
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.files import open_binary
from importers.heart import (
    ECG_LABEL,
    MAX_SAMPLES,
    OTHER_LABEL,
    EcgRecord,
    NoEcg,
    check_rate,
    choose_lead,
    to_millivolts,
)
from importers.hints import NO_HINTS, Hints
from importers.text import plain_name

log = logging.getLogger(__name__)

_BDF = b"\xffBIOSEMI"


def is_edf(start: bytes) -> bool:
    dated = re.fullmatch(rb"\d\d.\d\d.(\d\d|yy)", start[168:176]) is not None
    return start.startswith(_BDF) or (start.startswith(b"0       ") and dated)


def read_edf(path: Path, lead: str = "0", hints: Hints = NO_HINTS) -> EcgRecord:
    """An index counts the ECG signals only, since other signals often come first."""
    import edfio

    with open_binary(path) as file:
        start = file.read(256)
        content = start + file.read() if isinstance(file, GzipFile) else path
    if not is_edf(start):
        raise InputError(f"{path}: not an EDF file; it does not open with an EDF header")
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            read: Any = edfio.read_bdf if start.startswith(_BDF) else edfio.read_edf
            edf = read(content, header_encoding="latin-1")
            signal = edf.signals[_index(path, edf, lead if hints.column is None else hints.column)]
            rate, values = float(signal.sampling_frequency), np.array(signal.data)
        check_rate(str(path), rate)
        if edf.reserved.endswith("+D"):
            values = _with_gaps(path, _record_onsets(path, edf.num_data_records), values, rate)
    except InputError:
        raise
    except Exception as error:  # edfio raises whatever its parser runs into
        raise InputError(f"{path}: not a readable EDF file: {error}") from None
    if not len(values):
        raise InputError(f"{path}: the file holds no samples")
    for complaint in complaints:
        if re.search("physical|digital", str(complaint.message), re.I):
            raise InputError(f"{path}: signal {signal.label} has no scale: {complaint.message}")
        log.warning("%s: %s", path, complaint.message)
    unit = signal.physical_dimension.replace("Âµ", "µ").replace("Î¼", "µ")  # UTF-8 in the header
    mv = to_millivolts(f"{path}: signal {signal.label}", values, unit, hints)
    return EcgRecord(
        name=plain_name(path).stem,
        rate=rate,
        mv=mv,
        lead=signal.label or None,
        start=_start(edf, hints),
    )


def _index(path: Path, edf: Any, lead: str) -> int:
    labels = [label.strip() for label in edf.labels]
    if not lead.isdecimal():
        short = [re.sub(r"^e[ck]g[ _-]+", "", label, flags=re.I).casefold() for label in labels]
        found = lead.casefold() in short
        return short.index(lead.casefold()) if found else choose_lead(str(path), labels, lead)
    ecg = [index for index, label in enumerate(labels) if ECG_LABEL.search(label)]
    ecg = ecg or [index for index, label in enumerate(labels) if not OTHER_LABEL.search(label)]
    if labels and not ecg:
        raise NoEcg(
            f"{path}: no signal is labelled as an ECG; it has {', '.join(labels)}. "
            "Name one with --column."
        )
    return ecg[choose_lead(str(path), [labels[index] for index in ecg], lead)]


def _record_onsets(path: Path, count: int) -> Floats:
    """In EDF+D each data record's annotations open with its start, which edfio does not give out.

    The header's layout is that of https://www.edfplus.info/specs/edf.html.
    """
    with open_binary(path) as file:
        content = file.read()
    signals, sample_bytes = int(content[252:256]), 3 if content.startswith(_BDF) else 2
    header = content[256 : 256 * (signals + 1)]
    labels = [header[16 * n :][:16] for n in range(signals)]
    sizes = [sample_bytes * int(header[216 * signals + 8 * n :][:8]) for n in range(signals)]
    own = next(n for n, label in enumerate(labels) if label[1:].startswith(b"DF Annotations"))
    first = 256 * (signals + 1) + sum(sizes[:own])
    starts = range(first, first + count * sum(sizes), sum(sizes))
    return np.array([float(content[at : at + sizes[own]].partition(b"\x14")[0]) for at in starts])


def _with_gaps(path: Path, onsets: Floats, values: Floats, rate: float) -> Floats:
    records = values.reshape(len(onsets), -1)
    firsts = np.rint((onsets - onsets[0]) * rate).astype(int)
    if np.any(np.diff(firsts) < 0) or firsts[-1] > MAX_SAMPLES:
        raise InputError(f"{path}: its records are out of order, or span too long a time")
    whole = np.full(firsts[-1] + records.shape[1], np.nan)
    whole[firsts[:, None] + np.arange(records.shape[1])] = records
    return whole


def _start(edf: Any, hints: Hints) -> float | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            start = datetime.combine(edf.startdate, edf.starttime, ZoneInfo(hints.zone))
    except ValueError:  # anonymised
        return None
    return start.timestamp() if start.year > 1985 else None  # 1985 stands for no date
