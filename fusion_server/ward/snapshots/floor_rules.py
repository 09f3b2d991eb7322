"""Who is on the floor, how long each track has been in its zones, and which beds are slept in."""

from typing import ClassVar, Literal

from msgspec import Struct

from domain.site import Point
from fusion_server.ward.alarms.falls import FallWatch
from fusion_server.ward.falls.drops import SUSPECTED_AFTER_S, Disappearance
from fusion_server.ward.falls.felt import FeltFall
from fusion_server.ward.falls.lying import Lying
from fusion_server.ward.zones.bathrooms import BathroomVisits
from fusion_server.ward.zones.beds import Bed
from fusion_server.ward.zones.bedsides import Approach, Bedside
from fusion_server.ward.zones.trails import Stay, Trail
from fusion_server.ward.zones.watch import ZoneWatch

Among = Literal["ruled", "staff", "lost wanderers"]


class FallSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    t: float
    wearable: str | None
    doubtful: bool
    late: bool
    seen_by_scanner: bool
    visited: bool
    unfelt: bool = False


class VanishedTrack(Struct, frozen=True, kw_only=True):
    track: int
    t: float
    x: float
    y: float
    suspected: bool
    vouched: bool
    visited: bool
    wait_s: float = SUSPECTED_AFTER_S
    by_room: bool = False
    paged: bool = False
    bare: bool = False
    may_sit: bool = False
    legs_only: bool = False


class SeenLying(Struct, frozen=True, kw_only=True):
    t: float
    x: float
    y: float
    scanner: str
    track: int | None
    by_room: bool
    visited: bool


class VanishedSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    tracks: list[VanishedTrack]
    dismissed: list[int]
    lying: tuple[SeenLying, ...] = ()


class StaySnapshot(Struct, frozen=True, kw_only=True):
    zone: str
    since: float
    arrived: bool
    settled: bool
    owed: bool = False
    hers: bool | None = None


class AlarmedAs(Struct, frozen=True, kw_only=True):
    rule: str
    person: str | None


class TrailSnapshot(Struct, frozen=True, kw_only=True):
    """It belongs to whoever the track was last named as."""

    VERSION: ClassVar[int] = 1

    track: int
    at: Point
    origin: Point
    spot: Point
    born_at: float
    seen_at: float
    moved_at: float
    escorted_at: float
    attended_at: float
    hidden: bool
    stays: list[StaySnapshot]
    alarmed_as: list[AlarmedAs]
    presumed: bool = False
    may_wander: bool = False
    came_out: bool = False
    followed_by: int | None = None
    among: Among = "ruled"


class ApproachSnapshot(Struct, frozen=True, kw_only=True):
    track: int
    near: bool
    seen_at: float
    found_m: float | None


class BedsideSnapshot(Struct, frozen=True, kw_only=True):
    tracks: list[ApproachSnapshot]
    visitors: int
    visited: bool
    stirred_at: float


class BedSnapshot(Struct, frozen=True, kw_only=True):
    zone: str
    occupied: bool
    left_at: float | None
    left_by: int | None
    stood_at: float | None = None
    stood_by: int | None = None
    stood_alone: bool = False
    riser_at: Point | None = None
    borrowed: bool = False
    side: BedsideSnapshot | None = None


class BedsSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    beds: list[BedSnapshot]


class VisitsSnapshot(Struct, frozen=True, kw_only=True):
    """One resident's latest visits to a bathroom."""

    VERSION: ClassVar[int] = 1

    night_s: list[float]
    day_s: list[float]


def snapshot_fall(fall: FeltFall) -> FallSnapshot:
    return FallSnapshot(
        t=fall.t,
        wearable=fall.wearable,
        doubtful=fall.doubtful,
        late=fall.late,
        seen_by_scanner=fall.seen_by_scanner,
        visited=fall.visited,
        unfelt=fall.unfelt,
    )


def restore_fall(saved: FallSnapshot) -> FeltFall:
    return FeltFall(
        t=saved.t,
        wearable=saved.wearable,
        doubtful=saved.doubtful,
        late=saved.late,
        told=True,  # a fall is told on the tick that notes it
        seen_by_scanner=saved.seen_by_scanner,
        visited=saved.visited,
        unfelt=saved.unfelt,
    )


def snapshot_vanished(falls: FallWatch) -> VanishedSnapshot:
    tracks = [
        VanishedTrack(
            track=track,
            t=spot.t,
            x=spot.x,
            y=spot.y,
            suspected=spot.suspected,
            vouched=spot.vouched,
            visited=spot.visited,
            wait_s=spot.wait_s,
            by_room=spot.by_room,
            paged=spot.paged,
            bare=spot.bare,
            may_sit=spot.may_sit,
            legs_only=spot.legs_only,
        )
        for track, spot in falls.drops.vanished.items()
    ]
    lying = tuple(
        SeenLying(
            t=each.t,
            x=each.x,
            y=each.y,
            scanner=each.scanner,
            track=each.track,
            by_room=each.by_room,
            visited=each.visited,
        )
        for each in falls.lying.found
    )
    return VanishedSnapshot(tracks=tracks, dismissed=sorted(falls.drops.dismissed), lying=lying)


def restore_vanished(falls: FallWatch, saved: VanishedSnapshot) -> None:
    falls.drops.dismissed = set(saved.dismissed)
    falls.drops.vanished = {
        s.track: Disappearance(
            s.t,
            s.x,
            s.y,
            s.suspected,
            s.vouched,
            s.visited,
            s.wait_s,
            s.by_room,
            s.paged,
            s.bare,
            s.may_sit,
            s.legs_only,
        )
        for s in saved.tracks
    }
    falls.lying.found = [
        Lying(s.t, s.x, s.y, s.scanner, s.track, s.by_room, s.visited) for s in saved.lying
    ]


def trails_of(zones: ZoneWatch) -> dict[Among, dict[int, Trail]]:
    return {"ruled": zones.trails, "staff": zones.staff, "lost wanderers": zones.wanderers.lost}


def snapshot_trail(trail: Trail, among: Among = "ruled") -> TrailSnapshot:
    return TrailSnapshot(
        track=trail.track,
        at=trail.at,
        origin=trail.origin,
        spot=trail.spot,
        born_at=trail.born_at,
        seen_at=trail.seen_at,
        moved_at=trail.moved_at,
        escorted_at=trail.escorted_at,
        attended_at=trail.attended_at,
        hidden=trail.hidden,
        presumed=trail.presumed,
        may_wander=trail.may_wander,
        came_out=trail.came_out,
        followed_by=trail.followed_by,
        among=among,
        stays=[
            StaySnapshot(
                zone=zone,
                since=stay.since,
                arrived=stay.arrived,
                settled=stay.settled,
                owed=stay.owed,
                hers=stay.hers,
            )
            for zone, stay in trail.stays.items()
        ],
        alarmed_as=[AlarmedAs(rule=rule, person=who) for rule, who in trail.alarmed_as.items()],
    )


def restore_trail(saved: TrailSnapshot, person: str | None) -> Trail:
    return Trail(
        track=saved.track,
        person=person,
        at=saved.at,
        origin=saved.origin,
        spot=saved.spot,
        born_at=saved.born_at,
        seen_at=saved.seen_at,
        moved_at=saved.moved_at,
        escorted_at=saved.escorted_at,
        attended_at=saved.attended_at,
        hidden=saved.hidden,
        presumed=saved.presumed,
        may_wander=saved.may_wander,
        came_out=saved.came_out,
        followed_by=saved.followed_by,
        stays={s.zone: Stay(s.since, s.arrived, s.settled, s.owed, s.hers) for s in saved.stays},
        alarmed_as={each.rule: each.person for each in saved.alarmed_as},
    )


def snapshot_beds(beds: dict[str, Bed]) -> BedsSnapshot:
    return BedsSnapshot(
        beds=[
            BedSnapshot(
                zone=zone,
                occupied=bed.occupied,
                left_at=bed.left_at,
                left_by=bed.left_by,
                stood_at=bed.stood_at,
                stood_by=bed.stood_by,
                stood_alone=bed.stood_alone,
                riser_at=bed.riser_at,
                borrowed=bed.borrowed,
                side=_snapshot_bedside(bed.side),
            )
            for zone, bed in beds.items()
        ]
    )


def restore_beds(saved: BedsSnapshot) -> dict[str, Bed]:
    return {
        b.zone: Bed(
            b.occupied,
            b.left_at,
            b.left_by,
            b.stood_at,
            b.stood_by,
            b.stood_alone,
            b.riser_at,
            b.borrowed,
            _restore_bedside(b.side) if b.side else Bedside(),
        )
        for b in saved.beds
    }


def _snapshot_bedside(side: Bedside) -> BedsideSnapshot:
    tracks = [
        ApproachSnapshot(track=track, near=each.near, seen_at=each.seen_at, found_m=each.found_m)
        for track, each in side.tracks.items()
    ]
    return BedsideSnapshot(
        tracks=tracks, visitors=side.visitors, visited=side.visited, stirred_at=side.stirred_at
    )


def _restore_bedside(saved: BedsideSnapshot) -> Bedside:
    tracks = {each.track: Approach(each.near, each.seen_at, each.found_m) for each in saved.tracks}
    return Bedside(tracks, saved.visitors, saved.visited, saved.stirred_at)


def snapshot_visits(visits: BathroomVisits) -> VisitsSnapshot:
    return VisitsSnapshot(night_s=list(visits.night_s), day_s=list(visits.day_s))


def restore_visits(saved: VisitsSnapshot) -> BathroomVisits:
    return BathroomVisits(saved.night_s, saved.day_s)
