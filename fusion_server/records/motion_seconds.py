"""Which way is up in each second of a motion sensor's file, and whether its wearer steps."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.messages import Imu
from domain.vectors import GRAVITY
from importers.signals.columns import chosen_column
from importers.signals.motion import read_vectors
from importers.tables import Table
from wearables.motion import MotionMeter
from wearables.posture import Direction

_LEAST_GRAVITY_M_S2 = 4.0  # of a second's mean; less is a dead sensor, or a violent movement
_STEPS_M_S2 = 0.25  # a quieter second is not searched for steps
_SLOWEST_FOR_STEPS_HZ = 8
_GRAVITY_VARIES_BY = 0.25  # at most, between the quartiles, with each axis's offset and gain

_Block = tuple[int, Floats, float]  # a second, its samples, and their rate


@dataclass(frozen=True)
class Second:
    t: int  # from the start of the file
    up: Direction
    stepping: bool


def seconds_of_messages(name: str, messages: Iterable[Imu]) -> list[Second]:
    if not (seconds := list(_seconds(_message_blocks(name, messages)))):
        raise InputError(f"{name}: it holds no ECG, RR intervals or acceleration with gravity")
    return seconds


def seconds_of_columns(table: Table, axes: list[str]) -> list[Second]:
    """A posture needs only a direction, so the columns may have any unit and any rate."""
    columns = [chosen_column(table, axis) for axis in axes]
    if len(set(columns)) != 3 or len(columns) != 3:
        raise InputError(f"--axes is {','.join(axes)!r}; expected three columns, such as 0,1,2")
    accel = read_vectors(table, columns)
    times, firsts, counts = np.unique(
        np.floor(accel.t - accel.t[0] + 1e-3), return_index=True, return_counts=True
    )
    means = np.add.reduceat(accel.xyz, firsts) / counts[:, None]
    low, gravity, high = np.quantile(np.linalg.norm(means, axis=1), [0.25, 0.5, 0.75])
    if not high - low < _GRAVITY_VARIES_BY * gravity:
        raise InputError(
            f"{table.name}: the size of {', '.join(axes)} ranges from {low:.3g} to {high:.3g}, "
            "so they do not hold gravity, with 0 for none"
        )
    parts, rate = np.split(accel.xyz * GRAVITY / gravity, firsts[1:]), float(np.median(counts))
    return list(_seconds((int(t), part, rate) for t, part in zip(times, parts, strict=True)))


def direction(vector: Floats) -> Direction:
    x, y, z = (vector / np.linalg.norm(vector)).tolist()
    return x, y, z


def _message_blocks(name: str, messages: Iterable[Imu]) -> Iterator[_Block]:
    first: Imu | None = None

    def second_of(imu: Imu) -> int:
        nonlocal first
        first = first or imu
        if imu.device != first.device:
            raise InputError(f"{name}: it holds {first.device} and {imu.device}; give one sensor")
        return int(imu.t - first.t + 1e-3)

    for t, blocks in groupby((imu for imu in messages if imu.oriented), second_of):
        imus = list(blocks)
        accel = np.concatenate([imu.accel for imu in imus])
        count = max(round(len(accel) / imus[0].rate), 1)  # a message may span several seconds
        for later_s, part in enumerate(np.array_split(accel, count)):
            yield t + later_s, part[np.isfinite(part).all(axis=1)], imus[0].rate


def _seconds(blocks: Iterable[_Block]) -> Iterator[Second]:
    meter: MotionMeter | None = None
    for t, accel, rate in blocks:
        if not len(accel) or np.linalg.norm(mean := accel.mean(axis=0)) < _LEAST_GRAVITY_M_S2:
            continue
        if rate >= _SLOWEST_FOR_STEPS_HZ and np.std(np.linalg.norm(accel, axis=1)) > _STEPS_M_S2:
            meter = meter or MotionMeter(rate)
            meter.feed(t, accel, None)
        else:
            meter = None
        yield Second(t, direction(mean), meter is not None and meter.stepping)
