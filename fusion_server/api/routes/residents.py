"""A resident's health record. Times are Unix seconds."""

from datetime import date
from importlib.resources import files
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Query, Response
from fastapi.responses import FileResponse

from domain.health_samples import NoteKind, Posture
from fusion_server.api.answers import as_download, as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Carer, RecordReader, needs, open_to_all
from fusion_server.records.export import Format
from fusion_server.records.readings import parse_readings
from fusion_server.services.access import Actor, Permission
from fusion_server.services.health_records import HealthRecords
from fusion_server.services.record_entries import LONGEST_TEXT, RecordEntries

router = APIRouter(prefix="/api", tags=["residents"])
Service = Annotated[HealthRecords, provided(lambda services: services.records)]
Entries = Annotated[RecordEntries, provided(lambda services: services.entries)]
Staff = Annotated[Actor, needs(Permission.RECORDS)]
Time = Annotated[float, Query(ge=-1e9, le=1e10)]
OptionalTime = Annotated[float | None, Query(ge=-1e9, le=1e10)]


async def _known(person: str, records: Service) -> str:
    await records.check_known(person)
    return person


Resident = Annotated[str, Depends(_known)]


@router.get("/plotly.js", dependencies=[open_to_all()], include_in_schema=False)
async def plotly() -> FileResponse:
    path = str(files("plotly") / "package_data" / "plotly.min.js")
    headers = {"Cache-Control": "max-age=86400"}
    return FileResponse(path, media_type="text/javascript", headers=headers)


@router.get("/residents", dependencies=[needs(Permission.RECORDS)])
async def residents(records: Service) -> Response:
    return as_json(await records.residents())


@router.get("/residents/{person}")
async def resident(
    actor: RecordReader, person: Resident, records: Service, opened: bool = False
) -> Response:
    return as_json(await records.resident(actor, person, opened=opened))


@router.get("/residents/{person}/trends")
async def trend(
    actor: RecordReader, person: Resident, records: Service, start: Time, end: Time
) -> Response:
    return as_json(await records.trends(actor, person, start, end))


@router.get("/residents/{person}/summary")
async def summary(
    actor: Staff, person: Resident, records: Service, days: Annotated[int, Query(ge=1, le=366)] = 14
) -> Response:
    await records.resident(actor, person, opened=True, part="summary")
    return as_json(await records.summary(actor, person, days))


@router.get("/residents/{person}/usual-rates")
async def usual_rates(_: Staff, person: Resident, records: Service) -> Response:
    return as_json(await records.usual_rates(person))


@router.get("/residents/{person}/night")
async def night(
    _: RecordReader, person: Resident, records: Service, morning: date | None = None
) -> Response:
    return as_json(await records.night(person, morning))


@router.get("/residents/{person}/hrv")
async def hrv(_: Staff, person: Resident, records: Service, end: OptionalTime = None) -> Response:
    return as_json(await records.variability(person, end))


@router.get("/residents/{person}/spot")
async def spot(_: Staff, person: Resident, records: Service, t: OptionalTime = None) -> Response:
    return as_json(await records.spot(person, t))


@router.get("/residents/{person}/export")
async def download(
    actor: RecordReader,
    person: Resident,
    records: Service,
    start: Time,
    end: Time,
    format: Format = "csv",
) -> Response:
    body = await records.export(actor, person, start, end, format)
    if format == "csv":
        return as_download(body, "health-record.csv", "text/csv")
    return as_download(body, "health-record.json", "application/fhir+json")


@router.get("/residents/{person}/notes")
async def notes(actor: RecordReader, person: Resident, entries: Entries) -> Response:
    return as_json(await entries.notes(actor, person))


@router.post("/residents/{person}/notes", status_code=201)
async def write_note(
    actor: RecordReader,
    person: Resident,
    entries: Entries,
    kind: Annotated[NoteKind, Body()],
    text: Annotated[str, Body(max_length=LONGEST_TEXT)] = "",
    t: Annotated[float | None, Body(ge=0, le=1e10)] = None,
    shared: Annotated[bool, Body()] = False,
) -> Response:
    """A resident or a relative may write down a complaint, and nothing else."""
    return as_json(await entries.write_note(actor, person, kind, text, t, shared=shared), 201)


@router.put("/residents/{person}/entries/{entry}/shared", status_code=204)
async def share_note(
    actor: Carer,
    person: Resident,
    entries: Entries,
    entry: str,
    shared: Annotated[bool, Body(embed=True)],
) -> None:
    await entries.share(actor, person, entry, shared=shared)


@router.post("/residents/{person}/entries/{entry}/strike", status_code=204)
async def strike_out(
    actor: Carer,
    person: Resident,
    entries: Entries,
    entry: str,
    why: Annotated[str, Body(embed=True)],
) -> None:
    await entries.strike(actor, person, entry, why)


@router.get("/residents/{person}/observations")
async def observations(actor: Staff, person: Resident, entries: Entries) -> Response:
    return as_json(await entries.observations(actor, person))


@router.post("/residents/{person}/observations", status_code=201)
async def observe(
    actor: Carer,
    person: Resident,
    entries: Entries,
    readings: Annotated[dict[str, Any], Body()],
    t: Annotated[float | None, Body(ge=0, le=1e10)] = None,
    agreed: Annotated[bool, Body()] = False,
) -> Response:
    entered = await entries.observe(actor, person, parse_readings(readings), t, agreed=agreed)
    return as_json(entered, 201)


@router.post("/residents/{person}/posture", status_code=202)
async def calibrate_posture(
    actor: Carer,
    person: Resident,
    records: Service,
    posture: Annotated[Posture | None, Body(embed=True)] = None,
) -> None:
    await records.calibrate_posture(actor, person, posture)
