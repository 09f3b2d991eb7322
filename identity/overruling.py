"""What overrules the odds at once: the word of staff, and a heart that has stopped."""

from collections.abc import Sequence

import numpy as np

from identity.beliefs import CLAIM, TOLD, Sighting
from identity.following import admit
from identity.ledger import RULED_OUT, Ledger, Name
from identity.series import Array
from identity.verdicts import SUREST

_UNLIKELY = -4.0
_WALKS_M_S = 0.3


def tell(ledger: Ledger, sighting: Sighting, person: str | None, now: float) -> None:
    """Staff say who a track is. With None they say only that its name is wrong."""
    track = sighting.track
    if track not in ledger.figures:
        admit(ledger, sighting, now)
    column = list(ledger.figures).index(track)
    if (shown := ledger.names.pop(track, None)) and shown.person != person:
        ledger.beliefs[shown.person].claims[column] = _claim(RULED_OUT, barred=True)
        ledger.beliefs[shown.person].hideouts = []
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


def clear(ledger: Ledger, track: int) -> None:
    """Nobody was on this track, so its end puts nobody anywhere."""
    if track in ledger.figures:
        ledger.drop(track)
    if shown := ledger.names.pop(track, None):
        ledger.beliefs[shown.person].hideouts = []


def rule_out_walking(ledger: Ledger, person: str, sightings: Sequence[Sighting]) -> bool:
    """They have no pulse. This waits for no weighing, since their alarm is being placed now.

    True if they had been taken for someone who walks.
    """
    if (belief := ledger.beliefs.get(person)) is None:
        return False
    going = {s.track for s in sightings if s.seen and abs(s.velocity) > _WALKS_M_S}
    mistaken = False
    for (track, figure), claim in zip(ledger.figures.items(), belief.claims, strict=True):
        if track not in going or not figure.bouts.going or claim["told"]:
            continue
        claim["odds"] = claim["evidence"] = min(claim["odds"], _UNLIKELY)
        named = track in ledger.names and ledger.names[track].person == person
        guessed = person in ledger.guesses and ledger.guesses[person].at == figure.last.at
        if named:
            del ledger.names[track]
        if guessed:
            del ledger.guesses[person]
        mistaken |= named or guessed
    return mistaken


def _claim(odds: float, *, told: bool = False, barred: bool = False) -> Array:
    claim = np.zeros((), CLAIM)
    claim["odds"], claim["evidence"], claim["told"], claim["barred"] = odds, odds, told, barred
    return claim
