"""A simulated tester, judged from what a real ward makes of the scanners."""

import pytest
from msgspec.structs import replace

from domain.alarms import Alarm
from domain.events import Devices, DeviceState, People, Presence, Status
from domain.switches import SwitchBinding
from fusion_server.pilot.judges import judge_for
from fusion_server.pilot.steps import Task, room_states
from fusion_server.store.alarms import save_alarms
from fusion_server.store.commissioning import RoomTest, save_test
from fusion_server.store.database import open_database
from simulator.home import layout
from wardwatch.demo.room_tests import run_step

HOME = layout(1, 1)
SITE = replace(
    HOME.site,
    switches=(
        SwitchBinding(device="cord", kind="call", zone="en-suite-1"),
        SwitchBinding(device="mat", kind="bed_mat", zone="bed-1"),
    ),
)
FALL = Alarm(t=9, id="a", revision=1, state="raised", kind="fall", priority="high", raised_at=9)


@pytest.fixture
def db(tmp_path):
    return open_database(tmp_path)


def room(db, zone, site=SITE):
    return next(state for state in room_states(db, site) if state.zone.id == zone)


@pytest.mark.parametrize(
    "task", [Task("room-1", "walk"), Task("room-1", "leave_bed", "bed-1"), Task("exit", "exit")]
)
@pytest.mark.parametrize("scanned", [True, False])
def test_a_step_passes_only_where_a_scanner_really_sees_it(db, task, scanned):
    site = SITE if scanned else replace(SITE, scanners=())
    assert run_step(HOME, site, room(db, task.zone, site), task, 1e9).passed is scanned


def passes(db, task, events, site=SITE):
    judge = judge_for(site, room(db, task.zone, site), task, "strap")
    for event in events:
        judge.hear(event)
    return judge.passed


def at(xy, t=0):
    return People(t=t, people=(Presence(track=1, x=xy.real, y=xy.imag, seen=True),))


def test_only_a_red_fall_in_that_room_and_not_from_a_wearable_passes(db):
    here, there = HOME.bedrooms[0].room.hub, HOME.lounge.hub
    fall, task = replace(FALL, x=here.real, y=here.imag), Task("room-1", "floor")
    wrong = [
        replace(fall, x=there.real, y=there.imag),
        replace(fall, wearable="strap"),
        replace(fall, kind="possible_fall", priority="medium"),
        replace(fall, state="escalated"),
        replace(fall, kind="vf"),
    ]
    assert (passes(db, task, wrong), passes(db, task, [fall])) == (False, True)


def test_walking_past_a_bed_or_to_an_exit_with_no_rule_does_not_pass(db):
    own = HOME.bedrooms[0]
    past = [at(own.room.hub, 0), at(own.bed.edge, 1), at(own.room.door.middle, 2)]
    assert not passes(db, Task("room-1", "leave_bed", "bed-1"), past)
    there = [at(HOME.outside.door.middle - 0.6)]
    assert passes(db, Task("exit", "exit"), there)
    assert not passes(db, Task("exit", "exit"), there, replace(SITE, rules=()))


def test_a_strap_needs_a_steady_rate_and_someone_in_the_room(db):
    def rates(gap_at=None):
        live = Status(t=0, person="p", wearable="strap", heart_rate=70, heart_monitored=True)
        return [replace(live, t=t, heart_monitored=t != gap_at) for t in range(30)]

    task, seen = Task("room-1", "strap"), at(HOME.bedrooms[0].room.hub, 5)
    assert passes(db, task, [seen, *rates()])
    assert not passes(db, task, rates())
    assert not passes(db, task, [seen, *rates(gap_at=15)])


def test_a_cord_must_call_and_a_mat_must_change(db):
    def mat(*states):
        each = (DeviceState(device="mat", kind="switch", live=True, on=on) for on in states)
        return [Devices(t=0, devices=(state,)) for state in each]

    cord, call = Task("en-suite-1", "switch", "cord"), replace(FALL, kind="call", device="cord")
    assert [passes(db, cord, [replace(call, device=d)]) for d in ("cord", "x")] == [True, False]
    task = Task("room-1", "switch", "mat")
    assert [passes(db, task, mat(True, then)) for then in (False, True)] == [True, False]


def test_a_moved_scanner_or_a_changed_room_makes_only_its_own_tests_due_again(db):
    for zone in ("room-1", "lounge"):
        fields = {"t": 100, "author": "Jo", "passed": True, "finding": "", "took_s": 1}
        layout = room(db, zone).layout
        save_test(db, RoomTest(zone=zone, step="walk", subject="", layout=layout, **fields))

    def standings(site=SITE):
        return [room(db, zone, site).tasks[0].standing for zone in ("room-1", "lounge")]

    def edited(part, chosen, **changes):
        items = (replace(each, **changes) if chosen(each) else each for each in getattr(SITE, part))
        return replace(SITE, **{part: tuple(items)})

    bed = next(zone for zone in SITE.zones if zone.id == "bed-1")
    shifted = tuple((x + 0.1, y) for x, y in bed.corners)
    assert standings(edited("zones", lambda _: True, name="Rose")) == ["passed", "passed"]
    assert standings(edited("zones", lambda z: z is bed, corners=shifted)) == ["changed", "passed"]
    lowered = edited("scanners", lambda s: s.device.startswith("lounge"), height_m=0.9)
    assert standings(lowered) == ["passed", "changed"]
    save_alarms(db, [replace(FALL, t=200, kind="scanner_moved", device="room-1-high")])
    assert standings() == ["changed", "passed"]
