"""A resident's figures over a span of time, on an even grid in which a gap is None."""

from collections.abc import Mapping

import numpy as np
from msgspec import UNSET
from msgspec.structs import replace
from sqlalchemy import Engine

from domain.arrays import Floats
from domain.errors import InputError
from fusion_server.records.report_types import FigureSummary, Summary, Trends
from fusion_server.store import health_figures
from fusion_server.store.health_figures import FIGURES, HOUR_S, MINUTE_S
from fusion_server.store.notes import load_notes

LONGEST_DAYS = 800
_BY_MINUTE_S = 2 * 86400
_LEAST_WALK_S = 5.0


def listed(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in np.round(values, 3).tolist()]


def grid(db: Engine, person: str, start: float, end: float, step_s: int) -> dict[str, Floats]:
    """Every figure, with `t`, for each step that the span touches. NaN is a gap."""
    if not 0 < end - start <= LONGEST_DAYS * 86400:
        raise InputError(f"a span must end after it starts, and last at most {LONGEST_DAYS} days")
    t = np.arange(start // step_s * step_s, end, step_s, dtype=float)
    table = health_figures.minutes if step_s == MINUTE_S else health_figures.hours
    rows = health_figures.load_rows(db, table, person, t[0], end)
    stored = np.array([row[1 : 2 + len(FIGURES)] for row in rows], dtype=float)
    values = np.full((len(t), len(FIGURES)), np.nan)
    if rows:
        values[((stored[:, 0] - t[0]) // step_s).astype(int)] = stored[:, 1:]
    figures = dict(zip(FIGURES, values.T, strict=True))
    walking_s = np.where(figures["walking_s"] >= _LEAST_WALK_S, figures["walking_s"], np.nan)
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
    )


def summary(figures: Mapping[str, Floats]) -> Summary:
    found = {
        name: FigureSummary(
            mean=round(float(np.nanmean(values)), 3),
            low=round(float(np.nanmin(values)), 3),
            high=round(float(np.nanmax(values)), 3),
            total=round(float(np.nansum(values)), 1) if FIGURES.get(name) == "sum" else UNSET,
        )
        for name, values in figures.items()
        if not np.isnan(values).all()
    }
    if "heart_rate" in found and "heart_rate_low" in found:
        low, high = found.pop("heart_rate_low").low, found.pop("heart_rate_high").high
        found["heart_rate"] = replace(found["heart_rate"], low=low, high=high)
    return found
