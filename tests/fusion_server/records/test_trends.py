"""Trends and their exports must not smooth over what went wrong."""

import csv
import io
import json

import pytest
from fhir.resources.R4B.bundle import Bundle
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from domain.alarm_kinds import AlarmKind
from domain.health_samples import HealthSample
from domain.site import Site
from fusion_server.records.charting import Charting
from fusion_server.records.export import export
from fusion_server.records.trends import trends
from fusion_server.store.alarms import save_alarms
from fusion_server.store.database import open_database
from fusion_server.store.health_figures import save_minutes
from fusion_server.store.observations import Readings, add_observation
from fusion_server.ward.alarms import transitions
from fusion_server.ward.alarms.causes import Cause
from tests.support.wards import START

HOUR = START // 3600 * 3600
VF = (HOUR + 620, HOUR + 685)
END = HOUR + 3 * 3600


def sample(t):
    ill = HOUR + 4000 < t <= HOUR + 4600
    return HealthSample(
        t=t,
        person="ann",
        heart_rate=None if VF[0] < t <= VF[1] else 74 + t % 2,
        spo2=71 if t == HOUR + 9000 else 80 if ill else 97,
        temperature_c=39.5 if ill else 36.6,
    )


def alarm(kind, person, start, end, outcome="helped"):
    name = f"{kind}-{start}"
    cause = Cause(kind=AlarmKind(kind), person=person)
    first = transitions.raised(cause, start, alarm_id=name, incident=name, priority="high")
    over = transitions.ended(first, end)
    return [first, over, transitions.closed_by_staff(over, outcome, end + 60)]


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    db, charting = open_database(tmp_path_factory.mktemp("ward")), Charting()
    for t in range(int(HOUR) + 5, int(END) + 1, 5):
        charting.add(sample(t))
    save_minutes(db, charting.take())
    misnamed = alarm("possible_fall", "ann", HOUR + 50, HOUR + 60)[0]
    save_alarms(
        db,
        [
            *alarm("vf", "ann", *VF, "emergency"),
            *alarm("fall", "ann", VF[0] + 2, VF[1]),
            *alarm("asystole", "ann", HOUR + 1800, HOUR + 1810, "false_alarm"),
            *alarm("battery", "ann", HOUR + 5, HOUR + 9),
            *alarm("vt", "bob", HOUR + 900, HOUR + 920),
            misnamed,
            transitions.renamed(misnamed, "bob", None, HOUR + 55),
        ],
    )
    bedside = Readings(systolic_mmhg=132, diastolic_mmhg=78, weight_kg=54.5, gcs=14, pupils="equal")
    add_observation(db, "ann", HOUR + 1200, bedside, "mei")
    return db


def test_an_arrest_is_a_gap_and_a_false_alarm_is_not(db):
    report = trends(db, "ann", HOUR, END)
    assert [n for n, rate in enumerate(report.series["heart_rate"]) if rate is None] == [10, 11]
    found = [(episode.kind, episode.seconds) for episode in report.alarms]
    assert found == [("vf", 65), ("fall", 63), ("asystole", 10)]


def test_an_alarm_that_began_before_the_span_is_in_it(db):
    report = trends(db, "ann", HOUR + 660, HOUR + 680)
    assert [episode.kind for episode in report.alarms] == ["vf", "fall"]
    assert "heart_rate" not in report.series


@pytest.mark.parametrize("days", [1, 7])
def test_both_exports_tell_of_the_arrest_the_fall_and_the_bedside(db, days):
    report = trends(db, "ann", END - days * 86400, END)
    text = export(report, Site(), "ann", "csv").decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    arrest, fall, _ = (row["note"] for row in rows if row["note_kind"] == "alarm")
    assert arrest.endswith("ventricular fibrillation, for 65 s · Emergency services called")
    assert fall.startswith("Has fallen")
    assert min(float(row["spo2_low"] or 100) for row in rows) == 71
    assert [row["bedside_gcs"] for row in rows if row["note_kind"] == "observation"] == ["14"]

    content = export(report, Site(), "ann", "fhir")
    found = [entry.resource for entry in Bundle.model_validate(json.loads(content)).entry[1:]]
    (gap,) = (one for one in found if one.dataAbsentReason)
    assert gap.code.coding[0].code == "8867-4"
    assert (gap.effectivePeriod.start.timestamp(), gap.effectivePeriod.end.timestamp()) == VF
    alarms = {one.code.text: one.status for one in found if one.code.text.startswith("Alarm")}
    assert list(alarms.values()) == ["final", "final", "entered-in-error"]
    parts = [(p.code.text, p.valueQuantity.value) for one in found for p in one.component or ()]
    assert ("Oxygen saturation in Arterial blood, lowest", 71) in parts
    assert ("Diastolic blood pressure", 78) in parts
    assert b"tachycardia" not in content


@settings(max_examples=15, suppress_health_check=list(HealthCheck))
@given(days=st.sampled_from([1, 2, 3, 7, 90]), minutes=st.integers(1, 180))
def test_the_range_is_that_of_the_readings_over_any_span(db, days, minutes):
    end = HOUR + 60 * minutes
    summary = trends(db, "ann", end - days * 86400, end).summary
    for name in ("spo2", "temperature_c"):
        read = [getattr(sample(t), name) for t in range(int(HOUR) + 5, int(end) + 1, 5)]
        assert (summary[name].low, summary[name].high) == (min(read), max(read))
