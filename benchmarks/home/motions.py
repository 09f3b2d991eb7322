"""Real recordings of the trunk, cut into the clips that drive the home's straps."""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.data import data_dir
from domain.arrays import Floats
from simulator.home.acts import ActKind
from simulator.home.motions import GRAVITY, RATE_HZ, Gait, Motions
from simulator.home.seeds import Split
from simulator.home.straps import AFTER_IMPACT_S

FALLALLD: dict[Split, tuple[str, ...]] = {
    "tuning": ("S01", "S05", "S10", "S13"),
    "test": ("S03", "S08", "S11", "S15"),
}
STROKE: dict[Split, tuple[str, ...]] = {
    "tuning": ("P03", "P06", "P09"),
    "test": ("P01", "P04", "P08", "P11"),
}
# FallAllD's codes, and the seconds that are kept before and after a trial's peak.
_CLIPS: dict[ActKind, tuple[tuple[int, ...], float, float]] = {
    "sit_down": ((13,), 1.4, 1.0),
    "stand_up": ((14,), 1.4, 0.7),
    "lie_down": ((16,), 1.2, 2.5),
    "turn_over": ((17,), 2.0, 2.0),
    "sit_up": ((18,), 3.0, 0.0),
    "fall": ((101, 103, 105, 107, 109), 1.5, AFTER_IMPACT_S),
    "faint": ((132, 133, 134), 1.5, AFTER_IMPACT_S),
    "roll_out": ((127,), 1.5, AFTER_IMPACT_S),
}
_SITTING_DOWN, _MIDDLE = 13, 10 * RATE_HZ
_TRIALS_EACH = 3


@cache
def recorded_motions(split: Split) -> Motions:
    """Gaits of people after a stroke, and everything else from FallAllD's sensor at the neck."""
    folder = data_dir() / "motion" / "fallalld_neck"
    clips: dict[ActKind, list[Floats]] = {kind: [] for kind in (*_CLIPS, "rest")}
    for person in FALLALLD[split]:
        sittings = _trials(folder, person, _SITTING_DOWN)
        axes = _body_axes(np.mean([trial[: 7 * RATE_HZ] for trial in sittings], axis=(0, 1)))
        clips["rest"] += [trial[11 * RATE_HZ : 15 * RATE_HZ] @ axes for trial in sittings]
        for kind, (codes, before_s, after_s) in _CLIPS.items():
            first, last = _MIDDLE - round(before_s * RATE_HZ), _MIDDLE + round(after_s * RATE_HZ)
            trials = (trial for code in codes for trial in _trials(folder, person, code))
            clips[kind] += [trial[first:last] @ axes for trial in trials]
    clips["sit_up"] = [_ending_upright(clip) for clip in clips["sit_up"]]
    clips["lie_down"] = [clip for clip in clips["lie_down"] if _is_lying(clip[-1])]
    clips["turn_over"] = [clip for clip in clips["turn_over"] if _is_lying(clip[-1])]
    return Motions(_gaits(split), clips)


def _gaits(split: Split) -> list[Gait]:
    folder = data_dir() / "motion" / "stroke_treadmill"
    gaits = []
    for row in csv.DictReader((folder / "index.csv").read_text().splitlines()):
        if row["person"] in STROKE[split]:
            accel = _read(folder / row["file"])[30 * RATE_HZ : 110 * RATE_HZ]
            axes = _body_axes(accel.mean(axis=0))
            gaits.append(Gait(accel @ axes, float(row["cadence_spm"]) / 60))
    return gaits


def _trials(folder: Path, person: str, code: int) -> list[Floats]:
    return [_read(path) for path in sorted(folder.glob(f"{person}_A{code:03d}_*"))[:_TRIALS_EACH]]


def _read(path: Path) -> Floats:
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2)) * GRAVITY / 1000


def _body_axes(upright: Floats) -> Floats:
    """Columns that take a sensor whose z is roughly forward to the body's axes."""
    up = upright / np.linalg.norm(upright)
    left = np.cross([0, 0, 1], up)
    left /= np.linalg.norm(left)
    return np.column_stack([up, left, np.cross(up, left)])


def _is_lying(accel: Floats) -> bool:
    return bool(abs(accel[0]) < 0.5 * np.linalg.norm(accel))


def _ending_upright(clip: Floats) -> Floats:
    """These people rose from bed in one movement. A resident stops on its edge."""
    share = np.clip(np.linspace(-3, 1.3, len(clip)), 0, 1)[:, None]
    return (1 - share) * clip + share * np.array([GRAVITY, 0, 0])
