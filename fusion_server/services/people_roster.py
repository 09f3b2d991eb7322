"""Who lives and works here: the list of them, its import, and their leaving and coming back."""

import asyncio

from msgspec import Struct

from domain.alarms import Departure
from domain.errors import Conflict, NotFound
from domain.files import Upload
from domain.language import t
from domain.site import Person
from domain.site_lists import Choices, PeopleList
from fusion_server.records.usual_rates import RateRange as RateRange
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.daily_care import DailyCare
from fusion_server.services.people_lists import import_list, preview_list, stale_preview
from fusion_server.services.people_stays import Stays
from fusion_server.store.care_log import latest_absences

_DEPARTURES: dict[str, Departure] = {"absence:moved_out": "moved_out", "absence:died": "died"}


class Listed(Struct, frozen=True, kw_only=True):
    person: Person
    wears: list[str]
    left: Departure | None
    left_at: float | None

    @property
    def holds_anything(self) -> bool:
        return bool(self.wears or self.person.room or self.person.bed or self.person.seat)


class Roster:
    def __init__(self, hub: Hub, care: DailyCare) -> None:
        self._hub, self._db, self._care, self._stays = hub, hub.db, care, Stays(hub)

    async def listed(self) -> list[Listed]:
        await self._hub.refresh_site()
        absences = await asyncio.to_thread(latest_absences, self._db)
        ended = {person: e for person, e in absences.items() if e.action in _DEPARTURES}
        site = self._hub.site
        return [
            Listed(
                person=person,
                wears=site.worn_by(person.id),
                left=_DEPARTURES[ended[person.id].action] if person.id in ended else None,
                left_at=ended[person.id].t if person.id in ended else None,
            )
            for person in site.people
        ]

    async def one(self, person: str) -> Listed:
        everyone, wanted = await self.listed(), self._hub.site.id_of(person)
        if found := next((listed for listed in everyone if listed.person.id == wanted), None):
            return found
        raise NotFound("There is no such person.")

    async def discharge(self, actor: Actor, person: str, reason: Departure) -> None:
        """End their monitoring, and free their room, bed, seat and wearables."""
        listed = await self.one(person)
        if listed.left != reason:
            await self._care.stop_monitoring(actor, listed.person.id, reason, None, "")
        await self._stays.discharge(actor, listed.person.id)

    async def readmit(self, actor: Actor, person: str) -> None:
        if (listed := await self.one(person)).left is None:
            raise Conflict(t("They are not recorded as having left."))
        await self._care.resume_monitoring(actor, listed.person.id)

    async def preview(self, file: Upload, choices: Choices) -> PeopleList:
        return (await asyncio.to_thread(preview_list, self._db, file, choices))[1]

    async def import_list(
        self, actor: Actor, file: Upload, choices: Choices, digest: str | None = None
    ) -> PeopleList:
        """With the `digest` of a preview, it does what that showed, or else nothing."""
        site, read = await asyncio.to_thread(preview_list, self._db, file, choices)
        if digest not in (None, read.digest()):
            raise stale_preview()
        await asyncio.to_thread(import_list, self._db, actor.account, site, read)
        await self._hub.refresh_site()
        return read
