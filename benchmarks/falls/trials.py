"""Four public data sets as trials of acceleration, and the ways in which we alter them."""

import io
import re
import tarfile
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from benchmarks.data import data_dir
from wearables.falls import ImpactFinder

G = 9.81
RATE_HZ = 50
_UMAFALL_HZ = 20


@dataclass(frozen=True)
class Trial:
    place: str  # waist, wrist, neck or chest
    subject: str
    code: str  # the activity, as its data set names it
    elderly: bool
    accel: np.ndarray  # m/s²
    rate: float = RATE_HZ

    @property
    def is_fall(self):
        return self.code.startswith("F")

    def impacts(self, hold_s=30):
        """A trial ends seconds after its fall, so its last posture is held, with some noise."""
        noise = np.random.default_rng(0).normal(0, 0.04, (round(hold_s * self.rate), 3))
        last = self.accel[-round(self.rate / 2) :].mean(axis=0)
        held = np.vstack([self.accel, last * G / np.linalg.norm(last) + noise])
        return ImpactFinder(self.rate).feed(0.0, held)

    def weakened(self, keep=2 / 3):
        """Scale how far the size of the acceleration is from 1 g, in the drop and in the blow."""
        size = np.maximum(np.linalg.norm(self.accel, axis=1, keepdims=True), 1e-6)
        return replace(self, accel=self.accel / size * (G + keep * (size - G)))

    def with_gap(self, gap_s, rng):
        """Lose the worst moment: a fall's hardest blow, or an activity's quickest tilt."""
        if self.is_fall:
            moment = np.linalg.norm(self.accel, axis=1).argmax()
        else:
            tilting = gaussian_filter1d(self.accel, 0.5 * self.rate, axis=0, order=1)
            moment = np.linalg.norm(tilting, axis=1).argmax()
        count, accel = round(gap_s * self.rate), self.accel.astype(float)
        first = max(moment - rng.integers(count), 0)
        accel[first : min(first + count, len(accel) - round(self.rate))] = np.nan
        return replace(self, accel=accel)

    def cut_while_lying(self):
        """End in the middle of the time spent furthest from the first posture."""
        smooth = gaussian_filter1d(self.accel, 0.3 * self.rate, axis=0)
        up = smooth / np.linalg.norm(smooth, axis=1, keepdims=True)
        tilt = np.arccos(np.clip(up @ up[0], -1, 1))
        middle = int(np.median(np.flatnonzero(tilt > 0.85 * tilt.max())))
        return replace(self, accel=self.accel[: middle + 1])


def all_trials():
    return [*sisfall(), *weda(), *fallalld(), *umafall()]


def sisfall():
    for subject, name, data in _members("sisfall", r"\.csv$"):
        accel = pd.read_csv(data, header=None, usecols=range(3)).to_numpy() * G / 256
        yield Trial("waist", subject, name.split("/")[-1][:3], subject.startswith("SE"), accel)


def weda():
    for subject, name, data in _members("weda-fall", r"_accel\.csv$"):
        table = pd.read_csv(data).to_numpy()
        rate = (len(table) - 1) / (table[-1, 0] - table[0, 0])  # the times are of delivery
        yield Trial("wrist", subject, name[:3], int(subject[1:]) > 20, table[:, 1:4], rate)


def fallalld():
    for row, table in _indexed("fallalld_neck"):
        code = f"{'F' if row.is_fall else 'D'}{row.activity:03}"
        yield Trial("neck", f"neck-{row.person}", code, False, table * G / 1000)


def umafall():
    """Its samples come unevenly, and are put on a grid at their nominal rate."""
    for row, table in _indexed("umafall_chest"):
        times_s = table[:, 0] / 1000
        grid_s = np.arange(times_s[0], times_s[-1], 1 / _UMAFALL_HZ)
        accel = np.column_stack([np.interp(grid_s, times_s, axis) for axis in table[:, 1:].T])
        code = f"{'F' if row.kind == 'Fall' else 'D'}-{row.activity}"
        subject = f"chest-{row.person}"
        yield Trial("chest", subject, code, row.age >= 60, accel * G / 1000, _UMAFALL_HZ)


def _indexed(name):
    folder = data_dir() / "motion" / name
    for row in pd.read_csv(folder / "index.csv").itertuples():
        yield row, np.loadtxt(folder / row.file, delimiter=",", skiprows=1)


def _members(folder, pattern):
    for path in sorted((data_dir() / "motion" / folder).glob("*.tar.xz")):
        with tarfile.open(path) as archive:
            for member in archive:
                if re.search(pattern, member.name):
                    data = io.BytesIO(archive.extractfile(member).read())
                    yield path.name.split(".")[0], member.name, data
