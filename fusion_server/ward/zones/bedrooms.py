"""Whose bedroom, and whose en-suite, each part of the plan is, and which bed or seat is near."""

import math
from functools import lru_cache

import shapely

from domain.site import Point, Site, ZoneKind
from domain.site_places import outline_of

_DOORWAY_M = 0.3  # zones are drawn up to a wall, give or take this
_PLACES_KEPT = 1024


class Bedrooms:
    """A bedroom is a resident's own room, or the smallest room that holds their bed."""

    def __init__(self, site: Site) -> None:
        self._outlines = {zone.id: outline_of(zone.corners) for zone in site.zones}
        self._furniture = {
            kind: [zone.id for zone in site.zones if zone.kind == kind] for kind in ("bed", "seat")
        }
        self._trees = {
            kind: shapely.STRtree([self._outlines[zone] for zone in zones])
            for kind, zones in self._furniture.items()
        }
        self._remembered = lru_cache(_PLACES_KEPT)(self._find_nearest)  # most people keep still
        rooms = [zone.id for zone in site.zones if zone.kind == "room"]
        rooms.sort(key=lambda room: self._outlines[room].area)
        self.residents: dict[str, list[str]] = {}  # by bedroom
        for person in site.people:
            around_bed = (r for r in rooms if person.bed and self._lies_in(person.bed, r))
            room = person.room if person.room in rooms else next(around_bed, None)
            if room and person.role == "resident":
                self.residents.setdefault(room, []).append(person.id)
        self.owners = {person.bed: person.id for person in site.people if person.bed}  # by bed
        for room, people in self.residents.items():
            beds = [bed for bed in self._furniture["bed"] if self._lies_in(bed, room)]
            if len(beds) == len(people) == 1 and people[0] not in self.owners.values():
                self.owners.setdefault(beds[0], people[0])
        doors = [shapely.LineString(door).centroid for door in site.doors]
        self.en_suites = {  # the bedroom of each
            zone.id: room
            for zone in site.zones
            for room in self.residents
            if zone.kind == "bathroom" and self._opens_into(zone.id, room, doors)
        }

    def room_at(self, at: Point) -> str | None:
        """The bedroom that this place belongs to, with its en-suite."""
        for zone in (*self.en_suites, *self.residents):
            if shapely.intersects_xy(self._outlines[zone], *at):
                return self.en_suites.get(zone, zone)
        return None

    def nearest(self, kind: ZoneKind, at: Point) -> tuple[str | None, float]:
        """The nearest bed or seat, and how far off it is: 0 for a place on it."""
        return self._remembered(kind, (round(at[0], 2), round(at[1], 2)))

    def from_own_bed_m(self, person: str | None, at: Point) -> float:
        """Infinite unless the nearest bed is this person's."""
        bed, distance_m = self.nearest("bed", at)
        return distance_m if person and self.owners.get(bed or "") == person else math.inf

    def _find_nearest(self, kind: ZoneKind, at: Point) -> tuple[str | None, float]:
        if not self._furniture[kind]:
            return None, math.inf
        point = shapely.Point(at)
        zone = self._furniture[kind][self._trees[kind].nearest(point)]
        return zone, float(self._outlines[zone].distance(point))

    def has_bed(self, room: str) -> bool:
        return any(self._lies_in(bed, room) for bed in self._furniture["bed"])

    def sole_user(self, bathroom: str) -> str | None:
        users = self.residents.get(self.en_suites.get(bathroom, ""), [])
        return users[0] if len(users) == 1 else None

    def is_anothers(self, room: str, person: str | None) -> bool:
        return room in self.residents and person not in self.residents[room]

    def _lies_in(self, zone: str, room: str) -> bool:
        inner = self._outlines.get(zone)
        return inner is not None and inner.intersection(self._outlines[room]).area > inner.area / 2

    def _opens_into(self, bathroom: str, room: str, doors: list[shapely.Point]) -> bool:
        sides = self._outlines[bathroom], self._outlines[room]
        return self._lies_in(bathroom, room) or any(
            all(side.distance(door) < _DOORWAY_M for side in sides) for door in doors
        )
