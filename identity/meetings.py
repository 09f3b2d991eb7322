"""Two tracks that touch may change people. How near they came says how likely that is, and how
each goes on says whether it happened. Odds are natural logarithms, of a swap against none."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from identity.assignment import Shares
from identity.beliefs import EARNED, Figure, tilt
from identity.series import Array

# By the least distance between their middles. Nearer than a body's depth, they were one shape.
_APART_M, _SWAP_ODDS = (0.18, 0.27, 0.34, 0.45, 0.7), (0.0, -1.5, -4.5, -6.5, -9.0)
_UNSURE, _SURE = -5.0, -6.5  # at least if the tracker is unsure, and at most if it is not
_SPLIT, _SPLIT_M = -0.7, 1.1  # one has just appeared beside the other, which moves or is lost
_RETURNED = -2.0  # or has come out from behind it after some seconds
_LIKELY = -3.0  # from here on, what their wearables had proved of either is void
_MOST_KEPT = 9.0  # of a gyroscope's odds, so that it can soon tell the two apart again
_WITHIN_REACH_M = 2.5  # of two that may have touched in the last second
_IN_VIEW_S = 2.5

_CLEAR_S, _STRIDE_S = 0.5, 1.5  # a velocity is taken over a stride, clear of the meeting
_PER_VELOCITY, _PER_SPEED = 3.0, 10.0  # odds for each m/s by which one way round is smoother
_SUREST = 6.0
_ONE_SIDED = 0.5  # if only one of them was seen beforehand
_WAITS_S = 6.0  # for one to come out of the other's shadow

Pair = tuple[int, int]


@dataclass
class Meeting:
    t: float  # when they last touched
    odds: float
    before: tuple[complex | None, complex | None]  # their velocities
    sides: dict[str, float]  # each person's chance of being on the first, less on the second
    borne: float  # the share of the evidence that each of those people bears


@dataclass
class Meetings:
    open: dict[Pair, Meeting] = field(default_factory=dict)

    def touches(
        self, figures: Mapping[int, Figure], unsure: Collection[Pair], moving: Array, now: float
    ) -> dict[Pair, tuple[float, float]]:
        """The pairs that are likelier to have been swapped than was known: the odds, and when."""
        found = {}
        for pair, odds, t in _close_pairs(figures, unsure, moving, now):
            known = self.open.get(pair)
            if known and odds > _LIKELY:
                known.t = t
            if known is None or odds > known.odds + 0.5:
                found[pair] = odds, t
        return found

    def mix(
        self,
        touches: Mapping[Pair, tuple[float, float]],
        claims: Array,
        figures: Mapping[int, Figure],
        people: Sequence[str],
        shares: Shares,
        has_gyro: Array,
    ) -> set[int]:
        """Let each track take a share of the other's claims. Returns those that start afresh."""
        columns = {track: column for column, track in enumerate(figures)}
        for pair, (odds, t) in touches.items():
            known = self.open.get(pair)
            if known is None or known.odds <= _LIKELY:
                a, b = (columns[track] for track in pair)
                first, second = (figures[track].trail for track in pair)
                span = (t - _CLEAR_S - _STRIDE_S, t - _CLEAR_S)
                sides = dict(zip(people, shares.chance[:, a] - shares.chance[:, b], strict=True))
                borne = (1 + max(shares.stranger[a], shares.stranger[b])) / 2
                before = (first.velocity(*span), second.velocity(*span))
                self.open[pair] = Meeting(t, odds, before, sides, borne)
            self.open[pair].odds = odds
        likely = {track for pair, (odds, _) in touches.items() if odds > _LIKELY for track in pair}
        for track in likely:
            # These odds allow for rivals. Two who claimed one track must not now get one each.
            own, odds_now = claims[:, columns[track]], shares.odds[:, columns[track]]
            own["odds"] = own["evidence"] = np.where(
                has_gyro[:, 0], odds_now.clip(max=_MOST_KEPT), odds_now
            )
            for name in (*EARNED, "told"):
                own[name] = 0
        # A claim that a better one has beaten must not pass to whoever brushes by.
        beaten = np.log(shares.chance + 1e-9) * [track not in likely for track in figures]
        odds_before, reasons = claims["odds"] + beaten, claims["reason"].copy()
        for pair, (odds, _) in touches.items():
            for track, partner in (pair, pair[::-1]):
                own = claims[:, columns[track]]
                # When two known people change places, each move bears half of the cost.
                moved = odds_before[:, columns[partner]] + odds * (1 + figures[track].stranger) / 2
                own["reason"] = np.where(
                    moved > own["odds"], reasons[:, columns[partner]], own["reason"]
                )
                gain = np.logaddexp(own["odds"], moved) - own["odds"]
                own["odds"] += gain
                own["evidence"] += gain
        return likely

    def judge(
        self, claims: Array, figures: Mapping[int, Figure], people: Sequence[str], now: float
    ) -> None:
        """People keep their pace and, less surely, their direction."""
        tracks = list(figures)
        for pair, meeting in list(self.open.items()):
            if now - meeting.t < _CLEAR_S + _STRIDE_S - 0.3:
                continue
            after = [
                figures[track].trail.velocity(meeting.t + _CLEAR_S, now)
                for track in pair
                if track in figures
            ]
            if None in after and now - meeting.t < _WAITS_S:
                continue
            del self.open[pair]
            if len(after) < len(pair) or None in after:
                continue
            kept = sum(map(_jolt, meeting.before, after))
            swapped = sum(map(_jolt, meeting.before, after[::-1]))
            verdict = float(np.clip(swapped - kept, -_SUREST, _SUREST))
            if None in meeting.before:
                verdict *= _ONE_SIDED
            if meeting.odds <= _LIKELY and -_SUREST < verdict < 0:
                continue  # people who keep company change pace all the time
            sides = meeting.borne * np.array([meeting.sides.get(person, 0.0) for person in people])
            tilt(claims, tracks.index(pair[0]), tracks.index(pair[1]), verdict * sides)


def _jolt(before: complex | None, after: complex | None) -> float:
    if before is None or after is None:
        return 0.0
    return _PER_VELOCITY * abs(after - before) + _PER_SPEED * abs(abs(after) - abs(before))


def _close_pairs(
    figures: Mapping[int, Figure], unsure: Collection[Pair], moving: Array, now: float
) -> Iterator[tuple[Pair, float, float]]:
    tracks = list(figures)
    at = np.array([figure.last.at for figure in figures.values()])
    near = (np.abs(at[:, None] - at) < _WITHIN_REACH_M) & (moving[:, None] | moving)
    for a, b in np.argwhere(np.triu(near, 1)).tolist():
        pair = min(tracks[a], tracks[b]), max(tracks[a], tracks[b])
        one, other = figures[pair[0]], figures[pair[1]]
        apart_m, t, odds = abs(at[a] - at[b]), now, -np.inf
        if now - min(one.seen_t, other.seen_t) < _IN_VIEW_S:
            apart_m, t = min((apart_m, t), one.trail.nearest(other.trail, now - 1.1))
            if apart_m < _APART_M[-1]:
                odds = float(np.interp(apart_m, _APART_M, _SWAP_ODDS))
        odds = max(odds, _UNSURE) if pair in unsure or pair[::-1] in unsure else min(odds, _SURE)
        for newborn, parent in ((a, b), (b, a)):
            young, older = figures[tracks[newborn]], figures[tracks[parent]]
            lost = not older.last.seen and now - older.seen_t < _IN_VIEW_S
            beside = abs(at[a] - at[b]) < _SPLIT_M and (
                lost or (older.last.seen and moving[parent])
            )
            if beside and older.appeared_t < young.appeared_t == now:
                odds = max(odds, _SPLIT)
            elif beside and young.returned_t == now:
                odds = max(odds, _RETURNED)
        if odds > -np.inf:
            yield pair, odds, t
