"""A resident's usual heart rates by day and by night, and the alarm limits that would suit them."""

import math

import numpy as np
from msgspec import Struct
from sqlalchemy import Engine

from domain.arrays import Floats
from domain.site import Site
from fusion_server.records.trends import grid
from fusion_server.store.health_figures import MINUTE_S
from fusion_server.ward.alarms.sounds import is_night

_LEARNT_FROM_S = 14 * 86400.0
_FEWEST_MINUTES = 240
_RARE_PERCENT = 1.0
_BELOW_BPM, _ABOVE_BPM = 5.0, 15.0
# A heart that is often beyond these needs a doctor's limits, and one well inside them no tighter.
_LOW_LIMITS_BPM, _HIGH_LIMITS_BPM = (35, 50), (120, 150)


class RateRange(Struct, frozen=True, kw_only=True):
    """Of all but the slowest and the fastest hundredth of the minutes."""

    low_bpm: int
    median_bpm: int
    high_bpm: int
    hours: int


class OfferedLimits(Struct, frozen=True, kw_only=True):
    low_bpm: int
    high_bpm: int


class UsualRates(Struct, frozen=True, kw_only=True):
    day: RateRange | None
    night: RateRange | None
    limits: OfferedLimits | None  # once both are known


def usual_rates(db: Engine, site: Site, person: str, now: float) -> UsualRates:
    figures = grid(db, person, now - _LEARNT_FROM_S, now, MINUTE_S)
    minutes = np.column_stack(
        [figures[name] for name in ("t", "heart_rate_low", "heart_rate", "heart_rate_high")]
    )
    minutes = minutes[~np.isnan(minutes).any(axis=1)]
    at_night = np.array([is_night(site, t) for t in minutes[:, 0].tolist()], dtype=bool)
    day, night = _range(minutes[~at_night, 1:]), _range(minutes[at_night, 1:])
    return UsualRates(day=day, night=night, limits=_limits(day, night) if day and night else None)


def _range(rates_bpm: Floats) -> RateRange | None:
    """From each minute's lowest, mean and highest rate."""
    if len(rates_bpm) < _FEWEST_MINUTES:
        return None
    lowest, mean, highest = rates_bpm.T
    return RateRange(
        low_bpm=round(np.percentile(lowest, _RARE_PERCENT)),
        median_bpm=round(np.median(mean)),
        high_bpm=round(np.percentile(highest, 100 - _RARE_PERCENT)),
        hours=round(len(rates_bpm) / 60),
    )


def _limits(day: RateRange, night: RateRange) -> OfferedLimits:
    low_bpm = min(day.low_bpm, night.low_bpm) - _BELOW_BPM
    high_bpm = 5 * math.ceil((max(day.high_bpm, night.high_bpm) + _ABOVE_BPM) / 5)
    return OfferedLimits(
        low_bpm=int(np.clip(low_bpm, *_LOW_LIMITS_BPM)),
        high_bpm=int(np.clip(high_bpm, *_HIGH_LIMITS_BPM)),
    )
