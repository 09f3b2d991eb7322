"""Scans ray-cast from the measured paths of THÖR-MAGNI, and their scoring."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import motmetrics
import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from domain.messages import Scan
from domain.site import Scanner, Site
from lidar.floor import Floor
from lidar.thinning import ScanThinner
from simulator.scans import RayCaster, legs, torso

STEP_S = 0.1
MATCH_M = 0.5
_CORNERS = [(-5.2, -4.5), (7.2, -4.5), (7.2, 4.2), (-5.2, 4.2), (-5.2, -4.5)]
SITE = Site(
    walls=tuple(pairwise(_CORNERS)),
    scanners=(
        Scanner(device="west", x=-4.9, y=-4.2, heading=0.7),
        Scanner(device="east", x=6.9, y=3.9, heading=-2.4),
    ),
)


@dataclass(frozen=True)
class Walk:
    times: np.ndarray
    places: np.ndarray  # complex, a column for each person, NaN while they are not there


def walks(data: Path, *, bridged: bool = True) -> list[Walk]:
    """The paths have gaps of up to 44 s. Unless they are `bridged`, people vanish in them."""
    table = pd.read_csv(data / "motion/thor-magni/scenario5.csv")
    found = []
    for _, recording in table.groupby("recording"):
        times = np.arange(0.1, recording.Time.max(), STEP_S)
        columns = []
        for _, rows in recording.sort_values("Time").groupby("ag_id"):
            known = rows.Time.to_numpy()
            places = PchipInterpolator(known, rows[["x", "y"]], extrapolate=False)(times) @ [1, 1j]
            if not bridged:
                after = np.searchsorted(known, times).clip(1, len(known) - 1)
                places[known[after] - known[after - 1] > 1] = np.nan
            columns.append(places)
        found.append(Walk(times, np.column_stack(columns)))
    return found


def cast(walk: Walk, *, at_legs: bool = False, site: Site = SITE, beams: int = 800, seed: int = 0):
    """The scans of each step, one from each scanner."""
    rng = np.random.default_rng(seed)
    casters = [RayCaster(scanner, site.walls, rng, beams) for scanner in site.scanners]
    steps = np.nan_to_num(np.gradient(walk.places, axis=0))
    walked_m = np.cumsum(np.abs(steps), axis=0)
    headings = np.zeros(steps.shape[1])
    frames = []
    for t, places, step, walked in zip(walk.times, walk.places, steps, walked_m, strict=True):
        headings = np.where(np.abs(step) > 0.2 * STEP_S, np.angle(step), headings)
        ovals = [
            oval
            for place, heading, far_m in zip(places, headings, walked, strict=True)
            if not np.isnan(place)
            for oval in (legs(place, heading, far_m) if at_legs else torso(place, heading))
        ]
        frames.append(
            [
                Scan(device=c.scanner.device, t=float(t), angles=c.angles, ranges=c.cast(ovals))
                for c in casters
            ]
        )
    return frames


def follow(frames, site: Site = SITE):
    """Each step's tracks, held ones included, and each scan with its detections."""
    floor, outputs, detections = Floor(site), [], []
    thinners = defaultdict(ScanThinner)
    for scans in frames:
        news = filter(None, (thinners[scan.device].thin(scan, low=False) for scan in scans))
        detections.append([(scan.t, floor.add_scan(scan, scan.t)) for scan in news])
        floor.advance(scans[0].t)
        outputs.append({k.id: complex(k.x, k.y) for k in floor.tracks(scans[0].t)})
    return outputs, detections


def score(runs) -> dict[str, float]:
    """Pool pairs of a walk and the tracks of each of its steps."""
    accumulators = []
    for walk, outputs in runs:
        accumulator = motmetrics.MOTAccumulator(auto_id=True)
        for places, tracks in zip(walk.places, outputs, strict=False):
            there = np.flatnonzero(~np.isnan(places))
            apart_m = np.abs(places[there, None] - np.array(list(tracks.values()), dtype=complex))
            accumulator.update(there, list(tracks), np.where(apart_m <= MATCH_M, apart_m, np.nan))
        accumulators.append(accumulator)
    names = ["idf1", "mota", "motp", "num_switches", "num_misses", "num_false_positives"]
    table = motmetrics.metrics.create().compute_many(accumulators, names, generate_overall=True)
    return table.loc["OVERALL"].to_dict()
