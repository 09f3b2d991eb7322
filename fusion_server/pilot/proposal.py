"""Propose where scanners, Bluetooth nodes and other sensors go, from the floor plan alone."""

import math
from collections.abc import Iterator, Sequence
from itertools import count, pairwise

import numpy as np
import shapely
from msgspec import Struct
from msgspec.structs import replace
from shapely.geometry.base import BaseGeometry

from domain.site import Point, Scanner, Segment, Site
from domain.site_places import outline_of
from domain.switches import SwitchBinding, SwitchKind
from fusion_server.pilot.places import UNDRAWN, Place, places
from lidar.geometry import Mask, Points, ranges_to
from lidar.heaps import REACH_M

HIGH_M, LOW_M = 1.0, 0.12  # one cuts someone who sits or stands, and one someone on the floor
NODE_HEIGHT_M = 2.0  # above the bodies that absorb a strap's signal
LINKS_PER_NODE, LINKS_PER_PROXY = 5, 3
_WANTED_SHARE = 0.95
_WORTH_A_SCANNER_M2 = 1.5
_OFF_THE_WALL_M, _CLEAR_OF_DOORS_M, _CLEAR_OF_FURNITURE_M = 0.15, 0.6, 0.3
_FINEST_GRID_M, _MOST_SAMPLES, _MOST_SPOTS = 0.3, 1200, 60
_NODE_SERVES_M = 5.0  # the longest USB cable


class Radio(Struct, frozen=True, kw_only=True):
    zone: str
    at: Point
    is_proxy: bool = False  # an ESPHome board, which only holds Bluetooth links


class Proposal(Struct, frozen=True, kw_only=True):
    site: Site  # with everything that is proposed
    scanners: list[tuple[str, Scanner]]  # those to add, each with its place's zone
    switches: list[SwitchBinding]  # likewise
    radios: list[Radio]  # all that the ward needs


def propose(site: Site) -> Proposal:
    """The scanners that are on the plan stay where they are, and others fill their gaps."""
    taken = {scanner.device for scanner in site.scanners} | {s.device for s in site.switches}
    names = (name for n in count(1) if (name := f"S{n}") not in taken)
    added: list[tuple[str, Scanner]] = []
    every = sorted(places(site), key=lambda place: place.zone.kind == "exit")
    for place in (place for place in every if place.zone.kind != "bathroom"):
        for height_m in (HIGH_M,) if place.zone.kind == "exit" else (HIGH_M, LOW_M):
            placed = [*site.scanners, *(scanner for _, scanner in added)]
            for spot in _spots_for(place, site, placed, height_m):
                x, y = round(spot.real, 2), round(spot.imag, 2)
                scanner = Scanner(device=next(names), x=x, y=y, height_m=height_m)
                added.append((place.zone.id, scanner))
    switches = list(_switches(every))
    proposed = replace(
        site,
        scanners=(*site.scanners, *(scanner for _, scanner in added)),
        switches=(*site.switches, *switches),
    )
    return Proposal(
        site=proposed, scanners=added, switches=switches, radios=_radios(every, proposed)
    )


def _spots_for(
    place: Place, site: Site, placed: Sequence[Scanner], height_m: float
) -> Iterator[complex]:
    """One after another, each the spot that sees most of what is still unseen."""
    is_low = height_m == LOW_M
    around = place.floor.buffer(REACH_M).envelope
    solid = [s for s in (*site.walls, *site.doors) if around.intersects(shapely.LineString(s))]
    beds = [outline_of(bed.corners) for bed in place.beds] if is_low else []
    solid += [side for bed in beds for side in _sides(bed)]
    samples, each_m2 = _samples(place.floor.difference(shapely.union_all(beds)))
    if not len(samples):
        return
    unseen = np.ones(len(samples), dtype=bool)
    for scanner in (scanner for scanner in placed if scanner.is_low == is_low):
        unseen &= ~_sees(complex(scanner.x, scanner.y), samples, solid)
    spots = _spots(place, site)
    views = [_sees(spot, samples, solid) for spot in spots]
    while views and unseen.mean() > 1 - _WANTED_SHARE:
        gains = [int((view & unseen).sum()) for view in views]
        best = int(np.argmax(gains))
        if gains[best] * each_m2 < _WORTH_A_SCANNER_M2 and gains[best] < len(samples) / 2:
            return
        unseen &= ~views[best]
        yield spots[best]


def _sides(area: BaseGeometry) -> list[Segment]:
    ring = [(x, y) for x, y in shapely.get_coordinates(area.convex_hull).tolist()]
    return list(pairwise(ring))


def _samples(floor: BaseGeometry) -> tuple[Points, float]:
    """Points that stand for the floor, and the area that each stands for."""
    if floor.is_empty:
        return np.zeros(0, dtype=complex), 0.0
    left, bottom, right, top = floor.bounds
    step_m = max(_FINEST_GRID_M, math.sqrt(floor.area / _MOST_SAMPLES))
    x, y = np.meshgrid(
        np.arange(left + step_m / 2, right, step_m), np.arange(bottom + step_m / 2, top, step_m)
    )
    return (x + 1j * y)[shapely.contains_xy(floor, x, y)], step_m**2


def _spots(place: Place, site: Site) -> list[complex]:
    """By a wall, and clear of doors, beds and seats."""
    edge = place.floor.buffer(-_OFF_THE_WALL_M, join_style="mitre").boundary
    if edge is None or edge.is_empty:
        return []
    spots = shapely.get_coordinates(shapely.segmentize(edge, max(1.0, edge.length / _MOST_SPOTS)))
    furniture = shapely.union_all(
        [outline_of(z.corners) for z in site.zones if z.kind in ("bed", "seat")]
    )
    busy = shapely.MultiLineString(site.doors).buffer(_CLEAR_OF_DOORS_M)
    free = ~shapely.intersects_xy(busy.union(furniture.buffer(_CLEAR_OF_FURNITURE_M)), *spots.T)
    by_a_wall = shapely.dwithin(shapely.MultiLineString(site.walls), shapely.points(spots), 0.5)
    chosen = next((m for m in (free & by_a_wall, free) if m.any()), np.ones(len(spots), dtype=bool))
    return [complex(x, y) for x, y in spots[chosen].tolist()]


def _sees(spot: complex, samples: Points, solid: Sequence[Segment]) -> Mask:
    away = samples - spot
    if np.abs(away).min() > REACH_M:
        return np.zeros(len(samples), dtype=bool)
    clear_m = ranges_to(solid, Scanner(device="", x=spot.real, y=spot.imag), np.angle(away), 0.02)
    return np.asarray(np.abs(away) < np.minimum(clear_m, REACH_M))


def _switches(every: Sequence[Place]) -> Iterator[SwitchBinding]:
    """A bathroom gets no scanner, so it needs a cord and a radar."""
    kinds: tuple[SwitchKind, ...] = ("call", "fall")
    for place in (place for place in every if place.zone.kind == "bathroom"):
        for kind in kinds:
            if all(switch.kind != kind for switch in place.switches):
                yield SwitchBinding(device=f"{kind} {place.zone.id}", kind=kind, zone=place.zone.id)


def _radios(every: Sequence[Place], site: Site) -> list[Radio]:
    """A node for the scanners that its cables reach, and a link for every strap at lunch."""
    radios: list[Radio] = []
    for scanner in site.scanners if every else ():
        at, point = (scanner.x, scanner.y), shapely.Point(scanner.x, scanner.y)
        zone = min(every, key=lambda place: place.floor.distance(point)).zone.id
        if all(radio.zone != zone or math.dist(at, radio.at) > _NODE_SERVES_M for radio in radios):
            radios.append(Radio(zone=zone, at=at))
    day_rooms = [p for p in every if p.zone.kind == "room" and not p.beds and p.zone.id != UNDRAWN]
    if lounge := max(day_rooms, key=lambda place: _seats_and_size(place, site), default=None):
        residents = sum(person.role == "resident" and not person.vacated for person in site.people)
        straps = max(residents, sum(len(place.beds) for place in every))
        links = LINKS_PER_NODE * sum(radio.zone == lounge.zone.id for radio in radios)
        proxies = math.ceil(max(straps - links, 0) / LINKS_PER_PROXY)
        edge = lounge.floor.convex_hull.boundary
        for number in range(proxies):
            point = edge.interpolate((number + 0.5) / proxies, normalized=True)
            at = (round(point.x, 2), round(point.y, 2))
            radios.append(Radio(zone=lounge.zone.id, at=at, is_proxy=True))
    return radios


def _seats_and_size(place: Place, site: Site) -> tuple[int, float]:
    seats = (outline_of(zone.corners).centroid for zone in site.zones if zone.kind == "seat")
    return sum(map(place.floor.contains, seats)), place.floor.area
