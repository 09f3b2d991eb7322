"""How a gait with no gyroscope has followed a track, summed over the last minute or two.

Twelve seconds of such a signal say little. But the wearable keeps its bearing on the body and its
clock's error, so one rotation and one lag must serve for as long as the two are compared. Only
changes add up, since a steady walk resembles every other. Its vigour counts once.
"""

import numpy as np

from identity.channels import without_leak
from identity.series import MAX_LAG, WINDOW, Array, Gaits, Paths

LAGS, CUES = 2 * MAX_LAG + 1, 4

_JUDGED = np.arange(WINDOW - 12, WINDOW - 7)  # a second that has enough on both sides to smooth
_SHIFTED = _JUDGED + np.arange(LAGS)[:, None]
_KEEPS = 1 - 1 / 90  # a second
_LEAST_SPREAD = 0.5
_CARRIES_OVER = 0.85  # what is learnt from one walker is too sure of another
_ONE_CUE = 6.0  # strangers fall into step, so past this score a cue says less and less
LAG_CHANCES = np.log(np.array([0.3, 0.7, 1, 1, 1, 0.7, 0.3]) / 5)

_USUAL_M_S, _USUAL_M_S2 = 0.5, 0.8  # a speed and a vigour of step that go together
_SUITS, _PER_GAP, _UNSUITED = 0.7, 12.0, -2.0
_LEVEL_S = 15.0  # in which it comes to count in full


def add_second(claims: Array, paths: Paths, gaits: Gaits, moving: Array, on_foot: Array) -> None:
    """For the tracks that are `moving`, against every wearer who has no gyroscope."""
    rows, columns = np.flatnonzero(~gaits.has_gyro), np.flatnonzero(moving)
    if not (len(rows) and len(columns)):
        return
    paths = Paths(*(part[columns] for part in paths))
    gaits = Gaits(*(part[rows] for part in gaits))
    cells = np.ix_(rows, columns)
    seen = (_seen_cues(paths) * paths.weight)[:, :, _JUDGED]
    felt = (_felt_cues(gaits) * gaits.weight)[:, :, _SHIFTED]
    shared = np.einsum("ckt,cwlt->wklc", seen, felt.conj())
    claims["spread"][cells] = _KEEPS**2 * claims["spread"][cells] + np.abs(shared) ** 2
    claims["shared"][cells] = _KEEPS * claims["shared"][cells] + shared

    speed = np.tanh(np.abs(paths.velocity[:, _JUDGED]).mean(axis=1) / _USUAL_M_S)
    vigour = np.tanh((gaits.energy[:, _SHIFTED[MAX_LAG]].mean(axis=1) + 0.1) / _USUAL_M_S2)
    weight = np.outer(
        gaits.weight[:, _SHIFTED[MAX_LAG]].min(axis=1) * on_foot[rows],
        paths.weight[:, _JUDGED].min(axis=1),
    )
    claims["walked_s"][cells] = _KEEPS * claims["walked_s"][cells] + weight
    claims["gap"][cells] = _KEEPS * claims["gap"][cells] + weight * (speed - vigour[:, None])


def odds(claims: Array, worths: Array) -> Array:
    """The cues never count against a pair: the trunk of a slow walker may not show their path."""
    ratio = np.logaddexp.reduce(terms(claims) @ worths + LAG_CHANCES, axis=-1)
    return np.asarray(_CARRIES_OVER * np.logaddexp(ratio, 0) + level_odds(claims))


def terms(claims: Array) -> Array:
    """For each lag: each cue's squared standard errors from chance, levelled off, and then 1."""
    shared = claims["shared"]
    scores = (shared.real**2 + shared.imag**2) / (claims["spread"] + _LEAST_SPREAD)
    scores[..., 0] *= np.sign(shared[..., 0].real)  # the others may have any rotation
    levelled = _ONE_CUE * np.arcsinh(scores / _ONE_CUE)
    return np.concatenate([levelled, np.ones_like(scores[..., :1])], axis=-1)


def level_odds(claims: Array) -> Array:
    """Soft steps do not make a brisk walk. That counts once, however long it lasts."""
    gap, walked_s = claims["gap"], claims["walked_s"]
    suits = (_SUITS - _PER_GAP * (gap / (walked_s + 1e-6)) ** 2).clip(_UNSUITED)
    return np.asarray(suits * (walked_s / _LEVEL_S).clip(max=1))


def _seen_cues(paths: Paths) -> Array:
    """Speed, quick changes of velocity, the pull of a bend, and quick changes of speed."""
    speed = np.abs(paths.velocity)
    own = paths.acceleration * (paths.velocity / np.hypot(speed, 0.2)).conj()
    [pace] = without_leak([speed], paths.weight, 4.0)
    [jolts] = without_leak([own], paths.weight, 0.4)
    bends, surges = without_leak([own.imag, speed], paths.weight, 1.6)
    cues = ((pace, 0.15), (jolts, 0.05), (bends, 0.2), (surges, 0.15))
    return np.array([_squashed(*cue) for cue in cues])


def _felt_cues(gaits: Gaits) -> Array:
    """The vigour of steps, jolts, and twice the slower pushes, which show a lean too."""
    [pace] = without_leak([np.log(gaits.energy + 0.1)], gaits.weight, 4.0)
    [jolts] = without_leak([gaits.push], gaits.weight, 0.4)
    [slow] = without_leak([gaits.push], gaits.weight, 1.6)
    slow = _squashed(slow, 0.2)
    return np.array([_squashed(pace, 0.25), _squashed(jolts, 0.05), slow, slow])


def _squashed(values: Array, usual: float) -> Array:
    """So that no one moment outweighs the rest."""
    return np.asarray(values / np.hypot(np.abs(values), usual))
