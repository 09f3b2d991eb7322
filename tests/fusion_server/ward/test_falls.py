from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from domain.alarms import Alarm, SetAbsence
from domain.controls import Tick
from domain.site import Scanner, Site, Zone
from fusion_server.ward.alarms.book import AlarmBook
from fusion_server.ward.alarms.falls import FallWatch
from fusion_server.ward.alarms.places import Places
from fusion_server.ward.falls.surroundings import Surroundings
from fusion_server.ward.hearts import Heart
from fusion_server.ward.snapshots.floor_rules import restore_fall, snapshot_fall
from fusion_server.ward.ward import Ward
from fusion_server.ward.zones.watch import ZoneWatch
from lidar.stances import Stance
from lidar.tracks import TrackView
from simulator.routes import Route
from simulator.scene import Actor, Scene
from tests.support.wards import inputs, of, raised, run, through_storage

CORNERS = ((0.0, 0.0), (7.0, 0.0), (7.0, 6.0), (0.0, 6.0))
BED = Zone(id="bed", name="Bed", kind="bed", corners=((5, 3.5), (6.5, 3.5), (6.5, 5.6), (5, 5.6)))
SITE = Site(
    walls=tuple(zip(CORNERS, CORNERS[1:] + CORNERS[:1], strict=True)),
    scanners=(Scanner(device="room", x=0.3, y=0.3),),
    zones=(BED,),
)


def stroll():
    return Route((1.5, 4.5)).wait(1).walk((2.5, 2), (5, 1.5), (4.5, 3), (2, 4), (3.5, 3))


def play(route, site=SITE, worn=None, seconds=45):
    actor = Actor(path=route.until(seconds + 1).path(), motion_device=worn)
    return run(inputs(Scene(site=SITE, actors=(actor,)).messages(0, seconds), site=site))


def test_a_fall_that_is_felt_and_seen_is_one_high_alarm_where_she_lies():
    events = play(stroll().collapse(), worn="ann")
    (fall,) = raised(events)
    assert (fall.kind, fall.priority, fall.person) == ("fall", "high", "ann")
    assert (fall.x, fall.y) == pytest.approx((3.5, 3), abs=0.5)
    assert of(Alarm, events)[-1].seen_by_scanner


def test_someone_with_no_wearable_who_vanishes_in_mid_room_may_have_fallen():
    site = replace(SITE, scanners=(replace(SITE.scanners[0], height_m=1.1),))
    (alarm,) = raised(play(stroll().collapse(), site))
    assert (alarm.kind, alarm.priority, alarm.person) == ("possible_fall", "high", None)
    assert (alarm.x, alarm.y) == pytest.approx((3.5, 3), abs=0.5)


def test_going_to_bed_is_no_fall_and_with_no_plan_nothing_can_be_told():
    assert raised(play(stroll().walk((5.7, 4.5)).lie(), worn="ann")) == []
    assert raised(play(stroll().collapse(), site=None)) == []


class Scripted:
    """What the floor and a body report, set by hand, for things that take an hour."""

    def __init__(self):
        self.watch, self.falls = FallWatch(), []
        self.body = SimpleNamespace(
            take_falls=lambda: [self.falls.pop()] if self.falls else [],
            device="tag",
            down_since=None,
            data_at=0,
            is_live=lambda now: True,
            watch=SimpleNamespace(posture="lying", walking=False, steps_steadily=False),
        )

    def fall(self, t, unfelt=False):
        self.falls.append(SimpleNamespace(t=t, device="tag", late=False, unfelt=unfelt))
        self.body.down_since = t

    def kinds(self, now, *tracks, named=True):
        wearers = {
            "ann": SimpleNamespace(id="ann", body=self.body, heart=Heart("ann"), last_seen=None)
        }
        names = {1: "ann"} if named else {}
        return [c.kind for c in self.watch.causes(now, SITE, wearers, tracks, names, {})]


def track(x, y, seen_t, *, seen=True, vanished=False, number=1):
    return TrackView(id=number, x=x, y=y, seen=seen, last_seen_t=seen_t, vanished=vanished)


def test_an_hour_on_the_floor_is_a_long_lie_unless_she_was_lifted_into_bed():
    left, helped = Scripted(), Scripted()
    for ward in (left, helped):
        ward.fall(0)
        assert ward.kinds(5) == ["fall"]
    helped.watch.visited("ann", None)
    assert left.kinds(3599) == ["fall"]
    assert left.kinds(3600) == ["fall", "long_lie"]
    assert helped.kinds(3600) == ["fall"]


def test_a_second_fall_after_the_first_was_closed_is_a_new_cause():
    ward = Scripted()
    ward.fall(0)
    ward.kinds(5)
    ward.watch.visited("ann", None)
    ward.fall(900)
    assert [ward.kinds(905), ward.kinds(905.1)] == [[], ["fall"]]


def test_a_second_hard_landing_is_a_new_cause_though_she_waved_the_first_away():
    ward = Scripted()
    ward.fall(0)
    ward.kinds(5)
    ward.watch.down["ann"].doubtful = True
    ward.fall(900)
    assert [ward.kinds(905), ward.kinds(905.1)] == [[], ["fall"]]


@pytest.mark.parametrize(("at", "priority"), [((3, 3), "high"), ((5.7, 4.5), None)])
def test_a_tilt_in_a_gap_is_a_possible_fall_until_its_blow_arrives(at, priority):
    ward = Scripted()
    wearers = {"ann": SimpleNamespace(id="ann", body=ward.body, heart=Heart("ann"), last_seen=None)}
    ward.fall(0, unfelt=True)
    (cause,) = ward.watch.causes(5, SITE, wearers, [track(*at, 5)], {1: "ann"}, {})
    assert (cause.kind, cause.rule, cause.priority) == ("possible_fall", "data_gap", priority)
    assert restore_fall(through_storage(snapshot_fall(ward.watch.down["ann"]))).unfelt
    ward.fall(0.4)
    assert ward.kinds(8, track(*at, 8)) == ["fall"]


@pytest.mark.parametrize(("stopped", "kinds"), [("a", ["possible_fall"]), ("ab", [])])
def test_a_drop_from_view_stands_while_any_scanner_still_watches_the_place(stopped, kinds):
    views = [
        SimpleNamespace(
            t=21, scanner=Scanner(device=name, x=0, y=0), has_plain_view=lambda at: True
        )
        for name in "ab"
    ]
    watch, gone = FallWatch(), [track(3, 3, 0, seen=False, vanished=True)]
    for t in (2, 10, 21):
        devices = {
            n: SimpleNamespace(kind="scanner", live_at=2 if n in stopped else t) for n in "ab"
        }
        causes = watch.causes(t, SITE, {}, gone, {}, devices, Surroundings(lookouts=views))
    assert [cause.kind for cause in causes] == kinds


def test_a_passer_by_does_not_close_the_alarm_for_someone_on_the_floor():
    watch, book = FallWatch(), AlarmBook()
    gone = track(3, 3, 0, seen=False, vanished=True)
    for t, tracks in ((2, [gone]), (21, [gone]), (30, [gone, track(3.5, 3, 30, number=2)])):
        book.reconcile(watch.causes(t, SITE, {}, tracks, {}, {}), t)
    assert [(a.kind, a.calling_since) for a in book.alarms()] == [("possible_fall", 21)]


def fallen():
    ward = Ward()
    actor = Actor(path=stroll().collapse().until(46).path(), motion_device="ann")
    return ward, inputs(Scene(site=SITE, actors=(actor,)).messages(0, 45))


def test_a_fall_is_not_raised_again_when_she_is_back_from_hospital():
    ward, stream = fallen()
    assert [a.kind for a in raised(run(stream, ward))] == ["fall"]
    for absence in ("hospital", None):
        ward.feed(ward.now, SetAbsence(person="ann", absence=absence, since=ward.now))
        assert raised(ward.feed(ward.now + 0.1, Tick())) == []


@pytest.mark.parametrize("broken", [(ZoneWatch, "causes"), (Places, "observe")])
def test_a_fault_in_the_rules_about_places_loses_no_felt_fall(monkeypatch, broken):
    monkeypatch.setattr(*broken, lambda *_: 1 / 0)
    ward, stream = fallen()
    assert [a.kind for a in raised(run(stream, ward))] == ["device_fault", "fall"]


def test_dropping_onto_the_bed_is_doubtful_but_rolling_out_of_it_is_a_fall():
    arriving, sleeping = Scripted(), Scripted()
    for t in range(5):
        arriving.kinds(t, track(3.3 + 0.6 * t, 4.5, t))
    for ward in (arriving, sleeping):
        ward.fall(5)
    assert arriving.kinds(10, track(5.7, 4.5, 5, seen=False)) == ["possible_fall"]
    assert sleeping.kinds(10, track(5.7, 4.5, -500, seen=False)) == ["fall"]


def test_a_slow_slump_is_suspected_but_tying_a_lace_is_not():
    slump, lace = Scripted(), Scripted()
    gone = track(3, 3, 0, seen=False, vanished=True)
    assert [slump.kinds(t, gone) for t in (2, 21)] == [[], ["possible_fall"]]
    lace.kinds(2, gone, named=False)
    assert lace.kinds(12, track(3.2, 3, 12, number=2), named=False) == []
    assert lace.kinds(30, named=False) == []


def test_someone_unseen_and_upright_has_not_fallen_when_their_name_is_lost():
    restart, slump = Scripted(), Scripted()
    gone = track(3, 3, 0, seen=False, vanished=True)
    for scripted in (restart, slump):
        scripted.body.watch.posture = "upright"
        assert [scripted.kinds(t, gone) for t in (2, 21)] == [[], []]
    assert restart.kinds(260, named=False) == []
    slump.body.watch.posture = "lying"
    assert slump.kinds(40, gone) == ["possible_fall"]


def test_a_walker_who_is_lost_and_found_further_on_has_not_fallen():
    for reappears_x, expected in ((4.0, []), (6.9, ["possible_fall"])):
        ward = Scripted()
        ward.kinds(1, track(1, 3, 0, seen=False, vanished=True), named=False)
        ward.kinds(3, track(reappears_x, 3, 3, number=2), named=False)
        assert ward.kinds(25, named=False) == expected


def dropped_at_3_3(other_at=lambda t: None, *, plane_m=1.0, walls=()):
    """Someone stands, drops from view at 5 s, and is judged at 30 s."""
    watch, site = FallWatch(), replace(SITE, walls=SITE.walls + walls)
    stances = {1: Stance(upright_t=5, plane_m=plane_m)}
    around = Surroundings(zones=ZoneWatch(site), stances=stances)
    for t in range(31):
        tracks = [track(3, 3, min(t, 5), seen=t <= 5, vanished=t > 5)]
        if at := other_at(t):
            tracks.append(track(*at, t, number=2))
        causes = watch.causes(t, site, {}, tracks, {}, {}, around)
    return [cause.priority for cause in causes]


def test_only_someone_who_comes_and_stays_in_the_same_room_is_help():
    def comes(t):
        return 3.8, min(0.2 * t, 3)

    assert dropped_at_3_3(comes) == []
    assert dropped_at_3_3(comes, walls=(((3.4, 0), (3.4, 6)),)) == ["high"]
    assert dropped_at_3_3(lambda t: (3.8, 0.5 * t)) == ["high"]


@pytest.mark.parametrize("plane_m", [None, 1.3])
def test_stopping_and_sinking_under_a_plane_above_a_chair_does_not_page(plane_m):
    assert dropped_at_3_3(plane_m=plane_m) == ["medium"]
