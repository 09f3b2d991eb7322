"""Import a list of people, discharge one, and export or erase everything about one."""

from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse
from msgspec.structs import replace
from pydantic import BaseModel
from starlette.background import BackgroundTask

from domain.alarms import Departure
from domain.errors import InputError
from domain.faults import FieldError, refuse
from domain.files import Upload
from domain.site_lists import Choices, DateOrder, PeopleList
from fusion_server.api.answers import RAW_BODY, as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Administrator, Reviewer
from fusion_server.services.erasure import Erasure
from fusion_server.services.people import People
from fusion_server.services.people_roster import Roster

router = APIRouter(prefix="/api/people", tags=["people"])
Service = Annotated[People, provided(lambda services: services.people)]
Eraser = Annotated[Erasure, provided(lambda services: services.erasure)]
TheRoster = Annotated[Roster, provided(lambda services: services.roster)]
_CHOICES = "JSON, with any of: sheets, headings, columns, cells, take, same and overrule."


class Leaving(BaseModel):
    reason: Departure = "moved_out"


@router.post("/import", openapi_extra=RAW_BODY)
async def import_people(
    request: Request,
    roster: TheRoster,
    actor: Administrator,
    save: bool = False,
    dates: DateOrder | None = None,
    choices: Annotated[str, Query(description=_CHOICES)] = "{}",
) -> Response:
    """Preview a CSV or xlsx list. With `save`, take it, provided that no row has a problem."""
    try:
        told = msgspec.json.decode(choices, type=Choices)
    except msgspec.DecodeError as error:
        raise FieldError(("choices", f"{error}.")) from None
    file, told = Upload("This file", await request.body()), replace(told, dates=dates or told.dates)
    try:
        read = await roster.preview(file, told)
        if save and not read.doubts:
            read = await roster.import_list(actor, file, told)
    except InputError as error:
        raise FieldError(("file", str(error))) from None
    refuse(("dates" if d.settled_by == "dates" else "file", d.text) for d in read.doubts)
    return as_json(_report(read))


def _report(read: PeopleList) -> dict[str, Any]:
    rows = [
        {
            "key": row.key,
            "line": row.line,
            "person": person,
            "action": row.action,
            "problems": [doubt.text for doubt in row.doubts],
            "remarks": row.remarks,
            "changes": row.changes,
            "candidates": row.candidates,
        }
        for row, person in read.taken()
    ]
    left_out = [
        {"key": row.key, "text": row.text, "remarks": row.remarks}
        for row in read.rows
        if row.person is None
    ]
    return {
        "rows": rows,
        "unread": read.unread(),
        "left_out": left_out,
        "sheets": read.sheets,
        "remarks": read.remarks,
    }


@router.post("/{person}/discharge", status_code=204)
async def discharge(person: str, leaving: Leaving, roster: TheRoster, actor: Administrator) -> None:
    """End their monitoring, and free their room, bed and wearables. Their records stay."""
    await roster.discharge(actor, person, leaving.reason)


@router.get("/{person}/export")
async def export(person: str, people: Service, actor: Reviewer) -> FileResponse:
    """A zip of one person's profile, records and recordings, with nobody else's health data."""
    path = await people.export(actor, people.id_of(person))
    tidy = BackgroundTask(people.discard_export, path)
    return FileResponse(path, filename=f"{person}.zip", background=tidy)


@router.delete("/{person}")
async def erase(person: str, people: Service, erasure: Eraser, actor: Administrator) -> Response:
    """Erase a person for good, and revoke what they wear. Recordings follow in the background.

    The answer lists the backups that were made before, which only their keeper can delete.
    """
    return as_json({"backups": await erasure.erase(actor, people.id_of(person))})
