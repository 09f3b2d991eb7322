"""What is believed of one person's place, as plain data that outlasts a change to the code."""

import math
from typing import ClassVar

import numpy as np
from msgspec import Struct

from identity.beliefs import CLAIM, REASONS, Figure, Node, Reason, Sighting
from identity.following import STAYS_EMPTY_S
from identity.ledger import Name
from identity.long_term import CAP_SHOWN
from identity.pairing import Pairing
from identity.places import Hideout, Kind, Place


class ShownName(Struct, frozen=True, kw_only=True):
    track: int
    confidence: float
    presumed: Reason | None = None


class Grounds(Struct, frozen=True, kw_only=True):
    track: int
    proof: float
    reason: Reason
    told: bool


class SavedHideout(Struct, frozen=True, kw_only=True):
    at: tuple[float, float]
    kind: Kind
    zone: str | None
    middle: tuple[float, float] | None
    since: float
    weight: float
    strangers: float  # how many others went from view in the same zone


class NameSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    shown: ShownName | None
    evidence: float  # log odds, for the track that is shown
    memory: list[tuple[int, float]]  # each track, and its log odds
    barred: list[int]  # tracks that staff say are someone else
    grounds: list[Grounds] = []
    hideouts: list[SavedHideout] = []
    log_pace: float | None = None
    node: tuple[float, float] | None = None
    weighed_t: float = -math.inf
    # These are the same for everyone.
    risers: list[tuple[int, tuple[float, float]]] = []  # tracks still at the bed they rose from
    borrowed: list[tuple[str | None, float]] = []  # beds that someone else has left, and when


def snapshot_name(pairing: Pairing, person: str) -> NameSnapshot:
    belief = pairing.beliefs[person]
    claims = dict(zip(pairing.figures, belief.claims, strict=True))
    names = (
        ShownName(track=track, confidence=name.confidence, presumed=name.presumed)
        for track, name in pairing.names.items()
        if name.person == person
    )
    shown = next(names, None)
    return NameSnapshot(
        shown=shown,
        evidence=float(claims[shown.track]["evidence"]) if shown else 0.0,
        memory=[(track, float(claim["odds"])) for track, claim in claims.items()],
        barred=[track for track, claim in claims.items() if claim["barred"]],
        grounds=[
            Grounds(
                track=k, proof=float(c["proof"]), reason=REASONS[c["reason"]], told=bool(c["told"])
            )
            for k, c in claims.items()
            if c["odds"] > 0
        ],
        hideouts=[_saved(hideout, pairing) for hideout in belief.hideouts],
        log_pace=belief.log_pace,
        node=_point(belief.node.at) if belief.node else None,
        weighed_t=pairing.weighed_t,
        risers=[(k, _point(f.rose_from.at)) for k, f in pairing.figures.items() if f.rose_from],
        borrowed=[
            (bed, t) for bed, t in pairing.borrowed.items() if pairing.weighed_t - t < STAYS_EMPTY_S
        ],
    )


def restore_name(pairing: Pairing, person: str, saved: NameSnapshot) -> None:
    belief, odds = pairing.know(person), dict(saved.memory)
    if saved.shown:
        odds.setdefault(saved.shown.track, saved.evidence)
    for track in (*odds, *saved.barred):
        if track not in pairing.figures:
            pairing.add_figure(
                Figure.restored(Sighting(track)), np.zeros(len(pairing.beliefs), CLAIM)
            )
    claims = dict(zip(pairing.figures, belief.claims, strict=True))
    for track, value in odds.items():
        claims[track]["odds"] = claims[track]["evidence"] = value
    for track in saved.barred:
        claims[track]["barred"] = True
    if shown := saved.shown:
        claim = claims[shown.track]
        claim["evidence"] = claim["proof"] = saved.evidence
        claim["told"] = saved.evidence > CAP_SHOWN
        pairing.names[shown.track] = Name(person, shown.confidence, shown.presumed)
    for grounds in saved.grounds:
        claim = claims[grounds.track]
        claim["proof"], claim["told"] = grounds.proof, grounds.told
        claim["reason"] = REASONS.index(grounds.reason)
    for each in saved.hideouts:
        middle = complex(*each.middle) if each.middle else None
        place = Place(complex(*each.at), each.kind, each.zone, middle=middle)
        belief.hideouts.append(Hideout(place, each.since, each.weight))
        if all(hideout.place.zone != each.zone for hideout in pairing.strangers.hideouts):
            pairing.strangers.hideouts.append(Hideout(place, each.since, each.strangers))
    belief.log_pace = saved.log_pace
    belief.node = Node(complex(*saved.node), stirred_s=-math.inf) if saved.node else None
    pairing.weighed_t = max(pairing.weighed_t, saved.weighed_t)
    pairing.borrowed.update(saved.borrowed)
    for track, at in saved.risers:
        if (came := pairing.plan.place(complex(*at))).kind == "bed":
            pairing.figures[track].rose_from = came


def _saved(hideout: Hideout, pairing: Pairing) -> SavedHideout:
    place = hideout.place
    return SavedHideout(
        at=_point(place.at),
        kind=place.kind,
        zone=place.zone,
        middle=None if place.middle is None else _point(place.middle),
        since=hideout.since,
        weight=hideout.weight,
        strangers=sum(
            (h.weight for h in pairing.strangers.hideouts if h.place.zone == place.zone), 0.0
        ),
    )


def _point(at: complex) -> tuple[float, float]:
    return at.real, at.imag
