"""The residents' pages in a browser, and the health commands."""

import json
import re
import shutil
import subprocess
import time
from types import SimpleNamespace

import edfio
import numpy as np
import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

from domain.errors import InputError
from domain.falls import Fall
from fusion_server.records.nights import last_morning, night_span
from fusion_server.store.alarms import Strip, save_alarms, save_strip
from fusion_server.store.database import open_database
from fusion_server.store.falls import save_falls
from fusion_server.store.observations import Readings, add_observation
from fusion_server.store.sites import change_site
from simulator import east_wing
from simulator.patches import LEADS, lead_mv
from tests.fusion_server.records.test_trends import alarm
from tests.support.accounts import sign_in, signed_in_client
from tests.support.commands import running, wait_until
from tests.support.dash_pages import grid_rows
from tests.support.needs import lacking
from wardwatch.cli import build_cli
from wardwatch.demo.records import fill

expect.set_options(timeout=90_000)


def command(*args):
    result = CliRunner().invoke(build_cli(), list(map(str, args)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def write_edf(path, leads, seconds, extra=(), notes=()):
    rng, t_s = np.random.default_rng(0), np.arange(seconds * 250) / 250
    signals = [
        edfio.EdfSignal(lead_mv(lead, t_s, rng), 250, label=f"ECG {lead}", physical_dimension="mV")
        for lead in leads
    ]
    edfio.Edf([*signals, *extra], annotations=notes).write(path)
    return path


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ward")
    db = open_database(folder)
    site = change_site(db, lambda _: east_wing.site())[1]
    morning = last_morning(site, time.time())
    fill(db, site, time.time())
    dusk = night_span(site, morning)[0]
    arrest = alarm("vf", "r2", dusk + 9000, dusk + 9065)
    save_alarms(db, arrest)
    save_strip(
        db, Strip(alarm=arrest[0].id, person="r2", start=dusk + 8990, rate=125, uv=[0] * 999)
    )
    harm = {"injury": "minor", "head_strike": "yes"}
    save_falls(db, Fall(id="f", person="r2", t=dusk + 9002, recorded_at=dusk, **harm))
    add_observation(db, "r4", dusk + 4 * 3600, Readings(gcs=7), "mei")
    with running("serve", "--data", folder) as server:
        yield SimpleNamespace(
            server=server, folder=folder, morning=morning, night=night_span(site, morning)
        )


@pytest.fixture
def visit(page, ward):
    """Nothing may be fetched from anywhere but the ward."""
    asked = []
    page.set_default_timeout(90_000)
    page.on("request", lambda request: asked.append(request.url))

    def visit(path, role="carer", person=None):
        sign_in(page, ward.server, ward.folder, role, person)
        page.goto(ward.server.url + path)

    yield visit
    assert [url for url in asked if url.startswith("http") and ward.server.url not in url] == []


def tile(page, words):
    return page.locator(f".tiles div:has(dt:text-is('{words}')) dd").first


def open_tab(page, words):
    page.locator(".record-tabs").get_by_role("link", name=words).click()
    expect(page.locator(".intro h2")).to_contain_text(words)


def printed(page):
    """The words on each sheet of paper."""
    if not shutil.which("pdftotext"):
        lacking("no pdftotext on PATH; install poppler-utils")
    pdf = page.pdf(format="A4", prefer_css_page_size=True)
    text = subprocess.run(
        ["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True
    ).stdout
    return [" ".join(sheet.split()) for sheet in text.decode().split("\f")[:-1]]


def test_a_nurse_takes_the_doctor_through_a_record(page, visit, ward):
    visit("/residents")
    page.locator(".desk").get_by_role("link", name="Ben Okafor").click()
    expect(page.locator(".js-plotly-plot")).to_contain_text("Cardiac arrest suspected")
    expect(tile(page, "ST level")).to_have_text("Not enough data")
    sheets = printed(page)
    assert all("Ben Okafor · Trends · Printed" in sheet for sheet in sheets)
    assert "In this span: ventricular fibrillation" in sheets[0]
    assert "Walking speed (m/s)" in sheets[0]
    page.get_by_label("Span").select_option("90 days")
    expect(page.locator("figcaption")).to_contain_text("by the hour")
    with page.expect_download() as download:
        page.get_by_text("Export FHIR").click()
    assert "Alarm: ventricular fibrillation" in download.value.path().read_text()
    page.get_by_role("button", name="Earlier").click()
    expect(tile(page, "Heart rate")).to_have_text("Not enough data")

    open_tab(page, "Sleep")
    page.get_by_label("Morning of").fill(ward.morning.isoformat())
    expect(tile(page, "Bed exits")).to_have_text("2")
    expect(page.locator(".js-plotly-plot")).to_contain_text("Apnea")
    page.get_by_role("button", name="On the back").click()
    expect(page.get_by_text("Their motion sensor is not sending.")).to_be_visible()
    page.get_by_role("button", name="I have turned them").click()
    expect(tile(page, "Last turn")).to_contain_text("min ago")

    open_tab(page, "Twelve leads")
    page.wait_for_function("() => document.querySelector('img.sheet')?.naturalWidth > 0")
    (sheet,) = printed(page)
    assert f"Ben Okafor · {page.get_by_label('Sheet taken').text_content()}" in sheet
    page.get_by_role("button", name="Take a sheet now").click()
    expect(page.get_by_text("lead I is not arriving")).to_be_visible()

    open_tab(page, "Observations")
    page.get_by_label("Temperature").fill("98.6")
    page.get_by_label("Weight").fill("61,5")
    for part, score in (("Eye opening", "4"), ("Verbal response", "4"), ("Motor response", "6")):
        page.get_by_label(part, exact=True).select_option(score)
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Temperature is 98.6; expected 25 to 45 °C.")).to_be_visible()
    page.get_by_label("Temperature").fill("37")
    page.get_by_role("button", name="Save").click()
    expect(grid_rows(page)).to_contain_text(["14 (E4 V4 M6)"])

    open_tab(page, "For the doctor")
    expect(page.locator(".small-charts .point")).not_to_have_count(0)
    (sheet,) = printed(page)
    for words in ("Ben Okafor", "25 mm/s", "65 s", "Hit their head", "61.5", "Distance walked"):
        assert words in sheet


def test_a_note_is_kept_as_it_was_meant_and_the_family_see_what_was_shared(page, visit, ward):
    def save():
        page.get_by_role("button", name="Save").dblclick()
        expect(text).to_have_value("")

    visit("/residents/r1/notes")
    text = page.get_by_label("What happened")
    text.fill("<img src=x> safeguarding 頭暈")
    open_tab(page, "Falls")
    open_tab(page, "Notes")
    expect(text).to_have_value("<img src=x> safeguarding 頭暈")
    text.press("Enter")
    expect(text).to_have_value("")

    page.get_by_label("Kind").select_option("medication")
    text.fill("Warfarin 3 mg")
    page.get_by_label("If earlier").press_sequentially("0101")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("When was it?")).to_be_visible()
    page.get_by_label("If earlier").fill("2024-01-01T20:00")
    save()
    grid_rows(page).filter(has_text="Warfarin").get_by_text("Strike out").click()
    page.get_by_label("Why").fill("Wrong resident")
    page.get_by_label("Why").press("Enter")
    expect(grid_rows(page).filter(has_text="Warfarin")).to_contain_text("Struck out by carer")
    text.fill("Enjoyed the garden")
    save()
    grid_rows(page).filter(has_text="garden").get_by_role("button", name="Share").click()
    expect(grid_rows(page).filter(has_text="garden")).to_contain_text("Shared with the family")
    size = page.viewport_size
    for width in (1100, 860):
        page.set_viewport_size({"width": width, "height": 1000})
        page.wait_for_function(
            "(view) => view.scrollWidth <= view.clientWidth && view.clientWidth < innerWidth",
            arg=page.locator(".ag-center-cols-viewport").element_handle(),
        )
    page.set_viewport_size(size)
    with signed_in_client(ward.server, ward.folder, "carer") as client:
        notes = client.get("/api/residents/r1/notes").json()
    assert [note["kind"] for note in notes] == ["medication", "note", "note"]
    assert time.gmtime(notes[0]["t"]).tm_year == 2024

    visit("/residents/r1", "relative", "r1")
    page.get_by_label("Something is wrong").fill("Her glasses are lost")
    page.get_by_role("button", name="Tell the staff").click()
    expect(page.locator("#family-messages")).to_contain_text("Her glasses are lost")
    shown = page.locator(".desk").inner_text()
    assert "Enjoyed the garden" in shown
    assert not re.search("safeguarding|Warfarin|ST level|RMSSD", shown)
    with signed_in_client(ward.server, ward.folder, "relative", "r1") as client:
        for path in ("", "/r2", "/r2/night", "/r2/notes", "/r1/summary", "/nobody"):
            assert client.get("/api/residents" + path).status_code == 403


def test_hrv_stands_beside_the_pressures_and_a_calibration_is_uploaded(page, visit, ward, tmp_path):
    visit("/residents/r4/hrv")
    expect(page.locator("#hrv-trends")).to_contain_text("Perfusion pressure")
    expect(page.locator("#hrv-trends .beside tbody tr")).to_contain_text(["300––", "4 to 8148"])
    expect(tile(page, "SDNN")).to_have_text("Not enough data")
    page.get_by_label("Five minutes up to").fill(f"{ward.morning}T02:00")
    expect(tile(page, "SDNN")).to_contain_text(" ms")
    expect(page.locator(".poincare .point").nth(200)).to_be_attached()

    open_tab(page, "Twelve leads")
    for leads, answer in (
        (LEADS[:4], "it lacks lead V3, V4, V5, V6"),
        (LEADS, "correlations of V1"),
    ):
        page.get_by_label("Calibration record").set_input_files(
            write_edf(tmp_path / f"{len(leads)}.edf", leads, 10)
        )
        expect(page.locator(".field:has([type=file])").first).to_have_attribute(
            "data-blank", "false"
        )
        page.get_by_role("button", name="Calibrate").click()
        expect(page.locator(".desk")).to_contain_text(answer)


def test_bad_questions_get_clear_answers(ward):
    with signed_in_client(ward.server, ward.folder) as client:
        assert client.get("/api/residents/nobody").status_code == 404
        for path in (
            "trends?start=9&end=1",
            "trends?start=0&end=9e9",
            "hrv?end=nan",
            "night?morning=0001-01-01",
        ):
            assert client.get("/api/residents/r1/" + path).status_code == 422


def test_what_a_wearable_sends_is_in_the_record_after_a_stop(tmp_path):
    token = command("device", "add", "probe", "--data", tmp_path, "--person", "ann").split()[-1]
    with (
        running("serve", "--data", tmp_path) as server,
        server.socket("/ingest", token) as socket,
        signed_in_client(server, tmp_path) as client,
    ):

        def shown():
            socket.send(
                json.dumps({"type": "vitals", "device": "probe", "t": time.time(), "spo2": 93})
            )
            return (client.get("/api/residents/ann").json()["live"] or {}).get("spo2")

        assert wait_until(shown) == 93
    assert "93 % (93 to 93)" in command("record", "trends", "ann", "--data", tmp_path)


def test_each_part_of_the_record_has_a_command(ward, tmp_path):
    data, night = ("--data", ward.folder), ("--until", f"{ward.morning}T02:00")
    assert "Bed exits               2" in command("record", "sleep", "ben okafor", *data)
    assert "Perfusion pressure" in command("record", "trends", "r4", *data, *night)
    assert "not enough data" not in command("record", "hrv", "r4", *data, *night)
    assert "SpO2                    9" in command("record", "spot", "r4", *data, *night)
    command("record", "export", "r4", tmp_path / "out.csv", *data, *night)
    assert len((tmp_path / "out.csv").read_text().splitlines()) > 200
    with pytest.raises(InputError, match="no one resident is 'Bob'"):
        command("record", "sleep", "Bob", *data)


def test_an_edf_file_brings_its_pressures_and_markers(ward, tmp_path):
    pressures = [
        edfio.EdfSignal(
            np.tile([level - 1, level + 1.0], 300), 2, label=name, physical_dimension=unit
        )
        for name, level, unit in (("ART", 90, "mmHg"), ("ICP", 2, "kPa"))
    ]
    file = write_edf(
        tmp_path / "icu.edf", ["II"], 300, pressures, [edfio.EdfAnnotation(70, None, "Suction")]
    )
    report = json.loads(command("hrv", file, "--json"))
    assert report["windows"][0]["cpp_mmhg"] == pytest.approx(75, abs=0.01)
    assert report["markers"] == [{"t": 70, "text": "Suction"}]
    assert "Minutes with apnea      not enough data" in command("sleep", file)

    adding = ("record", "import", "r3", file, "--data", ward.folder, "--start", "2020-05-01T10:00")
    command(*adding)
    shown = command("record", "trends", "r3", "--data", ward.folder, "--until", "2020-05-01T11:00")
    assert "Perfusion pressure      75 mmHg" in shown
    assert "2020-05-01 10:01  suction" in shown
    with pytest.raises(InputError, match="already has beats"):
        command(*adding)


def test_a_real_night_is_reported_from_its_beat_labels(data):
    report = json.loads(command("sleep", data / "ecg/apnea-ecg/a01.qrs", "--json"))
    assert report["apnea_min"] == pytest.approx(470, abs=30)


def test_a_sheet_is_drawn_and_a_lead_denoised_from_files(tmp_path):
    full, three = (
        write_edf(tmp_path / "12.edf", LEADS, 10),
        write_edf(tmp_path / "3.edf", ["I", "II", "V2"], 12),
    )
    sheet = tmp_path / "sheet.svg"
    report = json.loads(
        command(
            "leads",
            three,
            "--calibration",
            full,
            "--sheet",
            sheet,
            "--cleaning",
            "denoise",
            "--json",
        )
    )
    assert min(report["calibration_r"].values()) > 0.97
    assert len(report["mv"]) == 12
    assert "DENOISED" in sheet.read_text()
    assert "mV RMS" in command("denoise", three, "--out", tmp_path / "clean.csv")
    assert len((tmp_path / "clean.csv").read_text().splitlines()) == 3001
    with pytest.raises(InputError, match="would replace the recording"):
        command("denoise", three, "--out", three)
    with pytest.raises(InputError, match="not enough data"):
        command("leads", three, "--calibration", full, "--start", 9)
