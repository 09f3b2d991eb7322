"""What the labels of a set of records can be asked, and which ST marks belong to a lead.

A record with no episode has no mark to show that anybody looked for one. So the records of one
folder are taken to be labelled alike: what one of them marks, the others would have marked too.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from domain.errors import InputError
from importers.annotations import Labels, Span
from wardwatch.labels.examining import Batch, Examined


@dataclass(frozen=True)
class Truth:
    labels: Labels
    subjects: frozenset[str]  # of `heart_options.SUBJECTS`
    st_lead: int  # as the marks number it

    def st_episodes(self, *, by_rate: bool = False) -> list[Span]:
        return self.labels.st_episodes(self.st_lead, by_rate=by_rate)


def truths(
    batch: Batch, labelled: Collection[str], first_st_lead: int | None
) -> list[Truth | None]:
    """For each record. `labelled` are subjects that the user vouches for, marked or not."""
    subjects = defaultdict[Path, set[str]](lambda: set(labelled))
    firsts = defaultdict[Path, set[int]](set)
    for record in batch.records:
        if record.labels:
            subjects[_folder(record)] |= _subjects(record.labels)
            firsts[_folder(record)] |= _first_leads(record.labels, record.signals)

    def truth(record: Examined, labels: Labels) -> Truth:
        known = subjects[_folder(record)]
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
        return Truth(labels, frozenset(known), record.signal + min(first, default=0))

    return [truth(record, record.labels) if record.labels else None for record in batch.records]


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
