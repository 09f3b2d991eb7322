"""A person's recent vital signs, as the live display shows them."""

from typing import Annotated

from fastapi import APIRouter, Response

from fusion_server.api.answers import as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Viewer
from fusion_server.services.streams import Streams

router = APIRouter(prefix="/api/vitals", tags=["alarms"])
Service = Annotated[Streams, provided(lambda services: services.streams)]


@router.get("/{person}")
async def recent(person: str, streams: Service, _: Viewer) -> Response:
    """Rows of a time, and the lowest and highest value in the `step_s` that follow it."""
    return as_json(streams.recent_vitals(person))
