"""A resident's figures as CSV, and as a FHIR R4 bundle of Observations."""

import csv
import io
import uuid
from collections.abc import Iterator
from datetime import datetime
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

import msgspec
import numpy as np
from sqlalchemy import Engine

from domain.site import Site
from domain.spreadsheets import inert
from fusion_server.records.trends import grid, listed, step_for
from fusion_server.store.notes import load_notes

Format = Literal["csv", "fhir"]


class _Code(NamedTuple):
    words: str
    unit: str  # UCUM
    loinc: str | None = None  # the vital signs have one; the rest are coded by their words


_CODES = {
    "heart_rate": _Code("Heart rate", "/min", "8867-4"),
    "breathing": _Code("Respiratory rate", "/min", "9279-1"),
    "temperature_c": _Code("Body temperature", "Cel", "8310-5"),
    "spo2": _Code("Oxygen saturation in Arterial blood", "%", "2708-6"),
    "st_mv": _Code("ST level, from the wearer's baseline", "mV"),
    "walked_m": _Code("Distance walked", "m"),
    "speed_m_s": _Code("Walking speed", "m/s"),
    "sdnn_ms": _Code("SDNN over five minutes", "ms"),
    "rmssd_ms": _Code("RMSSD over five minutes", "ms"),
    "abp_mmhg": _Code("Mean arterial pressure", "mm[Hg]"),
    "icp_mmhg": _Code("Intracranial pressure", "mm[Hg]"),
    "cpp_mmhg": _Code("Cerebral perfusion pressure", "mm[Hg]"),
}
_TERMS = "http://terminology.hl7.org/CodeSystem"


def export(
    db: Engine,
    site: Site,
    person: str,
    span: tuple[float, float],
    kind: Format,
    *,
    simulated: bool = False,
) -> bytes:
    """By the minute for up to two days, and by the hour beyond."""
    step_s, zone = step_for(*span), ZoneInfo(site.time_zone)
    figures = grid(db, person, *span, step_s)
    t = figures.pop("t")
    some = ~np.isnan(list(figures.values())).all(axis=0)
    columns = zip(*(listed(values[some]) for values in figures.values()), strict=True)
    rows = {
        at: dict(zip(figures, row, strict=True)) for at, row in zip(t[some], columns, strict=True)
    }

    def when(at: float) -> str:
        return datetime.fromtimestamp(at, zone).isoformat(timespec="seconds")

    if kind == "fhir":
        periods = [({"start": when(at), "end": when(at + step_s)}, row) for at, row in rows.items()]
        entries = list(_entries(site, person, periods, simulated))
        return msgspec.json.encode(
            {"resourceType": "Bundle", "type": "collection", "entry": entries}
        )
    lines: list[tuple[float, dict[str, Any]]] = [
        (at, row | {"seconds": step_s}) for at, row in rows.items()
    ]
    for note in load_notes(db, person, *span):
        lines.append((note.t, {"note_kind": note.kind, "note": inert(note.text)}))
    text = io.StringIO()
    marks = {"simulated": "yes"} if simulated else {}
    writer = csv.DictWriter(text, ["time", "seconds", *figures, "note_kind", "note", *marks])
    writer.writeheader()
    writer.writerows(
        {"time": when(at)} | row | marks for at, row in sorted(lines, key=lambda x: x[0])
    )
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads Chinese


def _entries(
    site: Site,
    person: str,
    periods: list[tuple[dict[str, str], dict[str, float | None]]],
    simulated: bool,
) -> Iterator[dict[str, Any]]:
    """Ids follow from the content, so that a second export repeats them."""

    def entry(key: str, resource: dict[str, Any]) -> dict[str, Any]:
        name = uuid.uuid5(uuid.NAMESPACE_URL, f"wardwatch:{site.id}/{person}/{key}")
        test = {"system": f"{_TERMS}/v3-ActReason", "code": "HTEST", "display": "test health data"}
        meta = {"meta": {"security": [test]}} if simulated else {}
        return {"fullUrl": name.urn, "resource": resource | {"id": str(name)} | meta}

    names = {"name": [{"text": name}]} if (name := site.person(person).name.strip()) else {}
    patient = entry("", {"resourceType": "Patient", "identifier": [{"value": person}], **names})
    yield patient
    vital = [{"coding": [{"system": f"{_TERMS}/observation-category", "code": "vital-signs"}]}]
    for period, row in periods:
        for figure, code in _CODES.items():
            if (value := row[figure]) is None:
                continue
            quantity = {"unit": code.unit, "system": "http://unitsofmeasure.org", "code": code.unit}
            observation: dict[str, Any] = {
                "resourceType": "Observation",
                "status": "final",
                "code": {"text": code.words},
                "subject": {"reference": patient["fullUrl"]},
                "effectivePeriod": period,
                "valueQuantity": {"value": value, **quantity},
            }
            if code.loinc:
                observation["category"] = vital
                observation["code"]["coding"] = [{"system": "http://loinc.org", "code": code.loinc}]
            yield entry(f"{figure}/{period['start']}/{period['end']}", observation)
