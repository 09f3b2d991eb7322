import hashlib
import hmac
import json
import os
import sqlite3
from contextlib import closing

import httpx
import pytest
from playwright.sync_api import expect

from domain.site import Consent, Contact, Escalation, Person, Site
from fusion_server.store.database import DATABASE_NAME, open_database
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from tests.support.accounts import sign_in, signed_in_client
from tests.support.commands import running, wait_until
from tests.support.ntfy import ntfy_server, tap
from tests.support.receivers import PushedPhone, mail_server, web_server
from tests.support.wearable import Wearable


@pytest.fixture
def mail():
    with mail_server() as inbox:
        yield inbox


@pytest.fixture
def receiver():
    with web_server() as server:
        yield server


def test_an_arrest_reaches_a_phone_a_mail_server_and_a_webhook_that_was_down(
    tmp_path, page, mail, receiver
):
    daughter = Contact(name="Eve", email="eve@example.org")
    people = (Person(id="ann", name="Ann <b>Lee</b>", contacts=(daughter,)), Person(id="bob"))
    site = Site(name="East", people=people, escalation=Escalation(night_check=False))
    site = site.assign("tag", "ann", 0).assign("tag-2", "bob", 0)
    db = open_database(tmp_path)
    change_site(db, lambda _: site)
    token = add_token(db, "tag", ["tag-2"])

    with (
        running("serve", "--data", tmp_path, env={"NO_PROXY": "127.0.0.1"}) as server,
        Wearable("tag", server, token) as ann,
        Wearable("tag-2", server, token) as bob,
    ):
        admin = signed_in_client(server, tmp_path)

        def add(name, url, **more):
            answer = admin.post("/api/messages/routes", json={"name": name, "url": url, **more})
            return answer.raise_for_status().json()

        def open_alarms(kind):
            return [alarm for alarm in admin.get("/api/alarms").json() if alarm["kind"] == kind]

        sign_in(page, server, tmp_path)
        page.goto(server.url + "/setup/messages")
        page.get_by_role("button", name="Add a route").click(timeout=60_000)
        page.get_by_label("Name").fill("Night mail")
        page.get_by_label("Address").fill("night@example.org")
        page.get_by_role("button", name="Add route").click()
        address = page.locator(".field", has_text="Address")
        expect(address).to_contain_text("cannot use this address", timeout=30_000)
        page.get_by_label("Address").fill(mail.url + "&to=night@example.org")
        page.get_by_role("button", name="Add route").click()
        page.get_by_role("button", name="Send a test").click()
        expect(page.get_by_role("row", name="Night mail")).to_contain_text("Sent", timeout=30_000)
        assert mail.pop()[1]["Subject"] == "Test from East"
        page.close()

        add("Night phone", f"ntfy://{receiver.address}/night?priority=max")
        add("Family", mail.url + "&to=office@example.org", level=2)
        add("Watchdog", f"http://{receiver.address}/alive", kind="heartbeat")
        secret = add("Nurse call", f"http://{receiver.address}/hook", kind="webhook")["secret"]
        assert "example.org" not in admin.get("/api/messages").text
        receiver.broken.add("/hook")
        ann.in_vf = True

        to, message = wait_until(lambda: mail and mail[0])
        assert to == ["night@example.org"]
        assert message["Subject"] == "!!! Cardiac arrest suspected · Ann <b>Lee</b>"
        assert message.get_content_type() == "text/plain"
        pushed = json.loads(wait_until(lambda: receiver.got("/"))[0][2])
        assert (pushed["topic"], pushed["title"]) == ("night", message["Subject"])
        assert receiver.got("/alive")

        assert wait_until(lambda: open_alarms("delivery_failed"))[0]["device"] == "Nurse call"
        receiver.broken.clear()
        _, headers, body = wait_until(lambda: receiver.got("/hook"))[0]
        signed = headers["X-Wardwatch-Timestamp"].encode() + b"." + body
        digest = hmac.new(secret.encode(), signed, hashlib.sha256).hexdigest()
        assert headers["X-Wardwatch-Signature"] == f"sha256={digest}"
        alarm = json.loads(body)["alarm"]
        assert (alarm["kind"], alarm["revision"]) == ("vf", 1)
        wait_until(lambda: all(a["ended_at"] for a in open_alarms("delivery_failed")))

        assert ["eve@example.org"] not in [to for to, _ in mail]
        admin.post(f"/api/alarms/{alarm['id']}/confirm").raise_for_status()
        wait_until(lambda: ["eve@example.org"] in [to for to, _ in mail])

        with closing(sqlite3.connect(tmp_path / DATABASE_NAME, timeout=30)) as lock:
            lock.execute("BEGIN IMMEDIATE")
            bob.in_vf = True
            wait_until(lambda: any("bob" in message["Subject"] for _, message in mail))


# Chromium can subscribe only at its maker's push service, so that one step is stood in for.
NEEDS_NOTIFICATIONS = True  # for the `browser` fixture
SUBSCRIBES_AT = """(given => {
  const subscription = {...given, toJSON: () => given};
  let held = null;
  PushManager.prototype.subscribe = async () => (held = subscription);
  PushManager.prototype.getSubscription = async () => held;
})(%s)"""
RINGS_FOR_EACH = """async message => {
  const rings = [];
  for (const call of [message.call, message.call + 1]) {
    await show({...message, call});
    rings.push((await registration.getNotifications())[0].renotify);
  }
  return rings;
}"""
PRESSES_THE_BUTTON = """async () => {
  const [notification] = await registration.getNotifications();
  await new Promise(waitUntil => onnotificationclick({action: "answer", notification, waitUntil}));
}"""


def look(page, name):
    if folder := os.environ.get("WARDWATCH_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)


def test_two_carers_are_woken_answer_from_the_lock_screen_and_see_who_is_going(
    tmp_path, browser, receiver
):
    ann = Person(id="ann", name="Ann Lee", consents=(Consent(to="gps", given=True, by="Ann"),))
    site = Site(name="East", people=(ann,), escalation=Escalation(night_check=False))
    db = open_database(tmp_path)
    change_site(db, lambda _: site.assign("tag", "ann", 0))
    grant, pushed = {"device": "tag", "token": add_token(db, "tag")}, PushedPhone(receiver, "/push")
    handset = browser.new_context(
        viewport={"width": 360, "height": 740},
        permissions=["notifications", "geolocation"],
        geolocation={"latitude": 25.033, "longitude": 121.5654, "accuracy": 12},
    )
    errors = []
    handset.on("weberror", lambda error: errors.append(error.error))
    expect.set_options(timeout=60_000)

    with (
        ntfy_server(tmp_path) as ntfy,
        running("serve", "--data", tmp_path, env={"NO_PROXY": "127.0.0.1"}) as server,
        handset,
    ):
        admin = signed_in_client(server, tmp_path)

        def call_for_help():
            (alarm,) = [a for a in admin.get("/api/alarms").json() if a["kind"] == "help"]
            return alarm

        route = {"name": "Jo", "url": ntfy.url("wrong"), "priority": "high"}
        jo = "/api/messages/routes/" + admin.post("/api/messages/routes", json=route).json()["id"]
        assert "misses exits" in admin.get("/api/messages").json()["gaps"][0]
        admin.patch(jo, json={"url": ntfy.url("jo"), "priority": "medium"}).raise_for_status()
        admin.post(jo + "/test").raise_for_status()
        tap(ntfy.wait_for("jo", "Test from East"), "It rang").raise_for_status()

        page = handset.new_page()
        page.add_init_script(SUBSCRIBES_AT % json.dumps(pushed.subscription))
        sign_in(page, server, tmp_path, "carer")
        page.goto(server.url + "/phone")
        expect(page.get_by_role("listitem").filter(has_text="Jo")).to_contain_text("Answered at")
        devtools, registrations = handset.new_cdp_session(page), []
        assert devtools.send("Page.getAppManifest")["errors"] == []
        devtools.on(
            "ServiceWorker.workerRegistrationUpdated",
            lambda update: registrations.extend(update["registrations"]),
        )
        devtools.send("ServiceWorker.enable")
        page.get_by_role("button", name="Ring on this phone").click()
        expect(page.get_by_text("Alarms ring on this phone.")).to_be_visible()
        look(page, "phone")

        wearer = handset.new_page()
        wearer.add_init_script(f"localStorage['wardwatch-wearable'] = '{json.dumps(grant)}'")
        wearer.goto(server.url + "/wear")
        look(wearer, "wearer")
        wearer.get_by_role("button", name="Help").click()
        expect(wearer.get_by_text("Staff are being told where")).to_be_visible()
        wait_until(lambda: "25.03300, 121.56540" in ntfy.wait_for("jo", "Ann Lee")["message"])
        first = ntfy.wait_for("jo", "!!! Calling for help · Ann Lee")
        assert first["priority"] == 5
        tap(first, "I'm going").raise_for_status()
        assert call_for_help()["acknowledged_at"]
        (told,) = wait_until(lambda: pushed.messages("Jo is going · Ann Lee"))
        assert (told["silent"], told["button"]) == (True, None)

        # Jo finds that she needs help. Her old button must not silence that.
        admin.post(f"/api/alarms/{call_for_help()['id']}/help").raise_for_status()
        assert tap(first, "I'm going").status_code == 409
        assert call_for_help()["calling_since"]
        wait_until(lambda: "need help" in pushed.messages()[-1]["body"])
        linked = handset.new_page()
        linked.goto(first["click"])
        expect(linked.get_by_text("Staff who are there need help.")).to_be_visible()
        look(linked, "answer")

        (worker,) = handset.service_workers
        where = {"origin": server.url, "registrationId": registrations[0]["registrationId"]}
        data = json.dumps(pushed.messages()[-1])
        devtools.send("ServiceWorker.deliverPushMessage", where | {"data": data})
        wait_until(lambda: worker.evaluate("registration.getNotifications().then(n => n.length)"))
        assert worker.evaluate(RINGS_FOR_EACH, pushed.messages()[-1]) == [False, True]
        worker.evaluate(PRESSES_THE_BUTTON)
        assert ntfy.wait_for("jo", "carer is going · Ann Lee")["priority"] == 2
        expect(linked.get_by_text("carer is going")).to_be_visible()

        admin.post(f"/api/alarms/{call_for_help()['id']}/undo").raise_for_status()
        linked.get_by_role("button", name="I'm going").click(timeout=60_000)
        expect(linked.get_by_text("Jo is going")).to_be_visible()

        admin.delete(jo).raise_for_status()
        expect(linked.get_by_text("no longer works")).to_be_visible()
        assert httpx.post(server.url + "/api/answers/é", trust_env=False).status_code == 404
        admin.post("/api/devices/revoke", json={"device": "tag"}).raise_for_status()
        expect(wearer.locator(".call")).to_contain_text("cannot reach the staff")
        look(wearer, "revoked")
    assert errors == []
