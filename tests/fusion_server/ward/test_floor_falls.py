"""Falls with no wearable, from ray-cast scans of plain ovals and of the simulated home."""

import cmath
import math

import numpy as np
import pytest

from benchmarks.falls import episodes, train_shapes
from benchmarks.falls.bedroom import NIGHT
from domain.alarms import Alarm
from domain.controls import Configure, Restore, Tick
from domain.inputs import Stamped
from domain.messages import Scan
from domain.site import Person, Scanner, Site, Zone
from domain.track_controls import NameTrack
from fusion_server.ward.falls.lying import Lying, LyingWatch
from fusion_server.ward.falls.surroundings import Surroundings
from fusion_server.ward.ward import Ward
from lidar.bodies import log_odds, shipped_layers
from lidar.fall_cover import fall_cover
from lidar.signs_of_life import LOOK_S, breathes
from simulator.home import Prop
from simulator.scans import Oval, RayCaster
from tests.support.rooms import SCANNER, Room, Walker, box
from tests.support.wards import inputs, raised, run, through_storage

WINDOW = 56


def zone(kind, x0, y0, x1, y1):
    return Zone(id=kind, name=kind, kind=kind, corners=((x0, y0), (x1, y0), (x1, y1), (x0, y1)))


def bedroom(*heights_m, at=(2, 0.2), **ann):
    return Site(
        walls=box(0, 0, 6, 4),
        scanners=tuple(Scanner(device=f"at-{m}", x=at[0], y=at[1], height_m=m) for m in heights_m),
        zones=(zone("room", 0, 0, 6, 4), zone("bed", 1, 3, 3, 4), zone("exit", 5.2, 1.4, 6, 2.6)),
        people=(Person(id="ann", room="room", bed="bed", **ann),),
    )


def watch(ovals_at, seconds, *, panels_at=lambda t: (), height_m=0.15, restart_at=None, **room):
    site, ward, events = bedroom(height_m, **room), Ward(), []
    caster = RayCaster(site.scanners[0], site.walls, np.random.default_rng(0), 400)
    ward.feed(NIGHT, Configure(site=site))
    for t in (np.arange(seconds * 5) / 5).tolist():
        if t == restart_at:
            ward.feed(NIGHT + t, Restore(checkpoint=through_storage(ward.checkpoint())))
        ranges = caster.cast(ovals_at(t), panels_at(t))
        scan = Scan(device=caster.scanner.device, t=t, angles=caster.angles, ranges=ranges)
        events += ward.feed(NIGHT + t, scan) + ward.feed(NIGHT + t, Tick())
    return [(a.rule, a.priority, a.person) for a in raised(events)]


def lands(oval, at_s=4):
    return lambda t: [oval] if t >= at_s else []


@pytest.mark.parametrize("restart_at", [None, 6])
def test_rolling_out_of_bed_pages_and_names_her_though_she_had_no_track(restart_at):
    body = lands(Oval(2 + 2.7j, 0.1, 0.8, 0.2))
    assert watch(body, 26, restart_at=restart_at) == [("on_floor", "high", "ann")]


def test_staff_can_name_a_body_that_had_no_track_and_closing_its_alarm_ends_it():
    site, ward = bedroom(0.15), Ward()
    caster = RayCaster(site.scanners[0], site.walls, np.random.default_rng(0), 400)
    body = lands(Oval(2 + 2.7j, 0.1, 0.8, 0.2))

    def alarms(since_s, until_s):
        events = []
        for t in (np.arange(since_s * 5, until_s * 5) / 5).tolist():
            ranges = caster.cast(body(t), ())
            scan = Scan(device=caster.scanner.device, t=t, angles=caster.angles, ranges=ranges)
            events += ward.feed(NIGHT + t, scan) + ward.feed(NIGHT + t, Tick())
        return [event for event in events if isinstance(event, Alarm)]

    ward.feed(NIGHT, Configure(site=site))
    (fall,) = raised(alarms(0, 26))
    ward.feed(NIGHT + 26, NameTrack(track=fall.track, person="bob"))
    assert [(a.id, a.person, a.presumed) for a in alarms(26, 28)] == [(fall.id, "bob", None)]
    ward.care.floor.falls.visited("bob", fall.track)
    assert [lying.visited for lying in ward.care.floor.falls.lying.found] == [True]


def test_a_heap_of_a_blankets_size_is_a_person_only_if_it_breathes():
    def heap(depth_m):
        return lambda t: lands(Oval(2 + 2.7j, 0, 0.42, 0.22 + depth_m * math.sin(1.6 * t)))(t)

    assert watch(heap(0), 42) == []
    assert watch(heap(0.003), 42) == [("on_floor", "high", "ann")]


def test_a_long_bundle_is_a_person_only_if_whoever_came_with_it_does_not_walk_on():
    bundle = lands(Oval(3 + 2j, 0.3, 0.7, 0.2), at_s=6)
    stays = Walker((2, 5, 3.4), (5.5, 3.3, 2.3), (6, 3.3, 2.3), at_legs=True)
    leaves = Walker(
        (2, 5, 3.4),
        (5.5, 3.3, 2.3),
        (7, 3.3, 2.3),
        (8.5, 4.6, 2.6),
        (10, 4.6, 1),
        (30, 4.6, 1),
        at_legs=True,
    )
    assert watch(lambda t: bundle(t) + stays.ovals(t), 26) == [("on_floor", "high", "ann")]
    assert watch(lambda t: bundle(t) + leaves.ovals(t), 26) == []


def test_two_legs_seen_from_the_feet_are_a_body_and_a_blanket_as_long_is_not():
    def legs(t):
        return [Oval(2.4 + y * 1j, 0, 0.45, 0.06) for y in (2.5, 2.72)] * (t > 4)

    blanket = lands(Oval(2.4 + 2.6j, 0, 0.5, 0.18))
    assert watch(legs, 24, at=(5, 1.8)) == [("on_floor", "high", "ann")]
    assert watch(blanket, 24, at=(5, 1.8)) == []


def test_a_head_apart_from_a_trunk_is_a_body_and_a_blanket_as_long_is_not():
    def head_and_trunk(t):
        return [Oval(2 + 2.7j, 0, 0.3, 0.1), Oval(2.47 + 2.7j, 0, 0.07, 0.07)] * (t > 4)

    assert watch(head_and_trunk, 22, height_m=0.19) == [("on_floor", "high", "ann")]
    assert watch(lands(Oval(2.1 + 2.7j, 0, 0.42, 0.1)), 22, height_m=0.19) == []


def test_a_roll_out_that_is_seen_from_the_foot_of_the_bed_pages_without_a_breath():
    played = episodes.out_of_bed(34, "low", breathes=False).play(until_paged=True)
    assert [played.after_s(alarm, "roll_out") < 20 for alarm in played.falls] == [True]


def test_the_shipped_network_knows_many_bodies_and_few_things():
    measured, people = train_shapes.examples(seed=1, count=150)
    known = np.array([log_odds(row, shipped_layers()) > 0 for row in measured])
    assert known[people].mean() > 0.35
    assert known[~people].mean() < 0.1


@pytest.mark.parametrize(("height_m", "alarms"), [(0.15, 0), (0.5, 1)])
def test_legs_that_are_lost_are_no_fall_where_a_body_would_show_and_none_does(height_m, alarms):
    lost = Walker((2, 5, 3.4), (5.5, 3.5, 1.8), (7, 3.5, 1.8), at_legs=True)
    assert len(watch(lost.ovals, 30, height_m=height_m)) == alarms


def test_a_heap_that_keeps_shifting_is_alive_unless_someone_walks_about_it():
    def heap(t):
        return lands(Oval(3 + 2.4j + 0.1j * (t // 4 % 2), 0, 0.4, 0.2))(t)

    keys = [(2 * n, 3.9, 1.4 + 1.2 * (n % 2)) for n in range(16)]
    pacing = Walker(*keys, at_legs=True)
    assert watch(heap, 28) == [("on_floor", "high", "ann")]
    assert watch(lambda t: heap(t) + pacing.ovals(t), 28) == []


def test_a_body_that_a_wheel_cuts_in_two_is_one_body():
    wheel, body = Oval(2 + 2.2j, 0, 0.27, 0.04), lands(Oval(2 + 2.7j, 0, 0.8, 0.2))
    assert watch(lambda t: [wheel, *body(t)], 24) == [("on_floor", "high", "ann")]


@pytest.mark.parametrize(
    ("ovals", "alarms"),
    [
        ([Oval(2 + 2.7j, 0, 0.06, 0.06)], [("bed_exit", "high", "ann")]),
        ([Oval(2 + 2.7j, 0, 0.2, 0.12)], []),
        ([Oval(4.5 + 1.5j, 0, 0.06, 0.06)], []),
    ],
    ids=["one ankle hides the other", "a pillow", "far from the bed"],
)
def test_feet_on_the_floor_by_her_bed_page_before_she_walks(ovals, alarms):
    assert watch(lambda t: ovals * (t > 4), 9, fall_risk=True) == alarms


def test_a_blanket_that_lands_where_her_feet_were_is_not_her_getting_up():
    room = episodes.Bedroom(1, "low", aid=None).face_the_bed()
    room.ann.walk(room.beside_bed(1)).lie(room.room.bed).wait(8)
    room.props.append(Prop("blanket", room.room.bed.approach, 0, room.ann.t))
    room.lasts_s = 20
    played = room.play(fall_risk=True)
    assert [a.rule for a in played.alarms if played.after_s(a, "went_to_bed") > 0] == []


@pytest.mark.parametrize(("ends_x", "kinds"), [(5.3, []), (4.0, ["possible_fall"])])
def test_stepping_behind_a_far_door_post_is_no_drop_from_view(ends_x, kinds):
    walls = (*box(0, 0, 8, 10), ((0, 4), (3.6, 4)), ((4.4, 4), (8, 4)))
    room = Room(Site(walls=walls, scanners=(SCANNER,)), solid=walls)
    slow = Walker((1, 3.4, 8), (3, 4.0, 8), (4 + (ends_x - 4) / 0.25, ends_x, 8))
    room.until(10, slow, step_s=0.2).until(30, step_s=0.5)
    assert room.ids
    events = run(inputs([Stamped(scan.t, scan) for scan in room.scans], site=room.site))
    assert [alarm.kind for alarm in raised(events)] == kinds


@pytest.mark.parametrize(
    ("device", "silent_s", "kinds"),
    [("next-door", 30, ["possible_fall"]), ("here", 3, ["possible_fall"]), ("here", 10, [])],
)
def test_a_drop_from_view_is_forgotten_only_if_its_own_scanner_is_long_silent(
    device, silent_s, kinds
):
    scanners = tuple(
        Scanner(device=name, x=x, y=0.2, height_m=1) for name, x in (("here", 2), ("next-door", 8))
    )
    site = Site(walls=box(0, 0, 6, 4) + box(6, 0, 10, 4), scanners=scanners)
    walker, stamped = Walker((1, 1, 2), (4, 3, 2), (5, 3, 2)), []
    for scanner in scanners:
        caster = RayCaster(scanner, site.walls, np.random.default_rng(0), 400)
        for t in (np.arange(140) / 5).tolist():
            if not (scanner.device == device and 9 < t < 9 + silent_s):
                ranges = caster.cast(walker.ovals(t))
                scan = Scan(device=scanner.device, t=t, angles=caster.angles, ranges=ranges)
                stamped.append(Stamped(NIGHT + t, scan))
    events = run(inputs(sorted(stamped, key=lambda each: each.at), site=site))
    assert [alarm.kind for alarm in raised(events) if alarm.kind == "possible_fall"] == kinds


def test_a_door_that_a_post_cuts_in_two_has_no_head():
    post, door = Oval(2.25 + 2j, 0, 0.05, 0.05), [((1.72, 2.7), (2.55, 2.7))]
    assert watch(lambda t: [post], 22, panels_at=lambda t: door * (t > 4)) == []


def test_a_trolley_with_straight_sides_is_nobody():
    assert watch(lambda t: [], 24, panels_at=lambda t: box(3, 2, 4.3, 2.6) * (t > 4)) == []


def test_a_cat_at_the_exit_at_night_raises_nothing_and_a_person_does():
    path = Walker((3, 1, 1.5), (10, 5.6, 2), (14, 5.6, 2), at_legs=True)

    def cat(t):
        size = (0.22, 0.07) if t < 11 else (0.17, 0.14)  # it curls up
        return [Oval(path.place(t), cmath.phase(4.6 + 0.5j), *size)] if t > 3 else []

    assert watch(cat, 14, height_m=0.25) == []
    assert [rule for rule, *_ in watch(path.ovals, 14, height_m=0.25)] == ["exit"]


def test_a_fall_beside_the_bed_pages_with_a_high_scanner_alone():
    played = episodes.by_the_bed(0, "high").play(until_paged=True)
    assert [(a.kind, a.priority, a.person) for a in played.alarms] == [
        ("possible_fall", "high", "ann")
    ]


def test_noise_and_drift_do_not_breathe():
    rng = np.random.default_rng(0)
    for _ in range(100):
        drift_m = np.cumsum(rng.normal(0, 0.0005, WINDOW))
        assert not breathes(3 + rng.normal(0, 0.005, (WINDOW, 30)) + drift_m[:, None], drift_m)
    hum_m = 0.003 * np.sin(1.6 * LOOK_S * np.arange(WINDOW))
    shape_m = 3 + rng.normal(0, 0.005, (WINDOW, 30)) + hum_m[:, None]
    assert breathes(shape_m, np.zeros(WINDOW))
    assert not breathes(shape_m, hum_m)


@pytest.mark.parametrize(
    ("heights_m", "unseen"),
    [
        ((), ["any fall"]),
        ((0.12,), []),
        ((1.0,), ["rolling out of bed"]),
        ((1.5,), ["rolling out of bed", "a fall beside the bed"]),
        ((0.12, 1.5), []),
    ],
)
def test_each_room_says_which_falls_it_cannot_see(heights_m, unseen):
    assert [room.unseen for room in fall_cover(bedroom(*heights_m))] == [unseen]


def test_a_low_scanner_at_the_foot_of_the_bed_does_not_promise_every_roll_out():
    (room,) = fall_cover(bedroom(0.12, at=(5.8, 2)))
    assert "half of the rolls out of bed" in room.words


def test_a_closed_fall_hides_no_later_one_in_the_same_place():
    around = Surroundings()
    lying = LyingWatch([Lying(100, 2, 2, "low", None, by_room=False, visited=True)])
    assert lying.is_near((2.5, 2), 105, around)
    assert not lying.is_near((2.5, 2), 300, around)
