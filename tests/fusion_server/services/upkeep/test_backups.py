import time
import unicodedata
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import pytest
from msgspec.structs import replace

from domain.alarms import Alarm
from domain.controls import Restore, Resume
from domain.errors import InputError
from domain.site import ComfortCare, Consent, Resuscitation
from fusion_server.api.certificates import generated_certificate
from fusion_server.live.news import alarm_news
from fusion_server.notify.chain import plan
from fusion_server.runner.checkpoint_file import read_checkpoint, write_checkpoint
from fusion_server.services.upkeep.backups import back_up
from fusion_server.services.upkeep.doctor import examine
from fusion_server.services.upkeep.folder import only_server
from fusion_server.services.upkeep.restoring import drill, restore
from fusion_server.store.accounts import check_password, find_session, remove_account, set_password
from fusion_server.store.alarms import latest_alarms, save_alarms
from fusion_server.store.audit import entries
from fusion_server.store.cursors import unread_alarms
from fusion_server.store.database import open_database
from fusion_server.store.incidents import Incident, add_incident, list_incidents
from fusion_server.store.message_routes import Route
from fusion_server.store.outbox import queued
from fusion_server.store.personal import remember_erasure
from fusion_server.store.sites import change_site, load_site
from fusion_server.store.tokens import add_token, find_grants, revoke
from fusion_server.ward.alarms import transitions
from fusion_server.ward.ward import Ward
from recordings.writer import NAME_FORMAT
from simulator.ecg import HeartScript
from tests.support.accounts import PASSWORD, session_cookie
from tests.support.commands import wardwatch
from tests.support.wards import ecg_stream, inputs, of, one_room, raised, run

PASSPHRASE = "thé at four, with biscuits"
NOT_FOR = Resuscitation(status="not_for", date="2026-01-05", author="Dr Rao")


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
    assert load_site(restored)[1] == load_site(db)[1]
    assert find_grants(restored, [token])[token].name == "ann-tag"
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
    assert find_grants(db, [token]).get(token) is None
    assert [entry["action"] for entry in entries(db)] == [
        "backup.restored",
        "backup.made",
        "backup.begun",
    ]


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
    assert site.person("ann").resuscitation == ann.resuscitation
    assert (find_grants(db, [token]).get(token), find_grants(db, [node])[node].speaks_for) == (
        None,
        {"node", "hall"},
    )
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


def decide(db, resuscitation, comfort_care=None):
    def change(site):
        ann = replace(site.person("ann"), resuscitation=resuscitation, comfort_care=comfort_care)
        return site.with_person(ann)

    change_site(db, change)


def ann_in(folder):
    db = open_database(folder)
    ann = load_site(db)[1].person("ann")
    db.dispose()
    return ann


def test_a_decision_is_the_newer_one_or_is_to_be_confirmed(backed_up, tmp_path):
    folder, db, _, first = backed_up
    decide(db, NOT_FOR, ComfortCare(date="2026-01-05", author="Dr Rao"))
    backup = back_up(folder, tmp_path / "second.zip")
    decide(db, changed_her_mind := replace(NOT_FOR, status="for", date="2026-02-01"))
    db.dispose()

    restore(backup, folder, replace=True)
    assert (ann_in(folder).resuscitation, ann_in(folder).comfort_care) == (changed_her_mind, None)

    restore(first, spare := tmp_path / "spare")  # it knows less than the backup does
    for place in (tmp_path / "empty", spare):
        notices = restore(backup, place, replace=True)
        ann = ann_in(place)
        assert (ann.resuscitation.status, ann.resuscitation.to_be_confirmed) == ("not_for", True)
        assert not ann.has_comfort_care, "her arrest must sound"
        assert notices[-1].startswith("CONFIRM")
        assert ann.name in notices[-1]


def test_held_incidents_are_in_every_backup(backed_up, tmp_path):
    folder, db, _, _ = backed_up
    (folder / "recordings").mkdir()
    names = [f"{datetime.fromtimestamp(n * 600, UTC):{NAME_FORMAT}}.mcap" for n in range(5)]
    for name in names:
        (folder / "recordings" / name).write_text(name)
    for start, held in [(1100, True), (2500, False), (9000, True)]:
        add_incident(db, Incident(start=start, end=start + 300, title="", held=held, logged_at=0))

    backup = back_up(folder, tmp_path / "held.zip")
    assert drill(backup, folder)[1:] == [
        "People: 2. Held incidents: 2. Recordings: 2.",
        "Held, but with no recording: incident 3.",
    ]
    assert restore(backup, tmp_path / "new")[-1] == "Held, but with no recording: incident 3."
    assert sorted(p.read_text() for p in (tmp_path / "new/recordings").iterdir()) == names[1:3]

    add_incident(db, Incident(start=100, end=200, title="since", logged_at=0))
    db.dispose()
    restore(backup, folder, replace=True)
    assert list_incidents(db, held_only=True)[-1].title == "since"


def test_an_alarm_from_before_the_backup_pages_nobody_until_it_comes_back(backed_up, tmp_path):
    folder, db, _, _ = backed_up
    routes = [Route(id="r", name="r", kind="webhook", url="http://127.0.0.1/hook")]

    def paged_after(db, *alarms):
        save_alarms(db, alarms)
        site = load_site(db)[1]
        unread = [(n, alarm_news(a, site, "", None)) for n, a in unread_alarms(db, "outbox")]
        plan(db, routes, unread, site, 0)
        return [(delivery.alarm, delivery.revision) for delivery in queued(db)]

    vf = Alarm(t=0, id="vf", revision=1, state="raised", kind="vf", priority="high", raised_at=0)
    assert paged_after(db, vf) == [("vf", 1)]
    save_alarms(db, [replace(vf, id="not yet planned")])
    restore(back_up(folder, tmp_path / "in-an-arrest.zip"), tmp_path / "new")

    new = open_database(tmp_path / "new")
    assert [alarm.is_open for alarm in latest_alarms(new)] == [True, True]
    escalated = transitions.escalated(latest_alarms(new)[0], 1, 60)
    assert paged_after(new, escalated) == []
    again = transitions.recurred(escalated, 70)
    assert paged_after(new, again, replace(vf, id="fresh")) == [("vf", 4), ("fresh", 1)]


@pytest.mark.parametrize("arrests_again", [True, False])
def test_only_a_live_arrest_is_news_after_a_backup_made_in_one(backed_up, tmp_path, arrests_again):
    (folder, db, _, _), new, start = backed_up, tmp_path / "new", time.time() - 12
    site, ward, vf = replace(load_site(db)[1], scanners=()), Ward(), HeartScript(vf=(1, 99))
    events = run(inputs(ecg_stream("ann-ecg", 12, vf, start=start), site=site), ward)
    (old,) = (alarm for alarm in raised(events) if alarm.priority == "high")
    save_alarms(db, of(Alarm, events))
    write_checkpoint(folder, ward.checkpoint())
    restore(back_up(folder, tmp_path / "in-an-arrest.zip"), new)

    ward, start = Ward(), start + 3600
    ward.feed(start, Restore(read_checkpoint(new)))
    ward.feed(start, Resume(1, tuple(latest_alarms(open_database(new)))))
    ecg = ecg_stream("ann-ecg", 12, vf if arrests_again else None, start=start)
    news = [a.kind for a in raised(run(inputs(ecg, site=site), ward)) if a.priority == "high"]
    assert news == (["vf"] if arrests_again else [])
    assert old.id in [alarm.id for alarm in ward.care.book.alarms()]


def test_a_drill_changes_nothing_in_a_ward_that_is_being_served(backed_up):
    folder, db, _, backup = backed_up
    before = load_site(db), entries(db), {path.name for path in folder.iterdir()}
    with only_server(folder):
        result = wardwatch("restore", backup, "--data", folder, "--drill")
    assert (result.returncode, "can be restored" in result.stdout) == (0, True)
    after = {path.name for path in folder.iterdir()} - {"serve.lock"}
    assert (load_site(db), entries(db), after) == before


def test_an_encrypted_backup_opens_with_its_passphrase_alone(backed_up, tmp_path):
    (folder, db, _, _), key = backed_up, tmp_path / "key.txt"
    key.write_text(PASSPHRASE + "\r\n", encoding="utf-8-sig")  # as Notepad saves it
    made = wardwatch("backup", tmp_path, "--data", folder, "--passphrase-file", key)
    backup = Path(made.stdout.strip())
    whole = backup.read_bytes()
    assert not zipfile.is_zipfile(backup)
    assert b"ward.sqlite" not in whole

    for content, passphrase, reason in [
        (whole, None, "is encrypted"),
        (whole, PASSPHRASE.upper(), "not its passphrase"),
        (whole[:-1], PASSPHRASE, "damaged"),
        (whole[:30], PASSPHRASE, "damaged"),
        (whole[:500] + bytes(8) + whole[508:], PASSPHRASE, "damaged"),
    ]:
        (other := tmp_path / "other").write_bytes(content)
        with pytest.raises(InputError, match=reason):
            restore(other, tmp_path / "new", passphrase=passphrase)
    restore(backup, tmp_path / "new", passphrase=unicodedata.normalize("NFD", PASSPHRASE))
    assert load_site(open_database(tmp_path / "new"))[1] == load_site(db)[1]
    with pytest.raises(InputError, match="at least 12"):
        back_up(folder, tmp_path, passphrase="")


def test_a_disk_with_no_permissions_takes_only_an_encrypted_backup(backed_up, monkeypatch):
    folder, _, _, first = backed_up
    (stick := first.with_name("stick")).mkdir()
    monkeypatch.setattr(Path, "chmod", lambda *_: None)  # as on FAT
    with pytest.raises(InputError, match="must be encrypted"):
        back_up(folder, stick)
    assert [back_up(folder, stick, passphrase=PASSPHRASE)] == list(stick.iterdir())
