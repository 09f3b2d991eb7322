"""What the live display needs of nursing. The rest is done on its pages."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from domain.night_checks import Finding
from fusion_server.api.answers import as_download, as_json
from fusion_server.api.dependencies import ShownPerson, provided
from fusion_server.api.guards import Carer
from fusion_server.services.nursing.build import Nursing
from fusion_server.services.nursing.telling import Party

router = APIRouter(prefix="/api/nursing", tags=["nursing"])
Service = Annotated[Nursing, provided(lambda services: services.nursing)]


class Found(BaseModel):
    finding: Finding
    note: str = Field(default="", max_length=2000)


class PhoneCall(BaseModel):
    party: Party
    name: str = Field(default="", max_length=120)
    reached: bool = True


@router.get("/alarms/{alarm_id}/facts")
async def care_facts(alarm_id: str, nursing: Service, actor: Carer) -> Response:
    """The key facts and contacts of the resident whom an alarm names."""
    return as_json(await nursing.tellings.facts(actor, alarm_id))


@router.post("/incidents/{incident}/calls", status_code=204)
async def record_call(incident: str, call: PhoneCall, nursing: Service, actor: Carer) -> None:
    await nursing.tellings.record_call(actor, incident, call.party, call.name, reached=call.reached)


@router.post("/residents/{person}/checks")
async def record_check(
    person: ShownPerson, found: Found, nursing: Service, actor: Carer
) -> Response:
    return as_json(await nursing.checks.record(actor, person, found.finding, found.note))


@router.get("/falls.csv")
async def falls_csv(
    nursing: Service, actor: Carer, first: date | None = None, last: date | None = None
) -> Response:
    return as_download(await nursing.register.as_csv(actor, first, last), "falls.csv", "text/csv")
