"""What goes next by a route, so that a storm of lesser alarms never holds up an arrest.

An ntfy server gives a sender 60 requests, and then one every 5 s. The ward keeps the same count,
and lesser messages leave the last of it to graver ones.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import IntEnum

from fusion_server.notify.wording import is_arrest
from fusion_server.store.outbox import Delivery

_BURST = 60.0
_ONE_MORE_S = 5.0
_LISTED = 35
LIST_EVERY_S = 20.0


class Urgency(IntEnum):
    ARREST = 0
    HIGH_CALL = 1
    HIGH_NEWS = 2  # who is going, or that it is closed
    LESSER_CALL = 3
    LESSER_NEWS = 4


_NEEDS = {  # of the allowance, beyond what is kept for an arrest
    Urgency.HIGH_CALL: 10,
    Urgency.HIGH_NEWS: 5,
    Urgency.LESSER_CALL: 25,
    Urgency.LESSER_NEWS: 30,
}
_LIST_NEEDS = {Urgency.HIGH_CALL: 1, Urgency.LESSER_CALL: 5}
_MOST_KEPT = 20


def urgency(delivery: Delivery) -> Urgency:
    alarm = delivery.news.alarm
    calling = alarm.is_open and alarm.acknowledged_at is None
    if alarm.priority != "high":
        return Urgency.LESSER_CALL if calling else Urgency.LESSER_NEWS
    if not calling:
        return Urgency.HIGH_NEWS
    return Urgency.ARREST if is_arrest(alarm) else Urgency.HIGH_CALL


def gravest_first(waiting: Sequence[Delivery]) -> list[Delivery]:
    """Equals keep their order, and so do each alarm's revisions."""
    gravest: dict[str, Urgency] = {}
    for delivery in waiting:
        before = gravest.get(delivery.alarm, Urgency.LESSER_NEWS)
        gravest[delivery.alarm] = min(before, urgency(delivery))
    return sorted(waiting, key=lambda delivery: gravest[delivery.alarm])


@dataclass
class Allowance:
    """How many more requests one server is thought to take. Its routes share this."""

    phones: int = 1  # a request for each is kept for an arrest
    exempt: bool = False
    _has_refused: bool = False
    _left: float = _BURST
    _counted_at: float = -math.inf

    def left(self, now: float) -> float:
        return min(self._left + (now - self._counted_at) / _ONE_MORE_S, _BURST)

    def spend(self, now: float, requests: float = 1) -> None:
        self._left, self._counted_at = max(self.left(now) - requests, 0.0), now

    def note_refusal(self, now: float) -> None:
        """Whatever its address says, this server has a limit."""
        self._left, self._counted_at, self._has_refused = 0.0, now, True

    def spare(self, now: float) -> float:
        if self.exempt and not self._has_refused:
            return math.inf
        return self.left(now) - min(self.phones, _MOST_KEPT)

    def covers(self, need: Urgency, now: float) -> bool:
        return need is Urgency.ARREST or self.spare(now) >= _NEEDS[need]


def next_batch(
    waiting: Sequence[Delivery], allowance: Allowance, now: float, just_listed: Collection[str]
) -> list[Delivery]:
    """What the next message holds. A call that cannot go alone is listed with the others.

    For the recipients in `just_listed`, only a high alarm starts another list.
    """
    for delivery in waiting:
        need = urgency(delivery)
        if allowance.covers(need, now):
            return [delivery]
        may_list = need is Urgency.HIGH_CALL or delivery.recipient not in just_listed
        if may_list and allowance.spare(now) >= _LIST_NEEDS.get(need, math.inf):
            calls = [
                other
                for other in waiting
                if other.recipient == delivery.recipient
                and urgency(other) in (Urgency.HIGH_CALL, Urgency.LESSER_CALL)
            ]
            return gravest_first(calls)[:_LISTED]
    return []
