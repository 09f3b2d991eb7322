"""The table of people against tracks, and the chances that follow from its odds."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from identity import long_term
from identity.assignment import Shares, share_out
from identity.beliefs import CLAIM, Belief, Figure, Reason
from identity.continuity import Strangers
from identity.guesses import Guess
from identity.places import OpenFloor, Plan
from identity.series import Array, Trail

PROVEN, PROVEN_WITHOUT_GYRO = 3.0, 7.0  # the proof that makes a name certain
RULED_OUT = -30.0
OUT_OF_DATE_S = 120.0  # after so long a stop, anyone may be anywhere


@dataclass(frozen=True)
class Name:
    person: str
    confidence: float
    presumed: Reason | None = None


@dataclass(kw_only=True)
class Ledger:
    plan: Plan = field(default_factory=OpenFloor)
    beliefs: dict[str, Belief] = field(default_factory=dict)  # by person
    figures: dict[int, Figure] = field(default_factory=dict)  # by track, in the order of claims
    trails: dict[int, Trail] = field(default_factory=dict)  # some wait for their figure
    strangers: Strangers = field(default_factory=Strangers)
    names: dict[int, Name] = field(default_factory=dict)
    guesses: dict[str, Guess] = field(default_factory=dict)  # for those who are not named in view
    borrowed: dict[str | None, float] = field(default_factory=dict)  # when another left each bed
    never_presumed: Collection[str] = ()
    weighed_t: float = -math.inf

    def know(self, person: str) -> Belief:
        if person not in self.beliefs:
            self.beliefs[person] = Belief(np.zeros(len(self.figures), CLAIM))
        return self.beliefs[person]

    def add_figure(self, figure: Figure, claims: Array) -> None:
        self.figures[figure.last.track] = figure
        for belief, claim in zip(self.beliefs.values(), claims, strict=True):
            belief.claims = np.append(belief.claims, claim)

    def drop(self, track: int) -> None:
        column = list(self.figures).index(track)
        del self.figures[track]
        for belief in self.beliefs.values():
            belief.claims = np.delete(belief.claims, column)

    def share(self, now: float, which: str = "odds") -> Shares:
        claims = self.claims()
        if not claims.size:
            return Shares(claims["odds"], claims["odds"], np.ones(len(self.figures)))
        standing = self.standing(now)
        wears = np.array([[belief.wears(now)] for belief in self.beliefs.values()])
        prior = long_term.prior(claims, wears, standing)
        marked = np.array([figure.last.marked for figure in self.figures.values()])
        unproven = ~claims["told"] & (claims["proof"] < PROVEN_WITHOUT_GYRO)
        staff = np.array([[person in self.never_presumed] for person in self.beliefs])
        ruled_out = claims["barred"] | (marked & unproven & ~staff)
        shares = share_out(np.where(ruled_out, RULED_OUT, claims[which] + prior))
        return shares._replace(odds=shares.odds - prior)

    def claims(self) -> Array:
        claims = np.zeros((len(self.beliefs), len(self.figures)), CLAIM)
        for row, belief in enumerate(self.beliefs.values()):
            claims[row] = belief.claims
        return claims

    def shown(self) -> Array:
        rows = {person: row for row, person in enumerate(self.beliefs)}
        shown = np.zeros((len(rows), len(self.figures)), bool)
        for column, track in enumerate(self.figures):
            if name := self.names.get(track):
                shown[rows[name.person], column] = True
        return shown

    def standing(self, now: float) -> long_term.Standing:
        beliefs = self.beliefs.values()
        return long_term.Standing(
            shown=self.shown(),
            seen=np.array([figure.last.seen for figure in self.figures.values()]),
            walks=np.array([[belief.walks(now)] for belief in beliefs]),
            has_gyro=np.array([[belief.worn.has_gyro] for belief in beliefs]),
            unknown=np.array([[belief.unknown] for belief in beliefs]),
        )
