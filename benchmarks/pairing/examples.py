"""Labelled pairs to train on.

The tracks are true paths, spoilt in the ways that trackers spoil them, so that the scorers learn
no one tracker's habits. People of a kind are grouped, so that being of a kind is no evidence.
"""

import numpy as np
from scipy.signal import lfilter

from benchmarks.pairing import routes
from benchmarks.pairing.walkers import real_walkers, simulated_walker
from fusion_server.ward.whereabouts import motion_of
from identity.methods import MEASURES
from identity.series import Trail, Worn
from identity.short_term import comparable_pairs
from identity.ts_dtw import compare_channels, costs
from simulator.imu import wander
from simulator.routes import RATE_HZ, SHUFFLE, WALK, WHEELCHAIR
from wearables.motion import MotionMeter

_SECONDS = 20
_GROUP = 10


def examples(source, groups, seed):
    rng, parts = np.random.default_rng(seed), []
    for _ in range(groups):
        real = source != "simulated"
        walkers = real_walkers(source, _GROUP, _SECONDS, rng) if real else _simulated_group(rng)
        parts += compared(walkers, rng)
    return joined(parts)


def compared(walkers, rng):
    """For each window: the channels' columns, each measure's, and "same" for a true pair."""
    for pairs in _pairs(walkers, rng):
        columns, seen, felt = compare_channels(pairs)
        for method, distance in MEASURES.items():
            columns |= {f"{s} {method}": c for s, c in costs(seen, felt, distance).items()}
        columns["same"] = pairs.tracks == pairs.wearers
        yield {name: values.astype(np.float32) for name, values in columns.items()}


def joined(parts):
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _simulated_group(rng):
    kinds = {"room": 0.2, "corridor": 0.2, "slow": 0.2, "mixed": 0.32, "together": 0.08}
    kind = rng.choice(list(kinds), p=list(kinds.values()))
    if kind == "together":
        return _companions(rng)

    def path(kind):
        stops = rng.random() < 0.6
        if kind == "corridor":
            gait = rng.choice([WALK, WALK, SHUFFLE, WHEELCHAIR])
            return routes.corridor(0, _SECONDS, rng, length_m=rng.uniform(6, 30), gait=gait)
        if kind == "slow":
            gait, speed_m_s = rng.choice([SHUFFLE, WHEELCHAIR]), rng.uniform(0.2, 0.6)
            return routes.roaming(stops, _SECONDS, rng, speed_m_s=speed_m_s, gait=gait)
        if kind == "seated":
            return routes.sitting_down(_SECONDS, rng)
        speed_m_s, gait = rng.uniform(0.4, 1.4), rng.uniform(0.6, 1.8)
        reach_m = rng.uniform(1, 4)
        return routes.roaming(stops, _SECONDS, rng, speed_m_s=speed_m_s, gait=gait, reach_m=reach_m)

    kinds = ["room", "room", "corridor", "slow", "seated", "seated"] if kind == "mixed" else [kind]
    restless = rng.choice([0, 0, 0.15, 0.3, 1.0], _GROUP)
    return [simulated_walker(path(rng.choice(kinds)), _SECONDS, rng, r) for r in restless]


def _companions(rng):
    """People in a corridor who stop and set off together, as at a door or behind a trolley."""
    gait = rng.choice([WALK, WALK, SHUFFLE, WHEELCHAIR])
    paths = [routes.corridor(0, _SECONDS, rng, length_m=60, gait=gait, stops=1) for _ in range(4)]
    return [simulated_walker(rng.choice(paths), _SECONDS, rng, 0.15) for _ in range(_GROUP)]


def _pairs(walkers, rng):
    tracks = [spoilt_track(walker, rng) for walker in walkers]
    frames = [_frames(walker, rng) for walker in walkers]
    trails, runs = [Trail() for _ in walkers], [Worn() for _ in walkers]
    for now in np.arange(rng.uniform(2, 3.5), _SECONDS, 1.5):
        for trail, track in zip(trails, tracks, strict=True):
            while track and track[0][0] <= now:
                trail.add(*track.pop(0))
        for run, waiting in zip(runs, frames, strict=True):
            while waiting and waiting[0].t <= now - 0.15:
                frame = waiting.pop(0)
                run.add(frame.t, motion_of(frame), frame.seconds, follows=frame.follows)
        pairs = comparable_pairs(trails, runs, now)
        if len(pairs.tracks):
            yield pairs


def spoilt_track(walker, rng):
    xy = walker.swaying(
        rng.choice([0, 0, 0.01, 0.02, 0.03, 0.03, 0.05]), rng, rng.uniform(0.3, 0.9)
    ).xy
    t = np.arange(len(xy)) / RATE_HZ
    hidden = t < rng.choice([0.5, rng.uniform(0.5, 12)])
    xy = xy - xy[0] + rng.normal(0, rng.choice([0.004, 0.01, 0.015, 0.03]), xy.shape)
    for start in rng.uniform(0, _SECONDS, rng.choice([0, 1, 3, 6])):
        stop = start + rng.exponential(0.8)
        hidden |= (t > start) & (t < stop)
        for edge in (start, stop):  # half a body has its middle in the wrong place
            xy += np.exp(-(((t - edge) / 0.25) ** 2))[:, None] * rng.normal(0, 0.05, 2)
    every, keep = rng.choice([5, 5, 5, 4, 7, 9]), rng.uniform(0, 0.5)
    xy = lfilter([1 - keep], [1, -keep], xy[::every], axis=0)
    seen = ~hidden[::every] & (rng.random(len(xy)) > rng.choice([0, 0.05, 0.3]))
    return np.column_stack([t[::every], xy])[seen].tolist()


def _frames(walker, rng):
    accel, gyro = walker.samples(rng.uniform(-1, 1) * rng.choice([0.1, 0.3, 0.5]))
    gyro = gyro + rng.normal(0, rng.choice([0, 0, 0.005, 0.02]), 3)
    if walker.label == "simulated":  # a real trunk leans and lurches
        lurch = np.column_stack([wander(len(accel), 0.5, rng) for _ in "xyz"])
        vigour = np.std(np.linalg.norm(accel, axis=1))
        accel = accel + lurch * rng.choice([0, 0.1, 0.3]) * min(vigour + 0.1, 1)
    if rng.random() < 0.3:
        size = rng.choice([5, 10, 10, 25])
        lost = np.repeat(rng.random(len(accel) // size) < 0.1, size)
        accel = np.where(lost[:, None], np.nan, accel)
    return MotionMeter(RATE_HZ).feed(0.0, accel, gyro)
