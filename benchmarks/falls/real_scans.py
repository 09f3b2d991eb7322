"""False falls on real scans of people who walk and stand, each taken as from ankle height."""

import numpy as np

from benchmarks.data import data_dir
from benchmarks.tracking.recordings import COUNTS
from domain.alarms import Alarm
from domain.site import Scanner, Site
from fusion_server.review.timeline import timeline
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.ward import Ward
from importers.detect import open_sources
from lidar.signs_of_life import breathes

_PATCH_BINS, _LOOKS = 30, 56


def play(name):
    """The seconds of scans, the falls raised, and whether each patch of fixed surface breathed."""
    (source,) = open_sources([data_dir() / "lidar" / name])
    device = next(iter(source.read())).input.device
    site = Site(scanners=(Scanner(device=device, height_m=0.15),))
    ward, falls, times, breathed, listened_t = Ward(), set(), [], [], -np.inf
    for stamped in timeline([source], site):
        times.append(stamped.at)
        alarms = (event for event in ward.feed(*stamped) if isinstance(event, Alarm))
        falls |= {alarm.id for alarm in alarms if KINDS[alarm.kind].group == "fall"}
        finder = ward.whereabouts.floor.lookout(device).heaps
        finder.listening, looks = True, finder.looks  # to the walls
        if len(looks) >= _LOOKS and looks[-1][0] > listened_t + 10:
            listened_t = looks[-1][0]
            breathed += _patches_breathe(np.array([row for _, row in looks]))
    return times[-1] - times[0], len(falls), breathed


def _patches_breathe(rows_m):
    about_m = rows_m - np.median(rows_m, axis=0)
    fixed = np.flatnonzero((np.abs(about_m) < 0.05).all(axis=0) & (rows_m[0] < 8))
    patches = fixed[: len(fixed) // _PATCH_BINS * _PATCH_BINS].reshape(-1, _PATCH_BINS)
    return [breathes(rows_m[:, patch], about_m[:, fixed].mean(axis=1)) for patch in patches]


def real_scans_line():
    seconds, falls, patches = zip(*map(play, COUNTS), strict=True)
    breathed = [each for file in patches for each in file]
    return (
        f"Real scans, {sum(seconds):.0f} s in all, gave {sum(falls)} false falls, and "
        f"{sum(breathed)} of {len(breathed)} patches of real fixed surface seemed to breathe."
    )
