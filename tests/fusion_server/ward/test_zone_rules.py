import math
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from domain.events import Presence
from domain.site import Person, Site, Zone, ZoneRule
from fusion_server.ward.snapshots.floor_rules import (
    restore_beds,
    restore_trail,
    snapshot_beds,
    snapshot_trail,
)
from fusion_server.ward.zones.beds import Bed
from fusion_server.ward.zones.bedsides import Approach, Bedside
from fusion_server.ward.zones.watch import ZoneWatch
from tests.support.wards import through_storage

TAIPEI = ZoneInfo("Asia/Taipei")
NIGHT, NOON = (datetime(2026, 3, 2, hour, tzinfo=TAIPEI).timestamp() for hour in (2, 12))


def box(kind, x0, y0, x1, y1):
    return Zone(id=kind, name=kind, kind=kind, corners=((x0, y0), (x1, y0), (x1, y1), (x0, y1)))


SITE = Site(
    time_zone="Asia/Taipei",
    walls=(((8, 2.2), (10, 2.2)),),
    zones=(
        box("exit", 9, 0, 10, 2),
        box("bed", 0, 0, 1, 2),
        box("bathroom", 3, 5, 5, 7),
        box("restricted", 7, 5, 9, 7),
    ),
    people=(
        Person(id="ann", bed="bed"),
        Person(id="wanda", at_risk=True),
        Person(id="nurse", role="staff"),
    ),
)


class Shift:
    """Moves people about, and notes each different cause with the time it first held."""

    def __init__(self, now=NIGHT, site=SITE):
        self.watch, self.now, self.start = ZoneWatch(), now, now
        self.watch.configure(site)
        self.people, self.marks, self.first, self.current = {}, {}, {}, []

    def put(self, track, x, y, person=None):
        self.people[track] = Presence(track=track, x=x, y=y, seen=True, person=person)
        return self.wait(0.1)

    def change(self, track, **changes):
        self.people[track] = replace(self.people[track], **changes)
        return self

    def end(self, track):
        del self.people[track]
        return self.wait(0.1)

    def walk(self, tracks, x, y, speed=1.0):
        tracks = [tracks] if isinstance(tracks, int) else tracks
        lead = self.people[tracks[0]]
        steps = math.ceil(math.dist((lead.x, lead.y), (x, y)) / speed / 0.1)
        dx, dy = (x - lead.x) / steps, (y - lead.y) / steps
        for _ in range(steps):
            for track in tracks:
                self.change(track, x=self.people[track].x + dx, y=self.people[track].y + dy)
            self.wait(0.1)
        return self

    def wait(self, seconds):
        step = 0.1 if seconds <= 10 else 1.0
        for _ in range(round(seconds / step)):
            self.now += step
            self.current = self.watch.causes(self.now, list(self.people.values()), self.marks)
            for cause in self.current:
                self.first.setdefault((cause.rule, cause.person), self.now - self.start)
        return self

    @property
    def alarms(self):
        return list(self.first)


@pytest.mark.parametrize(
    ("now", "person", "alarms"),
    [
        (NIGHT, None, [("exit", None)]),
        (NIGHT, "ann", [("exit", "ann")]),
        (NIGHT, "nurse", []),
        (NOON, None, []),
        (NOON, "ann", []),
        (NOON, "wanda", [("exit", "wanda")]),
    ],
)
def test_an_exit_alarms_at_night_and_at_any_hour_for_someone_at_risk(now, person, alarms):
    assert Shift(now).put(1, 5, 1, person).walk(1, 9.8, 1).end(1).alarms == alarms


def test_a_resident_at_risk_who_has_taken_the_wearable_off_still_alarms_but_is_not_named():
    shift = Shift(NOON).put(1, 5, 1, "wanda").change(1, person=None).walk(1, 9.8, 1)
    assert shift.alarms == [("exit", None)]


def test_a_name_that_comes_and_goes_at_the_exit_is_one_alarm():
    shift = Shift().put(1, 5, 1, "ann").walk(1, 9.5, 1).change(1, person=None).wait(2)
    assert shift.change(1, person="ann").wait(2).alarms == [("exit", "ann")]


@given(st.integers(0, 1000))
def test_standing_on_the_edge_of_an_exit_raises_nothing(seed):
    shift, rng = Shift().put(1, 5, 1).walk(1, 9, 1), np.random.default_rng(seed)
    for dx, dy in rng.normal(0, 0.05, (200, 2)):
        shift.change(1, x=9 + dx, y=1 + dy).wait(0.1)
    assert shift.alarms == []


@given(st.floats(0.2, 2.5), st.floats(0.15, 1.5), st.floats(0, 0.3))
def test_a_narrow_exit_catches_a_walker_at_any_speed(speed, width, phase):
    site = replace(SITE, zones=(box("exit", 9, 0, 9 + width, 2),))
    assert Shift(site=site).put(1, 7 + phase, 1).walk(1, 11.5, 1, speed).alarms == [("exit", None)]


def test_a_hidden_track_that_drifts_into_an_exit_raises_nothing():
    shift = Shift().put(1, 5, 1).walk(1, 8, 1).change(1, seen=False).walk(1, 9.6, 1).wait(10)
    assert shift.end(1).alarms == []


def test_coming_in_at_night_is_no_exit_but_appearing_there_and_vanishing_is():
    assert Shift().put(1, 9.8, 1).walk(1, 5, 1).alarms == []
    assert Shift().put(1, 8.9, 1).walk(1, 9.8, 1).end(1).alarms == [("exit", None)]


def test_a_carer_alongside_escorts_even_when_they_go_through_the_door_first():
    shift = Shift().put(2, 5.8, 1, "nurse").put(1, 5, 1, "wanda").walk([1, 2], 9, 1).end(2)
    assert shift.walk(1, 9.8, 1).change(1, seen=False).wait(30).end(1).alarms == []


def test_a_carer_behind_a_wall_escorts_nobody():
    shift = Shift().put(2, 9.5, 2.5, "nurse").put(1, 8.5, 1, "wanda").wait(6).walk(1, 9.6, 1)
    assert shift.alarms == [("exit", "wanda")]


@pytest.mark.parametrize("mark", ["staff", "visitor", "escorted"])
def test_a_marked_track_may_leave(mark):
    shift = Shift()
    shift.marks[1] = mark
    assert shift.put(1, 5, 1).walk(1, 9.8, 1).end(1).alarms == []


def test_a_resident_left_behind_in_the_medicine_room_alarms():
    shift = Shift(NOON).put(2, 8.5, 3, "nurse").put(1, 8, 3, "ann").walk([1, 2], 8, 6).wait(60)
    assert shift.alarms == []
    assert shift.walk(2, 2, 3).wait(6).alarms == [("restricted", "ann")]


def test_a_stay_in_a_bathroom_that_no_scanner_sees_into_is_timed_until_someone_comes_out():
    shift = Shift().put(1, 4, 2, "ann").walk(1, 4, 5).change(1, seen=False).wait(8).end(1)
    assert shift.wait(14 * 60).alarms == []
    assert shift.wait(90).alarms == [("too_long", "ann")]
    assert shift.put(2, 4, 4.8).walk(2, 4, 2).current == []


def test_an_ordinary_visit_to_the_bathroom_raises_nothing_though_the_old_track_lingers():
    shift = Shift().put(1, 4, 2).walk(1, 4, 5.1).change(1, seen=False).wait(200)
    assert shift.put(2, 4, 4.8).walk(2, 4, 2).wait(60).end(1).wait(1000).alarms == []


@pytest.mark.parametrize(("coming_out", "alarms"), [((3, 4), []), ((3,), [("too_long", None)])])
def test_two_in_a_bathroom_are_counted_out_though_a_track_lingers_in_sight(coming_out, alarms):
    shift = Shift().put(1, 4, 2).walk(1, 4, 5.5).end(1).wait(100)
    shift.put(2, 4, 2).walk(2, 4, 5.5).wait(10)
    for track in coming_out:
        shift.put(track, 4, 4.2)
    shift.change(2, seen=False).walk(list(coming_out), 4, 2).end(2)
    assert shift.wait(1000).alarms == alarms


EN_SUITE = replace(
    SITE,
    walls=(((0, 7), (8, 7)),),
    zones=(box("room", 0, 0, 8, 7), box("bathroom", 3, 5, 5, 7)),
    people=(Person(id="ann", room="room"),),
)


@pytest.mark.parametrize(
    ("first_seen", "sure_at", "alarms"),
    [
        ((4, 3.8), (4, 3.2), []),
        ((4, 3.2), (4, 3.2), [("too_long", None)]),
        ((3.5, 7.6), (4, 7.6), [("too_long", None)]),
        ((6.2, 7.2), (6.8, 7.6), [("too_long", None)]),
    ],
    ids=["walks out", "mid-room", "behind the wall", "walks off behind the wall"],
)
def test_only_a_track_that_starts_outside_an_en_suites_door_ends_its_timer(
    first_seen, sure_at, alarms
):
    shift = Shift(site=EN_SUITE).put(1, 4, 2).walk(1, 4, 5.5).end(1).wait(100)
    shift.people[2] = Presence(track=2, x=sure_at[0], y=sure_at[1], seen=True)
    shift.watch.causes(shift.now, list(shift.people.values()), {}, {2: first_seen})
    assert shift.wait(1).end(2).wait(1000).alarms == alarms


def test_an_escort_who_parts_from_her_at_the_bathroom_door_does_not_stop_her_timer():
    shift = Shift().put(1, 4, 2).walk(1, 4, 5.5).put(2, 4, 4.5).end(1).walk(2, 4, 2)
    assert shift.wait(1000).alarms == [("too_long", None)]


def helped_in():
    shift = Shift().put(1, 4, 2).put(2, 4.6, 2, "nurse")
    return shift.walk([1, 2], 4, 5.5).end(1).end(2).wait(60)


@pytest.mark.parametrize("name", [None, "nurse"])
def test_a_carer_who_comes_out_with_a_new_track_does_not_stop_her_bathroom_timer(name):
    shift = helped_in().put(3, 4, 4.8, name).walk(3, 4, 2).end(3)
    assert shift.wait(1000).alarms == [("too_long", None)]


@pytest.mark.parametrize("names", [(None, None), (None, "nurse"), ("nurse", None)])
def test_she_and_her_carer_are_counted_out_in_either_order(names):
    shift = helped_in()
    for track, name in enumerate(names, 3):
        shift.put(track, 4, 4.8, name).walk(track, 4, 2).end(track)
    assert shift.wait(1000).alarms == []


def comes_out(shift, track, name=None):
    return shift.put(track, 4, 4.8, name).walk(track, 4, 2)


def test_she_is_counted_out_when_her_carer_follows_with_the_track_that_went_in():
    shift = Shift().put(1, 4, 2).put(2, 4.6, 2, "nurse").walk([1, 2], 4, 5.5)
    comes_out(shift.end(1).change(2, seen=False).wait(60), 3).end(3)
    assert shift.change(2, seen=True).walk(2, 4, 2).end(2).wait(1000).alarms == []


@pytest.mark.parametrize("named_elsewhere", [True, False])
def test_a_carer_who_left_a_bathroom_unseen_does_not_keep_the_next_timer_running(named_elsewhere):
    shift = Shift().put(1, 4, 2, "nurse").walk(1, 4, 5.5).end(1).wait(30)
    shift.put(2, 8, 3, "nurse").end(2) if named_elsewhere else shift.wait(1800)
    shift.put(3, 4, 2).walk(3, 4, 5.5).end(3).wait(60)
    assert comes_out(shift, 4).end(4).wait(1000).alarms == []


def test_her_timer_outlasts_a_carer_who_is_named_on_leaving_and_comes_back_to_the_door():
    shift = comes_out(helped_in(), 3).change(3, person="nurse").wait(1).end(3).wait(60)
    assert comes_out(shift, 4, "nurse").end(4).wait(1000).alarms == [("too_long", None)]


def test_one_who_was_taken_for_a_carer_ends_only_one_of_two_timers():
    shift = helped_in().put(3, 4, 2).walk(3, 4, 5.5).end(3).wait(60)
    for track, name in enumerate((None, "nurse", "nurse"), 4):
        comes_out(shift, track, name).end(track)
    assert shift.wait(1000).alarms == [("too_long", None)]


def test_a_carers_time_in_a_bathroom_is_not_learnt_as_a_residents_habit():
    shift = Shift().put(1, 4, 2, "nurse").walk(1, 4, 5.5).end(1).wait(60)
    assert comes_out(shift, 2, "ann").watch.visits == {}


def test_a_track_that_is_marked_as_a_visitor_keeps_no_residents_id():
    shift = Shift().put(1, 5, 1, "ann").walk(1, 9.5, 1)
    shift.marks[1] = "visitor"
    trail = shift.change(1, person=None).wait(1).watch.staff[1]
    assert "ann" not in repr(snapshot_trail(trail))
    assert trail.person is None


def test_a_carer_who_appears_at_the_door_and_never_went_in_does_not_stop_her_timer():
    shift = Shift().put(1, 4, 2).walk(1, 4, 5.5).end(1).wait(60)
    assert shift.put(2, 4, 4.8, "nurse").walk(2, 4, 2).wait(1000).alarms == [("too_long", None)]


def test_a_carer_who_is_presumed_to_be_the_resident_does_not_stop_her_bathroom_timer():
    shift = Shift().put(1, 4, 2, "ann").walk(1, 4, 5.5).end(1).wait(60)
    shift.put(2, 6, 1).change(2, person="ann", presumed="room").wait(5).end(2)
    assert shift.wait(1000).alarms == [("too_long", "ann")]


def test_a_restart_keeps_who_has_come_to_a_bed_and_where_its_riser_was():
    side = Bedside({7: Approach(True, 5.0, 0.8)}, visitors=1, visited=True, stirred_at=4.0)
    beds = {"bed": Bed(True, riser_at=(1.0, 2.0), borrowed=True, side=side), "spare": Bed()}
    assert restore_beds(through_storage(snapshot_beds(beds))) == beds


def asleep(now=NIGHT):
    return Shift(now).put(1, 3, 1).walk(1, 0.6, 1).change(1, seen=False).wait(20).end(1).wait(60)


def test_a_resident_who_wears_nothing_gets_up_at_night_and_does_not_come_back():
    shift = asleep().put(2, 0.9, 1).walk(2, 4, 2)
    assert shift.wait(44 * 60).alarms == []
    assert shift.wait(120).alarms == [("out_of_bed", "ann")]
    assert shift.walk(2, 0.6, 1).change(2, seen=False).wait(10).current == []


def test_an_unnamed_carer_who_leans_over_the_bed_has_not_emptied_it():
    assert asleep().put(2, 4, 1).walk(2, 0.6, 1).wait(200).walk(2, 4, 1).wait(3000).alarms == []


def test_getting_up_from_an_evening_nap_is_not_being_out_of_bed_at_night():
    assert asleep(NOON + 9.5 * 3600).put(2, 0.9, 1).walk(2, 4, 2).wait(5000).alarms == []


def test_no_movement_is_timed_for_those_listed_anywhere_but_in_bed():
    rule = ZoneRule(id="still", kind="no_movement", who="listed", people=("ann",), minutes=5)
    site = replace(SITE, rules=(rule,))
    shift = Shift(site=site).put(1, 3, 3, "ann").put(2, 5, 3, "wanda").wait(200).walk(1, 3, 2)
    assert shift.wait(280).alarms == []
    assert shift.wait(30).alarms == [("no_movement", "ann")]
    assert shift.walk(1, 0.5, 1).wait(900).current == []


def test_a_rule_with_its_own_hours_follows_the_homes_clock():
    rule = ZoneRule(id="r", kind="restricted", unnamed=True, hours=("11:30", "12:01"))
    shift = Shift(NOON, replace(SITE, rules=(rule,))).put(1, 8, 3).walk(1, 8, 6)
    assert shift.current
    assert not shift.wait(60).current


def test_a_zone_takes_effect_when_it_is_drawn_and_stops_when_it_is_deleted():
    shift = Shift(site=replace(SITE, zones=())).put(1, 8, 6, "ann").wait(10)
    shift.watch.configure(SITE)
    assert shift.wait(2).alarms == [("restricted", "ann")]
    shift.watch.configure(replace(SITE, zones=()))
    assert shift.wait(0.1).current == []


def test_a_bathroom_timer_survives_a_restart_and_a_new_name():
    shift = Shift().put(1, 4, 2).walk(1, 4, 6).wait(600)
    trails = {
        track: restore_trail(through_storage(snapshot_trail(trail)), trail.person)
        for track, trail in shift.watch.trails.items()
    }
    shift.watch = ZoneWatch(SITE, trails)
    shift.watch.configure(replace(SITE, zones=tuple(replace(z, name="WC") for z in SITE.zones)))
    assert shift.wait(320).alarms == [("too_long", None)]
