"""The audit log: who changed or looked at what."""

import asyncio
import csv
import io
import logging
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from itertools import islice
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy.exc import SQLAlchemyError

from domain.site import Site
from domain.spreadsheets import inert
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit_words import AuditWords, Worded
from fusion_server.store.audit import add_entry, entries
from fusion_server.store.message_routes import load_routes

log = logging.getLogger(__name__)

_STORED = ("account", "action", "subject", "detail")
_BATCH = 200  # entries read at a time, so that a search of years holds few in memory


@dataclass(frozen=True, kw_only=True)
class AuditSearch:
    text: str = ""  # each of its words must be in an entry, as that is stored or as it is shown
    first_day: date | None = None  # in the home's time zone
    last_day: date | None = None
    before: int | None = None  # a sequence number


class Audit:
    def __init__(self, hub: Hub) -> None:
        self._hub, self._db = hub, hub.db
        self._searching = asyncio.Lock()  # several at once would crowd out the event loop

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

    async def read(self, wanted: AuditSearch, limit: int | None) -> list[dict[str, Any]]:
        """Newest first. Each entry as it is stored, and under `words` as it is shown."""
        site = self._hub.site
        async with self._searching:
            return await asyncio.to_thread(lambda: list(islice(self._found(site, wanted), limit)))

    async def as_csv(self, actor: Actor, wanted: AuditSearch) -> bytes:
        await self.note(actor, "audit.exported")
        async with self._searching:
            return await asyncio.to_thread(self._csv, self._hub.site, wanted)

    def _csv(self, site: Site, wanted: AuditSearch) -> bytes:
        zone, text = ZoneInfo(site.time_zone), io.StringIO()
        writer = csv.writer(text)
        writer.writerow(["time", "account", "action", "person", "detail", "did", "about", "what"])
        for entry in self._found(site, wanted):
            time = datetime.fromtimestamp(entry["t"], zone).isoformat(timespec="seconds")
            cells = [entry[key] or "" for key in _STORED]
            cells += [entry["words"][key] for key in ("did", "about", "detail")]
            writer.writerow([time, *map(inert, cells)])
        return text.getvalue().encode("utf-8-sig")

    def _found(self, site: Site, wanted: AuditSearch) -> Iterator[dict[str, Any]]:
        """Names are not in the database, so it cannot do the search."""
        words = AuditWords(site, {route.id: route.name for route in load_routes(self._db)})
        zone, sought = ZoneInfo(site.time_zone), _folded(wanted.text).split()
        may_be_times = {word for word in sought if re.fullmatch(r"[\d:-]+", word)}

        @lru_cache(maxsize=2000)  # most entries repeat an earlier one
        def judge(*stored: Any) -> tuple[Worded, set[str]]:
            worded = words.entry(*stored)
            text = _folded(" ".join(filter(None, (*worded, *stored))))
            return worded, {word for word in sought if word not in text}

        since, until = _midnight(wanted.first_day, zone), _midnight(wanted.last_day, zone, after=1)
        before = wanted.before
        while batch := entries(self._db, before=before, since=since, until=until, limit=_BATCH):
            before = batch[-1]["sequence"]
            for entry in batch:
                worded, unmet = judge(*(entry[key] for key in _STORED))
                if unmet <= may_be_times and all(
                    word in f"{datetime.fromtimestamp(entry['t'], zone):%F %T}" for word in unmet
                ):
                    yield entry | {"words": worded._asdict()}


def _folded(text: str) -> str:
    """Without case, accents or full-width forms."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _midnight(day: date | None, zone: ZoneInfo, after: int = 0) -> float | None:
    if day is None or day == date.max:
        return None
    return datetime.combine(day + timedelta(days=after), datetime.min.time(), zone).timestamp()


def utc(t: float) -> str:
    """A time as an entry's detail gives it."""
    return f"{datetime.fromtimestamp(max(t, 0), UTC):%Y-%m-%dT%H:%M:%SZ}"
