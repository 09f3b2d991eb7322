"""What is taken into the background, and what never is."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from domain.messages import Scan
from domain.site import Scanner, Zone
from lidar.floor import Floor
from lidar.snapshots import restore_room, restore_tracks, snapshot_room, snapshot_tracks
from simulator.scans import Oval
from tests.support.rooms import SCANNER, SITE, Room, Walker, box, line
from tests.support.wards import through_storage


def test_a_resident_sits_for_two_hours_and_one_who_was_there_first_leaves_no_ghost():
    site = replace(SITE, doors=(((0, 2), (0, 3)),))
    sitter = Walker((0, 7, 5), (3, 6, 3), (7300, 6, 3))
    early = Walker((0, 2.5, 2.5), (40, 2.5, 2.5), (43, 0.2, 2.5))
    room = Room(site, beams=360).until(50, sitter, early)
    room.until(7250, sitter, step_s=1.25).until(7252, sitter)  # few scans, to keep the test short
    assert room.following(sitter, 2) == {1}
    assert [(track.id, track.seen) for track in room.now] == [(1, True)]
    assert len(room.ids) == 2


def test_a_chair_that_someone_moves_is_taken_in_and_the_track_leaves_with_them():
    mover = Walker((0, 1, 4), (3, 3, 3.4), (6, 5, 3.4), (7, 5, 3.4), (10, 7, 5), (40, 7, 5))

    def chair(t):
        x = np.interp(t, (3, 6), (3, 5))
        return box(x - 0.22, 2.85, x + 0.22, 2.95)

    room = Room().until(30, mover, panels=chair)
    assert room.following(mover, 10) == {track.id for track in room.now}
    assert len(room.floor.add_scan(room.scans[-1], room.t)) == 1


def test_a_door_that_swings_is_nobody():
    def door(t):
        angle = np.interp(t % 8, (2, 3.5, 6, 7.5), (0, 1.5, 1.5, 0))
        return [((2, 6), (2 + 0.9 * np.cos(angle), 6 - 0.9 * np.sin(angle)))]

    assert Room().until(24, panels=door).ids == set()


@pytest.mark.parametrize("depth_m", [0.15, 0.35])
def test_a_curtain_in_a_draught_is_nobody(depth_m):
    def curtain(t):
        x = np.linspace(2.5, 5.5, 31)
        y = 5.9 - depth_m * (1 + np.sin(4 * x - 2.5 * t)) / 2 * min(max(t - 2, 0), 1)
        return line(*zip(x, y, strict=True))

    assert Room().until(20, panels=curtain).ids == set()


def test_a_flickering_edge_is_nobody_and_keeps_no_track_alive():
    rng = np.random.default_rng(0)

    def flicker(t):
        return [Oval(complex(7, 5.5 + 0.1 * rng.normal()), 0, 0.06, 0.06)] * (rng.random() < 0.15)

    room = Room(replace(SITE, walls=()), solid=line((0, 0), (0, 6))).until(10, things=flicker)
    assert room.ids == set()
    room.until(40, Walker((10, 3, 2), (15, 7, 5.5)), things=flicker)
    assert (room.ids, room.now) == ({1}, [])


def test_no_track_begins_in_a_zone_that_is_ignored():
    zone = Zone(id="z", name="Fan", kind="ignore", corners=((1, 1), (3, 1), (3, 5), (1, 5)))
    swinging = Walker((0, 2, 2), (2, 2, 4), (4, 2, 2))
    assert Room(replace(SITE, zones=(zone,))).until(4, swinging).ids == set()


def test_a_covered_scanner_is_reported_and_forgets_nothing():
    sitter = Walker((0, 7, 5), (3, 6, 3), (99, 6, 3))
    room = Room().until(5, sitter)
    room.until(10, sitter, panels=lambda t: box(3.8, 0.2, 4.2, 0.6))
    assert room.floor.faults() == {"a": "scanner_blocked"}
    room.until(40, sitter, panels=lambda t: box(3.8, 0.2, 4.2, 0.6)).until(42, sitter)
    assert room.floor.faults() == {}
    assert [(track.id, track.seen) for track in room.now] == [(1, True)]


@pytest.mark.parametrize(
    ("degrees", "range_m", "reported"), [(180, 0.0, True), (110, 0.2, True), (40, 0.0, False)]
)
def test_a_scanner_that_is_blind_in_a_wide_sector_is_reported_for_as_long_as_it_lasts(
    degrees, range_m, reported
):
    room = Room(replace(SITE, scanners=(replace(SCANNER, y=3.0),))).until(4)
    scan = room.scans[-1]
    dead = (scan.angles + 0.5) % math.tau < math.radians(degrees)
    half_blind = replace(scan, ranges=np.where(dead, range_m, scan.ranges))
    faults = []
    for t in np.arange(4.25, 70, 0.25):
        room.floor.add_scan(half_blind if t < 68 else scan, t)
        faults.append(bool(room.floor.faults()))
    assert faults[40:250] == [reported] * 210
    assert not faults[-1]


@pytest.mark.parametrize("change", [{"heading": 1.12}, {"heading": 1.8}, {"x": 4.4}], ids=str)
def test_a_knocked_scanner_is_reported_until_it_is_put_back(change):
    room = Room().until(5)
    room.place(replace(SCANNER, **change))
    assert room.until(45).floor.faults() == {"a": "scanner_moved"}
    room.place(SCANNER)
    assert room.until(46).floor.faults() == {}
    assert room.ids == set()


def test_a_knocked_scanner_shows_no_one_twice_and_is_used_again_once_the_plan_is_mended():
    other, turned = Scanner(device="b", x=7.6, y=5.6), replace(SCANNER, heading=1.5)
    room = Room(replace(SITE, scanners=(SCANNER, other))).until(3)
    room.place(turned, other)
    assert room.until(9, Walker((3, 1, 2), (9, 6, 3))).ids == {1}
    room.floor.configure(replace(SITE, scanners=(turned, other)))
    room.place(turned)
    walker = Walker((9, 6, 3), (13, 2, 4))
    assert room.until(13, walker).following(walker, 10) == {1}
    assert room.floor.faults() == {}


def test_a_crowd_round_a_scanner_has_not_moved_it():
    crowd = [Walker((2, x, 5), (6, x, 1.0), (15, x, 1.0)) for x in (3.2, 3.7, 4.2, 4.7)]
    room = Room().until(15, *crowd)
    assert room.floor.faults() == {}


def test_a_floor_restored_from_a_checkpoint_carries_on_alike():
    walkers = Walker((0, 1, 2.5), (6, 7, 2.5)), Walker((0, 7, 2.9), (6, 1, 2.9))
    room = Room().until(3.1, *walkers)
    restored, done = Floor(room.floor.site), len(room.scans)
    restored.tracker = restore_tracks(through_storage(snapshot_tracks(room.floor.tracker)))
    for device, lookout in room.floor.lookouts.items():
        restore_room(restored, device, through_storage(snapshot_room(lookout)))
    for scan in room.until(6, *walkers).scans[done:]:
        restored.add_scan(scan, scan.t)
        restored.advance(scan.t)
    assert len(room.now) == 2
    for again, live in zip(restored.tracks(6), room.now, strict=True):
        assert (again.id, again.seen) == (live.id, live.seen)
        assert (again.x, again.y) == pytest.approx((live.x, live.y), abs=0.001)


@pytest.mark.filterwarnings("error")
@given(
    st.lists(
        st.lists(
            st.tuples(
                st.floats(-7, 7) | st.just(np.nan),
                st.floats(0, 40) | st.sampled_from([np.nan, 0.0, -1.0, 1e5]),
            ),
            max_size=60,
        ),
        max_size=8,
    )
)
def test_scans_of_any_shape_are_taken_without_a_fault(turns):
    floor = Floor()
    for step, turn in enumerate(turns):
        angles, ranges = np.array(turn).reshape(-1, 2).T
        floor.add_scan(Scan(device="a", t=0, angles=angles, ranges=ranges), step / 10)
        floor.advance(step / 10)
    assert all(np.isfinite([k.x, k.y]).all() for k in floor.tracks(1.0))
    assert all(np.isfinite(outline).all() for outline in floor.coverage().values())


def test_a_round_pillar_seen_from_two_sides_is_nobody():
    room = Room(replace(SITE, scanners=(SCANNER, Scanner(device="b", x=4.4, y=5.6))))
    assert room.until(8, things=lambda t: [Oval(4 + 3j, 0, 0.33, 0.33)]).ids == set()
