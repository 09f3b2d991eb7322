"""Names in the simulated home, whose residents wear a strap with no gyroscope, or nothing."""

import dataclasses
from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from msgspec.structs import replace

from benchmarks.home.motions import recorded_motions
from benchmarks.pairing.replays import replay
from benchmarks.pairing.trials import START
from domain.alarm_kinds import AlarmKind
from domain.source import Source
from fusion_server.review.timeline import timeline
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.places import Places
from identity.pairing import Pairing
from simulator import home

_RISEN_S = 15.0
_ALARM_AFTER_S = 10.0  # from the start of VF
_PLACED_M = 1.5
_NEAR_M, _TOUCHING_M = 0.7, 0.35
_EVERY_S = 0.5
_DAY_S = 600.0


def morning(seed, split, *, beds=6, swapped=False):
    """Everyone gets up within the same 70 s. One in six wears nothing."""
    plan = home.layout(beds, seed)
    cast = home.residents(plan, seed, strapped=5 / 6)
    lives = home.morning(plan, seed, cast=cast, swapped=swapped, rising_s=(8.0, 78.0))
    sat_s = max(event.t for life in lives for event in life.events if event.kind == "sat")
    return _scene(plan, lives, sat_s + 3, seed, split)


def busy_day(seed, split, *, beds=6):
    """A day's outings with the hours of sitting cut out, a visitor and a cat.

    Each wearer's heart stops at a random moment of the second half.
    """
    plan, rng = home.layout(beds, seed), np.random.default_rng([seed, 15])
    cast = home.residents(plan, seed, strapped=5 / 6)
    lives = home.morning(plan, seed, cast=cast, rising_s=(8.0, 120.0))
    carer, residents = lives[-1], lives[:beds]
    seats = {life: min(plan.seats, key=lambda s: abs(s.xy - life.xy)) for life in residents}
    for life, own in zip(residents, plan.bedrooms, strict=True):
        while life.wait(rng.uniform(30, 120)).t < _DAY_S:
            to = (own.toilet, own.chair, own.bed)[rng.integers(3)]
            _go(life, to, carer, rng).wait(rng.uniform(30, 120))
            _go(life, seats[life], carer, rng)
    guest = home.Life(plan, home.visitor(), plan.outside, seed).wait(rng.uniform(30, 200))
    guest.sit(plan.bedrooms[rng.integers(beds)].chair).wait(40).sit(plan.seats[-1]).wait(60).leave()
    for life in residents:
        if life.who.strap:
            _stop_heart(life, rng.uniform(_DAY_S / 2, _DAY_S - 30))
    cat = home.routines.roaming_cat(plan, seed, _DAY_S)
    return _scene(plan, [*lives, guest, cat], _DAY_S, seed, split)


def without_beds(site):
    """Nobody has entered whose room and bed are whose."""
    return replace(site, people=tuple(replace(p, room=None, bed=None) for p in site.people))


def _go(life, to, carer, rng):
    if carer.t < life.t and rng.random() < 0.3:
        carer.until(life.t).escort(life, to).walk(life.layout.office)
        return life
    return life.lie(to) if to.kind == "bed" else life.sit(to)


def _stop_heart(life, t):
    """Cut the script short, in mid-walk if need be."""
    life.acts = [act for act in life.acts if act.start_s < t]
    last = life.acts[-1]
    if last.still or len(last.path) > 2:
        points = max(round(len(last.path) * last.share(t)), 2)
        cut = {"end_s": t, "path": last.path[:points], "headings": last.headings[:points]}
        last = life.acts[-1] = dataclasses.replace(last, **cut)
    life.t, life.xy, life.pose = last.end_s, complex(last.path[-1]), last.poses[1]
    life.heading, life.spot = float(last.headings[-1]), None
    life.events = [event for event in life.events if event.t <= life.t]
    life.arrest(_DAY_S)


def _scene(plan, lives, seconds, seed, split):
    motions, shut = recorded_motions(split), home.shut_doors(plan, seed)
    return home.HomeScene(plan, lives, seconds, seed=seed, motions=motions, shut=shut)


def inputs(scene):
    return timeline([Source(lambda: scene.messages(START, thinned=True), "own")], scene.site)


@dataclass
class HomeScore:
    checks: dict = field(default_factory=lambda: defaultdict(list))  # whether each one was met
    shown: list = field(default_factory=list)  # confidence, whether right, and whether worn

    def share(self, check):
        return f"{sum(self.checks[check])} of {len(self.checks[check])}"

    def wrong(self, worn=(True, False)):
        verdicts = [right for _, right, wears in self.shown if wears in worn]
        return verdicts.count(False) / max(len(verdicts), 1)


class Judge:
    """A track is whoever was nearest when it was last seen."""

    def __init__(self, scene, score):
        self.scene, self.score, self.owners, self.due_s = scene, score, {}, 0.0
        self.worn = {person for person, life in scene.lives.items() if life.who.strap}
        self.waiting = sorted(self._checks())

    def see(self, event, place_of):
        """`place_of` says where an alarm for a person would now send staff."""
        if (t := event.t - START) < self.due_s:
            return
        self.due_s = t + _EVERY_S - 0.01
        truth = {each.person: each.xy for each in self.scene.truth(t)}
        named = set()
        for figure in event.people:
            apart = {person: abs(xy - complex(figure.x, figure.y)) for person, xy in truth.items()}
            if figure.seen:
                reach_m = min(max(min(apart.values()), _TOUCHING_M), _NEAR_M)
                self.owners[figure.track] = {p for p, m in apart.items() if m <= reach_m}
            if figure.person:
                right = figure.person in self.owners.get(figure.track, ())
                self.score.shown.append((figure.confidence, right, figure.person in self.worn))
                if right and apart[figure.person] < _PLACED_M:
                    named.add(figure.person)
        while self.waiting and self.waiting[0][0] <= t:
            _, check, person = self.waiting.pop(0)
            met = person in named
            if check == "risen" and self.scene.where(person, t).room.startswith("en-suite"):
                continue  # no scanner looks in there
            if check in ("arrest", "moment"):
                place = place_of(person)
                met = place is not None and abs(place - truth[person]) < _PLACED_M
            self.score.checks[check, person in self.worn].append(met)

    def _checks(self):
        for person, life in self.scene.lives.items():
            if life.who.role != "resident":
                continue
            for event in [e for e in life.events if e.kind == "left_bed"][:1]:
                yield event.t + _RISEN_S, "risen", person
            for event in [e for e in life.events if (e.kind, e.room) == ("sat", "lounge")][:1]:
                yield event.t, "seated", person
            for start_s, _ in life.arrests:
                yield start_s + _ALARM_AFTER_S, "arrest", person
                yield from ((t, "moment", person) for t in np.arange(5, start_s, 5))


def judge(scene, recording, score):
    referee = Judge(scene, score)
    for event, wearers in replay(recording, Pairing()):
        referee.see(event, partial(_alarm_place, event, wearers, recording.site))
    return score


def _alarm_place(event, wearers, site, person):
    places = Places()
    places.observe(event.t, event.people, wearers)
    cause = places.placed(Cause(kind=AlarmKind.VF, person=person), site)
    return None if cause.x is None else complex(cause.x, cause.y)
