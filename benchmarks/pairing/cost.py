"""CPU time for 30 wearers and 30 tracks, all of them walking."""

import time

import numpy as np

from benchmarks.pairing.walkers import real_walkers
from domain.messages import Imu
from fusion_server.ward.bodies import Body
from fusion_server.ward.clocks import Placement
from fusion_server.ward.whereabouts import Whereabouts
from identity.beliefs import Sighting

_APART_M = 3.0  # between the middles of their walks, which cross


def shares_of_a_core(people=30, seconds=40, *, gyro=True):
    """For motion, posture and falls together, and for pairing."""
    walkers = real_walkers("S1", people, seconds, np.random.default_rng(0))
    bodies, whereabouts = [Body() for _ in walkers], Whereabouts()
    spots = _APART_M * np.column_stack(np.divmod(np.arange(people), 6))
    motion_s = pairing_s = 0.0
    for first in range(0, seconds * 50, 10):
        t, rows = first / 50, slice(first, first + 10)
        messages = [
            Imu(device="w", t=t, rate=50, accel=accel[rows], gyro=turns[rows] if gyro else None)
            for accel, turns in (walker.samples() for walker in walkers)
        ]
        places = [(w.xy[rows][::5] + spot).tolist() for w, spot in zip(walkers, spots, strict=True)]
        sightings = [Sighting(track, at=complex(*own[-1])) for track, own in enumerate(places)]
        started = time.process_time()
        frames = [
            body.add_imu(message, Placement(0, 10, 0.0, False), 0.0, t + 0.2)
            for body, message in zip(bodies, messages, strict=True)
        ]
        between = time.process_time()
        for number in range(people):
            whereabouts.add_motion(f"w{number}", frames[number])
            for scan, (x, y) in enumerate(places[number]):
                whereabouts.pairing.add_position(number, t + scan / 10, x, y)
        for tick in (0.1, 0.2):
            whereabouts.pairing.advance(t + tick, sightings)
        motion_s += between - started
        pairing_s += time.process_time() - between
    return motion_s / seconds, pairing_s / seconds
