"""Weeks of a resident's life by the minute, as a record would hold them. No signal is made."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats

_DAY_MIN = 1440
_UP_MIN = 8
_WALKING_SHARE = 0.02  # of the minutes of a day


@dataclass(frozen=True, kw_only=True)
class Habits:
    bpm: float  # at rest in the day
    speed_m_s: float
    nights_up: int = 1
    af_spells_a_day: float = 0.0
    last_day_bpm: float | None = None
    last_day_speed_m_s: float | None = None


def simulate_minutes(
    habits: Habits, at_night: NDArray[np.bool_], rng: np.random.Generator
) -> dict[str, Floats]:
    """Each figure of the record, for as many minutes as `at_night` has."""
    count = len(at_night)
    minute = np.arange(count)

    def wander(every_min: int) -> Floats:
        knots = np.arange(0, count + every_min, every_min)
        return np.asarray(np.interp(minute, knots, rng.normal(0, 1, len(knots))))

    def lately(usual: float, last_day: float | None) -> Floats:
        return np.where(minute >= count - _DAY_MIN, last_day or usual, usual)

    exits = _bed_exits(habits, at_night, rng)
    up = np.convolve(exits, np.ones(_UP_MIN))[:count] > 0
    walks = exits | (~at_night & (rng.random(count) < _WALKING_SHARE))
    walking_s = walks * rng.uniform(15, 45, count)
    speed_m_s = lately(habits.speed_m_s, habits.last_day_speed_m_s) + 0.02 * wander(_DAY_MIN)
    spells = rng.random(count) < habits.af_spells_a_day / _DAY_MIN
    in_af = np.convolve(spells, np.ones(150))[:count] > 0
    asleep = at_night & ~up
    bpm = lately(habits.bpm, habits.last_day_bpm) * np.where(asleep, 0.9, 1.0)
    bpm += 1.5 * wander(_DAY_MIN) + 2 * wander(40) + 12 * walks + 20 * in_af
    swing = rng.uniform(1, 4, count) + 10 * in_af
    return {
        "heart_rate": bpm,
        "heart_rate_low": bpm - swing,
        "heart_rate_high": bpm + swing,
        "breathing": np.where(asleep, 14, 16) + 0.7 * wander(30),
        "spo2": np.round(96.4 + 0.5 * wander(20)),
        "temperature_c": np.where(asleep, 36.5, 36.7) + 0.08 * wander(200),
        "st_mv": 0.01 * wander(90),
        "walked_m": walking_s * speed_m_s,
        "walking_s": walking_s,
        "in_bed": asleep.astype(float),
        "bed_exits": exits.astype(float),
        "rhythm_min": np.ones(count),
        "af_min": in_af.astype(float),
    }


def _bed_exits(
    habits: Habits, at_night: NDArray[np.bool_], rng: np.random.Generator
) -> NDArray[np.bool_]:
    exits = np.zeros(len(at_night), dtype=bool)
    nights = np.flatnonzero(np.diff(at_night, prepend=False, append=False)).reshape(-1, 2)
    for dusk, dawn in nights:
        times_up = max(habits.nights_up + rng.choice([-1, 0, 1], p=[0.1, 0.8, 0.1]), 0)
        exits[rng.integers(dusk, dawn, times_up)] = True
    return exits
