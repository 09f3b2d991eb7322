"""No tap loses an alarm. The tests share one ward, and each has residents of its own."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace

import httpx
import psutil
import pytest

from domain.site import Person, Site, ZoneRule
from fusion_server.store.database import open_database
from fusion_server.store.message_routes import Route, save_route
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from tests.support.accounts import sign_in, signed_in_client
from tests.support.clock import DrivenClock
from tests.support.commands import running_on, wait_until
from tests.support.receivers import web_server
from tests.support.screens import patiently, press, screen

NAMES = ("Ann", "Bob", "Cy", "Di", "Eve", "Flo")
RULES = tuple(ZoneRule(id=kind, kind=kind) for kind in ("exit", "restricted", "too_long"))


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ward")
    site = Site(people=tuple(Person(id=name, name=name) for name in NAMES), rules=RULES)
    db = open_database(folder)
    tokens = {name: add_token(db, f"{name}-tag") for name in NAMES}
    change_site(db, lambda _: site)
    with DrivenClock(folder) as clock, web_server() as phone:
        save_route(db, Route(id="r", name="Phone", url=f"json://{phone.address}/night"))
        with running_on(clock, "serve", "--data", folder, env={"NO_PROXY": "127.0.0.1"}) as server:
            api = signed_in_client(server, folder)
            yield SimpleNamespace(
                folder=folder, server=server, api=api, tokens=tokens, clock=clock, phone=phone
            )


@pytest.fixture
def page(browser, ward):
    with screen(browser) as page:
        sign_in(page, ward.server, ward.folder)
        page.goto(ward.server.url)
        yield page
    for alarm in ward.api.get("/api/alarms").json():
        ward.api.post(f"/api/alarms/{alarm['id']}/close")


def alarm_of(ward, person, kind="help"):
    alarms = ward.api.get("/api/alarms").json()
    return next((a for a in alarms if (a["person"], a["kind"]) == (person, kind)), None)


def assign(ward, device, person, **more):
    return ward.api.post("/api/devices/assign", json={"device": device, "person": person, **more})


def press_help(ward, person):
    assign(ward, f"{person}-tag", person).raise_for_status()
    bearer = {"Authorization": f"Bearer {ward.tokens[person]}"}
    httpx.post(ward.server.url + "/api/wearer/help", headers=bearer, trust_env=False, timeout=60)
    return wait_until(lambda: alarm_of(ward, person))


def tap_twice(page, button, between):
    """The second tap lands wherever the first did."""
    button.click(trial=True)
    box = button.bounding_box()
    spot = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.click(*spot)
    between()
    page.mouse.click(*spot)


def test_a_second_tap_silences_no_other_resident_and_an_answer_can_be_undone(ward, page):
    press_help(ward, "Ann")
    press_help(ward, "Bob")
    rows = page.locator(".banner .incident")
    patiently(rows).to_have_count(2)
    ann = rows.filter(has_text="Ann")
    going = ann.get_by_role("button", name="I'm going")
    tap_twice(page, going, lambda: patiently(ann).to_contain_text("is going"))
    patiently(rows.first).to_contain_text("Bob")  # once the finger has gone
    assert alarm_of(ward, "Bob")["calling_since"] is not None
    press(ann, "Undo")
    wait_until(lambda: alarm_of(ward, "Ann")["calling_since"])


def test_closing_takes_only_what_the_sheet_showed(ward, page):
    assign(ward, "Cy-tag", "Cy").raise_for_status()
    with ward.server.socket("/ingest", ward.tokens["Cy"]) as tag, ward.clock.hurrying():
        while not (low := alarm_of(ward, "Cy", "low_spo2")):
            vitals = {"type": "vitals", "device": "Cy-tag", "t": ward.clock.wall(), "spo2": 80}
            tag.send(json.dumps(vitals))
    ward.api.post(f"/api/alarms/{low['id']}/attend").raise_for_status()
    page.locator(".card", has_text="Cy").click()
    press(page.locator("dialog article", has_text="Oxygen low"), "Close")
    page.get_by_label("False alarm").check()
    call = press_help(ward, "Cy")
    assert call["incident"] == low["incident"]
    patiently(page.locator("dialog")).to_contain_text("Something new has happened")
    press(page, "Close the alarm")
    wait_until(lambda: not alarm_of(ward, "Cy", "low_spo2"))
    assert alarm_of(ward, "Cy")["calling_since"] is not None

    ward.api.post(f"/api/alarms/{call['id']}/help").raise_for_status()
    stale = {"shown": {call["id"]: call["revision"]}}
    assert ward.api.post(f"/api/alarms/{call['id']}/close", json=stale).status_code == 409


def test_a_death_is_confirmed_closes_her_alarms_and_is_shown_as_undone_if_it_is(ward, page):
    press_help(ward, "Di")
    page.locator(".card", has_text="Di").click()
    page.get_by_text("End monitoring").click()
    press(page, "Died")
    patiently(page.locator("dialog")).to_contain_text("Has Di died?")
    assert alarm_of(ward, "Di")
    press(page, "Yes, end monitoring")
    wait_until(lambda: not alarm_of(ward, "Di"))
    ward.api.delete("/api/care/residents/Di/absence").raise_for_status()
    page.goto(ward.server.url + "/alarms/handover")
    patiently(page.get_by_text("Undone: “died” was a slip")).to_have_count(2)


def test_a_second_tap_on_delete_takes_no_second_rule(ward, page):
    def rules():
        return {rule["id"] for rule in ward.api.get("/api/site").json()["rules"]}

    page.goto(ward.server.url + "/setup/rules")
    delete = page.get_by_role("button", name="Delete", exact=True).first
    tap_twice(page, delete, lambda: patiently(page.locator("del").first).to_be_visible())
    assert rules() == {"restricted", "too_long"}
    press(page, "Restore")
    wait_until(lambda: len(rules()) == 3)


def test_a_band_goes_to_someone_who_moved_out_only_with_their_monitoring(ward, page):
    def wearer():
        return next(d for d in ward.api.get("/api/devices").json() if d["device"] == "Eve-tag")

    ward.api.put("/api/care/residents/Eve/absence", json={"reason": "moved_out"}).raise_for_status()
    page.goto(ward.server.url + "/setup/devices")
    row = page.get_by_role("row", name="Eve-tag")
    press(row, "Assign")
    page.get_by_label("Worn by").select_option("Eve")
    press(page.locator("dialog"), "Assign")
    patiently(page.locator("dialog")).to_contain_text("Are they back?")
    assert wearer()["person"] is None
    page.get_by_label("They are back").check()
    press(page.locator("dialog"), "Assign")
    wait_until(lambda: wearer()["person"] == "Eve")
    assert press_help(ward, "Eve")["priority"] == "high"

    press(row, "QR code")
    page.get_by_label("Worn by").select_option(label="Nobody")
    press(page, "Show the QR code")
    wait_until(lambda: wearer()["person"] is None)


def test_a_stopped_ward_pages_within_10_s_and_takes_no_answer_that_failed(ward, page):
    def paged():
        return any(b"Monitoring has stopped" in body for *_, body in ward.phone.got("/night"))

    call = press_help(ward, "Flo")
    process = ward.server.ward_process()
    with ward.clock.waiting_for_nobody(), ThreadPoolExecutor() as thread:
        process.suspend()
        going = thread.submit(ward.api.post, f"/api/alarms/{call['id']}/acknowledge")
        ward.clock.within(10, lambda: alarm_of(ward, None, "monitoring_stopped"))
        assert going.result().status_code == 503
    wait_until(paged)
    stopped = page.locator(".banner .incident", has_text="Monitoring has stopped")
    press(stopped, "I'm going")
    wait_until(lambda: alarm_of(ward, None, "monitoring_stopped")["acknowledged_at"])
    with suppress(psutil.NoSuchProcess):  # the server replaces it after 15 s
        process.resume()
    wait_until(lambda: alarm_of(ward, None, "monitoring_stopped")["ended_at"])
    ward.clock.wait(1)
    assert alarm_of(ward, "Flo")["calling_since"] is not None
