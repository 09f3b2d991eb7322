"""Decide what a path holds, and pick its reader."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from domain.errors import InputError
from domain.files import MAX_UNPACKED_BYTES, NotText, open_text
from domain.source import Source
from importers import scans
from importers.channels import NoEcg, read_channels
from importers.device_names import with_distinct_devices
from importers.heart import EcgRecord, NoHeart, RrRecord
from importers.hints import NO_HINTS, Hints
from importers.jsonl import is_jsonl, read_jsonl
from importers.signals import opening, phones
from importers.tables import Table
from importers.tables.rows import is_json
from importers.text import check_size, plain_name
from importers.ultra_simple import SAMPLES_PER_S, is_ultra_simple, read_ultra_simple
from importers.wfdb_records import find_header, segments

log = logging.getLogger(__name__)

OwnFormat = Callable[[Path], Source | None]

MAX_FOLDER_DEPTH = 8
_KINDS = (
    "a recording (.mcap), messages (.jsonl), a ROS bag, ultra_simple text, a WFDB or EDF record, "
    "a table of scans, ECG, RR intervals or motion, or an export of an app that the manual lists"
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
            found = [phones.read_export(export).open()]
            exported |= {p for p in paths if p.parent == path.parent and phones.is_export_part(p)}
        elif not (found := _open(path, hints, open_own, named=True)):
            raise InputError(f"{path}: cannot tell what this file holds; expected {_KINDS}")
        sources += found
    return with_distinct_devices(sources)


def open_heart(path: Path, lead: str = "0", hints: Hints = NO_HINTS) -> EcgRecord | RrRecord:
    if not (find_header(path) or path.is_file()):
        if path.is_dir():
            raise NoHeart(f"{path}: a folder; name one file")
        raise InputError(f"{path}: no such file or WFDB record")
    if (record := read_channels(path)).file:
        return record.lead(lead, hints)
    start, ending = _start(path), plain_name(path).suffix.lower()
    if ending in (".dat", ".mat") and start is None:
        raise InputError(f"{path}: its WFDB header {plain_name(path).stem}.hea is missing")
    if is_jsonl(start or "") or not (table := _table(path, start, hints)):
        raise NoHeart(
            f"{path}: expected a WFDB or EDF record, a table of ECG or RR intervals, or the JSON "
            "of Polar Recorder or Movesense. `replay` takes other kinds."
        )
    return opening.read_heart(table, opening.device_name(path, table), lead)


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
    sources = [phones.read_export(export).open()] if export else []
    parts = {part for path in paths if find_header(path) == path for part in segments(path)}
    others: list[str] = []
    for path in paths:
        if path.is_dir():
            sources += _open_folder(path, hints, open_own, depth + 1)
        elif (export and phones.is_export_part(path)) or plain_name(path).stem in parts:
            continue
        elif path.is_file() and find_header(path) in (None, path):
            try:
                sources += (found := _open(path, hints, open_own, named=False))
                others += [] if found or _belongs_to_a_record(path) else [path.name]
            except NoEcg as reason:
                log.warning("left out %s", reason)
    if others:
        more = f" and {len(others) - 5} more" if len(others) > 5 else ""
        log.info("%s: passed over %s%s", folder, ", ".join(others[:5]), more)
    return sources


def _belongs_to_a_record(path: Path) -> bool:
    return find_header(path.with_name(plain_name(path).stem)) is not None


def _export_among(path: Path, named: list[Path], hints: Hints) -> phones.Export | None:
    """Files of one phone's export that were named one by one, as a shell's `*` names them."""
    if not phones.is_export_part(path):
        return None
    parts = [p for p in named if p.parent == path.parent and phones.is_export_part(p)]
    export = phones.export_in(path.parent, hints, [*parts, path.parent / "Metadata.csv"])
    return replace(export, name=plain_name(path).stem) if export and len(parts) == 1 else export


def _open(path: Path, hints: Hints, open_own: OwnFormat, *, named: bool) -> list[Source]:
    origin = find_header(path) or path
    return [replace(source, origin=origin) for source in _read(path, hints, open_own, named=named)]


def _read(path: Path, hints: Hints, open_own: OwnFormat, *, named: bool) -> list[Source]:
    ending = plain_name(path).suffix.lower()
    if ending == ".mcap" and (recording := open_own(path)):
        return [recording]
    if scans.is_bag(path):
        return scans.open_bag(path, named=named)
    if (record := read_channels(path)).file:
        return [record.lead(hints=hints).open()]
    if ending == ".zip":
        if not (exports := phones.exports_in_zip(path, hints)) and named:
            raise InputError(f"{path}: it is no export of Sensor Logger or phyphox; unpack it")
        return [phones.read_export(export).open() for export in exports]
    start, table = _start(path), None
    if is_ultra_simple(start or ""):
        check_size(path, MAX_UNPACKED_BYTES)
        rate = hints.rate or SAMPLES_PER_S
        log.info("%s: scans at %g samples a second; --rate gives another scanner's", path, rate)
        return [Source(partial(read_ultra_simple, path, rate), "none")]
    as_lines = ending in (".jsonl", ".ndjson")
    if not is_jsonl(start or ""):
        try:
            table = _table(path, start, hints) if not as_lines or is_json(start or "") else None
        except InputError:
            if named and not as_lines:
                raise
    if table is None and (as_lines or is_jsonl(start or "")):
        check_size(path, MAX_UNPACKED_BYTES)
        return [Source(partial(read_jsonl, path), "own")]
    if table and scans.is_scan_table(table):
        return [scans.open_scan_table(table, plain_name(path).stem)]
    if table and (named or opening.is_signal_table(table)):
        return [opening.open_signals(table, opening.device_name(path, table))]
    return []


def _start(path: Path) -> str | None:
    """None if the file is not text."""
    try:
        with open_text(path) as file:
            return file.read(4096)
    except NotText:
        return None


def _table(path: Path, start: str | None, hints: Hints) -> Table | None:
    """JSON is a table only if a maker's profile knows it."""
    if start is None and plain_name(path).suffix.lower() not in _TABLE_ENDINGS:
        return None
    table = opening.read_signals(path, hints, scans.HEADINGS)
    return None if is_json(start or "") and not table.profile.maker else table
