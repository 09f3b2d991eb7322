"""Evidence that needs no gyroscope: when someone sets off, halts, rises and goes down.

A coincidence is worth more the rarer it is. Setting off together after an hour in a chair says a
great deal, and after a pause of three seconds next to nothing.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from identity.series import MAX_LAG, Array, Gaits, Paths

Direction = tuple[float, float, float]

_TIPPED = math.cos(math.radians(35))
_TIPS_WITHIN_S = 5.0
_STUMBLE_S = 2.0  # steps that resume within this never stopped

_TOGETHER_S = 3.0
_SET_OFF, _HALTED = 3.5, 1.5  # the most that each is worth
_JUDGED_AFTER_S = 2.0
_ROSE = ((4.0, 4.0), (15.0, 2.5), (90.0, 1.0))  # seconds since the trunk tipped, and its worth
_LAY_STILL = -3.0
_WENT_DOWN = 3.0

_STANDS_M_S, _GOES_M_S = (0.08, 0.24), 0.22
_HALTS_S = 15.0
_HANDLES_M = 1.2
_WALK_UNSEEN_S, _IN_VIEW_PER_S = (5.0, 25.0), 0.15
_QUIET_M_S2, _STRIDES_M_S2 = 0.08, 0.3
_AT_ODDS_PER_S = 2.0
_JUDGED = slice(-17, -7)  # steps; the middle second of these is judged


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
    tipped_t: float = -math.inf  # when the trunk last lay down, sat up or rolled over
    leans: deque[tuple[float, Direction]] = field(default_factory=deque)

    def add(self, t: float, up: Direction, *, stepping: bool) -> None:
        self.stepped_t = t if stepping else self.stepped_t
        self.steps.note(t, going=t - self.stepped_t < _STUMBLE_S)
        self.leans.append((t, up))
        while not 0 <= t - self.leans[0][0] <= _TIPS_WITHIN_S:
            self.leans.popleft()
        (a, b, c), (d, e, f) = up, self.leans[0][1]
        if a * d + b * e + c * f < _TIPPED and t - self.tipped_t > _TIPS_WITHIN_S:
            self.tipped_t = t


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


def rose(wearer: Activity, appeared_t: float) -> float:
    """For a track that appeared on a bed."""
    ago_s = appeared_t - wearer.tipped_t
    if wearer.stepped_t > appeared_t - _TIPS_WITHIN_S > wearer.tipped_t:
        return 0.0
    return next((worth for within_s, worth in _ROSE if ago_s < within_s), _LAY_STILL)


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
    strides = felt & (since_step_s < _STUMBLE_S) & (energy.min(axis=1) > _STRIDES_M_S2)
    stands = seen * np.interp(speed.max(axis=1), _STANDS_M_S, (1, 0))
    quiet = felt & (energy.max(axis=1) < _QUIET_M_S2)
    halted = felt & (since_step_s > _STUMBLE_S + 1) & (since_step_s < _HALTS_S)
    goes = seen & (speed.min(axis=1) > _GOES_M_S)
    rests = np.maximum(quiet, halted / 2)
    return -_AT_ODDS_PER_S * np.outer(strides, stands), -_AT_ODDS_PER_S * np.outer(rests, goes)


def pushing(
    paths: Paths, gaits: Gaits, wearers: Sequence[Activity], at: Sequence[complex], now: float
) -> Array:
    """Whoever goes close behind another is on foot, and so is no wearer who takes no steps."""
    speed, seen = _speeds(paths)
    goes, velocity = seen & (speed.min(axis=1) > _GOES_M_S), paths.velocity[:, -4]
    ahead = (np.array(at) - np.array(at)[:, None]) * np.exp(-1j * np.angle(velocity))[:, None]
    in_line = (ahead.real > np.abs(ahead.imag)) & (np.abs(ahead) < _HANDLES_M)
    follows = goes & (in_line & goes).any(axis=1)
    energy, felt = _energies(gaits)
    stepless = np.array([now - wearer.stepped_t > _HALTS_S for wearer in wearers])
    rides = felt & stepless & (energy.max(axis=1) < _STRIDES_M_S2)
    return np.asarray(-_AT_ODDS_PER_S / 2 * np.outer(rides, follows))


def in_view(wearers: Sequence[Activity], tracks: Sequence[Bouts], now: float) -> Array:
    """Where scanners cover the floor, someone who keeps walking is one of the tracks that do."""
    first_s, last_s = _WALK_UNSEEN_S
    walks = [w.steps.going and first_s < now - w.steps.since < last_s for w in wearers]
    return _IN_VIEW_PER_S * np.outer(walks, [track.going for track in tracks])


def _speeds(paths: Paths) -> tuple[Array, Array]:
    """Of each track in the seconds that are judged, and whether it was well seen then."""
    return np.abs(paths.velocity[:, _JUDGED]), paths.weight[:, _JUDGED].min(axis=1) > 0.5


def _energies(gaits: Gaits) -> tuple[Array, Array]:
    """Likewise of each wearer. It takes some seconds of unbroken signal to hear steps."""
    own = slice(_JUDGED.start - MAX_LAG, _JUDGED.stop - MAX_LAG)
    return gaits.energy[:, own], gaits.weight[:, own.start - 10 : own.stop].min(axis=1) > 0.5
