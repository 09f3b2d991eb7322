"""Long-term pairing: what each second of motion adds to the odds of each pair.

Every number here is a natural logarithm of odds, and matrices have a row for each person and a
column for each track. Huang et al. (2022) give no formula for this stage, so it is ours.

With the ratios W of the whole window and R of its last seconds, each second adds
0.12 (clip(W, ±10) - clip(W, ±2)) + 1.5 min(R + 3, 0), and 0.85 W counts for the present.
"""

import math
from typing import NamedTuple

import numpy as np

from identity.series import Array
from identity.short_term import Match

WALKS_M = 0.3  # a track that has ranged this far in the last seconds is on the move
CAP_SHOWN = 17.0  # so that someone who falls in step with a resident does not unname them

_SLIGHT = 2.0  # "both walk straight on" is worth about this, and must not add up over minutes
_STRONGEST = 10.0  # above this, two people in step differ only by noise
_GAIN = 0.12  # windows overlap, so each second is counted about a dozen times
_PRESENT = 0.85  # in a crowd, some stranger always matches for a few seconds
_CONTRADICTION, _CONTRADICTION_GAIN = -3.0, 1.5
_PLAIN = -5.0
_HALTED_ALONE = -2.0  # the track has stopped, and the wearer has not
_FLOOR = -4.0
_CAP = 12.0
_LIKELY = 4.0
_PRIOR, _CALIBRATION = (-4.0, 1.2), 0.5
# Once a wearer or a track is known to have no partner, others who are left over may well have none.
_UNPAIRED, _LEFT_OVER = -3.5, -1.2
_ROUNDS = 4
_STAYS_PUT_M = 0.7
_GRACE_S, _LOSS_PER_S = 7.5, 2.5

_FAINT_PRIOR, _FAINT_FLOOR, _FAINT_CAP = -0.6, -7.0, 14.0  # with no gyroscope
MOST_PROOF_AT_ONCE = 3.5  # no one coincidence makes a name certain


class Standing(NamedTuple):
    """What is known of the pairs besides their motion. Some have one value a row or a column."""

    shown: Array
    seen: Array  # a column
    walks: Array  # a row
    has_gyro: Array  # a row
    unknown: Array  # a row: of their being on no track, the share that could be anywhere


def weigh(claims: Array, match: Match, standing: Standing, activity: Array) -> Array:
    """Add one second to the claims. Returns the names that their wearables plainly contradict."""
    spared = _is_spared(claims, match, standing)
    settled = standing.shown & (match.reach_m < _STAYS_PUT_M)
    whole, recent = (np.where(spared, ratio.clip(0), ratio) for ratio in match[:2])
    against = _CONTRADICTION_GAIN * np.minimum(recent - _CONTRADICTION, 0)
    clear = whole.clip(-_STRONGEST, _STRONGEST)
    credit = claims["likeness"]
    change = _GAIN * (clear - whole.clip(-_SLIGHT, _SLIGHT)) + against + credit - claims["credit"]
    present = _PRESENT * np.minimum(whole, _STRONGEST) + against
    # In a chair, a wearable moves with hands and trunk in ways that no track shows.
    change, present = (np.where(settled, part.clip(0), part) for part in (change, present))
    change += np.where(spared, activity.clip(0), activity)
    changed = standing.has_gyro & standing.shown & ~settled & (recent < _PLAIN)
    changed &= claims["odds"] <= CAP_SHOWN
    odds = np.where(changed, 0, claims["odds"])
    # A walk that has ended slides out of the window, but it still happened.
    stopped = (
        standing.shown & (match.recent_reach_m < WALKS_M) & ~changed & (claims["astray_s"] == 0)
    )
    stopped &= ~standing.has_gyro | (recent > _HALTED_ALONE)
    kept = claims["evidence"] - present.clip(0) - odds
    change = np.where(stopped, np.maximum(change, kept), change)
    cap, floor = _cap(claims, standing), np.where(standing.has_gyro, _FLOOR, _FAINT_FLOOR)
    odds += change
    # A strap's evidence is scarce, so its tracks keep their order when the best meets the cap.
    usual = np.where(claims["told"], -np.inf, odds).max(axis=1, keepdims=True)
    odds -= np.where(standing.has_gyro | claims["told"], 0, (usual - _FAINT_CAP).clip(0))
    claims["odds"] = np.minimum(odds, cap).clip(floor + np.log(standing.unknown))
    claims["evidence"] = np.minimum(claims["odds"] + present, cap)
    proof = claims["proof"] + change.clip(max=MOST_PROOF_AT_ONCE)
    claims["proof"] = np.where(changed, 0, proof).clip(0, _CAP)
    claims["credit"] = credit
    claims["told"] &= claims["odds"] > _LIKELY
    return np.asarray(changed)


def open_pairs(claims: Array, shown: Array) -> Array:
    """All but those whose person and track are each beyond doubt another's."""
    sure = shown & (claims["odds"] >= _CAP)
    return np.asarray(sure | ~(sure.any(axis=0) & sure.any(axis=1, keepdims=True)))


def prior(claims: Array, wears: Array, standing: Standing) -> Array:
    """For each person, what to add to their evidence. Any number of pairs of wearers and tracks is
    as likely as any other, so one pair stands out less among many that are unpaired."""
    evidence = claims["evidence"][wears[:, 0]]
    by_wearer, by_track = (evidence.max(axis=axis, initial=-np.inf) for axis in (1, 0))
    crowd = _PRIOR[0]
    for _ in range(_ROUNDS):  # the pairs that are likely make each other likelier
        paired, taken = (1 / (1 + np.exp(-best - crowd)) for best in (by_wearer, by_track))
        pairs = min(paired.sum(), taken.sum())
        tracks = (standing.seen * (1 - taken)).sum()
        crowd = math.log((pairs + 1) / ((len(paired) - pairs + 1) * (tracks + 1)))
        crowd = min(max(crowd, _PRIOR[0]), _PRIOR[1])
    crowd += _CALIBRATION
    mixed = (by_wearer < _UNPAIRED).any() or (by_track < _UNPAIRED).any()
    with_gyro = min(crowd, _LEFT_OVER) if mixed else crowd
    own = np.where(standing.has_gyro, with_gyro, min(crowd, _FAINT_PRIOR)) * wears
    return np.asarray(-np.log(1 - standing.unknown + standing.unknown * np.exp(-own)))


def _is_spared(claims: Array, match: Match, standing: Standing) -> Array:
    """A wearable that lies still may be off, so it cannot by itself overturn a carer's word."""
    rival = np.where(claims["told"], 0, np.maximum(match.whole, claims["proof"])).max(axis=0)
    return np.asarray(claims["told"] & ~standing.walks & (rival < _LIKELY))


def _cap(claims: Array, standing: Standing) -> Array:
    """The most that a pair can be believed. It falls once a wearer walks off without the track."""
    cap = np.where(standing.has_gyro, np.where(standing.shown, CAP_SHOWN, _CAP), _FAINT_CAP)
    cap = np.maximum(cap, claims["odds"])
    over_s = (claims["astray_s"] - _GRACE_S) * standing.seen
    return np.asarray(np.where(over_s > 0, np.minimum(cap, _CAP - _LOSS_PER_S * over_s), cap))
