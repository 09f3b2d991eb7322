"""How belief passes from track to track: through doors, behind things, and in close company."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from identity import places
from identity.beliefs import CLAIM, REASONS, Belief, Figure, Node, Reason
from identity.places import Hideout, Kind, Place, Plan
from identity.series import Array

_MOST_HIDEOUTS, _MOST_STRANGERS = 6, 64
_SLIGHT = 1e-3
_REAL_AFTER_S = 5.0  # a briefer track may have been a door or a bag
_STRANGERS_FADE = 10  # times as fast as residents: they do not stay
_WALKS_ON_S, _WALKS_ON_PER_S = 4.0, 0.15
_SHOWS_UP_PER_S = 0.1
_REASONS: dict[Kind, Reason] = {"bed": "bed", "seat": "seat", "room": "room", "bathroom": "room"}

# The odds each second that two tracks change people.
_SWAPPED = -0.9  # the tracker has become unsure, and they go much the same way
_PASSED, _PASSING_M_S = -2.8, 0.8  # it is still unsure, or they go different ways
_SPLIT, _SPLIT_M = -1.2, 1.0  # one has just appeared beside the other, which is moving
_BRUSHED = -5.5  # it is unsure, and one has kept still
_ONE_MEETING_S = 1.5
_CAP_MIXED = 9.0
_CLOSE, _CLOSE_M = -7.0, 0.7

# A node takes a link when it hears the strap best, and then keeps it from rooms away.
_SAME_ROOM, _ROOM_M, _FAR = 1.2, 6.0, -2.0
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
    steps = belief.activity.steps
    walks_on = belief.walks(now) and now - steps.since > _WALKS_ON_S
    for hideout in belief.hideouts:
        rate = hideout.fades_per_s + _SHOWS_UP_PER_S * in_view**2
        if walks_on and hideout.place.kind != "bathroom":
            rate += _WALKS_ON_PER_S
        hideout.weight *= math.exp(-rate * seconds)
    belief.hideouts = _heaviest(belief.hideouts, _MOST_HIDEOUTS)


def arrive(
    came: Place,
    now: float,
    plan: Plan,
    beliefs: Mapping[str, Belief],
    strangers: Strangers,
    held: Sequence[tuple[Hideout, Array]],
) -> Array:
    """Each person's claim on a track that has just appeared.

    `held` has each track that is out of view, as a stranger's hideout and everyone's odds on it.
    """

    def pull(hideout: Hideout) -> float:
        return math.exp(places.return_odds(hideout.place, now - hideout.since, came, plan))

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
        own = places.first_odds(person, came, wears=belief.wears(now))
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
    if belief.activity.stepped_t < belief.node.since:
        return linked_odds(belief.node, at, plan)
    return max(-_LOSS_PER_M * max(abs(at - belief.node.at) - _HEARS_M, 0.0), _FAR)


def linked_odds(node: Node, at: complex, plan: Plan) -> float:
    """For a place at the moment when the link is made."""
    beyond_m = abs(at - node.at) - _ROOM_M
    if beyond_m < 0 and not plan.wall_between(node.at, at):
        return _SAME_ROOM
    return max(-_LOSS_PER_M * max(beyond_m, 0.0), _FAR)


def swaps(
    figures: Mapping[int, Figure], confusions: set[tuple[int, int]], moving: Array, now: float
) -> list[tuple[int, int, float]]:
    """Columns that may have changed people in the last second, both ways round, and the odds."""
    tracks = list(figures)
    at = np.array([figure.last.at for figure in figures.values()])
    seen = np.array([figure.last.seen for figure in figures.values()])
    apart_m = np.abs(at[:, None] - at)
    close = (apart_m > 0) & (apart_m < _CLOSE_M) & np.outer(seen, seen) & (moving[:, None] | moving)
    found = dict.fromkeys(_cells(close), _CLOSE)
    fresh = np.array([figure.born_t == now for figure in figures.values()])
    split = (apart_m > 0) & (apart_m < _SPLIT_M) & np.outer(fresh, seen & moving)
    found |= dict.fromkeys(_cells(split | split.T), _SPLIT)
    for one, other in sorted(confusions):
        if one in figures and other in figures:
            a, b = tracks.index(one), tracks.index(other)
            first, second = figures[one], figures[other]
            passing = abs(first.last.velocity - second.last.velocity) > _PASSING_M_S
            if moving[a] and moving[b]:
                again = now - min(first.mixed_t, second.mixed_t) < _ONE_MEETING_S
                found[a, b] = found[b, a] = _PASSED if passing or again else _SWAPPED
            elif moving[a] or moving[b]:
                found[a, b] = found[b, a] = _BRUSHED
    return [(a, b, odds) for (a, b), odds in found.items()]


def mix(
    claims: Array,
    figures: Sequence[Figure],
    changes: Sequence[tuple[int, int, float]],
    standing_odds: Array,
    now: float,
) -> None:
    """Let each track take a share of its neighbour's claims.

    `standing_odds` allow for rivals. Two who claimed one track must not now get one each.
    """
    likely = [(track, other) for track, other, odds in changes if odds >= _PASSED]
    for track in {track for track, _ in likely}:
        own = claims[:, track]
        own["odds"] = standing_odds[:, track].clip(max=_CAP_MIXED)
        for name in ("evidence", "proof", "credit", "matched", "shared", "spread", "told"):
            own[name] = 0
        figures[track].trail.forget_before(now)
        figures[track].mixed_t, figures[track].log_speeds = now, []
    for track, other in likely:
        if figures[other].stranger > figures[track].stranger:
            figures[track].strangers_log_pace = figures[other].strangers_log_pace
    before, reasons = claims["odds"].copy(), claims["reason"].copy()
    for track, other, odds in changes:
        # When two known people change places, each move bears half of the cost.
        moved = before[:, other] + odds * (1 + figures[track].stranger) / 2
        gains = moved > claims["odds"][:, track]
        claims["reason"][gains, track] = reasons[gains, other]
        mixed = np.logaddexp(claims["odds"][:, track], moved)
        claims["evidence"][:, track] += mixed - claims["odds"][:, track]
        claims["odds"][:, track] = mixed
    for track, _ in likely:
        claims["evidence"][:, track] = claims["odds"][:, track]


def _heaviest(hideouts: list[Hideout], most: int) -> list[Hideout]:
    return sorted((h for h in hideouts if h.weight > _SLIGHT), key=lambda h: -h.weight)[:most]


def _cells(mask: Array) -> list[tuple[int, int]]:
    return [(row, column) for row, column in np.argwhere(mask).tolist()]
