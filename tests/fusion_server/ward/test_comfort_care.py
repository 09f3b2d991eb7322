import pytest
from msgspec.structs import replace

from domain.alarms import Alarm, AlarmAction, SetAbsence
from domain.controls import Configure
from domain.site import ComfortCare, Limits, Person, Resuscitation
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.clashes import doubted
from fusion_server.ward.alarms.sounds import audible
from fusion_server.ward.care import comfort
from tests.fusion_server.ward.test_ordinary_days import Shift, kinds
from tests.support.wards import of, raised

NOT_FOR = Resuscitation(status="not_for", date="2025-12-01", author="Dr Wu")
PLAN = ComfortCare(date="2025-12-01", author="Dr Wu", wishes="Her daughter is to be there")
DYING = Person(id="ann", resuscitation=NOT_FOR, comfort_care=PLAN)
ELEVEN_HOURS_S = 11 * 3600


def change_plan(shift, person):
    shift.do(Configure(shift.ward.site.with_person(person.without_names())))


def test_an_expected_death_is_told_quietly_even_at_night_and_recorded_as_expected():
    shift = Shift(DYING.without_names())
    shift.t += ELEVEN_HOURS_S + 3 * 3600
    shift.ecg(15)
    (notice,) = raised(shift.ecg(15, vf=(0, 15)))
    assert (notice.kind, notice.priority, notice.answer) == ("expected_death", "low", None)
    assert audible([notice], shift.ward.site, shift.t) == [notice]

    later = [a for a in of(Alarm, shift.wait(1300, step_s=10)) if a.id == notice.id]
    assert [a.state for a in later].count("reminded") == 2
    assert {(a.priority, a.escalation) for a in later} == {("low", 0)}
    closed = {a.id: a.outcome for a in of(Alarm, shift.away("died"))}
    assert closed[notice.id] == "expected_death"


@pytest.mark.parametrize(
    "ann",
    [
        Person(id="ann", resuscitation=NOT_FOR),
        replace(DYING, resuscitation=replace(NOT_FOR, status="for")),
        replace(DYING, resuscitation=replace(NOT_FOR, in_doubt=True)),
        replace(DYING, resuscitation=replace(NOT_FOR, author=None)),
    ],
    ids=["not for resuscitation alone", "for resuscitation", "restored, and in doubt", "unsigned"],
)
def test_nothing_but_her_own_sound_plan_quietens_an_arrest(ann):
    shift = Shift(ann.without_names(), replace(DYING, id="bob").without_names())
    shift.ecg(15)
    assert [(a.kind, a.priority) for a in raised(shift.ecg(12, vf=(0, 12)))] == [("vf", "high")]


def test_an_unnamed_a_presumed_or_a_doubted_arrest_and_every_fall_stay_as_they_are():
    untouched = [
        Cause(kind="vf"),
        Cause(kind="vf", person="bob"),
        Cause(kind="vf", person="ann", presumed="bed"),
        *(Cause(kind=kind, person="ann") for kind in ("fall", "long_lie", "help", "turn_due")),
        Cause(kind="lead_off", person="ann"),
    ]
    assert comfort.quietened(untouched, {"ann"}) == untouched
    clash = Cause(kind="name_clash", person="ann", device="strap", wearable="strap")
    shared = doubted([clash, Cause(kind="vf", person="ann", wearable="strap")], [])
    assert [cause.kind for cause in comfort.quietened(shared, {"ann"})] == ["name_clash", "vf"]


def test_a_plan_made_during_an_alarm_closes_nothing_and_one_that_is_ended_alarms_again():
    shift = Shift(Person(id="ann"))
    (slow,) = raised(shift.wait(40, "ann", heart_rate=28))
    change_plan(shift, DYING)
    assert kinds(shift.wait(30, "ann", heart_rate=27)) == ["comfort_change"]
    held = next(alarm for alarm in shift.open if alarm.id == slow.id)
    assert (held.priority, held.ended_at) == ("high", None)
    assert shift.do(AlarmAction(alarm=slow.id, action="close"))[0].state == "closed"
    assert kinds(shift.wait(30, "ann", heart_rate=28)) == []

    change_plan(shift, replace(DYING, comfort_care=None))
    assert [a.priority for a in raised(shift.wait(3, "ann", heart_rate=27))] == ["high"]


def test_a_wash_does_not_put_the_notice_away_and_turns_are_still_due():
    shift = Shift(replace(DYING, limits=Limits(turn_every_h=0.5)).without_names())
    assert kinds(shift.wait(1810, step_s=10)) == ["turn_due"]
    shift.ecg(15)
    assert kinds(shift.ecg(12, vf=(0, 12))) == ["expected_death"]
    shift.do(SetAbsence(person="ann", absence="washing", since=shift.t))
    assert [alarm.kind for alarm in shift.open] == ["expected_death"]


def test_the_ward_learns_that_there_is_a_plan_and_not_what_it_says():
    assert DYING.without_names().without_names().comfort_care == ComfortCare()


def test_a_notice_that_was_closed_for_a_fever_does_not_hide_a_failing_heart():
    shift = Shift(DYING.without_names())
    (fever,) = raised(shift.wait(15, "ann", temperature_c=39, heart_rate=90))
    shift.do(AlarmAction(alarm=fever.id, action="close"))
    assert kinds(shift.wait(30, "ann", temperature_c=39, heart_rate=91)) == []
    assert kinds(shift.wait(30, "ann", temperature_c=39, heart_rate=25)) == ["comfort_change"]


def test_when_a_plan_is_ended_the_emergency_takes_the_place_of_its_notice():
    shift = Shift(DYING.without_names())
    shift.ecg(15)
    assert kinds(shift.ecg(12, vf=(0, 12))) == ["expected_death"]
    change_plan(shift, Person(id="ann"))
    shift.ecg(3, vf=(0, 3))
    assert [(alarm.kind, alarm.priority) for alarm in shift.open] == [("vf", "high")]
