"""Import a list of people, and export or erase everything about one."""

from typing import Annotated, Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask

from fusion_server.api.answers import RAW_BODY, as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Administrator, Reviewer
from fusion_server.services.erasure import Erasure
from fusion_server.services.people import People

router = APIRouter(prefix="/api/people", tags=["people"])
Service = Annotated[People, provided(lambda services: services.people)]
Eraser = Annotated[Erasure, provided(lambda services: services.erasure)]


@router.post("/import", openapi_extra=RAW_BODY)
async def import_people(
    request: Request,
    people: Service,
    actor: Administrator,
    save: bool = False,
    dates: Literal["dmy", "mdy"] | None = None,
) -> Response:
    """Preview a CSV or xlsx list. With `save`, take it, provided that no row has a problem."""
    read = await people.import_list(actor, await request.body(), save=save, dates=dates)
    return as_json({"rows": read.rows, "unread": read.unread})


@router.get("/{person}/export")
async def export(person: str, people: Service, actor: Reviewer) -> FileResponse:
    """A zip of one person's profile, records and recordings, with nobody else's health data."""
    path = await people.export(actor, person)
    tidy = BackgroundTask(people.discard_export, path)
    return FileResponse(path, filename=f"{person}.zip", background=tidy)


@router.delete("/{person}")
async def erase(person: str, erasure: Eraser, actor: Administrator) -> Response:
    """Erase a person for good, and revoke what they wear. Recordings follow in the background.

    The answer lists the backups that were made before, which only their keeper can delete.
    """
    return as_json({"backups": await erasure.erase(actor, person)})
