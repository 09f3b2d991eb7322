"""What other people's comings and goings must not do to someone who is asleep in her bed."""

from types import SimpleNamespace

import pytest

from fusion_server.ward.falls.slides import SlideWatch
from fusion_server.ward.falls.surroundings import Surroundings
from fusion_server.ward.movement import MovementWatch
from fusion_server.ward.zones.risings import RisingWatch
from identity import activity
from identity.activity import Activity, Bouts
from tests.fusion_server.ward.test_wandering import home
from tests.fusion_server.ward.test_zone_rules import Shift


@pytest.mark.parametrize(
    ("stirred_t", "by_door", "credible"), [(74, True, False), (99, True, True), (74, False, True)]
)
def test_someone_who_has_only_turned_over_does_not_come_through_a_door(
    stirred_t, by_door, credible
):
    wearer = Activity(tipped_t=72, stirred_t=stirred_t, stirs=Bouts(since=stirred_t))
    assert (activity.emerged(wearer, 100, on_bed=False, by_door=by_door) > 0) == credible


@pytest.mark.parametrize(
    ("posture", "stirred", "beats", "alarms"),
    [
        ("lying", False, True, []),
        ("upright", False, True, [("out_of_bed", "ann")]),
        ("lying", True, True, [("out_of_bed", "ann")]),
        ("lying", False, False, [("out_of_bed", "ann")]),
    ],
    ids=["her carer left", "she sits", "she moves", "a phone on the bed"],
)
def test_her_bed_is_not_empty_while_her_strap_lies_still(posture, stirred, beats, alarms):
    shift = Shift(site=home()).put(1, 0.8, 1).wait(5)
    lay_down_at = shift.now
    shift.walk(1, 7, 1).end(1).wait(15)
    ann = SimpleNamespace(
        body=SimpleNamespace(
            watch=SimpleNamespace(posture=posture), device="strap", is_live=lambda _: True
        ),
        heart=SimpleNamespace(may_be_unworn=lambda _: False, hears=lambda _: beats),
        movement=MovementWatch(),
    )
    ann.movement.spells.latest.until = shift.now - 12 if stirred else lay_down_at
    RisingWatch().note_straps(shift.now, shift.watch, {"ann": ann}, {})
    assert shift.wait(46 * 60).alarms == alarms


def lies_down(shift):
    slides = SlideWatch()
    for second in range(3):
        posture = "lying" if second else "upright"
        slides.follow(shift.wait(1).now, Surroundings(zones=shift.watch), {"ann": posture})
    return shift


def unnamed_in_her_en_suite():
    return Shift(site=home()).put(1, 0.8, 1).wait(5).walk(1, 4, 5.5).end(1).wait(100)


def test_she_is_in_bed_if_a_track_goes_down_on_it_as_her_strap_lies():
    def returns(*, down):
        shift = unnamed_in_her_en_suite().put(2, 2.5, 1).walk(2, 0.5, 1).change(2, seen=not down)
        return lies_down(shift).change(2, seen=True).walk(2, 7, 1).end(2).wait(46 * 60).alarms

    assert returns(down=True) == []
    assert returns(down=False) == [("too_long", None), ("out_of_bed", "ann")]


def test_an_unnamed_stay_in_her_en_suite_ends_when_she_is_named_only_if_it_may_be_hers():
    stranger = Shift(site=home()).put(1, 4, 3).walk(1, 4, 5.5).end(1).wait(100)
    assert stranger.put(2, 7, 3, "ann").wait(1000).alarms == [("too_long", None)]
    assert unnamed_in_her_en_suite().put(2, 7, 3, "ann").wait(1000).alarms == []


def test_a_track_that_begins_by_her_bed_may_be_hers_though_nobody_saw_her_rise():
    shift = Shift(site=home()).put(1, 1.7, 1).walk(1, 4, 5.5).end(1).wait(100)
    assert shift.put(2, 7, 3, "ann").wait(1000).alarms == []


def test_a_carer_whose_track_ends_in_a_bedroom_is_not_the_resident_she_was_once_taken_for():
    shift = Shift(site=home()).put(1, 7, 3).change(1, person="wanda", presumed="room").wait(1)
    assert shift.change(1, person=None, presumed=None).walk(1, 3, 3).end(1).alarms == []


@pytest.mark.parametrize(("up_first", "alarms"), [(True, []), (False, [("too_long", None)])])
def test_her_going_to_bed_ends_an_unnamed_stay_that_began_while_she_was_up(up_first, alarms):
    shift, slides = Shift(site=home()), SlideWatch()

    def feel(posture):
        slides.follow(shift.wait(1).now, Surroundings(zones=shift.watch), {"ann": posture})

    if up_first:
        feel("upright")
    shift.put(1, 4, 3).walk(1, 4, 5.5).end(1).wait(100)
    feel("upright")
    shift.put(2, 2.5, 1).walk(2, 0.5, 1).change(2, seen=False)
    feel("lying")
    assert shift.wait(1000).alarms == alarms
