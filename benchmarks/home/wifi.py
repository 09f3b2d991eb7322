"""Wi-Fi drops. A node that is cut off loses its scans, and keeps what its straps send."""

from collections.abc import Iterable, Iterator

import numpy as np

from domain.inputs import Stamped
from domain.messages import DeviceMessage, Nearby, Scan

Drop = tuple[float, float]

_NODE_DROPS_EVERY_S, _NODE_DROP_S = 3600.0, (4.0, 90.0)
_RESTARTS_EVERY_S, _RESTART_S = 4 * 3600.0, 60.0


def access_point_restarts(duration_s: float, rng: np.random.Generator) -> list[Drop]:
    starts_s = rng.uniform(60, duration_s, rng.poisson(duration_s / _RESTARTS_EVERY_S))
    return [(t, t + _RESTART_S) for t in starts_s]


def node_drops(duration_s: float, rng: np.random.Generator) -> list[Drop]:
    starts_s = rng.uniform(60, duration_s, rng.poisson(duration_s / _NODE_DROPS_EVERY_S))
    return [(t, t + rng.uniform(*_NODE_DROP_S)) for t in starts_s]


def through_wifi(messages: Iterable[Stamped], drops: list[Drop], start: float) -> Iterator[Stamped]:
    """One node's messages. Those that it kept arrive in order when it is back."""
    coming = sorted((start + since_s, start + until_s) for since_s, until_s in drops)
    kept: list[tuple[float, DeviceMessage]] = []
    for at, message in messages:
        while coming and coming[0][1] <= at:
            coming.pop(0)
        if coming and coming[0][0] <= at:
            if not isinstance(message, Scan | Nearby):
                kept.append((at, message))
            continue
        for due, old in kept:
            old.sent += at - due
            yield Stamped(at, old)
        kept.clear()
        yield Stamped(at, message)
