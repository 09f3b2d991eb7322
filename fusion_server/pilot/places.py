"""The places that a pilot must cover, and what the plan says that its sensors will see of each."""

from dataclasses import dataclass
from typing import Literal

import shapely
from msgspec import Struct
from msgspec.structs import replace
from shapely.geometry.base import BaseGeometry

from domain.site import Site, Zone
from domain.site_places import outline_of
from domain.switches import SwitchBinding
from lidar.blind_spots import whole_floor
from lidar.coverage import planned_coverage
from lidar.fall_cover import unwatched_beds
from lidar.heaps import REACH_M

Sight = Literal["seen", "partly", "sensor", "unseen"]  # "sensor" is by a switch, and no scanner

UNDRAWN = " floor"  # what lies in no zone, as a corridor often does. No zone can have this id
WHOLE_SHARE, _SOME_SHARE = 0.9, 0.25
_LEAST_UNDRAWN_M2 = 3.0
_BODY_M = 0.6
_PLACES = ("room", "bathroom", "restricted", "exit")


@dataclass(frozen=True)
class Place:
    zone: Zone
    floor: BaseGeometry  # without the rooms and bathrooms inside it
    beds: tuple[Zone, ...]
    switches: tuple[SwitchBinding, ...]


class PlaceCover(Struct, frozen=True, kw_only=True):
    zone: Zone
    walking: Sight
    bed_exits: Sight | None  # None where there is no bed
    on_floor: Sight | None  # None at an exit
    has_call: bool


def places(site: Site) -> list[Place]:
    areas = {zone.id: outline_of(zone.corners) for zone in site.zones}
    found = []
    for zone in (zone for zone in site.zones if zone.kind in _PLACES):
        floor = areas[zone.id]
        for other in site.zones:
            smaller = areas[other.id].area < areas[zone.id].area
            if other.kind == "ignore" or (smaller and other.kind in ("room", "bathroom")):
                floor = floor.difference(areas[other.id])
        beds = [z for z in site.zones if z.kind == "bed" and floor.contains(areas[z.id].centroid)]
        own = {zone.id, *(bed.id for bed in beds)}
        switches = tuple(switch for switch in site.switches if switch.zone in own)
        if floor.area > 0:
            found.append(Place(zone, floor, tuple(beds), switches))
    return found + _undrawn(site, [areas[z.id] for z in site.zones if z.kind in _PLACES])


def _undrawn(site: Site, drawn: list[BaseGeometry]) -> list[Place]:
    rest = whole_floor(site).difference(shapely.union_all(drawn))
    rest = rest.buffer(-_BODY_M / 2).buffer(_BODY_M / 2, join_style="mitre")
    if rest.area < _LEAST_UNDRAWN_M2:
        return []
    corners = tuple((x, y) for x, y in shapely.get_coordinates(rest.envelope)[:4].tolist())
    return [Place(Zone(id=UNDRAWN, name="", kind="room", corners=corners), rest, (), ())]


def with_doors_shut(site: Site) -> Site:
    """At night they are, so a scanner is counted on only for its own room."""
    return replace(site, walls=(*site.walls, *site.doors), doors=())


def views_of(site: Site) -> dict[str, BaseGeometry]:
    outlines = planned_coverage(with_doors_shut(site))
    return {
        s.device: outline_of(outlines[s.device]).intersection(
            shapely.Point(s.x, s.y).buffer(REACH_M)
        )
        for s in site.scanners
        if len(outlines[s.device]) >= 3
    }


def cover(site: Site) -> list[PlaceCover]:
    views = views_of(site)
    by_any = shapely.union_all(list(views.values()))
    by_low = shapely.union_all([view for d, view in views.items() if site.scanner(d).is_low])
    unwatched = unwatched_beds(with_doors_shut(site))
    covers = []
    for place in places(site):
        kinds, is_exit = {switch.kind for switch in place.switches}, place.zone.kind == "exit"
        mats = {switch.zone for switch in place.switches if switch.kind == "bed_mat"}
        missed = {bed.id for bed in place.beds} & unwatched
        beds: Sight = "seen" if not missed else "sensor" if missed <= mats else "unseen"
        covers.append(
            PlaceCover(
                zone=place.zone,
                walking=_sight(place, by_any, has_sensor=is_exit and "door" in kinds),
                bed_exits=beds if place.beds else None,
                on_floor=None if is_exit else _sight(place, by_low, has_sensor="fall" in kinds),
                has_call="call" in kinds,
            )
        )
    return covers


def _sight(place: Place, seen: BaseGeometry, *, has_sensor: bool) -> Sight:
    share = place.floor.intersection(seen).area / place.floor.area
    if share >= WHOLE_SHARE:
        return "seen"
    return "sensor" if has_sensor else "partly" if share >= _SOME_SHARE else "unseen"
