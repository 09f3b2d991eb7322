"""A home's floor: bedrooms with en-suites along a corridor, a lounge, an office and an exit."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from domain.site import Scanner, Segment, Site, Zone, ZoneKind
from simulator.home.places import Bedroom, Door, Prop, Room, Spot, point, segment

Scanners = Literal["high", "low", "both", "none"]
HIGH_M, LOW_M = 1.0, 0.12
_DOOR_M = 1.0
_EN_SUITE_M = 1.9
_SEAT_PITCH_M = 1.15
_CORRIDOR_SCANNER_PITCH_M = 9.0

# From a room's own axes, along the corridor and away from it, to the plan.
_Frame = Callable[[float, float], complex]


@dataclass(frozen=True, kw_only=True)
class Layout:
    site: Site  # the plan, with nobody in it
    bedrooms: tuple[Bedroom, ...]
    corridor: Room
    lounge: Room
    office: Room
    kitchen: Room  # a restricted zone
    outside: Room  # its door is the exit
    seats: tuple[Spot, ...]  # in the lounge: one for each bed, and two more
    furniture: tuple[Prop, ...]
    nodes: dict[str, complex]  # the Bluetooth nodes, by the zone that each reports

    @property
    def rooms(self) -> list[Room]:
        """An en-suite comes before the bedroom that it is cut from."""
        private = [room for b in self.bedrooms for room in (b.en_suite, b.room)]
        return [*private, self.lounge, self.office, self.kitchen, self.corridor, self.outside]

    def room_at(self, xy: complex) -> Room:
        return next((room for room in self.rooms if room.holds(xy)), self.outside)


def layout(
    beds: int, seed: int, *, bedrooms: Scanners = "high", shared: Scanners = "high"
) -> Layout:
    """`bedrooms` and `shared` say which scanners those rooms have, and change nothing else."""
    if beds < 1:
        raise ValueError(f"a home needs at least one bed, not {beds}")
    return _Builder(seed, bedrooms, shared).build(beds)


class _Builder:
    def __init__(self, seed: int, in_bedrooms: Scanners, in_shared: Scanners) -> None:
        self._rng = np.random.default_rng([seed, 1])
        self._in_bedrooms, self._in_shared = in_bedrooms, in_shared
        self._corridor_m = self._rng.uniform(1.9, 2.4)
        self._reached_m = {"north": 0.0, "south": 0.0}
        self._walls: list[Segment] = []
        self._doors: list[Segment] = []
        self._zones: list[Zone] = []
        self._scanners: list[Scanner] = []
        self._furniture: list[Prop] = []
        self._nodes: dict[str, complex] = {}
        # Its length is not known until the rooms are placed, and nothing lies beyond its ends.
        corners = (0j, complex(math.inf, self._corridor_m))
        self._corridor = Room(id="corridor", corners=corners, hub=complex(1, self._corridor_m / 2))

    def build(self, beds: int) -> Layout:
        before_lounge = int(self._rng.integers(beds // 3, 2 * beds // 3 + 1))
        bedrooms = [self._bedroom(n + 1) for n in range(before_lounge)]
        lounge, seats = self._lounge(beds + 2)
        office = self._side_room("office", "Office", "room")
        bedrooms += [self._bedroom(n + 1) for n in range(before_lounge, beds)]
        kitchen = self._side_room("kitchen", "Kitchen", "restricted")
        corridor, outside = self._finish_corridor()
        site = Site(
            id="home",
            name="Simulated home",
            walls=tuple(self._walls),
            doors=tuple(self._doors),
            scanners=tuple(self._scanners),
            zones=tuple(self._zones),
            aeds=(point(office.hub),),
        )
        return Layout(
            site=site,
            bedrooms=tuple(bedrooms),
            corridor=corridor,
            lounge=lounge,
            office=office,
            kitchen=kitchen,
            outside=outside,
            seats=seats,
            furniture=tuple(self._furniture),
            nodes=self._nodes,
        )

    def _plot(self, width_m: float) -> _Frame:
        """Take the next stretch of the corridor's shorter side, either way round."""
        side = min(self._reached_m, key=self._reached_m.__getitem__)
        left_m, flipped = self._reached_m[side], self._rng.random() < 0.5
        self._reached_m[side] += width_m

        def at(along_m: float, in_m: float) -> complex:
            x = left_m + (width_m - along_m if flipped else along_m)
            return complex(x, self._corridor_m + in_m if side == "north" else -in_m)

        return at

    def _room(
        self, zone: str, at: _Frame, size: tuple[float, float], door_m: float, hub: complex
    ) -> Room:
        """Four walls, with a door whose hinge is `door_m` along the corridor."""
        width_m, depth_m = size
        hinge, latch = at(door_m, 0), at(door_m - _DOOR_M, 0)
        self._wall(hinge, at(width_m, 0), at(width_m, depth_m), at(0, depth_m), at(0, 0), latch)
        self._doors.append(segment(hinge, latch))
        door = Door(hinge=hinge, latch=latch, inward=at(0, 1) - at(0, 0))
        corners = (at(0, 0), at(width_m, depth_m))
        return Room(id=zone, corners=corners, hub=hub, door=door, opens_on=self._corridor)

    def _bedroom(self, number: int) -> Bedroom:
        width_m, depth_m = self._rng.uniform(4.0, 4.7), self._rng.uniform(5.3, 5.9)
        at = self._plot(width_m)
        hub = at(width_m - 1.2, 2.8)
        room = self._room(f"room-{number}", at, (width_m, depth_m), width_m - 0.25, hub)
        self._zone(room.id, f"Room {number}", "room", *room.corners)
        en_suite, toilet = self._en_suite(number, at, room)

        bed_m = depth_m - self._rng.uniform(0.55, 1.0)
        self._zone(f"bed-{number}", "Bed", "bed", at(0.05, bed_m - 0.5), at(2.1, bed_m + 0.5))
        bed = Spot(
            kind="bed",
            zone=f"bed-{number}",
            xy=at(0.85, bed_m),
            heading=cmath.phase(at(1, 0) - at(0, 0)),
            edge=at(1.15, bed_m - 0.35),
            approach=at(1.2, bed_m - 0.9),
        )
        solid = self._rng.random() < 0.3
        self._furniture.append(Prop("divan" if solid else "bed", at(1.075, bed_m), bed.heading))
        self._furniture.append(Prop("wardrobe", at(_EN_SUITE_M + 0.27, 0.7), bed.heading))
        corner = at(width_m - self._rng.uniform(0.55, 0.9), depth_m - 0.55)
        chair = self._seat(f"chair-{number}", corner, cmath.phase(hub - corner))

        mount = at(width_m - 0.08, self._rng.uniform(2.3, 3.7))
        self._mount(room.id, mount, self._in_bedrooms)
        self._nodes[room.id] = mount
        return Bedroom(room=room, en_suite=en_suite, bed=bed, chair=chair, toilet=toilet)

    def _en_suite(self, number: int, at: _Frame, bedroom: Room) -> tuple[Room, Spot]:
        side_m = _EN_SUITE_M
        hinge, latch = at(side_m - 0.1, side_m), at(side_m - 1.0, side_m)
        self._wall(at(side_m, 0), at(side_m, side_m), hinge)
        self._wall(latch, at(0, side_m))
        self._doors.append(segment(hinge, latch))
        room = Room(
            id=f"en-suite-{number}",
            corners=(at(0, 0), at(side_m, side_m)),
            hub=at(1.2, 1.0),
            door=Door(hinge=hinge, latch=latch, inward=at(0, 0) - at(0, 1)),
            opens_on=bedroom,
        )
        self._zone(room.id, f"En-suite {number}", "bathroom", *room.corners)
        xy, heading = at(0.4, 0.5), cmath.phase(at(1, 0) - at(0, 0))
        toilet = Spot(kind="seat", zone=None, xy=xy, heading=heading, edge=xy, approach=at(1, 0.6))
        return room, toilet

    def _lounge(self, seats: int) -> tuple[Room, tuple[Spot, ...]]:
        """The chairs stand round three walls."""
        on_a_side = min(seats // 4, 5)
        at_the_back = seats - 2 * on_a_side
        width_m = max(6.0, 3.0 + at_the_back * _SEAT_PITCH_M) + self._rng.uniform(0, 1)
        depth_m = max(5.0, 3.0 + on_a_side * _SEAT_PITCH_M) + self._rng.uniform(0, 0.6)
        at = self._plot(width_m)
        door_m, hub = width_m * self._rng.uniform(0.45, 0.7), at(width_m / 2, depth_m / 2 - 0.5)
        room = self._room("lounge", at, (width_m, depth_m), door_m, hub)
        self._zone(room.id, "Lounge", "room", *room.corners)
        first_m = (width_m - (at_the_back - 1) * _SEAT_PITCH_M) / 2
        places = [
            (at(first_m + n * _SEAT_PITCH_M, depth_m - 0.55), at(0, 0) - at(0, 1))
            for n in range(at_the_back)
        ]
        for in_m in 1.6 + _SEAT_PITCH_M * np.arange(on_a_side):
            places.append((at(0.55, in_m), at(1, 0) - at(0, 0)))
            places.append((at(width_m - 0.55, in_m), at(0, 0) - at(1, 0)))
        spots = tuple(
            self._seat(f"seat-{n + 1}", xy, cmath.phase(facing) + self._rng.normal(0, 0.12))
            for n, (xy, facing) in enumerate(places)
        )
        mounts = max(2, math.ceil(width_m / 6))
        for n, along_m in enumerate(np.linspace(1.4, width_m - 1.4, mounts)):
            by_the_door = door_m - _DOOR_M - 0.3 < along_m < door_m + 0.3
            xy = at(door_m - _DOOR_M - 0.4 if by_the_door else along_m, 0.08)
            self._mount(f"lounge-{n + 1}", xy, self._in_shared)
        self._nodes[room.id] = at(width_m / 2, 0.08)
        return room, spots

    def _side_room(self, zone: str, name: str, kind: ZoneKind) -> Room:
        width_m, depth_m = self._rng.uniform(3.2, 4.0), self._rng.uniform(3.6, 4.4)
        at = self._plot(width_m)
        room = self._room(zone, at, (width_m, depth_m), width_m - 0.25, at(width_m / 2, 2.2))
        self._zone(zone, name, kind, *room.corners)
        self._mount(zone, at(0.15, depth_m - 0.15), self._in_shared)
        return room

    def _finish_corridor(self) -> tuple[Room, Room]:
        length_m, width_m = max(self._reached_m.values()) + 2.0, self._corridor_m
        hinge = complex(length_m, (width_m - _DOOR_M) / 2)
        latch, far = hinge + _DOOR_M * 1j, complex(length_m, width_m)
        self._wall(0j, width_m * 1j)
        self._wall(self._reached_m["south"], length_m, hinge)
        self._wall(complex(self._reached_m["north"], width_m), far, latch)
        self._doors.append(segment(hinge, latch))
        self._zone("corridor", "Corridor", "room", 0j, far)
        self._zone("exit", "Exit", "exit", complex(length_m - 1.4, 0.1), far - (0.1 + 0.1j))
        mounts = math.ceil(length_m / _CORRIDOR_SCANNER_PITCH_M)
        doorways = [(a[0] + b[0]) / 2 for a, b in self._doors if a[1] == b[1] == 0]
        for n in range(mounts):
            x = (n + 0.5) * length_m / mounts
            while any(abs(x - doorway) < 0.9 for doorway in doorways):
                x += 0.3
            self._mount(f"corridor-{n + 1}", complex(x, 0.08), self._in_shared)
        outside = Room(
            id="outside",
            corners=(complex(length_m, -20), complex(length_m + 20, 20)),
            hub=complex(length_m + 2.5, width_m + 3),
            door=Door(hinge=hinge, latch=latch, inward=1 + 0j),
            opens_on=self._corridor,
        )
        return Room(id="corridor", corners=(0j, far), hub=far / 2), outside

    def _seat(self, zone: str, xy: complex, heading: float) -> Spot:
        self._zone(zone, "Chair", "seat", xy - (0.42 + 0.42j), xy + (0.42 + 0.42j))
        self._furniture.append(Prop("chair", xy, heading))
        approach = xy + cmath.rect(0.6, heading)
        return Spot(kind="seat", zone=zone, xy=xy, heading=heading, edge=xy, approach=approach)

    def _mount(self, name: str, xy: complex, which: Scanners) -> None:
        x, y = point(xy)
        high, low = self._rng.uniform(-math.pi, math.pi, 2).round(3).tolist()
        if which in ("high", "both"):
            self._scanners.append(
                Scanner(device=f"{name}-high", x=x, y=y, heading=high, height_m=HIGH_M)
            )
        if which in ("low", "both"):
            self._scanners.append(
                Scanner(device=f"{name}-low", x=x, y=y, heading=low, height_m=LOW_M)
            )

    def _wall(self, *corners: complex) -> None:
        self._walls += [segment(a, b) for a, b in pairwise(corners)]

    def _zone(self, zone: str, name: str, kind: ZoneKind, a: complex, b: complex) -> None:
        corners = (a, complex(b.real, a.imag), b, complex(a.real, b.imag))
        self._zones.append(Zone(id=zone, name=name, kind=kind, corners=tuple(map(point, corners))))
