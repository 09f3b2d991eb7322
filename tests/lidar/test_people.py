"""Each person is one track, in the right place."""

import pytest
from msgspec.structs import replace

from domain.site import Scanner, Site
from simulator.scans import Oval, walking_frame, wheelchair
from tests.support.rooms import SCANNER, SITE, WALLS, Room, Walker, box, line

ROUND = ((0, 1, 2), (5, 6, 2), (8, 6.5, 4.5), (11, 6.5, 4.5), (16, 2, 4.5), (19, 1.5, 2))
AIDS = {
    "legs": None,
    "a walking frame": lambda place, heading, legs: legs + walking_frame(place, heading),
    "a wheelchair": lambda place, heading, legs: wheelchair(place, heading),
}


def test_a_torso_is_followed_to_within_ten_centimetres():
    walker = Walker((0, 1, 2), (6, 7, 4))
    assert Room().until(6, walker).following(walker, 1, within_m=0.1) == {1}


@pytest.mark.parametrize("aid", AIDS)
@pytest.mark.parametrize("beams", [720, 1600])
def test_at_leg_height_one_person_is_one_track(aid, beams):
    walker = Walker(*ROUND, at_legs=True, aid=AIDS[aid])
    room = Room(beams=beams).until(19, walker)
    assert room.following(walker, 2, within_m=0.55) == room.ids == {1}


@pytest.mark.parametrize("at_legs", [False, True])
def test_two_people_who_walk_arm_in_arm_are_two(at_legs):
    apart_m = 0.6 if at_legs else 0.48
    left = Walker((0, 3.5, 5.5), (6, 3.5, 1.5), at_legs=at_legs)
    right = Walker((0, 3.5 + apart_m, 5.5), (6, 3.5 + apart_m, 1.5), at_legs=at_legs)
    room = Room().until(6, left, right)
    assert len(room.ids) == 2
    assert room.following(left, 2) | room.following(right, 2) == room.ids


def test_a_walker_20_cm_from_a_wall_is_one_track():
    walker = Walker((0, 1.5, 5.8), (7, 6.5, 5.8))
    room = Room().until(7, walker)
    assert room.following(walker, 1.5) == room.ids == {1}


def test_a_walker_with_nothing_behind_them_is_followed():
    walker = Walker((0, 1, 3), (6, 7, 3))
    room = Room(Site(scanners=(SCANNER,)), solid=()).until(6, walker)
    assert room.following(walker, 2.5) == room.ids == {1}
    assert room.floor.faults() == {}


def test_people_who_cross_keep_their_tracks():
    near, far = Walker((0, 1, 2.5), (6, 7, 2.5)), Walker((0, 7, 3.1), (6, 1, 3.1))
    room = Room().until(6, near, far)
    assert len(room.following(near, 1)) == len(room.following(far, 1)) == 1
    assert len(room.ids) == 2
    assert not any(track.unsure for _, tracks in room.frames for track in tracks)


def test_people_who_brush_past_each_other_are_unsure_for_a_while():
    one, other = Walker((0, 1, 2.5), (7, 7, 2.5)), Walker((0, 7, 2.8), (7, 1, 2.8))
    room = Room().until(4, one, other)
    assert {k.id: k.confused_with for k in room.now if k.unsure} == {1: (2,), 2: (1,)}
    assert not any(track.unsure for track in room.until(7, one, other).now)


def test_a_scanner_that_hangs_upside_down_shows_the_same_person():
    flipped = Scanner(device="b", x=7.6, y=5.6, heading=-2.0, mirrored=True)
    walker = Walker((0, 1, 2), (6, 6, 4))
    room = Room(replace(SITE, scanners=(SCANNER, flipped))).until(6, walker)
    assert room.following(walker, 1, within_m=0.12) == room.ids == {1}


def test_scanners_that_disagree_by_20_cm_still_show_one_person():
    second = Scanner(device="b", x=7.6, y=5.6)
    site = replace(SITE, scanners=(SCANNER, replace(second, x=7.45, y=5.47)))
    assert Room(site, poses=(SCANNER, second)).until(19, Walker(*ROUND)).ids == {1}


def test_a_track_is_handed_from_room_to_room():
    walls = box(0, 0, 8, 6) + line((4, 0), (4, 2.5)) + line((4, 3.5), (4, 6))
    scanners = (Scanner(device="a", x=0.3, y=0.3), Scanner(device="b", x=7.7, y=0.3))
    site = Site(walls=walls, doors=(((4, 2.5), (4, 3.5)),), scanners=scanners)
    walker = Walker((0, 1, 5), (4, 3.5, 3), (5, 4.5, 3), (8, 5, 0.8))
    room = Room(site, walls).until(8, walker)
    assert room.following(walker, 1) == room.ids == {1}


def test_a_resident_who_only_sways_is_found_and_a_pillar_is_not():
    keys = [(t, 3, 2 + 0.02 * (t % 4 == 0)) for t in range(0, 12, 2)]
    resident = Walker(*keys)
    room = Room(beams=1600).until(10, resident, things=lambda t: [Oval(5 + 2j, 0, 0.2, 0.2)])
    assert room.following(resident, 8) == room.ids == {1}


@pytest.mark.parametrize("site", [SITE, Site(scanners=(SCANNER,))], ids=["a plan", "no plan"])
def test_the_twin_in_a_mirror_is_nobody(site):
    walker = Walker((0, 2, 4), (4, 6, 4.5), (7, 4.5, 3), (10, 3, 5), (13, 5.5, 5))
    room = Room(site, WALLS).until(13, walker, mirror=((3, 6), (5.5, 6)))
    assert room.following(walker, 1) == room.ids == {1}


@pytest.mark.parametrize("late_s", [0.0, 0.4])
def test_slow_scanners_that_are_out_of_step_keep_a_walker_and_a_sitter(late_s):
    """Two A1s at 5.5 turns a second. The second cannot see the sitter, and its scans come late."""
    walls = WALLS + line((6, 4.5), (8, 4.5))
    site = Site(walls=walls, scanners=(SCANNER, Scanner(device="b", x=7.6, y=5.6)))
    walker, sitter = Walker(*ROUND[:2], (20, 1, 3)), Walker((0, 7, 1), (3, 7, 3.5), (20, 7, 3.5))
    arrivals = []
    for scanner, start, delay_s in zip(site.scanners, (0, 0.16), (0, late_s), strict=True):
        room = Room(site, walls, poses=(scanner,), t=start).until(19, walker, sitter, step_s=0.18)
        arrivals += [(scan.t + delay_s, scan) for scan in room.scans]
    room = Room(site)
    for now, scan in sorted(arrivals, key=lambda arrival: arrival[0]):
        room.floor.add_scan(scan, scan.t)
        room.floor.advance(now)
        room.frames.append((now, room.floor.tracks(now)))
    assert room.following(walker, 2) | room.following(sitter, 2) == room.ids == {1, 2}
