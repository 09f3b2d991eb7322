"""Where each switch is, whose place that is, and which scanners see it."""

from collections.abc import Collection, Sequence
from functools import cached_property

import shapely

from domain.events import Presence
from domain.site import Point, Site
from domain.site_places import outline_of
from fusion_server.ward.zones.bedrooms import Bedrooms
from lidar.coverage import planned_coverage

_NEAR_M = 1.5


class SwitchPlan:
    def __init__(self, site: Site) -> None:
        self.site = site
        self.bindings = {switch.device: switch for switch in site.switches}
        self.mats = {s.zone: s.device for s in site.switches if s.kind == "bed_mat"}  # by bed
        self.zones = {zone.id: zone for zone in site.zones} if site.switches else {}
        self._outlines = {name: outline_of(zone.corners) for name, zone in self.zones.items()}
        self._bounds = {name: outline.bounds for name, outline in self._outlines.items()}
        inside = {name: outline.representative_point() for name, outline in self._outlines.items()}
        self.centres: dict[str, Point] = {
            name: (round(point.x, 2), round(point.y, 2)) for name, point in inside.items() if point
        }

    @cached_property
    def bedrooms(self) -> Bedrooms:
        return Bedrooms(self.site)

    @cached_property
    def scanners_beside(self) -> dict[str, set[str]]:
        """For each bed with a mat, those that would see someone get up from it."""
        views = {
            name: shapely.Polygon(outline).buffer(0)
            for name, outline in planned_coverage(self.site).items()
            if len(outline) >= 3
        }
        beds = {bed: self._outlines[bed] for bed in self.mats if bed in self._outlines}
        return {
            bed: {n for n, view in views.items() if view.intersection(area).area > area.area / 2}
            for bed, area in beds.items()
        }

    def near(
        self, zone: str, people: Sequence[Presence], *, seen_only: bool = True
    ) -> list[Presence]:
        """Those in the zone, or beside it and in the same bedroom or in none."""
        outline = self._outlines[zone]
        left, bottom, right, top = self._bounds[zone]
        return [
            p
            for p in people
            if left - _NEAR_M < p.x < right + _NEAR_M and bottom - _NEAR_M < p.y < top + _NEAR_M
            if (p.seen or not seen_only) and outline.distance(shapely.Point(p.x, p.y)) < _NEAR_M
            if self.bedrooms.room_at((p.x, p.y)) == self.bedrooms.room_at(self.centres[zone])
        ]

    def likely_in(self, zone: str, people: Sequence[Presence], away: Collection[str]) -> str | None:
        """The only resident who is shown there, or else the only one whose own place it is."""
        if zone not in self.centres:
            return None
        outline = self._outlines[zone]
        there = [p for p in people if shapely.intersects_xy(outline, p.x, p.y)]
        named = {p.person for p in there if p.person and self.site.is_resident(p.person)}
        if named:
            return named.pop() if len(named) == 1 else None
        room = self.bedrooms.room_at(self.centres[zone])
        owner = self.bedrooms.owners.get(zone)
        owners = [owner] if owner else self.bedrooms.residents.get(room or "", [])
        if len(owners) != 1 or owners[0] in away:
            return None
        elsewhere = any(
            p.person == owners[0] and p.seen and self.bedrooms.room_at((p.x, p.y)) != room
            for p in people
        )
        may_be_placed = self.site.person(owners[0]).consents_to("location")
        return owners[0] if may_be_placed and not elsewhere else None
