"""What follows when a resident leaves for good, or turns out to be back."""

import asyncio

from domain.alarms import Absence
from domain.controls import Forget
from domain.site_stays import discharged, readmitted
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.store.care_log import departure


class Stays:
    """The care log says who has left. This keeps the site and the audit log in step with it."""

    def __init__(self, hub: Hub) -> None:
        self._hub, self._audit = hub, Audit(hub)

    async def has_left(self, person: str) -> bool:
        return await asyncio.to_thread(departure, self._hub.db, person) is not None

    async def follow(
        self, actor: Actor, person: str, absence: Absence | None, *, had_left: bool
    ) -> None:
        """After a death the strap may still be on, and as a spare it would raise an arrest. So
        only a move frees anything by itself."""
        if absence == "moved_out":
            await self._audit.note(actor, "people.moved_out", person=person)
            await self.discharge(actor, person)
        elif absence == "died":
            await self._audit.note(actor, "people.died", person=person)
        elif had_left:
            hub = self._hub
            before = hub.site.worn_by(person)
            site = await hub.change_site(lambda site: readmitted(site, person, hub.now()))
            await self._audit.note(actor, "people.readmitted", person=person)
            for device in sorted({*site.worn_by(person)} - {*before}):
                await self._audit.note(actor, "device.assigned", device, person)

    async def discharge(self, actor: Actor, person: str) -> None:
        """Free their room, bed, seat and wearables."""
        hub, before = self._hub, self._hub.site
        site = await hub.change_site(lambda site: discharged(site, person, hub.now()))
        vacated = site.person(person).vacated
        if vacated is None or vacated == before.person(person).vacated:
            return
        await self._audit.note(actor, "people.discharged", person=person)
        for device in vacated.devices:
            hub.submit(Forget(device))  # in a drawer, its silence is no fault
            await self._audit.note(actor, "device.returned", device, person)
