"""What the labels of a set of records can be asked, and which ST marks belong to a lead.

A record with no episode has no mark to show that anybody looked for one. So the records of one
folder are taken to be labelled alike: what one `.atr` file marks, the others would have marked too.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.errors import InputError
from importers.annotations import Labels, Span
from wardwatch.labels.examining import Batch, Examined
from wardwatch.labels.matching import BEAT_TOLERANCE_S, inside

_UNLABELLED_S = 60.0  # with no labelled beat and no labelled arrest, the labelling had stopped
_LEADS_BEAT_S = 2.0  # a rhythm's mark stands before its first beat


@dataclass(frozen=True)
class Truth:
    labels: Labels
    subjects: frozenset[str]  # of `heart_options.SUBJECTS`
    st_lead: int  # as the marks number it
    unlabelled: Mapping[str, list[Span]]  # by subject, the stretches that nobody labelled

    def covers(self, subject: str, t_s: Floats) -> NDArray[np.bool_]:
        if subject not in self.subjects:
            return np.zeros(len(t_s), bool)
        return ~inside(t_s, self.unlabelled[subject])

    def st_episodes(self, *, by_rate: bool = False) -> list[Span]:
        return self.labels.st_episodes(self.st_lead, by_rate=by_rate)


def truths(
    batch: Batch, labelled: Collection[str], first_st_lead: int | None
) -> list[Truth | None]:
    """For each record. `labelled` are subjects that the user vouches for, marked or not."""
    subjects = defaultdict[tuple[Path, str], set[str]](set)
    firsts = defaultdict[Path, set[int]](set)
    for record in batch.records:
        for ending, labels in record.label_files.items():
            subjects[_folder(record), ending] |= _subjects(labels)
            firsts[_folder(record)] |= _first_leads(labels, record.signals)

    def truth(record: Examined, labels: Labels) -> Truth:
        unlabelled: dict[str, list[Span]] = {subject: [] for subject in labelled}
        for ending, own in record.label_files.items():
            gaps = _unmarked(own, record.duration_s)
            for subject in subjects[_folder(record), ending]:
                unlabelled[subject] = min(unlabelled.get(subject, gaps), gaps, key=seconds_in)
        known = set(unlabelled)
        unlabelled["beats"] = unlabelled["ventricular"] = _beatless(labels, record.duration_s)
        if not (len(labels.beats()[0]) and record.is_waveform):
            known = known - {"beats", "ventricular"}
        if not record.is_waveform:
            known = known - {"st"}
        first = {0}
        if "st" in known and labels.european_lead_numbers():
            first = _first_leads(labels, record.signals) or firsts[_folder(record)]
            first = first if first_st_lead is None else {first_st_lead}
        if len(first) != 1:
            doubt = InputError(
                "its ST marks may count leads from 0 or from 1, so ST is not scored. Give "
                "--first-st-lead 0 for the European ST-T Database, or 1 for the QT Database."
            )
            batch.note(record.file.path, doubt)
            known = known - {"st"}
        return Truth(labels, frozenset(known), record.signal + min(first, default=0), unlabelled)

    return [truth(record, record.labels) if record.labels else None for record in batch.records]


def seconds_in(spans: list[Span]) -> float:
    return sum(end - start for start, end in spans)


def _beatless(labels: Labels, duration_s: float) -> list[Span]:
    """The long stretches in which a file that labels beats has none, and no arrest to say why."""
    beats_s = labels.beats()[0]
    if not len(beats_s):
        return []
    starts = np.append(0.0, beats_s + BEAT_TOLERANCE_S)
    ends = np.append(beats_s - BEAT_TOLERANCE_S, np.inf).clip(max=duration_s)
    arrests = [*labels.fibrillation(np.inf), *labels.rhythms(["(ASYS"], np.inf)]
    long = ends - starts > _UNLABELLED_S
    return [
        (start, end)
        for start, end in zip(starts[long].tolist(), ends[long].tolist(), strict=True)
        if not any(on < end and start < off for on, off in arrests)
    ]


def _unmarked(labels: Labels, duration_s: float) -> list[Span]:
    """Those with no other mark either. Episodes may be labelled where beats are not."""
    return [
        (start, end)
        for start, end in _beatless(labels, duration_s)
        if not inside(labels.t_s, [(start + BEAT_TOLERANCE_S, end - _LEADS_BEAT_S)]).any()
    ]


def _folder(record: Examined) -> Path:
    return record.file.path.absolute().parent


def _subjects(labels: Labels) -> set[str]:
    _, symbols = labels.beats()
    marked = {
        "beats": len(symbols),
        "ventricular": (symbols != "N").any(),  # a detector's file calls every beat N
        "vf": (labels.symbols == "[").any() or labels.rhythm_onsets(),
        "rhythms": labels.rhythm_onsets(),
        "st": labels.tells_of_st(),
    }
    return {subject for subject, is_marked in marked.items() if is_marked}


def _first_leads(labels: Labels, signals: int) -> set[int]:
    """0 if a mark names lead 0, and 1 if one names a lead that there would otherwise not be."""
    numbers = labels.european_lead_numbers()
    return {first for first, shown_by in ((0, 0), (1, signals)) if shown_by in numbers}
