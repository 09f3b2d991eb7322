"""The four measures that Huang et al. (2022) compare with TS-DTW.

The study does not say which series they read. Here they read the very ones that TS-DTW does,
shifted, rotated and standardised alike. Every threshold is ours.
"""

import numpy as np
from dtaidistance import dtw_cc

from identity.series import Array

_SAME = 0.6  # standard deviations, on average over the channels


def stop_move(a: Array, b: Array) -> Array:
    """The share of the time in which one moves more than usual, and the other less."""
    return np.asarray(np.mean((a[:, :, 0] > 0) != (b[:, :, 0] > 0), axis=1) * _spread(a, b))


def euclidean(a: Array, b: Array) -> Array:
    return np.asarray(np.square(a - b).sum(axis=2).mean(axis=1))


def dtw(a: Array, b: Array) -> Array:
    pairs = zip(np.ascontiguousarray(a), np.ascontiguousarray(b), strict=True)
    return np.asarray(np.square([dtw_cc.distance_ndim(x, y) for x, y in pairs]) / a.shape[1])


def lcs(a: Array, b: Array) -> Array:
    """From the share of samples left out of the longest common subsequence."""
    longest = np.zeros((len(a), a.shape[1] + 1))
    for sample in a.transpose(1, 0, 2):
        same = np.square(b - sample[:, None]).mean(axis=2) < _SAME**2
        extended = np.maximum(longest[:, 1:], longest[:, :-1] + same)
        longest[:, 1:] = np.maximum.accumulate(extended, axis=1)
    return np.asarray((1 - longest[:, -1] / a.shape[1]) * _spread(a, b))


def _spread(a: Array, b: Array) -> Array:
    """Puts a share on the scale of a mean squared distance, as the other measures are."""
    return np.asarray((np.square(a) + np.square(b)).sum(axis=2).mean(axis=1))
