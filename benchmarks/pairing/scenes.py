"""The scenes that pairing is scored on. Each function makes one trial from a seed."""

from dataclasses import replace

import numpy as np

from benchmarks.pairing import routes
from benchmarks.pairing.trials import Trial
from benchmarks.pairing.walkers import real_walkers, simulated_walker
from simulator.routes import SHUFFLE, WHEELCHAIR

SECONDS = 20
_APART_M = 0.6
_STUDY_ROUTES = (*routes.DESIGNED, "random, two people", "random, three people")
_STUDY_MIXES = ((2, 2), (3, 3), (2, 1), (3, 1), (3, 2), (2, 3))  # people and phones


def real(
    subject,
    seed,
    *,
    people,
    wearers=None,
    elsewhere=0,
    sway_m=0.0,
    gyro=True,
    seconds=SECONDS,
    **faults,
):
    rng = np.random.default_rng([seed, people])
    side_m = 8.0 if people <= 3 else 12.0
    walkers = real_walkers(subject, people + elsewhere, seconds, rng)
    walkers = cast_walkers(walkers, people, wearers or people, side_m, rng)
    walkers = [w if w.xy is None or not sway_m else w.swaying(sway_m, rng) for w in walkers]
    walkers = [w if gyro else replace(w, gyro=None) for w in walkers]
    return Trial(walkers, (side_m, side_m), seconds, seed, **faults)


def study(seed):
    """Ten routes in three styles. Everyone walks the same figure, from a corner of their own."""
    rng = np.random.default_rng(seed)
    route, style = _STUDY_ROUTES[seed % 10], routes.STYLES[seed % 3]
    people, phones = _STUDY_MIXES[seed // 30 % 2 * 3 + seed // 10 % 3]
    if route not in routes.DESIGNED:
        people = 2 if "two" in route else 3
    walkers = []
    for number in range(max(people, phones)):
        stops = style == "stops" or (style == "mixed" and number % 2 == 0)
        if route in routes.DESIGNED:
            path = routes.designed(route, stops, SECONDS, rng)
        else:
            path = routes.roaming(stops, SECONDS, rng)
        walkers.append(simulated_walker(path, SECONDS, rng, restless=0.15))
    return Trial(cast_walkers(walkers, people, phones, 9.0, rng), (9.0, 9.0), SECONDS, seed)


def shuffle(seed):
    return _slow(seed, SHUFFLE, 0.3)


def wheelchair(seed):
    return _slow(seed, WHEELCHAIR, 0.5)


def corridor(seed):
    """Three people in lanes of their own, one wearing nothing; two wearers in another corridor."""
    rng = np.random.default_rng(seed)
    paths = [routes.corridor(lane_m, SECONDS, rng) for lane_m in (*rng.permutation(3), 0, 0)]
    walkers = [simulated_walker(path, SECONDS, rng, restless=0.15) for path in paths]
    walkers = [replace(w, xy=w.xy * (1, 0.7) - (0, 0.5)).swaying(0.02, rng) for w in walkers]
    return Trial(_dealt(walkers, 3, 2), (22.0, 3.0), SECONDS, seed, scanner_at=(0.0, -1.3))


def _slow(seed, gait, speed_m_s):
    rng = np.random.default_rng(seed)
    paths = [routes.roaming(True, SECONDS, rng, speed_m_s=speed_m_s, gait=gait) for _ in range(7)]
    walkers = [simulated_walker(p, SECONDS, rng, restless=0.15).swaying(0.02, rng) for p in paths]
    return Trial(cast_walkers(walkers, 5, 3, 10.0, rng), (10.0, 10.0), SECONDS, seed)


def cast_walkers(walkers, people, wearers, side_m, rng):
    return _dealt(_spread(walkers[:people], side_m, rng) + walkers[people:], people, wearers)


def _dealt(walkers, people, wearers):
    """The first `people` are in the room, the first `wearers` of them with a wearable."""
    return [
        *walkers[: min(wearers, people)],
        *(replace(w, accel=None, gyro=None) for w in walkers[wearers:people]),
        *(replace(w, xy=None) for w in walkers[people:]),
    ]


def _spread(walkers, side_m, rng):
    """Turn and shift each path until it clears the walls, the scanner and everyone else."""
    placed, reach_m = [], side_m / 2 - 0.4
    for walker in walkers:
        for _ in range(2000):
            turned = walker.turned(rng.uniform(0, 2 * np.pi))
            xy = turned.xy + rng.uniform(-reach_m, reach_m, 2)
            others = (0, *(other.xy for other in placed))
            if np.abs(xy).max() < reach_m and all(
                np.hypot(*(xy - other).T).min() > _APART_M for other in others
            ):
                placed.append(replace(walker, xy=xy))
                break
        else:
            return _spread(walkers, side_m, rng)
    return placed
