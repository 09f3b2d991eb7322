"""TS-DTW: dynamic time warping that also weighs when things happen, over five channels.

Huang et al. (2022) name the method and give no formula, so this definition is ours.
"""

from collections.abc import Callable

import numpy as np
from dtaidistance import dtw_cc

from identity.channels import CHANNELS, Channel, Pairs
from identity.series import STEP_S, WINDOW, Array

Distance = Callable[[Array, Array], Array]

SPANS = {"recent": 18, "middle": 33, "whole": WINDOW}  # steps back from now
MAX_WARP = 3  # steps either way, on top of the clock's lag
COST_PER_S = 0.7  # a match this many seconds apart costs as much as one standard deviation
_SPANS = (np.arange(WINDOW, 0, -1)[:, None] <= np.array(list(SPANS.values()))).astype(float)


def ts_dtw(a: Array, b: Array) -> Array:
    """Mean squared distance after warping, for arrays of pairs × steps × dimensions.

    One more dimension holds time, so each match also pays for the square of its lag.
    """
    pairs, steps, _ = a.shape
    clock = np.broadcast_to(COST_PER_S * STEP_S * np.arange(steps)[:, None], (pairs, steps, 1))
    a, b = (np.concatenate([side, clock], axis=2) for side in (a, b))
    distances = [dtw_cc.distance_ndim(x, y, window=MAX_WARP + 1) for x, y in zip(a, b, strict=True)]
    return np.asarray(np.square(distances) / steps)


def features(pairs: Pairs, distance: Distance) -> dict[str, Array]:
    """Columns for the scorer, each named "span channel measure"."""
    columns, seen, felt = compare_channels(pairs)
    return columns | {f"{s} warping cost": c for s, c in costs(seen, felt, distance).items()}


def costs(seen: Array, felt: Array, distance: Distance) -> dict[str, Array]:
    """For each of the shorter spans, the logarithm of the distance over what chance would give."""
    found = {}
    for span in ("recent", "middle"):
        a, b = seen[:, -SPANS[span] :], felt[:, -SPANS[span] :]
        spread = np.einsum("ijk,ijk->i", a, a) + np.einsum("ijk,ijk->i", b, b)
        found[span] = np.log(distance(a, b) / (spread / a.shape[1] + 0.05) + 0.01)
    return found


def compare_channels(pairs: Pairs) -> tuple[dict[str, Array], Array, Array]:
    """How each channel varies and agrees, and both sides stacked for a distance to read."""
    columns = {"recent any lag": np.abs(pairs.lag) * 1.0}
    for span, seconds in zip(SPANS, (pairs.weight @ _SPANS).T * STEP_S, strict=True):
        columns[f"{span} any seconds"] = np.sqrt(seconds)
    aligned = []
    for name in CHANNELS:
        measures, sides = _compare(getattr(pairs, name))
        aligned.append(sides)
        if name == "acceleration":
            measures |= {f"surge-{k}": v for k, v in _compare(pairs.surge)[0].items()}
        for measure, values in measures.items():
            for span, column in zip(SPANS, values.T, strict=True):
                columns[f"{span} {name} {measure}"] = column
    seen, felt = (np.concatenate(side, axis=2) for side in zip(*aligned, strict=True))
    return columns, seen, felt


def _compare(channel: Channel) -> tuple[dict[str, Array], tuple[Array, Array]]:
    """How much each side varies and how alike they are, and both sides ready for warping."""
    seen, felt, weight, noise = channel
    total = weight @ _SPANS + 1e-3
    weighted_seen, weighted_felt = weight * seen, weight * felt

    def mean(values: Array) -> Array:
        return np.asarray(values @ _SPANS / total)

    mean_seen, mean_felt = mean(weighted_seen), mean(weighted_felt)
    power_seen = mean((weighted_seen * seen.conj()).real)
    power_felt = mean((weighted_felt * felt.conj()).real)
    shared = mean(weighted_seen * felt.conj())
    vary_seen = np.maximum(power_seen - np.abs(mean_seen) ** 2, 0) + noise**2
    vary_felt = np.maximum(power_felt - np.abs(mean_felt) ** 2, 0) + noise**2
    likeness = (shared - mean_seen * mean_felt.conj()) / np.sqrt(vary_seen * vary_felt)
    measures = {"seen": np.log(vary_seen), "felt": np.log(vary_felt)}
    if np.iscomplexobj(seen):
        # One rotation must serve the whole window, since the wearable's axes barely drift.
        rotation = np.exp(1j * np.angle(shared[:, -1:]))
        measures["free"] = np.arctanh(np.minimum(np.abs(likeness), 0.995))
        likeness, shared, felt = likeness / rotation, shared / rotation, felt * rotation
        mean_felt = mean_felt * rotation
    else:
        measures |= {"level-seen": np.abs(mean_seen), "level-felt": np.abs(mean_felt)}
    measures["alike"] = np.arctanh(np.clip(likeness.real, -0.995, 0.995))
    measures["apart"] = np.log(np.maximum(power_seen + power_felt - 2 * shared.real, 0) + noise**2)
    root = np.sqrt(weight)
    a = _dimensions((seen - mean_seen[:, 1:2]) * (root / np.sqrt(vary_seen[:, 1:2] + 4 * noise**2)))
    b = _dimensions((felt - mean_felt[:, 1:2]) * (root / np.sqrt(vary_felt[:, 1:2] + 4 * noise**2)))
    return measures, (a, b)


def _dimensions(values: Array) -> Array:
    longest = values[:, -SPANS["middle"] :]
    if np.iscomplexobj(values):
        return np.stack([longest.real, longest.imag], axis=2)
    return longest[:, :, None]
