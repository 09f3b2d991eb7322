import hashlib
import hmac
import json
import sqlite3
from contextlib import closing

import pytest
from playwright.sync_api import expect

from domain.site import Contact, Person, Site
from fusion_server.store.database import DATABASE_NAME, open_database
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from tests.support.accounts import sign_in, signed_in_client
from tests.support.commands import running, wait_until
from tests.support.receivers import mail_server, web_server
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
    site = Site(name="East", people=people).assign("tag", "ann", 0).assign("tag-2", "bob", 0)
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
