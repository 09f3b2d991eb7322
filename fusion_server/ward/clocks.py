"""A device's clock against ward time, and the continuity of one stream of samples.

The offset is the least delay seen. A clock that jumps forward is followed at once, and one that is
set back only after a while, since until then its messages could be repeats or a backlog.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from domain.messages import DeviceMessage, Scan

LATE_S = 5.0
_MAX_DRIFT = 200e-6
_JUMP_S = 2.0
_SLIP_S = 0.5
_SLIP_RATE = 0.05  # a lag that grows faster than this is a link that cannot keep up
_STEADY_S = 5.0
_HOLES_KEPT = 64
_BURST_PAUSE_S = 0.5


@dataclass
class DeviceClock:
    """The offset is the least delay seen, since a message can be held up but never hurried."""

    offset_s: float | None = None
    heard_at: float = 0.0
    latest_t: float = 0.0
    lag_s: float = 0.0
    lag_since: float | None = None
    ran_backwards: bool = False
    slip: tuple[float, float, float] | None = None  # since when, the first lag and the least
    jumps: int = 0
    steady_since: float = 0.0
    former_s: float | None = None  # a steady offset that the last message alone has overturned
    gained_s: float = 0.0  # on ward time, lately
    catching_up_until: float = -math.inf

    def observe(self, message: DeviceMessage, now: float) -> float:
        """Learn from an arrival, and return what to add to the device's times."""
        left_t = message.last_t if message.sent is None else message.sent
        seen_s = now - left_t
        if self.offset_s is None:
            self.offset_s, self.latest_t, self.steady_since = seen_s, left_t, now
        lag_s, former_s, self.former_s = seen_s - self.offset_s, self.former_s, None
        self._note_gain(-lag_s, message.last_t - message.t, now)
        if former_s is not None and abs(seen_s - former_s) < _SLIP_S:  # it was one wild timestamp
            self.jumps += 1
            self.offset_s, self.latest_t = min(seen_s, former_s), left_t
        elif lag_s < -_JUMP_S or self._was_set_back(lag_s, left_t, now):
            if lag_s < 0 and now - self.steady_since >= _STEADY_S:
                self.former_s = self.offset_s
            self.jumps, self.steady_since = self.jumps + 1, now
            self.offset_s, self.latest_t = seen_s, left_t
            self.lag_since = self.slip = None
        else:
            slipped_s = self._slipped(lag_s, now, 2.0 if isinstance(message, Scan) else 20.0)
            drifted_s = _MAX_DRIFT * (now - self.heard_at)
            self.offset_s = min(seen_s, self.offset_s + slipped_s + drifted_s)
        self.heard_at, self.latest_t = now, max(self.latest_t, left_t)
        return self.offset_s

    def _note_gain(self, ahead_s: float, length_s: float, now: float) -> None:
        """Messages that carry on from each other faster than life are a backlog with no `sent`."""
        self.gained_s = max(self.gained_s - (now - self.heard_at) / 2, 0.0)
        if 0 < ahead_s < length_s + _JUMP_S:
            self.gained_s = min(self.gained_s + ahead_s, 2 * _JUMP_S)
            if self.gained_s > _JUMP_S:
                self.catching_up_until = now + _BURST_PAUSE_S

    def _was_set_back(self, lag_s: float, left_t: float, now: float) -> bool:
        """A backlog catches up. A lag that stays the same is the clock's own."""
        if lag_s < _JUMP_S:
            self.lag_since = None
            return False
        if self.lag_since is None or abs(lag_s - self.lag_s) > 1.0:
            self.lag_s, self.lag_since = lag_s, now
            self.ran_backwards = left_t < self.latest_t
        return now - self.lag_since >= (1.5 if self.ran_backwards else 30.0)

    def _slipped(self, lag_s: float, now: float, patience_s: float) -> float:
        """A lag too small for a jump that never goes: a slow clock, or one set back a little."""
        if not _SLIP_S < lag_s <= _JUMP_S:
            self.slip = None
            return 0.0
        since, first_s, least_s = self.slip or (now, lag_s, lag_s)
        least_s = min(least_s, lag_s)
        if now - since < patience_s:
            self.slip = (since, first_s, least_s)
            return 0.0
        self.slip = None
        return least_s if lag_s - first_s <= _SLIP_RATE * (now - since) else 0.0


class Placement(NamedTuple):
    """Where a block falls in its stream."""

    first: int  # samples before this one are repeats
    stop: int  # and so are those from this one on
    gap_s: float  # missing before `first`
    backlog: bool  # it fills a hole behind data that has already been taken


@dataclass
class StreamCursor:
    """Works in device time, so that a change of offset makes no gap."""

    next_t: float | None = None
    holes: list[tuple[float, float]] = field(default_factory=list)
    backlog_t: float | None = None
    jumps: int = 0
    undone_t: float | None = None  # what comes next if the last block's time was merely wild

    def place(self, t: float, samples: int, rate: float, clock: DeviceClock) -> Placement | None:
        """None if every sample is a repeat."""
        end_t = t + samples / rate
        slack_s = min(0.02, samples / rate / 2)  # timestamps jitter; sample counts do not
        jumped, self.jumps = self.jumps != clock.jumps, clock.jumps
        undone_t, self.undone_t = self.undone_t, None
        if jumped and undone_t is not None and abs(t - undone_t) <= _SLIP_S:
            self.holes = [hole for hole in self.holes if hole[1] <= t]
            self.next_t = t
        # Data that comes faster than life looks like a clock that jumps, but carries straight on.
        if self.next_t is None or (jumped and abs(t - self.next_t) > _SLIP_S):
            gap_s = 0.0 if self.next_t is None else 1.0  # its true length went with the old clock
            if self.next_t is None or t < self.next_t:
                self.holes = [(-math.inf, t)]  # a device may send the present before its backlog
            else:
                self._keep((self.next_t, t))
                self.undone_t = self.next_t + samples / rate
            self.next_t = end_t
            return Placement(0, samples, gap_s, False)
        if end_t <= self.next_t + slack_s:
            return self._fill(t, samples, rate, slack_s)
        ahead_s, previous_t, self.next_t = t - self.next_t, self.next_t, end_t
        if ahead_s > slack_s:
            self._keep((previous_t, t))
            return Placement(0, samples, ahead_s, False)
        return Placement(round(-ahead_s * rate) if ahead_s < -slack_s else 0, samples, 0.0, False)

    def _keep(self, *holes: tuple[float, float]) -> None:
        """The shortest are forgotten first, so that lost packets do not crowd out an outage."""
        self.holes += holes
        while len(self.holes) > _HOLES_KEPT:
            self.holes.remove(min(self.holes, key=lambda hole: hole[1] - hole[0]))

    def _fill(self, t: float, samples: int, rate: float, slack_s: float) -> Placement | None:
        """A block that spans several holes fills the longest."""
        end_t = t + samples / rate
        hole = max(self.holes, key=lambda h: min(end_t, h[1]) - max(t, h[0]), default=(t, t))
        from_t, to_t = max(t, hole[0]), min(end_t, hole[1])
        if to_t - from_t <= slack_s:
            return None
        self.holes.remove(hole)
        self._keep(*(h for h in ((hole[0], from_t), (to_t, hole[1])) if h[1] - h[0] > slack_s))
        gap_s = 0.0 if self.backlog_t is None else min(abs(from_t - self.backlog_t), 3600.0)
        self.backlog_t = to_t
        first, stop = round((from_t - t) * rate), round((to_t - t) * rate)
        if first == stop:
            return None
        return Placement(first, stop, gap_s if gap_s > slack_s else 0.0, True)
