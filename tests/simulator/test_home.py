import dataclasses

import numpy as np
import pytest
import shapely

from domain.inputs import encode_input
from domain.messages import Imu, Nearby, Scan
from domain.site_checks import site_faults
from lidar.geometry import on_plan
from simulator.home import (
    SEEDS,
    Character,
    HomeScene,
    Life,
    Shut,
    carer,
    day,
    layout,
    morning,
    night,
)
from simulator.home.seeds import split_of

ANN = Character(id="ann", bedroom=0, speed_m_s=0.4, strap=True)


def returns_near(scene, device, t, xy, within_m=0.5):
    """How many of one scan's points lie near a place."""
    (_, scan), *_ = scene.messages(since_s=t, until_s=t + 0.1, devices={device})
    points = on_plan(scene.site.scanner(device), scan.angles, scan.ranges)[scan.ranges > 0]
    return int(np.sum(np.abs(points - xy) < within_m))


def accel(scene):
    blocks = scene.messages(devices={ANN.device})
    return np.vstack([block.accel for _, block in blocks if isinstance(block, Imu)])


@pytest.mark.parametrize(("beds", "seed"), [(1, 0), (2, 1), (7, 2), (30, 3)])
@pytest.mark.parametrize("routine", [morning, day, night])
def test_any_home_is_a_valid_site_in_which_nobody_jumps_or_walks_through_a_wall(
    beds, seed, routine
):
    home = layout(beds, seed)
    lives = morning(home, seed) if routine is morning else routine(home, seed, 2)
    assert site_faults(HomeScene(home, lives).site) == []
    walls = shapely.MultiLineString(home.site.walls)
    shapely.prepare(walls)
    for life in lives:
        path = np.concatenate([act.path for act in life.acts])
        assert not walls.intersects(shapely.linestrings(path.real, path.imag)), life.who
        for before, after in zip(life.acts, life.acts[1:], strict=False):
            assert after.start_s == before.end_s
            assert abs(after.path[0] - before.path[-1]) < 0.05


def test_only_a_low_scanner_sees_someone_on_the_floor_and_neither_sees_them_in_bed():
    home = layout(1, 4, bedrooms="both")
    bed = home.bedrooms[0].bed
    ann = Life(home, ANN, bed).wait(5).roll_out().wait(5).stand().wait(5)
    scene = HomeScene(home, [ann])
    fell, *_ = scene.events
    assert (fell.kind, fell.room) == ("roll_out", "room-1")

    def seen(t, xy):
        return [returns_near(scene, f"room-1-{h}", t, xy, 0.35) > 5 for h in ("high", "low")]

    assert seen(1, bed.xy) == seen(1, fell.xy) == [False, False]
    assert seen(fell.t + 1, fell.xy) == [False, True]
    assert seen(scene.duration_s - 1, fell.xy) == [True, True]


def test_a_shut_door_hides_the_en_suite_and_opens_for_whoever_goes_in():
    home = layout(1, 4)
    room = home.bedrooms[0]
    ann = Life(home, ANN, room.chair).wait(5).sit(room.toilet).wait(10)
    scene = HomeScene(home, [ann], shut=[Shut(room.en_suite.id)])
    doorway = room.en_suite.door.middle
    through_s = next(t for t in range(99) if scene.where("ann", t).room == room.en_suite.id)
    times = (1, through_s + 2, scene.duration_s - 1)
    assert [returns_near(scene, "room-1-high", t, doorway, 0.1) > 0 for t in times] == [
        True,
        False,
        True,
    ]


def test_a_strap_reads_the_same_whichever_way_its_wearer_walks():
    home = layout(4, 0)
    straight, weaving = (
        Life(home, ANN, home.corridor.hub).wait(3).walk(home.corridor.hub + 4) for _ in range(2)
    )
    walk = weaving.acts[-1]
    bends = np.sin(np.linspace(0, 4 * np.pi, len(walk.path)))
    weaving.acts[-1] = dataclasses.replace(walk, path=walk.path + 0.3j * bends, headings=bends)
    first, second = (accel(HomeScene(home, [life])) for life in (straight, weaving))
    assert np.array_equal(first, second)
    size = np.linalg.norm(first, axis=1)
    assert size[-300:-100].std() > 5 * size[:100].std()


def test_a_link_stays_with_a_room_that_was_left_and_moves_on_after_a_silence():
    home = layout(12, 1)
    ann = Life(home, ANN, home.bedrooms[0].bed).sit(home.bedrooms[-1].chair).wait(20)
    scene = HomeScene(home, [ann])
    sent = list(scene.messages(devices={ANN.device}))
    places = [(m.place, scene.where("ann", at).room) for at, m in sent if isinstance(m, Nearby)]
    assert places[0] == ("room-1", "room-1")
    assert ("room-1", "corridor") in places
    assert places[-1][0] != "room-1"
    assert 3 <= np.diff([at for at, _ in sent]).max() <= 9
    assert all(m.gyro is None for _, m in sent if isinstance(m, Imu))


@pytest.mark.parametrize(("aid", "apart_m"), [(None, 0.48), ("wheelchair", 0.75)])
def test_a_carer_walks_arm_in_arm_or_pushes_the_wheelchair(aid, apart_m):
    home = layout(3, 2)
    ann = Life(home, dataclasses.replace(ANN, aid=aid), home.bedrooms[0].bed)
    helper = Life(home, carer(), home.office).escort(ann, home.seats[0])
    scene = HomeScene(home, [ann, helper])
    together = next(act for act in ann.acts if len(act.path) > 2)
    for t in np.arange(together.start_s + 2, together.end_s):
        resident, beside = scene.truth(t)
        assert abs(resident.xy - beside.xy) == pytest.approx(apart_m, abs=0.03)
    assert scene.where("ann", scene.duration_s)[2:] == ("seated", "rest", "lounge")


def test_a_seed_fixes_the_messages_of_each_device_and_thinning_keeps_every_movement():
    def sent(**options):
        home = layout(1, 7)
        ann = Life(home, ANN, home.bedrooms[0].bed).wait(40).stand()
        return list(HomeScene(home, [ann], seed=7).messages(**options))

    alone = sent(devices={"room-1-high"})
    among = [m for m in sent(devices={"room-1-high", ANN.device}) if isinstance(m.input, Scan)]
    assert list(map(encode_input, alone)) == list(map(encode_input, among))
    thinned = [at for at, _ in sent(devices={"room-1-high"}, thinned=True)]
    assert [at for at in thinned if at > 40.2] == [at for at, _ in alone if at > 40.2]
    assert np.diff(thinned).max() == pytest.approx(0.8)


def test_a_step_that_cannot_be_taken_and_a_seed_of_no_split_are_refused():
    home = layout(1, 0)
    with pytest.raises(ValueError, match="ann is standing at 0 s, and not in bed"):
        Life(home, ANN, home.lounge).roll_out()
    assert set(SEEDS["tuning"]).isdisjoint(SEEDS["test"])
    with pytest.raises(ValueError, match="seed 5000 is in neither"):
        split_of(5000)
