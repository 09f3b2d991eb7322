"""Describe the seconds round an impact, in terms that hold however the sensor is worn."""

from itertools import pairwise

import numpy as np

from domain.arrays import Floats

RATE_HZ = 50
BEFORE_S, AFTER_S = 4.0, 5.0
TIMES_S = np.arange(-BEFORE_S * RATE_HZ, AFTER_S * RATE_HZ) / RATE_HZ

_EDGES_S = (-4.0, -3.0, -2.0, -1.2, -0.6, -0.2, 0.2, 0.6, 1.2, 2.0, 3.5, 5.0)
_STILL_G = 0.02  # sensors differ in their noise, so all that is quieter counts as the same


def describe(accel_g: Floats) -> Floats:
    """`accel_g` is sampled at `TIMES_S`, with the impact at zero."""
    parts = [accel_g[_span(start, stop)] for start, stop in pairwise(_EDGES_S)]
    ups = _unit(np.array([part.mean(axis=0) for part in parts]))
    unrest = np.array([np.sqrt(part.var(axis=0).sum()) for part in parts])
    sizes = [np.linalg.norm(part, axis=1) for part in parts[2:-1]]
    return np.concatenate(
        [
            _blow(accel_g[_span(-1.6, 1.2)]),
            _toppling(accel_g[_span(-2.4, 2.0)]),
            _landing(accel_g),
            _angles(ups[:-1], ups[-1]),
            _angles(ups[1:-1], ups[0]),
            _angles(ups[2:-2], ups[3:-1]),
            np.log(np.maximum(unrest, _STILL_G)),
            np.log([max(size.max(), 1.05) - 1 for size in sizes]),
            [size.mean() for size in sizes[:5]],
        ]
    )


def postures(accel_g: Floats) -> tuple[Floats, Floats]:
    """Which way was up before the impact, and which way afterwards."""
    before, after = accel_g[_span(-4.0, -2.0)], accel_g[_span(3.0, 5.0)]
    return _unit(before.mean(axis=0)), _unit(after.mean(axis=0))


def _blow(accel_g: Floats) -> Floats:
    """How weightless the wearer became, how fast they were going, and how hard they stopped."""
    size = np.linalg.norm(accel_g, axis=1)
    brief, long = _running_mean(size, 4), _running_mean(size, 15)
    speed = np.cumsum(size - 1) / RATE_HZ
    jolts = np.linalg.norm(accel_g[2:] - accel_g[:-2], axis=1)
    positive = [
        size.max() - 1,
        brief.max() - 1,
        long.max() - 1,
        np.max(np.maximum.accumulate(speed) - speed),
        np.max(speed - np.minimum.accumulate(speed)),
        jolts.max(),
        _running_mean(jolts, 15).max(),
        jolts.mean(),
    ]
    return np.append(np.log(np.maximum(positive, 0.01)), [brief.min(), long.min()])


def _toppling(accel_g: Floats) -> Floats:
    """The largest tilt within 0.4, 0.8 and 1.4 s. Going to bed takes longer than falling."""
    ups = _unit(accel_g.reshape(-1, 10, 3).mean(axis=1))
    return np.array([_angles(ups[lag:], ups[:-lag]).max() for lag in (2, 4, 7)])


def _landing(accel_g: Floats) -> Floats:
    """The course of the fall itself, which is all that tells of one that its wearer gets up from.

    A fall ends in a blow across the trunk. Sitting down hard, or a hop, ends in one along it.
    """
    before = _unit(accel_g[_span(-3.0, -1.4)].mean(axis=0))
    landed = _unit(accel_g[_span(0.4, 1.2)].mean(axis=0))
    fifths = accel_g[_span(-1.6, 3.2)].reshape(-1, 10, 3)
    tilts = _angles(_unit(fifths.mean(axis=1)), before)
    tenths = accel_g[_span(-1.0, 0.6)].reshape(-1, 5, 3).mean(axis=1)
    along = tenths @ before
    across = np.linalg.norm(tenths - along[:, None] * before, axis=1)
    blow = _unit(accel_g[_span(-0.06, 0.08)].mean(axis=0))
    return np.concatenate(
        [
            tilts[:-1:2],
            [tilts[:6].max(), tilts[9:].max(), tilts[9:].min()],
            np.log(np.linalg.norm(tenths, axis=1) + 0.2),
            np.arcsinh([along.min(), along.max(), across.max(), across.mean()]),
            _angles(np.array([before, landed]), blow),
            _angles(_unit(fifths[9:14].mean(axis=1)), landed),
        ]
    )


def _span(start_s: float, stop_s: float) -> slice:
    return slice(round((start_s + BEFORE_S) * RATE_HZ), round((stop_s + BEFORE_S) * RATE_HZ))


def _running_mean(values: Floats, count: int) -> Floats:
    return np.convolve(values, np.full(count, 1 / count), mode="valid")


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9))


def _angles(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.arccos(np.clip(np.sum(a * b, axis=-1), -1, 1)))
