import time

import pytest
from msgspec.structs import replace
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from domain.alarms import Alarm
from domain.errors import InputError
from domain.site import Person, Site, Zone, ZoneRule
from fusion_server.services.attempts import Attempts
from fusion_server.store import accounts, care_log, tokens
from fusion_server.store.alarms import Strip, alarm_events, alarm_strips, save_alarms, save_strip
from fusion_server.store.audit import add_entry, audit_log, entries
from fusion_server.store.database import open_database
from fusion_server.store.incidents import Incident, add_incident
from fusion_server.store.monitoring import Span, monitored_seconds, save_spans
from fusion_server.store.retention import expire
from fusion_server.store.sites import change_site, load_site, sites
from lidar.blind_spots import blind_spots
from lidar.coverage import planned_coverage
from tests.support.accounts import PASSWORD
from tests.support.wards import one_room

DAY_S = 86400


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    return open_database(tmp_path_factory.mktemp("ward"))


def test_a_carers_session_runs_out_unless_it_is_used_and_a_wall_displays_never_does(db):
    def session(name, role):
        accounts.add_account(db, accounts.Account(name, role), PASSWORD)
        return accounts.start_session(db, name)

    idle, busy, wall = session("a", "carer"), session("b", "carer"), session("c", "wall")
    now = time.time()
    assert all(accounts.find_session(db, busy, now + hours * 3600) for hours in (10, 20, 30))
    assert accounts.find_session(db, idle, now + 15 * 3600) is None
    assert accounts.find_session(db, wall, now + 900 * DAY_S).role == "wall"


@pytest.mark.parametrize("password", ["short", "1234567890", "Password123!", "margaret2026"])
def test_a_password_that_anyone_would_try_is_refused(db, password):
    with pytest.raises(InputError):
        accounts.add_account(db, accounts.Account("Margaret", "carer"), password)


def test_guessing_from_many_addresses_is_stopped_but_not_at_the_carers_own_phone():
    attempts = Attempts()
    attempts.begin("ann", "phone", 0)
    attempts.succeeded("ann", "phone")
    waits = [attempts.begin("ann", f"stranger {n}", 1) for n in range(25)]
    assert [wait > 0 for wait in waits] == [False] * 20 + [True] * 5
    assert attempts.begin("ann", "phone", 2) == 0


def test_an_enrolment_code_runs_out_and_a_new_phone_displaces_the_old(db):
    old = tokens.add_token(db, "phone")
    assert tokens.redeem_enrolment(db, tokens.add_enrolment(db, "phone", 0), 901) is None
    _, new = tokens.redeem_enrolment(db, tokens.add_enrolment(db, "phone", 0), 60)
    assert (tokens.find_grants(db, [old]).get(old), tokens.find_grants(db, [new])[new].name) == (
        None,
        "phone",
    )


def test_revoking_one_strap_of_a_node_leaves_the_nodes_other_devices(db):
    token = tokens.add_token(db, "node", ["strap-1", "strap-2"])
    assert tokens.revoke(db, "strap-1")
    assert tokens.find_grants(db, [token])[token].speaks_for == {"node", "strap-2"}


def test_the_audit_log_can_be_neither_changed_nor_emptied(db):
    add_entry(db, "ada", "zones.deleted", "100%")
    for statement in (audit_log.update().values(account="bob"), audit_log.delete()):
        with pytest.raises(IntegrityError), db.begin() as connection:
            connection.execute(statement)
    assert [entry["account"] for entry in entries(db, search="%")] == ["ada"]


def test_old_history_expires_but_an_open_alarm_and_the_present_site_stay(db):
    old = Alarm(t=1.0, id="a", revision=1, state="raised", kind="vf", priority="high", raised_at=1)
    save_alarms(db, [old, replace(old, revision=2, state="closed"), replace(old, id="open")])
    for name in ("Old", "New"):
        change_site(db, lambda site, name=name: replace(site, name=name))
    with db.begin() as connection:
        connection.execute(audit_log.insert().values(t=1.0, action="long ago", detail=""))
    expire(db, load_site(db)[1], time.time() + 31 * DAY_S)
    with db.connect() as connection:
        assert connection.scalars(select(alarm_events.c.alarm)).all() == ["open"]
        assert len(connection.execute(select(sites)).all()) == 1
    assert (load_site(db)[1].name, entries(db, search="long ago")) == ("New", [])


def test_strips_care_and_monitored_hours_expire_unless_they_are_still_needed(tmp_path):
    db, now = open_database(tmp_path), time.time()
    old = Alarm(t=1.0, id="", revision=1, state="closed", kind="vf", priority="high", raised_at=1)
    save_alarms(db, [replace(old, id="gone"), replace(old, id="held")])
    save_alarms(db, [replace(old, id="open", state="raised"), replace(old, id="new", t=now)])
    add_incident(db, Incident(start=0, end=2, title="Arrest", alarm="held", logged_at=1))
    add_incident(db, Incident(start=0, end=2, title="Logged by staff", logged_at=1))
    for alarm in ("gone", "held", "open", "new"):
        save_strip(db, Strip(alarm=alarm, person="ann", start=1, rate=125, uv=[0]))
        care_log.add_entry(db, care_log.Entry(t=1, action=alarm, person="ann", incident=alarm))
    for person, action in (("ann", "absence:away"), ("ann", "resume"), ("bob", "absence:away")):
        care_log.add_entry(db, care_log.Entry(t=1, action=action, person=person))
    save_spans(db, [Span("ann", "heart", 1, 9), Span("bob", "heart", now - 60, now)])
    expire(db, Site(), now)
    with db.connect() as connection:
        for table in (alarm_events, alarm_strips):
            assert set(connection.scalars(select(table.c.alarm))) == {"held", "open", "new"}
    assert [(entry.person, entry.action) for entry in care_log.entries(db, 0, now)] == [
        ("ann", "held"),
        ("ann", "open"),
        ("ann", "new"),
        ("bob", "absence:away"),
    ]
    assert monitored_seconds(db, 0, now) == {("bob", "heart"): pytest.approx(60)}


def test_erasing_a_resident_keeps_the_rules_that_watch_unnamed_people():
    rules = (
        ZoneRule(id="hers", kind="exit", who="listed", people=("ann",), unnamed=False),
        ZoneRule(id="shared", kind="exit", who="listed", people=("ann",), unnamed=True),
        ZoneRule(id="strangers", kind="restricted", who="listed", unnamed=True),
    )
    left = Site(people=(Person(id="ann"),), rules=rules).without_person("ann").rules
    assert [(rule.id, rule.people) for rule in left] == [("shared", ()), ("strangers", ())]


def test_a_room_with_no_scanner_is_a_blind_spot_and_one_with_a_scanner_is_not():
    next_door = Zone(id="z", name="Store", kind="room", corners=((7, 0), (9, 0), (9, 3), (7, 3)))
    site: Site = replace(one_room().site, zones=(next_door,))
    spots = blind_spots(site, planned_coverage(site).values())
    assert (spots.floor_m2, spots.blind_m2) == (48, pytest.approx(6, abs=0.3))
    assert all(x > 6.8 for ring in spots.rings for x, _ in ring)


def test_device_names_past_the_limit_of_a_token_or_of_the_ward_are_refused(tmp_path):
    db = open_database(tmp_path)
    with pytest.raises(InputError, match=r"129 device names.* 128 at most"):
        tokens.add_token(db, "node", map(str, range(128)))
    for node in "abcd":
        tokens.add_token(db, node, (f"{node}{n}" for n in range(124)))
    with pytest.raises(InputError, match=r"501 device names.* 500 at most"):
        tokens.add_token(db, "one more")
    with pytest.raises(InputError, match="500 at most"):
        tokens.add_enrolment(db, "a phone", 0)
    tokens.add_token(db, "a0", ["a1"])
    tokens.add_token(db, "a screen", viewer=True)
    assert len(tokens.registered_devices(db)) == 500
