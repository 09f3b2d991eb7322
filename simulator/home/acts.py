"""One thing that someone does, and the truth that a benchmark scores against."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from domain.arrays import Floats
from lidar.geometry import Points
from simulator.home.places import Prop

Pose = Literal["standing", "seated", "in_bed", "kneeling", "on_back", "on_side", "floor_sitting"]
ON_FLOOR: tuple[Pose, ...] = ("on_back", "on_side", "floor_sitting")
ActKind = Literal[
    "rest",
    "limp",  # at rest, and unconscious
    "fumble",  # with the strap, to take it off or put it on
    "unstrapped",  # at rest, while the strap lies on a shelf
    "walk",
    "wheel",
    "pushed",
    "stand_up",
    "sit_down",
    "lie_down",
    "sit_up",
    "turn_over",
    "fall",
    "faint",
    "roll_out",
    "slide",
]
EventKind = Literal[
    "arrest", "fall", "roll_out", "slide", "left_bed", "went_to_bed", "wrong_bed", "sat", "left"
]


@dataclass(frozen=True, kw_only=True, eq=False)
class Act:
    kind: ActKind
    start_s: float
    end_s: float
    path: Points  # of the trunk, evenly spaced in time
    headings: Floats
    poses: tuple[Pose, Pose]  # at its start and its end
    parked: Prop | None = None  # their frame or wheelchair, while they are not using it

    @property
    def still(self) -> bool:
        return self.kind in ("rest", "limp", "fumble", "unstrapped")

    def share(self, t: float) -> float:
        return 0.0 if self.still else min(1, (t - self.start_s) / (self.end_s - self.start_s))

    def place(self, t: float) -> tuple[complex, float]:
        """The trunk's position and heading."""
        index = self.share(t) * (len(self.path) - 1)
        before = int(index)
        after, part = min(before + 1, len(self.path) - 1), index - before
        xy = self.path[before] + part * (self.path[after] - self.path[before])
        turn = self.headings[after] - self.headings[before]
        return complex(xy), float(self.headings[before] + part * turn)

    def times(self) -> Floats:
        return np.linspace(self.start_s, self.end_s, len(self.path))


class Event(NamedTuple):
    """`t` is when a fall lands, an arrest begins, or someone is on their feet or in their seat."""

    kind: EventKind
    person: str
    t: float
    xy: complex
    room: str


class Truth(NamedTuple):
    person: str
    xy: complex
    pose: Pose
    doing: ActKind
    room: str
