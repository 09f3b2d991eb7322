"""Who differs from their own last two weeks. It is a reason to look, and no diagnosis."""

from datetime import timedelta
from typing import Literal

import numpy as np
from msgspec import Struct
from sqlalchemy import Engine

from domain.arrays import Floats
from domain.site import Monitoring, Site
from fusion_server.records.nights import last_morning, night_span
from fusion_server.records.trends import grid
from fusion_server.store.health_figures import HOUR_S, bed_totals

Measure = Literal["resting_rate", "walking_speed", "nights_up"]

USUAL_DAYS = 14
_FEWEST_USUAL_DAYS = 7
_FEWEST_RESTING_HOURS = 4
_RESTING_WALK_S = 60.0  # an hour with less walking than this is one of rest
_LEAST_WALK_S = 60.0  # in a day, for it to have a speed
_LEAST_OF_NIGHT = 0.75  # exits that were not watched for are not counted
_SPREADS = 3.0
_MAD_TO_SD = 1.4826
# However steady someone is, a smaller change is not worth a nurse's time. These are our choices.
_LEAST_CHANGE: dict[Measure, float] = {"resting_rate": 8, "walking_speed": 0.1, "nights_up": 2}
_CONSENTS: dict[Measure, Monitoring] = {
    "resting_rate": "heart",
    "walking_speed": "location",
    "nights_up": "motion",
}


class Comparison(Struct, frozen=True, kw_only=True):
    person: str
    measure: Measure
    latest: float  # in the last 24 hours, or the last night that is over
    usual: float  # the median of the days before
    days: int  # of those, the ones with enough data
    differs: bool


def comparisons(db: Engine, site: Site, person: str, now: float) -> list[Comparison]:
    """One for each measure that has enough data, and that they have not refused."""
    end = now // HOUR_S * HOUR_S
    hours = grid(db, person, end - (USUAL_DAYS + 1) * 86400, end, HOUR_S)
    by_day = {name: values.reshape(-1, 24) for name, values in hours.items()}
    rates = resting_rates(by_day)
    rates[:, np.isnan(rates[-1])] = np.nan  # a night must not be compared with whole days
    daily: dict[Measure, Floats] = {
        "resting_rate": np.array([resting_rate(day) for day in rates]),
        "walking_speed": np.array(
            [
                walking_speed(*day)
                for day in zip(by_day["walked_m"], by_day["walking_s"], strict=True)
            ]
        ),
        "nights_up": _bed_exits(db, site, person, now),
    }
    profile = site.person(person)
    allowed = (measure for measure in daily if profile.consents_to(_CONSENTS[measure]))
    return list(filter(None, (compare(person, measure, daily[measure]) for measure in allowed)))


def compare(person: str, measure: Measure, daily: Floats) -> Comparison | None:
    """The last day against the others. Medians keep a few ill days from becoming the usual."""
    latest, before = float(daily[-1]), daily[:-1][~np.isnan(daily[:-1])]
    if np.isnan(latest) or len(before) < _FEWEST_USUAL_DAYS:
        return None
    usual = float(np.median(before))
    # A few ill days inflate the standard deviation, and small whole numbers the median's deviation.
    spread = min(float(np.std(before)), _MAD_TO_SD * float(np.median(np.abs(before - usual))))
    return Comparison(
        person=person,
        measure=measure,
        latest=round(latest, 2),
        usual=round(usual, 2),
        days=len(before),
        differs=abs(latest - usual) >= max(_SPREADS * spread, _LEAST_CHANGE[measure]),
    )


def resting_rates(hours: dict[str, Floats]) -> Floats:
    return np.where(hours["walking_s"] >= _RESTING_WALK_S, np.nan, hours["heart_rate"])


def resting_rate(hourly: Floats) -> float:
    """NaN, as below, is too little data."""
    known = hourly[~np.isnan(hourly)]
    return float(np.mean(known)) if len(known) >= _FEWEST_RESTING_HOURS else np.nan


def walking_speed(walked_m: Floats, walking_s: Floats) -> float:
    seconds = float(np.nansum(walking_s))
    return float(np.nansum(walked_m)) / seconds if seconds >= _LEAST_WALK_S else np.nan


def is_whole_night(watched_min: int, night: tuple[float, float]) -> bool:
    return watched_min * 60 >= _LEAST_OF_NIGHT * (night[1] - night[0])


def _bed_exits(db: Engine, site: Site, person: str, now: float) -> Floats:
    last = last_morning(site, now)
    nights = [night_span(site, last - timedelta(days=ago)) for ago in range(USUAL_DAYS, -1, -1)]
    totals = zip(nights, bed_totals(db, person, nights), strict=True)
    exits = [t.bed_exits if is_whole_night(t.watched_min, night) else None for night, t in totals]
    return np.array(exits, dtype=float)
