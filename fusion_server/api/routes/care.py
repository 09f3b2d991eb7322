"""Ordinary days: pausing a resident's monitoring, drills, marks and the audio pause."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from formats.alarms import (
    TIMED_ABSENCES,
    Absence,
    AccountFor,
    CareControl,
    Evacuate,
    Mark,
    MarkTrack,
    PauseAudio,
    StartPractice,
    Turned,
)
from fusion_server.api.access import Actor, Permission, needs
from fusion_server.api.care.actions import log, require_live, require_person
from fusion_server.api.runtime import CurrentRuntime, Runtime
from fusion_server.store.care_log import Entry, latest_absences
from fusion_server.store.staff_entries import absence_of

router = APIRouter(prefix="/api/care", tags=["care"])

Responder = Annotated[Actor, needs(Permission.RESPOND)]
Carer = Annotated[Actor, needs(Permission.CARE)]
_USUAL_MINUTES = {"washing": 45.0, "charging": 120.0, "declining": 240.0}


class Away(BaseModel):
    reason: Absence
    minutes: float | None = Field(None, gt=0, le=14 * 24 * 60)
    note: str = Field("", max_length=2000)


class Evacuation(BaseModel):
    minutes: float = Field(30, gt=0, le=240)


class Practice(BaseModel):
    person: str | None = None


class Marking(BaseModel):
    mark: Mark | None


@router.put("/residents/{person}/absence", status_code=204)
async def stop_monitoring(person: str, away: Away, runtime: CurrentRuntime, actor: Carer) -> None:
    require_person(runtime, person)
    now = runtime.hub.now()
    minutes = away.minutes or (_USUAL_MINUTES[away.reason] if away.reason in TIMED_ABSENCES else 0)
    if minutes and away.reason in ("moved_out", "died"):
        raise HTTPException(422, "This reason ends monitoring, so it takes no time limit.")
    entry = Entry(
        t=now,
        action=f"absence:{away.reason}",
        person=person,
        author=actor.account,
        note=away.note.strip(),
        until=now + minutes * 60 if minutes else None,
    )
    await _set_absence(runtime, person, entry)


@router.delete("/residents/{person}/absence", status_code=204)
async def resume_monitoring(person: str, runtime: CurrentRuntime, actor: Carer) -> None:
    require_person(runtime, person)
    entry = Entry(t=runtime.hub.now(), action="resume", person=person, author=actor.account)
    await _set_absence(runtime, person, entry)


@router.post("/residents/{person}/turned", status_code=204)
async def turned(person: str, runtime: CurrentRuntime, actor: Carer) -> None:
    require_person(runtime, person)
    await _do(runtime, actor, Turned(person=person), "turned", person)


@router.put("/audio-pause", status_code=204)
async def pause_audio(runtime: CurrentRuntime, actor: Responder) -> None:
    await _do(runtime, actor, PauseAudio(True), "audio_paused")


@router.delete("/audio-pause", status_code=204)
async def resume_audio(runtime: CurrentRuntime, actor: Responder) -> None:
    await _do(runtime, actor, PauseAudio(False), "audio_resumed")


@router.put("/evacuation", status_code=204)
async def evacuate(evacuation: Evacuation, runtime: CurrentRuntime, actor: Carer) -> None:
    await _do(runtime, actor, Evacuate(evacuation.minutes * 60), "evacuation_started")


@router.delete("/evacuation", status_code=204)
async def end_evacuation(runtime: CurrentRuntime, actor: Responder) -> None:
    await _do(runtime, actor, Evacuate(0), "evacuation_ended")


@router.put("/evacuation/safe/{person}", status_code=204)
async def account_for(person: str, runtime: CurrentRuntime, actor: Responder) -> None:
    require_person(runtime, person)
    if runtime.picture.ward_care.evacuation_until is None:
        raise HTTPException(409, "There is no evacuation.")
    await _do(runtime, actor, AccountFor(person=person), "accounted_for", person)


@router.delete("/evacuation/safe/{person}", status_code=204)
async def unaccount_for(person: str, runtime: CurrentRuntime, actor: Responder) -> None:
    require_person(runtime, person)
    await _do(runtime, actor, AccountFor(person=person, safe=False), "unaccounted_for", person)


@router.post("/practice", status_code=204)
async def practise(practice: Practice, runtime: CurrentRuntime, actor: Responder) -> None:
    if practice.person is not None:
        require_person(runtime, practice.person)
    await _do(runtime, actor, StartPractice(person=practice.person), "practice")


@router.put("/tracks/{track}/mark", status_code=204)
async def mark_track(
    track: int, marking: Marking, runtime: CurrentRuntime, actor: Responder
) -> None:
    people = runtime.picture.people.people if runtime.picture.people else ()
    presence = next((p for p in people if p.track == track), None)
    if presence is None:
        raise HTTPException(404, "That person is no longer on the map.")
    control = MarkTrack(track=track, mark=marking.mark)
    await _do(runtime, actor, control, f"mark:{marking.mark or 'none'}", presence.person)


async def _do(
    runtime: Runtime, actor: Actor, control: CareControl, action: str, person: str | None = None
) -> None:
    require_live(runtime)
    runtime.hub.submit(control)
    now = runtime.hub.now()
    until = now + control.for_s if isinstance(control, Evacuate) and control.for_s else None
    await log(
        runtime, Entry(t=now, action=action, person=person, author=actor.account, until=until)
    )


async def _set_absence(runtime: Runtime, person: str, entry: Entry) -> None:
    """Stored first, so that nobody goes unmonitored with no record of who said so."""
    require_live(runtime)
    await log(runtime, entry)
    runtime.picture.absent_by[person] = entry.author
    runtime.hub.submit(absence_of(person, entry))


async def background(runtime: Runtime) -> None:
    stored = await asyncio.to_thread(latest_absences, runtime.hub.db)
    runtime.picture.absent_by |= {person: entry.author for person, entry in stored.items()}
