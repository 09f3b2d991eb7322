"""Minutes in a simulated bedroom whose resident wears nothing: falls, and their likenesses."""

import cmath
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from domain.alarms import Alarm
from domain.source import Source
from fusion_server.review.timeline import timeline
from fusion_server.ward.ward import Ward
from simulator.home import CAT, Character, HomeScene, Life, Prop, Shut, carer, layout

NIGHT = 1_767_232_800.0  # 02:00 UTC
WATCHED_S = 60.0


@dataclass
class Played:
    scene: HomeScene
    alarms: list[Alarm]  # first revisions, and those that became high

    def after_s(self, alarm, *kinds):
        return alarm.t - NIGHT - next(e.t for e in self.scene.events if e.kind in kinds)


class Bedroom:
    """The seed draws the room, the resident, and the scanners' place and heights."""

    def __init__(self, seed, scanners, *, in_bed=True, **traits):
        self.seed, self.rng = seed, np.random.default_rng([seed, 77])
        self.home = layout(1, seed, bedrooms=scanners, shared="none")
        self.room = self.home.bedrooms[0]
        self.props, self.others = [], []
        self.mount = {}  # where the scanners are, if not where the home has them
        self.lasts_s = WATCHED_S  # after the last thing that anyone does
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

    def enter(self, who):
        """Someone else comes to the door, once the resident has done what she was doing."""
        self.others.append(
            Life(self.home, who, self.room.room.door.middle + 0.8 * self.out, self.seed)
        )
        return self.others[-1].until(self.ann.t + 3)

    def play(self, *, until_paged=False, motions=None, **profile):
        lives = [self.ann, *self.others]
        seconds = max(life.t for life in lives) + self.lasts_s
        low_m, high_m = self.rng.uniform(0.08, 0.2), self.rng.uniform(0.9, 1.15)
        shut = [Shut(self.room.room.id), Shut(self.room.en_suite.id)][: self.seed % 3]
        scene = HomeScene(
            self.home, lives, seconds, seed=self.seed, props=self.props, shut=shut, motions=motions
        )
        scene.site = replace(
            scene.site,
            scanners=tuple(
                replace(s, height_m=low_m if s.is_low else high_m, **self.mount)
                for s in scene.site.scanners
            ),
            people=(replace(scene.site.people[0], **profile),),
        )
        self.ward, alarms = Ward(), {}
        for stamped in timeline([Source(lambda: scene.messages(NIGHT), "own")], scene.site):
            if stamped.at > NIGHT + seconds - 0.2:
                break
            for event in self.ward.feed(*stamped):
                if isinstance(event, Alarm):
                    alarms.setdefault((event.id, event.priority), event)
            if until_paged and any(priority == "high" for _, priority in alarms):
                break
        return Played(scene, list(alarms.values()))


def mid_room(seed, scanners):
    room = Bedroom(seed, scanners, aid=[None, "frame"][seed % 2])
    room.ann.walk(room.open_floor()).wait(room.rng.choice([0, 3]))
    room.ann.fall(room.ann.xy + cmath.rect(1, room.rng.uniform(-np.pi, np.pi)))
    return room


def by_the_bed(seed, scanners):
    room = Bedroom(seed, scanners, in_bed=False, aid=[None, "frame"][seed % 2])
    room.ann.walk(room.beside_bed(room.rng.uniform(0.15, 0.3))).wait(2)
    room.ann.fall(room.ann.xy + room.along * cmath.rect(1, 0.05))
    return room


def out_of_bed(seed, scanners, **traits):
    room = Bedroom(seed, scanners, in_bed=seed % 4 > 0, **traits)
    if seed % 4 == 0:
        room.ann.lie(room.room.bed).wait(12)
    room.ann.wait(3).roll_out()
    return room


def out_of_bed_side_on(seed, scanners, **traits):
    return out_of_bed(seed, scanners, **traits).face_the_bed()


def from_a_chair(seed, scanners, **traits):
    room = Bedroom(seed, scanners, aid=[None, "frame"][seed % 2], **traits)
    room.ann.sit(room.room.chair).wait(20).slide()
    return room


def blanket(seed, scanners):
    room = Bedroom(seed, scanners, in_bed=False)
    room.ann.lie(room.room.bed).wait(room.rng.uniform(1, 15))
    heading = room.rng.uniform(-np.pi, np.pi)
    room.props.append(Prop("blanket", room.beside_bed(0.25), heading, room.ann.t))
    return room.face_the_bed() if seed % 2 else room


def bag_and_chair(seed, scanners):
    room = Bedroom(seed, scanners)
    visit = room.enter(carer()).walk(room.open_floor()).drop("bag").wait(3)
    visit.move_chair(room.room.chair, room.beside_bed(1.0)).wait(10).walk(room.home.corridor)
    room.lasts_s = 30
    return room


def cat(seed, scanners):
    room = Bedroom(seed, scanners)
    room.enter(CAT).walk(room.open_floor()).wait(5).walk(room.beside_bed(0.3))
    return room


def kneeling_carer(seed, scanners):
    room = Bedroom(seed, scanners)
    place = room.beside_bed(0.4) if seed % 3 else room.open_floor()
    room.enter(carer()).walk(place).kneel(room.rng.uniform(30, 90)).walk(room.home.corridor)
    room.lasts_s = 3
    return room


def toilet(seed, scanners):
    """With a frame or a wheelchair, which is left by the bed."""
    room = Bedroom(seed, scanners)
    room.ann.sit(room.room.toilet).wait(25).lie(room.room.bed)
    return room


def armchair(seed, scanners):
    room = Bedroom(seed, scanners)
    room.ann.walk(room.open_floor()).wait(room.rng.uniform(5, 50)).sit(room.room.chair)
    return room


def rising(seed, scanners):
    room = Bedroom(seed, scanners, in_bed=seed % 4 > 0)
    if seed % 4 == 0:
        room.ann.lie(room.room.bed).wait(70)
    room.ann.stand().wait(room.rng.choice([0, 6])).walk(room.room.room)
    room.lasts_s = 3
    return room


FALLS = {
    "In mid-room": mid_room,
    "Within 0.3 m of the bed": by_the_bed,
    "A slide from a chair": from_a_chair,
}
HARMLESS = {
    "A blanket slips off the bed": blanket,
    "A carer leaves a bag and moves a chair": bag_and_chair,
    "A cat comes and lies down": cat,
    "A carer kneels": kneeling_carer,
    "To the toilet and back": toilet,
    "Standing, then sitting": armchair,
}
