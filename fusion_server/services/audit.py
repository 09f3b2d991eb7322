"""The audit log: who changed or looked at what."""

import asyncio
import csv
import io
import logging
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy.exc import SQLAlchemyError

from domain.spreadsheets import inert
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.store.audit import add_entry, entries

log = logging.getLogger(__name__)


class Audit:
    def __init__(self, hub: Hub) -> None:
        self._hub, self._db = hub, hub.db

    async def note(
        self, actor: Actor, action: str, detail: str = "", person: str | None = None
    ) -> None:
        """`action` reads like "recording.viewed". `detail` may hold ids and times, never a name.

        Care does not wait for a full disk: an entry that cannot be stored goes to the server's log.
        """
        try:
            await asyncio.to_thread(add_entry, self._db, actor.account, action, detail, person)
        except SQLAlchemyError:
            log.error("not in the audit log: %r %s %r %r", actor.account, action, detail, person)

    async def read(self, search: str, before: int | None, limit: int) -> list[dict[str, Any]]:
        return await asyncio.to_thread(entries, self._db, search=search, before=before, limit=limit)

    async def as_csv(self, actor: Actor, search: str) -> bytes:
        await self.note(actor, "audit.exported")
        zone, text = ZoneInfo(self._hub.site.time_zone), io.StringIO()
        writer = csv.writer(text)
        writer.writerow(["time", "account", "action", "person", "detail"])
        for entry in await asyncio.to_thread(entries, self._db, search=search):
            time = datetime.fromtimestamp(entry["t"], zone).isoformat(timespec="seconds")
            cells = (entry[key] or "" for key in ("account", "action", "subject", "detail"))
            writer.writerow([time, *map(inert, cells)])
        return text.getvalue().encode("utf-8-sig")


def utc(t: float) -> str:
    """A time as an entry's detail gives it."""
    return f"{datetime.fromtimestamp(max(t, 0), UTC):%Y-%m-%dT%H:%M:%SZ}"
