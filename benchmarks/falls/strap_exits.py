"""Getting out of bed as a strap alone tells it, on real recordings of people aged 66 to 86."""

import numpy as np

from benchmarks.data import data_dir
from benchmarks.falls.page import share
from fusion_server.ward.zones.risings import SittingUp
from wearables.posture import PostureWatch

_ON_THE_BED, _LYING = 1, 3  # the other labels are on a chair and walking
_STEP_S, _WITHIN_S = 0.5, 5.0


def strap_exits_line():
    exits = told = early = 0
    for path in sorted((data_dir() / "motion" / "older_bed_exits").glob("*.csv.gz")):
        rows = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
        alarms_s, spans = np.array(_alarms_s(rows)), list(_risings(rows))
        fits = [(lay_s < alarms_s) & (alarms_s <= left_s + _WITHIN_S) for lay_s, left_s in spans]
        exits += len(spans)
        told += sum(fit.any() for fit in fits)
        labels = rows[np.searchsorted(rows[:, 0], alarms_s, side="right") - 1, 4]
        early += np.sum(labels == _LYING)
    return (
        f"Real exits told before they were 5 s old: {share(told, exits)}. "
        f"Alarms while still lying: {early}."
    )


def _risings(rows):
    """When they were last lying, and when they were next off the bed."""
    lay_s = None
    for t, *_, label in rows:
        if label == _LYING:
            lay_s = t
        elif label != _ON_THE_BED and lay_s is not None:
            yield lay_s, t
            lay_s = None


def _alarms_s(rows):
    """The samples are sparse, so each holds until the next. Upright is the sensor's own axis."""
    watch, trunk, alarms_s = PostureWatch(upright=(0, 1, 0)), SittingUp(), []
    for t in np.arange(rows[0, 0], rows[-1, 0] + _WITHIN_S, _STEP_S):
        watch.see(tuple(rows[np.searchsorted(rows[:, 0], t, side="right") - 1, 1:4]))
        if trunk.has_risen(t, watch.posture):
            alarms_s.append(t)
    return alarms_s
