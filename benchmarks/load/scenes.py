"""A simulated ward of any size: rooms in two rows, each with a scanner and its share of people."""

import numpy as np

from domain.site import Assignment, Person, Scanner, Site, Zone
from simulator.ecg import HeartScript
from simulator.routes import Route
from simulator.scene import Actor, Scene

ROOM_M = 7.0
_PEOPLE_PER_ROOM = 4  # the rest of the wearers are out of the scanners' sight


def busy_ward(wearers: int, scanners: int, seconds: float, *, arrest_at_s: float | None = None):
    rng = np.random.default_rng(0)
    origins = [np.array([n // 2 * ROOM_M, n % 2 * ROOM_M]) for n in range(scanners)]
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * ROOM_M
    rooms = [tuple(map(tuple, (origin + square).tolist())) for origin in origins]
    site = Site(
        name="Load test",
        walls=tuple((c[k], c[(k + 1) % 4]) for c in rooms for k in range(4)),
        scanners=tuple(
            Scanner(device=f"scanner-{n}", x=float(x + ROOM_M / 2), y=float(y + ROOM_M / 2))
            for n, (x, y) in enumerate(origins)
        ),
        zones=tuple(
            Zone(id=f"room-{n}", name=f"Room {n + 1}", kind="room", corners=corners)
            for n, corners in enumerate(rooms)
        ),
        people=tuple(Person(id=f"r{n}", name=f"Resident {n + 1}") for n in range(wearers)),
        assignments=tuple(Assignment(device=f"tag-{n}", person=f"r{n}") for n in range(wearers)),
    )
    actors = []
    for n in range(wearers):
        place, room = divmod(n, scanners)
        corner = origins[room] + 0.5 + np.array(divmod(place % _PEOPLE_PER_ROOM, 2)) * 3.4
        arrest = (arrest_at_s, arrest_at_s + 30) if n == 0 and arrest_at_s else None
        actors.append(
            Actor(
                path=_wander(corner, seconds, rng),
                person=f"r{n}",
                motion_device=f"tag-{n}",
                ecg_device=f"tag-{n}",
                heart=HeartScript(bpm=rng.uniform(58, 92), vf=arrest),
                has_body=place < _PEOPLE_PER_ROOM,
            )
        )
    return Scene(site=site, actors=tuple(actors))


def _wander(corner, seconds, rng):
    """Everyone walks most of the time, which is the costly case, and ends where they began."""

    def somewhere():
        return tuple((corner + rng.uniform(0, 2.6, 2)).tolist())

    start = somewhere()
    route = Route(start, speed_m_s=rng.uniform(0.6, 0.9))
    while route.t < seconds - 14:
        route.walk(somewhere()).wait(rng.uniform(0, 1))
    return route.walk(start).until(max(seconds, route.t)).path()
