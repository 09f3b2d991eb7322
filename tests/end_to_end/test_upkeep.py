"""Consent, export and erasure, on a ward that is running."""

import io
import json
import shutil
import subprocess
import time
import zipfile
from pathlib import Path

import pytest

from domain.errors import InputError
from domain.site import Person, Site
from fusion_server.api.certificates import generated_certificate, own_certificate
from fusion_server.runner.plugged_scanners import parse_scanners
from fusion_server.services.upkeep.backups import back_up
from fusion_server.services.upkeep.service import systemd_unit
from fusion_server.store.database import open_database
from fusion_server.store.incidents import pending_erasures
from fusion_server.store.sites import change_site
from fusion_server.store.tokens import add_token, find_grants
from recordings.index import read_index
from recordings.reader import read_entries
from simulator.rplidar import ScannerEmulator
from tests.support.accounts import session_cookie, signed_in_client
from tests.support.commands import running, wait_until


def recorded(folder):
    files = sorted((folder / "recordings").glob("*.mcap"))
    return [entry for path in files for entry in read_entries(read_index(path))]


def test_a_resident_withdraws_consent_takes_her_data_and_is_erased(tmp_path):
    db = open_database(tmp_path)
    people = (
        Person(id="resident-a", name="Ann Appleby"),
        Person(id="resident-b", name="Bob Brown"),
    )
    site = Site(people=people).assign("tag-a", "resident-a", 0).assign("tag-b", "resident-b", 0)
    change_site(db, lambda _: site)
    node = add_token(db, "node", ["tag-a", "tag-b"])
    session_cookie(tmp_path, "relative", "resident-a")
    with (
        running("serve", "--data", tmp_path) as server,
        server.socket("/ingest", node) as socket,
        signed_in_client(server, tmp_path) as admin,
    ):

        def send(device, celsius):
            vitals = {"type": "vitals", "device": device, "t": time.time(), "battery": celsius}
            socket.send(json.dumps(vitals | {"temperature_c": celsius}))
            wait_until(
                lambda: any(d["battery"] == celsius for d in admin.get("/api/devices").json())
            )

        send("tag-a", 36.25)
        send("tag-b", 36.75)
        refusal = {"consents": [{"to": "heart", "given": False, "by": "Ann Appleby"}]}
        edit = {"part": "people", "id": "resident-a", "now": refusal}
        admin.patch("/api/site", json=[edit]).raise_for_status()
        send("tag-a", 37.25)
        admin.post(
            "/api/residents/resident-a/notes", json={"kind": "note", "text": "Appleby slept"}
        ).raise_for_status()

        export = zipfile.ZipFile(io.BytesIO(admin.get("/api/people/resident-a/export").content))
        text = b"".join(export.read(name) for name in export.namelist()).decode(errors="replace")
        assert all(
            word in text for word in ("Ann Appleby", "Appleby slept", 'temperature_c":36.25')
        )
        for word in ('temperature_c":37.25', "36.75", "Bob", "resident-b", "argon2"):
            assert word not in text

        backup = back_up(tmp_path, tmp_path.parent / f"{tmp_path.name}.zip")
        erased = admin.delete("/api/people/resident-a").json()
        assert [made["file"] for made in erased["backups"]] == [str(backup)]
        wait_until(lambda: not pending_erasures(db), 120)
        assert find_grants(db, [node])[node].speaks_for == {"node", "tag-b"}
        assert [a["name"] for a in admin.get("/api/accounts").json()] == ["administrator"]
        assert "people.erased,resident-a" in admin.get("/api/audit.csv").text
    db.dispose()
    files = b"".join(path.read_bytes() for path in tmp_path.iterdir() if path.is_file())
    assert b"Appleby" not in files
    assert b"Bob Brown" in files
    assert b"resident-a" not in (tmp_path / "checkpoint.msgpack").read_bytes()
    kept = recorded(tmp_path)
    assert not any(b"resident-a" in entry.data for entry in kept)
    assert {entry.owner for entry in kept if entry.kind == "vitals"} == {"tag-b"}


def test_a_new_address_gets_a_new_certificate_from_the_authority_that_phones_trust(tmp_path):
    first = generated_certificate(tmp_path, ["192.168.1.9"])
    authority, server = first.authority.read_bytes(), first.chain.read_bytes()
    generated_certificate(tmp_path, ["10.0.0.7"])
    assert (first.authority.read_bytes(), first.chain.read_bytes() == server) == (authority, False)
    with pytest.raises(InputError, match="holds no private key"):
        own_certificate(first.chain, tmp_path / "authority.key")


def test_systemd_accepts_the_unit_for_an_awkward_folder(tmp_path):
    unit = systemd_unit(Path("/srv/Rose wing 100%"), "root", ["--https"])
    assert '--data "/srv/Rose wing 100%%" --no-browser --https' in unit
    if not shutil.which("systemd-analyze"):
        pytest.skip("this machine has no systemd")
    (tmp_path / "wardwatch.service").write_text(unit)
    verify = ["systemd-analyze", "verify", tmp_path / "wardwatch.service"]
    checked = subprocess.run(verify, capture_output=True, text=True)
    assert (checked.returncode, "wardwatch.service" in checked.stderr) == (0, False)


def test_a_scanner_on_the_servers_own_usb_port_goes_on_the_plan_and_is_heard(tmp_path):
    with pytest.raises(InputError, match="NAME=SERIAL"):
        parse_scanners(["lounge", "hall"])
    with (
        ScannerEmulator("A1") as scanner,
        running("serve", "--data", tmp_path, "--scanner", f"lounge={scanner.port}") as server,
        signed_in_client(server, tmp_path) as admin,
    ):
        wait_until(lambda: any(device["live"] for device in admin.get("/api/devices").json()))
        assert [placed["device"] for placed in admin.get("/api/site").json()["scanners"]] == [
            "lounge"
        ]
