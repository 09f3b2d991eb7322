"""Decide what a path holds, and pick its reader."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from domain.errors import InputError
from domain.files import open_binary
from domain.source import Source
from importers import scans
from importers.device_names import with_distinct_devices
from importers.edf import is_edf, read_edf
from importers.heart import EcgRecord, NoEcg, RrRecord
from importers.hints import NO_HINTS, Hints
from importers.jsonl import is_jsonl, read_jsonl
from importers.signals import opening, phones
from importers.text import encoding_of, plain_name
from importers.ultra_simple import is_ultra_simple, read_ultra_simple
from importers.wfdb_records import find_header, read_wfdb
from importers.wfdb_staging import segments

log = logging.getLogger(__name__)

OwnFormat = Callable[[Path], Source | None]

MAX_FOLDER_DEPTH = 8
_KINDS = (
    "a recording (.mcap), messages (.jsonl), a ROS bag, ultra_simple text, a WFDB or EDF record, "
    "a table of scans, ECG, RR intervals or motion, or a Sensor Logger or phyphox export"
)
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".rr", ".ibi")


def open_sources(
    paths: Iterable[Path], hints: Hints = NO_HINTS, open_own: OwnFormat = lambda _: None
) -> list[Source]:
    """A named file must be readable. In a folder, files of other kinds are passed over.

    `open_own` is offered each MCAP file first, and takes those that Wardwatch recorded.
    """
    paths = list(paths)
    sources: list[Source] = []
    exported: set[Path] = set()
    for path in paths:
        if path in exported:
            continue
        if path.is_dir():
            found = _open_folder(path, hints, open_own)
            if not found:
                raise InputError(f"{path}: the folder holds nothing to replay; expected {_KINDS}")
        elif export := _export_among(path, paths, hints):
            found = [phones.read_export(export, hints).open()]
            exported |= {p for p in paths if p.parent == path.parent and phones.is_export_part(p)}
        elif not (found := _open(path, hints, open_own, named=True)):
            raise InputError(f"{path}: cannot tell what this file holds; expected {_KINDS}")
        sources += found
    return with_distinct_devices(sources)


def open_heart(path: Path, lead: str = "0", hints: Hints = NO_HINTS) -> EcgRecord | RrRecord:
    if header := find_header(path):
        return read_wfdb(header, lead, hints)
    if not path.is_file():
        problem = "a folder; name one file" if path.is_dir() else "no such file or WFDB record"
        raise InputError(f"{path}: {problem}")
    start, ending = _start(path), plain_name(path).suffix.lower()
    if is_edf(start) or ending in (".edf", ".bdf"):
        return read_edf(path, lead, hints)
    if ending in (".dat", ".mat") and not _is_text(start):
        raise InputError(f"{path}: its WFDB header {plain_name(path).stem}.hea is missing")
    if not _is_table(path, start) or is_jsonl(_text(start)):
        raise InputError(
            f"{path}: expected a WFDB or EDF record, or a table of ECG or RR intervals. "
            "`replay` takes other kinds."
        )
    return opening.read_heart(opening.read_signals(path, hints), opening.device_name(path), lead)


def _open_folder(folder: Path, hints: Hints, open_own: OwnFormat, depth: int = 1) -> list[Source]:
    if depth > MAX_FOLDER_DEPTH:
        raise InputError(f"{folder}: folders may lie {MAX_FOLDER_DEPTH} deep at most")
    if scans.is_bag(folder):
        return scans.open_bag(folder, named=depth == 1)
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    export = phones.export_in(folder, hints)
    sources = [phones.read_export(export, hints).open()] if export else []
    parts = {part for path in paths if find_header(path) == path for part in segments(path)}
    for path in paths:
        if path.is_dir():
            sources += _open_folder(path, hints, open_own, depth + 1)
        elif (export and phones.is_export_part(path)) or plain_name(path).stem in parts:
            continue
        elif path.is_file() and find_header(path) in (None, path):
            try:
                sources += _open(path, hints, open_own, named=False)
            except NoEcg as reason:
                log.warning("left out %s", reason)
    return sources


def _export_among(path: Path, named: list[Path], hints: Hints) -> phones.Export | None:
    """Files of one phone's export that were named one by one, as a shell's `*` names them."""
    if not phones.is_export_part(path):
        return None
    parts = [p for p in named if p.parent == path.parent and phones.is_export_part(p)]
    export = phones.export_in(path.parent, hints, [*parts, path.parent / "Metadata.csv"])
    return replace(export, name=opening.device_name(path)) if export and len(parts) == 1 else export


def _open(path: Path, hints: Hints, open_own: OwnFormat, *, named: bool) -> list[Source]:
    origin = find_header(path) or path
    return [replace(source, origin=origin) for source in _read(path, hints, open_own, named=named)]


def _read(path: Path, hints: Hints, open_own: OwnFormat, *, named: bool) -> list[Source]:
    if header := find_header(path):
        return [read_wfdb(header, hints=hints).open()]
    ending = plain_name(path).suffix.lower()
    if ending == ".mcap" and (recording := open_own(path)):
        return [recording]
    if scans.is_bag(path):
        return scans.open_bag(path, named=named)
    start = _start(path)
    if ending in (".jsonl", ".ndjson") or is_jsonl(_text(start)):
        return [Source(partial(read_jsonl, path), "own")]
    if is_edf(start) or ending in (".edf", ".bdf"):
        return [read_edf(path, hints=hints).open()]
    if ending == ".zip":
        if not (exports := phones.exports_in_zip(path, hints)) and named:
            raise InputError(f"{path}: it is no export of Sensor Logger or phyphox; unpack it")
        return [phones.read_export(export, hints).open() for export in exports]
    if is_ultra_simple(_text(start)):
        return [Source(partial(read_ultra_simple, path), "none")]
    if _is_table(path, start) and scans.is_scan_table(path, hints):
        return [scans.open_scan_table(path, hints)]
    if _is_table(path, start) and (named or opening.is_signal_table(path, hints)):
        return [opening.open_signals(opening.read_signals(path, hints), opening.device_name(path))]
    return []


def _start(path: Path) -> bytes:
    with open_binary(path) as file:
        return file.read(4096)


def _text(start: bytes) -> str:
    return start.decode(encoding_of(start), errors="replace")


def _is_text(start: bytes) -> bool:
    return not any(character < "\t" for character in _text(start))


def _is_table(path: Path, start: bytes) -> bool:
    return plain_name(path).suffix.lower() in _TABLE_ENDINGS or _is_text(start)
