"""Where to send help for someone whose name is not on a figure in view."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from identity.beliefs import Belief

_SAME_PLACE_M, _PROBABLY = 1.2, 0.5


class Guess(NamedTuple):
    """Where someone probably is, and when they were last in view there."""

    at: complex
    t: float


def likeliest(belief: Belief, tracks: Sequence[Guess], chances: Sequence[float]) -> Guess | None:
    """Either of two tracks side by side will do, though neither can be named."""
    spots = [*tracks, *(Guess(h.place.within, h.since) for h in belief.hideouts)]
    if not spots:
        return None
    unseen = 1 - sum(chances)
    weights = np.array([*chances, *(hideout.weight * unseen for hideout in belief.hideouts)])
    at = np.array([spot.at for spot in spots])
    nearby = (np.abs(at[:, None] - at) < _SAME_PLACE_M) @ weights
    best = int((nearby + weights).argmax())
    return spots[best] if nearby[best] > _PROBABLY else None
