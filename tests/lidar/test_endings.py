"""Where tracks end, and where they are held."""

import pytest
from msgspec.structs import replace

from domain.site import Site, Zone
from simulator.scans import Oval
from tests.support.rooms import SCANNER, SITE, Room, Walker, box, line

OPEN_WALLS = line((8, 4), (8, 6), (0, 6), (0, 0), (8, 0), (8, 3))
EXIT = Zone(id="x", name="Exit", kind="exit", corners=((7.3, 3), (8, 3), (8, 4), (7.3, 4)))
WITH_DOOR = Site(walls=OPEN_WALLS, doors=(((8, 3), (8, 4)),), zones=(EXIT,), scanners=(SCANNER,))
NO_PLAN = Site(scanners=(SCANNER,))


@pytest.mark.parametrize("site", [WITH_DOOR, NO_PLAN], ids=["a plan", "no plan"])
def test_someone_who_leaves_by_the_door_is_gone_within_five_seconds(site):
    room = Room(site, OPEN_WALLS).until(10, Walker((0, 4, 3.5), (6, 10, 3.5)))
    assert (room.ids, room.now) == ({1}, [])
    assert not any(track.vanished for _, tracks in room.frames for track in tracks)


@pytest.mark.parametrize("site", [WITH_DOOR, NO_PLAN], ids=["a plan", "no plan"])
def test_a_walker_who_stops_behind_a_pillar_short_of_the_exit_is_held_there(site):
    walker = Walker((0, 3, 3.5), (3.3, 6.3, 3.5), (13.3, 6.3, 3.5), (17, 3, 4.5))
    room = Room(site, OPEN_WALLS + box(5.45, 2.45, 5.95, 2.95)).until(13, walker)
    (held,) = room.now
    assert (held.seen, held.vanished) == (False, False)
    assert max(track.x for _, tracks in room.frames for track in tracks) < 7
    assert room.until(17, walker).following(walker, 15.5) == room.ids == {1}


def test_someone_who_comes_in_just_after_another_has_left_is_a_new_track():
    leaver, comer = Walker((0, 4, 3.5), (5, 9, 3.5)), Walker((5.6, 9, 3.5), (10, 4.6, 3.5))
    room = Room(WITH_DOOR, OPEN_WALLS).until(10, leaver, comer)
    assert (room.following(leaver, 1, 3), room.following(comer, 8)) == ({1}, {2})


def test_someone_who_drops_from_view_in_mid_room_has_vanished_whoever_comes_to_help():
    fallen = Walker((0, 1, 3), (3, 4, 3.5), (5, 4, 3.5))
    carers = [
        Walker((6, x, 5.5), (10, 2 * x - 4, 2.5), (11, x, 2.5), (40, x, 2.5)) for x in (3.4, 4, 4.6)
    ]
    room = Room().until(6.5, fallen)
    assert [(k.id, k.seen, k.vanished) for k in room.now] == [(1, False, True)]
    room.until(40, *carers)
    assert [k.id for k in room.now if k.vanished] == [1]


def test_a_resident_is_held_in_bed_all_night_and_gets_up_as_the_same_track():
    bed = Zone(id="b", name="Bed", kind="bed", corners=((6, 3), (7, 3), (7, 5), (6, 5)))
    room = Room(replace(SITE, zones=(bed,))).until(
        8, Walker((0, 2, 2), (5, 6.4, 3.6), (6, 6.4, 3.6))
    )
    room.until(9 * 3600, step_s=600)
    assert [(k.id, k.seen, k.vanished) for k in room.now] == [(1, False, False)]
    t = room.t
    risen = Walker((t, 6.1, 4.2), (t + 2, 6.1, 4.2), (t + 6, 3, 3))
    assert room.until(t + 6, risen).following(risen, t + 4) == room.ids == {1}


def test_a_carer_who_comes_in_beside_the_bed_does_not_take_the_sleepers_track():
    bed = Zone(id="b", name="Bed", kind="bed", corners=((6, 4.3), (8, 4.3), (8, 5.3), (6, 5.3)))
    sleeper = Walker((0, 3, 3), (5, 7.4, 4.6), (6, 7.4, 4.6))
    carer = Walker((10, 8, 3.5), (14, 4, 3))
    room = Room(replace(WITH_DOOR, zones=(bed,)), OPEN_WALLS).until(14, sleeper, carer)
    assert [(track.id, track.seen) for track in room.now] == [(1, False), (2, True)]


def test_a_seated_resident_hidden_by_a_carer_for_a_minute_is_still_there():
    sitter = Walker((0, 7, 5), (3, 4, 4), (99, 4, 4))
    carer = Walker((4, 1, 2), (7, 4, 2), (67, 4, 2), (70, 7, 2))
    room = Room(beams=360).until(70, sitter, carer)
    assert room.following(sitter, 1.5) == {1}
    assert [track.seen for track in room.now] == [True, True]


def test_tracks_outlast_40_seconds_of_silence_as_last_seen():
    sitter = Walker((0, 7, 5), (3, 6, 3), (99, 6, 3))
    room = Room().until(5, sitter)
    room.place()
    assert [(k.id, k.seen, k.vanished) for k in room.until(45).now] == [(1, False, False)]
    room.place(SCANNER)
    assert [(k.id, k.seen) for k in room.until(46, sitter).now] == [(1, True)]


def test_a_track_known_to_be_present_is_kept_until_it_is_ended():
    room = Room().until(20, Walker((0, 1, 3), (3, 4, 3.5)), present={1})
    assert [track.id for track in room.now] == [1]
    assert (room.floor.end_track(1), room.floor.end_track(1)) == (True, False)
    assert room.floor.tracks(20) == []


def test_a_wheelchair_user_whose_wearable_feels_no_steps_is_not_left_in_the_doorway():
    leaver = Walker((0, 4, 3.5), (12, 10, 3.5))
    room = Room(WITH_DOOR, OPEN_WALLS).until(16, leaver, present={1})
    assert (room.ids, room.now) == ({1}, [])


def test_a_passer_by_leaves_no_track_on_a_round_bin():
    walker = Walker((0, 1, 3.5), (5, 6, 3.5), (7.5, 8.2, 3.5), (9, 10, 3.5))
    room = Room(WITH_DOOR, OPEN_WALLS).until(
        15, walker, things=lambda t: [Oval(5 + 3.95j, 0, 0.2, 0.2)]
    )
    assert (room.ids, room.now) == ({1}, [])
