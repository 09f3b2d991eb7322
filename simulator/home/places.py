"""The parts of a home: rooms, doors and furniture. A point is x + iy, in metres."""

from dataclasses import dataclass
from math import inf
from typing import Literal

from domain.site import Point, Segment

PropKind = Literal["chair", "bed", "divan", "wardrobe", "blanket", "bag", "frame", "wheelchair"]


def point(xy: complex) -> Point:
    return round(float(xy.real), 3), round(float(xy.imag), 3)


def segment(a: complex, b: complex) -> Segment:
    return point(a), point(b)


@dataclass(frozen=True)
class Prop:
    """A thing that the scanners see and the plan does not show."""

    kind: PropKind
    xy: complex
    heading: float = 0.0
    since_s: float = -inf
    until_s: float = inf


@dataclass(frozen=True, kw_only=True)
class Spot:
    """A bed, a seat or a toilet."""

    kind: Literal["bed", "seat"]
    zone: str | None
    xy: complex  # of the trunk of whoever is in it
    heading: float  # where their feet point
    edge: complex  # where they sit to get in or out
    approach: complex  # where they stand before and after


@dataclass(frozen=True, kw_only=True)
class Door:
    hinge: complex
    latch: complex  # when it is shut
    inward: complex  # a unit step into its room, which is the way it opens

    @property
    def middle(self) -> complex:
        return (self.hinge + self.latch) / 2


@dataclass(frozen=True, kw_only=True)
class Room:
    id: str  # its zone's id, and its door's
    corners: tuple[complex, complex]  # opposite ones
    hub: complex  # open floor, from which all of the room can be reached in a straight line
    door: Door | None = None
    opens_on: "Room | None" = None

    def holds(self, xy: complex) -> bool:
        a, b = self.corners
        across = min(a.real, b.real) <= xy.real <= max(a.real, b.real)
        return across and min(a.imag, b.imag) <= xy.imag <= max(a.imag, b.imag)


@dataclass(frozen=True, kw_only=True)
class Bedroom:
    room: Room
    en_suite: Room
    bed: Spot
    chair: Spot
    toilet: Spot
