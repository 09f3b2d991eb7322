"""One bad evening on a real server, watched on a wall display and on a carer's phone."""

import json
import re
import shutil
import signal
import time
from contextlib import ExitStack

import httpx
import pytest

from domain.site import Assignment, Person, Resuscitation, Scanner, Site, Zone, ZoneRule
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from recordings.reader import read_events, read_inputs
from simulator.ecg import HeartScript
from simulator.routes import Route
from simulator.scene import Actor, Scene
from tests.support.accounts import sign_in, signed_in_client, signed_in_socket
from tests.support.commands import running, running_on, wait_until
from tests.support.screens import PHONE, patiently, press, screen, sounds
from tests.support.streams import streaming

CORNERS = ((0.0, 0.0), (8.0, 0.0), (8.0, 6.0), (0.0, 6.0))
FOR = Resuscitation(status="for", date="2026-01-12", author="Dr Shah")
NOT_FOR = Resuscitation(status="not_for", date="2026-01-12", author="Dr Shah")
SITE = Site(
    walls=tuple(zip(CORNERS, CORNERS[1:] + CORNERS[:1], strict=True)),
    scanners=(Scanner(device="lounge", x=4.0, y=0.2),),
    zones=(
        Zone(id="lounge", name="Lounge", kind="room", corners=CORNERS),
        Zone(id="7", name="Room 7", kind="room", corners=((9, 0), (12, 0), (12, 4), (9, 4))),
        Zone(id="8", name="Room 8", kind="room", corners=((-4, 0), (-1, 0), (-1, 4), (-4, 4))),
        Zone(id="door", name="Front door", kind="exit", corners=((7, 4), (8, 4), (8, 6), (7, 6))),
    ),
    rules=(ZoneRule(id="exit", kind="exit", unnamed=True),),
    aeds=((0.3, 5.5),),
    people=(
        Person(id="ann", name="Ann <b>Lee</b>", room="8", resuscitation=FOR),
        Person(id="bob", name="Bob Brown", room="7"),
        Person(id="cy", name="Cy Young", resuscitation=NOT_FOR),
    ),
    assignments=tuple(Assignment(device=f"{p}-tag", person=p) for p in ("ann", "bob", "cy")),
)


def evening():
    ann = Route((-2, 1)).until(240)
    bob = (
        Route((1, 2)).walk((3, 2), (2, 4), (1, 2)).wait(1).walk((3, 1.5), (2.5, 4), (1, 3), (3, 3))
    )
    bob.collapse().until(240)
    stranger = Route((5, 1.5)).wait(2).walk((6.5, 2), (5, 4), (6, 5), (7.6, 5), (6, 3)).until(240)
    actors = (
        Actor(
            path=ann.path(), ecg_device="ann-tag", heart=HeartScript(vf=(10, 24)), has_body=False
        ),
        Actor(path=bob.path(), motion_device="bob-tag"),
        Actor(path=stranger.path()),
    )
    return Scene(site=SITE, actors=actors)


@pytest.fixture
def home(tmp_path):
    db = open_database(tmp_path)
    change_site(db, lambda _: SITE)
    tokens = {
        "node": add_token(db, "lounge", ["bob-tag"]),
        "ann": add_token(db, "ann-tag"),
        "cy": add_token(db, "cy-tag"),
    }
    db.dispose()
    return tmp_path, tokens


def see_through(wall, phone, words, outcome, note=""):
    """Answered at the wall, and attended and closed on the phone."""
    there, here = (page.locator(".banner .incident", has_text=words) for page in (wall, phone))
    press(there, "I'm going")
    patiently(here).to_contain_text("someone is going")
    press(here, "I'm here")
    patiently(there).to_contain_text("Carer is there")
    press(here, "Close")
    phone.get_by_label(outcome).check()
    phone.get_by_label("Note").fill(note)
    press(phone, "Close the alarm")
    patiently(there).to_have_count(0)
    patiently(here).to_have_count(0)


def test_an_arrest_a_fall_and_an_exit_from_start_to_close_on_two_screens(browser, home, clock):
    data, tokens = home
    senders = {"lounge": tokens["node"], "bob-tag": tokens["node"], "ann-tag": tokens["ann"]}
    with ExitStack() as stack:
        server = stack.enter_context(running_on(clock, "serve", "--data", data))
        wall, phone = (stack.enter_context(screen(browser, *size)) for size in ((), (PHONE,)))
        stack.enter_context(streaming(server, evening(), senders, clock))
        for page, role in ((wall, "wall"), (phone, "carer")):
            sign_in(page, server, data, role)
            page.goto(server.url)
        wall.locator(".ward-name strong").click()

        arrest = wall.locator(".banner .incident", has_text="Cardiac arrest suspected")
        patiently(arrest).to_contain_text("ventricular fibrillation")
        patiently(arrest).to_contain_text("Ann <b>Lee</b>")
        patiently(arrest).to_contain_text("Room 8 (assumed)")
        sounds(wall, 10)
        press(arrest, "CPR steps")
        steps = wall.locator("dialog")
        patiently(steps).to_contain_text("AED: Lounge")
        patiently(steps.get_by_role("img", name="ECG at the alarm")).to_be_visible()
        assert steps.inner_text().index("Dr Shah") < steps.inner_text().index("Call 112")
        # A new emergency would end the pause.
        patiently(wall.locator("main")).to_contain_text("Fell and dropped from view")
        press(wall, "Pause sound")
        patiently(phone.get_by_text("Sound paused for")).to_be_visible()
        press(steps, "Metronome, 110 a minute")
        sounds(wall, 3)

        patiently(arrest).to_contain_text("now stopped")
        see_through(wall, phone, "Cardiac arrest", "Emergency services called", "Shocked once")
        see_through(wall, phone, "Bob Brown · Has fallen", "False alarm")
        patiently(wall.locator(".banner")).to_contain_text("Front door")
        see_through(wall, phone, "At an exit", "Real, but no help needed")

        phone.get_by_role("link", name="Alarms").click()
        row = phone.get_by_role("row", name="Ventricular fibrillation")
        patiently(row).to_contain_text("Emergency services called · carer · Shocked once")
        assert phone.locator("main").evaluate("main => main.scrollWidth <= main.clientWidth")
        phone.get_by_role("link", name="Handover").click()
        patiently(phone.locator(".figures")).to_contain_text("33% (1/3)")
        shift = signed_in_client(server, data).get("/api/shift/handover").json()
        rows = {row["person"]: row for row in shift["residents"]}
        assert [rows[person]["high"] for person in ("ann", "bob", "cy")] == [1, 1, 0]
        assert 0 < rows["ann"]["median_answered_s"] < rows["ann"]["median_attended_s"]
        assert rows["ann"]["heart_unmonitored_s"] < rows["bob"]["heart_unmonitored_s"]

    recorded = repr([[*read_inputs(path), *read_events(path)] for path in data.rglob("*.mcap")])
    assert "emergency" in recorded
    assert not any(text in recorded for text in ("Shocked", "Lee", "Shah", "'carer'"))


def test_a_call_for_help_and_a_hospital_stay_outlive_a_server_that_hangs_and_dies(browser, home):
    data, tokens = home
    with screen(browser) as page:
        banner = page.locator(".banner")
        with running("serve", "--data", data) as server:
            sign_in(page, server, data, "carer")
            page.goto(server.url)
            page.locator(".card", has_text="Bob Brown").click()
            press(page, "In hospital")
            away = page.locator(".card", has_text="Not monitored: in hospital · said carer")
            patiently(away).to_be_visible()

            bearer = {"Authorization": f"Bearer {tokens['cy']}"}
            wearer = httpx.Client(base_url=server.url, headers=bearer, trust_env=False, timeout=60)
            wearer.post("/api/wearer/help").raise_for_status()
            wait_until(lambda: wearer.get("/api/wearer").json()["help"] == "called")
            press(banner, "I'm going")
            wait_until(lambda: wearer.get("/api/wearer").json()["help"] == "coming")
            (call,) = (
                a
                for a in signed_in_client(server, data).get("/api/alarms").json()
                if a["kind"] == "help"
            )
            wall = signed_in_client(server, data, "wall")
            assert wall.post(f"/api/alarms/{call['id']}/close").status_code == 403

            with signed_in_socket(server, data, "/live") as slow:
                first = [json.loads(slow.recv(60)) for _ in range(2)][-1]
                patiently(page.locator("time")).not_to_have_text(page.locator("time").inner_text())
                with pytest.raises(TimeoutError):
                    slow.recv(1)  # nothing piles up for a viewer who does not keep up
                slow.send("next")
                assert json.loads(slow.recv(60))["t"] - first["t"] > 0.9

            pulses = page.evaluate("window.pulses")
            server.process.send_signal(signal.SIGSTOP)
            try:
                patiently(banner).to_contain_text("No connection to Wardwatch")
                patiently(banner).to_contain_text("Calling for help")
                wait_until(lambda: page.evaluate("window.pulses") >= pulses + 3)
            finally:
                server.process.kill()

        shutil.rmtree(data / "recordings")
        with running("serve", "--data", data, port=server.url.rpartition(":")[2]) as server:
            patiently(banner).not_to_contain_text("No connection")
            patiently(banner).to_contain_text("Cy Young · Calling for help")
            with signed_in_socket(server, data, "/events") as events:
                wait_until(lambda: '"absence":"hospital"' in events.recv(60))
            patiently(away).to_be_visible()
            press(banner, "I'm here")
            patiently(banner).to_contain_text("Carer is there")

            signed_in_client(server, data).post("/api/care/practice", json={"person": "cy"})
            press(banner.locator(".incident[data-practice]"), "What to do")
            patiently(page.locator("dialog")).to_contain_text("NOT for resuscitation")
            assert not re.search("Push the centre|AED", page.locator("dialog").text_content())

            staff = signed_in_client(server, data)
            staff.post("/api/care/practice", json={"person": "ann"}).raise_for_status()
            ann = page.locator(".card", has_text="Ann")
            # On a slow machine her strap has been missed by now, and that too goes ahead.
            patiently(ann).to_contain_text(re.compile("Practice alarm|Wearable silent"))
            wait_until(
                lambda: any(
                    alarm["practice"] and alarm["person"] == "ann"
                    for alarm in staff.get("/api/alarms").json()
                )
            )
            with server.socket("/ingest", tokens["ann"]) as strap:
                low = {"type": "vitals", "device": "ann-tag", "t": time.time(), "battery": 10}
                strap.send(json.dumps(low))
                patiently(ann).to_contain_text("Battery low")
            patiently(ann).to_have_attribute("data-tone", "low")
