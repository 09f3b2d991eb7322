"""Whose bed, seat or room a place is, and what lies behind a door."""

import shapely
from shapely.geometry.base import BaseGeometry

from domain.site import Site, Zone, ZoneKind
from identity.places import Kind, Place
from lidar.layout import Layout

_BEDSIDE_M, _SEATSIDE_M = 0.6, 0.2
_DOORWAY_M = 0.8
_BEYOND_M = 0.5


class SitePlan:
    def __init__(self, site: Site) -> None:
        self._layout = Layout(site)
        self._zones = [(z, shapely.make_valid(shapely.Polygon(z.corners))) for z in site.zones]
        self._doors = [(complex(*a), complex(*b)) for a, b in site.doors if a != b]
        self._door_lines = [shapely.LineString([a, b]) for a, b in site.doors if a != b]
        self._owners = {zone.id: self._owners_of(zone, area, site) for zone, area in self._zones}
        rooms = [area for zone, area in self._zones if zone.kind == "room"]
        scanners = shapely.MultiPoint([(s.x, s.y) for s in site.scanners])
        self.is_covered = bool(rooms) and all(room.intersects(scanners) for room in rooms)
        self._nodes = {s.device.casefold(): complex(s.x, s.y) for s in site.scanners}
        for zone, area in reversed(self._zones):
            self._nodes |= dict.fromkeys((zone.id.casefold(), zone.name.casefold()), _middle(area))

    def place(self, at: complex, towards: complex = 0j) -> Place:
        if found := self._nearest(at, "bed", _BEDSIDE_M):
            return self._within(at, "bed", *found)
        if found := self._nearest(at, "seat", _SEATSIDE_M):
            return self._within(at, "seat", *found)
        beyond = self._beyond_door(at, towards)
        there = at if beyond is None else beyond
        if found := self._nearest(there, "bathroom", 0.0):
            return self._within(at, "bathroom", *found)
        if self._nearest(at, "exit", 0.0):
            return Place(at, "exit")
        if (found := self._nearest(there, "room", 0.0)) is None:
            return Place(at, "open" if beyond is None else "door")
        owners = self._owners[found[0].id]
        if beyond is None:
            return Place(at, "room" if owners else "open", found[0].id, owners)
        if owners:
            return self._within(at, "room", *found)
        return Place(at, "door", found[0].id)

    def wall_between(self, a: complex, b: complex) -> bool:
        return self._layout.wall_between(a, b)

    def node(self, name: str) -> complex | None:
        """A node is named after its zone or its scanner."""
        return self._nodes.get(name.casefold())

    def _within(self, at: complex, kind: Kind, zone: Zone, area: BaseGeometry) -> Place:
        return Place(at, kind, zone.id, self._owners[zone.id], _middle(area))

    def _nearest(
        self, at: complex, kind: ZoneKind, within_m: float
    ) -> tuple[Zone, BaseGeometry] | None:
        if not (zones := [each for each in self._zones if each[0].kind == kind]):
            return None
        apart_m = shapely.distance([area for _, area in zones], shapely.Point(at.real, at.imag))
        if not apart_m.min() <= within_m:
            return None
        zone, area = zones[apart_m.argmin()]
        walled_off = apart_m.min() > 0 and self.wall_between(at, _middle(area))
        return None if walled_off else (zone, area)

    def _beyond_door(self, at: complex, towards: complex) -> complex | None:
        """A point just through the doorway that a track is at, on the side that it faces."""
        if not self._doors or not towards:
            return None
        apart_m = shapely.distance(self._door_lines, shapely.Point(at.real, at.imag))
        if apart_m.min() > _DOORWAY_M:
            return None
        a, b = self._doors[apart_m.argmin()]
        across = 1j * (b - a) / abs(b - a)
        facing = (towards / abs(towards) / across).real
        if abs(facing) < 0.3:  # passing by
            return None
        return (a + b) / 2 + across * (_BEYOND_M if facing > 0 else -_BEYOND_M)

    def _owners_of(self, zone: Zone, area: BaseGeometry, site: Site) -> frozenset[str]:
        """What is assigned to nobody belongs to those who live in the room that it is in."""
        residents = [person for person in site.people if person.role == "resident"]
        if own := [p.id for p in residents if zone.id in (p.bed, p.seat, p.room)]:
            return frozenset(own)
        middle = area.representative_point()
        rooms = {z.id for z, room in self._zones if z.kind == "room" and room.contains(middle)}
        return frozenset(
            p.id for p in residents if p.room in rooms and not (zone.kind == "bed" and p.bed)
        )


def _middle(area: BaseGeometry) -> complex:
    point = area.representative_point()
    return 0j if point.is_empty else complex(point.x, point.y)
