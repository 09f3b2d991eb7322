"""Wi-Fi drops. A node that is cut off loses its scans, and keeps what its straps send."""

import math
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from domain.inputs import Stamped
from domain.messages import Nearby, Scan

Drop = tuple[float, float]

_NODE_DROPS_EVERY_S, _NODE_DROP_S = 3600.0, (4.0, 90.0)
_RESTARTS_EVERY_S, _RESTART_S = 4 * 3600.0, 60.0
_IN_ORDER_S, _BACKLOG_SPEED = 30.0, 20.0


def access_point_restarts(duration_s: float, rng: np.random.Generator) -> list[Drop]:
    starts_s = rng.uniform(60, duration_s, rng.poisson(duration_s / _RESTARTS_EVERY_S))
    return [(t, t + _RESTART_S) for t in starts_s]


def node_drops(duration_s: float, rng: np.random.Generator) -> list[Drop]:
    starts_s = rng.uniform(60, duration_s, rng.poisson(duration_s / _NODE_DROPS_EVERY_S))
    return [(t, t + rng.uniform(*_NODE_DROP_S)) for t in starts_s]


def through_wifi(messages: Iterable[Stamped], drops: list[Drop], start: float) -> Iterator[Stamped]:
    """One node's messages, as `node.outbox` sends them: a short backlog goes first, and a long
    one beside the live data."""
    coming = sorted((start + since_s, start + until_s) for since_s, until_s in drops)
    kept: list[Stamped] = []
    backlog: deque[tuple[float, Stamped]] = deque()
    for stamped in messages:
        at = stamped.at
        while coming and coming[0][1] <= at:
            coming.pop(0)
        if coming and coming[0][0] <= at:
            if not isinstance(stamped.input, Scan | Nearby):
                kept.append(stamped)
            continue
        if kept:
            speed = math.inf if at - kept[0].at < _IN_ORDER_S else _BACKLOG_SPEED
            backlog += ((at + (old.at - kept[0].at) / speed, old) for old in kept)
            kept = []
        while backlog and backlog[0][0] <= at:
            _, (made_at, old) = backlog.popleft()
            old.sent += at - made_at
            yield Stamped(at, old)
        yield stamped
