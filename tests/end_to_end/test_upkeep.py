"""Consent, export, erasure, backup and restore, on a ward that is running."""

import io
import json
import shutil
import subprocess
import time
import zipfile
from pathlib import Path

import pytest
from msgspec.structs import replace

from domain.errors import InputError
from domain.site import Consent, Person, Resuscitation, Site
from fusion_server.api.certificates import generated_certificate, own_certificate
from fusion_server.runner.plugged_scanners import parse_scanners
from fusion_server.services.upkeep.backups import back_up, restore
from fusion_server.services.upkeep.doctor import examine
from fusion_server.services.upkeep.service import systemd_unit
from fusion_server.store.accounts import check_password, find_session, remove_account, set_password
from fusion_server.store.audit import entries
from fusion_server.store.database import open_database
from fusion_server.store.incidents import pending_erasures
from fusion_server.store.personal import remember_erasure
from fusion_server.store.sites import change_site, load_site
from fusion_server.store.tokens import add_token, find_grant, revoke
from recordings.index import read_index
from recordings.reader import read_entries
from simulator.rplidar import ScannerEmulator
from tests.support.accounts import PASSWORD, session_cookie, signed_in_client
from tests.support.commands import running, wait_until, wardwatch
from tests.support.wards import one_room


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
        assert find_grant(db, node).speaks_for == {"node", "tag-b"}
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


@pytest.fixture
def backed_up(tmp_path):
    folder = tmp_path / "ward"
    db = open_database(folder)
    change_site(db, lambda _: one_room().site)
    token = add_token(db, "ann-tag")
    session_cookie(folder, "carer")
    generated_certificate(folder / "tls", ["192.168.1.9"])
    yield folder, db, token, back_up(folder, tmp_path)
    db.dispose()


def test_a_backup_restores_to_the_same_ward(backed_up, tmp_path):
    (folder, db, token, backup), new = backed_up, tmp_path / "new"
    result = wardwatch("restore", backup, "--data", new)
    assert (result.returncode, "revoked or erased since is back" in result.stdout) == (0, True)
    restored = open_database(new)
    assert load_site(restored) == load_site(db)
    assert find_grant(restored, token).name == "ann-tag"
    assert check_password(restored, "carer", PASSWORD).role == "carer"
    assert (new / "tls/authority.key").read_bytes() == (folder / "tls/authority.key").read_bytes()
    assert backup.stat().st_mode & 0o077 == 0


def test_restoring_an_older_backup_does_not_bring_an_erased_resident_back(backed_up):
    folder, db, token, backup = backed_up
    change_site(db, lambda site: site.without_person("ann"))
    remember_erasure(db, "ann")
    db.dispose()
    with pytest.raises(InputError, match="--replace"):
        restore(backup, folder)
    assert restore(backup, folder, replace=True)[0].endswith("erased again: ann.")
    assert b"Appleby" not in (folder / "ward.sqlite").read_bytes()
    assert find_grant(db, token) is None
    assert [entry["action"] for entry in entries(db)] == ["backup.restored", "backup.made"]


def test_restoring_grants_nothing_that_was_withdrawn_since_and_says_what_to_check(backed_up):
    folder, db, token, backup = backed_up
    node = add_token(db, "node", ["bob-tag", "hall"])
    wall = session_cookie(folder, "wall")[1]
    backup = back_up(folder, backup.with_name("with-a-node.zip"))
    for device in ("ann-tag", "bob-tag"):
        revoke(db, device)
    add_token(db, "new-tag")
    remove_account(db, "wall")
    set_password(db, "carer", "biscuits at eleven")
    refusal = Consent(to="heart", given=False, by="her son")
    ann = replace(
        load_site(db)[1].person("ann"),
        consents=(refusal,),
        resuscitation=Resuscitation(status="not_for"),
    )
    change_site(db, lambda s: replace(s, name="Since", people=(ann,)).assign("bob-tag", "ann", 9))
    db.dispose()

    assert [notice.rpartition(": ")[2] for notice in restore(backup, folder, replace=True)] == [
        "ann-tag, bob-tag.",
        f"{ann.name}.",
        "new-tag.",
        f"{ann.name}.",
        "bob-tag.",
    ]
    site = load_site(db)[1]
    assert (site.name, site.person("ann").consents) == (one_room().site.name, (refusal,))
    assert (find_grant(db, token), find_grant(db, node).speaks_for) == (None, {"node", "hall"})
    assert find_session(db, wall, time.time()) is check_password(db, "carer", PASSWORD) is None
    assert check_password(db, "carer", "biscuits at eleven").role == "carer"


def test_a_damaged_backup_leaves_the_ward_as_it_was(backed_up):
    folder, db, _, backup = backed_up
    change_site(db, lambda site: replace(site, name="Since then"))
    whole = backup.read_bytes()
    for damaged in (whole[:-200], whole[:600] + bytes(200) + whole[800:]):
        backup.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            restore(backup, folder, replace=True)
    assert load_site(db)[1].name == "Since then"


def test_the_doctor_says_what_is_missing_and_finds_a_damaged_database(backed_up):
    folder, db, _, _ = backed_up
    found = {subject: (grade, words) for grade, subject, words in examine(folder)}
    assert found["wearables"] == ("warning", "assigned, with no token: ann-ecg, bob-tag")
    assert [found[subject][0] for subject in ("database", "backup", "certificate")] == ["ok"] * 3
    db.dispose()
    (folder / "ward.sqlite").write_bytes(b"not a database" * 100)
    result = wardwatch("doctor", "--data", folder)
    assert (result.returncode, result.stderr) == (1, "")
    assert "not a database" in result.stdout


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
