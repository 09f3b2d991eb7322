"""Hand on one stream's messages in order of time. One that comes in its turn never waits."""

import math
from bisect import insort
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from domain.messages import Ecg, Imu, Message
from fusion_server.ward.clocks import LATE_S, DeviceClock

_JITTER_S = 0.02
_OVERTAKING_LASTS_S = 60.0
_BACKLOG_QUIET_S, _BACKLOG_WAITS_S = 3.0, 10.0
_BACKLOG_STEP = 50  # messages at a time, so that live ones are not held up


class Arrival(NamedTuple):
    message: Message
    offset_s: float  # from the device's clock to ward time
    at: float

    def is_late(self, now: float) -> bool:
        return now - (self.message.last_t + self.offset_s) > LATE_S


def _time(arrival: Arrival) -> float:
    return arrival.message.t


@dataclass
class Sorter:
    waiting: list[Arrival] = field(default_factory=list)
    backwards: list[Arrival] = field(default_factory=list)  # a backlog that comes newest first
    turned: deque[Arrival] = field(default_factory=deque)  # the same, put in order
    newest_t: float = -math.inf  # these three are on the device's clock
    next_t: float = -math.inf
    late_t: float = -math.inf
    overtaken_at: float = -math.inf
    jumps: int = 0

    @property
    def is_holding(self) -> bool:
        return bool(self.waiting or self.backwards or self.turned)

    def add(self, arrival: Arrival, clock: DeviceClock) -> None:
        t, now = arrival.message.t, arrival.at
        if self.jumps != clock.jumps:
            self.jumps, self.newest_t, self.next_t, self.late_t = clock.jumps, t, t, -math.inf
        if arrival.is_late(now):
            if self.backwards or t < self.late_t:
                self.backwards.append(arrival)
                return
            self.late_t = t
        elif t < self.newest_t:
            self.overtaken_at = now
        self.newest_t = max(self.newest_t, t)
        insort(self.waiting, arrival, key=_time)

    def take(self, clock: DeviceClock, now: float, *, everything: bool = False) -> list[Arrival]:
        ready = []
        while self.waiting:
            first = self.waiting[0]
            if clock.catching_up_until > first.at:  # the burst has shown how old its start was
                first = first._replace(offset_s=min(first.offset_s, clock.offset_s or 0.0))
            if not (everything or first.is_late(now)) and self._must_wait(first, clock, now):
                break
            del self.waiting[0]
            self.next_t = max(self.next_t, first.message.last_t)
            ready.append(first)
        if self.backwards and (everything or self._is_backlog_due(now)):
            self.turned += sorted(self.backwards, key=_time)
            self.backwards = []
        step = len(self.turned) if everything else min(len(self.turned), _BACKLOG_STEP)
        return ready + [self.turned.popleft() for _ in range(step)]

    def _must_wait(self, arrival: Arrival, clock: DeviceClock, now: float) -> bool:
        """Until its age is known, or for the block before it, if blocks overtake on this link."""
        if now < clock.catching_up_until:
            return True
        block = arrival.message
        if not isinstance(block, Ecg | Imu) or now - self.overtaken_at > _OVERTAKING_LASTS_S:
            return False
        skips = block.t - self.next_t > 1 / block.rate + _JITTER_S
        return skips and now - arrival.at < min(1.0 + block.last_t - block.t, LATE_S / 2)

    def _is_backlog_due(self, now: float) -> bool:
        first, last = self.backwards[0], self.backwards[-1]
        return now - last.at >= _BACKLOG_QUIET_S or now - first.at >= _BACKLOG_WAITS_S
