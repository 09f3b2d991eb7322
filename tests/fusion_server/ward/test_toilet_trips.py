"""What a night's ordinary comings and goings must not raise, and what they must not hide."""

from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from domain.alarms import AlarmAction
from domain.events import Status
from domain.messages import Scan
from domain.site import Limits, Person, Scanner
from fusion_server.ward.falls.drops import Disappearance, DropWatch
from fusion_server.ward.falls.paths import Waypoint
from fusion_server.ward.falls.slides import SlideWatch
from fusion_server.ward.falls.surroundings import Surroundings
from fusion_server.ward.ward import Ward
from lidar.tracks import TrackView
from simulator.home import Character, HomeScene, Life, layout
from tests.fusion_server.ward.test_wandering import home
from tests.fusion_server.ward.test_zone_rules import NIGHT, Shift
from tests.support.wards import inputs, of, raised
from wearables.posture import PostureWatch, Steps

PLAN = layout(1, 3, bedrooms="high", shared="none")
ROOM = PLAN.bedrooms[0]


def on_the_toilet(seed=0, **traits):
    who = Character(id="ann", bedroom=0, strap=True, **traits)
    return Life(PLAN, who, ROOM.bed, seed).wait(3).sit(ROOM.toilet).wait(8)


def play(life, *, blind_s=(0, 0), looks=False):
    scene = HomeScene(PLAN, [life])
    site = replace(
        scene.site, people=(replace(scene.site.people[0], limits=Limits(bathroom_minutes=2)),)
    )
    sent = (
        each
        for each in scene.messages(NIGHT, thinned=True)
        if not (isinstance(each.input, Scan) and blind_s[0] < each.at - NIGHT < blind_s[1])
    )
    ward, events = Ward(), []
    for stamped in inputs(sent, site=site):
        events += (new := ward.feed(*stamped))
        for alarm in raised(new):
            if looks and alarm.rule == "slide":
                close = AlarmAction(alarm=alarm.id, action="close", outcome="no_harm")
                events += ward.feed(stamped.at, close)
    return events


def calls(events):
    return [(a.rule, a.priority) for a in raised(events) if a.kind in ("possible_fall", "zone")]


@pytest.mark.parametrize(("aid", "speed_m_s"), [("frame", 0.3), ("wheelchair", 0.45)])
def test_one_slow_trip_teaches_a_strap_which_way_is_up(aid, speed_m_s):
    events = play(on_the_toilet(aid=aid, speed_m_s=speed_m_s))
    assert of(Status, events)[-1].posture == "upright"


def test_going_back_to_bed_while_the_scanner_is_cut_off_asks_once_for_a_look():
    life = on_the_toilet(speed_m_s=0.6)
    left_s, lay_s = life.t, life.lie(ROOM.bed).t
    events = play(life.wait(110), blind_s=(left_s, lay_s + 2), looks=True)
    assert calls(events) == [("slide", "medium")]


def test_a_slide_in_the_en_suite_during_an_outage_still_pages_if_nobody_looks():
    slides = (on_the_toilet(seed, speed_m_s=0.6).wait(25).slide() for seed in range(20))
    life = next(life for life in slides if life.pose == "on_back")
    blind_s = (life.t - 20, life.t + 2)
    found = calls(play(life.wait(110), blind_s=blind_s))
    assert found == [("slide", "medium"), ("too_long", "high")]


def test_an_outage_that_is_over_does_not_soften_a_later_lying_down_in_the_en_suite():
    slides = (on_the_toilet(seed, speed_m_s=0.6).wait(25).slide() for seed in range(20))
    life = next(life for life in slides if life.pose == "on_back")
    blind_s = (life.t - 35, life.t - 22)
    assert calls(play(life.wait(40), blind_s=blind_s)) == [("slide", "high")]


@pytest.mark.parametrize(
    ("at", "seen_s", "name", "suspected"),
    [
        ((7, 3), 2, "ann", False),
        ((7, 3), 10, "ann", True),
        ((7, 3), 10, None, False),
        ((3, 3), 2, None, True),
    ],
    ids=["glimpsed through the door", "watched through it", "a stranger", "glimpsed in the room"],
)
def test_a_passer_by_whom_a_bedrooms_scanner_loses_has_not_fallen(at, seen_s, name, suspected):
    view = SimpleNamespace(scanner=Scanner(device="a", x=1, y=4), has_plain_view=lambda _: True)
    around = Surroundings(
        zones=Shift(site=home()).put(1, *at, name).watch,
        tracks=[TrackView(id=1, x=at[0], y=at[1], seen=False, last_seen_t=seen_s, vanished=True)],
        paths={1: [Waypoint(t, at) for t in range(seen_s)]},
        lookouts=[view],
    )
    drops = DropWatch()
    drops.note(around, SlideWatch(), {}, seen_s + 1)
    assert (1 in drops.vanished) == suspected


def test_someone_who_walks_off_while_the_scanner_is_cut_off_has_not_dropped_from_view():
    who = Character(id="ann", bedroom=0, speed_m_s=0.6)
    life = Life(PLAN, who, ROOM.bed).wait(3).walk(ROOM.room.hub).wait(4)
    cut_s = life.t
    assert calls(play(life.wait(1).lie(ROOM.bed).wait(50), blind_s=(cut_s, cut_s + 30))) == []


@pytest.mark.parametrize(
    ("steps_s", "carer_to", "doubted", "timed"),
    [(4, (1.4, 1), None, False), (0, (1.4, 1), True, True), (4, (4, 2), False, True)],
    ids=["walked to bed", "wheeled to bed, or slid", "her carer is not at the bed"],
)
def test_two_who_leave_an_en_suite_as_one_track_are_told_by_her_strap(
    steps_s, carer_to, doubted, timed
):
    site = replace(home(), scanners=(Scanner(device="a", height_m=1.0),))
    shift, slides = Shift(site=site), SlideWatch()
    shift.put(1, 4, 3, "ann").walk(1, 4, 5.5).end(1).wait(20).put(2, 4, 3).walk(2, 4, 5.5).end(2)
    shift.wait(20).put(3, 4, 4.6).walk(3, *carer_to)
    for second in range(50):
        around = Surroundings(zones=shift.wait(1).watch)
        watch = PostureWatch(steps=Steps((0, 0, 1), steps_s) if second < 4 else None)
        posture = "upright" if second < 10 else "lying"
        slides.follow(shift.now, around, {"ann": posture}, {"ann": watch})
        slid = dict(slides.lying_out_of_bed(shift.now, around))
    assert (slides.trunks["ann"].unwatched if slid else None) == doubted
    assert (("too_long", "ann") in shift.wait(1000).alarms) == timed


@pytest.mark.parametrize(
    ("posture", "until_s", "suspected"),
    [("upright", 3, False), ("upright", 1, True), ("lying", 3, True)],
    ids=["walks on behind the door", "her last step", "a fit on the floor"],
)
def test_someone_whose_strap_walks_on_has_not_dropped(posture, until_s, suspected):
    watch = PostureWatch(steps=Steps((0, 0, 1), 10))
    body = SimpleNamespace(watch=watch, data_at=until_s, is_live=lambda _: True)
    drops, ann = DropWatch({1: Disappearance(0, 3, 3)}), SimpleNamespace(id="ann", body=body)
    drops.causes(1, ann, {"ann": posture}, Surroundings(), 4, lambda *_: False)
    assert (1 in drops.vanished) == suspected


@pytest.mark.parametrize(("back_t", "suspected"), [(10, True), (200, False)])
def test_a_drop_is_unwatched_only_if_the_other_scanner_is_still_cut_off(back_t, suspected):
    views = [
        SimpleNamespace(scanner=Scanner(device=name), has_plain_view=lambda _: True)
        for name in "ab"
    ]
    drops = DropWatch()
    for now in range(115):
        live_at = {"a": 0 if now < back_t else now, "b": min(now, 105)}
        devices = {k: SimpleNamespace(kind="scanner", live_at=t) for k, t in live_at.items()}
        if now == 100:
            drops.vanished[1] = Disappearance(now, 3, 3)
        drops.note(Surroundings(lookouts=views), SlideWatch(), devices, now)
    assert (1 in drops.vanished) == suspected


def slides_after(shift, slides, seconds, posture, steps=None):
    for _ in range(seconds):
        around = Surroundings(zones=shift.wait(1).watch)
        slides.follow(shift.now, around, {"ann": posture}, {"ann": PostureWatch(steps=steps)})
        slid = dict(slides.lying_out_of_bed(shift.now, around))
    return list(slid)


def test_her_steps_into_the_en_suite_do_not_walk_her_to_bed_with_the_carer():
    shift, slides = Shift(site=home()), SlideWatch()
    shift.put(1, 4, 3, "ann").walk(1, 4, 5.5).end(1).wait(3).put(2, 4, 3).walk(2, 4, 5.5).end(2)
    slides_after(shift, slides, 3, "upright", Steps((0, 0, 1), 4))
    shift.wait(15).put(3, 4, 4.6).walk(3, 1.4, 1)
    assert slides_after(shift, slides, 40, "lying") == ["ann"]
    assert ("too_long", "ann") in shift.wait(1000).alarms


@pytest.mark.parametrize(("steps", "slid"), [(None, ["ann"]), (Steps((0, 0, 1), 4), [])])
def test_a_carer_who_stoops_over_her_bed_hides_no_slide_in_the_en_suite(steps, slid):
    shift, slides = Shift(site=home()), SlideWatch()
    shift.put(1, 4, 3, "ann").walk(1, 4, 5.5).end(1).wait(60).put(2, 5, 1).walk(2, 0.5, 1)
    slides_after(shift, slides, 10, "upright", steps)
    assert slides_after(shift.change(2, seen=False), slides, 40, "lying") == slid


def test_a_wanderer_who_is_back_in_bed_is_not_looked_for():
    shift = Shift(site=home(at_risk=True)).put(1, 4, 3, "ann").walk(1, 4, 5.5).end(1).wait(60)
    shift.watch.stop_timers("ann")
    assert not shift.wait(60).watch.wanderers.lost


@pytest.mark.parametrize(("consents", "slid"), [(True, ["ann"]), (False, [])])
def test_an_unnamed_stay_places_nobody_who_has_refused_to_be_located(consents, slid, monkeypatch):
    shift, slides = Shift(site=home()), SlideWatch()
    shift.put(1, 0.8, 1).wait(5).walk(1, 4, 5.5).end(1)
    monkeypatch.setattr(Person, "consents_to", lambda *_: consents)
    slides_after(shift, slides, 10, "upright")
    assert slides_after(shift, slides, 40, "lying") == slid
