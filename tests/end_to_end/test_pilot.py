"""A manager's pilot: a cord is set up and tested, a silent trial is reviewed, and it goes live."""

import csv
import io
import json
import re
import time

from msgspec.structs import replace

from fusion_server.store.database import open_database
from fusion_server.store.message_routes import Route, save_route
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from simulator import east_wing
from tests.support.accounts import sign_in, signed_in_client
from tests.support.commands import running, wait_until
from tests.support.dash_pages import grid_rows
from tests.support.ntfy import ntfy_server, tap
from tests.support.receivers import web_server
from tests.support.screens import PHONE, TABLET, patiently, press, screen, sounds
from wardwatch.demo.past_week import MISHAPS, fill


def test_from_a_rooms_test_through_a_silent_trial_to_going_live(browser, tmp_path):
    db, demo = open_database(tmp_path), east_wing.site()
    quiet = replace(demo.escalation, night_check=False)
    bare = replace(demo, scanners=(), assignments=(), escalation=quiet)
    _, site = change_site(db, lambda _: bare)
    slow_hearts = [*MISHAPS[:3], MISHAPS[5]]
    fill(db, tmp_path, replace(site, assignments=demo.assignments), time.time(), slow_hearts)
    token = add_token(db, "cord")
    with (
        web_server() as receiver,
        ntfy_server(tmp_path) as ntfy,
        running("serve", "--data", tmp_path, env={"NO_PROXY": "127.0.0.1"}) as server,
        signed_in_client(server, tmp_path) as api,
        server.socket("/ingest", token) as cord,
        screen(browser, TABLET) as page,
    ):

        def pull():
            for on in (True, False):
                cord.send(
                    json.dumps({"type": "switch", "device": "cord", "t": time.time(), "on": on})
                )
            patiently(page.locator(".banner")).to_contain_text("Alice Moreno")
            patiently(page.locator(".banner")).to_contain_text("Calling for help")
            wait_until(lambda: any(alarm["ended_at"] for alarm in api.get("/api/alarms").json()))
            patiently(page.locator(".banner")).to_contain_text("En-suite 1 · pulled a cord")
            assert "Place not known" not in page.locator(".banner").inner_text()

        def close_the_call():
            (call,) = (alarm for alarm in api.get("/api/alarms").json() if alarm["kind"] == "call")
            api.post(f"/api/alarms/{call['id']}/close", json={}).raise_for_status()
            patiently(page.locator(".banner")).not_to_contain_text("Calling for help")

        def paged():
            return [json.loads(body)["alarm"]["kind"] for *_, body in receiver.calls]

        def go(*links):
            for name in links:
                page.get_by_role("link", name=name, exact=True).first.click()

        url = f"http://{receiver.address}/calls"
        save_route(db, Route(id="r", name="r", kind="webhook", url=url, priority="high"))
        save_route(db, Route(id="jo", name="Jo", url=ntfy.url("jo"), priority="high"))
        sign_in(page, server, tmp_path, "administrator")
        page.goto(server.url + "/setup/switches")
        press(page, "Add a cord or sensor")
        sheet = page.locator("dialog")
        sheet.get_by_label("Name", exact=True).fill("cord")
        sheet.get_by_label("Where").select_option("en-suite-1")
        press(sheet, "Save")
        patiently(grid_rows(page)).to_contain_text("After 25 hours with no message.")

        go("Pilot")
        press(page, "Start a silent trial")
        sheet.get_by_label("Staff know").check()
        press(sheet, "Start a silent trial")
        patiently(page.locator(".notices")).to_contain_text("Do not rely on Wardwatch")
        pulses = page.evaluate("window.pulses")

        go("Room tests")
        page.locator('a[href$="room=en-suite-1"]').click()
        page.set_viewport_size(dict(zip(("width", "height"), PHONE, strict=True)))
        step = page.locator(".pilot > section", has_text="Work the sensor")
        press(step, "Start")
        patiently(step).to_contain_text("Watching")
        pull()
        patiently(step).to_contain_text("PassedIt raised a call.")
        step = page.locator(".pilot > section", has_text="Hear the phone")
        press(step, "Start")
        tap(ntfy.wait_for("jo", "Test from"), "It rang").raise_for_status()
        patiently(step).to_contain_text("PassedA carer's phone")
        page.set_viewport_size(dict(zip(("width", "height"), TABLET, strict=True)))
        go("All rooms")
        patiently(page.locator("tr", has_text="It raised a call.")).to_contain_text("administrator")
        assert (page.evaluate("window.pulses"), paged(), len(ntfy.stored("jo"))) == (pulses, [], 1)
        close_the_call()

        go("Start", "Review")
        press(grid_rows(page).filter(has_text="pulled a cord"), "Review")
        sheet.get_by_label("Verdict").select_option("false")
        press(sheet, "Save")
        patiently(page.get_by_text("Nothing is left to review")).to_be_visible()

        go("Pilot", "Alarm load")
        patiently(page.locator(".figures")).to_contain_text("80% (4/5)")
        press(page, "Try it on past alarms")
        outcome = page.locator("#noise-outcome")
        patiently(outcome.locator("tbody tr").first).to_have_text(re.compile("TrueKept"))
        with page.expect_download() as download:
            press(page, "Download CSV")
        rows = csv.DictReader(io.StringIO(download.value.path().read_text("utf-8-sig")))
        (call,) = (row for row in rows if row["kind"] == "call")
        assert (call["resident"], call["trial"], call["true"]) == ("Alice Moreno", "True", "False")

        go("Start")
        press(page, "Go live")
        press(sheet, "Go live")
        patiently(page.locator(".notices .trial")).to_be_hidden()
        pull()
        sounds(page, 3)
        assert wait_until(paged)[0] == "call"
