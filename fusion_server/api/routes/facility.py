"""Every ward of the home, for the facility page."""

from typing import Annotated

from fastapi import APIRouter, Response

from fusion_server.api.answers import as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Administrator, Responder, Viewer
from fusion_server.services.facility import Facility

router = APIRouter(prefix="/api/facility", tags=["facility"])
Service = Annotated[Facility, provided(lambda services: services.facility)]


@router.get("")
async def wards(facility: Service, _: Viewer) -> Response:
    """`link` is `ok`, `silent`, or `unknown` while there is no word either way."""
    return as_json(facility.overview())


@router.post("/acknowledge/{alarm_id}")
async def acknowledge(
    alarm_id: str, facility: Service, actor: Responder, revision: int | None = None
) -> Response:
    """It is confirmed once the alarm's own ward says so. `revision` is the one that was shown."""
    return as_json(await facility.answer(actor, alarm_id, "acknowledge", revision))


@router.post("/undo/{alarm_id}")
async def undo(
    alarm_id: str, facility: Service, actor: Responder, revision: int | None = None
) -> Response:
    return as_json(await facility.answer(actor, alarm_id, "undo", revision))


@router.delete("/wards/{name:path}")
async def forget(name: str, facility: Service, _: Administrator) -> None:
    """Stop expecting a ward that has been closed. One that still runs comes back by itself."""
    await facility.forget(name)
