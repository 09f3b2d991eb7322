"""Ask the live scanners about the building: its walls, their own places, and what they miss."""

from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from fusion_server.api.answers import as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import needs
from fusion_server.services.access import Permission
from fusion_server.services.survey import Survey

router = APIRouter(prefix="/api/survey", tags=["site"], dependencies=[needs(Permission.ADMINISTER)])
Service = Annotated[Survey, provided(lambda services: services.survey)]


class Walk(BaseModel):
    fixed: str = Field(description="A scanner that is in its right place.")
    loose: str = Field(description="The scanner to place.")
    seconds: float = Field(20, ge=3, le=90, description="How long someone walks where both see.")


@router.post("/walls")
async def walls(survey: Service) -> Response:
    """The walls that the placed scanners see. Nothing is saved."""
    return as_json(await survey.walls())


@router.post("/alignment")
async def alignment(walk: Walk, survey: Service) -> Response:
    """Where a scanner stands, from one person's walk. Nothing is saved."""
    return as_json(await survey.place(walk.fixed, walk.loose, walk.seconds))


@router.post("/blind-spots")
async def find_blind_spots(survey: Service) -> Response:
    """The floor that no scanner sees. One that is not sending is judged from the walls alone."""
    return as_json(await survey.blind_spots())
