"""What overrules the odds at once: the word of staff, and a heart that has stopped."""

from collections.abc import Collection

import numpy as np

from identity.beliefs import CLAIM, TOLD, Figure, Sighting
from identity.following import admit
from identity.ledger import RULED_OUT, Ledger, Name
from identity.series import Array
from identity.verdicts import SUREST

_UNLIKELY = -4.0


def tell(ledger: Ledger, sighting: Sighting, person: str | None, now: float) -> None:
    """Staff say who a track is. With None they say only that its name is wrong."""
    track = sighting.track
    if track not in ledger.figures:
        admit(ledger, sighting, now)
    column = list(ledger.figures).index(track)
    if (shown := ledger.names.get(track)) and shown.person != person:
        reject(ledger, track, shown.person)
    if person is None:
        return
    for other in ledger.beliefs.values():
        other.claims[column] = _claim(RULED_OUT, barred=other.claims["barred"][column])
    belief = ledger.know(person)
    barred = belief.claims["barred"] | ledger.shown()[list(ledger.beliefs).index(person)]
    belief.claims[:], belief.hideouts = _claim(0.0), []
    belief.claims["barred"] = barred
    belief.claims[column] = _claim(TOLD, told=True)
    ledger.guesses.pop(person, None)
    ledger.names = {k: name for k, name in ledger.names.items() if name.person != person}
    ledger.names[track] = Name(person, SUREST)


def reject(ledger: Ledger, track: int, person: str) -> bool:
    """This track is not that person. True if they had been placed on it."""
    if track not in ledger.figures or person not in ledger.beliefs:
        return False
    belief = ledger.beliefs[person]
    belief.claims[list(ledger.figures).index(track)] = _claim(RULED_OUT, barred=True)
    if placed := _take_off(ledger, ledger.figures[track], person):
        belief.hideouts = []
    return placed


def clear(ledger: Ledger, track: int) -> None:
    """Nobody was on this track, so its end puts nobody anywhere."""
    if track in ledger.figures:
        ledger.drop(track)
    if shown := ledger.names.pop(track, None):
        ledger.beliefs[shown.person].hideouts = []
        ledger.guesses.pop(shown.person, None)


def rule_out_walking(
    ledger: Ledger, person: str, walking: Collection[int], *, for_good: bool
) -> bool:
    """They have no pulse. This waits for no weighing, since their alarm is being placed now.

    Unless it is `for_good`, the figure has their name back once it stops or goes down.
    True if they had been taken for someone who walks.
    """
    if (belief := ledger.beliefs.get(person)) is None:
        return False
    mistaken = False
    for (track, figure), claim in zip(ledger.figures.items(), belief.claims, strict=True):
        if track not in walking or not figure.bouts.going or claim["told"]:
            continue
        if for_good:
            claim["odds"] = claim["evidence"] = min(claim["odds"], _UNLIKELY)
        mistaken |= _take_off(ledger, figure, person)
    return mistaken


def _take_off(ledger: Ledger, figure: Figure, person: str) -> bool:
    """Their name, or the guess of their place, if this figure has either."""
    name, guess = ledger.names.get(figure.last.track), ledger.guesses.get(person)
    named = name is not None and name.person == person
    guessed = guess is not None and guess.at == figure.sought_at(ledger.plan)
    if named:
        del ledger.names[figure.last.track]
    if named or guessed:
        ledger.guesses.pop(person, None)
    return named or guessed


def _claim(odds: float, *, told: bool = False, barred: bool = False) -> Array:
    claim = np.zeros((), CLAIM)
    claim["odds"], claim["evidence"], claim["told"], claim["barred"] = odds, odds, told, barred
    return claim
