"""Falls with no wearable, from ray-cast scans of plain ovals and of the simulated home."""

import cmath
import math

import numpy as np
import pytest

from benchmarks.falls import episodes
from domain.controls import Configure, Restore, Tick
from domain.messages import Scan
from domain.site import Person, Scanner, Site, Zone
from fusion_server.ward.falls.lying import Lying, LyingWatch
from fusion_server.ward.falls.surroundings import Surroundings
from fusion_server.ward.ward import Ward
from lidar.fall_cover import fall_cover
from lidar.signs_of_life import LOOK_S, WINDOW, breathes
from simulator.scans import Oval, RayCaster
from tests.support.rooms import Walker, box
from tests.support.wards import raised, through_storage

NIGHT = episodes.NIGHT


def zone(kind, x0, y0, x1, y1):
    return Zone(id=kind, name=kind, kind=kind, corners=((x0, y0), (x1, y0), (x1, y1), (x0, y1)))


def bedroom(*heights_m):
    return Site(
        walls=box(0, 0, 6, 4),
        scanners=tuple(Scanner(device=f"at-{m}", x=2, y=0.2, height_m=m) for m in heights_m),
        zones=(zone("room", 0, 0, 6, 4), zone("bed", 1, 3, 3, 4), zone("exit", 5.2, 1.4, 6, 2.6)),
        people=(Person(id="ann", room="room", bed="bed"),),
    )


def watch(ovals_at, seconds, *, panels_at=lambda t: (), height_m=0.15, restart_at=None):
    site, ward, events = bedroom(height_m), Ward(), []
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


def test_a_closed_fall_hides_no_later_one_in_the_same_place():
    around = Surroundings()
    lying = LyingWatch([Lying(100, 2, 2, "low", None, by_room=False, visited=True)])
    assert lying.is_near((2.5, 2), 105, around)
    assert not lying.is_near((2.5, 2), 300, around)
