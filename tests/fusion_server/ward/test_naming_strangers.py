"""A resident whom no scanner sees must not lend her name, or her arrest, to a stranger."""

import numpy as np
import pytest
from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from domain.controls import Restore
from domain.events import People
from domain.inputs import Stamped
from domain.messages import Imu
from domain.site import Assignment, Person, Scanner, Site, Zone
from domain.track_controls import NameTrack
from fusion_server.ward.ward import Ward
from simulator.ecg import HeartScript
from simulator.routes import Route
from simulator.scene import Actor, Scene
from tests.support.rooms import box
from tests.support.wards import START, inputs, of, run, through_storage

SITE = Site(
    walls=box(0, 0, 8, 6),
    scanners=(Scanner(device="room", x=4, y=0.3),),
    zones=(
        Zone(id="room", name="Room", kind="room", corners=((0, 0), (8, 0), (8, 6), (0, 6))),
        Zone(id="bed", name="Bed", kind="bed", corners=((0, 4), (1, 4), (1, 6), (0, 6))),
    ),
    people=(Person(id="ann", room="room", bed="bed"),),
    assignments=(Assignment(device="ann-ecg", person="ann"),),
)


def play(start):
    """Ann wears only an ECG, and her VF begins at 10 s. Someone walks about her room."""
    ann = Actor(
        path=Route((0.5, 5)).until(40).path(),
        ecg_device="ann-ecg",
        heart=HeartScript(vf=(10, 30)),
        has_body=False,
    )
    walk = Route(start).wait(1).walk(*[(6.5, 2), (5, 4), (6, 5), (7, 3), (4, 2)] * 3)
    scene = Scene(site=SITE, actors=(ann, Actor(path=walk.path())))
    return run(inputs(scene.messages(START, 23), site=SITE))


@pytest.mark.parametrize("start", [(5, 1.5), (1.2, 4.5)], ids=["mid-room", "bedside"])
def test_her_arrest_is_not_placed_on_someone_who_walks_about_her_room(start):
    events = play(start)
    arrest = [alarm for alarm in of(Alarm, events) if alarm.kind == AlarmKind.VF]
    shown = of(People, events)
    assert [figure.person for figure in shown[-1].people] == [None]
    assert {(alarm.x, alarm.y, alarm.assumed) for alarm in arrest} == {(0.5, 5, True)}
    if start == (5, 1.5):
        assert not any(figure.person for event in shown for figure in event.people)


def test_her_arrest_comes_back_to_her_if_she_walks_on_for_some_seconds_and_then_collapses():
    walk = Route((1.2, 4.5)).wait(1).walk((5, 4), (7, 3), (4, 2), (6.5, 2), (6, 4.5)).collapse(20)
    ann = Actor(path=walk.path(), ecg_device="ann-ecg", heart=HeartScript(vf=(9, 40)))
    events = run(inputs(Scene(site=SITE, actors=(ann,)).messages(START, 23), site=SITE))
    last = [alarm for alarm in of(Alarm, events) if alarm.kind == AlarmKind.VF][-1]
    assert (last.x, last.y) == pytest.approx((6, 4.5), abs=0.5)


def with_compressions(messages, since_s):
    for at, message in messages:
        if isinstance(message, Imu) and at > START + since_s:
            t = at - START + np.arange(len(message.accel))[:, None] / message.rate
            pressed = message.accel * (1 + 0.3 * np.sin(2 * np.pi * 110 / 60 * t))
            yield Stamped(at, replace(message, accel=pressed, gyro=None))
        else:
            yield Stamped(at, replace(message, gyro=None) if isinstance(message, Imu) else message)


def test_chest_compressions_are_not_taken_for_her_steps_when_a_carer_runs_for_help():
    walk = Route((1.2, 4.5)).wait(1).walk((3, 4), (2.5, 2.5), (4, 3)).wait(1).collapse(60)
    ann = Actor(
        path=walk.path(), motion_device="ann", ecg_device="ann-ecg", heart=HeartScript(vf=(8, 60))
    )
    carer = Route((7, 1)).collapse(16).walk(*[(6.5, 2), (6, 5), (7.3, 3)] * 6)
    messages = Scene(site=SITE, actors=(ann, Actor(path=carer.path()))).messages(START, 32)
    named = Stamped(START + 5, NameTrack(track=1, person="ann"))
    fed = list(inputs(with_compressions(messages, 18), [named], site=SITE))
    ward, restarted, stop = Ward(), Ward(), START + 21
    events = run([each for each in fed if each.at < stop], ward)
    restarted.feed(stop, Restore(through_storage(ward.checkpoint())))
    assert restarted.whereabouts.arrests.by_person == ward.whereabouts.arrests.by_person != {}
    events += run([each for each in fed if each.at >= stop], restarted)
    for event in (event for event in of(People, events) if event.t > START + 15):
        assert [figure.track for figure in event.people if figure.person] == [1]
    for alarm in (alarm for alarm in of(Alarm, events) if alarm.kind == AlarmKind.VF):
        assert (alarm.x, alarm.y) == pytest.approx((4, 3), abs=0.5)
