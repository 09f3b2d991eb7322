"""Log an incident, hold its recordings, and release them."""

import asyncio
import shutil

import msgspec

from domain.errors import InputError, NotFound
from fusion_server.review.opening import read_only_database
from fusion_server.review.retention import stored_files
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit, utc
from fusion_server.services.review.recordings import Reviewed
from fusion_server.store import incidents as store
from fusion_server.store.incidents import Incident, ShownIncident
from recordings import FOLDER

_LONGEST_S = 7 * 86_400


class StorageUse(msgspec.Struct, frozen=True, kw_only=True):
    """In bytes."""

    used: int
    held: int
    budget: float
    free: int
    retention_days: float
    erasures: int  # that the recordings still owe


class Incidents:
    def __init__(self, hub: Hub, audit: Audit, reviewed: Reviewed) -> None:
        self._hub, self._db, self._audit, self._reviewed = hub, hub.db, audit, reviewed

    async def listed(self) -> list[ShownIncident]:
        """A replay of a data folder lists that ward's."""
        data_dir = self._reviewed.data_dir or self._hub.data_dir
        db = self._db if data_dir == self._hub.data_dir else read_only_database(data_dir)
        return await asyncio.to_thread(store.shown_incidents, db)

    async def log(
        self, actor: Actor, *, start: float, end: float, title: str, note: str, person: str | None
    ) -> Incident:
        self._hub.check_changeable()
        now = self._hub.now()
        if not 0 < end - start <= _LONGEST_S:
            raise InputError("An incident must end after it starts, and last no more than a week.")
        if start > now:
            raise InputError("An incident cannot start in the future.")
        incident = Incident(
            start=start,
            end=end,
            title=title,
            note=note,
            person=person,
            logged_by=actor.account,
            logged_at=now,
        )
        saved = await asyncio.to_thread(store.add_incident, self._db, incident)
        assert saved  # only an alarm's own incident can be there already
        detail = f"incident {saved.id}, from {utc(start)} to {utc(end)}"
        await self._audit.note(actor, "incident.logged", detail, person)
        return saved

    async def change(
        self, actor: Actor, number: int, *, held: bool | None, title: str | None, note: str | None
    ) -> Incident:
        """What is None stays as it is."""
        self._hub.check_changeable()
        saved = await asyncio.to_thread(
            store.change_incident,
            self._db,
            number,
            changed_at=self._hub.now(),
            held=held,
            title=title,
            note=note,
        )
        if saved is None:
            raise NotFound("There is no such incident.")
        action = {True: "held", False: "released", None: "edited"}[held]
        await self._audit.note(actor, f"incident.{action}", f"incident {number}", saved.person)
        return saved

    async def storage(self) -> StorageUse:
        return await asyncio.to_thread(self._measure)

    def _measure(self) -> StorageUse:
        data_dir, storage = self._hub.data_dir, self._hub.site.storage
        files = stored_files(data_dir / FOLDER)
        holds = [(i.start, i.end) for i in store.list_incidents(self._db, held_only=True)]
        return StorageUse(
            used=sum(file.size for file in files),
            held=sum(file.size for file in files if file.is_held(holds)),
            budget=storage.budget_gb * 1e9,
            free=shutil.disk_usage(data_dir).free,
            retention_days=storage.retention_days,
            erasures=len(store.pending_erasures(self._db)),
        )
