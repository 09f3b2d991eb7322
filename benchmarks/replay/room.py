"""One simulated room with three wearers, whose five minutes repeat. One goes into VF each time."""

from domain.site import Assignment, Person, Scanner, Site
from domain.source import Source
from fusion_server.review.timeline import timeline
from simulator.ecg import HeartScript
from simulator.routes import Route
from simulator.scene import Actor, Scene

START = 1_767_000_000.0
LOOP_S = 300
ROUNDS = (
    ((2.6, 1.4), (1.2, 2.8), (2.4, 4.8), (0.8, 4.6), (1, 1)),
    ((4.6, 4.9), (6.1, 3.2), (6.0, 1.0), (4.6, 1.6), (6, 5)),
    ((3.0, 5.3), (2.7, 3.9), (4.2, 4.0), (4.0, 5.4)),
)


def scene(vf=(200.0, 230.0)):
    corners = [(0.0, 0.0), (7.0, 0.0), (7.0, 6.0), (0.0, 6.0)]
    actors = []
    for number, stops in enumerate(ROUNDS):
        route = Route(stops[-1], speed_m_s=0.7 + number / 10)
        while route.t < LOOP_S - 40:
            route.walk(*stops).wait(2 + 3 * number)
        actors.append(
            Actor(
                path=route.until(LOOP_S).path(),
                person=f"r{number}",
                motion_device=f"tag-{number}",
                ecg_device=f"ecg-{number}",
                heart=HeartScript(bpm=62 + 9 * number, vf=vf if number == 0 else None),
            )
        )
    site = Site(
        walls=tuple(zip(corners, corners[1:] + corners[:1], strict=True)),
        scanners=(Scanner(device="room", x=3.5, y=3.0),),
        people=tuple(Person(id=actor.person) for actor in actors),
        assignments=tuple(
            Assignment(device=device, person=actor.person)
            for actor in actors
            for device in (actor.motion_device, actor.ecg_device)
        ),
    )
    return Scene(site=site, actors=tuple(actors))


def inputs(room, seconds):
    return timeline([Source(lambda: room.messages(START, seconds), "own")], room.site)
