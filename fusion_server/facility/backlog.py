"""Tell live device messages from those that the broker kept while this ward was away.

The lasting subscription delivers in order, so after a gap the present would wait behind the past.
Until it has caught up, a second subscription, for which nothing is kept, brings the present.
"""

import asyncio
from collections import OrderedDict
from typing import Literal

_REMEMBERED = 100_000  # minutes of a large ward's messages
_CAUGHT_UP_S = 1.0

Route = Literal["live", "kept"]


class Backlog:
    def __init__(self) -> None:
        self.caught_up = asyncio.Event()
        self._first_seen: OrderedDict[int, float] = OrderedDict()

    def route_of(self, payload: bytes, qos: int, now: float) -> Route | None:
        """None for a message that has come already."""
        mark = hash(payload)
        if (seen_at := self._first_seen.get(mark)) is not None:
            if qos > 0 and now - seen_at < _CAUGHT_UP_S:
                self.caught_up.set()
            return None
        self._first_seen[mark] = now
        if len(self._first_seen) > _REMEMBERED:
            self._first_seen.popitem(last=False)
        return "kept" if qos > 0 and not self.caught_up.is_set() else "live"
