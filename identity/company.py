"""Which of two who go along together is the resident, when one strap would fit both.

This only moves odds between the two tracks, and never against someone who is known to be on one.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from identity.beliefs import Figure, tilt
from identity.places import Plan
from identity.series import Array, Paths

_JUDGED = slice(-9, -4)  # steps
_GOES_M_S, _TOGETHER_M = 0.15, 1.2
_FELL_IN_S = 2  # someone who only passes by is gone sooner
_FOLLOWS, _HANDLES = 1.4, 2.5  # a second: a helper keeps behind, and must do so to push
_SPURT_M_S, _PER_SPURT = 0.06, 5.0  # a helper hurries to catch up, and a resident cannot
_SUREST, _SUREST_RIDING = 4.5, 8.0

_SEATED_M, _SINKS_S, _BESIDE_M = 0.45, 1.5, 1.5
_SITS_FIRST = 4.5
_IN_DOUBT = 3.5  # some helpers lead, and some sit first


@dataclass
class Companions:
    seconds: int = 0
    pace_m_s: float = 0.0
    helper: float = 0.0  # the odds so far that the second is the helper
    pusher: float = 0.0  # and that it pushes the first


@dataclass
class Company:
    pairs: dict[tuple[int, int], Companions] = field(default_factory=dict)  # by their tracks

    def forget(self, touched: Collection[tuple[int, int]], mixed: Collection[int]) -> None:
        """Their places tell afresh which is which, once they may have changed people."""
        for (a, b), companions in self.pairs.items():
            if a in mixed or b in mixed or (min(a, b), max(a, b)) in touched:
                companions.helper = companions.pusher = 0.0

    def weigh(
        self, claims: Array, figures: Sequence[Figure], paths: Paths, residents: Array, rides: Array
    ) -> None:
        """`rides` marks those whose wearables take no steps."""
        at = np.array([figure.last.at for figure in figures])
        columns = {figure.last.track: column for column, figure in enumerate(figures)}
        velocity = paths.velocity[:, _JUDGED].mean(axis=1)
        goes = (np.abs(velocity) > _GOES_M_S) & (paths.weight[:, _JUDGED].min(axis=1) > 0.3)
        near = np.abs(at[:, None] - at) < _TOGETHER_M
        self.pairs = {
            (a, b): companions
            for (a, b), companions in self.pairs.items()
            if a in columns and b in columns and near[columns[a], columns[b]]
        }
        alike = (velocity[:, None] * velocity.conj()).real > 0
        for a, b in np.argwhere(np.triu(near & alike & np.outer(goes, goes), 1)).tolist():
            pair = figures[a].last.track, figures[b].last.track
            companions = self.pairs.setdefault(pair, Companions())
            companions.seconds += 1
            speeds = np.abs(velocity[[a, b]])
            companions.pace_m_s += (speeds.mean() - companions.pace_m_s) / min(
                companions.seconds, 8
            )
            if companions.seconds < _FELL_IN_S:
                continue
            way = paths.velocity[[a, b], -3].sum()
            lead = np.cos(np.angle((at[a] - at[b]) * way.conjugate()))
            in_line = float(np.sign(lead) * np.interp(abs(lead), (0.4, 0.8), (0, 1)))
            spurts = (speeds - companions.pace_m_s - _SPURT_M_S).clip(0)
            helps = _FOLLOWS * in_line + _PER_SPURT * (spurts[1] - spurts[0])
            helper = float(np.clip(companions.helper + helps, -_SUREST, _SUREST))
            pushes = companions.pusher + _HANDLES * in_line
            pusher = float(np.clip(pushes, -_SUREST_RIDING, _SUREST_RIDING))
            change = np.where(rides, pusher - companions.pusher, helper - companions.helper)
            _tilt_in_doubt(claims, a, b, change * residents)
            companions.helper, companions.pusher = helper, pusher


def seat_the_escorted(
    claims: Array, figures: Sequence[Figure], plan: Plan, residents: Array, now: float
) -> None:
    """Of two who came together, a resident is the one who sits first."""
    at = np.array([figure.last.at for figure in figures])
    standing = np.array([not figure.sat for figure in figures])
    beside = (np.abs(at[:, None] - at) < _BESIDE_M) & np.outer(standing, standing)
    np.fill_diagonal(beside, val=False)
    for column in np.flatnonzero(beside.any(axis=1)).tolist():
        figure = figures[column]
        place = plan.place(figure.last.at)
        sank = now - figure.seen_t > _SINKS_S  # someone small sits below a high scanner
        if place.kind == "seat" and (sank or abs(place.at - (place.middle or 0j)) < _SEATED_M):
            figure.sat = True
            for other in np.flatnonzero(beside[column]).tolist():
                _tilt_in_doubt(claims, column, other, _SITS_FIRST * residents)


def _tilt_in_doubt(claims: Array, towards: int, against: int, odds: Array) -> None:
    ahead = claims["odds"][:, towards] - claims["odds"][:, against]
    tilt(claims, towards, against, np.where(ahead * np.sign(odds) < -_IN_DOUBT, 0, odds))
