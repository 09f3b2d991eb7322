"""Export everything about one person, and let old records expire."""

import asyncio
import shutil
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any

import msgspec
from sqlalchemy import Engine

from domain.errors import NotFound
from domain.site import Site
from fusion_server.live.display import Display
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.services.review.jobs import ReviewJobs
from fusion_server.store.audit import entries
from fusion_server.store.personal import rows_about
from fusion_server.store.retention import expire

_SWEEP_S = 5.0
_EXPIRY_S = 3600.0


class People:
    def __init__(self, hub: Hub, display: Display, audit: Audit, review: ReviewJobs) -> None:
        self._hub, self._db, self._display = hub, hub.db, display
        self._audit, self._review = audit, review
        self._exports = hub.data_dir / "exporting"

    def id_of(self, id_or_number: str) -> str:
        return self._hub.site.id_of(id_or_number)

    async def export(self, actor: Actor, person: str) -> Path:
        """A zip, alone in a folder, which the caller hands to `discard_export` afterwards."""
        await self.check_known(person)
        await self._audit.note(actor, "people.exported", person=person)
        self._exports.mkdir(exist_ok=True)
        path = Path(tempfile.mkdtemp(dir=self._exports)) / "export.zip"
        try:
            await self._review.export_person(person, path)
            await asyncio.to_thread(_add_records, path, self._db, self._hub.site, person)
        except BaseException:
            self.discard_export(path)
            raise
        return path

    def discard_export(self, path: Path) -> None:
        shutil.rmtree(path.parent, ignore_errors=True)

    def discard_exports(self) -> None:
        """A download may have been cut off."""
        shutil.rmtree(self._exports, ignore_errors=True)

    async def expire_records(self) -> None:
        """A job."""
        await asyncio.sleep(_SWEEP_S)  # the ward starts first
        while True:
            await asyncio.to_thread(expire, self._db, self._hub.site, time.time())
            await asyncio.sleep(_EXPIRY_S)

    async def check_known(self, person: str) -> None:
        """A wearable that was never assigned has a record too, though the site does not list it."""
        present = self._hub.site.lists(person) or person in self._display.statuses
        if not present and not await asyncio.to_thread(rows_about, self._db, person):
            raise NotFound("There is no such person.")


def _add_records(path: Path, db: Engine, site: Site, person: str) -> None:
    parts: dict[str, Any] = {
        "profile": site.person(person),
        "wearables": [a for a in site.assignments if a.person == person],
        "records/audit": entries(db, person=person),
    } | {f"records/{table}": rows for table, rows in rows_about(db, person).items()}
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        for name, value in parts.items():
            archive.writestr(f"{name}.json", msgspec.json.format(msgspec.json.encode(value)))
