"""Describe the seconds round an impact, in terms that hold however the sensor is worn.

Every function takes one impact, sampled at `TIMES_S` with its peak at zero, or a stack of them.
"""

from itertools import pairwise

import numpy as np

from domain.arrays import Floats

RATE_HZ = 50
BEFORE_S, AFTER_S = 4.0, 5.0
TIMES_S = np.arange(-BEFORE_S * RATE_HZ, AFTER_S * RATE_HZ) / RATE_HZ

_EDGES_S = (-4.0, -3.0, -2.0, -1.2, -0.6, -0.2, 0.2, 0.6, 1.2, 2.0, 3.5, 5.0)
_STILL_G = 0.02  # sensors differ in their noise, so all that is quieter counts as the same


def describe(accel_g: Floats) -> Floats:
    parts = [_during(accel_g, start, stop) for start, stop in pairwise(_EDGES_S)]
    ups = _unit(np.stack([part.mean(axis=-2) for part in parts], axis=-2))
    unrest = _row(*(np.sqrt(part.var(axis=-2).sum(axis=-1)) for part in parts))
    sizes = [_size(part) for part in parts[2:-1]]
    return np.concatenate(
        [
            _blow(_during(accel_g, -1.6, 1.2)),
            _toppling(_during(accel_g, -2.4, 2.0)),
            _landing(accel_g),
            _descent(accel_g),
            _shaking(accel_g),
            _angles(ups[..., :-1, :], ups[..., -1:, :]),
            _angles(ups[..., 1:-1, :], ups[..., :1, :]),
            _angles(ups[..., 2:-2, :], ups[..., 3:-1, :]),
            np.log(np.maximum(unrest, _STILL_G)),
            np.log(np.maximum(_row(*(size.max(axis=-1) for size in sizes)), 1.05) - 1),
            _row(*(size.mean(axis=-1) for size in sizes[:5])),
        ],
        axis=-1,
    )


def postures(accel_g: Floats) -> tuple[Floats, Floats]:
    """Which way was up before the impact, and which way afterwards."""
    return _up(accel_g, -4.0, -2.0), _up(accel_g, 3.0, 5.0)


def _blow(accel_g: Floats) -> Floats:
    """How weightless the wearer became, how fast they were going, and how hard they stopped."""
    size = _size(accel_g)
    brief, long = _running_mean(size, 4), _running_mean(size, 15)
    speed = np.cumsum(size - 1, axis=-1) / RATE_HZ
    jolts = _size(accel_g[..., 2:, :] - accel_g[..., :-2, :])
    positive = _row(
        size.max(axis=-1) - 1,
        brief.max(axis=-1) - 1,
        long.max(axis=-1) - 1,
        np.max(np.maximum.accumulate(speed, axis=-1) - speed, axis=-1),
        np.max(speed - np.minimum.accumulate(speed, axis=-1), axis=-1),
        jolts.max(axis=-1),
        _running_mean(jolts, 15).max(axis=-1),
        jolts.mean(axis=-1),
    )
    lightest = _row(brief.min(axis=-1), long.min(axis=-1))
    return np.concatenate([np.log(np.maximum(positive, 0.01)), lightest], axis=-1)


def _toppling(accel_g: Floats) -> Floats:
    """The largest tilt within 0.4, 0.8 and 1.4 s. Going to bed takes longer than falling."""
    ups = _unit(_means(accel_g, 10))
    return _row(*(_angles(ups[..., n:, :], ups[..., :-n, :]).max(axis=-1) for n in (2, 4, 7)))


def _landing(accel_g: Floats) -> Floats:
    """The course of the fall itself, which is all that tells of one that its wearer gets up from.

    A fall ends in a blow across the trunk. Sitting down hard, or a hop, ends in one along it.
    """
    before, landed, blow = _up(accel_g, -3, -1.4), _up(accel_g, 0.4, 1.2), _up(accel_g, -0.06, 0.08)
    tilts = _angles(_unit(_means(_during(accel_g, -1.6, 3.2), 10)), before[..., None, :])
    tenths = _means(_during(accel_g, -1.0, 0.6), 5)
    along = np.sum(tenths * before[..., None, :], axis=-1)
    across = _size(tenths - along[..., None] * before[..., None, :])
    settling = _unit(_means(_during(accel_g, 0.2, 1.2), 10))
    return np.concatenate(
        [
            tilts[..., :-1:2],
            _row(tilts[..., :6].max(axis=-1), tilts[..., 9:].max(axis=-1), tilts[..., 9:].min(-1)),
            np.log(_size(tenths) + 0.2),
            np.arcsinh(_row(along.min(-1), along.max(-1), across.max(-1), across.mean(-1))),
            _row(_angles(before, blow), _angles(landed, blow)),
            _angles(settling, landed[..., None, :]),
        ],
        axis=-1,
    )


def _descent(accel_g: Floats) -> Floats:
    """Height lost and won, in g s². It needs no tilt: a pendant may hang as it did before."""
    size = _size(_means(_during(accel_g, -2.0, 2.0), 4))
    step_s = 4 / RATE_HZ
    speed = np.cumsum(size - size.mean(axis=-1, keepdims=True), axis=-1) * step_s
    height = np.cumsum(speed - speed[..., :5].mean(axis=-1, keepdims=True), axis=-1) * step_s
    course = np.concatenate([speed[..., 10:34:3], height[..., 18:35:4]], axis=-1)
    return np.asarray(np.arcsinh(10 * course))


def _shaking(accel_g: Floats) -> Floats:
    """A body lands once and is then still, if only for a second. Steps and claps repeat."""
    size = _size(accel_g)
    jolts = _size(np.diff(accel_g, axis=-2, prepend=accel_g[..., :1, :]))
    before, about, after = _span(-4.0, -1.0), _span(-1.0, 1.0), _span(1.0, 5.0)
    shares = [
        np.mean(size[..., span] > least_g, axis=-1)
        for span in (before, about, after)
        for least_g in (1.3, 1.8)
    ]
    shares += [np.mean(size[..., about] < most_g, axis=-1) for most_g in (0.5, 0.8)]
    rough = _row(*(jolts[..., _span(*edges)].mean(axis=-1) for edges in pairwise(_EDGES_S)))
    calmest = _row(*(_running_mean(jolts[..., span], 40).min(axis=-1) for span in (before, after)))
    levels = np.log(np.maximum(np.concatenate([rough, calmest], axis=-1), _STILL_G))
    return np.concatenate([np.sqrt(_row(*shares)), levels], axis=-1)


def _span(start_s: float, stop_s: float) -> slice:
    return slice(round((start_s + BEFORE_S) * RATE_HZ), round((stop_s + BEFORE_S) * RATE_HZ))


def _during(accel_g: Floats, start_s: float, stop_s: float) -> Floats:
    return accel_g[..., _span(start_s, stop_s), :]


def _up(accel_g: Floats, start_s: float, stop_s: float) -> Floats:
    return _unit(_during(accel_g, start_s, stop_s).mean(axis=-2))


def _row(*measures: Floats) -> Floats:
    return np.stack(measures, axis=-1)


def _means(accel_g: Floats, count: int) -> Floats:
    """Of each `count` samples in turn."""
    return np.asarray(accel_g.reshape(*accel_g.shape[:-2], -1, count, 3).mean(axis=-2))


def _running_mean(values: Floats, count: int) -> Floats:
    sums = np.cumsum(np.insert(values, 0, 0, axis=-1), axis=-1)
    return np.asarray((sums[..., count:] - sums[..., :-count]) / count)


def _size(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)))


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(_size(vectors), 1e-9)[..., None])


def _angles(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.arccos(np.clip(np.sum(a * b, axis=-1), -1, 1)))
