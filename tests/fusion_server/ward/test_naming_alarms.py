"""What staff say of a figure, and how it reaches alarms, places and marks."""

import dataclasses

import pytest
from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, AlarmAction, MarkTrack, SetAbsence, WardCare
from domain.events import Presence, Status
from domain.inputs import Stamped
from domain.messages import Nearby
from domain.site import Person, Scanner, Site, Zone
from domain.track_controls import NameTrack
from fusion_server.ward.alarms.book import AlarmBook
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.naming import AlarmNames
from fusion_server.ward.alarms.places import Places
from fusion_server.ward.care.care import Care
from fusion_server.ward.nearby import rough_place
from fusion_server.ward.snapshots.care import restore_care, snapshot_care
from fusion_server.ward.whereabouts import Whereabouts
from identity.beliefs import Sighting
from simulator.routes import Route
from simulator.scene import Actor, Scene
from tests.support.wards import inputs, of, raised, run, through_storage

CORNERS = ((0.0, 0.0), (7.0, 0.0), (7.0, 6.0), (0.0, 6.0))
SITE = Site(
    walls=tuple(zip(CORNERS, CORNERS[1:] + CORNERS[:1], strict=True)),
    scanners=(Scanner(device="room", x=0.3, y=0.3),),
    people=(Person(id="ann"),),
)
FALL = Cause(kind=AlarmKind.POSSIBLE_FALL, latches=True, track=1, x=1, y=1)


def stroll():
    return Route((1.5, 4.5)).wait(1).walk((2.5, 2), (5, 1.5), (4.5, 3), (2, 4), (3.5, 3))


def play(route, seconds, *controls, worn=None):
    actor = Actor(path=route.wait(seconds).path(), motion_device=worn)
    messages = Scene(site=SITE, actors=(actor,)).messages(0, seconds)
    return run(inputs(messages, [Stamped(*control) for control in controls], site=SITE))


@pytest.mark.parametrize("named_at", [5, 40])
def test_the_fall_of_someone_who_wears_nothing_has_the_name_that_staff_gave(named_at):
    events = play(stroll().collapse(), 42, (named_at, NameTrack(track=1, person="ann")))
    (fall,) = [alarm for alarm in raised(events) if alarm.track == 1]
    last = [alarm for alarm in of(Alarm, events) if alarm.id == fall.id][-1]
    assert (last.person, last.presumed, last.ended_at) == ("ann", None, None)


def test_a_name_that_staff_reject_takes_its_last_seen_place_with_it():
    events = play(stroll(), 17, (14.5, NameTrack(track=1, person=None)), worn="ann")
    places = {round(status.t): status.last_seen for status in of(Status, events)}
    assert places[13] is not None
    assert places[16] is None


def test_a_rejected_name_leaves_no_place_behind_when_the_figure_is_out_of_view():
    events = play(stroll().collapse(), 23, (20.5, NameTrack(track=1, person=None)), worn="ann")
    places = {round(status.t): status.last_seen for status in of(Status, events)}
    assert places[20] is not None
    assert places[22] is None


def test_a_name_rejected_on_an_alarm_is_barred_though_the_figure_no_longer_bore_it():
    care, whereabouts = Care(), Whereabouts()
    belief = whereabouts.pairing.know("ann")
    whereabouts.pairing.advance(0, [Sighting(1)])
    fall = dataclasses.replace(FALL, person="ann", presumed="room")
    care.tick(0, [fall], {}, whereabouts, {})
    whereabouts.act(NameTrack(track=1, person=None))
    care.tick(1, [fall], {}, whereabouts, {})
    belief.add(10.0)
    whereabouts.pairing.advance(2, [Sighting(1)])
    assert whereabouts.pairing.names == {}


def test_the_fall_of_a_figure_marked_as_a_visitor_loses_its_presumed_name():
    care, whereabouts = Care(), Whereabouts()
    fall = dataclasses.replace(FALL, person="ann", presumed="room")
    care.tick(0, [fall], {}, whereabouts, {})
    care.floor.marks.expire = lambda *_: None  # there is no scanner to keep the track alive
    care.act(MarkTrack(track=1, mark="visitor"), 1)
    care.tick(1, [fall], {}, whereabouts, {})
    assert [(a.person, a.revision, a.ended_at) for a in care.book.alarms()] == [(None, 2, None)]


@pytest.mark.parametrize("word", [MarkTrack(track=1, mark=None), NameTrack(track=1, person="ann")])
def test_a_visitor_mark_can_be_undone_and_goes_when_the_figure_is_a_resident(word):
    events = play(stroll(), 6, (4, MarkTrack(track=1, mark="visitor")), (5, word))
    assert [care.marks for care in of(WardCare, events)][-2:] == [((1, "visitor"),), ()]


@pytest.mark.parametrize(("node", "x"), [("next door", 0.5), ("far", 22), ("lounge", -3)])
def test_a_neighbours_node_does_not_draw_her_alarm_from_her_own_bed(node, x):
    def zone(name, kind, left, width):
        corners = ((left, 0), (left + width, 0), (left + width, 4), (left, 4))
        return Zone(id=name, name=name, kind=kind, corners=corners)

    rooms = [
        zone(name, "room", x, 4) for name, x in (("next door", 4), ("far", 20), ("lounge", -5))
    ]
    people = [Person(id=name, room=name) for name in ("next door", "far")]
    site = Site(
        zones=(*rooms, zone("bed", "bed", 0, 1)), people=(*people, Person(id="ann", bed="bed"))
    )
    assert rough_place(site, Nearby(device="strap", t=0, place=node), 0, None, "ann").x == x


def test_a_body_that_a_scanner_sees_with_no_track_is_not_moved_to_her_bed():
    bed = Zone(id="bed", name="Bed", kind="bed", corners=((5, 3), (6, 3), (6, 5), (5, 5)))
    site = Site(zones=(bed,), people=(Person(id="ann", bed="bed"),))
    seen = Cause(kind=FALL.kind, person="ann", presumed="room", x=1, y=1, seen_by_scanner=True)
    unseen = Places().placed(Cause(kind=AlarmKind.VF, person="ann"), site)
    assert Places().placed(seen, site) == seen
    assert (unseen.x, unseen.y, unseen.assumed) == (5.5, 4, True)


class Desk:
    def __init__(self):
        self.book, self.names, self.now = AlarmBook(), AlarmNames(), 0

    def tick(self, *causes, person=None, presumed=None, said=None):
        self.now += 1
        figure = Presence(track=1, x=1, y=1, seen=False, person=person, presumed=presumed)
        causes, _ = self.names.follow(self.book, causes, [figure], said or {}, self.now)
        self.book.reconcile(causes, self.now)
        return [(alarm.person, alarm.presumed) for alarm in self.book.alarms()]


def test_one_alarm_takes_a_presumed_name_keeps_it_when_it_fades_and_obeys_staff():
    desk = Desk()
    assert desk.tick(FALL) == [(None, None)]
    (first,) = desk.book.alarms()
    assert desk.tick(FALL, person="ann", presumed="bed") == desk.tick(FALL) == [("ann", "bed")]
    assert desk.tick(FALL, said={1: None}) == desk.tick(FALL) == [(None, None)]
    assert desk.tick(said={1: "bob"}) == [("bob", None)]
    assert desk.book.alarms()[0].id == first.id


@pytest.mark.parametrize(
    ("last", "subject"),
    [
        ({"person": "ann"}, ("ann", None)),
        ({"person": "ann", "presumed": "bed"}, ("ann", "bed")),
        ({}, ("ann", "door")),
        ({"said": {1: None}}, (None, None)),
    ],
    ids=["certain", "presumed", "faded", "rejected"],
)
def test_a_bathroom_timer_is_no_surer_of_the_name_than_the_track_that_went_in(last, subject):
    desk, overdue = Desk(), Cause(kind=AlarmKind.ZONE, rule="too_long", person="ann", track=1)
    desk.tick(**last)
    (cause,), _ = desk.names.follow(desk.book, [overdue], [], {}, now=1800)
    assert (cause.person, cause.presumed) == subject


def test_a_helper_who_takes_over_the_track_does_not_take_the_alarm():
    desk = Desk()
    desk.tick(FALL)
    assert desk.tick(person="nurse") == [(None, None)]


def test_a_name_does_not_bring_back_an_alarm_that_staff_closed():
    desk = Desk()
    desk.tick(FALL)
    desk.book.act(AlarmAction(alarm=desk.book.alarms()[0].id, action="close"), desk.now)
    assert desk.tick(FALL) == desk.tick(FALL, person="ann") == desk.tick(FALL) == []


def test_a_fall_that_was_also_felt_becomes_one_alarm_once_the_figure_is_named():
    desk, felt = Desk(), Cause(kind=FALL.kind, person="ann", wearable="strap")
    assert len(desk.tick(FALL, felt)) == 2
    assert desk.tick(FALL, felt, said={1: "ann"}) == [("ann", None)]


def test_a_restart_from_before_the_naming_leaves_one_alarm_under_the_name():
    desk = Desk()
    desk.tick(FALL)
    desk.book.adopt([replace(desk.book.alarms()[0], person="ann", revision=2)])
    desk.names = AlarmNames()
    assert desk.tick(FALL) == [("ann", None)]


def test_a_presumed_name_never_merges_a_fall_into_one_that_her_strap_felt():
    desk, felt = Desk(), Cause(kind=FALL.kind, person="ann", wearable="strap")
    desk.tick(FALL, felt)
    assert set(desk.tick(FALL, felt, person="ann", presumed="bed")) == {
        ("ann", None),
        ("ann", "bed"),
    }


@pytest.mark.parametrize("absence", ["declining", "hospital", "died"])
def test_an_absence_neither_closes_nor_excuses_an_alarm_under_a_presumed_name(absence):
    care, fall = Care(), dataclasses.replace(FALL, person="ann", presumed="room")
    care.tick(0, [fall], {}, Whereabouts(), {})
    care.act(SetAbsence(person="ann", absence=absence, since=1), 1)
    care.tick(2, [fall], {}, Whereabouts(), {})
    assert [(a.presumed, a.ended_at) for a in care.book.alarms()] == [("room", None)]


def test_a_name_that_staff_rejected_stays_off_a_bathroom_timer_after_a_restart():
    before, after = Care(), Care()
    before.names.follow(before.book, [], [], {1: None, 2: "bob"}, now=0)
    restore_care(after, through_storage(snapshot_care(before)))
    timers = [
        Cause(kind=AlarmKind.ZONE, rule="too_long", person=person, track=track)
        for track, person in ((1, "ann"), (2, "bob"))
    ]
    causes, _ = after.names.follow(after.book, timers, [], {}, now=1800)
    assert [cause.person for cause in causes] == [None, "bob"]
