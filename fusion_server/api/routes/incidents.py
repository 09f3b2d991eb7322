"""Log an incident, hold its recordings, and release them."""

from typing import Annotated

from fastapi import APIRouter, Path, Response
from pydantic import BaseModel, Field, StringConstraints

from fusion_server.api.answers import as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Reviewer
from fusion_server.services.review.incidents import Incidents

router = APIRouter(prefix="/api/review", tags=["review"])
Service = Annotated[Incidents, provided(lambda services: services.incidents)]

_Title = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
_Note = Annotated[str, StringConstraints(max_length=10_000)]
_Time = Annotated[float, Field(ge=0, le=1e11, allow_inf_nan=False)]


class NewIncident(BaseModel):
    start: _Time
    end: _Time
    title: _Title
    note: _Note = ""
    person: Annotated[str, StringConstraints(max_length=128)] | None = None


class IncidentChange(BaseModel):
    held: bool | None = None
    title: _Title | None = None
    note: _Note | None = None


@router.get("/incidents")
async def list_incidents(incidents: Service, _: Reviewer) -> Response:
    """A replay of a data folder lists that ward's."""
    return as_json(await incidents.listed())


@router.post("/incidents", status_code=201)
async def log_incident(new: NewIncident, incidents: Service, actor: Reviewer) -> Response:
    return as_json(await incidents.log(actor, **new.model_dump()), 201)


@router.patch("/incidents/{number}")
async def change_incident(
    number: Annotated[int, Path(ge=0, lt=2**63)],
    change: IncidentChange,
    incidents: Service,
    actor: Reviewer,
) -> Response:
    return as_json(await incidents.change(actor, number, **change.model_dump()))


@router.get("/storage")
async def storage(incidents: Service, _: Reviewer) -> Response:
    """What the recordings take, in bytes, against their budget."""
    return as_json(await incidents.storage())
