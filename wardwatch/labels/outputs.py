"""The files that `wardwatch ecg` writes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from domain.errors import InputError
from importers.model_file import read_model
from physio.published.ischemia import classifier_of
from physio.settings import CLASSIFIERS, Settings
from wardwatch.labels.beat_table import ENCODING, BeatTable, is_beat_table
from wardwatch.labels.examining import Examined
from wardwatch.labels.truth import Truth

TRAINING_PAGE = "report.html"
_PAGE_TITLE = b"<title>Heart methods on your records</title>"


@contextmanager
def writing(path: Path, encoding: str = "utf-8") -> Iterator[IO[str]]:
    try:
        with path.open("w", encoding=encoding, errors="backslashreplace", newline="") as file:
            yield file
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def check_export(path: Path) -> None:
    if path.exists() and path.stat().st_size and not is_beat_table(path):
        raise InputError(f"--export is {path}, which is there and is no export; name a new file")


def model_paths(folder: Path) -> dict[str, Path]:
    return {name: folder / f"{name}.json" for name in CLASSIFIERS}


def prepare_training_folder(folder: Path) -> None:
    """Training replaces earlier models and their page, and no other file."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in (*model_paths(folder).values(), folder / TRAINING_PAGE):
            if path.exists() and path.stat().st_size and not _is_from_training(path):
                raise InputError(
                    f"--train would replace {path}, which it did not write; name another folder"
                )
    except OSError as error:
        raise InputError(f"--train is {folder}, and needs a folder: {error.strerror}") from None


def _is_from_training(path: Path) -> bool:
    if path.name == TRAINING_PAGE:
        with path.open("rb") as file:
            return _PAGE_TITLE in file.read(500)
    try:
        read_model(path)
    except InputError:
        return False
    return True


def export_beats(
    path: Path,
    settings: Settings,
    records: Sequence[Examined],
    truths: Sequence[Truth | None],
    people: Sequence[str],
    held_out: Mapping[int, Mapping[str, NDArray[np.bool_]]] | None = None,
) -> None:
    """`held_out` is what each trained classifier said, by the record's index."""
    with writing(path, ENCODING) as file:
        table = BeatTable(file, classifier_of(settings), CLASSIFIERS if held_out else ())
        for index, (record, truth, person) in enumerate(zip(records, truths, people, strict=True)):
            table.add(record, truth, person, (held_out or {}).get(index, {}))
