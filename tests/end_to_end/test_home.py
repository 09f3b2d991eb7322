"""A whole home, and what befalls it while Ann is in VF.

The home is slow to start, so the tests share it. Each has residents of its own, and mends what it
breaks.
"""

import asyncio
import json
import os
import signal
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext, suppress

import aiomqtt
import psutil
import pytest

from domain.broker import parse_broker, ward_topic
from fusion_server.store.database import DATABASE_NAME
from tests.support.accounts import sign_in
from tests.support.clock import DrivenClock
from tests.support.commands import wait_until, wardwatch
from tests.support.home import Home
from tests.support.needs import lacking
from tests.support.screens import PATIENCE_MS, patiently

SHOWS_WITHIN_S = 10.0  # the manual's promise
REAL_TIME = "WARDWATCH_REAL_TIME" in os.environ  # for the load benchmark, on a quiet machine


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    if not hasattr(psutil, "RLIMIT_FSIZE"):
        lacking("these faults are staged with Linux's signals and limits")
    folder = tmp_path_factory.mktemp("home")
    with DrivenClock(folder, patient=not REAL_TIME) as clock, Home(folder, clock) as home:
        home.start_broker()
        nurse_call(home, set())
        home.start()
        wait_until(lambda: {home.facility.sees(w)["link"] for w in ("east", "west")} == {"ok"})
        home.enter_context(home.wearable("ann", home.east))
        (home.arrest,) = wait_until(lambda: home.east.alarms("vf"))
        yield home


@pytest.fixture
def east(home):
    """After each fault, Ann's alarm is the same one, still answered, on every page."""
    ward, alarm_id = home.east, home.arrest["id"]
    ward.api.post(f"/api/alarms/{alarm_id}/attend").raise_for_status()
    yield ward
    (alarm,) = wait_until(lambda: ward.alarms("vf", person="ann"))
    assert alarm["id"] == alarm_id
    assert alarm["attended_at"] is not None
    wait_until(lambda: seen_by_facility(home, "ann") and home.facility.sees("east")["link"] == "ok")


def seen_by_facility(home, person):
    news = home.facility.sees("east")["alarms"]
    return [n for n in news if (n["alarm"]["person"], n["alarm"]["kind"]) == (person, "vf")]


@contextmanager
def shows(home, fault, condition):
    """The block stages a fault, which did not show before, and must show within the promise."""
    with home.clock.hurrying() if condition() else nullcontext():
        wait_until(lambda: not condition(), 120)
    yield
    began = home.clock.monotonic()
    home.clock.within(SHOWS_WITHIN_S, condition)
    print(f"\nfault: {fault}: shown after {home.clock.monotonic() - began:.1f} s")


def nurse_call(home, expected):
    """A subscriber whose session the broker keeps. It reads until it has all that is expected."""

    async def read():
        options = parse_broker(home.broker.url(user="calls"), home.broker.ca).client_options() | {
            "timeout": 60
        }
        async with aiomqtt.Client(
            **options, identifier="nurse-call", clean_session=False
        ) as client:
            await client.subscribe(ward_topic(None, "alarms"), qos=1)
            while expected:
                alarm = json.loads((await anext(client.messages)).payload)["alarm"]
                expected.discard((alarm["id"], alarm["revision"]))

    with ThreadPoolExecutor() as thread, suppress(TimeoutError):  # Playwright has this one's loop
        thread.submit(lambda: asyncio.run(asyncio.wait_for(read(), 60))).result()
    assert expected == set()


@contextmanager
def arrest_of(home, person):
    with home.wearable(person, home.east):
        yield wait_until(lambda: home.east.alarms("vf", person=person))[0]


def test_staff_answer_another_ward_s_alarm_from_the_facility_page(home, page):
    sign_in(page, home.facility.server, home.facility.folder, "carer")
    page.goto(home.facility.server.url)
    with arrest_of(home, "eve"):
        alarm = page.locator(".facility .alarms article", has_text="Cardiac arrest")
        alarm = alarm.filter(has_text="East wing · Eve Kim")
        west, east = (
            page.locator(".tiles article", has_text=w) for w in ("West wing", "East wing")
        )
        patiently(west).to_contain_text("0 of 0 scanners")
        patiently(east).to_contain_text("1 of 1 scanners")
        alarm.get_by_role("button", name="I'm going").click(timeout=PATIENCE_MS)
        patiently(alarm).to_contain_text("someone is going")
        assert home.east.alarms("vf", person="eve")[0]["acknowledged_at"] is not None
        alarm.get_by_role("button", name="Undo").click(timeout=PATIENCE_MS)
        wait_until(lambda: home.east.alarms("vf", person="eve")[0]["calling_since"])


def test_a_resident_who_walks_into_another_ward_stays_monitored_by_their_own(home):
    with home.wearable("cy", home.west):
        (news,) = wait_until(lambda: seen_by_facility(home, "cy"))
    assert (news["who"], news["place"]) == ("Cy Rao", "West wing")
    assert home.west.alarms("vf") == []


def test_metrics_count_alarms_and_name_nobody(home):
    text = home.east.api.get("/metrics").text
    assert "wardwatch_running 1.0" in text
    assert 'wardwatch_open_alarms{priority="high"} 0.0' not in text
    assert 'wardwatch_open_alarms{priority="high"}' in text
    assert "ann" not in text.lower().replace("scann", "")


def test_a_wrong_password_is_refused_when_joining(home, tmp_path):
    url = f"mqtts://ward:wrong@127.0.0.1:{home.broker.port}"
    result = wardwatch("join", url, "--ca", home.broker.ca, "--ward", "north", "--data", tmp_path)
    assert result.returncode == 1
    assert "Not authorized" in result.stderr


def test_the_ward_s_own_process_is_killed(home, east):
    with shows(home, "the ward's process killed", lambda: east.alarms("ward_restarted")):
        ward = east.processes()[1]
        ward.suspend()  # so that what staff do next is still in the pipe when it dies
        east.api.post("/api/care/practice", json={}).raise_for_status()
        ward.kill()
    wait_until(
        lambda: "practice" in [alarm["kind"] for alarm in east.api.get("/api/alarms").json()]
    )


def test_the_node_is_killed(home, east):
    wait_until(lambda: not east.alarms("scanner_lost"))
    with shows(home, "a node killed", lambda: east.alarms("scanner_lost")):
        home.kill_node()
    home.start_node()
    wait_until(lambda: not east.alarms("scanner_lost"))


def test_the_broker_is_killed_and_a_subscriber_that_was_away_gets_every_revision(home, east):
    members = (east, home.west, home.facility)
    with shows(home, "the broker killed", lambda: all(m.alarms("broker_lost") for m in members)):
        home.broker.kill()
    with arrest_of(home, "bob") as arrest:
        home.broker.start()
        wait_until(lambda: seen_by_facility(home, "bob"))
    wait_until(lambda: not any(member.alarms("broker_lost") for member in members))

    with closing(sqlite3.connect(east.folder / DATABASE_NAME)) as db:
        real = "NOT json_extract(body, '$.practice')"
        stored = set(db.execute(f"SELECT alarm, revision FROM alarm_events WHERE {real}"))
    assert {(home.arrest["id"], 1), (arrest["id"], 1)} <= stored
    nurse_call(home, stored)


def test_a_ward_s_link_is_cut_and_an_answer_that_failed_meanwhile_never_takes_effect(home, east):
    def alarms():
        return home.facility.alarms("ward_silent"), east.alarms("broker_lost")

    def answer(action):
        return home.facility.api.post(f"/api/facility/{action}/{home.arrest['id']}")

    east.api.post(f"/api/alarms/{home.arrest['id']}/undo").raise_for_status()
    wait_until(lambda: seen_by_facility(home, "ann")[0]["alarm"]["calling_since"])
    with ThreadPoolExecutor() as thread:
        with shows(home, "a link cut", lambda: all(alarms())):
            home.cable.cut = True
            going = thread.submit(answer, "acknowledge")
        assert going.result().status_code == 503
    home.cable.cut = False
    wait_until(lambda: not any(alarms()))
    home.clock.wait(7)  # the broker sends again what it had sent down the cut link
    assert east.alarms("vf", person="ann")[0]["calling_since"] is not None
    east.api.post(f"/api/alarms/{home.arrest['id']}/attend").raise_for_status()


def test_the_disk_is_full(home, east):
    def limit_files(size):
        for process in east.processes():
            process.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    with shows(home, "a full disk", lambda: east.alarms("not_recording")):
        limit_files(0)
    with arrest_of(home, "di"):
        assert wait_until(lambda: seen_by_facility(home, "di"))
    limit_files(psutil.RLIM_INFINITY)
    wait_until(lambda: not (east.alarms("not_recording") or east.alarms("not_storing")))


def test_the_database_is_locked(home, east):
    answers, confirm = [], f"/api/alarms/{home.arrest['id']}/confirm"
    asking = threading.Thread(target=lambda: answers.append(east.api.post(confirm)))
    with closing(sqlite3.connect(east.folder / DATABASE_NAME, timeout=30)) as lock:
        with shows(home, "a locked database", lambda: east.alarms("not_storing")):
            lock.execute("BEGIN IMMEDIATE")
            asking.start()
        asking.join()
        assert answers[0].status_code == 503
    wait_until(lambda: not east.alarms("not_storing"))
    assert east.alarms("vf", person="ann")[0]["confirmed"]


def test_the_clock_jumps(home, east):
    with shows(home, "the clock set back an hour", lambda: east.alarms("clock_changed")):
        east.server.process.send_signal(signal.SIGUSR1)
    assert abs(east.alarms("clock_changed")[0]["t"] - home.clock.wall()) < 600
    east.server.process.send_signal(signal.SIGUSR1)
    wait_until(lambda: not east.alarms("clock_changed"))


def test_one_device_floods(home, east):
    calm = threading.Event()

    def flood():
        with east.server.socket("/ingest", east.token, close_timeout=0) as link:
            while not calm.is_set():  # a minute of signal each second
                message = {"type": "ecg", "device": "flo-tag", "t": home.clock.wall() - 6}
                link.send(json.dumps(message | {"rate": 50, "mv": [0] * 300}))
                home.clock.wait(0.05)

    flooding = threading.Thread(target=flood)
    try:
        with shows(home, "a device that floods", lambda: east.alarms("flooding", device="flo-tag")):
            flooding.start()
        assert east.server.healthy()
    finally:
        calm.set()
        flooding.join()
    wait_until(lambda: not east.alarms("flooding"), 120)


def test_a_whole_ward_is_killed(home, east):
    def silent():
        return home.facility.alarms("ward_silent", device="East wing")

    with shows(home, "a whole ward killed", silent):
        for process in east.processes():
            process.kill()
        east.stop()
    east.start()  # as its systemd unit would
    wait_until(lambda: east.alarms("ward_restarted") and not silent())
