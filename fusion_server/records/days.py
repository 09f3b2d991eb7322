"""A resident's figures for each date on the home's clock, and for the night that ends on it."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from msgspec import Struct
from sqlalchemy import Engine

from domain.arrays import Floats
from domain.site import Site
from fusion_server.records.differences import (
    is_whole_night,
    resting_rate,
    resting_rates,
    walking_speed,
)
from fusion_server.records.nights import night_span
from fusion_server.records.trends import grid
from fusion_server.store.health_figures import HOUR_S, bed_totals

FEWEST_RHYTHM_MIN = 60


class Day(Struct, frozen=True, kw_only=True):
    """None is too little data. So is a night that is not over, or was not mostly watched."""

    date: date
    resting_rate: float | None
    af_percent: float | None
    walked_m: float | None
    speed_m_s: float | None
    in_bed_min: float | None
    bed_exits: float | None


def span_of_days(site: Site, count: int, now: float) -> tuple[float, float]:
    """From a midnight until now, so that today is the last of them."""
    zone = ZoneInfo(site.time_zone)
    first = datetime.fromtimestamp(now, zone).date() - timedelta(days=count - 1)
    return datetime.combine(first, time(), zone).timestamp(), now


def days(db: Engine, site: Site, person: str, start: float, end: float) -> list[Day]:
    zone, hours = ZoneInfo(site.time_zone), grid(db, person, start, end, HOUR_S)
    on = np.array([datetime.fromtimestamp(max(t, start), zone).date() for t in hours["t"]])
    dates = sorted(set(on))
    nights = [night_span(site, morning) for morning in dates]
    found = []
    for day, night, bed in zip(dates, nights, bed_totals(db, person, nights), strict=True):
        its = {name: values[on == day] for name, values in hours.items()}
        whole = night[1] <= end and is_whole_night(bed.watched_min, night)
        walked = its["walked_m"]
        found.append(
            Day(
                date=day,
                resting_rate=_known(resting_rate(resting_rates(its))),
                af_percent=af_percent(its["af_min"], its["rhythm_min"]),
                walked_m=None if np.isnan(walked).all() else float(np.nansum(walked)),
                speed_m_s=_known(walking_speed(walked, its["walking_s"])),
                in_bed_min=bed.in_bed_min if whole else None,
                bed_exits=bed.bed_exits if whole else None,
            )
        )
    return found


def af_percent(af_min: Floats, rhythm_min: Floats) -> float | None:
    """Of the time in which the rhythm could be judged."""
    judged = float(np.nansum(rhythm_min))
    return 100 * float(np.nansum(af_min)) / judged if judged >= FEWEST_RHYTHM_MIN else None


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value
