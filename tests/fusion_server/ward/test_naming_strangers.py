"""A resident whom no scanner sees must not lend her name, or her arrest, to a stranger."""

import pytest

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from domain.events import People
from domain.site import Assignment, Person, Scanner, Site, Zone
from simulator.ecg import HeartScript
from simulator.routes import Route
from simulator.scene import Actor, Scene
from tests.support.rooms import box
from tests.support.wards import START, inputs, of, run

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
