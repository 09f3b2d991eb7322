"""What staff do about an alarm, and what helps them do it."""

import asyncio
from contextlib import suppress

from msgspec import Struct
from msgspec.structs import replace
from sqlalchemy.exc import SQLAlchemyError

from domain.alarms import Action, Alarm, AlarmAction
from domain.broker import RemoteAction
from domain.errors import Conflict, InputError, NotFound, Unavailable
from domain.site import Resuscitation
from fusion_server.live.aliases import Aliases
from fusion_server.live.display import Display
from fusion_server.live.guidance import Guidance, guidance
from fusion_server.live.news import concerned, finding
from fusion_server.live.visitor_safe import safe_alarm
from fusion_server.notify.chain import may_tell_family
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor, Permission
from fusion_server.services.care_log import NOT_SAVED, log_care
from fusion_server.store.alarms import Strip, load_strip
from fusion_server.store.care_log import Entry, answerers
from fusion_server.store.cursors import revision_time
from fusion_server.ward.alarms.actions import blocks_closing, was_seen
from fusion_server.ward.alarms.kinds import KINDS

_WAIT_S = 10.0
_CHANGED = "This alarm has got worse or come back since you saw it. Look at it again."
_WARD_STOPPED = "The monitor has stopped, so this was not done. Tell the others in person."
_UNSURE = "The monitor has stopped. See whether this was done once it is back."


class AlarmDetails(Struct, frozen=True, kw_only=True):
    who: str | None
    findings: list[str]
    devices: list[str]
    resuscitation: Resuscitation | None  # None unless it is certain who they are


class Alarms:
    def __init__(self, hub: Hub, display: Display, aliases: Aliases) -> None:
        self._hub, self._display, self._aliases = hub, display, aliases

    def open(self, actor: Actor) -> list[Alarm]:
        return [self._as_seen_by(actor, alarm) for alarm in self._hub.alarms.open()]

    async def answer(self, actor: Actor, action: AlarmAction) -> Alarm:
        return self._as_seen_by(actor, await self.act(action, actor.account))

    def details(self, alarm_id: str) -> AlarmDetails:
        named, site = self._open_alarm(alarm_id), self._hub.site
        incident = [alarm for alarm in self._hub.alarms.open() if alarm.incident == named.incident]
        certain = named.person is not None and not named.presumed
        return AlarmDetails(
            who=concerned(named, lambda person: site.person(person).name or person),
            findings=list(dict.fromkeys(map(finding, incident))),
            devices=list(named.devices or filter(None, [named.device])),
            resuscitation=site.person(named.person or "").resuscitation if certain else None,
        )

    async def add_note(self, alarm_id: str, author: str | None, note: str) -> None:
        self._hub.check_changeable()
        if (alarm := self._hub.alarms.latest.get(alarm_id)) is None:
            raise NotFound("There is no such alarm.")
        entry = Entry(
            t=self._hub.now(),
            action="note",
            person=alarm.person,
            incident=alarm.incident,
            author=author,
            note=note,
        )
        await log_care(self._hub.db, entry)

    async def show_who_answered(self) -> None:
        """Run it at the start, and after each answer."""
        incidents = {alarm.incident for alarm in self._hub.alarms.open()}
        with suppress(SQLAlchemyError):
            names = await asyncio.to_thread(answerers, self._hub.db, incidents)
            self._display.name_answerers(names)

    async def act(
        self, action: AlarmAction, author: str | None, *, note: str = "", within_s: float = _WAIT_S
    ) -> Alarm:
        """The ward acts at once. The answer waits until the revision and its author are stored.

        An action that the ward has not taken `within_s` never takes effect.
        """
        hub = self._hub
        hub.check_changeable()
        alarm = self._open_alarm(action.alarm)
        _check_possible(action, alarm)
        entry = Entry(
            t=hub.now(),
            action=action.action,
            person=alarm.person,
            incident=alarm.incident,
            author=author,
            note=note,
        )
        try:
            async with asyncio.timeout(within_s):
                await hub.act(action)
        except TimeoutError:
            raise Unavailable(_WARD_STOPPED) from None
        try:
            async with asyncio.timeout(_WAIT_S):
                while not _is_done(action, alarm, entry.t):
                    alarm = await hub.alarms.stored(alarm.id, alarm.revision + 1)
                    if not _is_done(action, alarm, entry.t) and _has_news(action, alarm):
                        raise Conflict(_CHANGED)
        except TimeoutError:
            raise self._give_up(action, entry.t) from None
        await log_care(hub.db, entry)
        await self.show_who_answered()
        return alarm

    async def act_for_another_ward(self, remote: RemoteAction) -> None:
        """A repeat, or one that the broker kept, must not silence an alarm that has sounded again
        since. Whoever asked sees for themselves if nothing changes."""
        hub, alarm = self._hub, self._open_alarm(remote.alarm)
        if remote.action == "acknowledge" and alarm.calling_since is None:
            return
        seen_t: float | None = alarm.t
        if alarm.revision != remote.revision:
            seen_t = await asyncio.to_thread(revision_time, hub.db, alarm.id, remote.revision)
        if seen_t is None:
            return
        shown = {
            other.id: other.revision
            for other in hub.alarms.open()
            if other.incident == alarm.incident
            and (other.calling_since or other.acknowledged_at or 0.0) <= seen_t
        }
        left_s = _WAIT_S if remote.until is None else min(remote.until - hub.now(), _WAIT_S)
        if alarm.id in shown and left_s > 0:
            action = AlarmAction(alarm=alarm.id, action=remote.action, shown=shown)
            await self.act(action, remote.by, within_s=left_s)

    def _give_up(self, action: AlarmAction, asked_at: float) -> Unavailable:
        """A ward that stopped just then still has the answer in its pipe, so it is taken back."""
        alarm = self._hub.alarms.latest[action.alarm]
        if _is_done(action, alarm, asked_at):
            return Unavailable(NOT_SAVED)
        if action.action in ("acknowledge", "attend") and alarm.calling_since is not None:
            self._hub.submit(replace(action, action="undo"))
            return Unavailable(_WARD_STOPPED)
        return Unavailable(_UNSURE)

    async def nearest_help(self, actor: Actor, alarm_id: str) -> Guidance:
        alarm, people = self._open_alarm(alarm_id), self._display.presences()
        staff = [track for track, mark in self._display.ward_care.marks if mark == "staff"]
        return await asyncio.to_thread(
            guidance, alarm, self._hub.site, people, staff, visitor_safe=actor.visitor_safe
        )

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

    def _as_seen_by(self, actor: Actor, alarm: Alarm) -> Alarm:
        return safe_alarm(alarm, self._aliases) if actor.visitor_safe else alarm


def _check_possible(action: AlarmAction, alarm: Alarm) -> None:
    if _has_news(action, alarm):
        raise Conflict(_CHANGED)
    if action.action == "close" and blocks_closing(alarm):
        raise Conflict(_why_not_closed(alarm))
    if action.tell_family and action.outcome == "false_alarm":
        raise InputError("The family are sent no message about a false alarm.")
    if action.tell_family and not may_tell_family(alarm):
        raise Conflict("No message can go to the family about this alarm. Phone them.")
    if action.action == "undo" and alarm.calling_since is not None:
        raise Conflict("This alarm is calling already.")


def _has_news(action: AlarmAction, alarm: Alarm) -> bool:
    """Calling for help, and confirming, silence nothing."""
    if action.shown is None or action.action in ("help", "confirm"):
        return False
    return not was_seen(alarm, action.shown)


def _is_done(action: AlarmAction, alarm: Alarm, asked_at: float) -> bool:
    """A timer may revise the alarm just before the action does."""
    return not alarm.is_open or (alarm.t >= asked_at and _shows(alarm, action.action))


def _shows(alarm: Alarm, action: Action) -> bool:
    return {
        "acknowledge": alarm.acknowledged_at is not None,
        "attend": alarm.attended_at is not None,
        "help": alarm.needs_help,
        "confirm": alarm.confirmed,
        "close": not alarm.is_open,
        "undo": alarm.calling_since is not None,
    }[action]


def _why_not_closed(alarm: Alarm) -> str:
    if KINDS[alarm.kind].group == "technical":
        return "This alarm clears itself once the fault is mended."
    return "The heart alarm is still going on. If it is false, check the sensor or take it off."
