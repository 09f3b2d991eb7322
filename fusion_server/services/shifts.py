"""The alarm history, the handover, and the time for which each resident was monitored."""

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import get_args

import msgspec
from sqlalchemy.exc import SQLAlchemyError

from domain.alarms import Alarm, Departure, ResidentCare
from domain.errors import InputError
from fusion_server.live.display import Display
from fusion_server.live.watched_rooms import WatchedRooms
from fusion_server.records.differences import Comparison, comparisons
from fusion_server.records.shifts import Handover, Incident, handover, incidents
from fusion_server.runner.hub import Hub
from fusion_server.store.care_log import departure, latest_absences
from fusion_server.store.health_figures import recorded_people
from fusion_server.store.monitoring import Signal, Span, room_key, save_spans

_MOST_ROWS = 500
_SAVE_EVERY_S = 10
_GAP_S = 5.0


class History(msgspec.Struct, frozen=True, kw_only=True):
    total: int
    incidents: list[Incident]  # the newest


class Standing(msgspec.Struct, frozen=True, kw_only=True):
    """How things are with one resident now."""

    care: ResidentCare | None
    by: str | None  # who last stopped or resumed their monitoring
    alarms: list[Alarm]

    def left_before(self, t: float) -> bool:
        care = self.care
        return care is not None and care.absence in get_args(Departure) and (care.since or 0) < t


class Shifts:
    """A shift is its length in hours, and its end, which None puts at the present."""

    def __init__(self, hub: Hub, display: Display) -> None:
        self._hub, self._db, self._display = hub, hub.db, display
        self._rooms = WatchedRooms(display)

    async def history(
        self, hours: float, end: float | None, person: str | None, *, technical: bool
    ) -> History:
        found = await asyncio.to_thread(incidents, self._db, *self._span(hours, end), person)
        found = [incident for incident in found if technical or not incident.technical]
        return History(total=len(found), incidents=found[:_MOST_ROWS])

    async def handover(self, hours: float, end: float | None) -> Handover:
        return await asyncio.to_thread(handover, self._db, self._hub.site, *self._span(hours, end))

    async def comparisons(self) -> list[Comparison]:
        """Of each resident who has not left, with their own last two weeks."""
        site, now = self._hub.site, self._hub.now()

        def compared() -> list[Comparison]:
            residents = filter(site.is_resident, recorded_people(self._db))
            here = (person for person in residents if departure(self._db, person) is None)
            return [one for person in here for one in comparisons(self._db, site, person, now)]

        return await asyncio.to_thread(compared)

    async def standings(self, people: Iterable[str]) -> dict[str, Standing]:
        absences = await asyncio.to_thread(latest_absences, self._db)
        return {
            person: Standing(
                care=self._display.care.get(person),
                by=absences[person].author if person in absences else None,
                alarms=[alarm for alarm in self._hub.alarms.open() if alarm.person == person],
            )
            for person in people
        }

    async def count_monitored_time(self) -> None:
        """A job. Time that it does not count, as while the server is stopped, was not monitored."""
        spans: dict[tuple[str, Signal], Span] = {}
        while True:
            grown: dict[tuple[str, Signal, float], Span] = {}
            for _ in range(_SAVE_EVERY_S):
                await self._hub.clock.sleep(1)
                for person, signal, t in self._monitored():
                    span = spans.get((person, signal))
                    start = span.start if span and t - span.end < _GAP_S else t
                    spans[person, signal] = grown[person, signal, start] = Span(
                        person, signal, start, t
                    )
            if grown:
                with suppress(SQLAlchemyError):
                    await asyncio.to_thread(save_spans, self._db, list(grown.values()))

    def _monitored(self) -> Iterator[tuple[str, Signal, float]]:
        for person, status in self._display.statuses.items():
            if (care := self._display.care.get(person)) and care.absence:
                continue
            if status.heart_monitored:
                yield person, "heart", status.t
            if status.walking is not None:
                yield person, "motion", status.t
        if devices := self._display.devices:
            for room in self._rooms.now(self._hub.site):
                yield room_key(room), "room", devices.t

    def _span(self, hours: float, end: float | None) -> tuple[float, float]:
        now = self._hub.now()
        end = now if end is None else end
        if end - hours * 3600 > now:
            raise InputError("That shift has not begun.")
        return end - hours * 3600, min(end, now)
