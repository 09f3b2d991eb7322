"""Tell the ward what the record now says is due. At each start it is told afresh."""

import asyncio

from fusion_server.runner.hub import Hub
from fusion_server.store.staff_entries import rounds_recorded


class Reminders:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._in_turn = asyncio.Lock()  # or an older reading might reach the ward last

    async def refresh(self, person: str) -> None:
        async with self._in_turn:
            self._hub.submit(await asyncio.to_thread(rounds_recorded, self._hub.db, person))
