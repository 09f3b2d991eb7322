"""Real hearts for the home's residents: ECG with its beats, or the times of the beats alone."""

from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np
from scipy.signal import resample_poly

from benchmarks.heart.records import Record
from domain.arrays import Floats
from simulator.home.scene import ECG_HZ
from simulator.home.seeds import Split

Rhythm = Literal["sinus", "af", "paced", "ectopic"]

# The test people are those whom every model and threshold of the heart stage leaves out.
_ECG: dict[Split, dict[Rhythm, tuple[str, ...]]] = {
    "tuning": {
        "sinus": ("mitdb/101", "mitdb/115", "mitdb/122", "mitdb/205"),
        "af": ("mitdb/203",),
        "paced": ("mitdb/107",),
        "ectopic": ("mitdb/119",),
    },
    "test": {
        "sinus": ("mitdb/112", "mitdb/118", "mitdb/220"),
        "af": ("mitdb/201", "mitdb/202", "cpsc2021/data_8_2", "cpsc2021/data_8_3"),
        "paced": ("mitdb/102",),
        "ectopic": ("mitdb/106",),
    },
}
_BEATS_ALONE: dict[Split, dict[Rhythm, tuple[str, ...]]] = {
    "tuning": {
        "sinus": tuple(f"nsrdb/{n}" for n in (16265, 16483, 16795, 18184, 19140)),
        "af": tuple(f"afdb/{n}" for n in ("04936", "06426", "07859", "08219", "08455")),
    },
    "test": {
        "sinus": tuple(f"nsrdb/{n}" for n in (16273, 16773, 17453, 19090)),
        "af": tuple(f"afdb/{n}" for n in ("04015", "04746", "05121", "06995", "07910", "08405")),
    },
}
_FIBRILLATING: dict[Split, tuple[str, ...]] = {
    "tuning": ("cu05", "cu15", "cu21", "cu29"),
    "test": ("cu03", "cu11", "cu19", "cu27", "cu35"),
}
_VF_BEFORE_ANY_SHOCK_S = 23.0
_QUIETEST_HOURS = 8


@dataclass(frozen=True)
class Heart:
    """A recording that runs from one beat to another, and is played in a loop."""

    record: str
    rr_s: Floats
    mv: Floats | None = None  # at `ECG_HZ`

    def play(self, duration_s: float, rng: np.random.Generator) -> tuple[Floats, Floats | None]:
        """The times of the beats and the ECG, from a place chosen at random."""
        loop_s = self.rr_s.sum() if self.mv is None else len(self.mv) / ECG_HZ
        first = int(rng.uniform(0, loop_s) * ECG_HZ)
        in_a_loop_s = np.cumsum(self.rr_s) - self.rr_s
        loops_s = loop_s * np.arange(duration_s // loop_s + 2)
        beats_s = np.add.outer(loops_s, in_a_loop_s).ravel() - first / ECG_HZ
        beats_s = beats_s[(beats_s >= 0) & (beats_s < duration_s)]
        if self.mv is None:
            return beats_s, None
        return beats_s, np.resize(np.roll(self.mv, -first), round(duration_s * ECG_HZ))


def choose_heart(split: Split, rhythm: Rhythm, rng: np.random.Generator, *, ecg: bool) -> Heart:
    if ecg:
        return _with_ecg(str(rng.choice(_ECG[split][rhythm])), rhythm)
    return _beats_alone(str(rng.choice(_BEATS_ALONE[split][rhythm])))


def fibrillation(split: Split, rng: np.random.Generator) -> Floats:
    """The first seconds of a real episode of VF, and the same backwards, to be looped."""
    record = Record("cudb", str(rng.choice(_FIBRILLATING[split])))
    mv = at_strap_rate(record)
    onset_s, end_s = record.labels().fibrillation(len(mv) / ECG_HZ)[0]
    mv = mv[round(onset_s * ECG_HZ) : round(min(end_s, onset_s + _VF_BEFORE_ANY_SHOCK_S) * ECG_HZ)]
    return np.append(mv, mv[::-1])


@cache
def at_strap_rate(record: Record) -> Floats:
    mv, rate = record.signal()
    return resample_poly(np.nan_to_num(mv - np.nanmedian(mv)), ECG_HZ, round(rate))


@cache
def _with_ecg(name: str, rhythm: Rhythm) -> Heart:
    """For AF, the record's longest spell of it."""
    record = Record(*name.split("/"))
    mv, labels = at_strap_rate(record), record.labels()
    whole = (0.0, len(mv) / ECG_HZ)
    spans = labels.rhythms(("(AFIB",), whole[1]) if rhythm == "af" else [whole]
    start_s, end_s = max(spans, key=lambda span: span[1] - span[0])
    beats_s, _ = labels.beats()
    beats_s = beats_s[(beats_s > start_s + 1) & (beats_s < end_s - 1)]
    first, last = np.rint(beats_s[[0, -1]] * ECG_HZ).astype(int)
    step_at_the_seam = np.linspace(0, mv[last] - mv[first], last - first)
    return Heart(name, np.diff(beats_s), mv[first:last] - step_at_the_seam)


@cache
def _beats_alone(name: str) -> Heart:
    """A whole day's record gives its night: the hours with the fewest beats."""
    record = Record(*name.split("/"))
    if record.database == "afdb":
        return Heart(name, np.diff(record.labels("qrs").t_s))
    beats_s, _ = record.labels().beats()
    ends = np.searchsorted(beats_s, beats_s + _QUIETEST_HOURS * 3600)
    starts = np.flatnonzero(ends < len(beats_s))
    first = starts[np.argmin(ends[starts] - starts)]
    return Heart(name, np.diff(beats_s[first : ends[first]]))
