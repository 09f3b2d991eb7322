"""Evidence from how people live: their own bed and seat, their pace, and who gets the chair."""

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

_SEATED_M, _SINKS_S, _BESIDE_M = 0.4, 1.5, 1.5
_IN_DOUBT, _LEFT_STANDING = 4.0, -4.5

_WALKING_M_S, _PACE_S = 0.2, 4
_PACE_VARIES, _PACES_RANGE = 0.13, 1.3  # in logarithms of speed: one person's, and everyone's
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


def seat_the_escorted(
    claims: Array, figures: Sequence[Figure], plan: Plan, residents: Array, now: float
) -> None:
    """Of two who came together and cannot be told apart, a resident is the one who sits first."""
    odds, at = claims["odds"], np.array([figure.last.at for figure in figures])
    for column, figure in enumerate(figures):
        beside = (np.abs(at - at[column]) < _BESIDE_M) & [not other.sat for other in figures]
        beside[column] = False
        if figure.sat or not beside.any():
            continue
        place = plan.place(figure.last.at)
        sank = now - figure.seen_t > _SINKS_S  # someone small sits below a high scanner
        if place.kind == "seat" and (sank or abs(place.at - (place.middle or 0j)) < _SEATED_M):
            figure.sat = True
            alike = np.abs(odds - odds[:, [column]]) < _IN_DOUBT
            odds += _LEFT_STANDING * (alike & beside & residents & (odds > 0))


def compare_paces(
    claims: Array, figures: Sequence[Figure], beliefs: Mapping[str, Belief], paths: Paths
) -> None:
    """Each keeps to a pace of their own. It counts once for a track, and again after a mix-up."""
    speeds = np.abs(paths.velocity[:, -12:-2])
    steady = (speeds.min(axis=1) > _WALKING_M_S) & (paths.weight[:, -12:-2].min(axis=1) > 0.5)
    for column in np.flatnonzero(steady).tolist():
        figure = figures[column]
        counted = len(figure.log_speeds) == _PACE_S
        figure.log_speeds = [*figure.log_speeds[1 - _PACE_S :], math.log(speeds[column].mean())]
        if len(figure.log_speeds) < _PACE_S:
            continue
        pace = statistics.median(figure.log_speeds)
        for row, (person, belief) in enumerate(beliefs.items()):
            if not (counted or belief.worn.has_gyro):
                ratio = _fit(pace, belief.log_pace) - _fit(pace, figure.strangers_log_pace)
                claims["odds"][row, column] += ratio
            elif person == figure.likeliest:
                usual = pace if belief.log_pace is None else belief.log_pace
                belief.log_pace = usual + _PACE_GAIN * (pace - usual)
        figure.strangers_log_pace = pace if figure.stranger > 0.5 and counted else None


def _fit(log_pace: float, usual: float | None) -> float:
    if usual is None:
        return 0.0
    bell = math.exp(-(((log_pace - usual) / _PACE_VARIES) ** 2) / 2) / math.sqrt(math.tau)
    return math.log(_OFF_PACE + (1 - _OFF_PACE) * bell * _PACES_RANGE / _PACE_VARIES)
