"""Thirty residents, with a call for help, a low oxygen level and then an arrest, all at once.

The tests share the ward, and each leaves those three alarms calling.
"""

import itertools
import os
import re
from contextlib import ExitStack
from types import SimpleNamespace

import httpx
import pytest
from msgspec.structs import replace

from benchmarks.alarms.home import home
from dashboard.pages import PAGES
from domain.language import chinese
from domain.messages import Vitals
from domain.site import Assignment, Resuscitation
from fusion_server.api.gate import guarded_routes
from fusion_server.api.routes import ROUTERS
from fusion_server.store.accounts import Account, add_account, start_session
from fusion_server.store.audit import add_entry
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from tests.support import dash_pages
from tests.support.accounts import PASSWORD, session_cookie, sign_in, signed_in_client
from tests.support.clock import DrivenClock
from tests.support.commands import ROOT, running_on, wait_until, wardwatch
from tests.support.dash_pages import grid_rows
from tests.support.needs import lacking
from tests.support.screens import patiently, press, screen, sounds
from tests.support.streams import streaming
from tests.support.wearable import Wearable

SIZES = ((360, 740), (1280, 720), (1920, 1080))
ARREST, CALL, OXYGEN, SPARE = "r0", "r1", "r2", "r3"
DNR = Resuscitation(status="not_for", date="2026-01-12", author="Dr Planted")
EVERY_WAY = "WARDWATCH_EVERY_SCREEN" in os.environ
# Plotly follows a change of size a moment later.
CHARTS_HAVE_SHRUNK = """() => [...document.querySelectorAll(".js-plotly-plot")]
  .every((chart) => chart.scrollWidth <= chart.clientWidth + 1)"""
GO_TO = """(path) => {
  history.pushState(null, "", path);
  dispatchEvent(new PopStateEvent("popstate"));
}"""
AXE = ROOT / "node_modules/axe-core/axe.min.js"


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    folder, site = tmp_path_factory.mktemp("ward"), home(30)
    worn = tuple(
        Assignment(device=person, person=person) for person in (ARREST, CALL, OXYGEN, SPARE)
    )
    people = tuple(replace(p, resuscitation=DNR) if p.id == CALL else p for p in site.people)
    site = replace(site, people=people, assignments=worn, scanners=())
    db = open_database(folder)
    change_site(db, lambda _: site)
    token = add_token(db, ARREST, [CALL, OXYGEN, SPARE])
    tokens = dict.fromkeys((CALL, OXYGEN, SPARE), token)
    with ExitStack() as stack:
        clock = stack.enter_context(DrivenClock(folder))
        server = stack.enter_context(running_on(clock, "serve", "--data", folder))
        api = signed_in_client(server, folder)
        ward = SimpleNamespace(server=server, folder=folder, db=db, api=api, site=site, token=token)
        call_for_help(ward, CALL)
        strap = stack.enter_context(Wearable(ARREST, server, token, clock.wall))
        stack.enter_context(streaming(server, SimpleNamespace(messages=oximeter), tokens, clock))
        with clock.hurrying():
            wait_until(lambda: alarm_of(ward, "low_spo2"))
            strap.in_vf = True
            wait_until(lambda: alarm_of(ward, "vf"))
        yield ward


def oximeter(start):
    for device in (CALL, SPARE):  # so that their silence is no fault
        yield start, Vitals(device=device, t=start, spot=True)
    for t in itertools.count(start):
        yield t, Vitals(device=OXYGEN, t=t, spo2=81.7)


def alarm_of(ward, kind, person=None):
    alarms = ward.api.get("/api/alarms").json()
    return next((a for a in alarms if a["kind"] == kind and person in (None, a["person"])), None)


def call_for_help(ward, person):
    bearer = {"Authorization": f"Bearer {ward.token}"}
    url = f"{ward.server.url}/api/wearer/help?device={person}"
    httpx.post(url, headers=bearer, trust_env=False, timeout=60).raise_for_status()
    return wait_until(lambda: alarm_of(ward, "help", person))


@pytest.fixture
def phone(browser, ward):
    with screen(browser, SIZES[0]) as page:
        sign_in(page, ward.server, ward.folder, "carer")
        page.goto(ward.server.url)
        yield page


def rows_of(page):
    return page.locator(".banner .incident")


def test_an_arrest_leads_until_someone_is_there_and_the_wall_names_her(browser, ward, phone):
    with screen(browser, SIZES[1]) as wall:
        sign_in(wall, ward.server, ward.folder, "wall")
        wall.goto(ward.server.url)
        for page in (wall, phone):
            patiently(rows_of(page)).to_contain_text(["Cardiac arrest", "for help", "Oxygen low"])
        assert rows_of(phone).last.bounding_box()["y"] < SIZES[0][1] / 2
        press(rows_of(phone).first, "I'm going")
        patiently(rows_of(wall).first).to_contain_text("Carer is going")
        press(rows_of(wall).first, "I'm here")
        patiently(rows_of(wall)).to_contain_text(["for help", "Oxygen low", "someone is there"])
        press(rows_of(wall).last, "Undo")
        patiently(rows_of(phone).first).to_contain_text("Cardiac arrest")

    phone.locator(f'.card[data-person="{ARREST}"]').click()
    patiently(rows_of(phone)).to_have_count(1)
    patiently(rows_of(phone)).to_contain_text("1 red")
    patiently(phone.get_by_role("img", name="Live ECG")).to_be_visible()
    patiently(phone.get_by_role("img", name="Heart rate, last 30 minutes")).to_be_visible()


def test_with_no_network_every_alarm_stays_with_its_steps_and_its_age(ward, phone):
    patiently(rows_of(phone)).to_have_count(3)
    phone.evaluate("WebSocket.prototype.send = () => {}")  # so no further frame is asked for
    phone.context.set_offline(True)
    patiently(rows_of(phone)).to_contain_text(["No connection", "arrest", "help", "Oxygen low"])
    arrest = rows_of(phone).nth(1)
    patiently(arrest).to_contain_text("as last heard")
    patiently(arrest).not_to_have_text(arrest.text_content())
    press(arrest, "CPR steps")
    steps = phone.locator("dialog").inner_text()
    order = (
        "Own room: Room 1",
        "AED: ",
        "a response",
        "Call 112",
        "their breathing",
        "Unresponsive and",
    )
    assert sorted(order, key=steps.index) == list(order)


def test_a_note_outlives_a_colleagues_close_and_an_open_handover_shows_it(browser, ward, phone):
    call = call_for_help(ward, SPARE)
    ward.api.post(f"/api/alarms/{call['id']}/attend").raise_for_status()
    phone.locator(f'.card[data-person="{SPARE}"]').click()
    press(phone.locator("dialog article", has_text="Calling for help"), "Close")
    phone.get_by_label("Note").fill("Wanted water")
    with screen(browser) as desk:
        sign_in(desk, ward.server, ward.folder, "carer")
        desk.goto(ward.server.url + "/alarms/handover")
        patiently(desk.get_by_role("row", name="SpO₂")).to_contain_text(["Room 3"])
        ward.api.post(f"/api/alarms/{call['id']}/close", json={"outcome": "no_harm"})
        press(phone, "Add the note")
        note = {"kind": "complaint", "text": "Sore heel"}
        ward.api.post(f"/api/residents/{SPARE}/notes", json=note).raise_for_status()
        patiently(desk.locator("main")).to_contain_text(
            "no help needed · administrator · carer · Wanted water"
        )
        patiently(desk.locator("main")).to_contain_text("Sore heel")


def test_a_visitor_safe_wall_is_sent_no_secret_by_any_route_until_staff_ask(browser, ward):
    added = wardwatch(
        "account", "add", "hall", "--role", "wall", "--room-numbers", "--data", ward.folder
    )
    assert added.returncode == 0, added.stderr
    add_account(ward.db, Account("nurse", "carer"), PASSWORD)
    cookie = {"name": session_cookie(ward.folder)[0], "value": start_session(ward.db, "hall")}
    headers = {"Cookie": "{name}={value}".format(**cookie), "Origin": ward.server.url}
    arrest, sent = alarm_of(ward, "vf"), []
    with httpx.Client(
        base_url=ward.server.url, headers=headers, trust_env=False, timeout=60
    ) as hall:
        for route, _ in guarded_routes(ROUTERS):
            path = route.path_format.replace("{alarm_id}", arrest["id"]).replace("{person}", ARREST)
            if "GET" in getattr(route, "methods", ()) and "plotly" not in path:
                sent.append(hall.get(re.sub("{.*?}", "0", path)).text)
        for action in ("acknowledge", "undo"):
            sent.append(hall.post(f"/api/alarms/{arrest['id']}/{action}").raise_for_status().text)
    with pytest.raises(Exception, match="403"):
        ward.server.socket("/events", additional_headers=headers)

    with screen(browser) as wall:
        wall.on(
            "websocket",
            lambda socket: socket.on("framereceived", lambda frame: sent.append(frame)),
        )
        wall.context.add_cookies([cookie | {"url": ward.server.url}])
        wall.goto(ward.server.url + "/?visitors=0")
        row = rows_of(wall).filter(has_text="Room 2 · Help needed")
        press(row, "What to do")
        everything = " ".join([*sent, wall.locator("body").inner_text()])
        assert '"alarms":[{' in everything
        secrets = ('"vf"', "fibrillation", "low_spo2", "81.7", "not_for", "Planted", '"danger"')
        names = [person.name for person in ward.site.people if person.role == "resident"]
        assert [word for word in (*secrets, *names) if word in everything] == []
        assert not re.search(r'"heart_rate":\d|"traces":\{"', everything)

        press(wall, "Staff: show details")
        wall.get_by_label("User name").fill("nurse")
        wall.get_by_label("Password").fill(PASSWORD)
        press(wall, "Confirm")
        patiently(wall.locator("dialog.response")).to_contain_text("NOT for resuscitation")


def test_pages_are_in_chinese_under_a_banner_that_sounds_and_fetch_only_their_own(browser, ward):
    with screen(browser, SIZES[1]) as page:
        fetched = []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(ward.server.url + "/sign-in?language=zh-Hant")
        patiently(page.get_by_role("button", name="登入")).to_be_visible()
        sign_in(page, ward.server, ward.folder)
        page.goto(ward.server.url)
        patiently(page.locator(".card").first).to_be_visible()
        assert [url for url in fetched if re.search("ag_grid|plotly|/desk/grid", url)] == []
        page.locator(".ward-name").click()  # a browser sounds only after a tap

        drawn = {each.path: each.layout["props"]["name"] for each in PAGES[1:] if is_module(each)}
        shown = {path: f'main [data-module="{name}"]' for path, name in drawn.items()}
        english = {}
        for path, selector in (shown | {"/alarms": ".ag-center-cols-container"}).items():
            page.evaluate(GO_TO, path)
            patiently(page.locator(selector)).to_contain_text(re.compile("[一-鿿]"))
            patiently(rows_of(page).first).to_be_in_viewport()
            lines = re.split(r"[\n\t]", page.locator(".shell").inner_text())
            english |= {line: path for line in lines if is_english(line.strip())}
        assert english == {}
        sounds(page, 1)
        assert [url for url in fetched if not url.startswith((ward.server.url, "data:"))] == []


def test_every_dash_page_comes_in_chinese(ward):
    cookie = {"Cookie": ward.api.headers["Cookie"] + "; wardwatch-language=zh-Hant"}
    english = {}
    for path in (each.path.replace("{person}", ARREST) for each in PAGES if not is_module(each)):
        answer = ward.api.post(dash_pages.URL, json=dash_pages.opening(path), headers=cookie)
        texts = list(words_in(answer.json()["response"]["page"]))
        assert any(re.search("[一-鿿]", text) for text in texts), path
        english |= {text: path for text in texts if is_english(text)}
    assert english == {}


def words_in(layout, key=None):
    if isinstance(layout, dict):
        for name, part in layout.items():
            yield from words_in(part, name)
    elif isinstance(layout, list):
        for part in layout:
            yield from words_in(part, key)
    elif isinstance(layout, str) and key in ("children", "label", "hint", "headerName", "empty"):
        yield layout


def is_module(page):
    return not callable(page.layout)


def is_english(line):
    is_prose = re.search("[a-z]{2,} [a-z]{2,} [a-z]{2,}", line) and "wardwatch " not in line
    return is_prose or (line[:1].isupper() and chinese().get(line, line) != line and line != "Bed")


def test_the_audit_log_is_searched_by_name_and_printed_whole(browser, ward):
    name = ward.site.person(CALL).name
    for _ in range(60):
        add_entry(ward.db, "<i>amy</i>", "record.viewed", person=CALL)
    with screen(browser, SIZES[1]) as page:
        sign_in(page, ward.server, ward.folder, "manager")
        page.goto(ward.server.url + "/audit")
        with page.expect_response(lambda answer: name in (answer.request.post_data or "")):
            page.get_by_label("Search").fill(f"{name} amy")
        patiently(page.locator(".ag-paging-row-summary-panel")).to_contain_text("50 / 60")
        patiently(grid_rows(page).first).to_contain_text(f"<i>amy</i>Opened a health record{name}")

        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        page.emulate_media(media="print")
        patiently(page.locator(".paper tbody tr:visible")).to_have_count(60)
        heading = page.locator(".intro").inner_text()
        assert re.search(rf"Audit log.*{ward.site.name} · Printed by manager · \d+ ", heading, re.S)
        page.emulate_media(media="screen")

        page.route("**/_dash-update-component*", lambda route: route.abort())
        page.get_by_label("Search").fill("bob")
        patiently(page.locator(".desk > .problem")).to_contain_text("cannot be reached")


def test_on_the_facility_page_many_alarms_leave_every_tile_in_view(ward, phone):
    count, alarm = {"live": 1, "total": 1}, alarm_of(ward, "vf")
    news = {"who": "Ann", "headline": "Cardiac arrest suspected", "finding": "asystole"}
    tile = {"t": alarm["t"], "link": "ok", "highest": "high", "residents": 9}
    wards = [
        tile
        | {"ward": name, "name": f"{name} wing", "scanners": count, "wearables": count}
        | {"alarms": [news | {"alarm": alarm | {"id": f"{name}{n}"}} for n in range(7)]}
        for name in ("East", "West", "North", "South")
    ]
    home = {"joined": True, "connected": True, "wards": wards}
    phone.route("**/api/facility", lambda route: route.fulfill(json=home))
    phone.evaluate(GO_TO, "/facility")
    for width, height in (SIZES[1], (390, 844)):
        phone.set_viewport_size({"width": width, "height": height})
        patiently(phone.locator(".tiles article").last).to_be_in_viewport(ratio=1)
        patiently(phone.locator(".facility .alarms button").nth(1)).to_be_in_viewport(ratio=1)
        patiently(phone.locator(".facility > .more")).to_contain_text("red")


def _views(page, url, language):
    """Brings up each of a carer's views in turn, by the keyboard where that opens it."""
    page.goto(f"{url}/?language={language}")
    patiently(rows_of(page)).to_have_count(3)
    yield "live"
    for name, opener in (
        ("resident", ".card"),
        ("steps", ".banner .actions button"),
        ("menu", ".summary button:visible >> nth=-1"),
    ):
        patiently(page.locator(opener).first).to_be_enabled()
        page.locator(opener).first.press("Enter")
        patiently(page.locator("dialog")).to_be_visible()
        yield name
        page.keyboard.press("Escape")
        patiently(page.locator("dialog")).to_have_count(0)
    for path, shown in (
        ("/alarms", ".ag-row"),
        ("/alarms/handover", "table"),
        ("/key", "table"),
        ("/facility", ".notice"),
        ("/phone", "button"),
        ("/residents", "a"),
        (f"/residents/{ARREST}", "button"),
    ):
        page.goto(url + path)
        patiently(page.locator(f"main {shown}").first).to_be_visible()
        patiently(rows_of(page).first).to_be_visible()
        yield path


@pytest.mark.parametrize("language", ["en", "zh-Hant"] if EVERY_WAY else ["en"])
def test_every_carers_page_passes_axe_and_fits_each_screen(ward, phone, language):
    """Axe is slow, so unless asked it sees each view at one size, and the sizes take turns."""
    if not AXE.exists():
        lacking("no axe-core; run `npm ci`")
    phone.context.add_init_script(path=AXE)
    faults = {}
    for number, view in enumerate(_views(phone, ward.server.url, language)):
        for width, height in SIZES if EVERY_WAY else [SIZES[number % len(SIZES)]]:
            phone.set_viewport_size({"width": width, "height": height})
            phone.wait_for_function(CHARTS_HAVE_SHRUNK)
            for found in phone.evaluate("axe.run({resultTypes: ['violations']})")["violations"]:
                for node in found["nodes"]:
                    faults.setdefault(f"{found['id']}: {node['html'][:70]}", (view, width))
            if phone.evaluate("document.documentElement.scrollWidth") > width:
                faults[f"{view} is too wide"] = (view, width)
    assert not faults, "\n".join(f"{fault} {where}" for fault, where in faults.items())
