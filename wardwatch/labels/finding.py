"""Find the records among the files and folders that were named, and the labels beside each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from domain.errors import InputError
from importers.detect import MAX_FOLDER_DEPTH
from importers.text import plain_name
from importers.wfdb_records import find_header, segments

BEAT_ANNOTATORS = (".atr", ".qrs", ".qrsc")  # such a file, named alone, is read as intervals
_RECORD_ENDINGS = (".hea", ".dat", ".edf", ".bdf")
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".rr", ".ibi", ".json")


@dataclass(frozen=True)
class RecordFile:
    path: Path
    expected: bool = True  # False for a table in a folder, which may be about something else

    @property
    def name(self) -> str:
        return plain_name(self.path).stem

    @property
    def is_annotation(self) -> bool:
        return _ending(self.path) in BEAT_ANNOTATORS

    def label_files(self, annotators: Sequence[str]) -> list[Path]:
        """`night.atr` or `night.edf.atr`, for each annotator that has one."""
        found = []
        for annotator in annotators:
            candidates = (
                self.path.with_name(f"{stem}.{ending}{packed}")
                for stem in (self.name, plain_name(self.path).name)
                for ending in (annotator, annotator.upper())
                for packed in ("", ".gz")
            )
            if path := next(filter(Path.is_file, candidates), None):
                found.append(path)
        return found


def find_records(paths: Sequence[Path]) -> list[RecordFile]:
    """Each record once, however many of its files were named, as by a shell's `*`."""
    named = [(path, find_header(path)) for path in paths if not path.is_dir()]
    stems = {
        (path.parent, plain_name(header or path).stem)
        for path, header in named
        if header or _ending(path) in (*_RECORD_ENDINGS, *_TABLE_ENDINGS)
    }
    found: dict[Path, RecordFile] = {}
    for path in paths:
        if path.is_dir():
            files = list(_in_folder(path, set()))
        elif header := find_header(path):
            files = [RecordFile(header)]
        else:
            stem = plain_name(path).stem
            of_another = {(path.parent, stem), (path.parent, Path(stem).stem)} & stems
            is_record = _ending(path) in (*_RECORD_ENDINGS, *_TABLE_ENDINGS)
            files = [] if of_another and not is_record else [RecordFile(path)]
        for file in files:
            found.setdefault(file.path.resolve(), file)
    return list(found.values())


def _in_folder(folder: Path, above: set[Path]) -> Iterator[RecordFile]:
    """A folder that cannot be listed is yielded itself, to be named among the bad files."""
    if folder.resolve() in above:  # a link back up
        return
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError:
        paths = None
    if paths is None or len(above) == MAX_FOLDER_DEPTH:
        yield RecordFile(folder)
        return
    parts = {part for path in paths if _ending(path) == ".hea" for part in _segments(path)}
    for path in paths:
        if path.is_dir():
            yield from _in_folder(path, above | {folder.resolve()})
        elif plain_name(path).stem in parts:
            continue
        elif header := find_header(path):
            yield RecordFile(header)
        elif _ending(path) in (*_RECORD_ENDINGS, *_TABLE_ENDINGS):
            yield RecordFile(path, expected=_ending(path) in _RECORD_ENDINGS)


def _segments(header: Path) -> set[str]:
    try:
        return segments(header)
    except InputError:  # it is named when its turn comes
        return set()


def _ending(path: Path) -> str:
    return plain_name(path).suffix.lower()
