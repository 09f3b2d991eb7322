import msgspec
import numpy as np
import pytest

from domain.alarms import (
    AccountFor,
    Alarm,
    Evacuate,
    PauseAudio,
    ResidentCare,
    SetAbsence,
    StartPractice,
    Turned,
    WardCare,
    WearerSays,
)
from domain.controls import Configure, Tick, Trouble
from domain.events import Status
from domain.messages import Ecg, Vitals
from domain.site import Limits, Person, Site, Zone
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.sounds import audible
from fusion_server.ward.ward import Ward
from simulator.ecg import HeartScript, ecg_signal
from tests.support.wards import START, of, raised

ROOM = Zone(id="7", name="Room 7", kind="room", corners=((0, 0), (4, 0), (4, 2), (0, 2)))


class Shift:
    """A ward, played a second at a time."""

    def __init__(self, *people):
        self.ward, self.t = Ward(), START
        self.do(Configure(Site(people=people, zones=(ROOM,))))

    def do(self, item):
        return self.ward.feed(self.t, item)

    def wait(self, seconds, *devices, step_s=1, **readings):
        events = []
        for _ in range(seconds // step_s):
            self.t += step_s
            for device in devices:
                self.do(Vitals(device=device, t=self.t, **readings))
            events += self.do(Tick())
        return events

    def ecg(self, seconds, **script):
        mv = ecg_signal(HeartScript(**script), seconds, 250, np.random.default_rng(0))
        events = []
        for second in mv.reshape(seconds, 250):
            self.t += 1
            self.do(Ecg(device="ann", t=self.t - 1, rate=250, mv=second))
            events += self.do(Tick())
        return events

    def away(self, absence, minutes=None):
        until = minutes and self.t + minutes * 60
        return self.do(SetAbsence(person="ann", absence=absence, since=self.t, until=until))

    @property
    def open(self):
        return self.ward.care.book.alarms()


def kinds(events):
    return [alarm.kind for alarm in raised(events)]


def test_a_strap_that_stays_connected_and_silent_is_a_link_alarm_and_not_asystole():
    shift = Shift()
    assert of(Status, shift.ecg(20))[-1].heart_rate == pytest.approx(72, abs=3)
    events = shift.wait(60)
    assert all(s.heart_rate is None and not s.heart_monitored for s in of(Status, events)[5:])
    assert [(a.kind, a.t - START) for a in raised(events)] == [("link_lost", 50)]


def test_a_wash_stops_her_alarms_and_monitoring_resumes_when_the_strap_is_back():
    shift = Shift(Person(id="ann"))
    shift.ecg(20)
    assert kinds(shift.wait(40)) == ["link_lost"]
    assert [a.outcome for a in of(Alarm, shift.away("washing", 45))] == ["not_monitored"]
    assert of(Alarm, shift.wait(400)) == []
    assert of(ResidentCare, shift.ecg(60))[-1].absence is None
    assert "vf" in kinds(shift.ecg(20, vf=(3, 20)))


def test_someone_who_declines_is_not_monitored_against_her_wish_but_only_for_the_time_given():
    shift = Shift(Person(id="ann"))
    shift.ecg(15)
    shift.away("declining", 5)
    assert {care.absence for care in of(ResidentCare, shift.ecg(60))} == {"declining"}
    assert kinds(shift.wait(238)) == []
    assert kinds(shift.wait(5)) == ["link_lost"]


def test_help_is_heard_during_a_wash_in_her_own_room_but_nothing_is_raised_after_a_death():
    shift = Shift(Person(id="ann", room="7"))
    shift.away("washing", 30)
    (call,) = raised(shift.do(WearerSays(person="ann", says="help")))
    assert (call.kind, call.priority, call.x, call.y, call.assumed) == ("help", "high", 2, 1, True)
    shift.away("died")
    assert raised(shift.ecg(30, asystole=(10, 30))) == []
    assert shift.open == []


def test_a_failed_access_point_is_one_alarm_and_the_last_one_out_gets_their_own():
    shift, tags = Shift(), [f"tag-{n}" for n in range(8)]
    for last in range(4):  # they do not fall silent in the same second
        shift.wait(1, *tags[last:])
    (alarm,) = raised(shift.wait(130))
    assert (alarm.kind, alarm.devices, alarm.person) == ("link_lost", tuple(tags), None)
    assert [a.priority for a in shift.open] == ["medium"]
    shift.wait(5, *tags[1:])
    assert [(a.person, a.devices) for a in shift.open] == [("tag-0", ())]


def test_a_drill_holds_link_alarms_keeps_heart_alarms_and_ends_by_itself():
    shift = Shift(Person(id="bob"))
    shift.wait(2, "bob")
    shift.do(Evacuate(120))
    assert of(ResidentCare, shift.do(AccountFor(person="bob")))[0].accounted_for
    assert kinds(shift.ecg(60, vf=(40, 60))).count("vf") == 1
    assert "link_lost" not in kinds(shift.wait(59))
    events = shift.wait(2)
    assert "link_lost" in kinds(events)
    assert of(WardCare, events)[-1].evacuation_until is None
    assert not of(ResidentCare, events)[-1].accounted_for


def test_a_drill_puts_away_the_exits_that_it_caused_but_not_an_earlier_one():
    shift = Shift()
    for person, then_s in (("ann", 300), ("bob", 20)):
        shift.ward.care.book.report(Cause(kind="zone", rule="exit", person=person), shift.t)
        shift.wait(then_s, step_s=20)
    shift.do(Evacuate(600))
    shift.wait(60, step_s=20)
    assert [alarm.person for alarm in shift.open] == ["ann"]


def test_an_audio_pause_lasts_two_minutes_unless_something_graver_comes():
    shift = Shift()
    shift.do(Trouble("overload", True))
    shift.wait(1)
    assert of(WardCare, shift.do(PauseAudio()))[0].audio_paused_until == shift.t + 120
    shift.do(Trouble("disk_low", True))
    assert all(care.audio_paused_until for care in of(WardCare, shift.wait(119)))
    assert of(WardCare, shift.wait(1))[0].audio_paused_until is None
    for person in ("ann", "bob"):  # a pause for one emergency does not cover the next
        shift.do(PauseAudio())
        (care,) = of(WardCare, shift.do(WearerSays(person=person, says="help")))
        assert care.audio_paused_until is None


def test_low_alarms_are_silent_by_the_homes_own_night():
    shift = Shift()
    shift.wait(2, "ann", battery=12)
    assert [a.kind for a in audible(shift.open, Site(), START)] == ["battery"]  # 09:20 UTC
    assert audible(shift.open, Site(time_zone="America/New_York"), START) == []


def test_limits_are_each_residents_own_and_a_reading_at_the_limit_is_one_alarm():
    shift = Shift(Person(id="copd", limits=Limits(low_spo2=85)))
    assert raised(shift.wait(10, "ann", spo2=70) + shift.wait(30, "ann", spo2=97)) == []
    events = shift.wait(30, "ann", "copd", spo2=88)
    assert [(a.kind, a.person, a.value) for a in raised(events)] == [("low_spo2", "ann", 88)]
    events = []
    for celsius in (38.1, 37.9, 38.0, 37.8) * 3:
        events += shift.wait(30, "ann", "copd", temperature_c=celsius)
    assert kinds(events) == ["fever", "fever"]


def test_a_watch_that_sends_only_a_rate_is_held_to_the_limits_too():
    shift = Shift(Person(id="athlete", limits=Limits(low_bpm=30)))
    assert raised(shift.wait(5, "ann", heart_rate=200) + shift.wait(9, "ann", heart_rate=70)) == []
    (alarm,) = raised(shift.wait(15, "ann", "athlete", heart_rate=34))
    assert (alarm.kind, alarm.priority, alarm.person) == ("bradycardia", "high", "ann")


def test_a_turn_falls_due_until_someone_turns_her():
    shift = Shift(Person(id="ann", limits=Limits(turn_every_h=4)))
    assert kinds(shift.wait(4 * 3600, step_s=60)) == []
    assert kinds(shift.wait(120, step_s=60)) == ["turn_due"]
    shift.do(Turned(person="ann"))
    assert of(ResidentCare, shift.wait(1))[-1].turn_due_at == shift.t - 1 + 4 * 3600
    assert shift.open == []


def test_a_practice_is_flagged_joins_no_real_incident_and_goes_away():
    shift = Shift(Person(id="ann"))
    (practice,) = raised(shift.do(StartPractice(person="ann")))
    (real,) = raised(shift.do(WearerSays(person="ann", says="help")))
    assert (practice.practice, real.practice) == (True, False)
    assert practice.incident != real.incident
    shift.wait(960, step_s=60)
    assert [alarm.kind for alarm in shift.open] == ["help"]


def test_erasing_a_resident_closes_her_alarms_and_leaves_nothing_in_the_checkpoint():
    shift = Shift(Person(id="resident-ann"))
    shift.do(WearerSays(person="resident-ann", says="help"))
    shift.do(Configure(Site()))
    assert [alarm.outcome for alarm in of(Alarm, shift.wait(2))] == ["not_monitored"]
    assert b"resident-ann" not in msgspec.msgpack.encode(shift.ward.checkpoint())
