"""Which tests each room needs, and whether each stands, has failed or is due again."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

import msgspec
import shapely
from msgspec import Struct
from sqlalchemy import Engine

from domain.site import Site, Zone
from fusion_server.pilot.places import UNDRAWN, Place, places, views_of
from fusion_server.store.commissioning import RoomTest, latest_tests, scanners_knocked

Step = Literal["walk", "leave_bed", "floor", "exit", "switch", "strap", "phone"]
Standing = Literal["passed", "failed", "changed", "untested"]

_AT_THE_ROOM_M = 0.3
_COUNTS_SHARE = 0.05  # of a room, which a scanner must see to be one of its own


class Task(NamedTuple):
    zone: str
    step: Step
    subject: str = ""


class TaskState(Struct, frozen=True, kw_only=True):
    task: Task
    standing: Standing
    last: RoomTest | None


class RoomState(Struct, frozen=True, kw_only=True):
    zone: Zone
    layout: str
    is_scanned: bool
    has_switch: bool
    tasks: list[TaskState]

    @property
    def is_done(self) -> bool:
        return all(state.standing == "passed" for state in self.tasks)


def room_states(db: Engine, site: Site) -> list[RoomState]:
    tests, views = latest_tests(db), views_of(site)
    knocked = scanners_knocked(db, min((test.t for test in tests.values()), default=1e11))
    rooms = []
    for place in places(site):
        scanners = _scanners_of(place, views)
        layout = _layout(place, site, scanners)
        knocked_at = max((knocked.get(name, 0.0) for name in scanners), default=0.0)
        tasks = [
            TaskState(task=task, last=last, standing=_standing(last, layout, knocked_at))
            for task in _tasks(place, is_scanned=bool(scanners))
            for last in [tests.get(task)]
        ]
        rooms.append(
            RoomState(
                zone=place.zone,
                layout=layout,
                is_scanned=bool(scanners),
                has_switch=bool(place.switches),
                tasks=tasks,
            )
        )
    return rooms


def _tasks(place: Place, *, is_scanned: bool) -> Iterator[Task]:
    zone, kind = place.zone.id, place.zone.kind
    if kind in ("exit", "restricted"):
        yield Task(zone, "exit")
    elif kind != "bathroom" or is_scanned:
        yield Task(zone, "walk")
    yield from (Task(zone, "leave_bed", bed.id) for bed in place.beds)
    if kind == "room" or any(switch.kind == "fall" for switch in place.switches):
        yield Task(zone, "floor")
    yield from (Task(zone, "switch", s.device) for s in place.switches if s.kind != "fall")
    if kind != "restricted":
        yield Task(zone, "strap")
        yield Task(zone, "phone")


def _standing(last: RoomTest | None, layout: str, knocked_at: float) -> Standing:
    if last is None:
        return "untested"
    if last.layout != layout or last.t < knocked_at:
        return "changed"
    return "passed" if last.passed else "failed"


def _scanners_of(place: Place, views: Mapping[str, shapely.Geometry]) -> list[str]:
    least_m2 = _COUNTS_SHARE * place.floor.area
    return [name for name, view in views.items() if place.floor.intersection(view).area > least_m2]


def _layout(place: Place, site: Site, scanners: list[str]) -> str:
    """All that a test's result depends on. A new name for the room changes none of it."""
    around = place.floor.buffer(_AT_THE_ROOM_M)
    inside = [
        zone
        for zone in site.zones
        if zone.id == place.zone.id or place.floor.contains(shapely.Polygon(zone.corners).centroid)
    ]
    parts = (
        [(zone.kind, zone.corners) for zone in inside],
        round(place.floor.area, 1) if place.zone.id == UNDRAWN else None,
        sorted(s for s in (*site.walls, *site.doors) if around.intersects(shapely.LineString(s))),
        [
            (s.device, s.x, s.y, s.heading, s.mirrored, s.height_m)
            for s in map(site.scanner, scanners)
        ],
        [(s.device, s.kind, s.zone, s.inverted, s.topic, s.field, s.above) for s in place.switches],
    )
    return hashlib.sha256(msgspec.json.encode(parts)).hexdigest()[:16]
