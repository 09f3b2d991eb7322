"""Keep the ECG behind each heart alarm: at once, and again with the seconds that follow."""

import asyncio
from contextlib import suppress

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from domain.alarms import Alarm, AlarmState
from domain.events import Event
from fusion_server.live.display import TRACE_HZ, Display
from fusion_server.store.alarms import Strip, save_strip
from fusion_server.ward.alarms.kinds import KINDS

_RUNS_ON_S = 4.0


class StripKeeper:
    def __init__(self, db: Engine, display: Display) -> None:
        self._db, self._display = db, display
        self.waiting: asyncio.Queue[Alarm] = asyncio.Queue(200)
        self._late: set[str] = set()

    def add_event(self, event: Event) -> None:
        if not isinstance(event, Alarm):
            return
        new = event.state == AlarmState.RAISED or event.id in self._late  # which can become live
        self._late.discard(event.id)
        if event.late:
            if event.is_open:
                self._late.add(event.id)
        elif new and KINDS[event.kind].group == "heart":
            self._enqueue(event)
            asyncio.get_running_loop().call_later(_RUNS_ON_S, self._enqueue, event)

    async def run(self) -> None:
        while True:
            alarm = await self.waiting.get()
            if alarm.person and (ecg := self._display.strip(alarm.wearable or "")):
                start, uv = ecg
                strip = Strip(
                    alarm=alarm.id, person=alarm.person, start=start, rate=TRACE_HZ, uv=uv
                )
                with suppress(SQLAlchemyError):  # the alarm log raises the alarm for that
                    await asyncio.to_thread(save_strip, self._db, strip)

    def _enqueue(self, alarm: Alarm) -> None:
        with suppress(asyncio.QueueFull):
            self.waiting.put_nowait(alarm)
