"""A night in the home with real hearts, washes, Wi-Fi drops and planted arrests."""

import heapq
import zlib
from collections.abc import Collection, Iterable, Iterator
from operator import attrgetter

import numpy as np
from msgspec.structs import replace

from benchmarks.home.heart_straps import Fitting, HeartStrap
from benchmarks.home.hearts import Rhythm, choose_heart
from benchmarks.home.motions import recorded_motions
from benchmarks.home.wifi import Drop, access_point_restarts, node_drops, through_wifi
from domain.inputs import Stamped
from domain.messages import Imu, Scan
from domain.site import Site
from fusion_server.runner.scans import EdgeScans
from simulator.home import Character, HomeScene, Life, layout, night, residents, shut_doors
from simulator.home.routines import Interlude
from simulator.home.seeds import split_of

START = 1_767_049_200.0  # 23:00 UTC
BEDS = 30
HOURS = 8.0
ARREST_S = 120.0
_BLOCK_S = 2.0
# Each third of the bedrooms has these hearts in some order, and whether their strap sends ECG.
_TEN_HEARTS: tuple[tuple[Rhythm, bool], ...] = (
    *[("sinus", True)] * 4,
    *[("sinus", False)] * 2,
    ("af", True),
    ("af", False),
    ("paced", True),
    ("ectopic", True),
)
_WASHES, _ARRESTS = 0.5, 1 / 3  # the shares of the residents


class Night:
    """The seed fixes the whole night. Any of its rooms can be played without the others.

    A night of fewer `hours` holds as many washes and arrests as a whole one.
    """

    def __init__(self, seed: int, hours: float = HOURS) -> None:
        if not 0.5 <= hours <= HOURS:
            raise ValueError(f"a night lasts from 0.5 to {HOURS:g} hours, not {hours:g}")
        self.duration_s = hours * 3600
        self.seed, self._split = seed, split_of(seed)
        rng, home = np.random.default_rng([seed, 5]), layout(BEDS, seed)
        cast = residents(home, seed, strapped=1)
        hearts = [_TEN_HEARTS[n] for _ in range(BEDS // 10) for n in rng.permutation(10)]
        self.fittings = {
            who.id: Fitting(
                rhythm=rhythm,
                heart=choose_heart(self._split, rhythm, rng, ecg=ecg),
                knows_contact=rng.random() < 0.5,
                arrests_in_vf=rng.random() < 0.7,
            )
            for who, (rhythm, ecg) in zip(cast, hearts, strict=True)
        }
        interludes = [step for who in cast for step in self._interludes(who, rng)]
        self.scene = HomeScene(
            home,
            night(home, seed, hours, cast=cast, interludes=interludes),
            self.duration_s,
            seed=seed,
            motions=recorded_motions(self._split),
            shut=shut_doors(home, seed),
        )
        self._restarts = access_point_restarts(self.duration_s, rng)

    def site(self, rooms: Collection[int], *, shared: bool) -> Site:
        """With only these bedrooms' residents and scanners, and the `shared` rooms' scanners."""
        site, ids = self.scene.site, {f"r{room}" for room in rooms}
        devices = {device for room in rooms for device in _devices(room)}
        people = [
            replace(p, known_af=self._has(p.id, "af"), pacemaker=self._has(p.id, "paced"))
            for p in site.people
            if p.id in ids or p.role == "staff"
        ]
        scanners = [
            scanner
            for scanner in site.scanners
            if scanner.device in devices or (shared and not scanner.device.startswith("room-"))
        ]
        worn = [assignment for assignment in site.assignments if assignment.device in devices]
        return replace(
            site, people=tuple(people), scanners=tuple(scanners), assignments=tuple(worn)
        )

    def messages(self, rooms: Collection[int], *, shared: bool) -> Iterator[Stamped]:
        nodes = [
            through_wifi(self._bedroom(room), self.drops(f"room-{room}"), START) for room in rooms
        ]
        for scanner in self.site((), shared=shared).scanners:
            scans = self.scene.messages(START, devices={scanner.device}, thinned=True)
            nodes.append(through_wifi(scans, self.drops(scanner.device), START))
        return _thinned(heapq.merge(*nodes, key=attrgetter("at")), EdgeScans(self.scene.site))

    def drops(self, node: str) -> list[Drop]:
        rng = np.random.default_rng([self.seed, zlib.crc32(node.encode())])
        return self._restarts + node_drops(self.duration_s, rng)

    def _bedroom(self, room: int) -> Iterator[Stamped]:
        life = self.scene.lives[f"r{room}"]
        strap = HeartStrap(life, self.fittings[life.who.id], self._split, self.duration_s)
        sent = self.scene.messages(START, devices=_devices(room), thinned=True, block_s=_BLOCK_S)
        for at, message in sent:
            if not isinstance(message, Imu):
                yield Stamped(at, message)
                continue
            t = ((at - START) // _BLOCK_S - 1) * _BLOCK_S
            for block in (message, *strap.messages(message, t)):
                block.sent = message.t + _BLOCK_S
                yield Stamped(at, block)

    def _has(self, person: str, rhythm: Rhythm) -> bool:
        return person in self.fittings and self.fittings[person].rhythm == rhythm

    def _interludes(self, who: Character, rng: np.random.Generator) -> Iterator[Interlude]:
        if rng.random() < _WASHES:
            from_an_end_s = rng.uniform(0, self.duration_s / 8)
            evening_s, morning_s = 300 + from_an_end_s, self.duration_s - 900 - from_an_end_s
            yield Interlude(who.id, rng.choice([evening_s, morning_s]), _wash)
        if rng.random() < _ARRESTS:
            yield Interlude(who.id, rng.uniform(600, self.duration_s - 600), _arrest)


def _thinned(messages: Iterable[Stamped], edge: EdgeScans) -> Iterator[Stamped]:
    """As the server does, before the ward gets them."""
    for at, message in messages:
        if not isinstance(message, Scan):
            yield Stamped(at, message)
        elif scan := edge.thin(message):
            yield Stamped(at, scan)


def _devices(room: int) -> set[str]:
    return {f"room-{room}-high", f"strap-r{room}"}


def _wash(life: Life) -> Life:
    """In the en-suite, or in bed for someone who cannot walk."""
    if life.who.aid != "wheelchair":
        life.walk(life.layout.bedrooms[life.who.bedroom].en_suite)
    return life.wash(life.rng.uniform(180, 600))


def _arrest(life: Life) -> Life:
    """In bed, or for a third of those who can walk, on the way to the toilet."""
    if life.who.aid != "wheelchair" and life.rng.random() < 1 / 3:
        life.walk(life.layout.bedrooms[life.who.bedroom].room)
    return life.arrest(ARREST_S)
