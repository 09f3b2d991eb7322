import pytest
from msgspec.structs import replace

from domain.alarms import EMERGENCY_CONTACT, FAMILY, NURSE_IN_CHARGE, Alarm
from domain.errors import InputError
from domain.site import Escalation, Person, Site
from fusion_server.live.news import alarm_news
from fusion_server.notify.chain import plan
from fusion_server.notify.coverage import gaps
from fusion_server.notify.ntfy_address import ntfy_address
from fusion_server.notify.senders import check_route
from fusion_server.notify.wording import Wording
from fusion_server.store.database import open_database
from fusion_server.store.message_routes import Route
from fusion_server.store.outbox import queued
from fusion_server.ward.alarms.timers import revision_due

SITE = Site(name="East", time_zone="Asia/Taipei", people=(Person(id="r1", name="Ann\r\nBcc: x"),))
VF = Alarm(
    t=0, id="a", revision=1, state="raised", kind="vf", priority="high", person="r1", raised_at=0
)


def route(name, **fields):
    return Route(id=name, name=name, **{"url": "json://localhost"} | fields)


CHAIN = [
    route("carers"),
    route("nurse", level=NURSE_IN_CHARGE),
    route("family", level=FAMILY),
    route("owner", level=EMERGENCY_CONTACT),
]


@pytest.fixture
def waiting_after(tmp_path):
    db, revision = open_database(tmp_path), 0

    def revise(routes=CHAIN, **changes):
        nonlocal revision
        revision += 1
        alarm = replace(VF, revision=revision, **changes)
        plan(db, routes, [(revision, alarm_news(alarm, SITE, "east"))], SITE, 0)
        return sorted(delivery.route for delivery in queued(db))

    return revise


def test_an_unanswered_alarm_climbs_the_chain_but_family_wait_for_staff(waiting_after):
    assert waiting_after() == ["carers"]
    assert waiting_after(state="escalated", escalation=1) == ["carers", "nurse"]
    assert waiting_after(state="escalated", escalation=3) == ["carers", "nurse", "owner"]
    assert "family" in waiting_after(state="confirmed", confirmed=True)


def test_closing_tells_the_family_only_when_staff_ask(waiting_after):
    closed = {"state": "closed", "outcome": "helped", "confirmed": True}
    assert waiting_after(id="b", **closed) == []
    assert waiting_after(id="c", tell_family=True, presumed="room", **closed) == []
    assert waiting_after(id="d", tell_family=True, priority="low", **closed) == ["family"]


def test_a_message_to_the_family_that_still_waits_goes_once_if_closing_asks_for_it(waiting_after):
    assert "family" in waiting_after(state="confirmed", confirmed=True)
    assert waiting_after(state="closed", confirmed=True, tell_family=True) == ["family"]


def test_an_expected_death_reaches_the_nurse_at_once_and_never_the_family(waiting_after):
    notice = {"kind": "expected_death", "priority": "low", "confirmed": True}
    assert waiting_after(**notice) == ["carers", "nurse"]
    assert waiting_after(state="closed", tell_family=True, **notice) == []


def test_a_home_may_choose_to_tell_family_unconfirmed(waiting_after):
    family = [route("family", level=FAMILY, unconfirmed=True)]
    assert waiting_after(family, escalation=1) == []
    assert waiting_after(family, escalation=2) == ["family"]


def test_nothing_more_is_sent_about_a_resident_whose_monitoring_has_ended(waiting_after):
    assert waiting_after(confirmed=True, escalation=3) == ["carers", "family", "nurse", "owner"]
    assert (
        waiting_after(confirmed=True, escalation=3, state="closed", outcome="not_monitored") == []
    )


def test_a_practice_alarm_and_a_low_one_page_nobody(waiting_after):
    assert waiting_after(practice=True, escalation=3, confirmed=True) == []
    assert waiting_after(priority="low") == []


def test_a_program_gets_every_revision(waiting_after):
    hook = [route("hook", kind="webhook")]
    waiting_after(hook)
    assert waiting_after(hook, state="closed") == ["hook", "hook"]


def test_a_name_cannot_break_a_header_and_family_are_told_no_diagnosis():
    news = alarm_news(VF, SITE, "east")
    title, body = Wording(SITE).for_staff(news)
    assert title == "!!! Cardiac arrest suspected · Ann Bcc: x"
    assert "Ventricular fibrillation, at 08:00" in body
    assert not {"cardiac", "fibrillation"} & set(
        " ".join(Wording(SITE).for_family(news)).lower().split()
    )


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"url": "pigeon://loft"}, "Apprise cannot use"),
        ({"kind": "webhook", "url": "file:///etc/passwd"}, "http://"),
        ({"level": FAMILY, "url": "ntfy://localhost/everyone"}, "each resident's own contacts"),
        ({"url": "ntfy://wardpi/night?mode=cloud"}, "public service"),
        ({"url": "ntfy://wardpi"}, "public service"),
        ({"url": "ntfy://wardpi:8080"}, "public service"),
        ({"url": "ntfys://192.168.1.5?to=night"}, "public service"),
        ({"url": "ntfy://user:password@wardpi"}, "valid topic"),
        ({"url": "ntfy://wardpi/夜班"}, "valid topic"),
        ({"url": "ntfy://wardpi/night%20shift"}, "valid topic"),
        ({"url": "ntfy://wardpi/night/day.shift"}, "valid topic"),
        ({"kind": "push", "url": "https://localhost/push"}, "their own phone"),
    ],
)
def test_a_route_that_cannot_work_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        check_route(route("bad", **fields))


@pytest.mark.parametrize(
    "url",
    [
        "ntfy://wardpi/night",
        "ntfy://night?mode=cloud",
        "https://ntfy.sh/night",
        "ntfy://ntfy.sh/night",
    ],
)
def test_the_public_service_may_be_named_in_so_many_words(url):
    check_route(route("phone", url=url))
    assert gaps([route("phone", url=url)]) == []
    assert ntfy_address(route("phone", url=url)).server in ("http://wardpi", "https://ntfy.sh")


def test_stored_routes_that_miss_alarms_or_leak_them_are_flagged():
    log = route("log", kind="webhook", priority="low")
    assert "misses exits" in gaps([route("old", priority="high"), log])[0]
    assert "No route tells the carers" in gaps(CHAIN[1:])[0]
    assert "public service" in gaps([route("slip", url="ntfy://wardpi")])[0]


def test_a_new_route_carries_an_exit(waiting_after):
    assert waiting_after(kind="zone", rule="exit", priority="medium") == ["carers"]


def test_a_home_sets_its_own_times():
    times = Escalation(nurse_s=20, family_s=30, emergency_contact_s=40, high_reminder_s=60)
    calling = replace(VF, latched=True, calling_since=0.0)
    assert revision_due(calling, 19, times) is None
    assert [revision_due(calling, t, times).escalation for t in (20, 30, 40)] == [1, 2, 3]
    answered = replace(VF, latched=True, acknowledged_at=5.0)
    assert revision_due(answered, 64, times) is None
    assert revision_due(answered, 65, times).state == "reminded"
