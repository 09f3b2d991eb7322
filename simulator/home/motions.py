"""Clips of how a trunk moves, from which a strap's signal is put together.

A clip is acceleration with gravity at `RATE_HZ`, in m/s², along the body's own axes: towards the
head, to the left, and forward.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from domain.arrays import Floats
from simulator.home.acts import ActKind

RATE_HZ = 50
GRAVITY = 9.81


class Gait(NamedTuple):
    accel: Floats
    steps_hz: float


@dataclass(frozen=True)
class Motions:
    gaits: Sequence[Gait]
    clips: Mapping[ActKind, Sequence[Floats]]  # under "rest" are the fidgets of someone awake


def leaning(back_deg: Sequence[float], seconds: float, roll_deg: Sequence[float] = (0,)) -> Floats:
    """Gravity alone, in a trunk that passes through these angles at an even pace."""
    share = np.linspace(0, 1, round(seconds * RATE_HZ))
    back, roll = (
        np.radians(np.interp(share, np.linspace(0, 1, len(angles)), angles))
        for angles in (back_deg, roll_deg)
    )
    up = [np.cos(back), np.sin(back) * np.sin(roll), np.sin(back) * np.cos(roll)]
    return np.asarray(GRAVITY * np.column_stack(up))


def synthetic_motions() -> Motions:
    """Stand-ins for recordings, so that the demo and the tests need none."""
    phase = 2 * np.pi * 1.5 * np.arange(40 * RATE_HZ) / RATE_HZ
    bounce = GRAVITY + 1.6 * np.sin(phase) + 0.4 * np.sin(2 * phase)
    gait = Gait(np.column_stack([bounce, 0.7 * np.sin(phase / 2), 0.8 * np.cos(phase)]), 1.5)
    clips: dict[ActKind, list[Floats]] = {
        "rest": [leaning([0, -6, 3, 0], 3), leaning([0, -15, -12, 0], 4)],
        "stand_up": [_lifted(leaning([12, -30, -15, 0], 2), 1.5)],
        "sit_down": [_lifted(leaning([0, -25, -20, 12], 2), -1.5)],
        "lie_down": [leaning([0, 40, 85], 3, [0, roll]) for roll in (-80, 0, 80)],
        "sit_up": [_lifted(leaning([85, 50, 0], 3, [0, 50]), 0.8)],
        "turn_over": [leaning([85], 3, [0, roll]) for roll in (-85, 85)],
        "fall": [_landed(leaning([0, -30, -88], 0.9))],
        "faint": [_landed(leaning([0, 30, 88], 0.9))],
        "roll_out": [_landed(leaning([85], 0.9, [80, 180]))],
    }
    return Motions([gait], clips)


def _lifted(clip: Floats, peak_m_s2: float) -> Floats:
    push = peak_m_s2 * np.sin(np.linspace(0, 2 * np.pi, len(clip)))
    return np.asarray(clip * (1 + push / GRAVITY)[:, None])


def _landed(clip: Floats) -> Floats:
    """Near free fall, the blow that stops it, and a second of lying still."""
    blow = np.array([3.5, 5.9, 4.9, 3.0, 1.8, 1.4, *np.ones(RATE_HZ - 6)])
    clip[-22:] *= 0.34
    return np.vstack([clip, blow[:, None] * clip[-1] / 0.34])
