import csv
import io
import json
from datetime import date
from xml.etree import ElementTree

import numpy as np
import pytest

from domain.controls import Configure
from domain.errors import InputError
from domain.health_samples import HealthSample
from domain.inputs import Stamped
from domain.site import Assignment, Person, Site
from fusion_server.records.charting import Charting
from fusion_server.records.export import export
from fusion_server.records.nights import keep_apnea, last_morning, night_report, night_span
from fusion_server.records.patches import Patches, on_one_clock
from fusion_server.records.record_keeper import RecordKeeper
from fusion_server.records.trends import trends
from fusion_server.records.variability import spot_report, variability
from fusion_server.reports.twelve_lead_sheet import draw_sheet
from fusion_server.store.database import open_database
from fusion_server.store.health_figures import expire_beats, save_minutes
from fusion_server.store.notes import Note, add_note
from physio.leads.mapping import TWELVE, USUAL_INPUTS
from simulator.night import NightScript, simulate_night
from simulator.patches import lead_mv
from wardwatch.demo.records import night_samples, patch_messages

SITE = Site(time_zone="Asia/Taipei", people=(Person(id="mei", name="陳美玲"),))
MORNING = date(2026, 3, 2)
START, END = night_span(SITE, MORNING)
SCRIPT = NightScript(apnea_on_back=True, turn_every_min=40, up_at_h=(1.2,), flat_battery_h=(2, 3))
NIGHT = simulate_night(SCRIPT, 4 * 3600 + 1, np.random.default_rng(1))


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    db, charting = open_database(tmp_path_factory.mktemp("ward")), Charting()
    for sample in night_samples("mei", NIGHT, START):
        charting.add(sample)
    save_minutes(db, charting.take())
    add_note(db, "mei", Note(t=START + 90, kind="complaint", text='=1+1, "胸悶"\nagain'))
    return db


def test_the_morning_report_tells_the_night_as_it_was(db):
    report = night_report(db, SITE, "mei", MORNING)
    truth = NIGHT.posture[NIGHT.sending]
    assert report.bed_exits == 1
    assert report.monitored_min == pytest.approx(180, abs=1)
    for posture, minutes in report.posture_min.items():
        assert minutes == pytest.approx(np.sum(truth == posture) / 60, abs=3)
    changes = (truth[1:] != truth[:-1]) & (truth[1:] != "upright") & (truth[:-1] != "upright")
    assert report.turns == changes.sum() > 0
    assert report.apnea_min == pytest.approx(NIGHT.apnea[NIGHT.sending].sum() / 60, abs=12)
    assert report.summary["breathing"].mean == pytest.approx(13.3, abs=1)


def test_a_night_away_gives_no_numbers(db):
    report = night_report(db, SITE, "mei", date(2026, 3, 3))
    figures = ("turns", "bed_exits", "in_bed_min", "apnea_min", "longest_unturned_min")
    assert [getattr(report, name) for name in figures] == [None] * 5


def test_apnea_is_not_read_from_a_paced_heart(db):
    site = Site(time_zone="Asia/Taipei", people=(Person(id="mei", pacemaker=True),))
    report = night_report(db, site, "mei", MORNING)
    assert (report.apnea_min, report.apnea_withheld) == (None, "pacemaker")


def test_the_night_that_the_clocks_go_forward_is_an_hour_short():
    london = Site(time_zone="Europe/London")
    start, end = night_span(london, date(2026, 3, 29))
    assert end - start == 8 * 3600
    assert [last_morning(london, t).day for t in (end - 1, end)] == [28, 29]


def test_a_flat_battery_is_a_gap_by_the_minute_and_by_the_hour(db):
    fine, coarse = (trends(db, "mei", START, START + days * 86400) for days in (1, 90))
    assert set(fine.series["heart_rate"][121:179]) == {None}
    assert None not in fine.series["heart_rate"][:120]
    assert coarse.series["heart_rate"][0] == pytest.approx(
        np.mean(fine.series["heart_rate"][:60]), abs=0.01
    )
    assert set(coarse.series["heart_rate"][4:]) == {None}
    assert coarse.summary["walked_m"].total == pytest.approx(NIGHT.walked_m[-1], rel=0.05)
    assert coarse.summary["speed_m_s"].mean == pytest.approx(0.55, abs=0.1)
    assert "st_mv" not in fine.series


def test_a_spot_report_needs_both_of_its_minutes(db):
    whole, half = (spot_report(db, "mei", START + s) for s in (3600, 7260))
    assert whole.hrv.sdnn_ms > 0
    assert {"heart_rate", "spo2"} <= whole.summary.keys()
    assert (half.summary, half.hrv.sdnn_ms) == ({}, None)


def test_the_csv_keeps_a_note_as_text_and_tells_the_homes_time(db):
    text = export(trends(db, "mei", START, END), SITE, "mei", "csv").decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert rows[0]["time"] == "2026-03-01T22:00:00+08:00"
    assert rows[0]["st_mv"] == ""
    assert rows[2]["note"] == '\'=1+1, "胸悶"\nagain'


def test_the_fhir_export_is_a_valid_bundle_of_vital_signs(db):
    from fhir.resources.R4B.bundle import Bundle  # R4B leaves R4's Observation as it was

    content = export(trends(db, "mei", START, START + 600), SITE, "mei", "fhir", simulated=True)
    patient, *entries = Bundle.model_validate(json.loads(content)).entry
    assert patient.resource.name[0].text == "陳美玲"
    assert {entry.resource.subject.reference for entry in entries} == {patient.fullUrl}
    assert len({entry.fullUrl for entry in entries}) == len(entries)
    coded = (entry.resource for entry in entries if entry.resource.code.coding)
    units = {one.code.coding[0].code: one.valueQuantity.code for one in coded}
    assert units == {"8867-4": "/min", "9279-1": "/min", "8310-5": "Cel", "2708-6": "%"}


def test_apnea_outlasts_the_beats_that_it_came_from(tmp_path):
    db, charting = open_database(tmp_path), Charting()
    night = simulate_night(SCRIPT, 5400, np.random.default_rng(1))
    for sample in night_samples("mei", night, START):
        charting.add(sample)
    save_minutes(db, charting.take())
    before = night_report(db, SITE, "mei", MORNING)
    keep_apnea(db, SITE, "mei", MORNING)
    expire_beats(db, "mei", END)
    assert before.apnea_min > 0
    assert night_report(db, SITE, "mei", MORNING) == before
    assert variability(db, "mei", START + 3600).beats == 0


def test_someone_erased_is_not_written_back():
    keeper = RecordKeeper()
    keeper.note_people(SITE)
    for person in ("mei", "ann"):
        keeper.add_event(HealthSample(t=START + 5, person=person, heart_rate=70))
    keeper.add_input(Stamped(START + 6, Configure(Site())))
    assert [minute.person for minute in keeper.charting.take()] == ["ann"]


def patch_leads(lost=lambda stamped: False, handed_over=None):
    worn = (Assignment(device=f"patch-{n}", person="mei", start=handed_over) for n in USUAL_INPUTS)
    patches, site = Patches(), Site(assignments=tuple(worn))
    for stamped in patch_messages(START, 90, np.random.default_rng(0)):
        if not lost(stamped):
            patches.add(stamped)
    return on_one_clock(patches.samples(site, "mei", USUAL_INPUTS, START + 90))


def test_three_patches_with_wrong_clocks_show_the_same_instant():
    t, mv = patch_leads()
    t_s = t - START + np.arange(2500) / 250 - 0.001  # the link's least delay
    for lead, column in zip(USUAL_INPUTS, mv.T, strict=True):
        true = lead_mv(lead, t_s, np.random.default_rng(0), 0)
        shifts = [np.std(np.diff(column - np.roll(true, n))) for n in (-1, 0, 1)]
        assert np.argmin(shifts) == 1


def test_no_sheet_is_made_across_a_lost_packet_or_from_the_last_wearer():
    with pytest.raises(InputError, match="lead V2 lacks"):
        patch_leads(lambda s: s.input.lead == "V2" and 85 < s.at - START < 86)
    with pytest.raises(InputError, match="Not enough data"):
        patch_leads(handed_over=START + 86)


def test_a_sheet_says_what_was_estimated_and_keeps_a_name_as_text():
    svg = draw_sheet(dict.fromkeys(TWELVE, np.zeros(2500)), USUAL_INPUTS, "denoise", "<b> & \0Co")
    texts = [element.text for element in ElementTree.fromstring(svg).findall("{*}text")]
    assert texts[0].startswith("RECONSTRUCTED")
    assert texts[1] == "<b> & Co"
    assert [text for text in texts if text.endswith("*")] == ["V1*", "V3*", "V4*", "V5*", "V6*"]
