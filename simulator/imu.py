"""What an IMU on the trunk would read: gait, turning and posture, with bias and noise."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation
from scipy.special import expit

from domain.arrays import Floats
from simulator.routes import ON_FLOOR_M, RATE_HZ, Path

_GRAVITY = 9.81


def imu_signals(
    path: Path, rng: np.random.Generator, *, restless: float = 0.0
) -> tuple[Floats, Floats]:
    """Acceleration and rotation for the whole path, from a sensor in a random orientation.

    A `restless` sensor also moves in bursts that the path does not show. At 1 it is on a busy hand.
    """
    velocity = np.gradient(path.xy, axis=0) * RATE_HZ
    speed = np.hypot(*velocity.T)
    vigour = path.gait * np.clip(speed / 0.8, 0, 1.5)
    steps = 2 * np.pi * np.cumsum(1.2 + 0.7 * speed) / RATE_HZ + rng.uniform(0, 2 * np.pi)
    angles = np.column_stack(
        [
            path.heading + 0.04 * vigour * np.sin(steps / 2),
            -path.tilt + 0.02 * vigour * np.sin(steps),
            0.03 * vigour * np.cos(steps / 2),
        ]
    )
    trunk = Rotation.from_euler("ZYX", angles)
    sensor = trunk * Rotation.random(None, rng)
    surge = np.column_stack([0.7 * np.cos(steps), 0.5 * np.sin(steps / 2), np.zeros(len(steps))])
    force = trunk.apply(surge * vigour[:, None])
    force[:, :2] += np.gradient(velocity, axis=0) * RATE_HZ
    force[:, 2] += _GRAVITY + vigour * (1.6 * np.sin(steps) + 0.4 * np.sin(2 * steps))
    force[:, 2] += _falls(path.height_m)
    if restless:
        bursts = restless * expit(4 * wander(len(speed), 2.0, rng) - 1)[:, None]
        reach, twist = (
            bursts * np.column_stack([wander(len(speed), 0.4, rng) for _ in "xyz"]) for _ in "12"
        )
        force += 0.06 * np.gradient(np.gradient(reach, axis=0), axis=0) * RATE_HZ**2
        sensor = sensor * Rotation.from_rotvec(0.4 * twist)
    turns = (sensor[:-1].inv() * sensor[1:]).as_rotvec() * RATE_HZ
    gyro = np.vstack([turns, turns[-1:]])
    accel = sensor.inv().apply(force)
    return (
        accel + rng.normal(0, 0.06, 3) + rng.normal(0, 0.04, accel.shape),
        gyro + rng.normal(0, 0.008, 3) + rng.normal(0, 0.006, gyro.shape),
    )


def wander(samples: int, smooth_s: float, rng: np.random.Generator) -> Floats:
    """Smooth noise with a standard deviation of 1."""
    sigma = smooth_s * RATE_HZ
    noise = gaussian_filter1d(rng.normal(size=samples), sigma, mode="wrap", truncate=6)
    return np.asarray(noise * np.sqrt(2 * np.sqrt(np.pi) * sigma))


def _falls(height_m: Floats) -> Floats:
    """Near free fall on the way down, and then the blow that stops it."""
    force = np.zeros(len(height_m))
    on_floor = height_m <= ON_FLOOR_M + 1e-6
    for landing in np.flatnonzero(on_floor[1:] & ~on_floor[:-1]) + 1:
        force[max(landing - 22, 0) : landing] = -6.5
        blow = force[landing : landing + 6]
        blow += np.array([25.0, 48.0, 38.0, 20.0, 8.0, 4.0])[: len(blow)]
    return force
