"""What a place says about who appears there. Odds are natural logarithms; points are complex."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

Kind = Literal["open", "room", "bed", "seat", "bathroom", "door", "exit"]
CRAMPED: tuple[Kind, ...] = ("bed", "seat", "bathroom")

# The odds of someone whose place is unknown appearing here, against a stranger's doing so.
# A strap can tell who slept in the wrong bed, so its wearer's own bed need not decide.
_WEARER: dict[Kind, tuple[float, float]] = {  # anyone's, and the owner's
    "bed": (1.0, 3.2),
    "seat": (0.0, 2.0),
    "room": (0.0, 1.6),
    "bathroom": (0.0, 2.0),
}
_OWNER: dict[Kind, float] = {"bed": 5.1, "seat": 3.9, "room": 4.2, "bathroom": 4.2}
_ON_HER_FLOOR = 2.0  # carers and visitors stand about in bedrooms too, so this names nobody
# Whoever rises from a bed is seldom a stranger. These are shared among everyone else.
_WRONG_BED, _SPARE_BED = 1.1, 4.2
_PASSER_BY = -3.0

# How often a track begins with nobody to explain it, a second and a square metre.
_UNEXPLAINED: dict[Kind, float] = {"bed": -11.5, "seat": -11.0, "bathroom": -12.0, "exit": -4.0}
_UNEXPLAINED_ELSE = -8.5
_SOON_S, _LONGEST_WAIT_S = 3.0, 600.0
_NEAR_M, _SPREADS_M_S, _WIDEST_M = 0.9, 0.25, 3.0
_STAYED = -0.5
_ASTRAY = -5.0  # that someone comes back well away from where they went
_ASTRAY_M = 4.0
_THROUGH_WALL = -4.0

# The rate at which it stops being known that someone is there, a second.
_FADES: dict[Kind, float] = {"open": 1 / 300, "exit": 1 / 600, "door": 1 / 1800}
_FADES_ELSE = 1 / 36000


class Place(NamedTuple):
    """Where a track begins or ends. At a doorway, all but `at` tell of the far side."""

    at: complex
    kind: Kind = "open"
    zone: str | None = None
    owners: frozenset[str] = frozenset()
    middle: complex | None = None  # of a bed, a seat or a room that is behind a door

    @property
    def is_doorway(self) -> bool:
        beyond = self.kind in ("room", "bathroom") and self.middle is not None
        return beyond or self.kind in ("door", "exit")

    @property
    def within(self) -> complex:
        """Where to look for someone who went from view here."""
        return self.at if self.middle is None or self.kind in ("bed", "seat") else self.middle


class Plan(Protocol):
    is_covered: bool  # by scanners, so that nobody can walk far unseen

    def place(self, at: complex, towards: complex = 0j) -> Place:
        """`towards` is the direction in which a track went from view, or from which it came."""

    def wall_between(self, a: complex, b: complex) -> bool: ...


class OpenFloor:
    """The plan of a site that has none."""

    is_covered = False

    def place(self, at: complex, towards: complex = 0j) -> Place:
        return Place(at)

    def wall_between(self, a: complex, b: complex) -> bool:
        return False


@dataclass
class Hideout:
    """Somewhere out of view that a person may be, since a track ended there."""

    place: Place
    since: float
    weight: float

    @property
    def fades_per_s(self) -> float:
        return _FADES.get(self.place.kind, _FADES_ELSE)


def first_odds(person: str, place: Place, *, wears: bool, others: int = 1) -> float:
    own = person in place.owners
    if wears:
        return _WEARER.get(place.kind, (0.0, 0.0))[own]
    if place.kind == "bed" and not own:
        return (_WRONG_BED if place.owners else _SPARE_BED) - math.log(max(others, 1))
    if own and place.kind == "room" and place.middle is None:
        return _ON_HER_FLOOR
    return _OWNER.get(place.kind, _PASSER_BY) if own else _PASSER_BY


def return_odds(went: Place, away_s: float, came: Place, plan: Plan) -> float:
    """How much likelier a track is to begin at `came`, if someone went from view at `went`."""
    rate = -math.log(min(away_s + _SOON_S, _LONGEST_WAIT_S))
    rate -= _UNEXPLAINED.get(came.kind, _UNEXPLAINED_ELSE)
    if went.middle is not None and went.zone == came.zone:
        return rate
    apart_m = abs(came.at - went.at)
    roams = went.kind not in CRAMPED
    spread_m = min(_NEAR_M + _SPREADS_M_S * away_s * roams, _WIDEST_M)
    near = -((apart_m / spread_m) ** 2) / 2 - 2 * math.log(spread_m / _NEAR_M)
    odds = max(near, _ASTRAY - apart_m / _ASTRAY_M)
    if apart_m < _NEAR_M:  # they may never have left the spot, as after a fall
        odds = max(odds, _STAYED)
    if odds > _ASTRAY - 2 and plan.wall_between(went.at, came.at):
        odds += _THROUGH_WALL
    if came.kind in CRAMPED and apart_m > _NEAR_M:
        odds += _UNEXPLAINED[came.kind] - _UNEXPLAINED_ELSE  # few get there unseen
    return rate + odds
