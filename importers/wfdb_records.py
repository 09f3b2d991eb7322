"""WFDB records, which the wfdb package parses and reads.

It drops every letter of a header that is not ASCII, which turns µV into V. It takes no gzip, no
space or dot in a name, and no file that was renamed. So it reads a copy of the header in a scratch
folder, where each file that the header names has a plain alias.
"""

import logging
import re
from bisect import bisect_left
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from domain.arrays import Floats
from domain.errors import InputError
from domain.files import read_text
from importers.samples import STRETCH, Channel, Samples, Scratch, library_errors
from importers.text import plain_name

log = logging.getLogger(__name__)

_MAX_HEADER_BYTES = 4 << 20
_MOST_FRAMES = 1 << 40
_UNREADABLE = "not a readable WFDB record"


def find_header(path: Path) -> Path | None:
    """The header of the record that `path` names, with or without an ending."""
    name = plain_name(path)
    stem = name.stem if name.suffix.lower() in (".hea", ".dat", ".mat") else name.name
    return beside(path, stem + ".hea")


def segments(header: Path) -> set[str]:
    """The records that are only parts of this one."""
    first, *lines = _lines(header)
    return {line.rsplit(maxsplit=1)[0] for line in lines if re.match(r"[^/]+/\d+\s", first)}


def open_wfdb(header: Path) -> list[Channel]:
    scratch = Scratch()
    with library_errors(header, _UNREADABLE):
        about, *parts = _stage(header, scratch, "record")
        first = parts[0] if parts else about
        return [
            Channel(
                name or "", _unit(first, parts, n), partial(_load, header, scratch, about, first, n)
            )
            for n, name in enumerate(first.sig_name or ())
        ]


def _lines(header: Path) -> list[str]:
    lines = (line.strip()[:500] for line in read_text(header, _MAX_HEADER_BYTES).splitlines())
    return [line for line in lines if line and not line.startswith("#")] or ["?"]


def _stage(header: Path, scratch: Scratch, alias: str) -> list[Any]:
    """What the header says, and then what its segments' headers say."""
    import wfdb

    stem, aliases = plain_name(header).stem, dict[str, str]()
    name = re.compile(rf"^(?!~)({re.escape(stem)}\S*?|.+?\.[A-Za-z]\w*|.+?)(?=(/\d+)?\s+\d)")
    first, *lines = (
        name.sub(lambda found: aliases.setdefault(found[0], f"{alias}_{len(aliases)}"), line)
        for line in _lines(header)
    )
    # A start time is not needed, and is often malformed. A length of 0 means that it is unknown.
    text = "\n".join([" ".join(first.split()[:4]).removesuffix(" 0"), *lines])
    (scratch.path / f"{alias}.hea").write_text(re.sub("[µμ]", "u", text), encoding="utf-8")
    headers = [wfdb.rdheader(str(scratch.path / alias))]
    if len(lines) < (count := getattr(headers[0], "n_seg", headers[0].n_sig)):
        raise InputError(f"{header}: it states {count} signals or segments, and lists {len(lines)}")
    own_name, *names = aliases
    for part in names:
        if not isinstance(headers[0], wfdb.MultiRecord):
            # A file that was renamed with its header comes first: the old name may be another's.
            renamed = part.replace(f"{own_name}.", f"{stem}.", 1)
            scratch.link(_part(header, "signal file", renamed, part), aliases[part])
        elif alias == "record":
            headers += _stage(_part(header, "segment", f"{part}.hea"), scratch, aliases[part])
        else:
            raise InputError(f"{header}: a segment may not have segments of its own")
    return headers


def _unit(first: Any, parts: list[Any], index: int) -> str:
    """That of the segments with samples. The first may only list the record's signals."""
    name = first.sig_name[index]
    units = {p.units[p.sig_name.index(name)] for p in parts if p.sig_len and name in p.sig_name}
    return " and ".join(sorted(units)) if name and units else str(first.units[index])


def _load(header: Path, scratch: Scratch, about: Any, signals: Any, index: int) -> Samples:
    import wfdb

    per_frame, frames = signals.samps_per_frame[index], about.sig_len or 0

    def stretch(first: int, stop: int | None) -> Floats:
        name = str(scratch.path / "record")
        part = wfdb.rdrecord(name, first, stop, channels=[index], smooth_frames=False)
        return part.e_p_signal[0]  # type: ignore[no-any-return]

    def read(first: int, stop: int) -> Floats:
        with library_errors(header, _UNREADABLE):
            values = stretch(first // per_frame, -(-stop // per_frame))
        return values[first % per_frame :][: stop - first]

    def is_missing(frame: int) -> bool:
        with suppress(ValueError, OSError):
            return not len(stretch(frame, frame + 1))
        return True

    if max(filter(None, [*signals.skew, *signals.samps_per_frame])) > STRETCH:
        raise InputError(f"{header}: a frame or a skew may be {STRETCH:,} samples at most")
    rate = about.fs * per_frame
    with library_errors(header, _UNREADABLE):
        if frames and is_missing(frames - 1):
            frames = bisect_left(range(min(frames, _MOST_FRAMES)), True, key=is_missing)
            log.warning("%s: its signal is cut short, at %.1f s", header, frames / about.fs)
        if frames <= STRETCH or signals.fmt[index] == "8":  # format 8 holds differences
            return Samples.of(rate, stretch(0, frames or None)).on_disk()
    return Samples(rate, frames * per_frame, read)


def _part(header: Path, kind: str, *names: str) -> Path:
    found = next(filter(None, (beside(header, name) for name in names)), None)
    if not (found and found.stat().st_size):
        raise InputError(f"{header}: its {kind} {names[-1]} is {'empty' if found else 'missing'}")
    return found


def beside(header: Path, name: str) -> Path | None:
    """A file in the same folder, which may be gzipped or named in capitals."""
    stem, dot, ending = Path(name).name.rpartition(".")
    names = (stem + dot + ending, stem + dot + ending.upper(), Path(name).name.upper())
    paths = (header.parent / (each + packed) for each in names for packed in ("", ".gz"))
    return next((path for path in paths if path.is_file()), None)
