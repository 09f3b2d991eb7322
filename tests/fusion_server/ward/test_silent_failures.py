"""Each way for a sensor to fail raises the emergency all the same, or says what is not watched."""

import numpy as np
import pytest
from msgspec.structs import replace

from domain.alarms import Alarm, AlarmAction, SetAbsence
from domain.checkpoints import Checkpoint
from domain.controls import Configure, Ended, LastWatched, Restore, Resume, Tick
from domain.events import Status
from domain.messages import Ecg, Rr, Vitals
from domain.site import Assignment, Consent, Person, Scanner, Site, Zone
from fusion_server.ward.alarms.sounds import audible
from fusion_server.ward.ward import Ward
from tests.support.faulty_devices import Wearable
from tests.support.wards import START, of, raised, through_storage

ANN = Person(id="ann")


class Bedroom:
    def __init__(self, wearable=None, person=ANN, block_s=0.2, **site):
        self.worn, self.block_s = wearable or Wearable("strap"), block_s
        assigned = {"assignments": (Assignment(device=self.worn.name, person=person.id),)}
        self.site = Site(people=(person,), **assigned | site)
        self.ward, self.now, self.events = Ward(), START, []
        self.feed(Configure(self.site))

    def feed(self, *items):
        for item in items:
            self.events += self.ward.feed(self.now, item)

    def wait(self, seconds, fault=None, also=lambda now: ()):
        """Returns the alarms that were raised meanwhile."""
        if fault:
            self.worn.break_down(fault, self.now)
        began, first = self.now, len(self.events)
        for step in range(1, round(seconds / self.block_s) + 1):
            self.now = began + step * self.block_s
            self.feed(*self.worn.send(self.now, self.block_s), *also(self.now), Tick())
        return raised(self.events[first:])

    def open(self):
        return [(alarm.kind, alarm.priority) for alarm in self.ward.care.book.alarms()]

    def status(self):
        return of(Status, self.events)[-1]

    def pause(self, absence):
        self.feed(SetAbsence(person="ann", absence=absence, since=self.now, until=self.now + 2700))


def kinds(alarms):
    return [alarm.kind for alarm in alarms]


@pytest.mark.parametrize(
    ("fault", "kind"),
    [("heart stops sending", "heart_unwatched"), ("motion stops sending", "motion_unwatched")],
)
def test_one_stream_stops_while_the_device_goes_on(fault, kind):
    room = Bedroom(block_s=1)
    assert room.wait(20) == []
    (alarm,) = room.wait(38, fault)
    assert (alarm.kind, alarm.person, alarm.device) == (kind, "ann", "strap")
    room.wait(120)
    assert room.open() == [(kind, "medium")]
    assert room.wait(75, "none") == room.open() == []


def test_a_link_that_is_lost_and_comes_back_is_one_alarm():
    room = Bedroom(block_s=1)
    room.wait(20)
    assert kinds(room.wait(100, "silent") + room.wait(60, "none")) == ["link_lost"]
    assert room.open() == []


def test_faults_that_take_turns_still_come_to_sound():
    room = Bedroom(block_s=1)
    room.wait(20)
    for _ in range(3):
        room.wait(110, "silent")
        room.wait(6, "readings stop")
    room.wait(35, "silent")
    sounding = audible(room.ward.care.book.alarms(), room.site, room.now)
    assert [(alarm.kind, alarm.priority) for alarm in sounding] == [("link_lost", "medium")]


@pytest.mark.parametrize(
    ("fault", "detail"),
    [("silent", "it has not connected"), ("refused", "its messages are refused: `t` is too large")],
)
def test_a_wearable_that_is_never_heard_is_missed_and_the_alarm_says_why(fault, detail):
    room = Bedroom(block_s=1)
    (alarm,) = room.wait(31, fault)
    assert (alarm.kind, alarm.person, alarm.detail) == ("link_lost", "ann", detail)
    room.wait(120)
    assert room.open() == [("link_lost", "medium")]
    room.feed(Configure(room.site.unassign("strap", room.now)))
    room.wait(2)
    assert (room.open(), room.ward.wearers) == ([], {})


def test_a_wearable_that_sends_only_its_battery_level_watches_nobody():
    assert kinds(Bedroom(block_s=1).wait(35, "readings stop")) == ["heart_unwatched"]


@pytest.mark.parametrize(
    "person",
    [
        replace(ANN, watched=("motion",)),
        replace(ANN, consents=(Consent(to="heart", given=False),)),
    ],
    ids=["not asked for", "refused"],
)
def test_what_need_not_be_watched_is_not_missed(person):
    assert Bedroom(person=person, block_s=1).wait(60, "heart stops sending") == []


def test_what_the_profile_asks_for_is_missed_though_no_device_could_give_it():
    far = ((20, 0), (24, 0), (24, 4), (20, 4))
    room = Bedroom(
        person=replace(ANN, room="far", watched=("heart", "place")),
        block_s=1,
        assignments=(),
        scanners=(Scanner(device="hall"),),
        zones=(Zone(id="far", name="Far", kind="room", corners=far),),
    )
    assert {(a.kind, a.detail) for a in room.wait(35, "silent") if a.person} == {
        ("heart_unwatched", "no wearable is assigned"),
        ("place_unwatched", "no scanner sees it"),
    }


def test_a_file_that_ends_before_its_devices_other_file_is_no_fault():
    room = Bedroom(block_s=1)
    room.wait(20)
    room.feed(Ended("strap"))
    assert room.wait(60, "heart stops sending") == []


@pytest.mark.parametrize(("fault", "within_s"), [("zeros", 38), ("frozen", 100), ("lossy", 60)])
def test_a_motion_sensor_that_cannot_show_a_fall_is_an_alarm(fault, within_s):
    room = Bedroom(block_s=1)
    room.wait(20)
    assert room.status().walking is False
    assert "motion_unwatched" in kinds(room.wait(within_s, fault))
    assert fault == "lossy" or (room.status().posture, room.status().walking) == (None, None)


@pytest.mark.parametrize("pacemaker", [False, True])
def test_a_frozen_rate_is_withdrawn_unless_the_heart_is_paced(pacemaker):
    watch = Wearable("watch", is_strap=False)
    room = Bedroom(watch, replace(ANN, pacemaker=pacemaker), block_s=1)
    assert room.wait(400) == []
    found = [alarm.detail for alarm in room.wait(340, "frozen")]
    assert found == ([] if pacemaker else ["the heart rate is stuck on one value"])
    assert room.status().heart_rate == (70 if pacemaker else None)


def beats(now):
    return [Rr(device="strap", t=now - 1, ms=np.array([990.0 + 20 * (now % 2)]))]


def test_a_strap_whose_ecg_stops_while_its_beats_go_on_says_so():
    room = Bedroom(block_s=1)
    assert room.wait(20, also=beats) == []
    assert kinds(room.wait(40, "heart stops sending", also=beats)) == ["ecg_stopped"]


@pytest.mark.parametrize("whole", [True, False], ids=["a checkpoint", "none"])
def test_a_heart_that_was_unwatched_is_so_still_after_a_restart(whole):
    room = Bedroom(block_s=1)
    room.wait(20)
    (alarm,) = room.wait(40, "heart stops sending")
    saved = through_storage(room.ward.checkpoint()) if whole else Checkpoint(damaged=True)
    room.feed(Restore(saved), Configure(room.site), Resume(1, (alarm,)))
    room.wait(130)
    assert ("heart_unwatched", "medium") in room.open()
    assert all(a.is_open for a in of(Alarm, room.events))


@pytest.mark.parametrize("ahead_s", [1, -1, 0, 0.3, 60, -3600])
def test_two_senders_under_one_name_are_both_judged_and_the_clash_is_named(ahead_s):
    room = Bedroom(Wearable("strap", stranger_ahead_s=ahead_s))
    assert kinds(room.wait(20, "second sender")) == ["name_clash"]
    assert room.status().heart_rate is None
    room.worn.rhythm = "vf"
    assert [(alarm.kind, alarm.late) for alarm in room.wait(10)] == [("vf", False)]


@pytest.mark.parametrize("fault", ["whole seconds", "swapped", "repeated"])
@pytest.mark.parametrize("block_s", [0.2, 0.5, 1.0])
def test_coarse_stamps_and_a_muddled_order_delay_no_arrest_and_no_fall(fault, block_s):
    room = Bedroom(block_s=block_s)
    assert room.wait(40, fault) == []
    assert room.status().heart_rate == pytest.approx(72, abs=4)
    room.worn.fell_at = room.now
    assert kinds(room.wait(12)) == ["fall"]
    room.worn.rhythm = "vf"
    assert kinds(room.wait(8)) == ["vf"]


def test_microvolts_sent_as_millivolts_are_named_and_not_judged():
    room = Bedroom()
    assert kinds(room.wait(25, "wrong unit")) == ["wrong_unit"]
    assert room.status().heart_rate is None
    (motion,) = room.wait(30)
    assert "its unit is probably not m/s²" in motion.detail


@pytest.mark.parametrize("known_before", [True, False])
@pytest.mark.parametrize("says_sent", [True, False])
@pytest.mark.parametrize("newest_first", [True, False])
def test_an_arrest_and_a_fall_in_a_backlog_are_raised_late(newest_first, says_sent, known_before):
    room = Bedroom(Wearable("strap", newest_first=newest_first, says_sent=says_sent))
    room.wait(20 if known_before else 0)
    room.wait(20, "buffering")
    room.worn.rhythm, room.worn.fell_at = "vf", room.now
    room.wait(20)
    room.worn.rhythm = "sinus"
    room.wait(30)
    found = {(alarm.kind, alarm.late) for alarm in room.wait(15, "none")}
    assert found == {("vf", True), ("fall", True)}


def test_a_backlog_with_no_sent_that_drains_slowly_is_late_and_is_no_second_sender():
    strap, room = Wearable("strap"), Bedroom()
    backlog = []
    for step in range(1, 500):
        strap.rhythm = "vf" if 100 < step < 200 else "sinus"
        backlog += [m for m in strap.send(START - 600 + step / 5, 0.2) if isinstance(m, Ecg)]
    three_at_a_time = lambda now: [backlog.pop(0) for _ in range(min(3, len(backlog)))]  # noqa: E731
    found = room.wait(30, "silent", also=three_at_a_time)
    assert [(alarm.kind, alarm.late) for alarm in found] == [("vf", True)]


@pytest.mark.parametrize("absence", ["washing", "charging", "declining", "hospital"])
def test_no_pause_closes_a_high_alarm(absence):
    room = Bedroom(block_s=1)
    room.wait(20)
    room.worn.rhythm, room.worn.fell_at = "vf", room.now
    room.wait(15)
    room.pause(absence)
    assert room.wait(60) == []
    assert sorted(room.open()) == [("fall", "high"), ("vf", "high")]


@pytest.mark.parametrize(
    ("absence", "expected"),
    [("washing", ["fall", "vf"]), ("charging", ["fall", "vf"]), ("declining", []), ("out", [])],
)
def test_only_a_refusal_or_a_real_absence_keeps_an_emergency_from_alarming(absence, expected):
    room = Bedroom(block_s=1)
    room.wait(20)
    room.pause(absence)
    room.worn.rhythm, room.worn.fell_at = "vf", room.now
    assert sorted(kinds(room.wait(15))) == expected


def test_a_strap_with_no_ecg_that_is_taken_off_for_a_wash_is_no_arrest():
    room = Bedroom(block_s=1)
    room.wait(20, "silent", also=beats)
    room.pause("washing")
    assert room.wait(60, also=lambda now: [Rr(device="strap", t=now, ms=np.empty(0))]) == []


@pytest.mark.parametrize("departure", ["died", "moved_out"])
def test_a_death_or_a_move_closes_their_alarms_with_that_outcome(departure):
    room = Bedroom(block_s=1)
    room.wait(20)
    room.worn.rhythm = "vf"
    room.wait(10)
    room.feed(SetAbsence(person="ann", absence=departure, since=room.now))
    assert (of(Alarm, room.events)[-1].outcome, room.wait(10), room.open()) == (departure, [], [])


def test_a_second_arrest_is_a_new_alarm_and_the_first_still_waits_to_be_closed():
    room = Bedroom(block_s=1)
    for rhythm, seconds in (("sinus", 20), ("vf", 10), ("sinus", 50), ("vf", 10), ("sinus", 15)):
        room.worn.rhythm = rhythm
        room.wait(seconds)
    first, second = alarms = room.ward.care.book.alarms()
    assert (kinds(raised(room.events)), first.followed) == (["vf", "vf"], True)
    room.feed(Restore(through_storage(room.ward.checkpoint())), Resume(1, tuple(alarms)))
    shown = {alarm.id: alarm.revision for alarm in alarms}
    room.feed(AlarmAction(alarm=second.id, action="close", shown=shown))
    assert room.open() == []


def test_a_heart_signal_that_comes_only_in_snatches_comes_to_sound():
    room = Bedroom(block_s=1)
    room.wait(20)
    for _ in range(12):
        room.wait(5, "none")
        room.wait(20, "heart stops sending")
    assert "medium" in dict(room.open()).values()


def test_a_watch_that_loses_contact_and_then_sends_only_motion_is_still_missed():
    def rate(contact):
        return lambda now: [Vitals(device="strap", t=now, heart_rate=70 + now % 2, contact=contact)]

    room = Bedroom(block_s=1)
    room.wait(20, "heart stops sending", also=rate(True))
    room.wait(3, also=rate(False))
    room.wait(160)
    assert room.open() == [("heart_unwatched", "medium")]


@pytest.mark.parametrize(("last_watched_s", "missed"), [(5, True), (-5, False)])
def test_a_stream_that_does_not_come_back_after_a_lost_checkpoint_is_missed(last_watched_s, missed):
    worn = Assignment(device="strap", person="ann", start=START)
    room = Bedroom(block_s=1, assignments=(worn,))
    last = LastWatched(person="ann", watched="heart", t=START + last_watched_s)
    room.wait(10)
    room.feed(Restore(Checkpoint(damaged=True)), Configure(room.site), Resume(1, watched=(last,)))
    assert ("heart_unwatched" in kinds(room.wait(40, "heart stops sending"))) == missed


@pytest.mark.parametrize(("other_bpm", "alarm"), [(25, "bradycardia"), (190, "tachycardia")])
def test_of_two_bare_rates_under_one_name_the_worse_is_judged_and_neither_shown(other_bpm, alarm):
    def other(now):
        return [Vitals(device="watch", t=now - 0.5, heart_rate=other_bpm + now % 2)]

    room = Bedroom(Wearable("watch", is_strap=False), block_s=1)
    assert kinds(room.wait(30, also=other)) == ["name_clash", alarm]
    assert room.status().heart_rate is None


@pytest.mark.parametrize("alone_s", [0, 30], ids=["raised in the clash", "raised before it"])
def test_a_finding_under_a_shared_name_is_only_presumed_to_be_the_wearers(alone_s):
    def racing(now):
        return [Vitals(device="watch", t=now - 0.5, heart_rate=190 + now % 2)]

    room = Bedroom(Wearable("watch", is_strap=False), block_s=1)
    room.wait(alone_s, "silent", also=racing)
    room.wait(30, "none", also=racing)
    room.wait(30, "silent", also=racing)  # it may be the wearer's own device that has stopped
    (alarm,) = [a for a in room.ward.care.book.alarms() if a.kind == "tachycardia"]
    assert (alarm.person, alarm.presumed, alarm.ended_at) == ("ann", "device", None)


def test_the_leaping_rate_of_af_is_no_second_sender():
    rng = np.random.default_rng(0)
    leaps = lambda now: [Vitals(device="strap", t=now, heart_rate=rng.uniform(60, 110))]  # noqa: E731
    assert Bedroom(block_s=1).wait(900, "silent", also=leaps) == []


def test_a_refusal_is_named_though_other_wearables_are_silent_too():
    worn = tuple(Assignment(device=name, person="ann") for name in ("strap", "a", "b", "c"))
    alarms = Bedroom(block_s=1, assignments=worn).wait(32, "refused")
    assert "its messages are refused: `t` is too large" in [alarm.detail for alarm in alarms]
