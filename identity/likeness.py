"""How a gait with no gyroscope has followed a track, summed over the last minute or two.

Twelve seconds of such a signal say little. But the wearable keeps its bearing on the body and its
clock's error, so one rotation and one lag must serve for as long as the two are compared. Only
changes are compared: a steady walk resembles every other, and must not add up.
"""

import numpy as np
import scipy

from identity.channels import without_leak
from identity.series import MAX_LAG, WINDOW, Array, Gaits, Paths

LAGS, CUES = 2 * MAX_LAG + 1, 3

_JUDGED = np.arange(WINDOW - 12, WINDOW - 7)  # a second that has enough on both sides to smooth
_SHIFTED = _JUDGED + np.arange(LAGS)[:, None]
_KEEPS = 1 - 1 / 90  # a second
_LEAST_SPREAD = 0.5
# A logistic fit to real walks, on how many standard errors each cue lies from chance.
_WORTH, _BY_CHANCE = np.array([0.33, 0.46, 0.31]), 2.7
_LAG_CHANCES = np.log(np.array([0.3, 0.7, 1, 1, 1, 0.7, 0.3]) / 5)


def add_second(claims: Array, paths: Paths, gaits: Gaits, compared: Array) -> None:
    seen = (_seen_cues(paths) * paths.weight)[:, :, _JUDGED]
    felt = (_felt_cues(gaits) * gaits.weight)[:, :, _SHIFTED]
    shared = np.einsum("ckt,cwlt->wklc", seen, felt.conj())[compared]
    claims["shared"][compared] = _KEEPS * claims["shared"][compared] + shared
    claims["spread"][compared] = _KEEPS**2 * claims["spread"][compared] + np.abs(shared) ** 2


def credit(claims: Array) -> Array:
    """Log odds, never below zero: the trunk of a slow walker may not show their path at all."""
    errors = claims["shared"] / np.sqrt(claims["spread"] + _LEAST_SPREAD)
    scores = np.abs(errors) ** 2
    scores[..., 0] *= np.sign(errors[..., 0].real)  # the others may have any rotation
    ratio = scipy.special.logsumexp(scores @ _WORTH + _LAG_CHANCES, axis=-1) - _BY_CHANCE
    return np.asarray(np.logaddexp(ratio, 0))


def _seen_cues(paths: Paths) -> Array:
    """Speed, quick changes of velocity, and the pull of a bend."""
    speed = np.abs(paths.velocity)
    own = paths.acceleration * (paths.velocity / np.hypot(speed, 0.2)).conj()
    pace, jolts, bends = (
        without_leak([values + 0j], paths.weight, leak_s)[0]
        for values, leak_s in ((speed, 4.0), (own, 0.4), (own.imag, 1.6))
    )
    return np.array([_squashed(pace, 0.15), _squashed(jolts, 0.05), _squashed(bends, 0.2)])


def _felt_cues(gaits: Gaits) -> Array:
    pace, jolts, bends = (
        without_leak([values + 0j], gaits.weight, leak_s)[0]
        for values, leak_s in (
            (np.log(gaits.energy + 0.1), 4.0),
            (gaits.push, 0.4),
            (gaits.push, 1.6),
        )
    )
    return np.array([_squashed(pace, 0.25), _squashed(jolts, 0.05), _squashed(bends, 0.2)])


def _squashed(values: Array, usual: float) -> Array:
    """So that no one moment outweighs the rest."""
    return np.asarray(values / np.hypot(np.abs(values), usual))
