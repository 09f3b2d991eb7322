"""One belief about who each track is. Names come out, and only those very probably right."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from identity import activity, acts, company, continuity, habits, likeness, long_term
from identity.assignment import Shares, share_out
from identity.beliefs import CLAIM, EARNED, REASONS, TOLD, Belief, Figure, Node, Reason, Sighting
from identity.company import Company
from identity.continuity import Strangers
from identity.guesses import Guess, likeliest
from identity.meetings import Meetings
from identity.methods import DEFAULT, MEASURES
from identity.places import Hideout, OpenFloor, Place, Plan
from identity.series import Array, Motion, Trail
from identity.short_term import (
    LEAST_REACH_M,
    RECENT_S,
    Scorers,
    comparable_pairs,
    match,
    shipped_scorers,
    shipped_worths,
)

_EVERY_S = 1.0
_SHOW, _KEEP = 0.97, 0.95
_LIKELY = 0.8
_SUREST = 0.999
_PROVEN, _PROVEN_WITHOUT_GYRO = 3.0, 7.0
_STILL_PROVEN = 1.0
_RULED_OUT, _UNLIKELY = -30.0, -4.0
_WALKS_M_S = 0.3
_LOST_S = 2.5  # a track that comes back after longer may be someone else
_ON_COURSE_S, _ON_COURSE_M = 6.0, 2.0  # or this long, if it comes back close by
_BEHIND_SOMETHING_S = 30.0
_OUT_OF_DATE_S = 120.0  # after so long a stop, anyone may be anywhere
_AT_REST_S = 15.0
_WALKED_OFF_S = 5.0
_RESTED_S = 10.0  # at least, if it appears on a bed or a seat


@dataclass(frozen=True)
class Name:
    person: str
    confidence: float
    presumed: Reason | None = None


@dataclass
class Pairing:
    method: str = DEFAULT
    scorers: Scorers | None = None  # in place of those that ship, to score on unseen people
    worths: Array | None = None  # likewise, of the cues in a gait with no gyroscope
    plan: Plan = field(default_factory=OpenFloor)
    beliefs: dict[str, Belief] = field(default_factory=dict)  # by person
    figures: dict[int, Figure] = field(default_factory=dict)  # by track, in the order of claims
    strangers: Strangers = field(default_factory=Strangers)
    names: dict[int, Name] = field(default_factory=dict)
    guesses: dict[str, Guess] = field(default_factory=dict)  # for those who are not named in view
    meetings: Meetings = field(default_factory=Meetings)
    company: Company = field(default_factory=Company)
    never_presumed: Collection[str] = ()
    # These wait for the next weighing.
    trails: dict[int, Trail] = field(default_factory=dict)
    confusions: set[tuple[int, int]] = field(default_factory=set)
    weighed_t: float = -math.inf

    def choose(self, method: str) -> None:
        self.method = method if method in MEASURES else DEFAULT

    def know(self, person: str) -> Belief:
        if person not in self.beliefs:
            self.beliefs[person] = Belief(np.zeros(len(self.figures), CLAIM))
        return self.beliefs[person]

    def forget(self, person: str) -> None:
        self.beliefs.pop(person, None)
        self.guesses.pop(person, None)
        self.names = {track: name for track, name in self.names.items() if name.person != person}

    def add_figure(self, figure: Figure, claims: Array) -> None:
        self.figures[figure.last.track] = figure
        for belief, claim in zip(self.beliefs.values(), claims, strict=True):
            belief.claims = np.append(belief.claims, claim)

    def add_position(self, track: int, t: float, x: float, y: float) -> None:
        if track not in self.trails:
            self.trails[track] = Trail()
        self.trails[track].add(t, x, y)

    def add_motion(
        self, person: str, t: float, motion: Motion, step_s: float, *, follows: bool, stepping: bool
    ) -> None:
        belief = self.know(person)
        belief.worn.add(t, motion, step_s, follows=follows)
        belief.activity.add(t, motion, step_s, stepping=stepping)
        belief.stepping = stepping

    def add_link(self, person: str, node_at: complex) -> None:
        """A node holds the link of this person's strap."""
        belief = self.know(person)
        if belief.node is None or belief.node.at != node_at:
            belief.node = node = Node(node_at, belief.activity.stirred_s)
            spots = (figure.last.at for figure in self.figures.values())
            belief.add(np.array([continuity.linked_odds(node, at, self.plan) for at in spots]))

    def tell(self, sighting: Sighting, person: str | None, now: float) -> None:
        """Staff say who a track is. With None they say only that its name is wrong."""
        track = sighting.track
        if track not in self.figures:
            self._admit(sighting, now)
        column = list(self.figures).index(track)
        if (shown := self.names.pop(track, None)) and shown.person != person:
            self.beliefs[shown.person].claims[column] = _claim(_RULED_OUT, barred=True)
            self.beliefs[shown.person].hideouts = []
        if person is None:
            return
        for other in self.beliefs.values():
            other.claims[column] = _claim(_RULED_OUT, barred=other.claims["barred"][column])
        belief = self.know(person)
        barred = belief.claims["barred"] | self._shown()[list(self.beliefs).index(person)]
        belief.claims[:], belief.hideouts = _claim(0.0), []
        belief.claims["barred"] = barred
        belief.claims[column] = _claim(TOLD, told=True)
        self.guesses.pop(person, None)
        self.names = {k: name for k, name in self.names.items() if name.person != person}
        self.names[track] = Name(person, _SUREST)

    def clear(self, track: int) -> None:
        """Nobody was on this track, so its end puts nobody anywhere."""
        if track in self.figures:
            self._drop(track)
        if shown := self.names.pop(track, None):
            self.beliefs[shown.person].hideouts = []

    def rule_out_walking(self, person: str, sightings: Sequence[Sighting]) -> bool:
        """They have no pulse. This waits for no weighing, since their alarm is being placed now.

        True if they had been taken for someone who walks.
        """
        if (belief := self.beliefs.get(person)) is None:
            return False
        going = {s.track for s in sightings if s.seen and abs(s.velocity) > _WALKS_M_S}
        mistaken = False
        for (track, figure), claim in zip(self.figures.items(), belief.claims, strict=True):
            if track not in going or not figure.bouts.going or claim["told"]:
                continue
            claim["odds"] = claim["evidence"] = min(claim["odds"], _UNLIKELY)
            named = track in self.names and self.names[track].person == person
            guessed = person in self.guesses and self.guesses[person].at == figure.last.at
            if named:
                del self.names[track]
            if guessed:
                del self.guesses[person]
            mistaken |= named or guessed
        return mistaken

    def is_due(self, now: float) -> bool:
        return now - self.weighed_t >= _EVERY_S - 0.05

    def advance(self, now: float, sightings: Sequence[Sighting]) -> None:
        self.confusions |= {(s.track, other) for s in sightings for other in s.confused_with}
        if not self.is_due(now):
            return
        self.trails = {s.track: self.trails.get(s.track) or Trail() for s in sightings}
        self._follow(now, sightings)
        shares = self._weigh(now) if self.beliefs and self.figures else None
        if shares is None:
            self.names = {}
        self._guess(now, shares)
        self.confusions, self.weighed_t = set(), now

    def _follow(self, now: float, sightings: Sequence[Sighting]) -> None:
        """Take in the tracks that have ended, begun or come back."""
        stale = now - self.weighed_t > _OUT_OF_DATE_S
        if stale:
            self.strangers = Strangers()
            for belief in self.beliefs.values():
                belief.hideouts = []
        for track in [track for track in self.figures if track not in self.trails]:
            if not (stale or self.figures[track].is_restored):
                self._hide(track, now)
            self._drop(track)
        for sighting in sightings:
            figure = self.figures.get(sighting.track)
            if figure is None:
                self._admit(sighting, now)
            elif sighting.seen and not figure.last.seen:
                near = abs(sighting.at - figure.last.at) < _ON_COURSE_M
                if now - figure.seen_t > (_ON_COURSE_S if near else _LOST_S):
                    self._readmit(sighting, now)
                elif now - figure.seen_t > _LOST_S:
                    figure.returned_t = now
        for sighting in sightings:
            figure = self.figures[sighting.track]
            if sighting.seen != figure.last.seen or figure.is_restored:
                figure.stirred_t = now
            figure.last, figure.trail = sighting, self.trails[sighting.track]
            if sighting.seen or figure.is_restored:
                figure.seen_t, figure.went = now, None
            if figure.is_restored:  # its bed or seat has had its say
                figure.settled, figure.is_restored = Place(sighting.at), False

    def _hide(self, track: int, now: float) -> None:
        figure, column = self.figures[track], list(self.figures).index(track)
        went = figure.went_to(self.plan)
        self.strangers.add(went, figure)
        odds = self._share(now).odds[:, column].tolist()
        for belief, own in zip(self.beliefs.values(), odds, strict=True):
            continuity.hide(belief, went, figure.seen_t, own)

    def _drop(self, track: int) -> None:
        column = list(self.figures).index(track)
        del self.figures[track]
        for belief in self.beliefs.values():
            belief.claims = np.delete(belief.claims, column)

    def _admit(self, sighting: Sighting, now: float, same_as: float | None = None) -> None:
        """`same_as` is when the one whom the tracker takes it for went from view."""
        origin = sighting.at if sighting.origin is None else sighting.origin
        came = self.plan.place(origin, origin - sighting.at)
        odds = self._share(now).odds
        held = [
            (Hideout(figure.went_to(self.plan), figure.seen_t, figure.stranger), odds[:, column])
            for column, figure in enumerate(self.figures.values())
            if not figure.last.seen
        ]
        claims = continuity.arrive(
            came, now, self.plan, self.beliefs, self.strangers, held, same_as
        )
        figure = Figure(sighting, now, now, appeared_t=now, stirred_t=now, came=came)
        worth = acts.emerged(self.beliefs, figure, now)
        for name in ("odds", "evidence"):
            claims[name] += worth
        claims["proof"] = worth.clip(0, long_term.MOST_PROOF_AT_ONCE)
        self.add_figure(figure, claims)
        if came.kind in ("bed", "seat"):
            figure.settled, figure.sat = came, True
            figure.bouts.note(now - _RESTED_S, going=False)

    def _readmit(self, sighting: Sighting, now: float) -> None:
        """It is weighed as a new track, but what staff and wearables said of it is kept."""
        track = sighting.track
        before, kept = self.figures[track], self._claims()[:, list(self.figures).index(track)]
        brief = now - before.seen_t <= _BEHIND_SOMETHING_S
        self._hide(track, now)
        self._drop(track)
        self._admit(sighting, now, same_as=before.seen_t if brief else None)
        self.figures[track].born_t = before.born_t
        self.figures[track].log_speeds = before.log_speeds
        for belief, old in zip(self.beliefs.values(), kept, strict=True):
            claim = belief.claims[-1]
            for name in ("barred", "told", *EARNED):
                claim[name] = old[name]
            needed = _PROVEN if belief.worn.has_gyro else _PROVEN_WITHOUT_GYRO
            walked_out = old["proof"] >= needed and (old["astray_s"] > 0 or belief.walks(now))
            if old["told"] or (brief and walked_out):
                claim["odds"] = claim["evidence"] = max(claim["odds"], old["odds"])
            if claim["reason"] == REASONS.index("door"):
                claim["reason"] = old["reason"]

    def _weigh(self, now: float) -> Shares:
        claims, figures = self._claims(), list(self.figures.values())
        standing = self._standing(now)
        reach_m = np.array([figure.trail.reach_m(now - RECENT_S) for figure in figures])
        for column in np.flatnonzero(reach_m > LEAST_REACH_M).tolist():
            figures[column].stirred_t = now
        walking = standing.walks.any() or claims["astray_s"].any()
        if not walking and all(now - figure.stirred_t > _AT_REST_S for figure in figures):
            return self._name(now, claims, standing)  # as for most of a night: nothing to weigh
        moving = reach_m > long_term.WALKS_M
        self._meet(now, claims, standing, moving)
        worn = [belief.worn for belief in self.beliefs.values()]
        wanted = long_term.open_pairs(claims, standing.shown)
        pairs = comparable_pairs([figure.trail for figure in figures], worn, now, wanted)
        found = match(pairs, self.method, self.scorers or shipped_scorers(self.method))
        follows = standing.seen & (found.recent_reach_m > long_term.WALKS_M)
        claims["astray_s"] = (claims["astray_s"] + _EVERY_S) * (standing.walks & ~follows)
        residents = np.array([person not in self.never_presumed for person in self.beliefs])
        rides = activity.riding(pairs.gaits, [b.activity for b in self.beliefs.values()], now)
        self.company.weigh(claims, figures, pairs.paths, residents, rides)
        company.seat_the_escorted(claims, figures, self.plan, residents & ~rides, now)
        before = claims["odds"].copy()
        habits.settle(claims, figures, self.beliefs, self.plan, now, self.never_presumed)
        habits.compare_paces(claims, figures, self.beliefs, pairs.paths)
        claims["evidence"] += claims["odds"] - before
        likeness.add_second(claims, pairs.paths, pairs.gaits, moving, ~rides)
        worths = shipped_worths() if self.worths is None else self.worths
        cells = moving & ~standing.has_gyro
        claims["likeness"][cells] = likeness.odds(claims[cells], worths)
        for figure, reached_m in zip(figures, found.recent_reach_m, strict=True):
            figure.note_reach(reached_m, now)
        acted = acts.worth(self.beliefs, figures, pairs, standing, self.plan, (self.weighed_t, now))
        changed = long_term.weigh(claims, found, standing, acted)
        for column in np.flatnonzero(changed.any(axis=0)).tolist():
            figures[column].trail.forget_before(now - RECENT_S)
        for belief, row in zip(self.beliefs.values(), claims, strict=True):
            belief.claims = row
        return self._name(now, claims, standing)

    def _meet(self, now: float, claims: Array, standing: long_term.Standing, moving: Array) -> None:
        people = list(self.beliefs)
        if touches := self.meetings.touches(self.figures, self.confusions, moving, now):
            shares = self._share(now, "evidence")
            mixed = self.meetings.mix(
                touches, claims, self.figures, people, shares, standing.has_gyro
            )
            self.company.forget(touches, mixed)
            for track in mixed:
                self.figures[track].trail.forget_before(now)
                self.figures[track].log_speeds, self.figures[track].came = [], None
        self.meetings.judge(claims, self.figures, people, now)

    def _name(self, now: float, claims: Array, standing: long_term.Standing) -> Shares:
        shares = self._share(now, "evidence")
        people, figures = list(self.beliefs), list(self.figures.values())
        for figure, stranger, chances in zip(
            figures, shares.stranger, shares.chance.T, strict=True
        ):
            figure.stranger = float(stranger)
            figure.likeliest = people[chances.argmax()] if chances.max() > _LIKELY else None
        sure = shares.chance >= np.where(standing.shown, _KEEP, _SHOW)
        sure &= standing.seen | (claims["astray_s"] < _WALKED_OFF_S)
        before, self.names = self.names, {}
        for row, column in np.argwhere(sure).tolist():
            claim, figure = claims[row, column], figures[column]
            proof = claim["proof"] + max(claim["evidence"] - claim["odds"], 0)
            needed = _PROVEN if standing.has_gyro[row, 0] else _PROVEN_WITHOUT_GYRO
            was_certain = standing.shown[row, column] and not before[figure.last.track].presumed
            presumed: Reason | None = REASONS[claim["reason"]]
            if claim["told"] or proof >= needed or (was_certain and proof > _STILL_PROVEN):
                presumed = None
            elif people[row] in self.never_presumed:
                continue
            elif (
                np.delete(claims["evidence"][row], column).max(initial=-np.inf)
                > claim["evidence"] - 2
            ):
                presumed = "others"
            confidence = min(float(shares.chance[row, column]), _SUREST)
            self.names[figure.last.track] = Name(people[row], confidence, presumed)
        return shares

    def _guess(self, now: float, shares: Shares | None) -> None:
        """Let hideouts fade, and find where most of the belief in each unnamed person lies."""
        seconds = min(now - self.weighed_t, _OUT_OF_DATE_S)
        self.strangers.fade(seconds)
        named = {n.person for track, n in self.names.items() if self.figures[track].last.seen}
        tracks = [
            Guess(f.last.at if f.last.seen else f.went_to(self.plan).within, f.seen_t)
            for f in self.figures.values()
        ]
        self.guesses = {}
        for row, (person, belief) in enumerate(self.beliefs.items()):
            chances = [] if shares is None else shares.chance[row].tolist()
            continuity.fade(belief, now, seconds, in_view=sum(chances))
            if person not in named and (guess := likeliest(belief, tracks, chances)):
                self.guesses[person] = guess

    def _share(self, now: float, which: str = "odds") -> Shares:
        claims = self._claims()
        if not claims.size:
            return Shares(claims["odds"], claims["odds"], np.ones(len(self.figures)))
        standing = self._standing(now)
        wears = np.array([[belief.wears(now)] for belief in self.beliefs.values()])
        prior = long_term.prior(claims, wears, standing)
        marked = np.array([figure.last.marked for figure in self.figures.values()])
        unproven = ~claims["told"] & (claims["proof"] < _PROVEN_WITHOUT_GYRO)
        staff = np.array([[person in self.never_presumed] for person in self.beliefs])
        ruled_out = claims["barred"] | (marked & unproven & ~staff)
        shares = share_out(np.where(ruled_out, _RULED_OUT, claims[which] + prior))
        return shares._replace(odds=shares.odds - prior)

    def _claims(self) -> Array:
        claims = np.zeros((len(self.beliefs), len(self.figures)), CLAIM)
        for row, belief in enumerate(self.beliefs.values()):
            claims[row] = belief.claims
        return claims

    def _shown(self) -> Array:
        rows = {person: row for row, person in enumerate(self.beliefs)}
        shown = np.zeros((len(rows), len(self.figures)), bool)
        for column, track in enumerate(self.figures):
            if name := self.names.get(track):
                shown[rows[name.person], column] = True
        return shown

    def _standing(self, now: float) -> long_term.Standing:
        beliefs = self.beliefs.values()
        return long_term.Standing(
            shown=self._shown(),
            seen=np.array([figure.last.seen for figure in self.figures.values()]),
            walks=np.array([[belief.walks(now)] for belief in beliefs]),
            has_gyro=np.array([[belief.worn.has_gyro] for belief in beliefs]),
            unknown=np.array([[belief.unknown] for belief in beliefs]),
        )


def _claim(odds: float, *, told: bool = False, barred: bool = False) -> Array:
    claim = np.zeros((), CLAIM)
    claim["odds"], claim["evidence"], claim["told"], claim["barred"] = odds, odds, told, barred
    return claim
