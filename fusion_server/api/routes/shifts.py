"""The alarm history and the shift handover."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from fusion_server.api.answers import as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import needs
from fusion_server.services.access import Permission
from fusion_server.services.shifts import Shifts

router = APIRouter(prefix="/api/shift", tags=["alarms"], dependencies=[needs(Permission.RECORDS)])
Service = Annotated[Shifts, provided(lambda services: services.shifts)]
Hours = Annotated[float, Query(gt=0, le=24 * 31)]
End = Annotated[float | None, Query(ge=0, allow_inf_nan=False)]


@router.get("/history")
async def history(
    shifts: Service,
    hours: Hours = 12,
    end: End = None,
    person: str | None = None,
    technical: bool = True,
) -> Response:
    return as_json(await shifts.history(hours, end, person, technical=technical))


@router.get("/handover")
async def shift_handover(shifts: Service, hours: Hours = 12, end: End = None) -> Response:
    return as_json(await shifts.handover(hours, end))


@router.get("/comparisons")
async def comparisons(shifts: Service) -> Response:
    return as_json(await shifts.comparisons())
