"""The files that `wardwatch ecg` writes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from domain.errors import InputError
from physio.published.ischemia import classifier_of
from physio.settings import CLASSIFIERS, Settings
from wardwatch.labels.beat_table import ENCODING, BeatTable, is_beat_table
from wardwatch.labels.examining import Examined
from wardwatch.labels.truth import Truth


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
