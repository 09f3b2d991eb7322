"""The tracks that staff have marked as staff, as a visitor or as escorted."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

from domain.alarms import Mark

_ESCORT_LASTS_S = 1800.0


@dataclass
class TrackMarks:
    by_track: dict[int, Mark] = field(default_factory=dict)
    until: dict[int, float] = field(default_factory=dict)

    def mark(self, track: int, mark: Mark | None, now: float) -> None:
        if mark is None:
            self.by_track.pop(track, None)
            self.until.pop(track, None)
        else:
            self.by_track[track] = mark
            self.until[track] = now + _ESCORT_LASTS_S if mark == "escorted" else math.inf

    def drop_for_residents(self, tracks: Collection[int]) -> None:
        """A figure that turns out to be a resident is no visitor, and is held to the rules."""
        for track in tracks:
            if self.by_track.get(track) in ("visitor", "staff"):
                del self.by_track[track], self.until[track]

    def expire(self, present: Collection[int], now: float) -> None:
        self.until = {track: t for track, t in self.until.items() if track in present and now < t}
        self.by_track = {track: m for track, m in self.by_track.items() if track in self.until}
