"""A resident's record as a FHIR R4 bundle: a Patient, and Observations."""

import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import msgspec

from domain.corrections import Struck
from domain.falls import DOING, HEAD_STRIKES, INJURIES, Fall
from domain.site import Site
from fusion_server.records.episodes import Episode, pulseless_stretches
from fusion_server.records.readings import LIMBS, PUPILS
from fusion_server.records.report_types import Trends
from fusion_server.records.timeline import alarm_in_words, fall_in_words
from fusion_server.store.observations import Observation

Json = dict[str, Any]
Keyed = tuple[str, Json]  # an Observation's own fields, after what its id is made from

_TERMS = "http://terminology.hl7.org/CodeSystem"
_FALL_SNOMED = "1912002"


class _Code(NamedTuple):
    words: str
    unit: str = ""  # UCUM
    loinc: str | None = None  # without one, it is coded by its words
    category: str = "vital-signs"

    def concept(self) -> Json:
        coding = {"coding": [{"system": "http://loinc.org", "code": self.loinc}]}
        return {"text": self.words} | (coding if self.loinc else {})

    def heading(self) -> Json:
        category = {"system": f"{_TERMS}/observation-category", "code": self.category}
        return {"code": self.concept()} | (
            {"category": [{"coding": [category]}]} if self.loinc else {}
        )

    def quantity(self, value: float) -> Json:
        unit = {"unit": self.unit, "system": "http://unitsofmeasure.org", "code": self.unit}
        return {"valueQuantity": {"value": value, **unit}}

    def component(self, value: float) -> Json:
        return {"code": self.concept()} | self.quantity(value)


_FIGURES = {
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
_BEDSIDE = {
    "pulse": _FIGURES["heart_rate"],
    **{name: _FIGURES[name] for name in ("breathing", "temperature_c", "spo2")},
    "weight_kg": _Code("Body weight", "kg", "29463-7"),
    "pain": _Code("Pain, from 0 to 10", "{score}", "72514-3", "survey"),
    "gcs": _Code("Glasgow Coma Scale, total", "{score}", "9269-2", "survey"),
    "gcs_eyes": _Code("Glasgow Coma Scale, eyes", "{score}", "9267-6", "survey"),
    "gcs_voice": _Code("Glasgow Coma Scale, voice", "{score}", "9270-0", "survey"),
    "gcs_motor": _Code("Glasgow Coma Scale, movement", "{score}", "9268-4", "survey"),
}
_BLOOD_PRESSURE = _Code("Blood pressure", loinc="85354-9")
_SYSTOLIC = _Code("Systolic blood pressure", "mm[Hg]", "8480-6")
_DIASTOLIC = _Code("Diastolic blood pressure", "mm[Hg]", "8462-4")


def bundle(report: Trends, site: Site, person: str, *, simulated: bool) -> bytes:
    """Ids follow from the content, so that a second export repeats them."""

    def entry(key: str, resource: Json) -> Json:
        name = uuid.uuid5(uuid.NAMESPACE_URL, f"wardwatch:{site.id}/{person}/{key}")
        test = {"system": f"{_TERMS}/v3-ActReason", "code": "HTEST", "display": "test health data"}
        meta = {"meta": {"security": [test]}} if simulated else {}
        return {"fullUrl": name.urn, "resource": resource | {"id": str(name)} | meta}

    names = {"name": [{"text": name}]} if (name := site.person(person).name.strip()) else {}
    patient = entry("", {"resourceType": "Patient", "identifier": [{"value": person}], **names})
    subject = {"reference": patient["fullUrl"]}
    common = {"resourceType": "Observation", "status": "final", "subject": subject}
    observations = _Observations(ZoneInfo(site.time_zone)).of(report)
    entries = [patient, *(entry(key, common | fields) for key, fields in observations)]
    return msgspec.json.encode({"resourceType": "Bundle", "type": "collection", "entry": entries})


@dataclass(frozen=True)
class _Observations:
    zone: ZoneInfo

    def of(self, report: Trends) -> Iterator[Keyed]:
        for t, figures in report.steps():
            yield from self._step(t, t + report.step_s, figures)
        for episode in report.alarms:
            yield from self._alarm(episode, report.end)
        for fall in report.falls:
            yield f"fall/{fall.id}", _fall(fall) | self._entered(fall.t, fall.author, fall.struck)
        for observation in report.observations:
            when = self._entered(observation.t, observation.author, observation.struck)
            for name, fields in _bedside(observation):
                yield f"{observation.id}/{observation.t:.0f}/{name}", fields | when

    def _step(self, start: float, end: float, figures: dict[str, float]) -> Iterator[Keyed]:
        """The value is the step's mean, or its sum. Its extremes are components."""
        period = self._period(start, end)
        for name, code in _FIGURES.items():
            if (value := figures.get(name)) is None:
                continue
            fields = code.heading() | code.quantity(value) | {"effectivePeriod": period}
            low, high = (figures.get(f"{name}_{edge}", value) for edge in ("low", "high"))
            if low != high:
                fields["component"] = [
                    _Code(f"{code.words}, lowest", code.unit).component(low),
                    _Code(f"{code.words}, highest", code.unit).component(high),
                ]
            yield f"{name}/{period['start']}/{period['end']}", fields

    def _alarm(self, episode: Episode, report_end: float) -> Iterator[Keyed]:
        unsure = episode.open or episode.presumed
        status = "preliminary" if unsure else "final"
        yield (
            f"alarm/{episode.id}",
            {
                "status": "entered-in-error" if episode.outcome == "false_alarm" else status,
                "code": {"text": f"Alarm: {episode.finding}"},
                "effectivePeriod": self._period(episode.t, episode.stretches[-1][1]),
                "valueString": alarm_in_words(episode),
            },
        )
        for since, until in pulseless_stretches([episode]):
            gap = {
                "effectivePeriod": self._period(since, max(min(until, report_end), since)),
                "dataAbsentReason": {"text": f"No rate could be measured: {episode.finding}"},
            }
            yield f"no rate/{episode.id}/{since:.0f}", _FIGURES["heart_rate"].heading() | gap

    def _entered(self, t: float, author: str | None, struck: Struck | None) -> Json:
        fields: Json = {"effectiveDateTime": self._when(t)}
        if author:
            fields["performer"] = [{"display": author}]
        if struck:
            why = {"time": self._when(struck.t), "text": f"Struck out: {struck.why}"}
            by = {"authorString": struck.by} if struck.by else {}
            fields |= {"status": "entered-in-error", "note": [why | by]}
        return fields

    def _period(self, start: float, end: float | None) -> dict[str, str]:
        return {"start": self._when(start)} | ({} if end is None else {"end": self._when(end)})

    def _when(self, t: float) -> str:
        return datetime.fromtimestamp(t, self.zone).isoformat(timespec="seconds")


def _fall(fall: Fall) -> Json:
    facts = {
        "Place": fall.place,
        "Activity": DOING[fall.doing] if fall.doing else None,
        "Injury": INJURIES[fall.injury],
        "Head strike": HEAD_STRIKES[fall.head_strike],
    }
    parts: list[Json] = [
        {"code": {"text": name}, "valueString": value} for name, value in facts.items() if value
    ]
    if fall.floor_s is not None:
        parts.append(_Code("Time on the floor", "s").component(round(fall.floor_s)))
    coding = [{"system": "http://snomed.info/sct", "code": _FALL_SNOMED}]
    code = {"text": "Fall", "coding": coding}
    return {"code": code, "valueString": fall_in_words(fall), "component": parts}


def _bedside(observation: Observation) -> Iterator[Keyed]:
    readings = observation.readings
    for name, code in _BEDSIDE.items():
        if (value := getattr(readings, name)) is not None:
            yield name, code.heading() | code.quantity(value)
    if readings.systolic_mmhg is not None:
        diastolic = {"code": _DIASTOLIC.concept(), "dataAbsentReason": {"text": "Not measured"}}
        if readings.diastolic_mmhg is not None:
            diastolic = _DIASTOLIC.component(readings.diastolic_mmhg)
        parts = [_SYSTOLIC.component(readings.systolic_mmhg), diastolic]
        yield "blood_pressure", _BLOOD_PRESSURE.heading() | {"component": parts}
    if readings.pupils:
        yield "pupils", {"code": {"text": "Pupils"}, "valueString": PUPILS[readings.pupils]}
    if readings.limbs:
        yield "limbs", {"code": {"text": "Limbs"}, "valueString": LIMBS[readings.limbs]}
