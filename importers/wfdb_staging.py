"""Lay a WFDB record out as the wfdb package wants it, however its files were saved.

That package reads a header as ASCII and drops the rest, which turns µV into V. It also takes no
gzip, no space or dot in a name, and no signal file that was renamed or cut short.
"""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from domain.errors import InputError
from domain.files import open_binary
from importers.text import open_text, plain_name

_RECORD = re.compile(r"(.+?)(/\d+)?\s+(\d+(?:\s.*)?)")
_SIGNAL = re.compile(r"(.+?\.[A-Za-z]\w*|\S+)\s+(\d.*)")
_SEGMENT = re.compile(r"(.+?)\s+(\d+)")
_MAX_HEADER_CHARACTERS = 1 << 22


@contextmanager
def staged(header: Path, *, any_length: bool = False) -> Iterator[str]:
    """The record's path. With `any_length`, the signal file's size tells its length."""
    with TemporaryDirectory() as folder:
        base = Path(folder) / "record"
        _stage(header, base, any_length=any_length)
        if notes := _beside(header, plain_name(header).stem + ".atr"):
            _place(notes, base.with_suffix(".atr"))
        yield str(base)


def segments(header: Path) -> set[str]:
    """The records that are only parts of this one."""
    record, lines = _read(header)
    return {m[1] for line in lines if (m := _SEGMENT.fullmatch(line))} if record[2] else set()


def _read(header: Path) -> tuple[re.Match[str], list[str]]:
    with open_text(header) as file:
        lines = [line.strip() for line in file.read(_MAX_HEADER_CHARACTERS).splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    first = lines[0] if lines else ""
    stem = re.escape(plain_name(header).stem)  # a name such as `bed 3` ends in a number
    named = re.fullmatch(_RECORD.pattern.replace(".+?", stem), first)
    if not (record := named or _RECORD.fullmatch(first)):
        raise InputError(f"{header}: not a WFDB header; it does not open with a record line")
    return record, lines[1:]


def _stage(header: Path, base: Path, *, any_length: bool = False, part: bool = False) -> None:
    record, lines = _read(header)
    if record[2] and part:
        raise InputError(f"{header}: a segment may not have segments of its own")
    fields = record[3].split()[: 2 if any_length and not record[2] else 3]
    written, placed = [f"{base.name}{record[2] or ''} {' '.join(fields)}"], {"~": "~"}
    for line in lines:
        if not (match := (_SEGMENT if record[2] else _SIGNAL).fullmatch(line)):
            raise InputError(f"{header}: not a WFDB header; cannot read the line {line[:60]!r}")
        name, rest = match.groups()
        if name not in placed:
            placed[name] = f"{base.name}_{len(placed)}" + ("" if record[2] else ".dat")
            target = base.with_name(placed[name])
            if record[2]:
                _stage(_segment(header, name), target, part=True)
            else:
                _place(_signal_file(header, name, record[1]), target)
        written.append(f"{placed[name]} {re.sub('[µμ]', 'u', rest)}")
    base.with_suffix(".hea").write_text("\n".join(written) + "\n", encoding="utf-8")


def _segment(header: Path, name: str) -> Path:
    if not (found := _beside(header, name + ".hea")):
        raise InputError(f"{header}: its segment {name}.hea is missing")
    return found


def _signal_file(header: Path, name: str, record: str) -> Path:
    """A file renamed with its header comes first, since the old name may be another record's."""
    renamed = plain_name(header).stem + Path(name).suffix if Path(name).stem == record else name
    if not (found := _beside(header, renamed) or _beside(header, name)):
        raise InputError(f"{header}: its signal file {name} is missing")
    if not found.stat().st_size:
        raise InputError(f"{header}: its signal file {found.name} is empty")
    return found


def _beside(header: Path, name: str) -> Path | None:
    stem, dot, ending = Path(name).name.rpartition(".")
    names = (stem + dot + ending, stem + dot + ending.upper(), Path(name).name.upper())
    paths = (header.parent / (each + packed) for each in names for packed in ("", ".gz"))
    return next((path for path in paths if path.is_file()), None)


def _place(source: Path, target: Path) -> None:
    if source.suffix != ".gz":
        with suppress(OSError):  # Windows lets few users make links
            target.symlink_to(source.resolve())
            return
    with open_binary(source) as file, target.open("wb") as copy:
        shutil.copyfileobj(file, copy)
