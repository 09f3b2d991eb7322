"""A resident's figures over a span of time, on an even grid in which a gap is None."""

from collections.abc import Mapping

import numpy as np
from msgspec import UNSET
from sqlalchemy import Engine

from domain.arrays import Floats
from domain.errors import InputError
from fusion_server.records.episodes import episodes, pulseless_stretches
from fusion_server.records.report_types import FigureSummary, Summary, Trends
from fusion_server.store import health_figures
from fusion_server.store.falls import own_falls
from fusion_server.store.health_figures import (
    EXTREMES,
    FIGURES,
    HOUR_S,
    LEAST_WALK_S,
    MINUTE_S,
    SUMS,
)
from fusion_server.store.notes import load_notes
from fusion_server.store.observations import load_observations

LONGEST_DAYS = 800
_BY_MINUTE_S = 2 * 86400
_FROM_BEATS = ("heart_rate", "breathing", "st_mv")


def listed(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in np.round(values, 3).tolist()]


def grid(db: Engine, person: str, start: float, end: float, step_s: int) -> dict[str, Floats]:
    """Every figure, with `t`, for each step that the span touches. NaN is a gap.

    A minute that holds an arrest has no mean rate: that of its other seconds would hide it.
    """
    if not 0 < end - start <= LONGEST_DAYS * 86400:
        raise InputError(f"a span must end after it starts, and last at most {LONGEST_DAYS} days")
    t = np.arange(start // step_s * step_s, end, step_s, dtype=float)
    if step_s == MINUTE_S:
        rows = health_figures.load_rows(db, health_figures.minutes, person, t[0], end)
    else:
        rows = health_figures.load_hours(db, person, t[0], end)
    stored = np.array([row[1 : 2 + len(FIGURES)] for row in rows], dtype=float)
    values = np.full((len(t), len(FIGURES)), np.nan)
    if rows:
        values[((stored[:, 0] - t[0]) // step_s).astype(int)] = stored[:, 1:]
    figures = dict(zip(FIGURES, values.T, strict=True))
    if step_s == MINUTE_S:
        for since, until in pulseless_stretches(episodes(db, person, t[0], end)):
            for name in _FROM_BEATS:
                figures[name][(t + step_s > since) & (t < until)] = np.nan
    walking_s = np.where(figures["walking_s"] >= LEAST_WALK_S, figures["walking_s"], np.nan)
    return {"t": t, **figures, "speed_m_s": figures["walked_m"] / walking_s}


def step_for(start: float, end: float) -> int:
    return MINUTE_S if end - start <= _BY_MINUTE_S else HOUR_S


def trends(db: Engine, person: str, start: float, end: float) -> Trends:
    """Only the figures that the person has are in `series`."""
    step_s = step_for(start, end)
    figures = grid(db, person, start, end, step_s)
    t = figures.pop("t")
    present = {name: values for name, values in figures.items() if not np.isnan(values).all()}
    return Trends(
        start=float(t[0]),
        end=end,
        step_s=step_s,
        series={name: listed(values) for name, values in present.items()},
        summary=summary(present),
        notes=load_notes(db, person, start, end),
        alarms=episodes(db, person, start, end),
        falls=own_falls(db, start, end, person),
        observations=load_observations(db, person, start, end),
    )


def summary(figures: Mapping[str, Floats]) -> Summary:
    """A range is that of the readings themselves, where `figures` holds each step's extremes."""
    found = {}
    for name, values in figures.items():
        if name in EXTREMES or np.isnan(values).all():
            continue
        lows, highs = (figures.get(f"{name}_{edge}", values) for edge in ("low", "high"))
        found[name] = FigureSummary(
            mean=round(float(np.nanmean(values)), 3),
            low=round(float(np.nanmin(np.where(np.isnan(lows), values, lows))), 3),
            high=round(float(np.nanmax(np.where(np.isnan(highs), values, highs))), 3),
            total=round(float(np.nansum(values)), 1) if name in SUMS else UNSET,
        )
    return found
