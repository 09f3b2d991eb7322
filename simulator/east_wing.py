"""The demo's ward, and five minutes of life in it that repeat."""

from collections.abc import Iterator
from itertools import count, pairwise
from typing import Literal

from domain.alarms import WearerSays
from domain.inputs import Stamped
from domain.site import (
    Assignment,
    Person,
    Point,
    Resuscitation,
    Scanner,
    Segment,
    Site,
    Zone,
    ZoneKind,
)
from simulator.ecg import HeartScript
from simulator.routes import Route
from simulator.scene import Actor, Scene

LOOP_S = 300.0
ISCHEMIA_S = (28.0, 200.0)
ARREST_S = (85.0, 150.0)

_NAMES = {
    "r1": "Alice Moreno",
    "r2": "Ben Okafor",
    "r3": "Chen Mei-ling",
    "r4": "David Novak",
    "r5": "Edith Clarke",
}


def _line(*points: Point) -> tuple[Segment, ...]:
    return tuple(pairwise(points))


def _wall_with_doors(y: float, doors: tuple[tuple[float, float], ...]) -> tuple[Segment, ...]:
    edges = [0.0, *(x for door in doors for x in door), 20.0]
    return tuple(((a, y), (b, y)) for a, b in zip(edges[::2], edges[1::2], strict=True))


def _box(name: str, kind: ZoneKind, x0: float, y0: float, x1: float, y1: float) -> Zone:
    corners = ((x0, y0), (x1, y0), (x1, y1), (x0, y1))
    return Zone(id=f"{kind}-{x0:g}-{y0:g}", name=name, kind=kind, corners=corners)


def _profile(person: str) -> Person:
    x = {"r1": 0, "r3": 4.5, "r5": 9}.get(person)  # the others' rooms are off this plan
    status: Literal["for", "not_for"] = "not_for" if person == "r1" else "for"
    return Person(
        id=person,
        name=_NAMES[person],
        room=None if x is None else f"room-{x:g}-8",
        bed=None if x is None else f"bed-{x + 0.3:g}-8.3",
        resuscitation=Resuscitation(status=status, date="2026-01-15", author="Dr Example"),
    )


def wearer_pages(start: float) -> Iterator[Stamped]:
    """David has the wearer's page open, so that his arrest shows him asked and not answering."""
    return (Stamped(start + s, WearerSays(person="r4", says="listening")) for s in count(0, 10))


def site() -> Site:
    north = ((3.1, 4.2), (7.6, 8.7), (12.1, 13.2), (15.2, 17.4))
    south = ((7.6, 10.0), (14.2, 16.0))
    poses = {
        "room-1": (4.2, 11.7, 3.9),
        "room-2": (8.7, 11.7, 3.9),
        "station": (19.7, 11.7, 3.9),
        "corridor-west": (5.5, 7.75, -1.6),
        "corridor-east": (14.2, 7.75, -1.6),
        "lounge-east": (12.1, 0.3, 2.4),
        "lounge-west": (4.0, 5.7, -1.6),
        "dining": (19.7, 5.7, 3.9),
    }
    worn = [(f"{kind}-{n}", f"r{n}") for n in range(1, 5) for kind in ("tag", "ecg")]
    return Site(
        id="east-wing",
        name="East wing",
        walls=(
            *_line((20, 6.2), (20, 0), (0, 0), (0, 12), (20, 12), (20, 7.8)),
            *_wall_with_doors(8.0, north),
            *_wall_with_doors(6.0, south),
            *(((x, 8.0), (x, 12.0)) for x in (4.5, 9.0, 13.5)),
            ((12.4, 0.0), (12.4, 6.0)),
        ),
        doors=(
            *(((a, 8.0), (b, 8.0)) for a, b in north),
            *(((a, 6.0), (b, 6.0)) for a, b in south),
            ((20, 6.2), (20, 7.8)),
        ),
        scanners=tuple(
            Scanner(device=name, x=x, y=y, heading=heading, height_m=1.1)
            for name, (x, y, heading) in poses.items()
        ),
        zones=(
            _box("Room 1", "room", 0, 8, 4.5, 12),
            _box("Room 2", "room", 4.5, 8, 9, 12),
            _box("Room 3", "room", 9, 8, 13.5, 12),
            _box("Nurses' station", "room", 13.5, 8, 20, 12),
            _box("Corridor", "room", 0, 6, 20, 8),
            _box("Lounge", "room", 0, 0, 12.4, 6),
            _box("Dining room", "room", 12.4, 0, 20, 6),
            *(_box("Bed", "bed", x + 0.3, 8.3, x + 1.6, 10.4) for x in (0, 4.5, 9)),
            _box("Sofa", "seat", 0.6, 0.4, 3.8, 1.3),
            _box("Chair", "seat", 15.1, 1.9, 16.1, 2.9),
            _box("Exit", "exit", 18.6, 6.15, 19.9, 7.85),
        ),
        aeds=((11.2, 6.35),),
        people=(
            *map(_profile, _NAMES),
            Person(id="s1", name="Nurse Farah", role="staff"),
        ),
        assignments=tuple(
            Assignment(device=device, person=person)
            for device, person in (*worn, ("tag-5", "r5"), ("badge-1", "s1"))
        ),
    )


def _resident(number: int, route: Route, heart: HeartScript, temperature_c: float) -> Actor:
    return Actor(
        path=route.until(LOOP_S).path(),
        person=f"r{number}",
        motion_device=f"tag-{number}",
        ecg_device=f"ecg-{number}",
        heart=heart,
        temperature_c=temperature_c,
        clock_error_s=-3600.0 * number,
    )


def scene(seed: int = 0) -> Scene:
    alice = Route((2.4, 11.0), speed_m_s=0.65).wait(0.6)
    alice.walk((3.6, 9.8), (2.6, 8.7), (2.1, 10.2), (0.9, 11.2), (2.6, 11.3), (2.7, 9.6))
    alice.walk((3.8, 8.8), (3.5, 10.6), (2.2, 10.9), (2.6, 9.3))
    alice.walk((1.1, 9.5)).lie().until(285).walk((2.3, 9.8), (2.4, 11.0))

    ben = Route((13.6, 1.0), speed_m_s=0.7).wait(0.8)
    ben.walk((13.4, 2.6), (14.8, 3.0), (14.6, 4.4), (16.6, 3.6), (18.4, 4.0), (18.2, 2.0))
    ben.walk((16.9, 0.9), (17.2, 2.8), (15.6, 4.2), (14.0, 3.2), (14.4, 1.4))
    ben.walk((15.6, 2.4)).sit().until(285).walk((14.6, 1.2), (13.6, 1.0))

    mei = Route((5.6, 11.0), speed_m_s=0.75).wait(0.5)
    for lap in range(1, 5):
        mei.walk((7.4, 10.8), (6.8, 9.2), (8.15, 8.9), (8.15, 7.1), (5.0, 6.8), (1.6, 7.0)).wait(3)
        mei.walk((2.6, 6.5), (9.0, 6.7), (13.0, 7.0)).wait(4)
        mei.walk((11.0, 7.3), (8.15, 7.2), (8.15, 9.4), (7.0, 11.0), (5.6, 11.0)).until(75 * lap)

    david = Route((10.5, 1.6), speed_m_s=0.8).wait(0.7)
    david.walk((8.6, 1.2), (8.0, 3.0), (6.2, 2.2), (5.2, 4.0), (3.4, 3.4), (2.2, 1.0)).sit()
    david.until(68).walk((4.6, 2.0), (6.6, 1.6), (6.0, 3.6), (3.8, 3.2)).until(ARREST_S[0] + 3)
    david.collapse().until(215).walk((7.0, 2.4), (10.5, 1.6))

    nurse = Route((18.4, 10.8), speed_m_s=1.0).wait(0.6)
    nurse.walk((16.6, 11.2), (14.6, 10.6), (15.0, 9.0), (17.0, 9.8), (18.6, 9.0), (18.2, 10.6))
    nurse.walk((16.3, 9.4)).until(112)
    nurse.walk((16.3, 7.0), (11.2, 6.9)).wait(2).walk((8.8, 6.9), (8.8, 4.8), (5.0, 3.9)).until(225)
    nurse.walk((8.8, 4.8), (8.8, 7.0), (16.3, 7.0), (16.3, 9.4), (18.4, 10.8)).until(LOOP_S)

    visitor = Route((11.2, 4.8), speed_m_s=0.9).wait(1.5)
    for lap in range(1, 6):
        visitor.walk((9.8, 4.9), (9.9, 3.4), (11.4, 3.0)).wait(12)
        visitor.walk((10.4, 3.9), (11.2, 4.8)).until(60 * lap)

    on_the_table = Route((17.5, 2.4)).wait(LOOP_S).path()
    return Scene(
        site=site(),
        furniture=(((20, 6.2), (20, 7.8)),),  # the exit door, which is shut
        seed=seed,
        actors=(
            _resident(1, alice, HeartScript(bpm=58), 36.4),
            _resident(2, ben, HeartScript(bpm=96, ischemia=ISCHEMIA_S), 37.1),
            _resident(3, mei, HeartScript(bpm=81), 36.7),
            _resident(4, david, HeartScript(bpm=74, vf=ARREST_S), 36.6),
            Actor(path=nurse.path(), person="s1", motion_device="badge-1"),
            Actor(path=visitor.path()),
            Actor(path=on_the_table, motion_device="tag-5", has_body=False),
        ),
    )
