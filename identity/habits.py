"""Evidence from how people live: their own bed and seat, and their pace."""

import math
import statistics
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from identity import places
from identity.beliefs import REASONS, Belief, Figure
from identity.places import Plan
from identity.series import Array, Paths

_SETTLES_S, _LEAVES_M = 8.0, 1.5
_LIES_DOWN = 1.5  # visitors and carers do not
_OWNS = {"bed": 7.0, "seat": 2.0}  # for someone with no strap to say otherwise

_WALKING_M_S, _PACE_S = 0.2, 4
# In logarithms of speed: from second to second, from walk to walk, and among everyone.
_SECOND_VARIES, _PACE_VARIES, _PACES_RANGE = 0.14, 0.11, 1.3
_OFF_PACE = 0.15  # the share of walks that are not at someone's usual pace
_PACE_GAIN = 0.1


def settle(
    claims: Array,
    figures: Sequence[Figure],
    beliefs: Mapping[str, Belief],
    plan: Plan,
    now: float,
    outsiders: Collection[str],
) -> None:
    """Whoever takes a bed or a seat is likelier to be its owner. Each visit counts once."""
    for column, figure in enumerate(figures):
        at, bouts = figure.last.at, figure.bouts
        if figure.settled and abs(at - figure.settled.at) > _LEAVES_M:
            figure.settled, figure.sat = None, False
        hidden = now - figure.seen_t > _SETTLES_S
        if figure.settled or not (hidden or (not bouts.going and now - bouts.since > _SETTLES_S)):
            continue
        place = plan.place(at)
        if place.kind not in _OWNS or (place.kind == "bed" and not hidden):
            continue  # a carer may sit on a bed
        figure.settled = place
        for row, (person, belief) in enumerate(beliefs.items()):
            if person in place.owners:
                worn = places.first_odds(person, place, wears=True)
                claims["odds"][row, column] += worn if belief.wears(now) else _OWNS[place.kind]
                claims["reason"][row, column] = REASONS.index(place.kind)
            elif place.kind == "bed" and person not in outsiders:
                claims["odds"][row, column] += _LIES_DOWN


def compare_paces(
    claims: Array, figures: Sequence[Figure], beliefs: Mapping[str, Belief], paths: Paths
) -> None:
    """Each keeps to a pace of their own. It counts once for a track, and again after a mix-up."""
    speeds = np.abs(paths.velocity[:, -12:-2])
    steady = (speeds.min(axis=1) > _WALKING_M_S) & (paths.weight[:, -12:-2].min(axis=1) > 0.5)
    for column in np.flatnonzero(steady).tolist():
        figure = figures[column]
        earlier = figure.log_speeds
        figure.log_speeds = [*earlier[1 - _PACE_S :], math.log(speeds[column].mean())]
        for row, (person, belief) in enumerate(beliefs.items()):
            usual = belief.log_pace
            if len(earlier) < _PACE_S and usual is not None and not belief.worn.has_gyro:
                claims["odds"][row, column] += _fit(figure.log_speeds, usual) - _fit(earlier, usual)
            elif len(earlier) == _PACE_S and person == figure.likeliest:
                pace = statistics.median(figure.log_speeds)
                belief.log_pace = pace if usual is None else usual + _PACE_GAIN * (pace - usual)


def _fit(log_speeds: Sequence[float], usual: float) -> float:
    if not log_speeds:
        return 0.0
    varies = math.hypot(_PACE_VARIES, _SECOND_VARIES / math.sqrt(len(log_speeds)))
    off = (statistics.median(log_speeds) - usual) / varies
    bell = math.exp(-(off**2) / 2) / math.sqrt(math.tau)
    return math.log(_OFF_PACE + (1 - _OFF_PACE) * bell * _PACES_RANGE / varies)
