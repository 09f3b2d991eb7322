"""The last seconds of each wearer against each moving track, as every measure reads them."""

from dataclasses import dataclass

import numpy as np
from dtaidistance import dtw, dtw_ndim

from identity.methods import MEASURES
from identity.pairing import Pairing
from identity.series import STEP_S, Array
from identity.short_term import comparable_pairs
from identity.ts_dtw import COST_PER_S, MAX_WARP, compare_channels, costs

_LEAST_SHARED_S = 5.0  # of the window's 6.6


@dataclass(frozen=True)
class Window:
    """One wearer's. The arrays have a row for each of `tracks`."""

    t: float  # its end
    person: str
    tracks: list[int]
    seen: Array  # tracks × steps × dimensions
    felt: Array
    costs: dict[str, Array]  # by method

    def nearest(self, method: str) -> int | None:
        """None if two tracks tie."""
        cost = self.costs[method]
        rows = np.flatnonzero(cost == cost.min())
        return self.tracks[rows[0]] if len(rows) == 1 else None


def windows(pairing: Pairing, now: float) -> list[Window]:
    tracks = np.array([track for track, figure in pairing.figures.items() if figure.last.seen])
    if not len(tracks) or not pairing.beliefs:
        return []
    trails = [pairing.figures[track].trail for track in tracks.tolist()]
    pairs = comparable_pairs(trails, [belief.worn for belief in pairing.beliefs.values()], now)
    if not len(pairs.tracks):
        return []
    columns, seen, felt = compare_channels(pairs)
    long_enough = columns["middle any seconds"] ** 2 > _LEAST_SHARED_S
    by_method = {name: costs(seen, felt, each)["middle"] for name, each in MEASURES.items()}
    found = []
    for wearer, person in enumerate(pairing.beliefs):
        if (rows := long_enough & (pairs.wearers == wearer)).any():
            own = {name: cost[rows] for name, cost in by_method.items()}
            rivals = tracks[pairs.tracks[rows]].tolist()
            found.append(Window(now, person, rivals, seen[rows], felt[rows], own))
    return found


def warping_paths(seen: Array, felt: Array) -> dict[str, Array]:
    """For each measure that has one, the rows of (step of `seen`, step of `felt`) that it joins."""
    steps = np.arange(len(seen))
    a, b = (np.column_stack([side, COST_PER_S * STEP_S * steps]) for side in (seen, felt))
    return {
        "ts-dtw": _best_path(a, b, window=MAX_WARP + 1),
        "dtw": _best_path(seen, felt, window=None),
        "ed": np.column_stack([steps, steps]),
    }


def _best_path(a: Array, b: Array, window: int | None) -> Array:
    _, totals = dtw_ndim.warping_paths(a, b, window=window)
    return np.array(dtw.best_path(totals))
