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
async def acknowledge(alarm_id: str, facility: Service, actor: Responder) -> Response:
    """It is confirmed once the alarm's own ward says so."""
    return as_json(await facility.acknowledge(actor, alarm_id))


@router.delete("/wards/{name:path}")
async def forget(name: str, facility: Service, _: Administrator) -> None:
    """Stop expecting a ward that has been closed. One that still runs comes back by itself."""
    await facility.forget(name)
