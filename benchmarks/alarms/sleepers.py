"""One simulated person's night, as blocks of ECG and motion. Nobody is ever in danger."""

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.alarms.home import MIDDLE_Y, door, inside
from domain.messages import Ecg, Imu
from simulator.ecg import HeartScript, ecg_signal
from simulator.imu import imu_signals
from simulator.routes import RATE_HZ, Route

BLOCK_S = 4
ECG_HZ = 125
_ECG_LOOP_S = 600
_SCAN_PLANE_M = 1.1
# RMS in mV of recorded baseline wander, muscle noise and electrode motion.
_NOISE_MV = {"still": (0.1, 0.02, 0.0), "walking": (0.2, 0.08, 0.15), "tugged": (0.3, 0.15, 0.4)}


def _go(route, start, end):
    (x0, _), (x1, _) = door(start), door(end)
    return route.walk(inside(start, 0.8), (x0, MIDDLE_Y), (x1, MIDDLE_Y), inside(end, 0.8))


def _settle(route):
    """Rest until the start of a block, and return that block's number."""
    return round(route.until((route.t // BLOCK_S + 3) * BLOCK_S).t / BLOCK_S)


class Wearer:
    """`clip[block]` says which block of one rehearsed path is playing."""

    def __init__(self, person, route, clip, rng):
        self.device, self.path, self.clip = f"tag-{person}", route.path(), clip
        self.accel, self.gyro = imu_signals(self.path, rng)
        self.offline = np.zeros(len(clip), bool)
        for block in np.flatnonzero(rng.random(len(clip)) < BLOCK_S / 3600):  # once an hour
            self.offline[block : block + rng.integers(1, 23)] = True

    def body(self, t):
        """Their place and heading, or None while they are below the scan plane."""
        index = self.path.index(self.clip[int(t // BLOCK_S)] * BLOCK_S + t % BLOCK_S)
        if self.path.height_m[index] <= _SCAN_PLANE_M:
            return None
        return self.path.xy[index], float(self.path.heading[index])

    def is_walking(self, block):
        return np.ptp(self.path.xy[self._rows(block)], axis=0).max() > 0.3

    def _rows(self, block):
        first = self.clip[block] * BLOCK_S * RATE_HZ
        return slice(first, first + BLOCK_S * RATE_HZ)

    def messages(self, block, t):
        rows = self._rows(block)
        return [
            Imu(device=self.device, t=t, rate=RATE_HZ, accel=self.accel[rows], gyro=self.gyro[rows])
        ]


def carer(residents, blocks, rng):
    """A round every two hours, with a look into each room."""
    station = residents + 1
    route = Route(inside(station, 2.5), speed_m_s=1.0)
    first, at = _settle(route), station
    for room in range(residents):
        _go(route, at, room).walk(inside(room, 1.8)).wait(12)
        at = room
    _go(route, at, station).walk(inside(station, 2.5))
    walk, clip = np.arange(first, _settle(route)), np.zeros(blocks, int)
    for start in range(1200 // BLOCK_S, blocks - len(walk), 7200 // BLOCK_S):
        clip[start : start + len(walk)] = walk
    return Wearer("carer", route, clip, rng)


class Sleeper(Wearer):
    def __init__(self, room, toilet, blocks, noises, rng):
        bed = inside(room, 3.2, 1.5)
        route = Route(inside(room, 1.0), speed_m_s=rng.uniform(0.5, 0.8))
        route.walk(inside(room, 3.8), inside(room, 1.0, 1.6), inside(room, 1.2), bed).lie()
        self.asleep = _settle(route) - 1
        _go(route, room, toilet).walk(inside(toilet, 2.5)).sit(120)
        _go(route, toilet, room).walk(bed).lie()
        trip = np.arange(self.asleep + 1, _settle(route))
        clip = np.minimum(np.arange(blocks), self.asleep)
        hours = blocks * BLOCK_S / 3600
        self.trips = 0
        for start in np.sort(rng.integers(50, blocks - len(trip), rng.poisson(hours * 2 / 8))):
            if np.all(clip[start - 5 : start + len(trip)] == self.asleep):
                clip[start : start + len(trip)] = trip
                self.trips += 1
        super().__init__(f"r{room}", route, clip, rng)
        self.strap_off = np.zeros(blocks, bool)
        self.roll = self._turns(rng)
        self.spine = self.accel[: 5 * RATE_HZ].mean(axis=0)
        self.spine /= np.linalg.norm(self.spine)
        heart = HeartScript(bpm=rng.uniform(54, 88), t_wave_mv=rng.uniform(0.15, 0.45))
        self.mv = _looped(ecg_signal(heart, _ECG_LOOP_S, ECG_HZ, rng)) * rng.uniform(0.7, 1.4)
        self.noises, self.noise_at = noises, rng.integers(len(noises))
        self.loudness = np.array(_NOISE_MV["still"])
        self.knows_contact = room % 2 == 0

    def remove_strap(self, block, minutes):
        self.strap_off[block : block + round(minutes * 60 / BLOCK_S)] = True

    def _turns(self, rng):
        """The roll about the spine at the start of each block: a turn about every half hour."""
        roll = np.zeros(len(self.clip) + 2)
        for block in range(len(self.clip) - 1):
            turns = rng.random() < BLOCK_S / 1800
            roll[block + 1] = rng.choice([-1.5, 0.0, 1.5]) if turns else roll[block]
            if np.any(self.clip[block : block + 2] != self.asleep):
                roll[block + 1] = 0.0
        return roll

    def messages(self, block, t):
        (imu,) = super().messages(block, t)
        before, after = self.roll[block : block + 2]
        if before or after:
            angles = np.linspace(before, after, len(imu.accel))
            turn = Rotation.from_rotvec(-angles[:, None] * self.spine)
            gyro = imu.gyro + self.spine * (after - before) / BLOCK_S
            accel = turn.apply(np.array(imu.accel))
            imu = Imu(device=self.device, t=t, rate=RATE_HZ, accel=accel, gyro=gyro)
        recent, off = slice(max(block - 2, 0), block + 2), self.strap_off[block]
        handled = np.ptp(self.strap_off[max(block - 3, 0) : block + 4].astype(int))
        walking = "walking" if self.is_walking(block) else "still"
        state = "tugged" if handled or np.ptp(self.roll[recent]) else walking
        samples = np.arange(block * BLOCK_S * ECG_HZ, (block + 1) * BLOCK_S * ECG_HZ)
        noise = self.noises[(samples + self.noise_at) % len(self.noises)]
        loudness = np.array(_NOISE_MV[state])
        ramp = np.minimum(np.arange(len(samples)) / ECG_HZ, 1.0)[:, None]  # no step between blocks
        was, self.loudness = self.loudness, loudness
        mv = (noise * (was + (loudness - was) * ramp)).sum(axis=1)
        mv += 0.0 if off else self.mv[samples % len(self.mv)]
        if off and not self.knows_contact and not handled:
            mv[:] = 5.0  # its amplifier drifts to the rail
        contact = not (off and self.knows_contact)
        return [imu, Ecg(device=self.device, t=t, rate=ECG_HZ, mv=mv, contact=contact)]


def _looped(mv):
    """From one R peak to another, so that the seam is no beat out of place."""
    span = 2 * ECG_HZ
    return mv[
        span + np.argmax(mv[span : 2 * span]) : len(mv)
        - 2 * span
        + np.argmax(mv[-2 * span : -span])
    ]
