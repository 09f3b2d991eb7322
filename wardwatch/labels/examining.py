"""Run many records through the monitor, and keep what scoring and training need of each."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.errors import InputError
from fusion_server.records.ecg_analysis import Analysis
from importers.annotations import Labels, Span, frame_rate, merged, read_labels
from importers.channels import read_channels
from importers.detect import open_heart
from importers.heart import EcgRecord, RrRecord, RrRun
from importers.hints import Hints
from importers.samples import library_errors
from physio.findings import Episode
from physio.published.ischemia import FEATURES
from wardwatch.labels.finding import RecordFile

log = logging.getLogger(__name__)

_LATE_LABELS_S = 5.0
Examine = Callable[[EcgRecord | RrRecord], Analysis]


@dataclass(frozen=True, kw_only=True)
class Examined:
    """One lead of one record. Its samples are not kept."""

    file: RecordFile
    report: dict[str, Any]  # as `ecg --json` prints it for one file
    duration_s: float
    beats_s: Floats
    beat_kinds: NDArray[np.str_]
    episodes: list[Episode]
    features: Floats  # a row for each beat, NaN where it was not measured
    signal: int  # the lead's index among the signals of the record
    signals: int
    label_files: Mapping[str, Labels]  # by their endings

    @cached_property
    def labels(self) -> Labels | None:
        return merged(self.label_files.values()) if self.label_files else None

    @property
    def is_waveform(self) -> bool:
        return self.report["rate"] is not None

    @property
    def measured(self) -> NDArray[np.bool_]:
        return np.asarray(np.isfinite(self.features).all(axis=1))

    def alarms(self, *kinds: str) -> list[Span]:
        """From when each was raised."""
        chosen = (episode for episode in self.episodes if episode.kind in kinds)
        return [(e.raised_s, e.end_s or self.duration_s) for e in chosen]


@dataclass
class Batch:
    records: list[Examined] = field(default_factory=list)
    problems: dict[str, Path] = field(default_factory=dict)  # each message, and its file
    passed_over: dict[str, Path] = field(default_factory=dict)

    def note(self, path: Path, error: InputError, *, expected: bool = True) -> None:
        text = str(error) if str(path.parent / path.stem) in str(error) else f"{path}: {error}"
        (self.problems if expected else self.passed_over)[text] = path

    def keep(
        self, analysis: Analysis, file: RecordFile, lead: str, annotators: Sequence[str]
    ) -> None:
        """A label file that cannot be read is noted, and the record stays without that one."""
        labels = {}
        for ending in annotators:
            for path in file.label_files([ending]):
                try:
                    labels[ending] = _read_labels(path, file, analysis)
                except InputError as error:
                    self.note(file.path, error)
        self.records.append(kept(analysis, file, labels, *_signal(file, lead, analysis)))


def kept(
    analysis: Analysis,
    file: RecordFile,
    label_files: Mapping[str, Labels],
    signal: int = 0,
    signals: int = 1,
) -> Examined:
    beats, unmeasured = analysis.beats, [np.nan] * len(FEATURES)
    features = np.broadcast_to(unmeasured, (len(beats), len(FEATURES)))
    if measured := dict(analysis.st_beats):
        features = np.array([measured.get(b.t_s, unmeasured) for b in beats]).reshape(
            features.shape
        )
    return Examined(
        file=file,
        report=analysis.as_json(),
        duration_s=analysis.duration_s,
        beats_s=np.array([beat.t_s for beat in beats]),
        beat_kinds=np.array([beat.kind for beat in beats], str),
        episodes=analysis.episodes,
        features=features,
        signal=signal,
        signals=signals,
        label_files=label_files,
    )


def open_record(file: RecordFile, lead: str, hints: Hints) -> EcgRecord | RrRecord:
    """An annotation file that is named alone is read as the intervals between its beats."""
    if file.path.is_dir():
        raise InputError(f"{file.path}: the folder cannot be listed, or lies too deep")
    if not file.is_annotation:
        return open_heart(file.path, lead, hints)
    beats_s = np.unique(read_labels(file.path, frame_rate(file.path) or hints.rate).beats()[0])
    if len(beats_s) < 2:
        raise InputError(f"{file.path}: it marks no beats, so there are no intervals to judge")
    run = RrRun(start_s=float(beats_s[0]), ms=1000 * np.diff(beats_s))
    return RrRecord(name=file.name, runs=(run,))


def examine_all(
    files: Sequence[RecordFile], lead: str, hints: Hints, annotators: Sequence[str], run: Examine
) -> Batch:
    """`lead` may be several, with commas. Whatever goes wrong with one file, the rest goes on."""
    batch = Batch()
    for file in files:
        for asked in dict.fromkeys(map(str.strip, lead.split(","))):
            try:
                with library_errors(file.path, "it could not be analysed"):
                    analysis = run(open_record(file, asked, hints))
                    batch.keep(analysis, file, asked, annotators)
            except InputError as error:
                is_record = file.expected or bool(file.label_files(annotators))
                batch.note(file.path, error, expected=is_record)
            else:
                if isinstance(analysis.record, RrRecord):  # it has no leads
                    break
    return batch


def _signal(file: RecordFile, asked: str, analysis: Analysis) -> tuple[int, int]:
    """Which of the record's signals was read, and how many it has."""
    if not isinstance(analysis.record, EcgRecord):
        return 0, 1
    names = [channel.name or None for channel in read_channels(file.path).channels]
    same = [index for index, name in enumerate(names) if name == analysis.record.lead]
    index = int(asked) if asked.isdecimal() else 0
    return index if index in same or not same else same[0], max(len(names), index + 1)


def _read_labels(path: Path, file: RecordFile, analysis: Analysis) -> Labels:
    labels = read_labels(path, frame_rate(file.path) or getattr(analysis.record, "rate", None))
    if len(labels.t_s) and labels.t_s[-1] > analysis.duration_s + _LATE_LABELS_S:
        log.warning(
            "%s: its labels go on to %.0f s, and are scored up to the record's end at %.0f s",
            path,
            labels.t_s[-1],
            analysis.duration_s,
        )
    return labels
