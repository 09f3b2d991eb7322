"""What staff do about an alarm, and what helps them do it."""

import asyncio
from contextlib import suppress
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field
from sqlalchemy.exc import SQLAlchemyError

from formats.alarms import Alarm, AlarmState, StaffOutcome
from formats.events import Event
from fusion_server.api.access import Actor, Permission, needs
from fusion_server.api.care.actions import act, open_alarm
from fusion_server.api.care.guidance import guidance
from fusion_server.api.picture import TRACE_HZ
from fusion_server.api.runtime import CurrentRuntime, Runtime
from fusion_server.store.alarms import Strip, load_strip, save_strip
from fusion_server.ward.alarms.kinds import KINDS

router = APIRouter(prefix="/api/alarms", tags=["alarms"])

Responder = Annotated[Actor, needs(Permission.RESPOND)]
Carer = Annotated[Actor, needs(Permission.CARE)]
_STRIP_RUNS_ON_S = 4.0


class Closing(BaseModel):
    outcome: StaffOutcome | None = None
    note: str = Field(default="", max_length=2000)
    name: str = Field(
        default="", max_length=100, description="Who closed it, where nobody signs in"
    )


@router.get("", dependencies=[needs(Permission.VIEW)])
async def open_alarms(runtime: CurrentRuntime) -> Any:
    return msgspec.to_builtins(runtime.hub.alarms.open())


@router.post("/{alarm_id}/acknowledge", summary="I'm going")
async def acknowledge(alarm_id: str, runtime: CurrentRuntime, actor: Responder) -> Any:
    return msgspec.to_builtins(await act(runtime, alarm_id, "acknowledge", actor.account))


@router.post("/{alarm_id}/attend", summary="I'm here")
async def attend(alarm_id: str, runtime: CurrentRuntime, actor: Responder) -> Any:
    return msgspec.to_builtins(await act(runtime, alarm_id, "attend", actor.account))


@router.post("/{alarm_id}/help", summary="I need help")
async def call_for_help(alarm_id: str, runtime: CurrentRuntime, actor: Responder) -> Any:
    return msgspec.to_builtins(await act(runtime, alarm_id, "help", actor.account))


@router.post("/{alarm_id}/confirm", summary="It is real, and family may be told")
async def confirm(alarm_id: str, runtime: CurrentRuntime, actor: Carer) -> Any:
    return msgspec.to_builtins(await act(runtime, alarm_id, "confirm", actor.account))


@router.post("/{alarm_id}/close")
async def close(
    alarm_id: str, runtime: CurrentRuntime, actor: Carer, closing: Closing | None = None
) -> Any:
    closing = closing or Closing()
    author = actor.account or closing.name.strip() or None
    closed = await act(
        runtime, alarm_id, "close", author, outcome=closing.outcome, note=closing.note.strip()
    )
    return msgspec.to_builtins(closed)


@router.get("/{alarm_id}/guidance", dependencies=[needs(Permission.VIEW)])
async def nearest_help(alarm_id: str, runtime: CurrentRuntime) -> Any:
    picture = runtime.picture
    people = picture.people.people if picture.people else ()
    staff = [track for track, mark in picture.ward_care.marks if mark == "staff"]
    alarm = open_alarm(runtime, alarm_id)
    return await asyncio.to_thread(guidance, alarm, runtime.hub.site, people, staff)


@router.get("/{alarm_id}/strip")
async def strip(
    alarm_id: str, runtime: CurrentRuntime, actor: Annotated[Actor, needs(Permission.VIEW)]
) -> Any:
    """The ECG around the moment of the alarm. Once it is closed, that is a health record."""
    if Permission.RECORDS not in actor.permissions:
        open_alarm(runtime, alarm_id)
    found = await asyncio.to_thread(load_strip, runtime.hub.db, alarm_id)
    if found is None:
        raise HTTPException(404, "No ECG was kept for this alarm.")
    return msgspec.to_builtins(found)


async def background(runtime: Runtime) -> None:
    """Keep the ECG behind each heart alarm: at once, and again with the seconds that follow."""
    raised: asyncio.Queue[Alarm] = asyncio.Queue(200)
    later = asyncio.get_running_loop().call_later
    late: set[str] = set()

    def enqueue(alarm: Alarm) -> None:
        with suppress(asyncio.QueueFull):
            raised.put_nowait(alarm)

    def listen(event: Event) -> None:
        if not isinstance(event, Alarm):
            return
        new = event.state == AlarmState.RAISED or event.id in late  # a late alarm can become live
        late.discard(event.id)
        if event.late:
            if event.is_open:
                late.add(event.id)
        elif new and KINDS[event.kind].group == "heart":
            enqueue(event)
            later(_STRIP_RUNS_ON_S, enqueue, event)

    runtime.hub.event_listeners.append(listen)
    try:
        while True:
            await _keep_strip(runtime, await raised.get())
    finally:
        runtime.hub.event_listeners.remove(listen)


async def _keep_strip(runtime: Runtime, alarm: Alarm) -> None:
    if alarm.person and (ecg := runtime.picture.strip(alarm.wearable or "")):
        kept = Strip(alarm=alarm.id, person=alarm.person, start=ecg[0], rate=TRACE_HZ, uv=ecg[1])
        with suppress(SQLAlchemyError):  # the alarm log raises the alarm for that
            await asyncio.to_thread(save_strip, runtime.hub.db, kept)
