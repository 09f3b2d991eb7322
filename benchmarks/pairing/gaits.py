"""Fit what each cue of a gait with no gyroscope is worth, on real walks."""

from functools import cache

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks.pairing.examples import spoilt_track
from benchmarks.pairing.walkers import Walker, phone_walks
from fusion_server.ward.whereabouts import motion_of
from identity import likeness
from identity.beliefs import CLAIM
from identity.series import Trail, Worn, smooth_gaits, smooth_paths
from simulator.routes import RATE_HZ
from wearables.motion import MotionMeter

_SECONDS, _SAMPLED_S = 60, (15, 30, 45, 60)
_GROUPS = 6
_SHRINKAGE = 2.0


def gait_examples(subject, seed):
    """Each pair's terms at each lag, the odds from its level, and whether it is a true pair."""
    rng = np.random.default_rng(seed)
    parts = [part for _ in range(_GROUPS) for part in _group(subject, rng)]
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def fit_worths(sets):
    terms, level, same = (np.concatenate(column) for column in zip(*sets, strict=True))
    offset = level + np.log(same.mean() / (1 - same.mean()))

    def loss(worths):
        by_lag = terms @ worths + likeness.LAG_CHANCES
        ratio = np.logaddexp.reduce(by_lag, axis=1)
        odds = np.logaddexp(ratio, 0) + offset
        pull = ((expit(odds) - same) * expit(ratio))[:, None] * np.exp(by_lag - ratio[:, None])
        shrunk = np.append(worths[:-1], 0)
        value = np.logaddexp(0, np.where(same, -odds, odds)).sum() + _SHRINKAGE * shrunk @ shrunk
        return value, np.tensordot(pull, terms) + 2 * _SHRINKAGE * shrunk

    count = terms.shape[-1] - 1
    start, bounds = [0.2] * count + [-4.0], [(0, None)] * count + [(None, None)]
    return minimize(loss, start, jac=True, bounds=bounds, options={"maxiter": 40}).x


@cache
def _frames(subject):
    return [MotionMeter(RATE_HZ).feed(0.0, walk.accel, None) for walk in phone_walks(subject)]


def _group(subject, rng):
    """All of one person's walks at once, each from a moment of its own."""
    tracks, frames = [], []
    for walk, felt in zip(phone_walks(subject), _frames(subject), strict=True):
        first_s = rng.integers(1, len(walk.xy) // RATE_HZ - _SECONDS)
        xy = walk.xy[first_s * RATE_HZ :][: _SECONDS * RATE_HZ]
        tracks.append(spoilt_track(Walker(xy, None, None), rng))
        late_s = first_s + rng.uniform(-0.3, 0.3)
        frames.append([(frame.t - late_s, frame) for frame in felt if frame.t > first_s])
    trails, runs = [Trail() for _ in tracks], [Worn() for _ in tracks]
    claims, everyone = np.zeros((len(runs), len(trails)), CLAIM), np.ones(len(runs), bool)
    for now in range(1, _SECONDS + 1):
        for trail, track, run, waiting in zip(trails, tracks, runs, frames, strict=True):
            while track and track[0][0] <= now:
                trail.add(*track.pop(0))
            while waiting and waiting[0][0] <= now - 0.15:
                t, frame = waiting.pop(0)
                run.add(t, motion_of(frame), frame.seconds, follows=frame.follows)
        paths, gaits = smooth_paths(trails, now), smooth_gaits(runs, now)
        likeness.add_second(claims, paths, gaits, everyone, everyone)
        if now in _SAMPLED_S:
            pairs, same = claims.ravel(), np.eye(len(runs), dtype=bool).ravel()
            yield likeness.terms(pairs).astype(np.float32), likeness.level_odds(pairs), same
