"""How belief passes from track to track: through doors, and behind things."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from identity import places
from identity.beliefs import CLAIM, REASONS, Belief, Figure, Node, Reason
from identity.places import CRAMPED, Hideout, Kind, Place, Plan
from identity.series import Array

_MOST_HIDEOUTS, _MOST_STRANGERS = 6, 64
_TRACKERS_WORD = 5.0
_SLIGHT = 1e-3
_REAL_AFTER_S = 5.0  # a briefer track may have been a door or a bag
_STRANGERS_FADE = 10  # times as fast as residents: they do not stay
_WALKS_ON_S, _WALKS_ON_PER_S = 4.0, 0.15
_SHOWS_UP_PER_S = 0.1
_GOES_FAR_S, _GOES_FAR_PER_S = 8.0, 0.8
_REASONS: dict[Kind, Reason] = {"bed": "bed", "seat": "seat", "room": "room", "bathroom": "room"}

# A node takes a link when it hears the strap best, and then keeps it from rooms away.
_SAME_ROOM, _ELSEWHERE, _ROOM_M, _FAR = 1.2, -0.8, 6.0, -2.5
_LEAVES_ROOM_S = 20.0  # of movement
_HEARS_M, _LOSS_PER_M = 14.0, 0.25


@dataclass
class Strangers:
    """Where people who are nobody known went from view. A weight is how many."""

    hideouts: list[Hideout] = field(default_factory=list)

    def add(self, went: Place, figure: Figure) -> None:
        real = min((figure.seen_t - figure.born_t) / _REAL_AFTER_S, 1.0)
        self.hideouts.append(Hideout(went, figure.seen_t, figure.stranger * real))
        self.hideouts = _heaviest(self.hideouts, _MOST_STRANGERS)

    def fade(self, seconds: float) -> None:
        for hideout in self.hideouts:
            hideout.weight *= math.exp(-_STRANGERS_FADE * hideout.fades_per_s * seconds)


def hide(belief: Belief, went: Place, since: float, odds: float) -> None:
    """A track has gone from view, on which this person was at these odds."""
    weight = math.exp(min(odds, 50.0))
    for hideout in belief.hideouts:
        hideout.weight /= 1 + weight
    belief.hideouts.append(Hideout(went, since, weight / (1 + weight)))
    belief.add(-math.log1p(weight))


def fade(belief: Belief, now: float, seconds: float, in_view: float) -> None:
    """A hideout is left in time, and soon by someone who walks on or is in view elsewhere."""
    _doubt_hideouts(belief, now, seconds, in_view)
    steps = belief.activity.steps
    walks_on = belief.walks(now) and now - steps.since > _WALKS_ON_S
    for hideout in belief.hideouts:
        rate = hideout.fades_per_s + _SHOWS_UP_PER_S * in_view**2
        if walks_on and hideout.place.kind != "bathroom":
            rate += _WALKS_ON_PER_S
        hideout.weight *= math.exp(-rate * seconds)
    belief.hideouts = _heaviest(belief.hideouts, _MOST_HIDEOUTS)


def _doubt_hideouts(belief: Belief, now: float, seconds: float, in_view: float) -> None:
    """Nobody goes far in a bed, a chair or an en-suite, so the tracks in view gain its share.

    Washing moves a wearable too, so this counts only as far as they seem to be on such a track.
    """
    stirs = belief.activity.stirs
    if not (belief.is_live(now) and stirs.going and now - stirs.since > _GOES_FAR_S):
        return
    keeps = math.exp(-_GOES_FAR_PER_S * in_view * seconds)
    cramped = [hideout for hideout in belief.hideouts if hideout.place.kind in CRAMPED]
    left = 1 - (1 - keeps) * sum(hideout.weight for hideout in cramped)
    for hideout in cramped:
        hideout.weight *= keeps
    for hideout in belief.hideouts:
        hideout.weight /= left
    belief.add(-math.log(left))


def arrive(
    came: Place,
    now: float,
    plan: Plan,
    beliefs: Mapping[str, Belief],
    strangers: Strangers,
    held: Sequence[tuple[Hideout, Array]],
    same_as: float | None,
) -> Array:
    """Each person's claim on a track that has just appeared.

    `held` has each track that is out of view, as a stranger's hideout and everyone's odds on it.
    The tracker takes it for whoever went from view at the time `same_as`.
    """

    def pull(hideout: Hideout) -> float:
        odds = places.return_odds(hideout.place, now - hideout.since, came, plan)
        return math.exp(max(odds, _TRACKERS_WORD) if hideout.since == same_as else odds)

    rivals = [hideout.weight * pull(hideout) for hideout in strangers.hideouts]
    pulls = [pull(hideout) for hideout, _ in held]
    strange = 1 + sum(rivals) + sum(h.weight * p for (h, _), p in zip(held, pulls, strict=True))
    from_held = sum(
        (np.exp(odds.clip(max=50)) * p for (_, odds), p in zip(held, pulls, strict=True)),
        np.zeros(len(beliefs)),
    )
    claims = np.zeros(len(beliefs), CLAIM)
    total = strange
    for row, (person, belief) in enumerate(beliefs.items()):
        heard = heard_odds(belief, came.at, plan)
        own = places.first_odds(person, came, wears=belief.wears(now), others=len(beliefs) - 1)
        back = from_held[row] + sum(hideout.weight * pull(hideout) for hideout in belief.hideouts)
        fresh = belief.unknown * math.exp(own + heard)
        reason: Reason = "door" if back > fresh else "node" if heard > 0 else "motion"
        if person in came.owners:
            reason = _REASONS.get(came.kind, reason)
        claims[row]["odds"] = claims[row]["evidence"] = math.log((back + fresh) / strange)
        claims[row]["reason"] = REASONS.index(reason)
        total += back / (1 + np.exp(belief.claims["odds"].clip(max=50)).sum())
    for hideout, rival in zip(strangers.hideouts, rivals, strict=True):
        hideout.weight = max(hideout.weight - rival / total, 0.0)
    return claims


def heard_odds(belief: Belief, at: complex, plan: Plan) -> float:
    """What the node that holds a strap's link says of a place."""
    if belief.node is None:
        return 0.0
    if belief.activity.stirred_s - belief.node.stirred_s < _LEAVES_ROOM_S:
        return linked_odds(belief.node, at, plan)
    return max(-_LOSS_PER_M * max(abs(at - belief.node.at) - _HEARS_M, 0.0), _FAR)


def linked_odds(node: Node, at: complex, plan: Plan) -> float:
    """For a place at the moment when the link is made."""
    beyond_m = abs(at - node.at) - _ROOM_M
    if beyond_m < 0 and not plan.wall_between(node.at, at):
        return _SAME_ROOM
    return max(_ELSEWHERE - _LOSS_PER_M * max(beyond_m, 0.0), _FAR)


def _heaviest(hideouts: list[Hideout], most: int) -> list[Hideout]:
    return sorted((h for h in hideouts if h.weight > _SLIGHT), key=lambda h: -h.weight)[:most]
