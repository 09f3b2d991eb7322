"""Getting out of bed with no track to show it: feet that reach the floor, or a strap that rises."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.site import Point, Zone
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.devices import Device
from fusion_server.ward.falls.postures import Postures, postures_of
from fusion_server.ward.wearers import Wearer
from fusion_server.ward.zones.bed_watch import JUST_UP_S
from fusion_server.ward.zones.bedsides import ATTENTIVE_S, NEAR_M
from fusion_server.ward.zones.rules import applies, bed_exit_rules
from fusion_server.ward.zones.watch import ZoneWatch
from lidar.fall_cover import unwatched_beds
from lidar.outlines import Feet
from lidar.tracks import TrackView

_FEET_M = 0.7  # from the bed
_FEET_STAY_S = 1.5  # a cat that jumps down walks on
_WALKED_UP_S, _WALKED_UP_M = 6.0, 1.3
_TRACKED_BY_S = 30.0  # from when the feet have gone
_LAY_S, _UPRIGHT_S = 20.0, 2.0
_SILENT_S = 5.0
_LIES_ON_S = 15.0


@dataclass
class SittingUp:
    """When a trunk that had been lying became upright."""

    lying_since: float | None = None
    upright_since: float | None = None

    def has_risen(self, now: float, posture: str | None) -> bool:
        """True once for each rising."""
        if posture == "upright" and self.lying_since is not None:
            self.upright_since = now if self.upright_since is None else self.upright_since
            if now - self.upright_since >= _UPRIGHT_S:
                lay_s = self.upright_since - self.lying_since
                self.lying_since = self.upright_since = None
                return lay_s >= _LAY_S
        elif posture not in (None, "upright"):
            self.lying_since = now if self.lying_since is None else self.lying_since
            self.upright_since = None
        return False


@dataclass
class Rising:
    t: float
    until: float
    bed: str | None
    at: Point | None = None
    wearable: str | None = None


@dataclass
class RisingWatch:
    risings: dict[str, Rising] = field(default_factory=dict)  # by person
    trunks: dict[str, SittingUp] = field(default_factory=dict)
    feet_since: dict[str, float] = field(default_factory=dict)  # by bed
    visited_at: dict[str, float] = field(default_factory=dict)  # when a track was last by each bed

    def note_feet(
        self, now: float, zones: ZoneWatch, feet: Sequence[Feet], tracks: Sequence[TrackView]
    ) -> None:
        """Feet by a bed are its sleeper's, unless someone has walked up to it."""
        for track in tracks:
            trail = zones.trails.get(track.id)
            if track.seen and (trail is None or now - trail.moved_at < ATTENTIVE_S):
                bed, distance_m = zones.bedrooms.nearest("bed", (track.x, track.y))
                left_behind = trail is not None and distance_m < NEAR_M and _all_gone(zones, bed)
                if bed and distance_m < _WALKED_UP_M and not left_behind:
                    self.visited_at[bed] = now
        before, self.feet_since = self.feet_since, {}
        for place, since in feet:
            at = (round(place.real, 2), round(place.imag, 2))
            bed, distance_m = zones.bedrooms.nearest("bed", at)
            owner = zones.bedrooms.owners.get(bed or "")
            if bed is None or owner is None or distance_m > _FEET_M:
                continue
            self.feet_since[bed] = before.get(bed, now)
            if now - self.feet_since[bed] < _FEET_STAY_S:
                continue
            if owner in self.risings:
                self.risings[owner].until = max(self.risings[owner].until, now + _TRACKED_BY_S)
            elif self.visited_at.get(bed, -math.inf) < since - _WALKED_UP_S:
                self.risings[owner] = Rising(now, now + _TRACKED_BY_S, bed, at)

    def note_straps(
        self,
        now: float,
        zones: ZoneWatch,
        wearers: Mapping[str, Wearer],
        devices: Mapping[str, Device],
    ) -> None:
        """A strap cannot tell sitting up from standing, or who is there, so scanners go first."""
        postures = postures_of(wearers, now)
        _keep_sleepers_in_bed(now, zones, wearers, postures)
        self.trunks = {person: self.trunks.get(person) or SittingUp() for person in postures}
        for person, trunk in self.trunks.items():
            body = wearers[person].body
            if trunk.has_risen(now, postures[person]):
                bed = next((b for b, who in zones.bedrooms.owners.items() if who == person), None)
                who = zones.site.person(person)
                rules = bed_exit_rules(zones.site, _zone(zones, bed), who)
                if not any(applies(rule, bed, who, zones.site, now) for rule in rules):
                    continue
                if bed is None or bed in _unseen_beds(now, zones, devices):
                    self.risings[person] = Rising(now, now + JUST_UP_S, bed, wearable=body.device)
            elif person in self.risings and self.risings[person].wearable:
                lying_since = trunk.lying_since
                if lying_since is not None and now - lying_since >= _LAY_S:
                    del self.risings[person]

    def causes(
        self, now: float, zones: ZoneWatch, left_out: Collection[str | None]
    ) -> Iterator[Cause]:
        """`left_out` are those who are away, or whose track has raised it."""
        self.risings = {person: each for person, each in self.risings.items() if now < each.until}
        for person, rising in self.risings.items():
            who = zones.site.person(person)
            if person in left_out or not who.consents_to("location"):
                continue
            for rule in bed_exit_rules(zones.site, _zone(zones, rising.bed), who):
                due = now - rising.t >= rule.minutes * 60
                if due and applies(rule, rising.bed, who, zones.site, rising.t):
                    x, y = rising.at or (None, None)
                    yield Cause(
                        kind=AlarmKind.ZONE,
                        priority=rule.priority,
                        latches=False,
                        person=person,
                        wearable=rising.wearable,
                        zone=rising.bed,
                        rule=rule.kind,
                        x=x,
                        y=y,
                    )


def _keep_sleepers_in_bed(
    now: float, zones: ZoneWatch, wearers: Mapping[str, Wearer], postures: Postures
) -> None:
    """A carer may leave under the sleeper's track, and then her strap lies still."""
    for zone, bed in zones.beds.items():
        owner = zones.bedrooms.owners.get(zone, "")
        if bed.left_at is None or postures.get(owner) in (None, "upright"):
            continue
        wearer = wearers[owner]
        worn = wearer.heart.hears(wearer.body.device or "")  # and is no phone left on the bed
        lay_still = wearer.movement.spells.latest.until < bed.left_at
        if worn and lay_still and _LIES_ON_S < now - bed.left_at < 2 * _LIES_ON_S:
            bed.occupied = True
            bed.left_at = bed.left_by = bed.stood_at = bed.stood_by = None


def _all_gone(zones: ZoneWatch, zone: str | None) -> bool:
    """Its sleeper is in it, and as many have left its side as came."""
    bed = zones.beds.get(zone or "")
    return bed is not None and bed.occupied and bed.side.visited and not bed.side.visitors


def _zone(zones: ZoneWatch, bed: str | None) -> Zone | None:
    return next((zone for zone in zones.site.zones if zone.id == bed), None)


def _unseen_beds(now: float, zones: ZoneWatch, devices: Mapping[str, Device]) -> set[str]:
    live = {name for name, device in devices.items() if now - device.live_at < _SILENT_S}
    scanners = tuple(scanner for scanner in zones.site.scanners if scanner.device in live)
    on_mats = {switch.zone for switch in zones.site.switches if switch.kind == "bed_mat"}
    return unwatched_beds(replace(zones.site, scanners=scanners)) - on_mats
