"""The belief itself: for each person, the odds of their being on each track or out of view."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

import numpy as np

from identity.activity import Activity, Bouts
from identity.likeness import CUES, LAGS
from identity.places import Hideout, Place, Plan
from identity.series import Array, Trail, Worn

Reason = Literal["motion", "bed", "seat", "room", "door", "node", "others"]
REASONS: tuple[Reason, ...] = get_args(Reason)

TOLD = 40.0  # a carer's word, which only seconds of plain contradiction overturn

# What is kept for each pair of a person and a track. Odds are natural logarithms.
CLAIM = np.dtype(
    [
        ("odds", float),  # against the person's being on no track, and the track a stranger's
        ("evidence", float),  # the same a second ago, with what the last 12 s of motion added
        ("proof", float),  # how far their own wearable alone has borne it out
        ("likeness", float),  # what a gait with no gyroscope has earned
        ("credit", float),  # the part of that which is in the odds
        ("shared", complex, (LAGS, CUES)),  # the sums behind it
        ("spread", float, (LAGS, CUES)),
        ("gap", float),
        ("walked_s", float),
        ("astray_s", float),  # how long they have been walking while the track has not
        ("reason", int),  # of `REASONS`: what else speaks for it most
        ("told", bool),
        ("barred", bool),  # staff say that it is someone else
    ]
)

# What their own wearable has said of a track.
EARNED = ("proof", "likeness", "credit", "shared", "spread", "gap", "walked_s")

_GOING_M, _RESTING_M = 0.8, 0.4
_SILENT_S = 2.0
_TAKEN_OFF_S = 30.0
_LEAST_UNKNOWN = 0.003


def tilt(claims: Array, towards: int, against: int, odds: Array) -> None:
    """Move each person's odds between two tracks. Their odds of being on either stay the same."""
    own, other = claims[:, towards], claims[:, against]
    either = np.logaddexp(own["odds"], other["odds"])
    scale = either - np.logaddexp(own["odds"] + odds, other["odds"])
    for name in ("odds", "evidence"):
        own[name] += scale + odds
        other[name] += scale


class Sighting(NamedTuple):
    """A track that exists now."""

    track: int
    seen: bool = True
    confused_with: tuple[int, ...] = ()
    at: complex = 0j
    origin: complex | None = None  # where it first appeared, or appeared again
    velocity: complex = 0j
    marked: bool = False  # by staff, as no resident


class Node(NamedTuple):
    """Whoever holds a strap's link."""

    at: complex
    stirred_s: float  # how long its wearer had been on the move when the link was made


@dataclass
class Figure:
    """What is known of a track."""

    last: Sighting
    born_t: float
    seen_t: float
    trail: Trail = field(default_factory=Trail)
    bouts: Bouts = field(default_factory=Bouts)
    appeared_t: float = -math.inf  # first, or again after a while
    returned_t: float = -math.inf  # after only some seconds, and close by
    stirred_t: float = -math.inf  # when it last moved, appeared or went from view
    came: Place | None = None  # from where, until that has been weighed
    emerged: dict[str, float] = field(default_factory=dict)  # what that has given each person
    settled: Place | None = None  # the bed or seat that has already counted for its owner
    sat: bool = False
    rose_from: Place | None = None  # a bed, until it is known whose track this is
    went: Place | None = None  # while it is out of view
    likeliest: str | None = None  # if they are probably on it
    stranger: float = 1.0  # the chance that it is nobody known
    log_speeds: list[float] = field(default_factory=list)  # a second each, while it walks
    is_restored: bool = False  # from a snapshot, which holds only its number

    @classmethod
    def restored(cls, sighting: Sighting) -> "Figure":
        return cls(sighting, -math.inf, -math.inf, is_restored=True)

    def went_to(self, plan: Plan) -> Place:
        self.went = self.went or plan.place(self.last.at, self.last.velocity)
        return self.went

    def sought_at(self, plan: Plan) -> complex:
        return self.last.at if self.last.seen else self.went_to(plan).within

    def note_reach(self, reach_m: float, now: float) -> None:
        """How far it has ranged in the last seconds says whether it goes or rests."""
        if self.last.seen:
            least_m = _RESTING_M if self.bouts.going else _GOING_M
            self.bouts.note(now, going=bool(reach_m > least_m))


@dataclass
class Belief:
    """What is known of a person."""

    claims: Array  # of `CLAIM`, one for each track
    # Each weight is a share of the chance that they are on no track. The rest is "anywhere".
    hideouts: list[Hideout] = field(default_factory=list)
    worn: Worn = field(default_factory=Worn)
    activity: Activity = field(default_factory=Activity)
    stepping: bool = False
    node: Node | None = None
    log_pace: float | None = None

    @property
    def unknown(self) -> float:
        return max(1 - sum(hideout.weight for hideout in self.hideouts), _LEAST_UNKNOWN)

    def add(self, odds: Array | float) -> None:
        """To the claim on each track."""
        self.claims["odds"] += odds
        self.claims["evidence"] += odds

    def wears(self, now: float) -> bool:
        return now - self.worn.end_t < _TAKEN_OFF_S

    def is_live(self, now: float) -> bool:
        return now - self.worn.end_t < _SILENT_S

    def walks(self, now: float) -> bool:
        return self.stepping and self.is_live(now)
