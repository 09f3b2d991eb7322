"""Notice that two devices send one stream under one name.

The second covers time that the first has covered already, with other samples, and keeps pace with
it. A repeat has the same samples, and a backlog catches up.
"""

import math
from collections import deque
from dataclasses import dataclass, field

from domain.messages import Ecg, Imu, Rr
from fusion_server.ward.clocks import LATE_S

Block = Ecg | Imu | Rr

_BLOCKS_KEPT = 100
_SAMPLES_COMPARED = 8
_JITTER_S = 0.05
_SAME_LAG_S = 1.0
_SURE_AFTER_S, _LATE_SURE_AFTER_S = 3.0, 10.0  # a slow backlog takes longer to give itself away
_SHARE_TWICE = 0.75


@dataclass
class _Overlap:
    """A run of blocks that lie over earlier ones."""

    lag_s: float
    since: float
    until: float
    covered_s: float = 0.0


@dataclass
class SecondSender:
    recent: deque[Block] = field(default_factory=lambda: deque(maxlen=_BLOCKS_KEPT))
    front_t: float = -math.inf
    front_at: float = -math.inf
    jumps: int = 0
    overlap: _Overlap | None = None
    heard_at: float = -math.inf

    def is_from_second(self, block: Block, jumps: int, now: float, *, late: bool) -> bool:
        if isinstance(block, Rr) and not len(block.ms):  # it covers no time, but lies in the next
            return False
        if jumps != self.jumps:
            self.jumps, self.front_t = jumps, -math.inf
        twice_s = min(block.last_t, self.front_t) - block.t
        doubled = twice_s > _JITTER_S and self._adds_to_overlap(block, twice_s, now, late=late)
        if doubled:
            self.heard_at = now
        if block.last_t <= self.front_t + _JITTER_S / 2:
            return doubled
        self.front_t, self.front_at = block.last_t, now
        self.recent.append(block)
        return False

    def _adds_to_overlap(self, block: Block, twice_s: float, now: float, *, late: bool) -> bool:
        said_late = block.sent is not None and block.sent - block.last_t > LATE_S
        if said_late or any(_repeats(block, earlier) for earlier in reversed(self.recent)):
            return False
        lag_s, run = now - block.last_t, self.overlap
        if run is None or abs(lag_s - run.lag_s) > _SAME_LAG_S or now - run.until > LATE_S:
            self.overlap = _Overlap(lag_s, since=now, until=now)
            return False
        run.until, run.covered_s = now, run.covered_s + twice_s
        lasted_s = now - run.since
        return (
            lasted_s >= (_LATE_SURE_AFTER_S if late else _SURE_AFTER_S)
            and run.covered_s >= _SHARE_TWICE * lasted_s
            and self.front_at > max(run.since, now - LATE_S)
        )


def _repeats(block: Block, earlier: Block) -> bool:
    if not earlier.t - _JITTER_S <= block.t <= earlier.last_t + _JITTER_S:
        return False
    samples, before = (b.ms if isinstance(b, Rr) else b.samples for b in (block, earlier))
    return samples[:_SAMPLES_COMPARED].tobytes() in before.tobytes()
