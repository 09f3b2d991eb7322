"""Which records are one person's. Training never guesses this."""

import os
import re
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path, PurePosixPath

from domain.errors import InputError
from domain.files import Upload, blocks
from importers.text import plain_name
from wardwatch.heart_options import PEOPLE
from wardwatch.labels.finding import RecordFile

_RECORD_HEADINGS = ("record", "recording", "file")
_PERSON_HEADINGS = ("person", "patient", "subject", "resident", "participant")


def person_finder(people: str, files: Sequence[RecordFile]) -> Callable[[RecordFile], str]:
    if people == "record":
        return lambda file: str(file.path.with_name(file.name))
    if people == "folder":
        return _by_folder(files)
    if first := re.fullmatch(r"first:([1-9]\d{0,2})", people):
        return lambda file: file.name[: int(first[1])].casefold()
    if not Path(people).is_file():
        raise InputError(f"--people is {people!r}, which is no file; expected {PEOPLE}")
    return _from_table(Path(people), files)


def _by_folder(files: Sequence[RecordFile]) -> Callable[[RecordFile], str]:
    """The highest folders that differ, so that each of a person's nights may have its own."""

    def folder(file: RecordFile) -> Path:
        return Path(os.path.normpath(file.path.absolute())).parent

    depth = len(Path(os.path.commonpath([folder(file) for file in files])).parts)
    return lambda file: folder(file).parts[: depth + 1][-1]


def _from_table(path: Path, files: Sequence[RecordFile]) -> Callable[[RecordFile], str]:
    listed: dict[tuple[str, ...], str] = {}
    for line, record, person in _rows(path):
        if not (record and person):
            raise InputError(f"{path}, line {line}: it needs both a record and a person")
        *folders, name = PurePosixPath(record.replace("\\", "/")).parts or [""]
        if listed.setdefault(_key([*folders, name]), person) != person:
            raise InputError(f"{path}, line {line}: {record} is given to a second person")

    def row_of(file: RecordFile) -> tuple[str, ...] | None:
        folders = file.path.absolute().parent.parts
        for first in range(len(folders) + 1):  # the row that names most of its folders
            for name in (file.path.name, plain_name(file.path).name, file.name):
                if (row := _key([*folders[first:], name])) in listed:
                    return row
        return None

    def person_of(file: RecordFile) -> str:
        if not (row := row_of(file)):
            raise InputError(f"{path}: no row says whose {file.name} is")
        return listed[row]

    first_with: dict[tuple[str, ...], RecordFile] = {}
    for file in files:
        other = first_with.setdefault(row, file) if (row := row_of(file)) else file
        if other.path.absolute().parent != file.path.absolute().parent:
            raise InputError(
                f"{path}: one row fits both {other.path} and {file.path}. Give each its own, "
                "as folder/record."
            )
    return person_of


def _key(parts: Sequence[str]) -> tuple[str, ...]:
    """A spreadsheet turns the record 04015 into 4015."""
    return tuple(part.lstrip("0") if part.isdecimal() else _plain(part) for part in parts)


def _rows(path: Path) -> list[tuple[int, str, str]]:
    """Each line's number, record and person, below the headings."""
    from importers.people.grids import MAX_BYTES, open_grids  # it loads openpyxl, which is slow

    for grid in open_grids(Upload(str(path), b"".join(blocks(path, MAX_BYTES)))):
        for top, cells in grid.lines.items():
            headings = [re.sub(r"[\W_]*(id|name)?$", "", cell.text.casefold()) for cell in cells]
            record, person = (
                next((n for n, heading in enumerate(headings) if heading in names), None)
                for names in (_RECORD_HEADINGS, _PERSON_HEADINGS)
            )
            if record is not None and person is not None:
                rows = (
                    (n, grid.cell(n, record).text, _plain(grid.cell(n, person).text))
                    for n in grid.lines
                    if n > top
                )
                return [row for row in rows if row[1] or row[2]]
    raise InputError(f"{path}: expected a row with the headings record and person")


def _plain(name: str) -> str:
    """`Ann  Lee` and `ann lee` must not land on both sides of a split."""
    visible = "".join(c for c in name if c.isprintable() or c.isspace())
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().split())
