"""Which falls the scanners of each room can see, from their heights and the plan's walls."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import shapely
from msgspec import Struct
from shapely.geometry.base import BaseGeometry

from domain.language import t
from domain.site import Point, Scanner, Site, Zone
from domain.site_places import outline_of
from lidar.coverage import planned_coverage
from lidar.heaps import REACH_M
from lidar.outlines import angle_between
from lidar.stances import UPRIGHT_M

SEES_SITTING_UP_M = 1.25  # the highest plane that cuts someone who sits on the edge of a bed
SEES_SEATED_M = 1.05  # and someone who has dozed off in a chair
SEES_LIMBS_M = 0.2  # and anyone who lies on the floor
_SEEN_SHARE = 0.5
_WHOLE_SHARE = 0.9
_BESIDE_M = 0.5
_SIDE_ON_RAD = math.radians(50)


class RoomCover(Struct, frozen=True, kw_only=True):
    zone: str
    name: str
    unseen: list[str]  # the falls that no scanner there can see, in words
    timed: bool = False  # a bathroom, in which a rule times each stay

    @property
    def words(self) -> str:
        if not self.unseen:
            return t("its scanners can see a fall anywhere in plain view")
        timer = t(", so each stay is timed") if self.timed else ""
        return t("no scanner can see {falls}", falls=t("; ").join(self.unseen)) + timer


def fall_cover(site: Site, views: Mapping[str, tuple[Point, ...]] | None = None) -> list[RoomCover]:
    """`views` are outlines from live scans, which know of furniture. The plan stands in for any
    that are missing."""
    seen = _Views(site, planned_coverage(site) | dict(views or {}))
    bathrooms = shapely.union_all(
        [outline_of(z.corners) for z in site.zones if z.kind == "bathroom"]
    )
    covers = []
    for zone in site.zones:
        if zone.kind == "bathroom":
            timed = any(r.kind == "too_long" and r.zone in (None, zone.id) for r in site.rules)
            unseen = _unseen(outline_of(zone.corners), site, seen)
            covers.append(RoomCover(zone=zone.id, name=zone.name, unseen=unseen, timed=timed))
        elif zone.kind in ("room", "restricted"):
            unseen = _unseen(outline_of(zone.corners).difference(bathrooms), site, seen)
            covers.append(RoomCover(zone=zone.id, name=zone.name, unseen=unseen))
    return covers


def beds_seen_by_feet(site: Site) -> set[str]:
    """Beds whose sleepers may be out of sight until they are beside them: every scanner there is
    at the height of legs, or above a small person who sits."""
    beds = [zone for zone in site.zones if zone.kind == "bed"]
    if not beds or all(map(_sees_on_bed, site.scanners)):
        return set()
    seen = _Views(site, planned_coverage(site))
    legs, trunks = seen.by(lambda scanner: True), seen.by(_sees_on_bed)
    return {bed.id for bed in beds if _share(bed, trunks) < _SEEN_SHARE <= _share(bed, legs)}


def unwatched_beds(site: Site) -> set[str]:
    seen = _Views(site, planned_coverage(site)).by(lambda scanner: True)
    return {z.id for z in site.zones if z.kind == "bed" and _share(z, seen) < _SEEN_SHARE}


def _sees_side_of(bed: Zone, scanner: Scanner) -> bool:
    """Whoever rolls out lies along the bed, and from its foot their shins may hide the rest."""
    area = outline_of(bed.corners)
    x, y = shapely.get_coordinates(shapely.oriented_envelope(area))[:3].T
    side = max(complex(x[1] - x[0], y[1] - y[0]), complex(x[2] - x[1], y[2] - y[1]), key=abs)
    sight = complex(area.centroid.x - scanner.x, area.centroid.y - scanner.y)
    return scanner.is_low and angle_between(sight, side) >= _SIDE_ON_RAD


class _Views:
    def __init__(self, site: Site, outlines: Mapping[str, tuple[Point, ...]]) -> None:
        self._areas = []
        for scanner in site.scanners:
            area = outline_of(outlines[scanner.device])
            if scanner.is_low:
                area = area.intersection(shapely.Point(scanner.x, scanner.y).buffer(REACH_M))
            self._areas.append((scanner, area))

    def by(self, wanted: Callable[[Scanner], bool]) -> BaseGeometry:
        return shapely.union_all([area for scanner, area in self._areas if wanted(scanner)])


def _unseen(floor: BaseGeometry, site: Site, seen: _Views) -> list[str]:
    if floor.area == 0:
        return []
    low = seen.by(lambda scanner: scanner.is_low)
    watched = floor.intersection(low.union(seen.by(lambda s: not _sees_legs(s)))).area / floor.area
    if watched < _SEEN_SHARE:
        knees = floor.intersection(seen.by(_sees_legs)).area / floor.area >= _SEEN_SHARE
        return [t("most falls, from knee or hip height") if knees else t("any fall")]
    unseen = []
    if watched < _WHOLE_SHARE:
        share = f"{1 - watched:.0%}"
        unseen.append(t("a fall on the {share} of its floor that is out of sight", share=share))
    beds, seats = (
        [
            z
            for z in site.zones
            if z.kind == kind and floor.intersects(outline_of(z.corners).centroid)
        ]
        for kind in ("bed", "seat")
    )

    def misses(zones: list[Zone], area: BaseGeometry) -> bool:
        beside = (outline_of(z.corners).buffer(_BESIDE_M).intersection(floor) for z in zones)
        return any(each.intersection(area).area < _SEEN_SHARE * each.area for each in beside)

    if misses(beds, low):
        unseen.append(t("rolling out of bed"))
    elif any(misses([bed], seen.by(partial(_sees_side_of, bed))) for bed in beds):
        unseen.append(t("half of the rolls out of bed, for want of a low one that faces its side"))
    elif misses(beds, seen.by(lambda s: s.is_low and (s.height_m or 0) <= SEES_LIMBS_M)):
        unseen.append(t("a slim person rolling out of bed onto their back"))
    if misses(beds, low.union(seen.by(_sees_sitting_up))):
        unseen.append(t("a fall beside the bed"))
    if misses(seats, low.union(seen.by(_sees_seated))):
        unseen.append(t("a slide from a chair"))
    return unseen


def _sees_legs(scanner: Scanner) -> bool:
    return scanner.height_m is not None and scanner.height_m < UPRIGHT_M


def _sees_sitting_up(scanner: Scanner) -> bool:
    return not _sees_legs(scanner) and (scanner.height_m or 0) <= SEES_SITTING_UP_M


def _sees_seated(scanner: Scanner) -> bool:
    return scanner.height_m is not None and UPRIGHT_M <= scanner.height_m <= SEES_SEATED_M


def _sees_on_bed(scanner: Scanner) -> bool:
    return scanner.height_m is None or _sees_seated(scanner)


def _share(zone: Zone, seen: BaseGeometry) -> float:
    area = outline_of(zone.corners)
    return float(area.intersection(seen).area / max(area.area, 1e-9))
