"""Erase a person for good. Each step may be repeated, so a killed erasure is simply run again."""

import asyncio
import logging
import time

import msgspec

from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.devices import Devices
from fusion_server.services.people import People
from fusion_server.services.upkeep.leftovers import known_backups, sweep
from fusion_server.store.erasure_orders import close_order, open_orders, order_erasure
from fusion_server.store.incidents import refuse_if_held, request_erasure
from fusion_server.store.personal import erased_people, purge, remember_erasure

log = logging.getLogger(__name__)

_STRAGGLERS_S = 90.0  # what the ward said of someone as they were erased is stored a little later
_SWEEP_S = 5.0
_AFTER_A_STOP = "It was cut short, and finished later. Backups made before it still hold them."


class Backup(msgspec.Struct, frozen=True, kw_only=True):
    t: float
    file: str


class Erasure:
    def __init__(self, hub: Hub, people: People, devices: Devices) -> None:
        self._hub, self._db, self._people, self._devices = hub, hub.db, people, devices
        self._one_at_a_time = asyncio.Lock()

    async def erase(self, actor: Actor, person: str) -> list[Backup]:
        """Returns the backups that were made before, which only their keeper can delete."""
        async with self._one_at_a_time:
            await self._people.check_known(person)
            await asyncio.to_thread(refuse_if_held, self._db, person)
            await asyncio.to_thread(order_erasure, self._db, person, actor.account)
            await self._carry_out(person, "")
        made = await asyncio.to_thread(known_backups, self._db)
        return [Backup(t=t, file=file) for file, t in made.items()]

    async def run(self) -> None:
        """A job."""
        hub, since = self._hub, 0.0
        await asyncio.to_thread(self._discard_copies)
        while True:
            await self.finish_open_orders()
            await asyncio.sleep(_SWEEP_S)
            now, erased = time.time(), await asyncio.to_thread(erased_people, self._db)
            if recent := [p for p, t in erased.items() if t >= since and not hub.site.lists(p)]:
                for person in recent:
                    hub.alarms.forget(person)
                await asyncio.to_thread(purge, self._db, since)
            since = now - _STRAGGLERS_S

    async def finish_open_orders(self) -> None:
        """Those that a kill, a full disk or a locked database has cut short."""
        async with self._one_at_a_time:
            for person in await asyncio.to_thread(open_orders, self._db):
                await self._carry_out(person, _AFTER_A_STOP)
                backups = ", ".join(await asyncio.to_thread(known_backups, self._db)) or "none"
                log.warning("finished erasing %r. Backups to delete: %s", person, backups)

    async def _carry_out(self, person: str, detail: str) -> None:
        hub, db = self._hub, self._db
        await asyncio.to_thread(remember_erasure, db, person)
        names = {person, *(assignment.device for assignment in hub.site.assignments)}
        await self._devices.cut_off(
            sorted(name for name in names if hub.site.wearer(name, hub.now()) == person)
        )
        await hub.change_site(lambda site: site.without_person(person))
        await asyncio.to_thread(request_erasure, db, person, hub.now())
        hub.alarms.forget(person)
        await asyncio.to_thread(self._discard_copies)
        await asyncio.to_thread(purge, db, time.time() - _STRAGGLERS_S, rewrite=True)
        await asyncio.to_thread(close_order, db, person, detail)

    def _discard_copies(self) -> None:
        self._people.discard_exports()
        sweep(self._hub.data_dir, self._db)
