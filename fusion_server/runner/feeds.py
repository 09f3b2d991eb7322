"""Pace a stream of inputs into the hub: a simulation in real time, or files at any speed."""

import asyncio
from collections.abc import Iterable

from domain.inputs import Stamped
from fusion_server.runner.hub import Hub


async def feed_live(hub: Hub, inputs: Iterable[Stamped]) -> None:
    """Each input arrives when its time comes. A busy machine does not make it late."""
    for at, item in inputs:
        if (early_s := at - hub.now()) > 0:
            await hub.clock.sleep(early_s)
        hub.feed(Stamped(max(at, hub.fed_at), item))


async def feed_replay(hub: Hub, inputs: Iterable[Stamped], speed: float) -> None:
    """Nothing is shed: a ward that cannot keep up slows the replay down."""
    due, previous = hub.clock.monotonic(), None
    for stamped in inputs:
        step_s = 0.0 if previous is None else min(max(stamped.at - previous, 0.0), 1.0)
        previous = stamped.at
        due = max(due + step_s / speed, hub.clock.monotonic() - 0.5)
        await hub.clock.sleep(max(due - hub.clock.monotonic(), 0))
        while hub.ward.waiting > 100:
            await asyncio.sleep(0.005)
        hub.feed(stamped)
