"""Short-term pairing: how well each track and each wearer have matched in the last seconds.

The wearable's clock is shifted by up to 0.6 s, and its unknown rotations are fitted. A small
network turns the measure's distance over 12 s, and each channel's variance, correlation and
residual, into a log-likelihood ratio. That counts for less on a path that keeps to one line, and on
a slow one where most people are slow. A second network reads the last 3.6 s, to notice a change.
Each measure has its own networks, which `benchmarks.pairing.train` fits to real phone walks and to
simulation.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from identity.channels import Pairs
from identity.methods import MEASURES
from identity.series import MAX_LAG, STEP_S, Array, Paths, Trail, Worn, smooth_gaits, smooth_paths
from identity.ts_dtw import SPANS, features

SCORERS_PATH = Path(__file__).with_name("scorers.npz")
RECENT_S = SPANS["recent"] * STEP_S

_STRAIGHT, _STRAIGHT_WORTH = (0.9, 0.97), 0.4
_SLOW_M_S, _SLOW_DOUBT = (0.55, 0.7), 1.5  # at its fastest
_MOVES_M_S, _MOSTLY = 0.15, (0.5, 0.8)
_IN_LINE, _IN_LINE_DOUBT = (0.9, 0.98), 2.0
_LEAST_SHARED_S = 1.0
LEAST_REACH_M = 0.12  # a track that stays within this has told us nothing


@dataclass(frozen=True)
class Scorer:
    """A small network from named measures to a log-likelihood ratio: one person, against two."""

    inputs: tuple[str, ...]
    layers: tuple[Array, ...]  # the last row of each is its bias

    def __call__(self, columns: Mapping[str, Array]) -> Array:
        values = np.array([columns[name] for name in self.inputs]).T
        for layer in self.layers[:-1]:
            values = np.maximum(values @ layer[:-1] + layer[-1], 0)
        return np.asarray(values @ self.layers[-1][:-1, 0] + self.layers[-1][-1, 0])


class Scorers(NamedTuple):
    whole: Scorer
    recent: Scorer  # blind to all but the last seconds, so it is quick to see a change


class Match(NamedTuple):
    """The ratios have a row for each wearer and a column for each track; 0 says nothing."""

    whole: Array
    recent: Array
    reach_m: Array  # how far each track has ranged in the window
    recent_reach_m: Array


def match(pairs: Pairs, method: str, scorers: Scorers) -> Match:
    whole, recent = np.zeros((2, len(pairs.gaits.weight), len(pairs.paths.weight)))
    if len(pairs.tracks):
        columns = features(pairs, MEASURES[method])
        whole[pairs.wearers, pairs.tracks] = scorers.whole(columns)
        recent[pairs.wearers, pairs.tracks] = scorers.recent(columns)
    plain = whole * _plainness(pairs.paths)
    whole = np.minimum(whole, np.maximum(plain - _doubt(pairs.paths), plain / 2))
    reaches = (_reach(pairs.paths, SPANS[span]) for span in ("whole", "recent"))
    return Match(np.nan_to_num(whole), np.nan_to_num(recent), *reaches)


def comparable_pairs(
    trails: Sequence[Trail], runs: Sequence[Worn], now: float, wanted: Array | bool = True
) -> Pairs:
    paths, gaits = smooth_paths(trails, now), smooth_gaits(runs, now)
    shared_s = gaits.weight[:, MAX_LAG:-MAX_LAG] @ paths.weight.T * STEP_S
    moved = _reach(paths, SPANS["whole"]) > LEAST_REACH_M
    wearers, tracks = np.nonzero(
        (shared_s > _LEAST_SHARED_S) & moved & gaits.has_gyro[:, None] & wanted
    )
    return Pairs(paths, gaits, tracks, wearers)


def _plainness(paths: Paths) -> Array:
    """A straight walk matches only in its starts and stops, which strangers often share."""
    steps = paths.velocity * paths.weight
    straightness = np.abs(steps.sum(axis=1)) / (np.abs(steps).sum(axis=1) + 1e-6)
    return np.asarray(np.interp(straightness, _STRAIGHT, (1.0, _STRAIGHT_WORTH)))


def _doubt(paths: Paths) -> Array:
    """What a match loses if its path is like any other there.

    The scorers take it as evidence that both sides are slow, which it is not if most people are.
    And everyone in a corridor turns at its ends, so a shared turn is one more coincidence.
    """
    steps = paths.velocity * paths.weight
    lengths = np.abs(steps) + 1e-6
    in_line = np.abs((steps**2 / lengths).sum(axis=1)) / lengths.sum(axis=1)
    slow = np.interp(lengths.max(axis=1), _SLOW_M_S, (1, 0))
    moving = lengths.max(axis=1) > _MOVES_M_S
    slow *= np.interp(slow[moving].sum() / max(moving.sum(), 1), _MOSTLY, (0, _SLOW_DOUBT))
    return np.asarray(np.maximum(slow, np.interp(in_line, _IN_LINE, (0, _IN_LINE_DOUBT))))


def _reach(paths: Paths, steps: int) -> Array:
    """The diagonal of the box round each track's last steps."""
    places, seen = paths.position[:, -steps:], paths.weight[:, -steps:] > 0
    width, height = (
        axis.max(axis=1, where=seen, initial=-1e6) - axis.min(axis=1, where=seen, initial=1e6)
        for axis in (places.real, places.imag)
    )
    return np.where(seen.any(axis=1), np.hypot(width, height), 0.0)


@cache
def shipped_scorers(method: str) -> Scorers:
    with np.load(SCORERS_PATH) as saved:
        return Scorers(
            *(
                Scorer(
                    tuple(saved[f"{method} {part} inputs"].tolist()),
                    tuple(saved[k] for k in saved.files if k.startswith(f"{method} {part} layer")),
                )
                for part in Scorers._fields
            )
        )


@cache
def shipped_worths() -> Array:
    """Of the cues in `likeness`."""
    with np.load(SCORERS_PATH) as saved:
        return np.asarray(saved["gait worths"])


def save_scorers(by_method: Mapping[str, Scorers], worths: Array) -> None:
    arrays = {"gait worths": worths}
    for method, scorers in by_method.items():
        for part, scorer in zip(Scorers._fields, scorers, strict=True):
            arrays[f"{method} {part} inputs"] = np.array(scorer.inputs)
            for depth, layer in enumerate(scorer.layers):
                arrays[f"{method} {part} layer {depth}"] = layer.astype(np.float32)
    np.savez_compressed(SCORERS_PATH, allow_pickle=False, **arrays)
