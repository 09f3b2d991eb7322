"""What staff do about an alarm, and what helps them do it."""

import asyncio

from domain.alarms import Action, Alarm, AlarmAction, StaffOutcome
from domain.errors import Conflict, NotFound, Unavailable
from fusion_server.live.display import Display
from fusion_server.live.guidance import Guidance, guidance
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor, Permission
from fusion_server.services.care_log import NOT_SAVED, log_care
from fusion_server.store.alarms import Strip, load_strip
from fusion_server.store.care_log import Entry
from fusion_server.ward.alarms.book import blocks_closing
from fusion_server.ward.alarms.kinds import KINDS

_SAVED_WITHIN_S = 10.0


class Alarms:
    def __init__(self, hub: Hub, display: Display) -> None:
        self._hub, self._display = hub, display

    def open(self) -> list[Alarm]:
        return self._hub.alarms.open()

    async def act(
        self,
        alarm_id: str,
        action: Action,
        author: str | None,
        *,
        outcome: StaffOutcome | None = None,
        note: str = "",
    ) -> Alarm:
        """The ward acts at once. The answer waits until the revision and its author are stored."""
        hub = self._hub
        hub.check_changeable()
        alarm = self._open_alarm(alarm_id)
        if action == "close" and blocks_closing(alarm):
            raise Conflict(_why_not_closed(alarm))
        entry = Entry(
            t=hub.now(),
            action=action,
            person=alarm.person,
            incident=alarm.incident,
            author=author,
            note=note,
        )
        hub.submit(AlarmAction(alarm=alarm_id, action=action, outcome=outcome))
        try:
            async with asyncio.timeout(_SAVED_WITHIN_S):
                while alarm.is_open and (alarm.t < entry.t or not _shows(alarm, action)):
                    alarm = await hub.alarms.stored(alarm_id, alarm.revision + 1)
        except TimeoutError:
            raise Unavailable(NOT_SAVED) from None
        await log_care(hub.db, entry)
        return alarm

    async def nearest_help(self, alarm_id: str) -> Guidance:
        alarm, people = self._open_alarm(alarm_id), self._display.presences()
        staff = [track for track, mark in self._display.ward_care.marks if mark == "staff"]
        return await asyncio.to_thread(guidance, alarm, self._hub.site, people, staff)

    async def strip(self, actor: Actor, alarm_id: str) -> Strip:
        """Once the alarm is closed, its ECG is a health record."""
        if Permission.RECORDS not in actor.permissions:
            self._open_alarm(alarm_id)
        if (found := await asyncio.to_thread(load_strip, self._hub.db, alarm_id)) is None:
            raise NotFound("No ECG was kept for this alarm.")
        return found

    def _open_alarm(self, alarm_id: str) -> Alarm:
        alarm = self._hub.alarms.latest.get(alarm_id)
        if alarm is None or not alarm.is_open:
            raise NotFound("This alarm is not open.")
        return alarm


def _shows(alarm: Alarm, action: Action) -> bool:
    """A timer may revise the alarm just before the action does."""
    return {
        "acknowledge": alarm.acknowledged_at is not None,
        "attend": alarm.attended_at is not None,
        "help": alarm.needs_help,
        "confirm": alarm.confirmed,
        "close": not alarm.is_open,
    }[action]


def _why_not_closed(alarm: Alarm) -> str:
    if KINDS[alarm.kind].group == "technical":
        return "This alarm clears itself once the fault is mended."
    return (
        "The heart alarm is still going on. If it is false, check the sensor or pause monitoring."
    )
