"""Fill the demo's commissioning report: a simulated tester goes round, and the ward is judged."""

import sys
from pathlib import Path

from msgspec.structs import replace
from sqlalchemy import Engine

from domain.site import Site
from domain.source import Source
from fusion_server.pilot.judges import judge_for, result_of
from fusion_server.pilot.places import views_of
from fusion_server.pilot.steps import RoomState, Task, room_states
from fusion_server.review.timeline import timeline
from fusion_server.runner.priority import lower_priority
from fusion_server.store.commissioning import RoomTest, save_test
from fusion_server.store.database import open_database
from fusion_server.store.sites import load_site
from fusion_server.ward.ward import Ward
from simulator import east_wing
from simulator.ecg import HeartScript
from simulator.home import Character, HomeScene, Layout, Life

_AUTHOR = "manager (simulated)"
_DAYS_AGO, _A_STEP_S = 9, 180.0
_SETTLES_S = 3.0  # for a scanner to learn its empty room


def fill(db: Engine, site: Site, now: float) -> None:
    """The demo rings no phone, so that step stays untested."""
    home, t = east_wing.scene().layout, now - _DAYS_AGO * 86_400
    for room in room_states(db, site):
        for task in (state.task for state in room.tasks if state.task.step != "phone"):
            t += _A_STEP_S
            if result := run_step(home, site, room, task, t):
                save_test(db, result)


def run_step(home: Layout, site: Site, room: RoomState, task: Task, t: float) -> RoomTest | None:
    """None for a place that the simulated home does not have."""
    if (tester := _tester(home, task)) is None:
        return None
    judge = judge_for(site, room, task, tester.who.device)
    scene, ward = HomeScene(home, [tester]), Ward()
    near = [name for name, view in views_of(site).items() if view.intersects(judge.place.floor)]
    scanners = tuple(scanner for scanner in site.scanners if scanner.device in near)
    alone = replace(site, scanners=scanners, people=(), assignments=())
    messages = scene.messages(t, devices=[tester.who.device, *near], thinned=True)
    for stamped in timeline([Source(lambda: messages, "own")], alone):
        for event in ward.feed(*stamped):
            judge.hear(event)
            if judge.passed:
                return result_of(judge, _AUTHOR, room.layout, t, stamped.at)
    return result_of(judge, _AUTHOR, room.layout, t, t + judge.ALLOWED_S)


def _tester(home: Layout, task: Task) -> Life | None:
    wears = task.step == "strap"
    who = Character(id="tester", speed_m_s=0.7, strap=wears, heart=HeartScript() if wears else None)
    room = next((room for room in home.rooms if room.id == task.zone), None)
    if room and room.door:
        start, goal = room.door.middle - room.door.inward, room.hub
    elif room:
        start, goal = home.office.hub, room.hub - 4
    elif task.zone == "exit" and home.outside.door:
        start, goal = home.corridor.hub, home.outside.door.middle - 0.6
    else:
        return None
    tester = Life(home, who, start).wait(_SETTLES_S).walk(goal)
    match task.step:
        case "leave_bed":
            bed = next(bedroom.bed for bedroom in home.bedrooms if bedroom.room is room)
            return tester.lie(bed).wait(10).walk(start)
        case "floor":
            return tester.fall(goal - 2 if room is home.corridor else start).wait(70)
        case "strap":
            return tester.wait(35)
    return tester.wait(3)


if __name__ == "__main__":
    lower_priority()
    database = open_database(Path(sys.argv[1]))
    fill(database, load_site(database)[1], float(sys.argv[2]))
