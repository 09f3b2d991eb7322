"""The wearer's own page: being asked, "I'm all right" and "Help"."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response
from pydantic import BaseModel, Field

from fusion_server.api.answers import as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Device, needs_device
from fusion_server.services.wearer_page import WearerPage

router = APIRouter(prefix="/api/wearer", tags=["wearer"], dependencies=[needs_device()])
Service = Annotated[WearerPage, provided(lambda services: services.wearer_page)]


class Position(BaseModel):
    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-180, le=180)
    accuracy_m: float = Field(ge=0, le=100_000)


async def _wearer(page: Service, actor: Device, device: str | None = None) -> str:
    return page.wearer(actor, device)


Wearer = Annotated[str, Depends(_wearer)]


@router.get("")
async def prompt(person: Wearer, page: Service) -> Response:
    return as_json(page.prompt(person))


@router.post("/help", status_code=204)
async def call_for_help(person: Wearer, page: Service) -> None:
    page.say(person, "help")


@router.post("/all-right", status_code=204)
async def all_right(person: Wearer, page: Service) -> None:
    page.say(person, "ok")


@router.post("/position", status_code=204)
async def give_position(position: Position, person: Wearer, page: Service) -> None:
    """Taken only while the prompt says `wants_position`."""
    await page.locate(person, position.latitude, position.longitude, position.accuracy_m)
