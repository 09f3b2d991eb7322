"""What goes on holding while a scanner says that its view has not changed."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from lidar.changes import STIRRED_S
from lidar.lookout import Lookout

_BELIEVED_S = 1.2  # over twice the time between two scans that say so
_FOUND_SCANS = 5


@dataclass
class Stillness:
    """Of one scanner."""

    found: dict[int, int] = field(default_factory=dict)  # scans since it last found each track
    said_t: float = -math.inf  # unless a scan with beams came after

    def holds(self, now: float) -> bool:
        return now - self.said_t < _BELIEVED_S

    def carry_on(self, lookout: Lookout, t: float) -> None:
        """Time has passed, and the scanner sees what it saw. Nothing is learnt from that."""
        dt = min(max(t - lookout.t, 0.0), _BELIEVED_S)
        self.said_t = lookout.t = max(t, lookout.t)
        lookout.condition.carry_on(dt)
        if lookout.background.age_s:
            lookout.background.age_s += dt
        lookout.heaps.carry_on(lookout.t)

    def hear(self, silent_s: float) -> None:
        """A scan of either kind has come, this long after the last."""
        self.said_t = -math.inf
        if silent_s > STIRRED_S:  # a change may have come and gone, so the next beams decide
            self.found = dict.fromkeys(self.found, _FOUND_SCANS - 1)

    def note_found(self, tracks: Iterable[int]) -> None:
        """Someone far off or half hidden is not in every scan, so the last few count."""
        lately = {track: n + 1 for track, n in self.found.items() if n + 1 < _FOUND_SCANS}
        self.found = lately | dict.fromkeys(tracks, 0)
