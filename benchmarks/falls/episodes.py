"""What happens to the resident of a simulated bedroom: falls, risings and harmless nights."""

import cmath

import numpy as np

from benchmarks.falls.bedroom import Bedroom
from simulator.home import CAT, Prop, carer


def mid_room(seed, scanners):
    room = Bedroom(seed, scanners, aid=[None, "frame"][seed % 2])
    room.ann.walk(room.open_floor()).wait(room.rng.choice([0, 3]))
    room.ann.fall(room.ann.xy + cmath.rect(1, room.rng.uniform(-np.pi, np.pi)))
    return room.mounted_either_way()


def by_the_bed(seed, scanners):
    room = Bedroom(seed, scanners, in_bed=False, aid=[None, "frame"][seed % 2])
    room.ann.walk(room.beside_bed(room.rng.uniform(0.15, 0.3))).wait(2)
    room.ann.fall(room.ann.xy + room.along * cmath.rect(1, 0.05))
    return room.mounted_either_way()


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
    return room.mounted_either_way()


def from_the_toilet(seed, scanners, **traits):
    room = Bedroom(seed, scanners, aid=[None, "frame"][seed % 2], **traits)
    room.ann.sit(room.room.toilet).wait(20).slide()
    return room


def rising(seed, scanners):
    room = Bedroom(seed, scanners, in_bed=seed % 4 > 0)
    if seed % 4 == 0:
        room.ann.lie(room.room.bed).wait(70)
    room.ann.stand().wait(room.rng.choice([0, 6])).walk(room.room.room)
    room.lasts_s = 3
    return room.mounted_either_way()


def wandering(seed, scanners):
    """She leaves her bed for the exit. Half of the time she first sits, or uses the toilet."""
    room = Bedroom(seed, scanners, shared="high", at_risk=True)
    if stop := [None, room.room.chair, None, room.room.toilet][seed % 4]:
        room.ann.sit(stop).wait(40)
    room.ann.leave()
    room.lasts_s = 3
    return room


def night(seed, scanners):
    """All that happens in a busy night, in one run, with the quiet hours cut to a minute or two.

    She comes in, stands, sits in her armchair and goes to bed. A blanket slips off it. A carer
    kneels, leaves a bag and moves the chair. The cat comes and lies down, and she goes to the
    toilet and back. Then it is quiet for longer than any rule waits.
    """
    room = Bedroom(seed, scanners, in_bed=False)
    ann, rng, bedroom = room.ann, room.rng, room.room
    ann.walk(room.open_floor()).wait(rng.uniform(5, 50)).sit(bedroom.chair).wait(50)
    ann.lie(bedroom.bed).wait(rng.uniform(1, 30))
    room.props.append(Prop("blanket", room.beside_bed(0.25), rng.uniform(-np.pi, np.pi), ann.t))
    ann.wait(60)
    visit = room.enter(carer()).walk(
        room.beside_bed(0.4) if rng.random() < 0.7 else room.open_floor()
    )
    visit.kneel(rng.uniform(30, 90)).walk(room.open_floor()).drop("bag").wait(3)
    visit.move_chair(bedroom.chair, room.beside_bed(1.0)).walk(room.home.office)
    ann.until(visit.t)
    cat = room.enter(CAT).walk(room.open_floor()).wait(5).walk(room.beside_bed(0.3))
    ann.until(cat.t + 130).sit(bedroom.toilet).wait(25).lie(bedroom.bed)
    room.lasts_s = 190
    return room.mounted_either_way()
