"""WFDB records, plain or with each file gzipped."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

from domain.errors import InputError
from importers.heart import (
    ECG_LABEL,
    OTHER_LABEL,
    VOLTAGES,
    EcgRecord,
    NoEcg,
    check_rate,
    choose_lead,
    to_millivolts,
)
from importers.hints import NO_HINTS, Hints
from importers.tables import unit_key
from importers.text import plain_name
from importers.wfdb_staging import staged

log = logging.getLogger(__name__)


def find_header(path: Path) -> Path | None:
    """The header of the record that `path` names, with or without an ending."""
    name = plain_name(path)
    stem = name.stem if name.suffix.lower() in (".hea", ".dat", ".mat") else name.name
    headers = (path.parent / (stem + ending) for ending in (".hea", ".HEA", ".hea.gz"))
    return next((header for header in headers if header.is_file()), None)


def read_wfdb(header: Path, lead: str = "0", hints: Hints = NO_HINTS) -> EcgRecord:
    import wfdb

    try:
        with staged(header) as base:
            about: Any = wfdb.rdheader(base, rd_segments=True)
            names = about.sig_name or []
            index = choose_lead(str(header), names, lead if hints.column is None else hints.column)
            if lead == "0" and hints.column is None:
                index = _first_ecg(header, names, getattr(about, "units", None), hints)
            record = read_samples(header, base, [index])
    except InputError:
        raise
    except Exception as error:  # wfdb raises whatever its parser runs into
        raise InputError(f"{header}: not a readable WFDB record: {error}") from None
    if record.sig_len < (about.sig_len or 0):
        log.warning("%s: its signal is cut short, at %.1f s", header, record.sig_len / record.fs)
    where = f"{header}: signal {names[index] or index}"
    mv = to_millivolts(where, record.e_p_signal[0], str(record.units[0]), hints)
    rate = record.fs * record.samps_per_frame[0]
    check_rate(str(header), rate)
    return EcgRecord(name=plain_name(header).stem, rate=rate, mv=mv, lead=names[index])


def read_samples(header: Path, base: str, channels: list[int] | None = None) -> Any:
    """From the record as staged at `base`. Of one that was cut short, what is there."""
    import wfdb

    with suppress(ValueError):  # also raised for a length of 0, which in a header means not known
        return wfdb.rdrecord(base, channels=channels, smooth_frames=False)
    with staged(header, any_length=True) as whole:
        return wfdb.rdrecord(whole, channels=channels, smooth_frames=False)


def _first_ecg(header: Path, names: list[str | None], units: list[str] | None, hints: Hints) -> int:
    """Signal 0, unless that is plainly something else, as in a bedside monitor's record."""

    def is_other(index: int) -> bool:
        name = names[index] or ""
        volts = not units or unit_key(units[index]) in VOLTAGES or hints.unit or hints.gain
        return not ECG_LABEL.search(name) and (not volts or bool(OTHER_LABEL.search(name)))

    index = next((index for index in range(len(names)) if not is_other(index)), None)
    if index is None:
        listed = ", ".join(
            f"{name or n} in {units[n]}" if units else str(name) for n, name in enumerate(names)
        )
        raise NoEcg(
            f"{header}: no signal looks like an ECG; it has {listed}. Name one with --column, "
            "and if it is not in mV, µV or V give --unit, or --gain in counts per mV."
        )
    if index:
        log.warning("%s: %s is no ECG, so %s is read", header, names[0], names[index] or index)
    return index
