"""The tracks of a walk, numbered as `export tracks` numbers them."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field

from domain.errors import InputError
from domain.events import People, Presence, Status

LONGEST_S = 3600.0
_SAME_MOMENT_S = 0.5


@dataclass
class Walk:
    frames: list[People] = field(default_factory=list)
    sightings: dict[int, list[tuple[float, Presence]]] = field(default_factory=dict)  # by track
    wearers: set[str] = field(default_factory=set)

    @property
    def span(self) -> tuple[float, float]:
        return self.frames[0].t, self.frames[-1].t

    def seen_at(self, t: float) -> list[Presence]:
        """The tracks in view in the scan that is nearest to this time."""
        after = bisect_left(self.frames, t, key=lambda frame: frame.t)
        frame = min(self.frames[max(after - 1, 0) : after + 1], key=lambda frame: abs(frame.t - t))
        if abs(frame.t - t) > _SAME_MOMENT_S:
            return []
        return [presence for presence in frame.people if presence.seen]


def read_walk(events: Iterable[People | Status]) -> Walk:
    walk = Walk()
    for event in events:
        if isinstance(event, Status):
            walk.wearers.add(event.person)
        elif not walk.frames or event.t >= walk.frames[-1].t:
            walk.frames.append(event)
            check_length(*walk.span)
            for presence in event.people:
                if presence.seen:
                    walk.sightings.setdefault(presence.track, []).append((event.t, presence))
    return walk


def check_length(start: float, end: float) -> None:
    if end - start > LONGEST_S:
        raise InputError(
            f"a walk may last {LONGEST_S / 60:g} minutes at most; choose one with --from and --to"
        )


def apart_m(presence: Presence, x: float, y: float) -> float:
    return math.hypot(presence.x - x, presence.y - y)
