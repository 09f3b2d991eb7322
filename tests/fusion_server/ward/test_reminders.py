from datetime import UTC, date, datetime

import pytest
from msgspec.structs import replace

from domain.alarms import AlarmAction, Evacuate, RoundsRecorded, StartPractice, TurnsRecorded
from domain.controls import Configure, Restore, Resume
from domain.falls import Fall, Taken, observations_due_at
from domain.night_checks import hours_from
from domain.site import AfterFalls, Limits, NightChecks, Person, Site
from domain.staff_entries import StaffEntries
from fusion_server.ward.alarms.sounds import audible
from tests.fusion_server.ward.test_ordinary_days import Shift, kinds
from tests.support.wards import through_storage

HOUR_S = 3600
TEN_PM = datetime(2025, 12, 29, 22, tzinfo=UTC).timestamp()
HOURLY = NightChecks(every_minutes=60)


def night(*people):
    shift = Shift(*people)
    shift.wait(1)
    shift.t = TEN_PM
    return shift


def until(shift, hours):
    return shift.wait(round(TEN_PM + hours * HOUR_S - shift.t), step_s=30)


def recorded(person="ann", checked_at=None, observations_due_at=None):
    return RoundsRecorded(
        person=person, checked_at=checked_at, observations_due_at=observations_due_at
    )


def due_at(shift, person="ann"):
    return shift.ward.care.residents.of(person).rounds.check_due_at


def test_a_late_round_is_one_reminder_which_sounds_after_a_quarter_of_an_hour():
    shift = night(*(Person(id=p, night_checks=HOURLY) for p in ("ann", "bob")), Person(id="cy"))
    assert kinds(until(shift, 0.95)) == []
    assert kinds(until(shift, 1.2)) == ["checks_due"]
    assert audible(shift.open, shift.ward.site, shift.t) == []
    until(shift, 1.3)
    assert audible(shift.open, shift.ward.site, shift.t) == shift.open

    shift.do(recorded("ann", shift.t))
    shift.wait(2)
    assert len(shift.open) == 1, "Bob has not been seen"
    shift.do(recorded("bob", shift.t))
    shift.wait(2)
    assert shift.open == []
    assert due_at(shift, "bob") == shift.t - 2 + HOUR_S


def test_a_check_that_is_struck_out_is_due_again_and_none_is_due_by_day():
    shift = night(Person(id="ann", night_checks=HOURLY))
    until(shift, 0.9)
    shift.do(recorded(checked_at=shift.t))
    assert kinds(until(shift, 1.1)) == []
    shift.do(recorded(checked_at=None))
    assert kinds(shift.wait(2)) == ["checks_due"]
    shift.t = TEN_PM + 9 * HOUR_S
    shift.wait(3)
    assert (shift.open, due_at(shift)) == ([], None)


@pytest.mark.parametrize(("absence", "reminds"), [("declining", True), ("hospital", False)])
def test_whoever_is_in_the_building_is_looked_in_on_and_observed(absence, reminds):
    shift = night(Person(id="ann", night_checks=HOURLY))
    shift.do(recorded(observations_due_at=TEN_PM + 60))
    shift.away(absence)
    assert kinds(until(shift, 1.1)) == (["observations_due", "checks_due"] if reminds else [])


def test_a_new_schedule_counts_from_when_it_was_set_and_a_drill_holds_the_round():
    shift = night(Person(id="ann"))
    shift.t += 5 * HOUR_S
    shift.do(Configure(shift.ward.site.with_person(Person(id="ann", night_checks=HOURLY))))
    assert kinds(shift.wait(1)) == []
    assert due_at(shift) == shift.t + HOUR_S
    shift.do(Evacuate(1.2 * HOUR_S))
    assert kinds(until(shift, 6.1)) == []
    assert kinds(until(shift, 6.3)) == ["checks_due"]


@pytest.mark.parametrize("checkpoint_survives", [True, False])
def test_what_is_due_survives_a_restart(checkpoint_survives):
    shift = night(Person(id="ann", night_checks=HOURLY))
    entered = recorded(checked_at=TEN_PM + 600, observations_due_at=TEN_PM + 1800)
    until(shift, 0.25)
    shift.do(entered)
    after = Shift(*shift.ward.site.people)
    after.t = shift.t + 60
    if checkpoint_survives:
        after.do(Restore(through_storage(shift.ward.checkpoint())))
    after.do(Resume(0, entries=StaffEntries(rounds=() if checkpoint_survives else (entered,))))
    assert kinds(until(after, 0.6)) == ["observations_due"]
    assert due_at(after) == TEN_PM + 600 + HOUR_S


def test_closing_another_alarm_does_not_put_the_observations_away():
    shift = night(Person(id="ann"))
    shift.do(recorded(observations_due_at=shift.t))
    shift.wait(70, "ann", temperature_c=39.5)
    shift.do(StartPractice(person="ann"))
    shown = {alarm.id: alarm.revision for alarm in shift.open}
    for alarm in [alarm for alarm in shift.open if alarm.kind != "observations_due"]:
        shift.do(AlarmAction(alarm=alarm.id, action="close", shown=shown))
    assert [alarm.kind for alarm in shift.open] == ["observations_due"]


def test_a_turn_counts_from_the_time_that_it_was_recorded_for_until_it_is_struck_out():
    shift = night(Person(id="ann", limits=Limits(turn_every_h=2)))
    ann = shift.ward.care.residents.of("ann")
    assert kinds(shift.wait(2)) == ["turn_due"]
    was_due_at = ann.turn_due_at
    shift.do(TurnsRecorded(person="ann", last=TEN_PM - HOUR_S))
    shift.wait(2)
    assert (shift.open, ann.turn_due_at) == ([], TEN_PM + HOUR_S)
    shift.do(TurnsRecorded(person="ann", last=None))
    assert kinds(shift.wait(2)) == ["turn_due"]
    assert ann.turn_due_at == was_due_at


def test_the_night_on_which_the_clocks_go_back_is_an_hour_longer():
    start, end = hours_from(Site(time_zone="Europe/London"), ("22:00", "07:00"), date(2025, 10, 25))
    assert end - start == 10 * HOUR_S


FALL = Fall(
    id="f",
    person="ann",
    t=0,
    injury="none",
    head_strike="yes",
    recorded_at=0,
    schedule=AfterFalls().head_strike,
)


def minutes_of_each_set(fall, gcs_at=lambda minute: 15):
    taken = []
    while (due := observations_due_at(fall, taken)) is not None:
        taken.append(Taken(due, gcs_at(due / 60)))
    return [round(each.t / 60) - 10 for each in taken]


def test_observations_after_a_head_strike_follow_the_nice_schedule():
    usual = [0, 30, 60, 90, 120, 180, 240, 300, 360, *range(480, 1441, 120)]
    assert minutes_of_each_set(FALL) == usual
    drowsy_at_first = minutes_of_each_set(FALL, lambda minute: 14 if minute < 170 else 15)
    assert drowsy_at_first == [0, 30, 60, 90, 120, 150, *(180 + minute for minute in usual)]
    worse_later = minutes_of_each_set(FALL, lambda minute: 13 if minute == 490 else 15)
    assert worse_later == [*usual[:10], *(510 + minute for minute in usual)]


def test_only_the_coma_scale_answers_a_head_strike_and_a_finished_course_stays_finished():
    assert observations_due_at(FALL, [Taken(60, None), Taken(-60, 15)]) == 600
    no_strike = replace(FALL, head_strike="no", schedule=AfterFalls().other)
    assert observations_due_at(no_strike, [Taken(60, None)]) == 60 + HOUR_S
    finished = [Taken(0, 15), Taken(24 * HOUR_S, 15), Taken(200 * HOUR_S, 14)]
    assert observations_due_at(FALL, finished) is None
