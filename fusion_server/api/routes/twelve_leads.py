"""Calibrate a resident's patches, and take and draw twelve-lead sheets."""

from typing import Annotated, Literal

from fastapi import APIRouter, Body, Path, Response

from fusion_server.api.answers import as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Carer
from fusion_server.api.routes.residents import Resident, Staff
from fusion_server.services.twelve_leads import TwelveLeads

router = APIRouter(prefix="/api/residents/{person}/leads", tags=["residents"])
Service = Annotated[TwelveLeads, provided(lambda services: services.twelve_leads)]


@router.get("")
async def overview(_: Staff, person: Resident, leads: Service) -> Response:
    return as_json(await leads.overview(person))


@router.post("/calibration", status_code=201)
async def calibrate(
    actor: Carer,
    person: Resident,
    leads: Service,
    files: Annotated[dict[str, str], Body(min_length=1, max_length=4)],
    inputs: Annotated[str, Body(max_length=200)] = "I,II,V2",
) -> Response:
    """`files` maps names to base64: one EDF file, or a WFDB header and its signal files."""
    return as_json(await leads.calibrate(actor, person, files, inputs), 201)


@router.post("/sheets", status_code=201)
async def take_sheet(_: Carer, person: Resident, leads: Service) -> Response:
    return as_json({"t": await leads.take_sheet(person)}, 201)


@router.get("/sheets/{t}")
async def draw(
    _: Staff,
    person: Resident,
    leads: Service,
    t: Annotated[int, Path(ge=-(10**9), le=10**10)],
    cleaning: Literal["band-pass", "study-fir", "denoise"] = "band-pass",
) -> Response:
    return Response(await leads.draw(person, t, cleaning), media_type="image/svg+xml")
