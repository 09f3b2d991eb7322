"""The nursing services around a real ward, which is fed in this process."""

import asyncio
import csv
import io
from datetime import UTC, date, datetime

import pytest
from msgspec.structs import replace

from domain.alarms import Alarm, AlarmAction, MarkTrack
from domain.controls import Configure, Resume, Tick
from domain.errors import Conflict, InputError, NotAllowed
from domain.events import LastSeen, People, Presence, Status
from domain.mode import Mode
from domain.site import (
    ComfortCare,
    Consent,
    Contact,
    NightChecks,
    Person,
    Resuscitation,
    Site,
    Zone,
)
from fusion_server.live.guidance import guidance
from fusion_server.live.news import alarm_news
from fusion_server.notify.chain import OUTBOX_READER, plan
from fusion_server.records.shifts import incidents
from fusion_server.services.access import PERMISSIONS, Actor
from fusion_server.services.build import Services
from fusion_server.services.nursing.falls import FallForm
from fusion_server.store.alarms import latest_alarms, save_alarms
from fusion_server.store.audit import entries as audit_entries
from fusion_server.store.bed_days import count_bed_day
from fusion_server.store.cursors import unread_alarms
from fusion_server.store.database import open_database
from fusion_server.store.health_figures import Minute, save_minutes
from fusion_server.store.message_routes import Route, save_route
from fusion_server.store.observations import Readings
from fusion_server.store.outbox import queued, record_attempt
from fusion_server.store.personal import purge, remember_erasure, rows_about
from fusion_server.store.retention import expire
from fusion_server.store.site_transfer import export_site, import_site
from fusion_server.store.sites import change_site
from fusion_server.store.staff_entries import load_staff_entries
from fusion_server.ward.ward import Ward

EVENING = date(2025, 12, 29)
ELEVEN_PM = datetime(2025, 12, 29, 23, tzinfo=UTC).timestamp()
CORRIDOR, DOORWAY, BEDSIDE, BED = (2, -1), (2, 0.15), (2, 2), (3.5, 3)


def box(name, kind, x0, y0, x1, y1):
    corners = ((x0, y0), (x1, y0), (x1, y1), (x0, y1))
    return Zone(id=name, name=name.capitalize(), kind=kind, corners=corners)


CHECKS = NightChecks(every_minutes=60, from_desk=True)
DAUGHTER = Contact(name="Jo", relation="daughter", phone="555 0100", email="jo@example.org")
ANN = Person(id="ann", name="=Ann", room="one", bed="bed", night_checks=CHECKS)
SITE = Site(
    zones=(
        box("one", "room", 0, 0, 4, 4),
        box("two", "room", 4, 0, 8, 4),
        box("bed", "bed", 3, 2, 4, 4),
    ),
    aeds=((1.0, -1.0),),
    people=(
        replace(ANN, notes="On apixaban", contacts=(DAUGHTER,)),
        Person(id="bob", name="Bob", room="two"),
        Person(id="sue", name="Sue", role="staff"),
    ),
)


def actor(role, person=None):
    return Actor(account=role, role=role, permissions=PERMISSIONS[role], person=person)


CARER, NURSE = actor("carer"), actor("nurse")


class Home:
    """It is its own clock."""

    def __init__(self, folder, runner):
        self._runner = runner
        self.t, self.db = ELEVEN_PM, open_database(folder)
        change_site(self.db, lambda _: SITE)
        self.services = Services(self.db, folder, Mode.LIVE, self)
        self.hub, self.nursing = self.services.hub, self.services.nursing
        self.hub.ward.send = lambda stamped: self.publish(*self.ward.feed(*stamped))
        self.restart_the_ward()

    def wall(self):
        return self.t

    monotonic = wall

    def restart_the_ward(self):
        self.ward = Ward()
        self.hub.submit(Configure(self.hub.site.without_names()))
        self.hub.submit(Resume(0, (*self.hub.alarms.latest.values(),), load_staff_entries(self.db)))
        self.wait(1)

    def publish(self, *events):
        if alarms := [event for event in events if isinstance(event, Alarm)]:
            save_alarms(self.db, alarms)
        self.hub._publish(events)

    def wait(self, seconds):
        for _ in range(-(-seconds // 20)):
            self.t += min(seconds, 20)
            self.hub.submit(Tick())

    def walk(self, *steps, track=1, **figure):
        """Each step is a place, and the seconds spent there. Then the figure is gone."""
        for (x, y), seconds in steps:
            for _ in range(seconds * 2):
                self.t += 0.5
                here = Presence(track=track, x=x, y=y, seen=True, **figure)
                self.publish(People(t=self.t, people=(here,)))
        self.t += 0.5
        self.publish(People(t=self.t, people=()))

    def look_in(self, seconds=20, **figure):
        self.walk((CORRIDOR, 2), ((2, 1), seconds), (CORRIDOR, 3), **figure)

    def lie(self, seconds, at=None, **changes):
        usual = {"posture": "supine", "heart_monitored": True, "heart_rate": 62, "walking": False}
        for _ in range(seconds):
            self.t += 1
            seen = at and LastSeen(self.t, *at)
            self.publish(Status(t=self.t, person="ann", last_seen=seen, **usual | changes))

    def fall(self, name="f1", outcome="helped", **fields):
        """A scanner's alarm, 20 s after the fall, which is closed five minutes after it."""
        usual = {"kind": "fall", "priority": "high", "track": 9, "x": 2.5, "y": 3.0, "t": self.t}
        usual |= {"began_at": self.t - 20, "raised_at": self.t, "doing": "getting_up"}
        alarm = Alarm(id=name, revision=1, state="raised", **{"incident": name} | usual | fields)
        self.t += 280
        self.publish(alarm, replace(alarm, t=self.t, revision=2, state="closed", outcome=outcome))

    def record_fall(self, **fields):
        usual = {"id": "form", "person": "ann", "t": self.t - 300, "zone": "one"}
        usual |= {"injury": "minor", "head_strike": "yes"}
        return self.do(self.nursing.falls.record(CARER, FallForm(**usual | fields)))

    def chart(self):
        self.do(self.nursing.checks._save_what_was_seen())
        return self.do(self.nursing.charts.chart(CARER, EVENING, "ann")).residents[0]

    def row(self):
        return self.do(self.nursing.checks.round(CARER))[0]

    def register(self):
        return self.do(self.nursing.register.read(CARER, None, None))

    def open_kinds(self):
        self.wait(2)
        return [alarm.kind for alarm in self.hub.alarms.open()]

    def do(self, *calls):
        """All at once, as in a double tap. Returns the first one's answer."""

        async def together():
            return await asyncio.gather(*calls)

        return self._runner.run(together())[0]


@pytest.fixture
def home(tmp_path):
    with asyncio.Runner() as runner:
        yield Home(tmp_path, runner)


def test_a_carers_visit_is_charted_clears_the_reminder_and_takes_one_finding(home):
    home.wait(3700)
    assert home.open_kinds() == ["checks_due"]
    went_in = home.t + 2
    home.look_in(40, person="sue")
    night = home.chart()
    (check,) = night.checks
    assert (check.visit.carer, check.finding, check.author) == ("sue", None, None)
    assert check.visit.start == pytest.approx(went_in, abs=1)
    assert check.visit.end - check.visit.start == pytest.approx(40, abs=1)
    (overdue,) = night.overdue
    assert overdue.start == pytest.approx(ELEVEN_PM + 3600, abs=1)
    assert went_in - 5 <= overdue.end <= home.t, "it ends when the ward hears of the visit"
    assert home.open_kinds() == []

    home.wait(300)
    home.do(*(home.nursing.checks.record(CARER, "ann", "asleep") for _ in range(2)))
    (check,) = home.chart().checks
    assert (check.visit.carer, check.finding, check.author) == ("sue", "asleep", "carer")
    home.restart_the_ward()
    assert home.row().due_at == check.visit.end + 3600

    home.do(home.nursing.checks.strike(CARER, check.id, "Wrong room"))
    assert home.chart().checks[0].struck.why == "Wrong room"
    home.wait(2)
    assert home.row().last is None


def test_these_are_no_visit_and_cannot_be_claimed_as_one(home):
    goes_in = [(CORRIDOR, 2), ((2, 1), 30), (CORRIDOR, 3)]
    cases = {
        "passes": ([(CORRIDOR, 30)], {"person": "sue"}),
        "stands in the doorway": ([(CORRIDOR, 2), (DOORWAY, 20), (CORRIDOR, 3)], {"person": "sue"}),
        "turns round": ([(CORRIDOR, 2), ((2, 1), 2), (CORRIDOR, 3)], {"person": "sue"}),
        "a resident": (goes_in, {"person": "bob"}),
        "a presumed resident": (goes_in, {"person": "bob", "presumed": "door"}),
        "a cat": (goes_in, {"only_low": True}),
        "gets out of bed": ([(BED, 5), *goes_in[1:]], {}),
    }
    for track, (case, (steps, figure)) in enumerate(cases.items()):
        home.walk(*steps, track=track, **figure)
        assert (home.chart().checks, home.row().unexplained) == ([], None), case


def test_a_figure_with_no_name_is_a_visit_only_once_a_carer_says_that_it_was_them(home):
    home.look_in()
    home.do(home.nursing.checks.record(CARER, "ann", "awake"))
    assert [check.visit for check in home.chart().checks] == [None]
    home.wait(600)
    home.look_in(track=2)
    start = home.row().unexplained.start
    assert len(home.chart().checks) == 1
    home.do(*(home.nursing.checks.claim(CARER, "ann", start) for _ in range(2)))
    claimed = home.chart().checks[1]
    assert (claimed.visit.known_by, claimed.author, claimed.t) == ("claim", "carer", start)
    assert home.row().unexplained is None


def test_a_marked_carer_counts_but_not_for_a_resident_who_is_away_or_has_refused(home):
    home.hub.submit(MarkTrack(track=1, mark="staff"))
    home.look_in()
    assert [check.visit.known_by for check in home.chart().checks] == ["mark"]
    home.do(home.services.care.stop_monitoring(CARER, "ann", "hospital", None, ""))
    home.t += 100
    home.look_in(person="sue")
    with pytest.raises(Conflict, match="away"):
        home.do(home.nursing.checks.record(CARER, "ann", "asleep"))
    home.do(home.services.care.resume_monitoring(CARER, "ann"))
    refusal = Consent(to="location", given=False)
    home.do(home.hub.change_site(lambda site: site.with_person(replace(ANN, consents=(refusal,)))))
    home.look_in(person="sue")
    assert len(home.chart().checks) == 1


def test_someone_who_was_not_in_their_room_is_still_due(home):
    home.wait(3700)
    home.look_in(person="sue")
    home.do(home.nursing.checks.record(CARER, "ann", "not_there"))
    assert home.open_kinds() == ["checks_due"]


def test_a_check_from_the_desk_needs_live_evidence_of_bed_and_heart(home):
    def refusal():
        with pytest.raises(Conflict) as raised:
            home.do(home.nursing.checks.record_from_desk(CARER, "ann"))
        return str(raised.value)

    assert "not sending" in refusal()
    home.lie(130, at=BEDSIDE)
    assert "not known to be in bed" in refusal()
    home.lie(2, at=BED)
    home.lie(10)
    home.do(*(home.nursing.checks.record_from_desk(CARER, "ann") for _ in range(2)))
    (check,) = home.chart().checks
    assert (check.visit, check.finding, check.desk.seen_by) == (None, None, "scanner")

    home.lie(5, heart_rate=105)
    assert "not steady" in refusal()
    home.lie(130, heart_monitored=False)
    assert "not been heard" in refusal()
    home.lie(1, posture="upright")
    home.lie(130)
    assert "not known to be in bed" in refusal()
    home.do(home.nursing.checks.record(CARER, "ann", "asleep"))
    assert home.row().desk_refusal is None
    home.fall(outcome="false_alarm")
    home.lie(130)
    assert "not known to be in bed" in refusal()
    with pytest.raises(Conflict, match="asks for a visit"):
        home.do(home.nursing.checks.record_from_desk(CARER, "bob"))


def test_an_unnamed_fall_gets_its_name_from_the_form_and_gives_it_back_if_struck_out(home):
    home.fall()
    home.fall("slip", outcome="false_alarm")
    (alarm,) = home.register().waiting
    assert (alarm.person, alarm.t, alarm.floor_s) == (None, ELEVEN_PM + 1 - 20, 300)
    form = {"alarm": alarm.id, "t": alarm.t, "told": ("nurse",)}
    fall = home.record_fall(**form)
    assert home.record_fall(**form) == fall
    with pytest.raises(Conflict, match="already"):
        home.record_fall(id="second", person="bob", **form)
    assert ((fall.x, fall.y), home.register().waiting) == ((2.5, 3.0), [])
    assert [i.id for i in incidents(home.db, 0, home.t, "ann")] == ["f1"]
    told = home.do(home.nursing.tellings.read(CARER, fall.matter)).told
    assert [(each.party, each.exact) for each in told] == [("nurse", False)]

    home.do(home.nursing.falls.strike(CARER, fall.id, "It was a visitor"))
    assert incidents(home.db, 0, home.t, "ann") == []
    register = home.register()
    assert (register.home.falls, len(register.records), len(register.waiting)) == (0, 1, 1)
    home.do(home.nursing.falls.dismiss(CARER, "f1", "A visitor knelt"))
    assert home.register().waiting == []


def test_naming_an_old_alarm_does_not_cost_her_the_open_one_at_a_restart(home):
    still_open = Alarm(
        t=home.t, id="o", revision=1, state="raised", kind="fall", priority="high", raised_at=home.t
    )
    home.publish(replace(still_open, person="ann", latched=True))
    home.t += 60
    home.fall()
    home.record_fall(alarm="f1")
    home.restart_the_ward()
    assert [alarm.id for alarm in home.ward.care.book.alarms()] == ["o"]
    assert home.hub.alarms.latest["f1"].person == "ann"
    assert home.ward.feed(home.t, AlarmAction(alarm="o", action="close"))[0].state == "closed"


def test_a_fall_that_was_presumed_to_be_bobs_takes_nothing_of_his_to_ann(home):
    home.fall("fever", kind="fever", priority="medium", person="bob")
    home.fall(incident="fever", person="bob", presumed="room")
    home.do(home.services.alarms.add_note("fever", "carer", "Planted"))
    fall = home.record_fall(alarm="f1", told=("doctor",))
    (hers,) = incidents(home.db, 0, home.t, "ann")
    assert ([alarm.kind for alarm in hers.alarms], hers.log) == (["fall"], [])
    assert "Planted" not in str(rows_about(home.db, "ann"))
    assert home.do(home.nursing.tellings.read(CARER, fall.matter)).facts.person == "ann"


def test_a_suspicion_its_fall_and_the_long_lie_need_one_form_and_a_later_fall_another(home):
    start = home.t
    for name, kind in (("a", "possible_fall"), ("b", "fall"), ("c", "long_lie")):
        home.t = start + 5 * (name != "a")
        home.fall(name, kind=kind, incident="a")
    home.t += 900
    home.fall("d", incident="a")
    assert [alarm.id for alarm in home.register().waiting] == ["a", "d"]


def test_observations_remind_until_they_are_entered_corrected_or_stopped(home):
    fall = home.record_fall()
    home.wait(620)
    assert home.open_kinds() == ["observations_due"]
    entered = home.do(home.services.entries.observe(CARER, "ann", Readings(gcs=15, pulse=80)))
    assert home.open_kinds() == []
    home.restart_the_ward()
    assert home.row().observations_due_at == entered.t + 1800

    home.record_fall(id="again", t=fall.t, head_strike="no", corrects=fall.id, why="Seen by Sue")
    home.wait(2)
    assert home.row().observations_due_at == entered.t + 3600
    home.do(home.services.entries.strike(CARER, "ann", entered.id, "Bob's readings"))
    home.wait(620)
    assert home.open_kinds() == ["observations_due"]
    with pytest.raises(NotAllowed):
        home.do(home.nursing.falls.stop_observations(CARER, "again", "Seen by the doctor"))
    home.do(home.nursing.falls.stop_observations(NURSE, "again", "Seen by the doctor"))
    assert home.open_kinds() == []


def test_a_form_that_cannot_be_true_is_refused_by_its_field(home):
    for field, wrong in [
        ("t", ELEVEN_PM + 600),
        ("t", float("nan")),
        ("floor_s", -1),
        ("zone", "attic"),
        ("injury", None),
        ("head_strike", None),
        ("note", "x" * 2001),
    ]:
        with pytest.raises(InputError) as raised:
            home.record_fall(**{field: wrong})
        assert list(raised.value.fields) == [field]
    assert home.register().records == []


def test_the_register_counts_by_resident_hour_and_place_for_each_1000_bed_days(home):
    count_bed_day(home.db, ["ann", "bob"], date(2025, 12, 20))
    count_bed_day(home.db, ["ann"], EVENING)
    home.record_fall(note="=1+1")
    home.record_fall(id="b", t=home.t - 5 * 86400 - 3600, zone="two", injury="none")
    home.record_fall(id="c", person="bob", t=home.t - 20 * 86400)
    home.record_fall(id="d", person=None, t=home.t - 7200)
    register = home.register()
    assert (register.home.falls, register.home.injuries, register.home.bed_days) == (3, 2, 11)
    assert register.home.per_1000_bed_days == pytest.approx(1000 * 2 / 11)
    assert register.by_resident["ann"].per_1000_bed_days == 200
    assert (register.by_hour[22], register.by_hour[23]) == (2, 1)
    assert register.by_place == {"One": 2, "Two": 1}
    assert [fall.id for fall in register.falls if fall.schedule] == ["form"]

    exported = home.do(home.nursing.register.as_csv(CARER, None, None)).decode("utf-8-sig")
    last = list(csv.DictReader(io.StringIO(exported)))[-1]
    assert (last["resident"], last["note"]) == ("'=Ann", "'=1+1")


def test_who_was_told_is_what_was_delivered_and_what_staff_said(home):
    family = Route(id="f", name="Families", url="mailto://mail.example.org", level=2)
    save_route(home.db, family)
    home.fall(escalation=2)
    tellings = home.nursing.tellings

    def told():
        unread = unread_alarms(home.db, OUTBOX_READER)
        news = [(n, alarm_news(alarm, SITE, "east")) for n, alarm in unread]
        plan(home.db, [family], news, SITE, home.t)
        return [(each.whom, each.state) for each in home.do(tellings.read(CARER, "f1")).told]

    assert told() == []
    with pytest.raises(Conflict, match="Phone them"):
        home.do(tellings.message_family(CARER, "f1"))
    home.record_fall(alarm="f1")
    assert home.do(tellings.facts(CARER, "f1")).key_facts == "On apixaban"
    home.do(*(tellings.message_family(CARER, "f1") for _ in range(2)))
    assert told() == [("Families (jo@example.org)", "waiting")]
    (delivery,) = queued(home.db)
    record_attempt(home.db, delivery.id, "delivered", None, home.t)
    home.t += 60
    home.do(
        *(tellings.record_call(CARER, "f1", "doctor", "Dr Wu", reached=False) for _ in range(2))
    )
    assert told() == [("Families (jo@example.org)", "told"), ("Dr Wu", "not_reached")]


def test_a_nurse_records_decisions_and_a_carer_cannot(home):
    plans, signed = home.nursing.plans, {"date": "2025-12-01", "author": "Dr Wu"}
    arrest = Alarm(t=0, id="a", revision=1, state="raised", kind="vf", priority="high", raised_at=0)
    arrest = replace(arrest, person="ann", x=1.0, y=1.0)
    assert guidance(arrest, home.hub.site, [], []).aed
    change = {"resuscitation": {"status": "not_for"} | signed, "comfort_care": signed}
    was = {"resuscitation": {"status": "not_recorded"}, "comfort_care": None}
    with pytest.raises(NotAllowed):
        home.do(plans.save(CARER, "ann", change, was))
    with pytest.raises(InputError, match="not for resuscitation"):
        home.do(plans.save(NURSE, "ann", {"comfort_care": signed}, was))
    home.do(plans.save(NURSE, "ann", change, was))
    assert home.ward.care.comforted == {"ann"}
    assert [entry.author for entry in home.do(plans.read(CARER, "ann")).decisions] == ["nurse"] * 2
    assert guidance(arrest, home.hub.site, [], []).aed is None
    assert guidance(replace(arrest, presumed="bed"), home.hub.site, [], []).aed

    home.do(home.services.care.stop_monitoring(NURSE, "ann", "died", None, ""))
    assert rows_about(home.db, "ann")["care_log"][-1]["action"] == "expected_death"


@pytest.mark.parametrize("role", ["relative", "wall"])
def test_nursing_is_for_staff(home, role):
    nursing, who = home.nursing, actor(role, person="ann")
    home.fall(person="ann")
    for call in (
        lambda: nursing.checks.round(who),
        lambda: nursing.checks.record(who, "ann", "asleep"),
        lambda: nursing.charts.chart(who, None, "ann"),
        lambda: nursing.falls.alarm(who, "f1"),
        lambda: nursing.register.read(who, None, None),
        lambda: nursing.tellings.facts(who, "f1"),
        lambda: nursing.tellings.read(who, "f1"),
        lambda: nursing.plans.read(who, "ann"),
    ):
        with pytest.raises(NotAllowed):
            home.do(call())


def test_all_of_it_is_audited_erased_with_its_person_and_expires(home):
    home.wait(3700)
    home.look_in(person="sue")
    home.do(home.nursing.checks.record(CARER, "ann", "asleep", "Planted"))
    home.fall()
    home.do(home.services.alarms.add_note("f1", "carer", "Planted"))
    home.do(home.nursing.tellings.record_call(CARER, "f1", "doctor", note="Planted"))
    home.record_fall(alarm="f1", note="Planted")
    home.record_fall(id="bobs", person="bob", told=("family",))
    home.do(home.nursing.checks.record(CARER, "bob", "up"))
    count_bed_day(home.db, ["ann", "bob"], EVENING)
    tables = {"night_checks", "falls", "calls", "bed_days"}
    assert rows_about(home.db, "ann").keys() >= tables | {"overdue_checks"}
    audited = {entry["action"] for entry in audit_entries(home.db, person="ann")}
    assert audited >= {"check.recorded", "fall.recorded"}

    for person in ("sue", "ann"):
        change_site(home.db, lambda site, person=person: site.without_person(person))
        remember_erasure(home.db, person)
        purge(home.db)
        assert rows_about(home.db, person) == {}
    assert b"Planted" not in (home.hub.data_dir / "ward.sqlite").read_bytes()
    assert rows_about(home.db, "bob").keys() >= tables
    expire(home.db, SITE, home.t + 1100 * 86400)
    assert rows_about(home.db, "bob").keys() & tables == set()


def test_a_resident_who_is_taken_for_staff_does_not_check_on_herself(home):
    def stay(seconds, mark=None, **figure):
        home.hub.submit(MarkTrack(track=1, mark=mark))
        for _ in range(seconds):
            home.t += 1
            here = Presence(track=1, x=2, y=2, seen=True, **figure)
            home.publish(People(t=home.t, people=(here,)))

    stay(60)
    stay(1, person="sue")
    stay(60)
    assert home.chart().checks == []
    home.walk(((2, 2), 1))
    stay(60)
    marked_at = home.t
    stay(12, mark="staff")
    stay(60)
    (check,) = home.chart().checks
    assert marked_at <= check.visit.start < check.visit.end <= marked_at + 12


def test_a_claim_vouches_for_no_time_after_it(home):
    def stay(seconds):
        for _ in range(seconds):
            home.t += 1
            home.publish(People(t=home.t, people=(Presence(track=1, x=2, y=1, seen=True),)))

    stay(20)
    home.do(home.nursing.checks.claim(CARER, "ann", home.row().unexplained.start))
    claimed_at = home.t
    stay(60)
    assert [check.visit.end for check in home.chart().checks] == [claimed_at]


@pytest.mark.parametrize("alarm", ["f1", None])
def test_a_fall_that_was_filed_under_the_wrong_name_is_in_no_export_of_theirs(home, alarm):
    home.fall()
    home.record_fall(alarm=alarm, note="Planted cut")
    home.record_fall(id="right", person="bob", corrects="form", why="Planted: it was Bob")

    def exported(person):
        record = home.services.records.export(CARER, person, home.t - 900, home.t, "csv")
        return f"{home.do(record)} {rows_about(home.db, person)}"

    assert "Planted" not in exported("ann")
    assert ",fall," in exported("bob")
    assert len(home.register().records) == 2


def test_an_alarm_that_bore_her_name_for_a_while_is_exported_and_erased_as_his(home):
    usual = {"t": home.t, "raised_at": home.t, "kind": "fall", "priority": "high"}
    hers = Alarm(id="planted", incident="planted", revision=1, state="raised", **usual)
    home.publish(replace(hers, person="ann", presumed="room"))
    home.do(home.services.alarms.add_note("planted", "carer", "Planted: he has cut his head"))
    home.publish(replace(hers, person="bob", revision=2, state="closed"))
    assert "planted" not in str(rows_about(home.db, "ann")).lower()
    assert "planted" in str(rows_about(home.db, "bob"))

    change_site(home.db, lambda site: site.without_person("bob"))
    remember_erasure(home.db, "bob")
    purge(home.db)
    assert latest_alarms(home.db) == [], "or it would be hers, and open again"
    assert "planted" not in str(rows_about(home.db, "ann")).lower()


def test_an_old_site_file_does_not_bring_back_a_plan_that_was_withdrawn(home):
    signed = {"date": "2025-12-01", "author": "Dr Wu"}
    decision = Resuscitation(status="not_for", **signed)
    dying = replace(ANN, resuscitation=decision, comfort_care=ComfortCare(**signed))
    change_site(home.db, lambda site: site.with_person(dying))
    old = export_site(home.db)
    assert import_site(home.db, old, "old", people=True).person("ann").has_comfort_care
    change_site(home.db, lambda site: site.with_person(replace(dying, comfort_care=None)))
    ann = import_site(home.db, old, "old", people=True).person("ann")
    assert ann.resuscitation.to_be_confirmed
    assert not ann.has_comfort_care


def test_an_expected_death_is_a_gap_in_the_trends_and_is_named(home):
    rates = [{"person": "ann", "t": int(home.t) // 60 * 60 + 60 * n} for n in range(8)]
    save_minutes(home.db, [Minute(figures={"heart_rate": 74}, **each) for each in rates])
    home.t += 150
    home.fall(kind="expected_death", priority="low", person="ann", outcome="expected_death")
    report = home.do(home.services.records.trends(CARER, "ann", ELEVEN_PM, ELEVEN_PM + 240))
    assert [alarm.kind for alarm in report.alarms] == ["expected_death"]
    assert report.series["heart_rate"] == [74, 74, None, None]
