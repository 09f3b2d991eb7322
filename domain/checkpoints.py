"""A checkpoint: the site, and a snapshot from each stage of what is slow to learn.

Each snapshot has a type and a version of its own, and belongs to one person or to nobody. So one
that cannot be read is dropped alone, and erasing a person is leaving theirs out.
"""

import math
from collections.abc import Iterable
from enum import StrEnum, auto

import msgspec
from msgspec import Raw, Struct

from domain.pruning import prune
from domain.site import Site


class Stage(StrEnum):
    WARD = auto()
    DEVICE = auto()
    WEARER = auto()
    HEART = auto()
    BODY = auto()
    FALL = auto()
    VANISHED = auto()
    ROOM = auto()
    TRACKS = auto()
    NAME = auto()
    TRAIL = auto()
    BEDS = auto()
    VISITS = auto()
    ALARMS = auto()
    RESIDENT = auto()
    CARE = auto()
    REST = auto()
    SWITCH = auto()


UNREADABLE = Raw(b"\xc0")  # msgpack's nil, in place of data that was found to be damaged


class Snapshot(Struct, frozen=True, kw_only=True):
    stage: str  # a `Stage`, unless another version made it
    version: int
    person: str | None = None
    device: str | None = None
    data: Raw  # a msgpack map


class Checkpoint(Struct, frozen=True, kw_only=True):
    """With the defaults, that of a ward which has never run."""

    t: float = -math.inf
    site: Site = Site()
    snapshots: tuple[Snapshot, ...] = ()
    damaged: bool = False  # there was one, and none of it could be read

    def without(self, people: Iterable[str]) -> "Checkpoint":
        tree = msgspec.msgpack.decode(msgspec.msgpack.encode(self))
        for person in people:
            prune(tree, person)
        return msgspec.msgpack.decode(msgspec.msgpack.encode(tree), type=Checkpoint)
