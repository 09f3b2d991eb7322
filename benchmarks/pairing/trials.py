"""Play walkers to the ward as scans and IMU messages, and check the names that it shows."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from benchmarks.pairing.floors import Watch
from benchmarks.pairing.replays import Report
from benchmarks.pairing.walkers import Walker
from domain.controls import Configure, Tick
from domain.events import People
from domain.inputs import Stamped
from domain.messages import Imu, Scan
from domain.site import Scanner, Site
from fusion_server.ward.ward import Ward
from fusion_server.ward.whereabouts import Whereabouts
from simulator.routes import RATE_HZ
from simulator.scans import RayCaster

START = 1_767_000_000.0  # when the people appear, and their wearables start
_EMPTY_S = 3.0
_BLOCK = 10
_NEAR_M = 0.6
_YEAR_S = 365.25 * 86400


@dataclass(frozen=True)
class Trial:
    """One scanner stands in the middle of a room. Walker `n` wears the device `wn`."""

    walkers: list[Walker]
    room_m: tuple[float, float]
    seconds: float
    seed: int = 0
    lag_s: float = 0.0  # the most by which a clock is off, in a way that arrivals do not show
    bad_network: bool = False
    scanner_at: tuple[float, float] = (0.0, 0.0)
    obstacles: tuple = ()

    @property
    def site(self):
        x, y = np.array(self.room_m) / 2
        corners = [(-x, -y), (x, -y), (x, y), (-x, y), (-x, -y)]
        walls = tuple(itertools.pairwise((float(a), float(b)) for a, b in corners))
        scanner = Scanner(device="room", x=self.scanner_at[0], y=self.scanner_at[1])
        return Site(walls=walls, scanners=(scanner,))

    def inputs(self):
        configure = Stamped(START - _EMPTY_S, Configure(self.site))
        return _in_order([configure, *self._scans(), *self._ticks(), *self._messages()])

    def looks(self):
        return Watch(self.site, self._scans(), START - _EMPTY_S).until(START + self.seconds)

    def reports(self):
        """The wearables go through a ward, which sets their clocks and mends what it can."""
        ward = Ward(whereabouts=_Listener())
        for stamped in _in_order([*self._ticks(), *self._messages()]):
            ward.whereabouts.now = stamped.at
            ward.feed(*stamped)
        return ward.whereabouts.reports

    def places(self, t):
        row = min(round(t * RATE_HZ), round(self.seconds * RATE_HZ) - 1)
        return {f"w{n}": w.xy[row] for n, w in enumerate(self.walkers) if w.xy is not None}

    def _ticks(self):
        steps = range(round(-_EMPTY_S * 10), round(self.seconds * 10))
        return [Stamped(START + step / 10 + 0.05, Tick()) for step in steps]

    def _messages(self):
        for number, walker in enumerate(self.walkers):
            if walker.accel is not None:
                yield from self._worn(number, walker)

    def _scans(self):
        site, rng = self.site, np.random.default_rng(self.seed)
        caster = RayCaster(site.scanners[0], site.walls + self.obstacles, rng)
        bodies = [(w.xy, _facing(w.xy)) for w in self.walkers if w.xy is not None]
        for step in range(round(-_EMPTY_S * 10), round(self.seconds * 10)):
            row, at = step * RATE_HZ // 10, START + step / 10
            ranges = caster.ranges([(xy[row], way[row]) for xy, way in bodies if step >= 0])
            yield Stamped(at + 0.02, Scan(device="room", t=at, angles=caster.angles, ranges=ranges))

    def _worn(self, number, walker):
        rng = np.random.default_rng([self.seed, number])
        accel, gyro = walker.samples(rng.uniform(-self.lag_s, self.lag_s))
        error_s = rng.uniform(-9, 9) * _YEAR_S * self.bad_network
        drift = rng.choice([-40e-6, 40e-6]) * self.bad_network
        for first in range(0, len(accel), _BLOCK):
            rows, t = slice(first, first + _BLOCK), first / RATE_HZ
            delay_s, lost = rng.uniform(0, 0.5), rng.random() < 0.1
            if not (self.bad_network and lost):
                message = Imu(
                    device=f"w{number}",
                    t=START + error_s + t * (1 + drift),
                    rate=RATE_HZ,
                    accel=accel[rows],
                    gyro=None if gyro is None else gyro[rows],
                )
                yield Stamped(START + t + _BLOCK / RATE_HZ + delay_s * self.bad_network, message)


@dataclass
class _Listener(Whereabouts):
    reports: list = field(default_factory=list)

    def add_motion(self, person, frames):
        self.reports.append(Report(self.now, person, frames))

    def advance(self, now, wearers):
        pass


def _in_order(stamped):
    return sorted(stamped, key=lambda item: item.at)


def _facing(xy):
    """A torso turns towards the way it is going, and stays put when it stops."""
    velocity = (np.gradient(xy @ [1, 1j]) * RATE_HZ).tolist()
    way, ways = 1 + 0j, []
    for now in velocity:
        way += 0.15 * now
        way /= abs(way)
        ways.append(way)
    return np.angle(ways)


@dataclass
class Score:
    wearers: int = 0
    named_at: dict[int, int] = field(default_factory=dict)  # rightly, by the second
    shown: list[tuple[float, bool]] = field(default_factory=list)  # confidence, and whether right

    def named(self, second):
        return self.named_at.get(second, 0) / self.wearers

    @property
    def wrong(self):
        return sum(not right for _, right in self.shown) / max(len(self.shown), 1)


def play(trial):
    """The `People` events of a trial."""
    ward = Ward()
    events = (event for stamped in trial.inputs() for event in ward.feed(*stamped))
    return [event for event in events if isinstance(event, People) and event.t >= START]


def judge(trial, events, score):
    """A track is whoever was nearest when it was last seen. Every scan's names are checked."""
    score.wearers += sum(w.xy is not None and w.accel is not None for w in trial.walkers)
    owners, by_second = {}, {}
    for event in events:
        places, named = trial.places(event.t - START), 0
        for presence in event.people:
            apart = {p: np.hypot(x - presence.x, y - presence.y) for p, (x, y) in places.items()}
            if presence.seen:
                nearest = min(apart, key=apart.get)
                owners[presence.track] = nearest if apart[nearest] < _NEAR_M else None
            if presence.person is not None:
                right = owners.get(presence.track) == presence.person
                score.shown.append((presence.confidence, right))
                named += right and apart[presence.person] < 1.0
        by_second[int(event.t - START) + 1] = named
    for second, named in by_second.items():
        score.named_at[second] = score.named_at.get(second, 0) + named
    return score
