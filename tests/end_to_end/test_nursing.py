"""A night, from the first check, through an unnamed fall, to the morning's printouts."""

import re
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest
from msgspec.structs import replace

from domain.site import Contact, NightChecks
from domain.wire import message_json
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from simulator.home import Character, HomeScene, Life, carer, layout
from tests.support.accounts import sign_in, signed_in_client
from tests.support.commands import running_on
from tests.support.screens import PHONE, TABLET, patiently, press, screen

HOUR_S = 3600
HOME = layout(2, 5, bedrooms="both")
ROOM = HOME.bedrooms[0].room
ANN = Character(id="ann", name="Ann <b>Lee</b>", bedroom=0, speed_m_s=0.6)
BOB = Character(id="bob", name="Bob Ng", bedroom=1)
SCANNERS = (f"{ROOM.id}-high", "lounge-1-high")


def the_site():
    """In a time zone where it is now between 22:00 and 23:00."""
    ahead_h = (22 - datetime.now(UTC).hour + 11) % 24 - 11
    lives = [Life(HOME, who, HOME.bedrooms[who.bedroom].bed) for who in (ANN, BOB)]
    site = HomeScene(HOME, lives, 1).site
    ann = replace(
        site.person("ann"),
        notes="On apixaban. Any head injury: call an ambulance.",
        contacts=(Contact(name="Jo Lee", relation="daughter", phone="01632 960001"),),
        night_checks=NightChecks(every_minutes=120),
    )
    scanners = tuple(scanner for scanner in site.scanners if scanner.device in SCANNERS)
    return replace(site.with_person(ann), time_zone=f"Etc/GMT{-ahead_h:+}", scanners=scanners)


@pytest.fixture
def night(tmp_path, clock):
    db = open_database(tmp_path)
    change_site(db, lambda _: the_site())
    token = add_token(db, "node", SCANNERS)
    db.dispose()
    with running_on(clock, "serve", "--data", tmp_path) as server:

        def play(life, scanner):
            def messages(start):
                return HomeScene(HOME, [life]).messages(start, devices=[scanner], thinned=True)

            sending = server.socket("/ingest", token)
            with sending as socket, clock.hurrying(), closing(clock.paced(messages)) as paced:
                for message in paced:
                    socket.send(message_json(message))

        yield server, play


def printed(page):
    """The words on paper."""
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    words = page.locator("body").inner_text()
    page.emulate_media(media="screen")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    return words


def open_tab(page, name):
    page.locator("footer").get_by_role("link", name="Nursing").click()
    page.locator("nav.tabs").get_by_role("link", name=name, exact=True).click()


def test_a_night_from_the_first_check_to_the_mornings_printouts(browser, night, clock, tmp_path):
    server, play = night
    with screen(browser, PHONE) as phone, screen(browser, TABLET) as desk:
        sign_in(phone, server, tmp_path, "carer")
        sign_in(desk, server, tmp_path, "nurse")

        # The nurse gives Bob a schedule too.
        desk.goto(f"{server.url}/nursing/plan?person=bob")
        desk.get_by_label("Every, in minutes").fill("2")
        press(desk, "Save")
        patiently(desk.locator(".field .fault")).to_contain_text("from 10 to 720 minutes")
        desk.get_by_label("Every, in minutes").fill("240")
        press(desk, "Save")
        patiently(desk.locator("main")).to_contain_text("Every 4 h 0 min")
        desk.goto("about:blank")

        # A carer who wears nothing passes Ann's door, and then goes in.
        outside = complex(ROOM.hub.real, HOME.corridor.hub.imag)
        amy = Life(HOME, carer(), outside - 2).wait(2).walk(outside + 2, ROOM).wait(6)
        play(amy.walk(outside).wait(3), SCANNERS[0])
        phone.goto(f"{server.url}/nursing")
        ann, bob = (phone.locator(".round article", has_text=who.name) for who in (ANN, BOB))
        patiently(ann).to_contain_text("Someone not identified went in")
        press(ann, "That was me")
        patiently(ann).to_contain_text("Tap what you found.")
        ann.get_by_role("button", name="Asleep in bed").dblclick()
        patiently(ann.locator(".entry")).to_contain_text("Asleep in bed · carer")
        press(bob, "Up")
        press(bob, "Strike out")
        phone.get_by_label("Why").fill("Tapped for the wrong man")
        press(phone.locator("dialog"), "Strike out")
        patiently(bob.locator(".entry")).to_have_count(0)

        # The next round is late.
        clock.skip(2 * HOUR_S + 300)
        patiently(ann).to_contain_text("Overdue since")
        with signed_in_client(server, tmp_path, "carer") as api:
            assert "checks_due" in {alarm["kind"] for alarm in api.get("/api/alarms").json()}
        press(ann, "Awake in bed")
        patiently(ann).to_contain_text("Next check by")
        phone.goto("about:blank")

        # Someone falls in the lounge, and the scanner cannot tell who.
        clock.skip(HOUR_S)
        lounge = HOME.lounge.hub
        faller = Life(HOME, ANN, lounge + 2.5).wait(2).walk(lounge - 1).fall(lounge - 2)
        play(faller.wait(26), SCANNERS[1])
        phone.goto(f"{server.url}/nursing")
        alarm = phone.locator(".banner .incident", has_text="Someone not identified")
        for step in ("I'm going", "I'm here", "Close"):
            press(alarm, step)
        phone.get_by_label("Needed help, and was helped").check()
        press(phone, "Close the alarm")
        phone.get_by_role("link", name="Fill in the form").click()
        patiently(phone.get_by_label("Where")).to_have_value(HOME.lounge.id)
        patiently(phone.get_by_label("What they were doing")).to_have_value("walking")
        assert float(phone.get_by_label("Minutes on the floor").input_value()) > 0
        assert phone.get_by_label("Who fell").input_value() == ""
        phone.get_by_label("Note").fill("=Found by the sofa <i>")
        press(phone, "Save")
        patiently(phone.locator(".field .fault")).to_have_count(3)
        phone.get_by_label("Who fell").select_option("ann")
        phone.get_by_label("Injury").select_option("minor")
        phone.get_by_label("Head").select_option("yes")
        phone.get_by_label("Nurse in charge").check()
        phone.get_by_role("button", name="Save").dblclick()
        patiently(phone.locator("main")).to_contain_text("call an ambulance")
        phone.get_by_role("link", name="Tell someone").click()
        patiently(phone.get_by_role("link", name="01632 960001")).to_be_visible()
        phone.get_by_label("Who", exact=True).select_option("family")
        phone.get_by_label("Their name").fill("Jo Lee")
        press(phone, "Save")
        patiently(phone.locator("#told-list")).to_contain_text("Family · Jo Lee")

        # Observations are due, until they are entered.
        clock.skip(610)
        with signed_in_client(server, tmp_path, "nurse") as api:

            def observations_due():
                return any(a["kind"] == "observations_due" for a in api.get("/api/alarms").json())

            clock.within(10, observations_due)
            api.post(
                "/api/residents/ann/observations", json={"readings": {"gcs": 15}}
            ).raise_for_status()
            clock.within(10, lambda: not observations_due())

            # Her key facts, and her daughter's number, come with any alarm of hers.
            api.post("/api/care/practice", json={"person": "ann"}).raise_for_status()
            phone.locator(".banner .more:visible").click()
            practice = phone.locator("dialog article", has_text="Practice alarm")
            patiently(practice).to_contain_text("On apixaban")
            press(practice, "CPR steps")
            patiently(phone.locator("dialog.response")).to_contain_text("01632 960001")
        phone.goto("about:blank")

        clock.skip(6 * HOUR_S)
        desk.goto(f"{server.url}/nursing/chart")
        patiently(desk.locator(".js-plotly-plot")).to_be_visible()
        chart = printed(desk)
        assert re.search(r"Ann <b>Lee</b> · Room 1 · Night of \d{4}-\d\d-\d\d", chart)
        assert "Printed by nurse" in chart
        assert re.findall("Asleep in bed|Awake in bed|Overdue until|Fall · Lounge", chart)[:4] == [
            "Asleep in bed",
            "Overdue until",
            "Awake in bed",
            "Fall · Lounge",
        ]
        assert chart.count("In the room for") == 1
        assert re.search(r"Longest time with no check: [56] h", chart)
        bobs = chart.partition("Bob Ng · Room 2")[2]
        assert "No check was recorded." in bobs
        assert "Tapped for the wrong man" in bobs

        open_tab(desk, "Falls")
        patiently(desk.locator(".js-plotly-plot")).to_have_count(2)
        patiently(desk.locator(".ag-row").first).to_be_visible()
        register = printed(desk)
        assert register.count("=Found by the sofa <i>") == 1
        assert re.search(r"Ann <b>Lee</b>\s+1\s+1\s+2\s+500\.0", register)
        assert "Waiting for a form" not in register
        with desk.expect_download() as download:
            desk.get_by_role("link", name="Download CSV").click()
        assert ",'=Found by the sofa <i>," in Path(download.value.path()).read_text()
