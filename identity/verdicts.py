"""Which names are sure enough to show, and where to look for everyone else."""

import numpy as np

from identity import continuity
from identity.assignment import Shares
from identity.beliefs import REASONS, Reason
from identity.guesses import Guess, likeliest
from identity.ledger import OUT_OF_DATE_S, PROVEN, PROVEN_WITHOUT_GYRO, Ledger, Name
from identity.long_term import Standing
from identity.series import Array

SUREST = 0.999

_SHOW, _KEEP = 0.97, 0.95
_LIKELY = 0.8
_STILL_PROVEN = 1.0
_ALIKE = 2.0
_FITS, _FITS_AS_WELL = 5.0, 5.0
_WALKED_OFF_S = 5.0


def show_names(ledger: Ledger, now: float, claims: Array, standing: Standing) -> Shares:
    shares = ledger.share(now, "evidence")
    people, figures = list(ledger.beliefs), list(ledger.figures.values())
    for figure, stranger, chances in zip(figures, shares.stranger, shares.chance.T, strict=True):
        figure.stranger = float(stranger)
        figure.likeliest = people[chances.argmax()] if chances.max() > _LIKELY else None
    sure = shares.chance >= np.where(standing.shown, _KEEP, _SHOW)
    sure &= standing.seen | (claims["astray_s"] < _WALKED_OFF_S)
    doubtful = _in_doubt(ledger, claims["evidence"], shares, standing, now)
    before, ledger.names = ledger.names, {}
    for row, column in np.argwhere(sure).tolist():
        claim, figure = claims[row, column], figures[column]
        proof = claim["proof"] + max(claim["evidence"] - claim["odds"], 0)
        needed = PROVEN if standing.has_gyro[row, 0] else PROVEN_WITHOUT_GYRO
        was_certain = standing.shown[row, column] and not before[figure.last.track].presumed
        presumed: Reason | None = REASONS[claim["reason"]]
        elsewhere = np.delete(claims["evidence"][row], column).max(initial=-np.inf)
        if claim["told"] or proof >= needed or (was_certain and proof > _STILL_PROVEN):
            presumed = None
        elif people[row] in ledger.never_presumed or doubtful[row, column]:
            continue
        elif elsewhere > claim["evidence"] - _ALIKE:
            presumed = "others"
        confidence = min(float(shares.chance[row, column]), SUREST)
        ledger.names[figure.last.track] = Name(people[row], confidence, presumed)
    return shares


def _in_doubt(
    ledger: Ledger, evidence: Array, shares: Shares, standing: Standing, now: float
) -> Array:
    """The new names that would be wrong if two people had changed beds.

    Someone who wears nothing has only their bed to speak for them. So they are not presumed on a
    track that a strap fits, and nor is its wearer on another just because that one is taken.
    """
    wears = np.array([belief.wears(now) for belief in ledger.beliefs.values()])[:, None]
    behind = evidence.max(axis=1, keepdims=True) - evidence
    fitted = (wears & (evidence > _FITS) & (behind < _FITS_AS_WELL)).any(axis=0)
    contested = ~wears & fitted & ~standing.shown
    taken = (contested & (shares.chance > _LIKELY)).any(axis=0)
    left_over = wears & (taken & (behind < _ALIKE)).any(axis=1, keepdims=True)
    return np.asarray(contested | (left_over & ~standing.shown))


def guess_places(ledger: Ledger, now: float, shares: Shares | None) -> None:
    """Let hideouts fade, and find where most of the belief in each unnamed person lies."""
    seconds = min(now - ledger.weighed_t, OUT_OF_DATE_S)
    ledger.strangers.fade(seconds)
    named = {n.person for track, n in ledger.names.items() if ledger.figures[track].last.seen}
    tracks = [Guess(f.sought_at(ledger.plan), f.seen_t) for f in ledger.figures.values()]
    ledger.guesses = {}
    for row, (person, belief) in enumerate(ledger.beliefs.items()):
        chances = [] if shares is None else shares.chance[row].tolist()
        continuity.fade(belief, now, seconds, in_view=sum(chances))
        if person not in named and (guess := likeliest(belief, tracks, chances)):
            ledger.guesses[person] = guess
