"""WFDB records, however their files were saved.

The wfdb package reads a header as ASCII and drops the rest, which turns µV into V. It also takes no
gzip, no space or dot in a name, and no signal file that was renamed or cut short. So it is handed
a copy of the header, with plain names for links to the signal files.
"""

import logging
import re
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from domain.arrays import Floats
from domain.errors import InputError
from domain.files import read_text
from importers.samples import MAX_SAMPLES, STRETCH, Channel, Samples, Scratch, library_errors
from importers.text import plain_name

log = logging.getLogger(__name__)

_RECORD = r"({})(/\d+)?\s+(\d+(?:\s.*)?)"
_SIGNAL = re.compile(r"(.+?\.[A-Za-z]\w*|\S+)\s+(\d.*)")
_SEGMENT = re.compile(r"(.+?)\s+(\d+)")
_MAX_HEADER_BYTES = 4 << 20
_UNREADABLE = "not a readable WFDB record"


def find_header(path: Path) -> Path | None:
    """The header of the record that `path` names, with or without an ending."""
    name = plain_name(path)
    stem = name.stem if name.suffix.lower() in (".hea", ".dat", ".mat") else name.name
    return _beside(path, stem + ".hea")


def segments(header: Path) -> set[str]:
    """The records that are only parts of this one."""
    record, lines = _read(header)
    return {m[1] for line in lines if (m := _SEGMENT.fullmatch(line))} if record[2] else set()


class WfdbRecord:
    def __init__(self, header: Path) -> None:
        import wfdb

        self._header, self._scratch = header, Scratch()
        self._base = str(self._scratch.path / "record")
        with library_errors(header, _UNREADABLE):
            self._stage(header, "record")
            self._about: Any = wfdb.rdheader(self._base)
            if isinstance(self._about, wfdb.MultiRecord):
                if sum(self._about.seg_len) * self._about.n_sig > MAX_SAMPLES:
                    raise InputError(f"{header}: its segments hold over {MAX_SAMPLES:,} samples")
                self._about = wfdb.rdrecord(self._base, smooth_frames=False)
            self.channels = [
                Channel(name or "", str(self._about.units[n]), partial(self._load, n))
                for n, name in enumerate(self._about.sig_name or ())
            ]

    def markers(self) -> list[tuple[float, str]]:
        import wfdb

        if not (path := _beside(self._header, plain_name(self._header).stem + ".atr")):
            return []
        with library_errors(path, _UNREADABLE):
            self._scratch.unpack(path, "record.atr", 64 << 20)
            notes = wfdb.rdann(self._base, "atr")
        texts = (text.strip("\0 ") for text in notes.aux_note)
        marks = zip(notes.sample / (notes.fs or self._about.fs), notes.symbol, texts, strict=True)
        return [(float(t), text) for t, symbol, text in marks if symbol == '"' and text]

    def clock_s(self) -> float | None:
        return None

    def _load(self, index: int) -> Samples:
        import wfdb

        about, per_frame = self._about, self._about.samps_per_frame[index]
        rate, frames = about.fs * per_frame, about.sig_len or 0
        if about.e_p_signal:
            return Samples.of(rate, about.e_p_signal[index])

        def stretch(first: int, stop: int | None) -> Floats:
            part = wfdb.rdrecord(self._base, first, stop, channels=[index], smooth_frames=False)
            return part.e_p_signal[0]  # type: ignore[no-any-return]

        def read(first: int, stop: int) -> Floats:
            with library_errors(self._header, _UNREADABLE):
                values = stretch(first // per_frame, -(-stop // per_frame))
            return values[first % per_frame :][: stop - first]

        with library_errors(self._header, _UNREADABLE):
            with suppress(ValueError):  # the file is shorter than its header says, or that says 0
                if frames <= STRETCH or about.fmt[index] == "8":  # format 8 holds differences
                    return Samples.of(rate, stretch(0, None))
                stretch(frames - 1, frames)
                return Samples(rate, frames * per_frame, read)
            self._stage(self._header, "record", any_length=True)
            values = stretch(0, None)
        if len(values) < frames * per_frame:
            log.warning("%s: its signal is cut short, at %.1f s", self._header, len(values) / rate)
        return Samples.of(rate, values).on_disk()

    def _stage(self, header: Path, base: str, *, any_length: bool = False) -> None:
        """With `any_length`, the signal file's size tells its length."""
        record, lines = _read(header)
        if record[2] and base != "record":
            raise InputError(f"{header}: a segment may not have segments of its own")
        fields = record[3].split()[: 2 if any_length else 3]
        written, placed = [f"{base}{record[2] or ''} {' '.join(fields)}"], {"~": "~"}
        for line in lines:
            if not (match := (_SEGMENT if record[2] else _SIGNAL).fullmatch(line)):
                raise InputError(f"{header}: not a WFDB header; cannot read the line {line[:60]!r}")
            name, rest = match.groups()
            if name not in placed:
                placed[name] = f"{base}_{len(placed)}" + ("" if record[2] else ".dat")
                if record[2]:
                    self._stage(_part(header, "segment", name + ".hea"), placed[name])
                elif not (self._scratch.path / placed[name]).exists():
                    # A file renamed with its header comes first: the old name may be another's.
                    renamed = name.replace(record[1] + ".", plain_name(header).stem + ".", 1)
                    self._link(_part(header, "signal file", renamed, name), placed[name])
            written.append(f"{placed[name]} {re.sub('[µμ]', 'u', rest)}")
        (self._scratch.path / f"{base}.hea").write_text("\n".join(written) + "\n", encoding="utf-8")

    def _link(self, source: Path, name: str) -> None:
        if source.suffix != ".gz":
            with suppress(OSError):  # Windows lets few users make links
                (self._scratch.path / name).symlink_to(source.resolve())
                return
        self._scratch.unpack(source, name)


def _read(header: Path) -> tuple[re.Match[str], list[str]]:
    lines = [line.strip()[:500] for line in read_text(header, _MAX_HEADER_BYTES).splitlines()]
    first, *lines = [line for line in lines if line and not line.startswith("#")] or [""]
    stem = re.escape(plain_name(header).stem)  # a name such as `bed 3` ends in a number
    record = re.fullmatch(_RECORD.format(stem), first) or re.fullmatch(_RECORD.format(".+?"), first)
    if not record:
        raise InputError(f"{header}: not a WFDB header; it does not open with a record line")
    return record, lines


def _part(header: Path, kind: str, *names: str) -> Path:
    found = next(filter(None, (_beside(header, name) for name in names)), None)
    if not (found and found.stat().st_size):
        raise InputError(f"{header}: its {kind} {names[-1]} is {'empty' if found else 'missing'}")
    return found


def _beside(header: Path, name: str) -> Path | None:
    stem, dot, ending = Path(name).name.rpartition(".")
    names = (stem + dot + ending, stem + dot + ending.upper(), Path(name).name.upper())
    paths = (header.parent / (each + packed) for each in names for packed in ("", ".gz"))
    return next((path for path in paths if path.is_file()), None)
