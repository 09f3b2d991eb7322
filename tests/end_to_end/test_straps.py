"""A real server and a real node, with a proxy on loopback and a relay on mock pins."""

import asyncio
import json
import os
import subprocess
import sys
import threading
from contextlib import closing, contextmanager

import psutil
import pytest
from playwright.sync_api import expect

from domain.site import Person, Site
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token
from tests.support.accounts import sign_in, signed_in_client
from tests.support.bluetooth import Wearable
from tests.support.commands import ROOT, running, wait_until
from tests.support.proxies import KEY, MockProxy
from tests.support.proxies import running as running_tasks

# The command itself, but kept from the kernel's Bluetooth socket.
NODE = "import habluetooth.manager as m, wardwatch.cli as c; m.IS_LINUX = False; c.main()"


@contextmanager
def in_a_thread(proxy):
    ports, done = [], threading.Event()

    async def live():
        ports.append((await proxy.listen()).port)
        async with running_tasks(*(wearable.live() for wearable in proxy.wearables)):
            await asyncio.to_thread(done.wait)
        proxy.close()

    thread = threading.Thread(target=asyncio.run, args=(live(),))
    thread.start()
    try:
        yield wait_until(lambda: ports)[0]
    finally:
        done.set()
        thread.join()


@contextmanager
def node(folder, server, token, port):
    log = folder / "node.log"
    flags = [f"--proxy=127.0.0.1,port={port},place=Lounge", "--relay=17,from=high"]
    command = [sys.executable, "-c", NODE, "node", "--server", server.url, "--buffer", folder]
    secrets = {"WARDWATCH_TOKEN": token, "WARDWATCH_PROXY_KEY": KEY}
    with log.open("w") as output:
        environment = os.environ | secrets | {"GPIOZERO_PIN_FACTORY": "mock"}
        process = subprocess.Popen(
            command + flags, cwd=ROOT, env=environment, stdout=output, stderr=output
        )

    def relay():
        said = [line for line in log.read_text().splitlines() if " relay: " in line]
        return said[-1].partition(" relay: ")[2] if said else ""

    try:
        yield process, relay
    finally:
        process.terminate()
        process.wait(60)
    assert "Traceback" not in log.read_text(), log.read_text()


@pytest.fixture
def tokens(tmp_path):
    db = open_database(tmp_path / "ward")
    people = Person(id="ann", name="Ann Lee"), Person(id="bob", name="Bob Wu")
    change_site(db, lambda _: Site(people=people))
    yield add_token(db, "lounge-pi", holds_straps=True), add_token(db, "phone")
    db.dispose()


def test_straps_are_added_and_replaced_in_set_up_and_a_relay_follows_the_ward(
    tmp_path, tokens, page
):
    old, new, neighbours = (Wearable("h10") for _ in range(3))
    old.ecg_error = new.ecg_error = 10
    data, (token, phones) = tmp_path / "ward", tokens

    def choose(strap, button):
        row = page.locator("#straps-nearby .ag-row", has_text=strap.address)
        row.get_by_role("button", name=button).click()

    def save():
        page.get_by_role("button", name="Save").click()

    with (
        in_a_thread(MockProxy([old, new, neighbours])) as port,
        running("serve", "--data", data) as server,
        closing(signed_in_client(server, data)) as admin,
        node(tmp_path, server, token, port) as (process, relay),
    ):

        def strap():
            return next(row for row in admin.get("/api/devices").json() if row["address"])

        wait_until(lambda: admin.get("/api/devices/straps").json()["nearby"])
        sign_in(page, server, data)
        page.goto(server.url + "/setup/devices")
        choose(old, "Add")
        page.get_by_label("Device name").fill("strap-1")
        page.get_by_label("Worn by").select_option(label="Ann Lee")
        save()
        expect(page.get_by_text("Check that this is the right strap.")).to_be_visible(
            timeout=60_000
        )
        page.get_by_label(old.name).and_(page.get_by_role("checkbox")).check()
        save()
        wait_until(lambda: old.streaming and strap()["live"])

        choose(new, "Use as a replacement")
        page.get_by_label("It replaces").select_option(label="Ann Lee · strap-1")
        page.get_by_label(new.name).and_(page.get_by_role("checkbox")).check()
        save()
        wait_until(lambda: new.streaming and not old.holder)
        page.close()
        assert (strap()["person"], strap()["address"]) == ("ann", new.address)
        assert neighbours.connections == 0
        wait_until(lambda: "packets are too small" in admin.get("/api/alarms").text)

        for method, device, address, person, refusal in [
            ("POST", "strap-2", new.address, "bob", "strap-1 already"),
            ("POST", "ann", old.address, None, "already a ann"),
            ("POST", "strap-2", old.address, "nobody", "no such person"),
            ("PUT", "strap-1", old.address, "bob", "just changed"),
            ("PUT", "strap-1", "Polar H10", "ann", "An address looks like"),
        ]:
            asked = {"device": device, "address": address, "person": person}
            assert refusal in admin.request(method, "/api/devices/straps", json=asked).text
        assert admin.get("/api/devices/straps").json()["straps"] == {"strap-1": new.address}

        with server.socket("/ingest/node", phones) as phone:
            phone.send(json.dumps({"node": "x", "no_slot": ["strap-1"]}))
            assert json.loads(phone.recv(30))["straps"] == {}
        with server.socket("/ingest", phones) as phone:
            phone.send(json.dumps({"type": "vitals", "device": "strap-1", "t": 1}))
            assert "does not speak for" in phone.recv(30)

        wait_until(lambda: relay() == "all is well")
        with server.socket("/ingest", token) as link:
            found = {"device": "lounge-pi", "t": 1, "active": {"vf": "high"}}
            link.send(json.dumps({"type": "verdict", **found}))
            wait_until(lambda: relay() == "tripped: an alarm is calling")
        server.process.terminate()
        wait_until(lambda: relay() == "tripped: there is no word from the ward")

        (keeper,) = psutil.Process(process.pid).children()
        process.kill()
        wait_until(lambda: not keeper.is_running() or keeper.status() == psutil.STATUS_ZOMBIE)
        wait_until(lambda: not new.holder)
        with node(tmp_path, server, token, port):  # it remembers the strap with no server
            wait_until(lambda: new.holder)
