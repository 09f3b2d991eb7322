"""A site, as the zone rules ask about it."""

import math
from dataclasses import dataclass
from functools import cached_property

import shapely

from domain.site import Person, Point, Site, Zone, ZoneRule
from fusion_server.ward.zones.bathroom_doors import BathroomDoors
from fusion_server.ward.zones.bedrooms import Bedrooms
from fusion_server.ward.zones.rules import applies, covers_zone
from fusion_server.ward.zones.shapes import Shapes
from fusion_server.ward.zones.trails import Trail
from fusion_server.ward.zones.wanderers import Exits
from lidar.fall_cover import beds_seen_by_feet

_ALONGSIDE_M = 2.0


@dataclass(frozen=True)
class ZonePlan:
    site: Site

    def wall_between(self, one: Point, other: Point) -> bool:
        return bool(self._walls.intersects(shapely.LineString([one, other])))

    def alongside(self, one: Point, other: Point) -> bool:
        near = math.dist(one, other) < _ALONGSIDE_M
        return near and not self.wall_between(one, other)

    def kind(self, zone: str) -> str:
        return self.shapes.by_id[zone].zone.kind

    def person(self, person: str | None) -> Person | None:
        return None if person is None else self.people.get(person) or Person(id=person)

    def is_staff(self, person: str | None) -> bool:
        return person in self.people and self.people[person].role == "staff"

    def may_name(self, person: str | None) -> bool:
        return person not in self.people or self.people[person].consents_to("location")

    def holds(self, rule: ZoneRule, zone: str | None, person: str | None, now: float) -> bool:
        if rule.kind == "other_bedroom" and not self.bedrooms.is_anothers(zone or "", person):
            return False
        return applies(rule, zone, self.person(person), self.site, now)

    def user(self, trail: Trail, bathroom: str) -> str | None:
        return trail.person or self.bedrooms.sole_user(bathroom)

    @cached_property
    def people(self) -> dict[str, Person]:
        return {person.id: person for person in self.site.people}

    @cached_property
    def owners(self) -> dict[str, str]:
        return self.bedrooms.owners

    @cached_property
    def shapes(self) -> Shapes:
        return Shapes(filter(self._is_watched, self.site.zones), beds_seen_by_feet(self.site))

    def _is_watched(self, zone: Zone) -> bool:
        rules = [rule for rule in self.site.rules if covers_zone(rule, zone)]
        if zone.id not in self.bedrooms.residents:
            rules = [rule for rule in rules if rule.kind != "other_bedroom"]
        return zone.kind == "bed" or bool(rules)

    @cached_property
    def bedrooms(self) -> Bedrooms:
        return Bedrooms(self.site)

    @cached_property
    def doors(self) -> BathroomDoors:
        return BathroomDoors(self.shapes, self.bedrooms, self.wall_between)

    @cached_property
    def exits(self) -> Exits:
        return Exits(self.site, self.shapes)

    @cached_property
    def _walls(self) -> shapely.MultiLineString:
        return shapely.MultiLineString(self.site.walls)
