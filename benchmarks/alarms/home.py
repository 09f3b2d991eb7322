"""A corridor of bedrooms, for any number of residents."""

from itertools import pairwise

from msgspec.structs import replace

from domain.site import Assignment, Person, Resuscitation, Scanner, Site, Zone

ROOM_M, DEPTH_M, CORRIDOR_M = 3.2, 4.5, 2.4
MIDDLE_Y = DEPTH_M + CORRIDOR_M / 2
_GIVEN = ("Margaret", "Wei-ting", "Abdul", "Rose", "Kenneth", "Yu-chen", "Olive", "Tomasz")
_FAMILY = ("Thompson", "Lin", "Rahman", "O'Neill", "Adeyemi", "Huang", "Kowalczyk")


def door(room):
    """Rooms count from 0, and face each other in pairs."""
    return ROOM_M * (room // 2) + ROOM_M - 0.9, DEPTH_M + CORRIDOR_M * (room % 2)


def inside(room, back_m, left_m=0.0):
    x, y = door(room)
    return x - left_m, y + (back_m if room % 2 else -back_m)


def _zone(name, kind, x0, y0, x1, y1):
    return Zone(id=name, name=name, kind=kind, corners=((x0, y0), (x1, y0), (x1, y1), (x0, y1)))


def home(residents):
    """After the bedrooms come a toilet and the nurses' station. Only the corridor is scanned."""
    names = [*(f"Room {n + 1}" for n in range(residents)), "Toilet", "Station"]
    length_m = ROOM_M * ((len(names) + 1) // 2)
    walls = [((x, DEPTH_M), (x, DEPTH_M + CORRIDOR_M)) for x in (0.0, length_m)]
    zones = [_zone("Corridor", "room", 0, DEPTH_M, length_m, DEPTH_M + CORRIDOR_M)]
    doors = []
    for room, name in enumerate(names):
        (x, y), left, back = door(room), ROOM_M * (room // 2), inside(room, DEPTH_M)[1]
        right = left + ROOM_M
        corners = [(x - 0.5, y), (left, y), (left, back), (right, back), (right, y), (x + 0.5, y)]
        walls += pairwise(corners)
        doors.append((corners[0], corners[-1]))
        zones.append(_zone(name, "room", left, min(y, back), right, max(y, back)))
        if room < residents:
            bed_x, bed_y = inside(room, 3.2, 1.5)
            bed = _zone("Bed", "bed", bed_x - 0.55, bed_y - 1, bed_x + 0.55, bed_y + 1)
            zones.append(replace(bed, id=f"bed-{room}"))
    zones.append(_zone("Exit", "exit", 0.1, DEPTH_M + 0.1, 1.0, DEPTH_M + CORRIDOR_M - 0.1))
    count = round(length_m / 17)
    people = [
        Person(
            id=f"r{n}",
            name=f"{_GIVEN[n % 8]} {_FAMILY[n % 7]}",
            room=names[n],
            resuscitation=Resuscitation(status="for", date="2026-01-12", author="Dr Shah"),
        )
        for n in range(residents)
    ]
    people.append(Person(id="carer", name="Night carer", role="staff"))
    return Site(
        name="Long wing",
        walls=tuple(walls),
        doors=tuple(doors),
        zones=tuple(zones),
        scanners=tuple(
            Scanner(device=f"corridor-{n}", x=length_m * (n + 0.5) / count, y=DEPTH_M + 0.15)
            for n in range(count)
        ),
        aeds=((length_m / 2, DEPTH_M + CORRIDOR_M - 0.3),),
        people=tuple(people),
        assignments=tuple(Assignment(device=f"tag-{p.id}", person=p.id) for p in people),
    )
