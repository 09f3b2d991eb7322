"""The public records, their labels, and which people each model may not have seen."""

import csv
import zlib
from dataclasses import dataclass
from functools import cache

import numpy as np
import wfdb

from benchmarks.data import data_dir

FOLDS = 3
BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
VF_RHYTHMS = ("(VF", "(VFIB", "(VFL")
_SAME_PERSON = {"202": "201", "sele0122": "sele0121", "s2029": "sele0104", "s2058": "sele0603"}


@dataclass(frozen=True)
class Labels:
    t_s: np.ndarray
    symbols: np.ndarray
    notes: list[str]

    def beats(self):
        """Times, and symbols."""
        chosen = np.isin(self.symbols, BEAT_SYMBOLS)
        return self.t_s[chosen], self.symbols[chosen]

    def rhythms(self, names, end_s):
        """The spans of the rhythms with these names. Neighbours are joined."""
        onsets = [
            (t, note)
            for t, note, symbol in zip(self.t_s, self.notes, self.symbols, strict=True)
            if symbol == "+" and note.startswith("(")
        ]
        ends = [*(t for t, _ in onsets[1:]), end_s]
        spans = []
        for (t, note), end in zip(onsets, ends, strict=False):
            if note in names:
                spans.append((spans.pop()[0] if spans and spans[-1][1] == t else t, end))
        return spans

    def fibrillation(self, end_s):
        starts, ends = self.t_s[self.symbols == "["], self.t_s[self.symbols == "]"]
        bracketed = [(t, min(ends[ends > t], default=end_s)) for t in starts]
        return bracketed or self.rhythms(VF_RHYTHMS, end_s)


@dataclass(frozen=True)
class Record:
    database: str
    name: str

    @property
    def path(self):
        return data_dir() / "ecg" / self.database / self.name

    @property
    def person(self):
        length = {"ltstdb-50hz": 5, "nstdb": 3, "ctu_straps": 2}.get(self.database)
        name = self.name.rsplit("_", 1)[0] if self.database == "cpsc2021" else self.name[:length]
        return _SAME_PERSON.get(name, name)

    @property
    def fold(self):
        """The member of each model that is trained without this person."""
        if self.database == "vfdb":  # neighbouring numbers may be one person
            return int(np.searchsorted([422, 600], int(self.name), "right"))
        if self.database == "cudb":
            return int(self.name[2:]) // 2 % FOLDS
        return zlib.crc32(self.person.encode()) % FOLDS

    @property
    def leads(self):
        return range(wfdb.rdheader(str(self.path)).n_sig)

    def signal(self, lead=0):
        """Millivolts, and the sampling rate."""
        record = wfdb.rdrecord(str(self.path), channels=[lead])
        return record.p_signal[:, 0], float(record.fs)

    def labels(self, ending="atr"):
        read = wfdb.rdann(str(self.path), ending)
        notes = [note.strip("\0 ") for note in read.aux_note]
        return Labels(read.sample / read.fs, np.array(read.symbol), notes)


def records(database, ending="dat"):
    paths = sorted((data_dir() / "ecg" / database).glob(f"*.{ending}"))
    return [Record(database, path.stem) for path in paths]


@cache
def challenge_alarms():
    """For each record of challenge2015: the monitor's alarm, and whether it was true."""
    with (data_dir() / "ecg/challenge2015/ALARMS.csv").open() as file:
        return {row["record"]: (row["alarm"], row["true"] == "1") for row in csv.DictReader(file)}


def inside(t_s, spans, before_s=0.0, after_s=0.0):
    found = np.zeros(np.shape(t_s), bool)
    for start, end in spans:
        found |= (t_s >= start - before_s) & (t_s < end + after_s)
    return found


def distance_to(t_s, others_s):
    """From each time to the nearest of the others, and which that is."""
    if not len(others_s):
        return np.full(len(t_s), np.inf), np.zeros(len(t_s), int)
    nearest = np.searchsorted((others_s[1:] + others_s[:-1]) / 2, t_s)
    return np.abs(t_s - others_s[nearest]), nearest
