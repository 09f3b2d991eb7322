"""Keep the ledger in step with the tracker, as tracks begin, end and come back."""

import math
from collections.abc import Sequence

from identity import acts, continuity, long_term
from identity.beliefs import EARNED, REASONS, Figure, Sighting
from identity.continuity import Strangers
from identity.ledger import OUT_OF_DATE_S, PROVEN, PROVEN_WITHOUT_GYRO, Ledger
from identity.places import Hideout, Place

STAYS_EMPTY_S = 300.0  # a bed that someone else has left

_LOST_S = 2.5  # a track that comes back after longer may be someone else
_ON_COURSE_S, _ON_COURSE_M = 6.0, 2.0  # or this long, if it comes back close by
_BEHIND_SOMETHING_S = 30.0
_LEFT_BED_M = 1.0
_RESTED_S = 10.0  # at least, if it appears on a bed or a seat


def follow(ledger: Ledger, now: float, sightings: Sequence[Sighting]) -> None:
    """Take in the tracks that have ended, begun or come back."""
    stale = now - ledger.weighed_t > OUT_OF_DATE_S
    if stale:
        ledger.strangers = Strangers()
        for belief in ledger.beliefs.values():
            belief.hideouts = []
    for track in [track for track in ledger.figures if track not in ledger.trails]:
        if not (stale or ledger.figures[track].is_restored):
            _hide(ledger, track, now)
        ledger.drop(track)
    for sighting in sightings:
        figure = ledger.figures.get(sighting.track)
        if figure is None:
            admit(ledger, sighting, now)
        elif sighting.seen and not figure.last.seen:
            near = abs(sighting.at - figure.last.at) < _ON_COURSE_M
            if now - figure.seen_t > (_ON_COURSE_S if near else _LOST_S):
                _readmit(ledger, sighting, now)
            elif now - figure.seen_t > _LOST_S:
                figure.returned_t = now
    for sighting in sightings:
        figure = ledger.figures[sighting.track]
        if sighting.seen != figure.last.seen or figure.is_restored:
            figure.stirred_t = now
        figure.last, figure.trail = sighting, ledger.trails[sighting.track]
        if sighting.seen or figure.is_restored:
            figure.seen_t, figure.went = now, None
        if figure.is_restored:  # its bed or seat has had its say
            figure.settled, figure.is_restored = Place(sighting.at), False
            _keep_last_window(ledger, sighting.track)
        _note_whose_bed(ledger, figure, now)


def _keep_last_window(ledger: Ledger, track: int) -> None:
    """A restart loses the last seconds of motion, so what they had shown goes into the odds."""
    column = list(ledger.figures).index(track)
    for belief in ledger.beliefs.values():
        claim = belief.claims[column]
        earned = max(claim["evidence"] - claim["odds"], 0)
        claim["odds"] += earned
        claim["proof"] += earned


def _note_whose_bed(ledger: Ledger, figure: Figure, now: float) -> None:
    """If someone else has slept in a bed and walked off, its owner is not in it."""
    bed = figure.rose_from
    if bed and figure.likeliest and abs(figure.last.at - bed.at) > _LEFT_BED_M:
        figure.rose_from = None
        may_have_slept = figure.likeliest not in ledger.never_presumed  # a carer only bent over it
        if may_have_slept and bed.owners and figure.likeliest not in bed.owners:
            ledger.borrowed[bed.zone] = now


def admit(ledger: Ledger, sighting: Sighting, now: float, same_as: float | None = None) -> None:
    """`same_as` is when the one whom the tracker takes it for went from view."""
    origin = sighting.at if sighting.origin is None else sighting.origin
    came = ledger.plan.place(origin, origin - sighting.at)
    if came.kind == "bed" and now - ledger.borrowed.get(came.zone, -math.inf) < STAYS_EMPTY_S:
        came = Place(came.at)  # so it is a helper at the bedside, and not the owner getting up
    odds = ledger.share(now).odds
    held = [
        (Hideout(figure.went_to(ledger.plan), figure.seen_t, figure.stranger), odds[:, column])
        for column, figure in enumerate(ledger.figures.values())
        if not figure.last.seen
    ]
    claims = continuity.arrive(
        came, now, ledger.plan, ledger.beliefs, ledger.strangers, held, same_as
    )
    figure = Figure(sighting, now, now, appeared_t=now, stirred_t=now, came=came)
    worth = acts.emerged(ledger.beliefs, figure, now)
    for name in ("odds", "evidence"):
        claims[name] += worth
    claims["proof"] = worth.clip(0, long_term.MOST_PROOF_AT_ONCE)
    ledger.add_figure(figure, claims)
    if came.kind == "bed":
        figure.rose_from = came
    if came.kind in ("bed", "seat"):
        figure.settled, figure.sat = came, True
        figure.bouts.note(now - _RESTED_S, going=False)


def _hide(ledger: Ledger, track: int, now: float) -> None:
    figure, column = ledger.figures[track], list(ledger.figures).index(track)
    went = figure.went_to(ledger.plan)
    ledger.strangers.add(went, figure)
    odds = ledger.share(now).odds[:, column].tolist()
    for belief, own in zip(ledger.beliefs.values(), odds, strict=True):
        continuity.hide(belief, went, figure.seen_t, own)


def _readmit(ledger: Ledger, sighting: Sighting, now: float) -> None:
    """It is weighed as a new track, but what staff and wearables said of it is kept."""
    track = sighting.track
    before, kept = ledger.figures[track], ledger.claims()[:, list(ledger.figures).index(track)]
    brief = now - before.seen_t <= _BEHIND_SOMETHING_S
    _hide(ledger, track, now)
    ledger.drop(track)
    admit(ledger, sighting, now, same_as=before.seen_t if brief else None)
    ledger.figures[track].born_t = before.born_t
    ledger.figures[track].log_speeds = before.log_speeds
    for belief, old in zip(ledger.beliefs.values(), kept, strict=True):
        claim = belief.claims[-1]
        for name in ("barred", "told", *EARNED):
            claim[name] = old[name]
        needed = PROVEN if belief.worn.has_gyro else PROVEN_WITHOUT_GYRO
        walked_out = old["proof"] >= needed and (old["astray_s"] > 0 or belief.walks(now))
        if old["told"] or (brief and walked_out):
            claim["odds"] = claim["evidence"] = max(claim["odds"], old["odds"])
        if claim["reason"] == REASONS.index("door"):
            claim["reason"] = old["reason"]
