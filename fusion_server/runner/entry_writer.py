"""Store what only the ward knows of staff's entries: a calibration, and an absence's own end."""

import asyncio
from collections.abc import Callable
from functools import partial

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from domain.alarms import ResidentCare
from domain.events import Event
from domain.health_samples import PostureCalibration
from fusion_server.store.calibrations import save_posture_calibration
from fusion_server.store.staff_entries import note_return

_RETRY_S = 1.0


class EntryWriter:
    def __init__(self, db: Engine, on_trouble: Callable[[bool], None]) -> None:
        self._db, self._on_trouble = db, on_trouble
        self._unsaved: dict[tuple[type, str], Callable[[], None]] = {}  # the newest of each
        self._returned_at: dict[str, float] = {}
        self._wake = asyncio.Event()

    def add_event(self, event: Event) -> None:
        match event:
            case PostureCalibration():
                save = partial(save_posture_calibration, self._db, event)
            case ResidentCare(absence=None, since=float(since)):
                if self._returned_at.get(event.person) == since:  # it is only being repeated
                    return
                self._returned_at[event.person] = since
                save = partial(note_return, self._db, event.person, since)
            case _:
                return
        self._unsaved[type(event), event.person] = save
        self._wake.set()

    async def run(self) -> None:
        while True:
            await self._wake.wait()
            self._wake.clear()
            while self._unsaved:
                key, save = next(iter(self._unsaved.items()))
                try:
                    await asyncio.to_thread(save)
                except SQLAlchemyError:
                    self._on_trouble(True)
                    await asyncio.sleep(_RETRY_S)
                    continue
                self._on_trouble(False)
                if self._unsaved.get(key) is save:
                    del self._unsaved[key]
