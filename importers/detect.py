"""Decide what a path holds, and pick its reader."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from domain.errors import InputError
from domain.files import NotText, open_text
from domain.source import Source
from importers.channels import NoEcg, read_channels
from importers.device_names import with_distinct_devices
from importers.heart import EcgRecord, NoHeart, RrRecord
from importers.hints import NO_HINTS, Hints
from importers.jsonl import is_jsonl, open_jsonl
from importers.scans import bags
from importers.scans import tables as scan_tables
from importers.signals import makers, opening, phones
from importers.tables import Table
from importers.tables.packets import is_json
from importers.text import plain_name
from importers.ultra_simple import is_ultra_simple, open_ultra_simple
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
            if not (found := _open_folder(path, hints, open_own)):
                raise InputError(f"{path}: the folder holds nothing to replay; expected {_KINDS}")
        elif export := phones.export_among(path, paths, hints):
            found = [export.open()]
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
    if (record := read_channels(path)).is_record:
        return record.lead(lead, hints)
    start = _start(path)
    if not start and plain_name(path).suffix.lower() in (".dat", ".mat"):
        raise InputError(f"{path}: its WFDB header {plain_name(path).stem}.hea is missing")
    if not (table := _table(path, start, hints)):
        raise NoHeart(
            f"{path}: expected a WFDB or EDF record, a table of ECG or RR intervals, or the JSON "
            "of Polar Recorder or Movesense. `replay` takes other kinds."
        )
    return opening.read_heart(table, opening.device_name(path, table), lead)


def _open_folder(folder: Path, hints: Hints, open_own: OwnFormat, depth: int = 1) -> list[Source]:
    if depth > MAX_FOLDER_DEPTH:
        raise InputError(f"{folder}: folders may lie {MAX_FOLDER_DEPTH} deep at most")
    if bags.is_bag(folder):
        return bags.open_bag(folder, named=depth == 1)
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    export = phones.export_in(folder, paths, hints)
    sources = [export.open()] if export else []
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
                of_a_record = find_header(path.with_name(plain_name(path).stem))
                others += [] if found or of_a_record else [path.name]
            except NoEcg as reason:
                log.warning("left out %s", reason)
    if others:
        more = f" and {len(others) - 5} more" if len(others) > 5 else ""
        log.info("%s: passed over %s%s", folder, ", ".join(others[:5]), more)
    return sources


def _open(path: Path, hints: Hints, open_own: OwnFormat, *, named: bool) -> list[Source]:
    origin = find_header(path) or path
    return [replace(source, origin=origin) for source in _read(path, hints, open_own, named=named)]


def _read(path: Path, hints: Hints, open_own: OwnFormat, *, named: bool) -> list[Source]:
    ending = plain_name(path).suffix.lower()
    if ending == ".mcap" and (recording := open_own(path)):
        return [recording]
    if bags.is_bag(path):
        return bags.open_bag(path, named=named)
    if (record := read_channels(path)).is_record:
        return [record.lead(hints=hints).open()]
    if ending == ".zip":
        if not (exports := phones.exports_in_zip(path, hints)) and named:
            raise InputError(f"{path}: it is no export of Sensor Logger or phyphox; unpack it")
        return [export.open() for export in exports]
    if is_ultra_simple(start := _start(path)):
        return [open_ultra_simple(path, hints)]
    of_messages = ending in (".jsonl", ".ndjson") or is_jsonl(start)
    try:
        table = _table(path, start, hints) if is_json(start) or not of_messages else None
    except InputError:
        if named and not of_messages:
            raise
        table = None
    if table is None:
        return [open_jsonl(path)] if of_messages else []
    if scans := scan_tables.open_scan_table(table, plain_name(path).stem):
        return [scans]
    if named or opening.is_signal_table(table):
        return [opening.open_signals(table, opening.device_name(path, table))]
    return []


def _start(path: Path) -> str:
    """Empty if the file is not text."""
    try:
        with open_text(path) as file:
            return file.read(4096)
    except NotText:
        return ""


def _table(path: Path, start: str, hints: Hints) -> Table | None:
    """JSON is a table only if a maker's profile knows it."""
    if is_jsonl(start) or not (start or plain_name(path).suffix.lower() in _TABLE_ENDINGS):
        return None
    profiles = makers.OF_JSON if is_json(start) else makers.OF_TABLES
    table = opening.read_signals(path, hints, profiles, scan_tables.HEADINGS)
    return None if is_json(start) and not table.profile.maker else table
