"""Ordinary days: pausing a resident's monitoring, drills, marks and the audio pause."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, Field

from domain.alarms import Absence, Mark
from fusion_server.api.dependencies import KnownAliases, ShownPerson, provided
from fusion_server.api.guards import AnyResponder, Carer, Responder
from fusion_server.services.daily_care import DailyCare

router = APIRouter(prefix="/api/care", tags=["care"])
Service = Annotated[DailyCare, provided(lambda services: services.care)]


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
async def stop_monitoring(person: ShownPerson, away: Away, care: Service, actor: Carer) -> None:
    await care.stop_monitoring(actor, person, away.reason, away.minutes, away.note)


@router.delete("/residents/{person}/absence", status_code=204)
async def resume_monitoring(person: ShownPerson, care: Service, actor: Carer) -> None:
    await care.resume_monitoring(actor, person)


@router.post("/residents/{person}/turned", status_code=204)
async def turned(person: ShownPerson, care: Service, actor: Carer) -> None:
    await care.note_turn(actor, person)


@router.put("/audio-pause", status_code=204)
async def pause_audio(care: Service, actor: AnyResponder) -> None:
    await care.pause_audio(actor, paused=True)


@router.delete("/audio-pause", status_code=204)
async def resume_audio(care: Service, actor: AnyResponder) -> None:
    await care.pause_audio(actor, paused=False)


@router.put("/evacuation", status_code=204)
async def evacuate(evacuation: Evacuation, care: Service, actor: Carer) -> None:
    await care.evacuate(actor, evacuation.minutes)


@router.delete("/evacuation", status_code=204)
async def end_evacuation(care: Service, actor: AnyResponder) -> None:
    await care.end_evacuation(actor)


@router.put("/evacuation/safe/{person}", status_code=204)
async def account_for(person: ShownPerson, care: Service, actor: AnyResponder) -> None:
    await care.account_for(actor, person, safe=True)


@router.delete("/evacuation/safe/{person}", status_code=204)
async def unaccount_for(person: ShownPerson, care: Service, actor: AnyResponder) -> None:
    await care.account_for(actor, person, safe=False)


@router.post("/practice", status_code=204)
async def practise(
    practice: Practice, care: Service, aliases: KnownAliases, actor: AnyResponder
) -> None:
    await care.practise(actor, practice.person and aliases.meant(practice.person))


@router.put("/tracks/{track}/mark", status_code=204)
async def mark_track(track: int, marking: Marking, care: Service, actor: Responder) -> None:
    await care.mark_track(actor, track, marking.mark)
