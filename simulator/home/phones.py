"""A phone that a carer carries on the trunk. It has a gyroscope, and its signal is synthetic."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d

from domain.inputs import Stamped
from domain.messages import Imu
from simulator.home.life import Life
from simulator.imu import imu_signals
from simulator.routes import RATE_HZ, STANDING_M, Path


def phone_messages(
    life: Life, rng: np.random.Generator, start: float, span_s: tuple[float, float], block_s: float
) -> Iterator[Stamped]:
    t = np.arange(round(life.t * RATE_HZ)) / RATE_HZ
    times = np.concatenate([act.times() for act in life.acts])
    xy = np.interp(t, times, np.concatenate([act.path for act in life.acts]))
    heading = np.interp(t, times, np.concatenate([act.headings for act in life.acts]))
    path = Path(
        xy=gaussian_filter1d(np.column_stack([xy.real, xy.imag]), 5, axis=0, mode="nearest"),
        heading=gaussian_filter1d(heading, 5, mode="nearest"),
        tilt=np.zeros(len(t)),
        height_m=np.full(len(t), STANDING_M),
    )
    accel, gyro = imu_signals(path, rng)
    size, (since, until) = round(block_s * RATE_HZ), (round(s * RATE_HZ) for s in span_s)
    for first in range(since, until - size + 1, size):
        rows, at = slice(first, first + size), start + first / RATE_HZ
        imu = Imu(device=life.who.device, t=at, rate=RATE_HZ, accel=accel[rows], gyro=gyro[rows])
        yield Stamped(at + block_s, imu)
