"""A CSV row for each beat: the study's five ST features, what was predicted, and the label."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from domain.spreadsheets import inert
from physio.published.classifiers import Classifier
from physio.published.ischemia import FEATURES
from wardwatch.labels.examining import Examined
from wardwatch.labels.matching import BEAT_TOLERANCE_S, distance_to, inside
from wardwatch.labels.truth import Truth

ENCODING = "utf-8-sig"  # Excel takes a file with no mark for its own code page
_COLUMNS = (
    *("record", "person", "lead", "time_s", "beat", "beat_label", *FEATURES),
    *("ischemic", "ischemic_label"),
)


def is_beat_table(path: Path) -> bool:
    """Whether an export wrote it, so that it is no recording, and another export may replace it."""
    heading = ",".join(_COLUMNS).encode(ENCODING)
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(heading)) == heading
    return False


class BeatTable:
    def __init__(
        self, file: IO[str], classifier: Classifier | None, trained: Sequence[str]
    ) -> None:
        """Each of the `trained` classifiers has a column for what it said of people left out."""
        self._writer, self._classifier, self._trained = csv.writer(file), classifier, trained
        self._writer.writerow([*_COLUMNS, *(f"held_out_{name}" for name in trained)])

    def add(
        self,
        record: Examined,
        truth: Truth | None,
        person: str,
        said: Mapping[str, NDArray[np.bool_]],
    ) -> None:
        t_s, measured = record.beats_s, record.measured
        about = [inert(text) for text in (str(record.file.path), person, record.report["lead"])]
        labelled = truth.covers("st", t_s) if truth else np.zeros(len(t_s), bool)
        columns = [
            t_s.round(3).tolist(),
            record.beat_kinds.tolist(),
            _beat_labels(record, truth),
            *(_cells(measured, values[measured].round(5)) for values in record.features.T),
            _cells(measured, self._predicted(record)),
            _cells(labelled, inside(t_s[labelled], truth.st_episodes() if truth else [])),
            *(_cells(measured & labelled, said.get(name, np.empty(0))) for name in self._trained),
        ]
        self._writer.writerows([*about, *row] for row in zip(*columns, strict=True))

    def _predicted(self, record: Examined) -> NDArray[np.bool_]:
        """The default method judges no single beat, so its episodes speak for the beats in them."""
        if self._classifier:
            return self._classifier.ischemic(record.features[record.measured])
        episodes = (e for e in record.episodes if e.kind == "ischemia")
        spans = [(e.start_s, e.end_s or record.duration_s) for e in episodes]
        return inside(record.beats_s[record.measured], spans)


def _cells(present: NDArray[np.bool_], values: NDArray[np.generic]) -> Iterator[object]:
    """A value for each beat that is `present`, and an empty cell for the others."""
    given = iter((values.astype(int) if values.dtype == bool else values).tolist())
    return (next(given, None) if has_one else None for has_one in present)


def _beat_labels(record: Examined, truth: Truth | None) -> list[str]:
    if not (truth and "beats" in truth.subjects):
        return [""] * len(record.beats_s)
    true_s, symbols = truth.labels.beats()
    apart_s, nearest = distance_to(record.beats_s, true_s)
    return list(np.where(apart_s <= BEAT_TOLERANCE_S, symbols[nearest], ""))
