"""Real artefact from textile electrodes: the stretches of `hexoskin` in which it drowns the ECG."""

from functools import cache

import numpy as np

from benchmarks.heart.records import Record
from benchmarks.home.hearts import at_strap_rate
from domain.arrays import Floats
from simulator.home.scene import ECG_HZ
from simulator.home.seeds import Split

_WEARERS: dict[Split, tuple[str, ...]] = {
    "tuning": ("S003", "S010"),
    "test": ("S004", "S008", "S011"),
}
_WINDOW = 4 * ECG_HZ
_DROWNED_MV = 1.2  # RMS; the wearer's own ECG has about 0.2
_RAIL_MV = 8.0
_FADE = ECG_HZ // 4


def artefact(split: Split, samples: int, rng: np.random.Generator, rms_mv: float | None) -> Floats:
    """Scaled to `rms_mv`, or with None as it was recorded, rails and all. It fades in and out."""
    windows = _windows(split)
    if rms_mv is not None:
        windows = windows[np.abs(windows).max(axis=1) < _RAIL_MV]
        windows = windows * rms_mv / windows.std(axis=1, keepdims=True)
    first = rng.integers(len(windows))
    chosen = windows[(first + np.arange(samples // _WINDOW + 1)) % len(windows)]
    return _faded(_faded(chosen).ravel()[:samples])


@cache
def _windows(split: Split) -> Floats:
    signals = [at_strap_rate(Record("hexoskin", name)) for name in _WEARERS[split]]
    windows = np.vstack([mv[: len(mv) // _WINDOW * _WINDOW].reshape(-1, _WINDOW) for mv in signals])
    return windows[windows.std(axis=1) > _DROWNED_MV]


def _faded(mv: Floats) -> Floats:
    rising = np.minimum(np.arange(mv.shape[-1]) / _FADE, 1)
    return mv * rising * rising[::-1]
