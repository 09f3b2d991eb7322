"""One bedroom of the simulated home, scripted and then played through a ward."""

import cmath
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from domain.alarms import Alarm
from domain.controls import Configure, Tick
from domain.messages import Scan
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.ward import Ward
from lidar.thinning import ScanThinner
from simulator.home import Character, HomeScene, Life, Shut, layout
from simulator.home.scanning import SCAN_HZ

NIGHT = 1_767_232_800.0  # 02:00 UTC
NOON = NIGHT + 10 * 3600
WATCHED_S = 60.0
_TICK_S = 0.5
_SETTLES_S, _THINNED = 7.0, 8


@dataclass
class Played:
    scene: HomeScene
    alarms: list[Alarm]  # first revisions, and those that became high
    start: float

    @property
    def falls(self):
        return [alarm for alarm in self.alarms if KINDS[alarm.kind].group == "fall"]

    def after_s(self, alarm, *kinds):
        return alarm.t - self.start - next(e.t for e in self.scene.events if e.kind in kinds)


class Bedroom:
    """The seed draws the room, the resident, and the scanners' place and heights."""

    def __init__(self, seed, scanners, *, in_bed=True, shared="none", **traits):
        self.seed, self.rng = seed, np.random.default_rng([seed, 77])
        self.home = layout(1, seed, bedrooms=scanners, shared=shared)
        self.room = self.home.bedrooms[0]
        self.props, self.others = [], []
        self.mount = {}  # where the scanners are, if not where the home has them
        self.low_m, self.high_m = self.rng.uniform(0.08, 0.2), self.rng.uniform(0.9, 1.15)
        self.lasts_s = WATCHED_S + 1  # after the last thing that anyone does
        usual = {
            "speed_m_s": self.rng.uniform(0.3, 0.7),
            "aid": self.rng.choice(np.array([None, "frame", "wheelchair"]), p=[0.5, 0.35, 0.15]),
            "stature": self.rng.uniform(0.9, 1.08),
        }
        who = Character(id="ann", bedroom=0, **(usual | traits))
        self.ann = Life(self.home, who, self.room.bed if in_bed else self.home.corridor, seed)
        self.ann.wait(3)
        bed = self.room.bed
        self.along = cmath.rect(1, bed.heading)
        self.out = 1j * self.along * np.sign(((bed.approach - bed.edge) / self.along).imag)

    def beside_bed(self, gap_m):
        return self.room.bed.xy + self.along * self.rng.uniform(0.1, 0.7) + self.out * (0.5 + gap_m)

    def open_floor(self):
        return self.room.room.hub - 0.5 * self.along + complex(*self.rng.uniform(-0.3, 0.3, 2))

    def face_the_bed(self):
        """The home's scanners look at a bed from beyond its foot. This is opposite its side."""
        mount = self.room.en_suite.corners[1] - 1.45 * self.along - 0.1 * self.out
        self.mount = {"x": mount.real, "y": mount.imag}
        return self

    def mounted_either_way(self):
        return self.face_the_bed() if self.rng.random() < 0.5 else self

    def enter(self, who):
        """Someone else comes to the door, once the resident has done what she was doing."""
        self.others.append(
            Life(self.home, who, self.room.room.door.middle + 0.8 * self.out, self.seed)
        )
        return self.others[-1].until(self.ann.t + 3)

    def scene(self, motions=None, **profile):
        lives = [self.ann, *self.others]
        seconds = max(life.t for life in lives) + self.lasts_s
        shut = [Shut(self.room.room.id), Shut(self.room.en_suite.id)][: self.seed % 3]
        scene = HomeScene(
            self.home, lives, seconds, seed=self.seed, props=self.props, shut=shut, motions=motions
        )
        scene.site = replace(
            scene.site,
            scanners=tuple(
                replace(s, height_m=self.low_m if s.is_low else self.high_m, **self.mount)
                for s in scene.site.scanners
                if s.device.startswith(("room", "corridor"))
            ),
            people=(replace(scene.site.people[0], **profile),),
        )
        return scene

    def play(self, *, until_paged=False, motions=None, start=NIGHT, **profile):
        return play(
            self.scene(motions, **profile), self.props, until_paged=until_paged, start=start
        )


def play(scene, props=(), *, until_paged=False, start=NIGHT):
    """As the live edge would feed a ward. To save time, it ticks twice a second, and takes one scan
    in eight while nothing moves and no low scanner is listening for a breath."""
    ward, alarms, tick_s = Ward(), {}, 0.0
    ward.feed(start, Configure(scene.site.without_names()))
    moving, thinners = _moving(scene, props), defaultdict(ScanThinner)
    for at, message in scene.messages(start):
        while start + tick_s < at:
            for event in ward.feed(start + tick_s, Tick()):
                if isinstance(event, Alarm):
                    alarms.setdefault((event.id, event.priority), event)
            tick_s += _TICK_S
        if until_paged and any(priority == "high" for _, priority in alarms):
            break
        if isinstance(message, Scan):
            step, view = (
                round((at - start) * SCAN_HZ),
                ward.whereabouts.floor.lookout(message.device),
            )
            low = view.scanner.is_low
            if step % _THINNED and not (moving[step] or (low and view.heaps.listening)):
                continue
            message = thinners[message.device].thin(message, low=low)
        if message is not None:
            ward.feed(at, message)
    return Played(scene, list(alarms.values()), start)


def _moving(scene, props):
    """For each turn of a scanner, whether anything has moved or appeared of late."""
    spans = [(0.0, 0.0), *((prop.since_s, prop.since_s) for prop in props)]
    for life in scene.lives.values():
        spans += [(act.start_s, act.end_s) for act in life.acts if not act.still]
        spans += [(prop.since_s, prop.since_s) for prop in life.props]
    times_s = np.arange(scene.duration_s * SCAN_HZ + 1) / SCAN_HZ
    return np.any([(a <= times_s) & (times_s < b + _SETTLES_S) for a, b in spans], axis=0)
