"""The public records, their labels, and which people each model may not have seen."""

import csv
import zlib
from dataclasses import dataclass
from functools import cache

import numpy as np
import wfdb

from benchmarks.data import data_dir
from importers.annotations import frame_rate, read_labels

FOLDS = 3
_SAME_PERSON = {"202": "201", "sele0122": "sele0121", "s2029": "sele0104", "s2058": "sele0603"}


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
        path = self.path.with_name(f"{self.name}.{ending}")
        return read_labels(path, frame_rate(path))


def records(database, ending="dat"):
    paths = sorted((data_dir() / "ecg" / database).glob(f"*.{ending}"))
    return [Record(database, path.stem) for path in paths]


@cache
def challenge_alarms():
    """For each record of challenge2015: the monitor's alarm, and whether it was true."""
    with (data_dir() / "ecg/challenge2015/ALARMS.csv").open() as file:
        return {row["record"]: (row["alarm"], row["true"] == "1") for row in csv.DictReader(file)}
