"""What a scanner sees when nobody is there, learned while people are.

Each direction holds two surfaces. The *far* one is the farthest that lasts: nothing solid can be
seen through, so it recedes at once when something behind it shows. The *fixture* is something
nearer that keeps coming back with nobody on it: a flickering edge, a door, a chair that was put
down. A fixture that stays becomes the far surface.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.errors import InputError
from domain.messages import Scan
from lidar.geometry import Mask
from lidar.sweep import BIN_RAD, BINS, OPEN_M, Sweep, neighbours, sweep_of

_WARM_UP_S = 0.45  # until then, a return fills in a direction that has given none
_SCANS_TO_RECEDE = 3
_OPEN_AFTER_S = 1.0
_FIXTURE_S = 1.5
_SETTLED_S = 15.0
_FIXTURE_DEPTH_M = 0.1
_BODY_DEPTH_M = 0.45
_CURTAIN_M = 0.45  # how far a restless surface may swing
_CALM_S = 120.0


def margin_m(range_m: Floats) -> Floats:
    """A triangulating scanner is good to about 1% of the range."""
    return 0.07 + 0.015 * range_m


def _zeros() -> Floats:
    return np.zeros(BINS)


@dataclass
class Background:
    far_m: Floats = field(default_factory=lambda: np.full(BINS, OPEN_M))
    far_s: Floats = field(default_factory=_zeros)  # how long each has been seen
    fixture_m: Floats = field(default_factory=_zeros)
    fixture_s: Floats = field(default_factory=_zeros)
    slack_m: Floats = field(default_factory=_zeros)  # how far the surface swings
    farther: Floats = field(default_factory=_zeros)  # scans in a row that saw past it
    absent_s: Floats = field(default_factory=_zeros)
    in_view: Mask = field(default_factory=lambda: np.zeros(BINS, dtype=bool))
    age_s: float = 0.0

    def start(self, sweep: Sweep, bodies: Mask) -> None:
        """Take the first scan as it is, except that `bodies` may be people, with room behind."""
        self.far_m = sweep.binned_m + _BODY_DEPTH_M * (bodies & (sweep.binned_m < OPEN_M))
        self.in_view = sweep.sampled.copy()

    def foreground(self, sweep: Sweep, occupied: Mask) -> Mask:
        """Which returns stand out. `occupied` marks the bins whose return is on a person."""
        # Edges wobble by a beam, so a return must stand clear of its neighbours' surfaces too.
        reach = math.ceil(0.9 * sweep.step_rad / BIN_RAD)
        nearest_m = np.minimum.reduce((self.far_m - self.slack_m)[neighbours(reach)])[sweep.bins]
        clear = sweep.ranges_m + margin_m(sweep.ranges_m) < nearest_m
        if self.age_s < _WARM_UP_S:
            clear &= nearest_m < OPEN_M / 2
        # Someone who was there at the start, and walks straight away, is beyond the far surface.
        beyond = sweep.binned_m > self.far_m + _BODY_DEPTH_M / 2
        clear |= (occupied & beyond)[sweep.bins]
        some = clear.nonzero()[0]
        around = neighbours(reach)[:, sweep.bins[some]]
        on_it = np.abs(self.fixture_m[around] - sweep.ranges_m[some]) < _FIXTURE_DEPTH_M
        clear[some] = ~np.logical_or.reduce(on_it & (self.fixture_s[around] > _FIXTURE_S))
        return np.asarray(clear)

    def learn(self, sweep: Sweep, occupied: Mask, dt: float) -> None:
        """The returns on people are never taken in."""
        seen_m = sweep.binned_m
        returned = seen_m < OPEN_M
        self.in_view |= sweep.sampled
        if self.age_s < _WARM_UP_S:
            np.copyto(self.far_m, seen_m, where=self.far_m == OPEN_M)
        self.age_s += dt

        ahead_m, margin = self.far_m - seen_m, margin_m(seen_m)
        matched = returned & (np.abs(ahead_m) <= margin)
        nearer = returned & (ahead_m > margin)
        free = ~occupied
        unexplained = nearer & free
        self.far_m -= ahead_m * (matched & free) * np.maximum(0.01, dt / (self.far_s + 0.3))
        self.far_s += dt * matched
        self._learn_fixtures(seen_m, unexplained, dt)

        self.slack_m *= 1 - dt / _CALM_S
        if len(swinging := (unexplained & (ahead_m < _CURTAIN_M)).nonzero()[0]):
            self.slack_m[swinging] += dt * np.maximum(ahead_m[swinging] - self.slack_m[swinging], 0)

        self.farther = (self.farther + (returned & free)) * ~(matched | nearer)
        self.absent_s = (self.absent_s + dt) * ~returned
        patience_s = _OPEN_AFTER_S + np.minimum(self.far_s, 60.0) / 2
        gone = (self.absent_s > patience_s) & (self.far_m < OPEN_M)
        receded = ((self.farther >= _SCANS_TO_RECEDE) | gone).nonzero()[0]
        if len(receded):
            self.fixture_m[receded] = self.far_m[receded]
            self.fixture_s[receded] = np.minimum(self.far_s[receded], 2 * _FIXTURE_S)
            self._move_far(receded, seen_m[receded])

    def _learn_fixtures(self, seen_m: Floats, unexplained: Mask, dt: float) -> None:
        beyond_m = seen_m - self.fixture_m
        on_it = np.abs(beyond_m) < _FIXTURE_DEPTH_M
        missed = ~on_it & ((beyond_m > 0) | unexplained)
        # These rates keep a surface that shows in about one scan in five.
        self.fixture_s += dt * ((on_it & unexplained) - missed * (0.05 + 0.12 * self.fixture_s))
        self.fixture_s -= dt * (missed & unexplained)
        np.maximum(self.fixture_s, 0, out=self.fixture_s)
        np.copyto(self.fixture_m, seen_m, where=unexplained & (self.fixture_s == 0))
        settled = (self.fixture_s > _SETTLED_S).nonzero()[0]
        if len(settled):
            self._move_far(settled, self.fixture_m[settled])
            self.far_s[settled], self.fixture_s[settled] = _SETTLED_S, 0

    def _move_far(self, bins: NDArray[np.intp], to_m: Floats) -> None:
        self.far_m[bins] = to_m
        self.far_s[bins] = self.farther[bins] = self.slack_m[bins] = 0


def empty_room(scans: Iterable[Scan]) -> tuple[Floats, Mask]:
    """The background of a finished recording, and the bins in view: people are only ever nearer."""
    scans = [scan for scan in scans if not scan.unchanged]
    sweeps = [sweep_of(scan) for scan in scans[:: len(scans) // 200 + 1]]
    if not sweeps:
        raise InputError("there are no scans; is the scanner sending?")
    ranges_m = np.sort([sweep.binned_m for sweep in sweeps], axis=0)
    returns = np.count_nonzero(ranges_m < OPEN_M, axis=0)
    far_m = ranges_m[(0.8 * returns).astype(int), np.arange(BINS)]
    # The median of what lies on that surface is free of the quantile's bias.
    first = np.count_nonzero(ranges_m < far_m - margin_m(far_m), axis=0)
    far_m = ranges_m[
        np.minimum((first + returns) // 2, (0.8 * returns).astype(int)), np.arange(BINS)
    ]
    in_view = np.logical_or.reduce([sweep.sampled for sweep in sweeps])
    return np.where(returns > 0.4 * len(sweeps), far_m, OPEN_M), in_view
