"""The simulated wards that load is measured on, and the JSON that their devices send."""

import dataclasses
from typing import NamedTuple

import msgspec
import numpy as np
from msgspec.structs import replace

from domain.inputs import Stamped
from domain.messages import Scan
from domain.site import Assignment, Person, Scanner, Site, Zone
from domain.wire import message_json
from simulator import home
from simulator.ecg import HeartScript
from simulator.routes import Route
from simulator.scene import Actor, Scene

ROOM_M = 7.0
_PEOPLE_PER_ROOM = 4  # the rest of the wearers are out of the scanners' sight
SCAN_POINTS = 600
SETTLED_S = 30  # by now, those who do not walk are in bed
_BLOCK_S = 0.5  # about what a Polar H10 puts in a packet


class Script(NamedTuple):
    site: Site
    lines: list[tuple[float, str, str]]  # when each is due, its device and its JSON


def bedrooms_script(seconds: float, *, beds=30, scanners=40, walking=6) -> Script:
    scene = bedrooms(seconds, beds=beds, scanners=scanners, walking=walking)
    return _script(scene.site, map(coarser, scene.messages(block_s=_BLOCK_S)), _BLOCK_S)


def busy_script(seconds: float) -> Script:
    scene = busy_ward(30, 8, seconds + 15)  # they come to rest towards its end
    return _script(scene.site, scene.messages(0, seconds), 0.2)


def home_layout(beds: int, scanners: int) -> home.Layout:
    """A scanner in each bedroom, and the rest in the lounge and along the corridor."""
    layout = home.layout(beds, seed=1)
    kinds = ("room", "corridor", "lounge") if beds < 10 else ("room", "lounge", "corridor")
    chosen = [s for kind in kinds for s in layout.site.scanners if s.device.startswith(kind)]
    return dataclasses.replace(layout, site=replace(layout.site, scanners=tuple(chosen[:scanners])))


def bedrooms(seconds: float, *, beds=30, scanners=40, walking=6) -> home.HomeScene:
    """Everyone wears a strap, and is seen on their feet at the start. Most then go to bed. The
    rest never stop walking: in the corridor, in the lounge, or in and out of their own room."""
    layout, lives = home_layout(beds, scanners), []
    for n, room in enumerate(layout.bedrooms):
        who = home.Character(
            id=f"r{n + 1}", bedroom=n, speed_m_s=0.6, strap=True, heart=HeartScript(bpm=58 + n)
        )
        turn, rest = divmod(n, beds // max(walking, 1))
        if rest or turn >= walking:
            lives.append(home.Life(layout, who, room.room.hub, seed=n).lie(room.bed))
            continue
        outside = complex(room.room.hub.real, layout.corridor.hub.imag)
        ends = (
            (room.room.hub, outside),
            (outside, outside + 8),
            (layout.lounge.hub - 1.5 + 0.3j * turn, layout.lounge.hub + 1.5),
        )[turn % 3]
        lives.append(life := home.Life(layout, who, ends[0], seed=n))
        while life.t < seconds:
            life.walk(ends[1], ends[0])
    return home.HomeScene(layout, lives, seconds)


def coarser(stamped: Stamped) -> Stamped:
    """A scan with `SCAN_POINTS` evenly spaced beams."""
    at, scan = stamped
    if not isinstance(scan, Scan):
        return stamped
    beams = np.arange(SCAN_POINTS) * len(scan.ranges) // SCAN_POINTS
    angles = np.linspace(-np.pi, np.pi, SCAN_POINTS, endpoint=False)
    return Stamped(at, Scan(device=scan.device, t=scan.t, angles=angles, ranges=scan.ranges[beams]))


def _script(site: Site, messages, block_s: float) -> Script:
    """Devices are spread evenly in time, as real ones are."""
    phase_s = {s.device: 0.1 * n / len(site.scanners) for n, s in enumerate(site.scanners)}
    worn = site.assignments
    phase_s |= {a.device: block_s * n / len(worn) for n, a in enumerate(worn)}
    lines = [(at + phase_s[m.device], m.device, _json(m)) for at, m in messages]
    return Script(site, sorted(lines, key=lambda line: line[0]))


def _json(message) -> str:
    """Every scan goes whole, as it does from a sender that is not our node."""
    if not isinstance(message, Scan):
        return message_json(message)
    fields = {"type": "scan", "device": message.device, "t": message.t}
    fields |= {"angle_min": -np.pi, "angle_step": 2 * np.pi / len(message.ranges)}
    return msgspec.json.encode(fields | {"ranges": message.ranges.tolist()}).decode()


def busy_ward(wearers: int, scanners: int, seconds: float, *, arrest_at_s: float | None = None):
    """Rooms in two rows, each with a scanner and its share of people, who carry phones."""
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
