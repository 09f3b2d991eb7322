"""One belief about who each track is: take in tracks and motion, and weigh them each second.

Each person has log odds of being on each track, and a short list of places out of view where they
may be. `assignment` turns the odds into chances, and `verdicts` those into names. The evidence is:

- `places`: whose bed, seat or room a track begins in.
- `continuity`: where they went from view, and the node that holds their strap's link.
- `meetings`: how near two tracks came, and whether each kept its pace.
- `company`: which of two companions follows, pushes or sits first.
- `activity`: rising, lying down, setting off, halting and stepping when the track does.
- `habits`: their usual pace, and taking their own bed or seat.
- `short_term` and `long_term`: TS-DTW, with a gyroscope.
- `likeness`: with none, changes of speed and direction over minutes, and vigour against speed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from identity import activity, acts, company, continuity, habits, likeness, long_term, overruling
from identity.assignment import Shares
from identity.beliefs import Node, Sighting
from identity.company import Company
from identity.following import follow
from identity.ledger import Ledger
from identity.meetings import Meetings
from identity.methods import DEFAULT, MEASURES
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
from identity.verdicts import guess_places, show_names

_EVERY_S = 1.0
_AT_REST_S = 15.0


@dataclass
class Pairing(Ledger):
    method: str = DEFAULT
    scorers: Scorers | None = None  # in place of those that ship, to score on unseen people
    worths: Array | None = None  # likewise, of the cues in a gait with no gyroscope
    meetings: Meetings = field(default_factory=Meetings)
    company: Company = field(default_factory=Company)
    confusions: set[tuple[int, int]] = field(default_factory=set)  # since the last weighing

    def choose(self, method: str) -> None:
        self.method = method if method in MEASURES else DEFAULT

    def forget(self, person: str) -> None:
        self.beliefs.pop(person, None)
        self.guesses.pop(person, None)
        self.names = {track: name for track, name in self.names.items() if name.person != person}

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
        overruling.tell(self, sighting, person, now)

    def is_due(self, now: float) -> bool:
        return now - self.weighed_t >= _EVERY_S - 0.05

    def advance(self, now: float, sightings: Sequence[Sighting]) -> None:
        self.confusions |= {(s.track, other) for s in sightings for other in s.confused_with}
        if not self.is_due(now):
            return
        self.trails = {s.track: self.trails.get(s.track) or Trail() for s in sightings}
        follow(self, now, sightings)
        shares = self._weigh(now) if self.beliefs and self.figures else None
        if shares is None:
            self.names = {}
        guess_places(self, now, shares)
        self.confusions, self.weighed_t = set(), now

    def _weigh(self, now: float) -> Shares:
        claims, figures = self.claims(), list(self.figures.values())
        standing = self.standing(now)
        reach_m = np.array([figure.trail.reach_m(now - RECENT_S) for figure in figures])
        for column in np.flatnonzero(reach_m > LEAST_REACH_M).tolist():
            figures[column].stirred_t = now
        walking = standing.walks.any() or claims["astray_s"].any()
        if not walking and all(now - figure.stirred_t > _AT_REST_S for figure in figures):
            # As for most of a night, there is nothing to weigh.
            return show_names(self, now, claims, standing)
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
        return show_names(self, now, claims, standing)

    def _meet(self, now: float, claims: Array, standing: long_term.Standing, moving: Array) -> None:
        people = list(self.beliefs)
        if touches := self.meetings.touches(self.figures, self.confusions, moving, now):
            shares = self.share(now, "evidence")
            mixed = self.meetings.mix(
                touches, claims, self.figures, people, shares, standing.has_gyro
            )
            self.company.forget(touches, mixed)
            for track in mixed:
                self.figures[track].trail.forget_before(now)
                self.figures[track].log_speeds, self.figures[track].came = [], None
        self.meetings.judge(claims, self.figures, people, now)
