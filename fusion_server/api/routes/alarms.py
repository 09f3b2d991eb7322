"""What staff do about an alarm, and what helps them do it."""

from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from domain.alarms import Action, AlarmAction, StaffOutcome
from fusion_server.api.answers import as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import AnyResponder, AnyViewer, Carer, Viewer
from fusion_server.services.alarms import Alarms

router = APIRouter(prefix="/api/alarms", tags=["alarms"])
Service = Annotated[Alarms, provided(lambda services: services.alarms)]


class Answering(BaseModel):
    shown: dict[str, int] | None = Field(
        default=None,
        max_length=200,
        description="The revision of each alarm that the screen showed. No other is touched.",
    )


class AlarmNote(BaseModel):
    note: str = Field(default="", max_length=2000)
    name: str = Field(default="", max_length=100, description="Who it is, where nobody signs in")


class Closing(Answering, AlarmNote):
    outcome: StaffOutcome | None = None
    tell_family: bool = Field(default=False, description="Send the family a message to call")


def _action(alarm_id: str, action: Action, body: Answering | None = None) -> AlarmAction:
    return AlarmAction(alarm=alarm_id, action=action, shown=body.shown if body else None)


@router.get("")
async def open_alarms(alarms: Service, actor: AnyViewer) -> Response:
    return as_json(alarms.open(actor))


@router.post("/{alarm_id}/acknowledge", summary="I'm going")
async def acknowledge(
    alarm_id: str, alarms: Service, actor: AnyResponder, body: Answering | None = None
) -> Response:
    return as_json(await alarms.answer(actor, _action(alarm_id, "acknowledge", body)))


@router.post("/{alarm_id}/attend", summary="I'm here")
async def attend(
    alarm_id: str, alarms: Service, actor: AnyResponder, body: Answering | None = None
) -> Response:
    return as_json(await alarms.answer(actor, _action(alarm_id, "attend", body)))


@router.post("/{alarm_id}/undo", summary="That answer was a slip, and the alarm must call again")
async def undo(
    alarm_id: str, alarms: Service, actor: AnyResponder, body: Answering | None = None
) -> Response:
    return as_json(await alarms.answer(actor, _action(alarm_id, "undo", body)))


@router.post("/{alarm_id}/help", summary="I need help")
async def call_for_help(alarm_id: str, alarms: Service, actor: AnyResponder) -> Response:
    return as_json(await alarms.answer(actor, _action(alarm_id, "help")))


@router.post("/{alarm_id}/confirm", summary="It is real, and family may be told")
async def confirm(alarm_id: str, alarms: Service, actor: Carer) -> Response:
    return as_json(await alarms.act(_action(alarm_id, "confirm"), actor.account))


@router.post("/{alarm_id}/close")
async def close(
    alarm_id: str, alarms: Service, actor: Carer, closing: Closing | None = None
) -> Response:
    closing = closing or Closing()
    author, note = actor.account or closing.name.strip() or None, closing.note.strip()
    action = AlarmAction(
        alarm=alarm_id,
        action="close",
        outcome=closing.outcome,
        shown=closing.shown,
        tell_family=closing.tell_family,
    )
    return as_json(await alarms.act(action, author, note=note))


@router.post("/{alarm_id}/note", status_code=204)
async def add_note(alarm_id: str, alarms: Service, actor: Carer, note: AlarmNote) -> None:
    """For the care log of an alarm that is open, or was closed lately."""
    await alarms.add_note(alarm_id, actor.account or note.name.strip() or None, note.note.strip())


@router.get("/{alarm_id}/details")
async def details(alarm_id: str, alarms: Service, _: Viewer) -> Response:
    """The findings of its incident, and resuscitation status: what a visitor-safe screen lacks."""
    return as_json(alarms.details(alarm_id))


@router.get("/{alarm_id}/guidance")
async def nearest_help(alarm_id: str, alarms: Service, actor: AnyViewer) -> Response:
    return as_json(await alarms.nearest_help(actor, alarm_id))


@router.get("/{alarm_id}/strip")
async def strip(alarm_id: str, alarms: Service, actor: Viewer) -> Response:
    """The ECG around the moment of the alarm. Once it is closed, that is a health record."""
    return as_json(await alarms.strip(actor, alarm_id))
