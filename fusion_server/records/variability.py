"""HRV of the last five minutes, and the two-minute spot report."""

from dataclasses import asdict

import msgspec
import numpy as np
from sqlalchemy import Engine

from fusion_server.records.report_types import HrvFigures, SpotReport, Variability
from fusion_server.records.trends import grid, summary
from fusion_server.store.health_figures import EXTREMES, MINUTE_S, load_beats
from physio.hrv import WINDOW_S, hrv, poincare_pairs
from physio.intervals import Intervals

SPOT_S = 2 * MINUTE_S
_SPOT_FIGURES = ("heart_rate", "breathing", "spo2", "temperature_c", "st_mv")


def hrv_figures(beats: Intervals) -> HrvFigures:
    found = asdict(hrv(beats))
    return HrvFigures(**{name: value and round(value, 3) for name, value in found.items()})


def variability(
    db: Engine, person: str, end: float, unsaved: Intervals | None = None
) -> Variability:
    start = end - WINDOW_S
    beats = load_beats(db, person, start, end)
    if unsaved:
        beats = Intervals.join([beats, unsaved.between(start, end)])
        repeats = np.diff(beats.t_s, prepend=-np.inf) < 0.01  # storing rounds a beat's time
        beats = beats.where(~repeats)
    pairs = np.round(poincare_pairs(beats), 1).tolist()
    figures = msgspec.structs.asdict(hrv_figures(beats))
    return Variability(start=start, end=end, beats=len(beats), pairs_ms=pairs, **figures)


def spot_report(db: Engine, person: str, t: float) -> SpotReport:
    """The last two whole minutes before `t`. A figure that either of them lacks is left out."""
    end = t // MINUTE_S * MINUTE_S
    figures = grid(db, person, end - SPOT_S, end, MINUTE_S)
    whole = {name: figures[name] for name in _SPOT_FIGURES if not np.isnan(figures[name]).any()}
    beats = load_beats(db, person, end - SPOT_S, end)
    enough = np.nansum(beats.rr_s.clip(max=3)) >= 0.8 * SPOT_S
    return SpotReport(
        start=end - SPOT_S,
        end=end,
        summary=summary(whole | {name: figures[name] for name in EXTREMES}),
        hrv=hrv_figures(beats if enough else Intervals.of([])),
    )
