"""Rooms in which the tracker is watched: ray-cast scans go straight into a `Floor`."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from domain.messages import Scan
from domain.site import Scanner, Site
from lidar.floor import Floor
from simulator.scans import RayCaster, legs, torso


def line(*points):
    return tuple(pairwise(points))


def box(x0, y0, x1, y1):
    return line((x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0))


WALLS = box(0, 0, 8, 6)
SCANNER = Scanner(device="a", x=4.0, y=0.4, heading=1.0)
SITE = Site(walls=WALLS, scanners=(SCANNER,))


class Walker:
    """Goes in straight lines between keys of (t, x, y), and is nowhere before or after them."""

    def __init__(self, *keys, at_legs=False, aid=None):
        self.times = np.array([key[0] for key in keys], dtype=float)
        self.places = np.array([complex(*key[1:]) for key in keys])
        self.at_legs, self.aid = at_legs, aid

    def place(self, t):
        return complex(np.interp(t, self.times, self.places))

    def ovals(self, t):
        if not self.times[0] <= t <= self.times[-1]:
            return []
        steps = np.diff(self.places)
        moves = np.flatnonzero((steps != 0) & (self.times[:-1] <= t))
        heading = np.angle(steps[moves[-1]]) if len(moves) else 0.0
        walked_m = np.interp(t, self.times, np.append(0, np.cumsum(np.abs(steps))))
        place = self.place(t)
        body = legs(place, heading, walked_m) if self.at_legs else torso(place, heading)
        return self.aid(place, heading, body) if self.aid else body


@dataclass
class Room:
    """`solid` and `poses` are the truth, which the site may not know."""

    site: Site = SITE
    solid: tuple = WALLS
    poses: tuple = ()
    beams: int = 720
    seed: int = 0
    t: float = 0.0
    frames: list = field(default_factory=list)
    scans: list = field(default_factory=list)

    def __post_init__(self):
        self.floor, self.rng = Floor(self.site), np.random.default_rng(self.seed)
        self.place(*(self.poses or self.site.scanners))

    def place(self, *scanners):
        self.casters = [RayCaster(s, self.solid, self.rng, self.beams) for s in scanners]

    def until(self, end, *walkers, things=None, panels=None, mirror=None, step_s=0.1, present=()):
        while self.t < end - 1e-6:
            t = self.t = round(self.t + step_s, 6)
            ovals = [o for w in walkers for o in w.ovals(t)] + (things(t) if things else [])
            for caster in self.casters:
                ranges = caster.cast(ovals, panels(t) if panels else (), mirror)
                scan = Scan(device=caster.scanner.device, t=t, angles=caster.angles, ranges=ranges)
                self.scans.append(scan)
                self.floor.add_scan(scan, t)
            self.floor.advance(t, present=present)
            self.frames.append((t, self.floor.tracks(t)))
        return self

    @property
    def now(self):
        return self.frames[-1][1]

    @property
    def ids(self):
        return {track.id for _, tracks in self.frames for track in tracks}

    def following(self, walker, start, end=np.inf, within_m=0.3):
        """The ids that were on a walker. There must be one at every step."""
        ids = set()
        for t, tracks in self.frames:
            if start <= t <= end:
                apart = [(abs(complex(k.x, k.y) - walker.place(t)), k.id) for k in tracks]
                assert apart, f"there is no track at {t} s"
                assert min(apart)[0] < within_m, f"the track is {min(apart)[0]:.2f} m off at {t} s"
                ids.add(min(apart)[1])
        return ids
