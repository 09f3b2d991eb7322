"""Evidence that needs no gyroscope: when someone sets off, halts, rises and goes down.

A coincidence is worth more the rarer it is. Setting off together after an hour in a chair says a
great deal, and after a pause of three seconds next to nothing.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from identity.series import MAX_LAG, Array, Gaits, Motion, Paths

Direction = tuple[float, float, float]

_TIPPED = math.cos(math.radians(35))
_TIPS_WITHIN_S = 5.0
_GETS_UP_S = 20.0
_STUMBLE_S = 2.0  # steps that resume within this never stopped
_PAUSE_S = 1.0

_TOGETHER_S = 3.0
_SET_OFF, _HALTED = 3.5, 1.5  # the most that each is worth
_JUDGED_AFTER_S = 2.0
# Seconds since the trunk tipped, and what that is worth on a bed and elsewhere.
_ROSE_S, _ROSE_ON_BED, _ROSE_NEARBY = (5, 15, 30, 120), (6.5, 5.0, 3.0, 1.0), (4.0, 4.0, 3.0, 0.0)
_ROSE_UNSEEN = 5.0
_LAY_STILL = -3.0
_KEPT_STILL_S, _STILL_AT_A_DOOR = 10.0, -3.0
_CAME_INTO_VIEW = 3.0  # on setting off after a rest
_LONG_WALK_S = 8.0
_WENT_DOWN = 3.0

_STANDS_M_S, _SHIFTS_M_S, _GOES_M_S = (0.08, 0.24), (0.08, 0.2), 0.22
_KEEPS_ON_S = 3.0  # faint steps, or the pushes of a wheelchair, count after this long
_HALTS_S, _RIDES_S = 15.0, 6.0
_FIRST_MOVES_S, _FIRST_MOVES_PER_S = 6.0, 0.4
_IN_VIEW_S, _IN_VIEW_PER_S = 18.0, 0.15
_QUIET_M_S2, _STRIDES_M_S2 = 0.08, 0.3
_AT_ODDS_PER_S = 2.0
_JUDGED, _MIDDLE = slice(-17, -7), slice(3, 8)  # steps, and the second of them that is judged


@dataclass
class Bouts:
    """The latest spells of going and of resting, of a track or a wearer."""

    going: bool = False
    since: float = -math.inf
    before_s: float = 0.0  # how long the spell before this one lasted

    def note(self, t: float, *, going: bool) -> None:
        if self.since == -math.inf:
            self.going, self.since = going, t
        elif going != self.going:
            self.going, self.since, self.before_s = going, t, t - self.since


@dataclass
class Activity:
    """What a wearable says that its wearer is doing."""

    steps: Bouts = field(default_factory=Bouts)
    stepped_t: float = -math.inf
    stirs: Bouts = field(default_factory=Bouts)  # any movement, on wheels too
    stirred_t: float = -math.inf
    stirred_s: float = 0.0  # all the time in which they have not kept still
    tipped_t: float = -math.inf  # when the trunk last lay down, sat up or rolled over
    tipped_again: bool = False  # as when someone who has sat up stands
    leans: deque[tuple[float, Direction]] = field(default_factory=deque)

    def add(self, t: float, motion: Motion, seconds: float, *, stepping: bool) -> None:
        up = motion.up
        if motion.energy > _QUIET_M_S2:
            self.stirred_t, self.stirred_s = t, self.stirred_s + seconds
        self.stirs.note(t, going=t - self.stirred_t < _PAUSE_S)
        self.stepped_t = t if stepping else self.stepped_t
        self.steps.note(t, going=t - self.stepped_t < _STUMBLE_S)
        self.leans.append((t, up))
        while not 0 <= t - self.leans[0][0] <= _TIPS_WITHIN_S:
            self.leans.popleft()
        (a, b, c), (d, e, f) = up, self.leans[0][1]
        if a * d + b * e + c * f < _TIPPED and t - self.tipped_t > _TIPS_WITHIN_S:
            self.tipped_again, self.tipped_t = t - self.tipped_t < _GETS_UP_S, t


def coincidences(wearers: Sequence[Activity], tracks: Sequence[Bouts], since: float) -> Array:
    """The worth of each pair's setting off or halting together, if the later did so `since`."""
    felt = np.array([(w.steps.going, w.steps.since, _rarity(w)) for w in wearers]).T[:, :, None]
    seen = np.array([(k.going, k.since, k.before_s) for k in tracks]).T[:, None, :]
    with np.errstate(invalid="ignore"):  # neither has a spell yet
        together = (felt[0] == seen[0]) & (np.abs(felt[1] - seen[1]) < _TOGETHER_S)
    fresh = (np.maximum(felt[1], seen[1]) > since) & (seen[2] > _TOGETHER_S)
    return np.where(together & fresh, felt[2], 0.0)


def _rarity(wearer: Activity) -> float:
    steps = wearer.steps
    waited_s = steps.before_s
    if steps.going:  # someone who has just sat up is about to go anyway
        waited_s = min(waited_s, max(steps.since - wearer.tipped_t, 0.0))
    worth = math.log(max(waited_s / (2 * _TOGETHER_S), 1.0))
    return min(worth, _SET_OFF if steps.going else _HALTED)


def is_due(event_t: float, since: float, now: float) -> bool:
    """An event on the floor is judged once the wearables have had time to report it."""
    return since < event_t + _JUDGED_AFTER_S <= now


def emerged(wearer: Activity, appeared_t: float, *, on_bed: bool, by_door: bool) -> float:
    """For a track that has appeared: someone who has just got up is about to be seen."""
    steps = wearer.steps
    if by_door and appeared_t - wearer.stirred_t > _KEPT_STILL_S:
        return _STILL_AT_A_DOOR
    if steps.going and appeared_t - steps.since > _LONG_WALK_S:
        return 0.0
    ago_s = appeared_t - wearer.tipped_t
    worth = float(np.interp(ago_s, _ROSE_S, _ROSE_ON_BED if on_bed else _ROSE_NEARBY))
    if wearer.tipped_again:  # most would have been seen the first time
        worth = min(worth, _ROSE_UNSEEN)
    if steps.going and steps.before_s > _LONG_WALK_S:
        return max(worth, _CAME_INTO_VIEW)
    if on_bed and ago_s > _ROSE_S[-1]:
        return 0.0 if steps.going else _LAY_STILL
    return worth


def went_down(wearer: Activity, vanished_t: float) -> float:
    """For a track that dropped from view, away from any door."""
    return _WENT_DOWN if abs(wearer.tipped_t - vanished_t) < _TOGETHER_S else 0.0


def at_odds(
    paths: Paths, gaits: Gaits, wearers: Sequence[Activity], now: float
) -> tuple[Array, Array]:
    """For a second just past: a wearer strode while a track stood, or rested while it went."""
    speed, seen = _speeds(paths)
    energy, felt = _energies(gaits)
    since_step_s = np.array([now - wearer.stepped_t for wearer in wearers])
    stepping = felt & (since_step_s < _STUMBLE_S)
    keeps_on = stepping & np.array([now - w.steps.since > _KEEPS_ON_S for w in wearers])
    strides = np.maximum(stepping & (energy.min(axis=1) > _STRIDES_M_S2), keeps_on / 2)
    stands = seen * np.interp(speed.max(axis=1), _STANDS_M_S, (1, 0))
    quiet = felt & (energy[:, _MIDDLE].max(axis=1) < _QUIET_M_S2)
    shifts = seen * np.interp(speed[:, _MIDDLE].min(axis=1), _SHIFTS_M_S, (0, 1))
    halted = felt & (since_step_s > _STUMBLE_S + 1) & (since_step_s < _HALTS_S)
    halted &= energy.min(axis=1) < _STRIDES_M_S2  # or their steps may only be uneven
    goes = seen & (speed.min(axis=1) > _GOES_M_S)
    rested = np.maximum(np.outer(quiet, shifts), np.outer(halted, goes) / 2)
    return -_AT_ODDS_PER_S * np.outer(strides, stands), -_AT_ODDS_PER_S * rested


def riding(gaits: Gaits, wearers: Sequence[Activity], now: float) -> Array:
    """Whether each wearer, if they are going anywhere, must be on wheels."""
    energy, felt = _energies(gaits)
    stepless = np.array([now - wearer.stepped_t > _RIDES_S for wearer in wearers])
    return np.asarray(felt & stepless & (energy.max(axis=1) < _STRIDES_M_S2))


def in_view(paths: Paths, wearers: Sequence[Activity], appeared_t: Array, now: float) -> Array:
    """Where scanners cover the floor, someone on the move is one of the tracks that move.

    It adds up only for a while, since they may be in the garden, or busy in a chair.
    """
    speed, seen = _speeds(paths)
    moves = seen * np.interp(speed[:, _MIDDLE].mean(axis=1), _SHIFTS_M_S, (0, 1))
    active_s = np.array([[now - w.stirs.since if w.stirs.going else np.nan] for w in wearers])
    at_first = (active_s > _JUDGED_AFTER_S) & (active_s < _FIRST_MOVES_S)
    later = (active_s >= _FIRST_MOVES_S) & (np.minimum(active_s, now - appeared_t) < _IN_VIEW_S)
    return np.asarray(moves * np.where(at_first, _FIRST_MOVES_PER_S, _IN_VIEW_PER_S * later))


def _speeds(paths: Paths) -> tuple[Array, Array]:
    """Of each track in the seconds that are judged, and whether it was well seen then."""
    return np.abs(paths.velocity[:, _JUDGED]), paths.weight[:, _JUDGED].min(axis=1) > 0.5


def _energies(gaits: Gaits) -> tuple[Array, Array]:
    """Likewise of each wearer. It takes some seconds of unbroken signal to hear steps."""
    own = slice(_JUDGED.start - MAX_LAG, _JUDGED.stop - MAX_LAG)
    return gaits.energy[:, own], gaits.weight[:, own.start - 10 : own.stop].min(axis=1) > 0.5
