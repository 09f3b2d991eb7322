"""Mornings and days in the simulated home, whose residents wear a strap with no gyroscope."""

import copy
import dataclasses
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from benchmarks.home.motions import recorded_motions
from benchmarks.pairing.floors import Watch
from benchmarks.pairing.replays import Report
from benchmarks.pairing.trials import START
from domain.messages import Imu, Nearby
from simulator import home
from simulator.home.motions import RATE_HZ
from simulator.home.seeds import split_of
from wearables.motion import MotionMeter

ALARM_AFTER_S = 10.0  # from the start of VF

_BEDS, _STRAPPED = 6, 5 / 6
_DAY_S = 600
_BRANCH_EVERY_S, _ARRESTS_EACH = 30, 2
_WARM_UP_S = 6.0


class Played(NamedTuple):
    """A stretch of a scene, and what the scanners and the straps made of it."""

    lives: dict
    looks: list
    reports: list
    branches: tuple = ()  # each begins where `looks` would have gone on, with hearts that stop


def morning(seed):
    """Everyone gets up within the same 70 s. One in six wears nothing."""
    plan = home.layout(_BEDS, seed)
    cast = home.residents(plan, seed, strapped=_STRAPPED)
    lives = home.morning(plan, seed, cast=cast, rising_s=(8.0, 78.0))
    sat_s = max(event.t for life in lives for event in life.events if event.kind == "sat")
    return _scene(plan, lives, sat_s + 3, seed)


def busy_day(seed):
    """A day's outings with the hours of sitting cut out, a visitor and a cat."""
    plan, rng = home.layout(_BEDS, seed), np.random.default_rng([seed, 15])
    cast = home.residents(plan, seed, strapped=_STRAPPED)
    lives = home.morning(plan, seed, cast=cast, rising_s=(8.0, 120.0))
    carer, residents = lives[-1], lives[:_BEDS]
    seats = {life: min(plan.seats, key=lambda s: abs(s.xy - life.xy)) for life in residents}
    for life, own in zip(residents, plan.bedrooms, strict=True):
        while life.wait(rng.uniform(30, 120)).t < _DAY_S:
            to = (own.toilet, own.chair, own.bed)[rng.integers(3)]
            _go(life, to, carer, rng).wait(rng.uniform(30, 120))
            _go(life, seats[life], carer, rng)
    guest = home.Life(plan, home.visitor(), plan.outside, seed).wait(rng.uniform(30, 200))
    guest.sit(plan.bedrooms[rng.integers(_BEDS)].chair).wait(40).sit(plan.seats[-1]).wait(60)
    cat = home.routines.roaming_cat(plan, seed, _DAY_S)
    return _scene(plan, [*lives, guest.leave(), cat], _DAY_S, seed)


def play_morning(seed):
    scene = morning(seed)
    looks = Watch(scene.site, _scans(scene), START).until(START + scene.duration_s)
    return scene.site, Played(scene.lives, looks, strap_reports(scene, _wearers(scene)))


def play_day(seed):
    """The day branches every half minute, and in each branch two wearers' hearts stop."""
    scene, rng = busy_day(seed), np.random.default_rng([seed, 16])
    watch, wearers = Watch(scene.site, _scans(scene), START), _wearers(scene)
    reports, looks, branches = strap_reports(scene, wearers), [], []
    for t in range(_BRANCH_EVERY_S, _DAY_S, _BRANCH_EVERY_S):
        looks += watch.until(START + t)
        stricken = rng.choice(wearers, _ARRESTS_EACH, replace=False).tolist()
        branch = _with_arrests(scene, stricken, t, seed)
        own = strap_reports(branch, stricken, since_s=t - _WARM_UP_S)
        heard = sorted([*own, *(r for r in reports if r.person not in stricken)], key=_arrival)
        heard = [report for report in heard if t < report.t - START < branch.duration_s]
        seen = watch.branch(_scans(branch, t)).until(START + branch.duration_s)
        branches.append(Played({p: branch.lives[p] for p in stricken}, seen, heard))
    return scene.site, Played(scene.lives, looks, reports, tuple(branches))


def strap_reports(scene, wearers, since_s=0.0):
    reports = []
    for person in wearers:
        meter, due_t = MotionMeter(RATE_HZ), None
        strap = {scene.lives[person].who.device}
        for at, message in scene.messages(START, since_s=since_s, devices=strap):
            if isinstance(message, Nearby):
                reports.append(Report(at, person, message))
            elif isinstance(message, Imu):
                block_s = len(message.accel) / RATE_HZ
                if due_t is not None and message.t - due_t > block_s / 2:
                    meter.skip(message.t - due_t)
                due_t = message.t + block_s
                reports.append(Report(at, person, meter.feed(at - block_s, message.accel, None)))
    return sorted(reports, key=_arrival)


def without_beds(site):
    """Nobody has entered whose room and bed are whose."""
    return replace(site, people=tuple(replace(p, room=None, bed=None) for p in site.people))


def with_beds_swapped(site):
    """Each resident's own room is the next along from the one in which they sleep."""
    residents = [person for person in site.people if person.bed]
    moved = {
        person.id: replace(person, room=other.room, bed=other.bed)
        for person, other in zip(residents, [*residents[1:], residents[0]], strict=True)
    }
    return replace(site, people=tuple(moved.get(person.id, person) for person in site.people))


def with_half_unworn(played):
    """Those in every second bedroom wear nothing, as one of them does already."""
    residents = [life for life in played.lives.values() if life.who.role == "resident"]
    first = [life.who.strap for life in residents].index(False) % 2
    unworn = {life.who.id: copy.copy(life) for life in residents[first::2]}
    for life in unworn.values():
        life.who = dataclasses.replace(life.who, strap=False)
    reports = [report for report in played.reports if report.person not in unworn]
    return played._replace(lives=played.lives | unworn, reports=reports)


def _scans(scene, since_s=0.0):
    scanners = {scanner.device for scanner in scene.site.scanners}
    return scene.messages(START, since_s=since_s, devices=scanners, thinned=True)


def _arrival(report):
    return report.t


def _wearers(scene):
    return [person for person, life in scene.lives.items() if life.who.strap]


def _go(life, to, carer, rng):
    if carer.t < life.t and rng.random() < 0.3:
        carer.until(life.t).escort(life, to).walk(life.layout.office)
        return life
    return life.lie(to) if to.kind == "bed" else life.sit(to)


def _with_arrests(scene, stricken, t, seed):
    lives = scene.lives | {person: _stopped(scene.lives[person], t) for person in stricken}
    last_s = max(lives[person].arrests[0][0] for person in stricken)
    return _scene(scene.layout, lives.values(), last_s + ALARM_AFTER_S + 1, seed)


def _stopped(whole, t):
    """The script cut short, in mid-walk if need be. Rising or sitting down is finished first."""
    life = copy.copy(whole)
    life.rng, life.arrests = copy.deepcopy(whole.rng), []
    life.acts = [act for act in life.acts if act.start_s < t]
    last = life.acts[-1]
    if last.still or len(last.path) > 2:
        points = max(round(len(last.path) * last.share(t)), 2)
        cut = {"end_s": t, "path": last.path[:points], "headings": last.headings[:points]}
        last = life.acts[-1] = dataclasses.replace(last, **cut)
    life.t, life.xy, life.pose = last.end_s, complex(last.path[-1]), last.poses[1]
    life.heading, life.spot, life.parked = float(last.headings[-1]), None, last.parked
    life.events = [event for event in life.events if event.t <= life.t]
    return life.arrest(2 * ALARM_AFTER_S)


def _scene(plan, lives, seconds, seed):
    motions, shut = recorded_motions(split_of(seed)), home.shut_doors(plan, seed)
    return home.HomeScene(plan, lives, seconds, seed=seed, motions=motions, shut=shut)
