"""Store alarm events behind the live stream, so that a slow database delays no alarm."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable
from itertools import islice

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from domain.alarms import Alarm
from fusion_server.store.alarms import latest_alarms, save_alarms

log = logging.getLogger(__name__)

_CLOSED_KEPT = 500  # enough to outdate any alarm that a checkpoint still holds open


class AlarmLog:
    def __init__(self, db: Engine, on_trouble: Callable[[bool], None]) -> None:
        self._db, self._on_trouble = db, on_trouble
        self.latest = {alarm.id: alarm for alarm in latest_alarms(db)}
        self._unsaved: deque[Alarm] = deque()
        self._changed = asyncio.Condition()
        self._wake = asyncio.Event()

    def open(self) -> list[Alarm]:
        return [alarm for alarm in self.latest.values() if alarm.is_open]

    def add(self, alarm: Alarm) -> bool:
        """False for a revision that is already known."""
        known = self.latest.get(alarm.id)
        if known and known.revision >= alarm.revision:
            return False
        self.latest[alarm.id] = alarm
        for old in [a for a in self.latest.values() if not a.is_open][:-_CLOSED_KEPT]:
            del self.latest[old.id]
        self._unsaved.append(alarm)
        self._wake.set()
        return True

    def forget(self, person: str) -> None:
        """Drop an erased person's alarms, stored or not."""
        self.latest = {key: alarm for key, alarm in self.latest.items() if alarm.person != person}
        self._unsaved = deque(alarm for alarm in self._unsaved if alarm.person != person)

    async def stored(self, alarm_id: str, revision: int) -> Alarm:
        """Wait until the alarm has reached `revision`, and that is on disk."""
        async with self._changed:
            await self._changed.wait_for(
                lambda: (
                    self.latest[alarm_id].revision >= revision
                    and all(alarm.id != alarm_id for alarm in self._unsaved)
                )
            )
        return self.latest[alarm_id]

    async def run(self) -> None:
        failing = False
        while True:
            await self._wake.wait()
            self._wake.clear()
            while batch := list(islice(self._unsaved, 200)):
                saved = await self._save(batch, quietly=failing)
                if failing == saved:
                    failing = not saved
                    self._on_trouble(failing)
                if failing:
                    await asyncio.sleep(1)

    async def _save(self, batch: list[Alarm], *, quietly: bool) -> bool:
        try:
            await asyncio.to_thread(save_alarms, self._db, batch)
        except SQLAlchemyError as error:
            if not quietly:
                log.error("alarms cannot be stored: %s", getattr(error, "orig", error))
            return False
        saved = set(map(id, batch))
        self._unsaved = deque(alarm for alarm in self._unsaved if id(alarm) not in saved)
        async with self._changed:
            self._changed.notify_all()
        return True
