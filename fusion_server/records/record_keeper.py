"""Keep the records of a running ward."""

import asyncio
import importlib
import logging
from collections import deque
from contextlib import suppress
from datetime import timedelta
from itertools import islice

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from domain.controls import Configure
from domain.events import Event
from domain.health_samples import HealthSample
from domain.inputs import Stamped
from domain.site import Site
from fusion_server.records.charting import Charting
from fusion_server.records.nights import keep_apnea, last_morning
from fusion_server.records.patches import Patches
from fusion_server.runner.hub import Hub
from fusion_server.store.health_figures import (
    HOUR_S,
    Minute,
    expire_beats,
    recorded_people,
    save_minutes,
)

log = logging.getLogger(__name__)

_UNSAVED_MINUTES = 20_000  # half a day of a full ward, while the database cannot be written
_NIGHTS_CAUGHT_UP = 3


class RecordKeeper:
    """With `tidies`, it also judges each night's apnea, and lets old beats expire."""

    def __init__(self, *, tidies: bool = False) -> None:
        self._tidies = tidies
        self.charting, self.patches = Charting(), Patches()
        self.latest: dict[str, HealthSample] = {}
        self._unsaved: deque[Minute] = deque(maxlen=_UNSAVED_MINUTES)
        self._listed: set[str] = set()

    def add_event(self, event: Event) -> None:
        if isinstance(event, HealthSample):
            self.latest[event.person] = event
            self.charting.add(event)

    def add_input(self, stamped: Stamped) -> None:
        self.patches.add(stamped)
        if isinstance(item := stamped.input, Configure):
            self.note_people(item.site)

    def note_people(self, site: Site) -> None:
        """Someone who has been erased must not be written back from memory."""
        before, self._listed = self._listed, {person.id for person in site.people}
        for person in before - self._listed:
            self.charting.forget(person)
            self.latest.pop(person, None)
            self._unsaved = deque(
                (m for m in self._unsaved if m.person != person), _UNSAVED_MINUTES
            )

    async def save(self, hub: Hub) -> None:
        while minutes := self.charting.take(hub.now(), most=3):
            self._unsaved += minutes
            # HRV needs this a few minutes on, and importing it here would stall the event loop.
            # The wait also lets others run, since a whole ward's minutes end together.
            await asyncio.to_thread(importlib.import_module, "scipy.interpolate")
        while batch := list(islice(self._unsaved, 500)):
            await asyncio.to_thread(save_minutes, hub.db, batch)
            saved = set(map(id, batch))
            while self._unsaved and id(self._unsaved[0]) in saved:
                self._unsaved.popleft()

    async def run(self, hub: Hub) -> None:
        self.note_people(hub.site)
        tidied, failing = None, False
        try:
            while True:
                await asyncio.sleep(1)
                try:
                    await self.save(hub)
                    if self._tidies and tidied != (hour := (hub.now() - 120) // HOUR_S):
                        await asyncio.to_thread(_tidy, hub.db, hub.site, hub.now() - 120)
                        tidied = hour
                    failing = False
                except SQLAlchemyError as error:
                    if not failing:
                        log.error("health records cannot be stored: %s", getattr(error, "orig", ""))
                    failing = True
        except asyncio.CancelledError:
            with suppress(SQLAlchemyError):
                save_minutes(hub.db, [*self._unsaved, *self.charting.take()])
            raise


def _tidy(db: Engine, site: Site, now: float) -> None:
    """Beats expire with the recordings. What was worked out from them stays."""
    for person in recorded_people(db):
        for days in range(_NIGHTS_CAUGHT_UP):
            keep_apnea(db, site, person, last_morning(site, now) - timedelta(days=days))
        expire_beats(db, person, now - site.storage.retention_days * 86400)
