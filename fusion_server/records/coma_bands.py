"""The Poincaré area, grouped by Glasgow Coma Scale in the bands of Huang (2005).

Ours is the pairing: each five minutes takes the nearest score that staff entered within two hours.
"""

from statistics import fmean, stdev

import numpy as np
from msgspec import Struct
from sqlalchemy import Engine

from fusion_server.store.health_figures import MINUTE_S, load_figure
from fusion_server.store.observations import load_observations
from physio.hrv import WINDOW_S

BANDS = ((3, 3), (4, 8), (9, 15))
_NEAR_S = 2 * 3600.0


class ComaBand(Struct, frozen=True, kw_only=True):
    lowest: int
    highest: int
    scores: int  # that have an area near them
    areas_ms2: list[float]
    mean_ms2: float | None
    sd_ms2: float | None


def coma_bands(db: Engine, person: str, start: float, end: float) -> list[ComaBand]:
    """Empty if no score was entered in or near the span."""
    observed = load_observations(db, person, start - _NEAR_S, end + _NEAR_S)
    scored = [(o.t, o.readings.gcs) for o in observed if o.readings.gcs and not o.struck]
    if not scored:
        return []
    scored_at, scores = np.array(scored).T
    span = max(start, scored_at[0] - _NEAR_S), min(end, scored_at[-1] + _NEAR_S + WINDOW_S)
    t, areas = np.array(load_figure(db, person, "area_ms2", *span)).reshape(-1, 2).T
    middles = t + MINUTE_S - WINDOW_S / 2  # an area is stored with its window's last minute
    nearest = np.searchsorted((scored_at[1:] + scored_at[:-1]) / 2, middles)
    near = np.abs(scored_at[nearest] - middles) <= _NEAR_S
    bands = []
    for lowest, highest in BANDS:
        inside = near & (scores[nearest] >= lowest) & (scores[nearest] <= highest)
        values = np.round(areas[inside], 1).tolist()
        bands.append(
            ComaBand(
                lowest=lowest,
                highest=highest,
                scores=len(set(nearest[inside].tolist())),
                areas_ms2=values,
                mean_ms2=fmean(values) if values else None,
                sd_ms2=stdev(values) if len(values) > 1 else None,
            )
        )
    return bands
