"""Bedrooms, bed exits, en-suites, and the hours of a zone."""

import math

import pytest
from msgspec.structs import replace

from domain.controls import Configure, Restore
from domain.site import USUAL_RULES, Limits, Person, Scanner, ZoneRule
from fusion_server.ward.falls.slides import SlideWatch
from fusion_server.ward.falls.surroundings import Surroundings
from fusion_server.ward.ward import Ward
from fusion_server.ward.zones.watch import ZoneWatch
from lidar.tracks import TrackView
from simulator.home import Character, HomeScene, Life, layout
from tests.fusion_server.ward.test_zone_rules import NIGHT, NOON, SITE, Shift, box, helped_in
from tests.support.wards import inputs, raised, run, through_storage
from wearables.posture import PostureWatch

ROOM = box("room", 0, 0, 5, 7)  # round the bed and the bathroom


def home(*rules, **ann):
    people = (Person(id="ann", bed="bed", **ann), *SITE.people[1:])
    return replace(SITE, zones=(*SITE.zones, ROOM), people=people, rules=(*USUAL_RULES, *rules))


def test_a_resident_at_risk_who_wears_nothing_alarms_at_the_exit_by_day():
    plan = layout(1, 3)
    who = Character(id="ann", bedroom=0, at_risk=True, speed_m_s=0.7)
    scene = HomeScene(plan, [Life(plan, who, plan.bedrooms[0].bed).wait(3).leave()])
    watched = tuple(s for s in scene.site.scanners if s.device.startswith(("room", "corridor")))
    scene.site = replace(scene.site, scanners=watched)
    alarms = raised(run(inputs(scene.messages(NOON + 8 * 3600), site=scene.site)))
    assert [(a.rule, a.person) for a in alarms if a.kind == "zone"] == [("exit", "ann")]


@pytest.mark.parametrize(
    ("person", "alarms"),
    [("wanda", [("other_bedroom", "wanda")]), ("ann", []), ("nurse", []), (None, [])],
)
def test_only_another_resident_alarms_in_a_bedroom(person, alarms):
    assert Shift(NOON, home()).put(1, 7, 3, person).walk(1, 3, 3).alarms == alarms


@pytest.mark.parametrize("person", ["ann", None])
@pytest.mark.parametrize("unnamed", [False, True])
def test_a_kitchen_set_to_the_night_is_open_by_day(person, unnamed):
    own = ZoneRule(id="own", kind="restricted", zone="restricted", hours="night", unnamed=unnamed)

    def alarms(now, *rules):
        return Shift(now, home(*rules)).put(1, 8, 3, person).walk(1, 8, 6).alarms

    assert alarms(NOON) == alarms(NIGHT, own) == [("restricted", person)]
    assert alarms(NOON, own) == []


def test_a_doors_hours_lift_no_rule_for_those_at_risk_and_a_rule_for_a_few_only_adds():
    nights = ZoneRule(id="all", kind="exit", zone="exit", hours="night")
    days = ZoneRule(id="ann", kind="exit", zone="exit", who="listed", people=("ann",), hours="day")
    assert Shift(NOON, home(nights)).put(1, 7, 1, "wanda").walk(1, 9.8, 1).current
    assert Shift(NIGHT, home(days)).put(1, 7, 1, "ann").walk(1, 9.8, 1).current


def test_a_presumed_name_excuses_nobody():
    only_unnamed = ZoneRule(id="own", kind="exit", who="listed", unnamed=True)
    shift = Shift(NOON, home(only_unnamed)).put(1, 7, 1, "ann").change(1, presumed="room")
    assert shift.walk(1, 9.8, 1).current


def test_someone_at_risk_of_falling_pages_as_she_stands_unless_a_carer_is_there():
    def stands(shift):
        return shift.put(1, 0.8, 1).wait(5).walk(1, 1.15, 1, speed=0.3).current

    older_ward = replace(home(fall_risk=True), rules=())
    assert [(c.rule, c.person, c.priority) for c in stands(Shift(site=older_ward))] == [
        ("bed_exit", "ann", "high")
    ]
    assert stands(Shift(site=home())) == []
    assert stands(Shift(site=older_ward).put(2, 4, 4).walk(2, 1.8, 1.5)) == []
    nights = ZoneRule(id="own", kind="bed_exit", who="fall_risk", hours="night")
    assert stands(Shift(NOON, home(nights, fall_risk=True))) == []


def visit(shift, minutes, *, comes_out=True):
    shift.put(1, 4, 4).walk(1, 4, 5.4).change(1, seen=False).wait(minutes * 60)
    return shift.change(1, seen=True).walk(1, 4, 4) if comes_out else shift


def test_an_en_suites_timer_is_its_residents_own_and_pages():
    own_time = home(limits=Limits(bathroom_minutes=4))
    assert visit(Shift(site=own_time), 3.5, comes_out=False).current == []
    assert [c.priority for c in visit(Shift(site=own_time), 4.5, comes_out=False).current] == [
        "high"
    ]


def test_an_en_suites_timer_shortens_to_suit_her_habit():
    shift = Shift(site=home())
    for _ in range(7):
        visit(shift, 2)
    assert shift.alarms == []
    assert visit(shift, 5.5, comes_out=False).current
    assert not visit(Shift(site=home()), 5.5, comes_out=False).current


@pytest.mark.parametrize(("at", "slid"), [((3, 3), True), ((0.5, 1), False), ((4, 6), True)])
def test_going_from_upright_to_lying_is_a_slide_where_there_is_no_bed(at, slid):
    site = replace(home(), scanners=(Scanner(device="a", height_m=1.0),))
    shift, slides, found = Shift(site=site).put(1, *at, "ann"), SlideWatch(), []
    for second in range(50):
        shift.change(1, seen=second < 10).wait(1)
        around = Surroundings(zones=shift.watch)
        slides.follow(shift.now, around, {"ann": "upright" if second < 10 else "lying"})
        found = list(slides.lying_out_of_bed(shift.now, around))
    assert found == ([("ann", at)] if slid else [])


@pytest.mark.parametrize(
    ("ends_x", "lean_deg", "slid"),
    [(3.15, 40, True), (3.15, -20, False), (2.85, 40, False)],
    ids=["slides", "dozes", "reclines"],
)
def test_sinking_forward_out_of_a_seat_while_tipping_back_is_a_slide(ends_x, lean_deg, slid):
    def leaning(degrees):
        up = (math.sin(math.radians(degrees)), 0, math.cos(math.radians(degrees)))
        return {"ann": PostureWatch(upright=(0, 0, 1), up=up)}

    zones, slides = ZoneWatch(), SlideWatch()
    zones.configure(replace(SITE, zones=(box("seat", 2.6, 2.6, 3.4, 3.4),)))
    for t, x in enumerate([3.6, *[3.0] * 12, ends_x, ends_x]):
        track = TrackView(id=1, x=x, y=3, seen=t < 14, last_seen_t=min(t, 13))
        around = Surroundings(zones=zones, tracks=[track], names={1: "ann"})
        slides.follow(t, around, {"ann": "upright"}, leaning(15 if t < 13 else lean_deg))
    assert (slides.trunks["ann"].lying_since is not None) == slid


def test_a_strap_that_is_laid_on_a_shelf_is_no_slide():
    shift, slides = Shift(site=home()).put(1, 3, 3, "ann"), SlideWatch()
    for second in range(50):
        around = Surroundings(zones=shift.change(1, seen=second < 10).wait(1).watch)
        worn = {"ann": "upright" if second < 10 else "lying"}
        slides.follow(shift.now, around, worn if second < 16 else {})
        assert list(slides.lying_out_of_bed(shift.now, around)) == []


@pytest.mark.parametrize("fall_risk", [True, False])
def test_where_no_scanner_sees_her_bed_her_strap_tells_of_her_getting_up(fall_risk):
    plan = layout(1, 3, bedrooms="none", shared="none")
    room, who = plan.bedrooms[0], Character(id="ann", bedroom=0, strap=True, speed_m_s=0.7)
    life = Life(plan, who, plan.corridor).lie(room.bed).wait(12).turn_over().wait(12).stand()
    scene = HomeScene(plan, [life.wait(1)])
    site = replace(scene.site, people=(replace(scene.site.people[0], fall_risk=fall_risk),))
    alarms = raised(run(inputs(scene.messages(NIGHT), site=site)))
    told = [(a.rule, a.person, a.priority) for a in alarms]
    assert told == ([("bed_exit", "ann", "high")] if fall_risk else [])
    assert all(-15 < a.t - NIGHT - scene.events[-1].t < 5 for a in alarms)


def rules(shift):
    return [(cause.rule, cause.person) for cause in shift.current]


def test_no_presumed_name_hides_a_bed_exit_or_a_wanderer():
    shift = Shift(site=home(fall_risk=True)).put(2, 7, 3).change(2, person="ann", presumed="room")
    shift.put(1, 0.8, 1).change(1, person="wanda", presumed="others").walk(1, 1.2, 1)
    assert ("bed_exit", "ann") in rules(shift)
    shift = Shift(NOON, home()).put(1, 7, 1, "wanda").change(1, person="ann", presumed="others")
    assert rules(shift.walk(1, 9.8, 1)) == [("exit", "ann")]


def test_a_track_from_a_wanderers_bed_alarms_by_day_though_it_breaks_and_has_no_name():
    def leaves(site):
        shift = Shift(NOON, site).put(1, 0.8, 1).walk(1, 5, 1).end(1).wait(3)
        return rules(shift.put(2, 6.5, 1).walk(2, 9.8, 1))

    assert leaves(home(at_risk=True)) == [("exit", None)]
    assert leaves(home()) == []


def test_a_track_that_has_stayed_on_a_chair_by_her_bed_is_no_carer():
    def rises_after(seconds):
        shift = Shift(site=home(fall_risk=True)).put(1, 0.8, 1).put(2, 4.5, 1).walk(2, 2, 1)
        return rules(shift.wait(seconds).walk(1, 1.15, 1, speed=0.3))

    assert rises_after(10) == []
    assert rises_after(130) == [("bed_exit", "ann")]


def test_at_ankle_height_her_carer_may_leave_under_her_track_and_she_under_the_carers():
    low = Scanner(device="low", x=4, y=1, height_m=0.12)
    shift = Shift(site=replace(home(fall_risk=True), scanners=(low,)))
    shift.put(1, 4, 3).walk(1, 1.2, 1).change(1, seen=False).wait(70)
    shift.put(2, 4, 3).walk(2, 1.4, 1.5).change(2, seen=False).wait(30)
    assert shift.change(1, seen=True).put(1, 3.6, 2).walk(1, 4, 4).end(1).wait(60).alarms == []
    assert shift.change(2, seen=True).walk(2, 2.2, 1.5).alarms == [("bed_exit", "ann")]


def test_her_bed_exit_points_to_where_she_was_last_seen_and_not_back_to_her_bed():
    shift = Shift(site=home(fall_risk=True)).put(1, 0.8, 1).wait(5).walk(1, 7, 1).end(1).wait(1)
    assert [(c.rule, c.x, c.y) for c in shift.current] == [("bed_exit", 7, 1)]


def test_she_is_alone_once_her_carer_has_gone():
    shift = Shift(site=home(fall_risk=True)).put(2, 4, 4).walk(2, 1.8, 1.5)
    assert rules(shift.put(1, 0.8, 1).walk(1, 1.15, 1).walk(1, 0.8, 1).walk(2, 7, 3)) == []
    assert rules(shift.walk(1, 2, 1)) == [("bed_exit", "ann")]


@pytest.mark.parametrize(
    ("people", "name"),
    [
        ((Person(id="ann", room="room", fall_risk=True),), None),
        ((Person(id="bob", bed="bed"), Person(id="ann", fall_risk=True)), "ann"),
    ],
)
def test_a_bed_exit_needs_no_bed_in_her_profile(people, name):
    shift = Shift(site=replace(home(), people=people, rules=())).put(1, 0.8, 1, name)
    assert rules(shift.walk(1, 2, 1)) == [("bed_exit", "ann")]


def test_a_weakly_presumed_name_may_be_a_carers_in_a_bedroom():
    shift = Shift(NOON, home()).put(1, 7, 3).change(1, person="wanda", presumed="others")
    assert shift.walk(1, 3, 3).alarms == []


def loses_her(site=None, at=(5, 3)):
    """She wears nothing, rises from her bed by day, and is lost from view."""
    shift = Shift(NOON, site or home(at_risk=True))
    return shift.put(1, 0.8, 1).walk(1, *at).change(1, seen=False).wait(100).end(1).wait(200)


@pytest.mark.parametrize("found_at", [(5.5, 3), (8, 0.3)], ids=["where she was", "far off"])
def test_a_wanderer_who_was_long_out_of_sight_still_alarms_at_the_exit(found_at):
    assert loses_her().put(2, *found_at).walk(2, 9.8, 1).alarms == [("exit", None)]
    assert loses_her(home()).put(2, *found_at).walk(2, 9.8, 1).alarms == []


def test_while_a_wanderer_is_out_of_sight_those_who_cannot_be_her_may_leave():
    came_in = loses_her().put(2, 9.6, 1).walk(2, 7, 1).wait(10)
    named = loses_her().put(2, 8, 0.3, "bob")
    in_view_all_along = Shift(NOON, home(at_risk=True)).put(2, 8, 0.3).wait(5)
    in_view_all_along.put(1, 0.8, 1).walk(1, 5, 3).end(1).wait(60)
    for shift in (came_in, named, in_view_all_along):
        assert shift.walk(2, 9.8, 1).alarms == []


def test_someone_first_seen_beyond_the_exit_is_arriving_and_is_not_the_lost_wanderer():
    assert loses_her().put(2, 10.8, 1).walk(2, 7, 1).wait(10).walk(2, 11, 1).alarms == []
    assert loses_her().put(2, 8.2, 1).walk(2, 11, 1).alarms == [("exit", None)]


def test_a_wanderer_who_was_seen_to_leave_is_not_looked_for_indoors():
    gone = loses_her(at=(11, 1))
    assert gone.alarms == [("exit", None)]
    assert gone.put(2, 8, 0.3).walk(2, 9.8, 1).current == []
    assert gone.end(2).put(3, 11, 1).walk(3, 9.5, 1).wait(10).current == []


def test_strangers_may_leave_once_a_wanderer_is_found_or_while_she_sits():
    seated = home(at_risk=True)
    seated = replace(seated, zones=(*seated.zones, box("seat", 4.6, 2.6, 5.4, 3.4)))
    named_again = loses_her().put(3, 1, 4, "ann").put(4, 6.5, 4, "wanda")
    for shift in (loses_her().put(3, 5.5, 3), named_again, loses_her(seated)):
        assert shift.put(2, 8, 0.3).walk(2, 9.8, 1).alarms == []
    assert loses_her(seated).put(2, 5, 2.5).walk(2, 9.8, 1).alarms == [("exit", None)]


def test_a_carer_who_appears_where_a_wanderer_was_lost_has_not_found_her():
    shift = loses_her().put(2, 5.5, 3).wait(40).change(2, person="nurse").wait(1)
    assert shift.put(3, 8, 0.3).walk(3, 9.8, 1).alarms == [("exit", None)]


def test_a_wanderer_who_leaves_a_bathroom_ahead_of_her_carer_is_not_lost():
    shift = Shift(NOON, home(at_risk=True)).put(1, 0.8, 1).walk(1, 4, 2).put(2, 4.6, 2, "nurse")
    shift.walk([1, 2], 4, 5.5).end(1).end(2).wait(60)
    shift.put(3, 4, 4.8).walk(3, 4, 2).put(4, 4, 4.8, "nurse").walk(4, 2, 3).wait(60)
    assert shift.put(5, 8, 0.3).walk(5, 9.8, 1).alarms == []
    assert shift.end(5).walk(3, 9.8, 1).alarms == [("exit", None)]


def test_a_restart_keeps_a_lost_wanderer_and_a_carer_in_a_bathroom():
    def restarted(shift):
        before, after = Ward(), Ward()
        before.feed(shift.now, Configure(shift.watch.site))
        before.care.floor.zones = shift.watch
        after.feed(shift.now, Restore(through_storage(before.checkpoint())))
        shift.watch = after.care.floor.zones
        return shift

    assert restarted(loses_her()).put(2, 8, 0.3).walk(2, 9.8, 1).alarms == [("exit", None)]
    alone = restarted(helped_in()).put(3, 4, 4.8).walk(3, 4, 2).end(3)
    assert alone.wait(1000).alarms == [("too_long", None)]
