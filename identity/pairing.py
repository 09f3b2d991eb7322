"""Tracks and wearers go in; names come out, and only those that are very probably right."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from identity import long_term
from identity.assignment import assign
from identity.methods import DEFAULT, MEASURES
from identity.series import Array, Motion, Trail, Worn
from identity.short_term import RECENT_S, Match, Scorers, match, shipped_scorers

_EVERY_S = 1.0
_SHOW, _KEEP = 0.97, 0.95
_SUREST = 0.999
_SILENT_S = 2.0


class Sighting(NamedTuple):
    """A track that exists now."""

    track: int
    seen: bool = True
    confused_with: tuple[int, ...] = ()


@dataclass(frozen=True)
class Name:
    person: str
    confidence: float


@dataclass
class Belief:
    """What is believed of one wearer and each track."""

    worn: Worn = field(default_factory=Worn)
    stepping: bool = False
    memory: dict[int, float] = field(default_factory=dict)
    evidence: float = 0.0  # for the track that has their name
    astray_s: dict[int, float] = field(default_factory=dict)
    barred: set[int] = field(default_factory=set)  # tracks that staff say are someone else

    def walks(self, now: float) -> bool:
        return self.stepping and now - self.worn.end_t < _SILENT_S


@dataclass
class Pairing:
    method: str = DEFAULT
    scorers: Scorers | None = None  # in place of those that ship, to score on unseen people
    accumulates: bool = True
    trails: dict[int, Trail] = field(default_factory=dict)
    beliefs: dict[str, Belief] = field(default_factory=dict)  # by person
    names: dict[int, Name] = field(default_factory=dict)
    confusions: set[tuple[int, int]] = field(default_factory=set)
    due: float = -math.inf

    def choose(self, method: str) -> None:
        self.method = method if method in MEASURES else DEFAULT

    def add_position(self, track: int, t: float, x: float, y: float) -> None:
        if track not in self.trails:
            self.trails[track] = Trail()
        self.trails[track].add(t, x, y)

    def add_motion(
        self, person: str, t: float, motion: Motion, step_s: float, *, follows: bool, stepping: bool
    ) -> None:
        wearer = self._wearer(person)
        wearer.worn.add(t, motion, step_s, follows=follows)
        wearer.stepping = stepping

    def forget(self, person: str) -> None:
        self.beliefs.pop(person, None)
        self._unname(person)

    def tell(self, track: int, person: str | None) -> None:
        """Staff say who a track is. With None they say only that its name is wrong."""
        shown = self.names.pop(track, None)
        if shown and shown.person != person:
            self._wearer(shown.person).barred.add(track)
        if person is None:
            return
        for other in self.beliefs.values():
            other.memory.pop(track, None)
        wearer = self._wearer(person)
        wearer.barred = (wearer.barred - {track}) | self._unname(person)
        wearer.memory, wearer.astray_s = {track: long_term.TOLD}, {}
        wearer.evidence = long_term.TOLD
        self.names[track] = Name(person, _SUREST)

    def advance(self, now: float, sightings: Sequence[Sighting]) -> None:
        self.confusions |= {(s.track, other) for s in sightings for other in s.confused_with}
        if now < self.due:
            return
        self.due = now + _EVERY_S - 0.05
        self.trails = {s.track: self.trails.get(s.track) or Trail() for s in sightings}
        if self.beliefs and self.trails:
            self._weigh(now, np.array([s.seen for s in sightings]))
        else:
            self.names = {}
        self.confusions = set()

    def _weigh(self, now: float, seen: Array) -> None:
        people, tracks, wearers = list(self.beliefs), list(self.trails), self.beliefs.values()
        neighbours = self._neighbours(now)
        for column, _ in neighbours:
            self.trails[tracks[column]].forget_before(now)
        scorers = self.scorers or shipped_scorers(self.method)
        found = match([*self.trails.values()], [w.worn for w in wearers], now, self.method, scorers)
        walks = np.array([[wearer.walks(now)] for wearer in wearers])
        standing = self._standing(found, seen, walks)
        found = long_term.spare_told(found, standing, walks)
        memory = np.array([[w.memory.get(track, 0.0) for track in tracks] for w in wearers])
        if self.accumulates:
            memory, standing = long_term.confuse(memory, standing, neighbours)
            memory = long_term.remember(memory, found, standing)
        evidence = long_term.evidence(memory, found, standing)
        odds = long_term.log_odds(evidence, seen)
        for row, wearer in enumerate(wearers):
            wearer.memory = dict(zip(tracks, memory[row].tolist(), strict=True))
            wearer.astray_s = dict(zip(tracks, standing.astray_s[row].tolist(), strict=True))
            wearer.barred &= self.trails.keys()
            odds[row, [tracks.index(track) for track in wearer.barred]] = 0
        for column in np.flatnonzero(long_term.has_changed(found, standing).any(axis=0)).tolist():
            self.trails[tracks[column]].forget_before(now - RECENT_S)
        self.names = {}
        for row, column, lead in assign(odds):
            confidence = min(float(expit(lead)), _SUREST)
            if confidence >= (_KEEP if standing.shown[row, column] else _SHOW):
                self.names[tracks[column]] = Name(people[row], confidence)
                self.beliefs[people[row]].evidence = float(evidence[row, column])

    def _standing(self, found: Match, seen: Array, walks: Array) -> long_term.Standing:
        wearers = self.beliefs.values()
        named = [name.person if (name := self.names.get(t)) else None for t in self.trails]
        shown = np.array([[person == p for p in named] for person in self.beliefs])
        follows = seen & (found.recent_reach_m > long_term.WALKS_M)
        before_s = np.array([[w.astray_s.get(t, 0.0) for t in self.trails] for w in wearers])
        evidence = shown * np.array([[wearer.evidence] for wearer in wearers])
        return long_term.Standing(shown, evidence, seen, (before_s + _EVERY_S) * (walks & ~follows))

    def _neighbours(self, now: float) -> list[tuple[int, int]]:
        """Columns that may have been swapped. Someone who sits still cannot have been."""
        moving = {
            track: column
            for column, (track, trail) in enumerate(self.trails.items())
            if self.confusions and trail.reach_m(now - RECENT_S) > long_term.WALKS_M
        }
        return [(moving[a], moving[b]) for a, b in sorted(self.confusions) if {a, b} <= {*moving}]

    def _wearer(self, person: str) -> Belief:
        if person not in self.beliefs:
            self.beliefs[person] = Belief()
        return self.beliefs[person]

    def _unname(self, person: str) -> set[int]:
        tracks = {track for track, name in self.names.items() if name.person == person}
        self.names = {track: name for track, name in self.names.items() if track not in tracks}
        return tracks
