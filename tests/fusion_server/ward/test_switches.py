"""Cords, radar fall sensors, bed mats and door contacts, in a bedroom with an en-suite."""

import json

import numpy as np
import pytest
from msgspec.structs import replace

from domain.alarms import Alarm, AlarmAction, SetAbsence
from domain.consent import permitted
from domain.controls import Configure, Restore, Tick, Trouble
from domain.errors import InputError
from domain.events import Presence
from domain.messages import Scan, Switch
from domain.site import Consent, Person, Scanner, Site
from domain.site_checks import site_faults
from domain.switches import SwitchBinding
from domain.wire import message_json, parse_message
from fusion_server.ward.ward import Ward
from fusion_server.ward.zones.watch import ZoneWatch
from simulator.scans import RayCaster, torso
from tests.fusion_server.ward.test_zone_rules import box
from tests.support import rooms
from tests.support.wards import of, raised, through_storage

NIGHT = 1_767_056_400.0  # 01:00
NOON = NIGHT + 11 * 3600
ANN = Person(id="ann", room="room", bed="bed")
SITE = Site(
    walls=rooms.box(0, 0, 5, 7),
    zones=(
        box("room", 0, 0, 5, 7),
        box("bed", 0.5, 0.5, 1.5, 2.5),
        box("bathroom", 3, 5, 5, 7),
        box("exit", 19, 0, 20, 2),
        box("restricted", 19, 5, 20, 7),
    ),
    people=(ANN,),
    switches=(
        SwitchBinding(device="cord", kind="call", zone="bathroom"),
        SwitchBinding(device="bell", kind="call", zone="exit", priority="medium"),
        SwitchBinding(device="buzzer", kind="call", zone="restricted", inverted=True),
        SwitchBinding(device="radar", kind="fall", zone="bathroom"),
        SwitchBinding(device="mat", kind="bed_mat", zone="bed"),
        SwitchBinding(device="front", kind="door", zone="exit"),
        SwitchBinding(device="toilet", kind="door", zone="bathroom"),
        SwitchBinding(device="bedroom", kind="door", zone="room"),
    ),
)
SCANNED = replace(SITE, scanners=(Scanner(device="s", x=4.0, y=1.0, height_m=1.0),))


class Night:
    def __init__(self, site=SITE, now=NIGHT):
        self.ward, self.now, self.events = Ward(), now, []
        self.scanners = [RayCaster(s, site.walls, np.random.default_rng(0)) for s in site.scanners]
        self.do(Configure(site))

    def do(self, item):
        self.events += self.ward.feed(self.now, item)
        return self

    def say(self, device, on, **fields):
        return self.do(Switch(**{"device": device, "t": self.now, "on": on} | fields))

    def wait(self, seconds, walker_at=None):
        step_s = 0.2 if self.scanners else max(seconds / 50, 0.1)
        for step in range(round(seconds / step_s)):
            self.now += step_s
            for caster in self.scanners:
                ranges = caster.cast(torso(walker_at(step * step_s), 0) if walker_at else [])
                self.do(Scan(device="s", t=self.now, angles=caster.angles, ranges=ranges))
            self.do(Tick())
        return self

    @property
    def alarms(self):
        return [(a.rule or a.kind, a.priority, a.person, a.zone) for a in raised(self.events)]

    def close_all(self):
        for alarm in self.ward.care.book.alarms():
            self.do(AlarmAction(alarm=alarm.id, action="close"))
        return self


CALL = ("call", "high", "ann", "bathroom")


def test_a_pull_between_two_ticks_calls_and_waits_for_staff():
    night = Night().say("cord", True).say("cord", False).wait(3600)
    (alarm,) = night.ward.care.book.alarms()
    assert (night.alarms, alarm.presumed, alarm.x, alarm.y) == ([CALL], "room", 4, 6)


def test_a_repeat_is_no_new_press_but_a_new_pull_is():
    night = Night().say("cord", True).wait(1).close_all()
    night.say("cord", True).wait(60).say("cord", False).wait(1)
    night.say("cord", True, t=NIGHT).wait(60)  # the first message, delivered again
    assert night.alarms == [CALL]
    assert night.say("cord", True).wait(1).alarms == [CALL, CALL]


def test_a_press_that_its_release_has_overtaken_or_that_waited_still_calls():
    night = Night().say("cord", False, t=NIGHT + 1).say("cord", True).wait(700)
    assert night.alarms == [CALL]
    night = Night().say("cord", True, t=NIGHT - 300, sent=NIGHT).wait(1)
    assert [alarm.late for alarm in raised(night.events)] == [True]


@pytest.mark.parametrize(("late", "named"), [(False, "bob"), (True, None)])
def test_a_late_press_is_not_put_down_to_whoever_has_come_in_since(late, named):
    night = Night(replace(SITE, people=(ANN, Person(id="bob")))).say("cord", True, late=late)
    ward, bob = night.ward, Presence(track=1, x=4, y=6, seen=True, person="bob")
    ward.whereabouts.shown = (bob,)
    (call,) = ward.switches.causes(NIGHT, ward.whereabouts, ZoneWatch(), {})
    assert (call.kind, call.person) == ("call", named)


def test_a_call_that_may_have_been_missed_is_not_closed_along_with_a_loss_of_state():
    night = Night().do(Trouble("state_lost", True)).do(Trouble("call_missed", True, "broker"))
    assert len({alarm.incident for alarm in raised(night.wait(1).events)}) == 2


def test_a_cord_that_is_found_on_or_is_left_on_is_a_fault_and_no_call():
    stuck = ("switch_stuck", "medium", None, "bathroom")
    assert Night().say("cord", True, retained=True).wait(1).alarms == [stuck]
    assert Night().say("cord", True).wait(1).close_all().wait(1000).alarms == [CALL, stuck]


def test_calls_from_two_places_are_answered_apart():
    night = Night().say("bell", True).say("buzzer", False).wait(1)
    assert night.alarms == [("call", "medium", None, "exit"), ("call", "high", None, "restricted")]
    assert len({alarm.incident for alarm in raised(night.events)}) == 2


def test_a_radar_raises_a_fall_though_the_rooms_resident_is_away():
    assert Night().say("radar", True).wait(1).alarms == [("fall", "high", "ann", "bathroom")]
    night = Night().do(SetAbsence(person="ann", absence="hospital", since=NIGHT)).wait(1)
    assert night.say("radar", True).wait(1).alarms == [("fall", "high", None, "bathroom")]


def test_a_restart_raises_no_second_call():
    night = Night().say("cord", True).wait(1).close_all()
    night.do(Restore(through_storage(night.ward.checkpoint()))).say("cord", True).wait(60)
    assert night.alarms == [CALL]


def test_a_silent_flat_or_unbound_switch_is_an_alarm():
    night = Night(replace(SITE, switches=SITE.switches[:1])).wait(24 * 3600)
    assert night.alarms == []
    night.say("cord", False, retained=True).wait(7200)
    night.say("cord", False, battery=4).say("new", True).wait(1)
    assert [(kind, priority) for kind, priority, *_ in night.alarms] == [
        ("switch_lost", "low"),
        ("switch_unbound", "low"),
        ("switch_battery", "medium"),
    ]
    assert {a.kind: a.ended_at for a in of(Alarm, night.events)}["switch_lost"] is not None


def test_a_mat_tells_of_a_bed_exit_within_5_s_and_not_of_turning_over():
    night = Night(replace(SITE, people=(replace(ANN, fall_risk=True),))).say("mat", True).wait(60)
    assert night.say("mat", False).wait(2).say("mat", True).wait(60).alarms == []
    assert night.say("mat", False).wait(4).alarms == [("bed_exit", "high", "ann", "bed")]


def test_a_mat_that_was_never_lain_on_raises_nothing():
    night = Night(replace(SITE, people=(replace(ANN, fall_risk=True),))).say("mat", False)
    assert night.wait(4000).alarms == []


@pytest.mark.parametrize(
    ("then", "alarms"),
    [
        (None, [("too_long", "high", "ann", "bathroom"), ("out_of_bed", "medium", "ann", "bed")]),
        ("bedroom", [("out_of_bed", "medium", "ann", "bed")]),
        ("mat", []),
    ],
)
def test_a_mat_and_a_door_time_an_en_suite_with_no_scanner(then, alarms):
    night = Night().say("mat", True).wait(60).say("mat", False).wait(30)
    night.say("toilet", True).wait(5).say("toilet", False).wait(300)
    if then:
        night.say(then, True)
    assert night.wait(3000).alarms == alarms


def test_an_exit_that_no_scanner_sees_alarms_in_its_rules_hours():
    assert Night().say("front", True).wait(1).alarms == [("exit", "medium", None, "exit")]
    assert Night(now=NOON).say("front", True).wait(1).alarms == []


@pytest.mark.parametrize("walks", [False, True])
def test_someone_who_leaves_the_mat_and_is_not_seen_to_stand_may_have_fallen(walks):
    night = Night(SCANNED).say("mat", True).wait(10).say("mat", False)
    night.wait(5, (lambda s: complex(1.8, 1.5 + 0.5 * s)) if walks else None).wait(40)
    by_mat = [alarm for alarm in raised(night.events) if alarm.device == "mat"]
    assert [(a.kind, a.priority, a.person) for a in by_mat] == (
        [] if walks else [("possible_fall", "high", "ann")]
    )


def test_nobody_elsewhere_is_presumed_to_be_someone_whose_mat_is_lain_on():
    night = Night().say("mat", True).wait(1)
    assert "ann" in night.ward.whereabouts.pairing.never_presumed
    assert "ann" not in night.say("mat", False).wait(1).ward.whereabouts.pairing.never_presumed


def test_a_call_names_the_resident_who_is_shown_there():
    plan = Night(replace(SITE, people=(ANN, Person(id="bob")))).ward.switches.plan

    def shown(person, x, y):
        return Presence(track=1, x=x, y=y, seen=True, person=person)

    assert plan.likely_in("bathroom", [shown("bob", 4, 6)], ()) == "bob"
    assert plan.likely_in("bathroom", [shown("ann", 15, 6)], ()) is None


def test_a_refusal_covers_the_mat_and_not_the_cord():
    refusals = tuple(Consent(to=to, given=False) for to in ("motion", "heart"))
    site = replace(SITE, people=(replace(ANN, consents=refusals),))
    said = [permitted(site, Switch(device=name, t=0, on=True), 0).on for name in ("mat", "cord")]
    assert said == [None, True]


def test_the_message_needs_on_and_survives_its_own_json():
    with pytest.raises(InputError, match="`on`"):
        parse_message(json.dumps({"type": "switch", "device": "cord", "t": 0, "state": "ON"}))
    assert parse_message(message_json(Switch(device="cord", t=0)))[0].on is None


def test_a_binding_is_checked():
    wrong = SwitchBinding(device="s", kind="bed_mat", zone="room", topic="zigbee2mqtt/#")
    faults = site_faults(replace(SCANNED, switches=(wrong,)))
    assert [fault.field for fault in faults] == ["device", "zone", "topic"]
