"""`wardwatch try`, with Chromium's emulated sensors as the phone."""

import json
import os
import re
import ssl
import sys
import time

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect

from simulator.rplidar import ScannerEmulator
from tests.support.commands import running, wait_until
from tests.support.wearables import sensor_logger_push

IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 17_5 like Mac OS X) Version/17.5 Safari/604.1"
# A pseudo-terminal is on no USB bus, so the list of ports is the one thing that is stood in for.
WITH_A_PORT = (
    "import os, lidar.driver, wardwatch.cli;"
    "lidar.driver.find_ports = lambda: [os.environ['PORT']];"
    "wardwatch.cli.main()"
)


@pytest.fixture(scope="module")
def trial():
    with (
        ScannerEmulator("A1") as scanner,
        running(
            "try",
            "--phone-host=127.0.0.1",
            command=(sys.executable, "-c", WITH_A_PORT),
            env={"PORT": scanner.port},
        ) as server,
    ):
        yield server


@pytest.fixture(scope="module")
def invitation(trial):
    """Gives the next link that is printed."""
    used = []

    def fresh():
        links = re.findall(r"https://\S+/wear#code=\S+", trial.output())
        return next((link for link in links if link not in used), None)

    def take():
        used.append(wait_until(fresh))
        return used[-1]

    return take


@pytest.fixture
def phone(browser):
    contexts, errors = [], []
    expect.set_options(timeout=60_000)

    def open_page(link, *, sensors=True, script="", **options):
        screen = {"viewport": {"width": 390, "height": 780}, "ignore_https_errors": True}
        screen["permissions"] = ["accelerometer", "gyroscope"]  # newer Chromium asks for these
        contexts.append(context := browser.new_context(**screen, **options))
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.add_init_script(script)
        devtools = context.new_cdp_session(page)
        readings = {"accelerometer": (0, 9.8, 1), "linear-acceleration": (0, 0, 1)}
        for kind, xyz in (readings | {"gyroscope": (0, 0.5, 0)}).items():
            override = {"enabled": True, "type": kind, "metadata": {"available": sensors}}
            devtools.send("Emulation.setSensorOverrideEnabled", override)
            reading = {"xyz": dict(zip("xyz", xyz, strict=True))}
            if sensors:
                devtools.send(
                    "Emulation.setSensorOverrideReadings", {"type": kind, "reading": reading}
                )
        page.goto(link)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert errors == []


def event(trial, wanted):
    with trial.socket("/events") as events:
        deadline = time.monotonic() + 60
        while not wanted(found := json.loads(events.recv(60))):
            assert time.monotonic() < deadline
    return found


def is_live(device):
    def check(found):
        states = found["devices"] if found["type"] == "devices" else []
        return any(state["device"] == device and state["live"] for state in states)

    return check


def next_block(page):
    with page.expect_request(lambda r: '"gyro"' in (r.post_data or ""), timeout=60_000) as sent:
        pass
    return json.loads(sent.value.post_data.splitlines()[-1])


def look(page, name):
    if folder := os.environ.get("WARDWATCH_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png")


def test_a_scanner_that_is_plugged_in_is_found_and_a_qr_code_is_printed(trial):
    event(trial, is_live("scanner"))
    wait_until(lambda: "not private" in trial.output())
    assert "Found an RPLiDAR A1" in trial.output()
    assert "█" in trial.output()


def test_a_phone_streams_says_when_it_has_stopped_and_calls_for_help(trial, invitation, phone):
    page = phone(link := invitation())
    state = page.locator(".state h2")
    expect(state).to_have_text("Sending")
    block = next_block(page)
    assert (block["rate"], block["accel"][-1]) == (50, [0, 9.8, 1])
    assert block["gyro"][-1] == pytest.approx([0, 0.5, 0], abs=0.01)
    event(trial, is_live(block["device"]))
    look(page, "sending")

    lock = """hidden => {
      Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
      document.dispatchEvent(new Event("visibilitychange"));
    }"""
    page.evaluate(lock, True)
    expect(state).to_have_text("Stopped")
    page.evaluate(lock, False)
    expect(page.locator(".note")).to_contain_text("Nothing was sent from")

    page.context.set_offline(True)
    page.get_by_role("button", name="Help").click()
    expect(state).to_have_text("Not reaching the ward")
    expect(page.locator(".call")).to_contain_text("has not got through")
    look(page, "offline")
    page.context.route("**/api/wearer/help", lambda request: request.abort())
    page.context.set_offline(False)
    page.once("dialog", lambda warning: warning.accept())
    page.reload()
    expect(page.locator(".call")).to_contain_text("has not got through")
    page.context.unroute("**/api/wearer/help")
    alarm = event(trial, lambda e: e.get("kind") == "help")
    assert (alarm["person"], alarm["priority"]) == (block["device"], "high")
    expect(page.locator(".call")).to_contain_text("Staff have been called")

    page.reload()  # the code is spent, but the phone remembers its token
    expect(state).to_have_text("Sending")
    expect(phone(link).locator(".state")).to_contain_text("has been used")


def test_an_iphone_asks_first_and_its_axes_are_turned_the_right_way(trial, invitation, phone):
    asks = """DeviceMotionEvent.requestPermission = async () => {
      if (!window.event) throw new DOMException("needs a tap", "NotAllowedError");
      return "granted";
    }"""
    page = phone(invitation(), script=asks, user_agent=IPHONE, locale="zh-TW")
    expect(page.locator(".state h2")).to_have_text("尚未傳送")
    look(page, "iphone")
    page.get_by_role("button", name="開始").click()
    assert next_block(page)["accel"][-1] == [0, -9.8, -1]


def test_someone_who_has_fallen_is_asked_and_can_say_that_they_are_all_right(
    trial, invitation, phone
):
    page = phone(invitation(), sensors=False)
    expect(page.locator(".state")).to_contain_text("gives no motion")
    grant = json.loads(page.evaluate("localStorage['wardwatch-wearable']"))
    standing, dropping, impact, lying = (0, 9.8, 0), (1, 2, 0), (45, 15, 10), (9.8, 0, 0)
    accel = np.repeat([standing, dropping, impact, lying], [250, 20, 4, 150], axis=0)
    fall = {"type": "imu", "device": grant["device"], "rate": 50, "accel": accel.tolist()}
    with trial.socket("/ingest", grant["token"]) as ingest:
        began = time.time() - len(accel) / 50
        ingest.send(json.dumps(fall | {"t": began}))
        for second in range(60):
            if page.locator(".call").is_visible():
                break
            page.wait_for_timeout(1000)
            still = {"t": began + len(accel) / 50 + second, "accel": [lying] * 50}
            ingest.send(json.dumps(fall | still))
    expect(page.locator(".call")).to_contain_text("Are you all right?")
    expect(page.get_by_role("timer")).to_contain_text("Please answer within")
    look(page, "asking")
    page.get_by_role("button", name="I'm all right").click()
    event(trial, lambda e: e.get("kind") == "fall" and e.get("answer") == "ok")
    expect(page.get_by_text("Are you all right?")).to_be_hidden()


def test_sensor_logger_pushes_to_the_url_on_the_page_and_the_display_stays_private(
    trial, invitation, phone
):
    page = phone(invitation(), sensors=False, user_agent=IPHONE)
    expect(page.locator("input")).to_have_value(re.compile("token=.*phone=ios"))
    url, device = page.locator("input").input_value(), page.locator("h1").inner_text()
    authority = httpx.get(trial.url + "/authority.crt", trust_env=False, timeout=60).text
    trust = ssl.create_default_context(cadata=authority)
    with httpx.Client(verify=trust, trust_env=False, timeout=60) as app:

        def push():
            return sensor_logger_push(time.time() - 1 + np.arange(100) / 100, "ios")

        def pushed(found):
            assert found["type"] != "devices" or app.post(url, content=push()).status_code == 200
            return is_live(device)(found)

        event(trial, pushed)
        refusal = app.post(url, content=push().replace(b"gravity", b"compass"))
        assert (refusal.status_code, refusal.text[:14]) == (499, "Switch on both")
        assert app.post(url.replace("token=", "token=x"), content=push()).status_code == 403
        assert app.post(url + "&device=scanner", content=push()).status_code == 499
        assert app.get(url.partition("/api/")[0] + "/api/alarms").status_code == 404
