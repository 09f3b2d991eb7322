"""Whether the ward is running, and its metrics."""

from typing import Annotated

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST

from fusion_server.api.answers import as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Anyone, needs
from fusion_server.services.access import Permission
from fusion_server.services.readiness import Readiness

router = APIRouter()
Service = Annotated[Readiness, provided(lambda services: services.readiness)]


@router.get("/healthz")
async def health(readiness: Service, _: Anyone) -> Response:
    """200 while the ward is running, and 503 while it starts or is stuck."""
    if readiness.is_running():
        return as_json({"status": "running"})
    return as_json({"status": "stopped"}, 503)


@router.get("/metrics", dependencies=[needs(Permission.EVENTS)], response_class=Response)
async def metrics(readiness: Service) -> Response:
    return Response(readiness.metrics(), media_type=CONTENT_TYPE_LATEST)
