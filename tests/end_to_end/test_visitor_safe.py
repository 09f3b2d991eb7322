"""A resident's surname is planted in every id and name that a hall screen might be sent."""

import itertools
import re
from contextlib import ExitStack
from types import SimpleNamespace

import httpx
import numpy as np
import pytest

from dashboard.pages import PAGES
from domain.messages import Scan, Switch, Vitals
from domain.site import Assignment, Person, Resuscitation, Scanner, Site, Zone
from domain.switches import SwitchBinding
from fusion_server.api.gate import guarded_routes
from fusion_server.api.routes import ROUTERS
from fusion_server.store.accounts import Account, add_account, start_session
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from tests.support import dash_pages
from tests.support.accounts import PASSWORD, session_cookie, signed_in_client
from tests.support.clock import DrivenClock
from tests.support.commands import running_on, wait_until
from tests.support.screens import patiently, screen
from tests.support.streams import streaming

ANN, CARER = "ann-quince", "bea quince"
WEARABLES = ("quince-watch", "quince-spare", "quince-unlisted")
SWITCHES = ("quince-cord", "quince-unbound")


def box(zone, name, kind, x, size):
    corners = ((x, 0), (x + size, 0), (x + size, size), (x, size))
    return Zone(id=zone, name=name, kind=kind, corners=corners)


SITE = Site(
    zones=(
        box("quince-room", "Room 7", "room", 0, 4),
        box("quince-bed", "Mrs Quince's bed", "bed", 0, 2),
        box("quince-lounge", "Lounge", "room", 4, 4),
    ),
    scanners=(Scanner(device="quince-scanner", x=3, y=3),),
    switches=(SwitchBinding(device="quince-cord", kind="call", zone="quince-lounge"),),
    aeds=((6, 1),),
    people=(
        Person(
            id=ANN,
            name="Ann Quince",
            room="quince-room",
            bed="quince-bed",
            resuscitation=Resuscitation(status="not_for", date="2026-01-12", author="Dr Quince"),
        ),
        Person(id="mr-quince"),
        Person(id="bea-quince", name="Bea Quince", role="staff"),
    ),
    assignments=(
        Assignment(device="quince-watch", person=ANN),
        Assignment(device="quince-spare", person=ANN, end=1),
    ),
)


def devices(start):
    for device in SWITCHES:
        yield start, Switch(device=device, t=start, on=True)
    angles = np.linspace(0, 6.2, 90)
    for t in itertools.count(start):
        yield t, Scan(device="quince-scanner", t=t, angles=angles, ranges=np.full(90, 0.9))
        for device in WEARABLES:
            yield t, Vitals(device=device, t=t, spo2=97, battery=10)


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    db = open_database(folder := tmp_path_factory.mktemp("ward"))
    change_site(db, lambda _: SITE)
    add_account(db, Account(CARER, "carer"), PASSWORD)
    names = (*WEARABLES, *SWITCHES, "quince-scanner")
    token = add_token(db, "quince-node", names)
    with ExitStack() as stack:
        clock = stack.enter_context(DrivenClock(folder))
        server = stack.enter_context(running_on(clock, "serve", "--data", folder))
        api, tokens = signed_in_client(server, folder), dict.fromkeys(names, token)
        stack.enter_context(streaming(server, SimpleNamespace(messages=devices), tokens, clock))

        def alarm(kind):
            return next((a for a in api.get("/api/alarms").json() if a["kind"] == kind), None)

        url = f"{server.url}/api/wearer/help?device=quince-watch"
        httpx.post(url, headers={"Authorization": f"Bearer {token}"}, trust_env=False, timeout=60)
        call, _ = (wait_until(lambda kind=kind: alarm(kind)) for kind in ("help", "battery"))
        answer = f"{server.url}/api/alarms/{wait_until(lambda: alarm('call'))['id']}/acknowledge"
        httpx.post(answer, auth=(CARER, PASSWORD), trust_env=False, timeout=60).raise_for_status()
        yield SimpleNamespace(server=server, db=db, folder=folder, api=api, call=call["id"])


def hall_session(ward, name, **options):
    add_account(ward.db, Account(name, "wall", visitor_safe=True, **options), PASSWORD)
    return {"name": session_cookie(ward.folder)[0], "value": start_session(ward.db, name)}


def headers_of(ward, cookie):
    return {"Cookie": "{name}={value}".format(**cookie), "Origin": ward.server.url}


def client(ward, cookie):
    headers = headers_of(ward, cookie) | {"Connection": "close"}  # no wait for a delayed ACK
    return httpx.Client(base_url=ward.server.url, headers=headers, trust_env=False, timeout=60)


def test_no_route_sends_an_id_or_a_name(ward):
    with client(ward, hall_session(ward, "porch")) as hall:
        (ann,) = (a["person"] for a in hall.get("/api/alarms").json() if a["id"] == ward.call)
        sent = [hall.get(path).text for path in ("/", "/_dash-layout", "/_dash-dependencies")]
        for route, _ in guarded_routes(ROUTERS):
            path = route.path_format.replace("{alarm_id}", ward.call).replace("{person}", ann)
            for method in getattr(route, "methods", ()) if "plotly" not in path else ():
                sent.append(hall.request(method, re.sub("{.*?}", "0", path), json={}).text)
        for page in PAGES:
            opening = dash_pages.opening(page.path.replace("{person}", ann))
            sent.append(hall.post(dash_pages.URL, json=opening).text)
        guidance = f"/api/alarms/{ward.call}/guidance"
        assert hall.get(guidance).json()["aed"]  # its lack would tell her decision
        assert not ward.api.get(guidance).json()["aed"]
    assert any('"battery"' in text for text in sent)
    assert [text for text in sent if "quince" in text.lower()] == []


@pytest.mark.parametrize("room_numbers", [True, False])
def test_the_stream_sends_no_id_and_no_name_of_a_device_or_of_staff(ward, room_numbers):
    cookie = hall_session(ward, f"hall {room_numbers:d}", room_numbers=room_numbers)
    with ward.server.socket("/live", additional_headers=headers_of(ward, cookie)) as live:
        frames = [live.recv(30)]
        while not re.search(r'"scans":\{"', frames[-1]):
            frames.append(live.recv(30))
            live.send("next")
    everything = " ".join(frames)
    assert all(word in everything for word in ('"battery"', "switch_unbound", '"spares":["'))
    allowed = set() if room_numbers else {"Ann Quince", "Mrs Quince's bed"}
    assert {text for text in everything.split('"') if "quince" in text.lower()} == allowed


def test_the_screen_shows_rooms_and_what_staff_do_at_it_reaches_the_right_resident(browser, ward):
    cookie = hall_session(ward, "hall", room_numbers=True)
    ward.api.put("/api/care/evacuation", json={}).raise_for_status()
    with screen(browser) as wall:
        wall.context.add_cookies([cookie | {"url": ward.server.url}])
        wall.goto(ward.server.url)
        patiently(wall.locator(".banner")).to_contain_text("Room 7 · Help needed")
        patiently(wall.locator(".banner")).to_contain_text("Lounge · Help needed")
        patiently(wall.locator("footer")).to_contain_text("1 of 1 scanners")
        wall.get_by_text("Tap for the roll call").click()
        one = wall.locator("dialog").get_by_role("button", name="Room 7")
        one.click()
        patiently(one).to_have_attribute("aria-pressed", "true")
        assert not re.search("quince|~[0-9a-f]", wall.locator("body").inner_text(), re.IGNORECASE)
        ann = wall.locator(".card", has=wall.locator("strong", has_text="Room 7"))
        ann = ann.get_attribute("data-person")
    with client(ward, cookie) as hall:
        hall.post("/api/care/practice", json={"person": ann}).raise_for_status()
        carer = (CARER, PASSWORD)
        hall.post(f"/api/care/residents/{ann}/turned", auth=carer).raise_for_status()
        found = {"finding": "awake"}
        hall.post(f"/api/nursing/residents/{ann}/checks", json=found, auth=carer).raise_for_status()
    drill = ("practice", ANN)
    wait_until(
        lambda: drill in [(a["kind"], a["person"]) for a in ward.api.get("/api/alarms").json()]
    )
