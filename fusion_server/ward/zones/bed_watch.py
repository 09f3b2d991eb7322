"""Who gets into and out of each bed, and the rules that this breaks."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from domain.events import Presence
from domain.site import Point
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.zones.beds import Bed
from fusion_server.ward.zones.bedsides import ATTENTIVE_S
from fusion_server.ward.zones.plan import ZonePlan
from fusion_server.ward.zones.rules import (
    bed_exit_rules,
    covers_time,
    covers_zone,
    zone_cause,
)
from fusion_server.ward.zones.trails import ESCORT_LASTS_S, Stay, Trail

_ONE_NIGHT_S = 12 * 3600.0
_OFF_THE_BED_M = 0.08  # several times the jitter of someone who sits on its edge
JUST_UP_S = 600.0  # shorter than a closed alarm's time on the shelf, so one rising calls once
_WALKED_IN_M = 1.5
_BEDSIDE_M = 0.9


@dataclass(frozen=True)
class BedWatch:
    plan: ZonePlan
    beds: dict[str, Bed]
    trails: Mapping[int, Trail]

    def note_bedsides(self, trail: Trail, people: Sequence[Presence], now: float) -> None:
        for shape in self.plan.shapes.near(trail.at):
            if not shape.by_feet:
                continue
            bed, owner = (
                self.beds.setdefault(shape.zone.id, Bed()),
                self.plan.owners.get(shape.zone.id),
            )
            bed.side.tracks = {k: each for k, each in bed.side.tracks.items() if k in self.trails}
            leaves = bed.side.sleeper_leaves(trail, shape, now, occupied=bed.occupied)
            if leaves and bed.occupied and _is_counted(bed, trail, people):
                bed.walk_off(trail, now, owner, alone=self._is_alone(trail, people, now))
                trail.may_wander |= owner is not None and self.plan.people[owner].at_risk

    def note_rising(
        self, trail: Trail, left: Mapping[str, Stay], people: Sequence[Presence], now: float
    ) -> None:
        for zone, stay in (trail.stays | dict(left)).items():
            if self.plan.kind(zone) != "bed":
                continue
            bed, owner = self.beds.setdefault(zone, Bed()), self.plan.owners.get(zone)
            if _is_counted(bed, trail, people):
                continue
            if self.plan.shapes.by_id[zone].distance_m(trail.at) > _OFF_THE_BED_M:
                bed.stand(trail, stay, now, owner, alone=self._is_alone(trail, people, now))
            if owner and bed.stood_by == trail.track and trail.certain is None:
                trail.may_wander |= self.plan.people[owner].at_risk
            if zone in left:
                bed.leave(trail, stay, now, owner)

    def _is_alone(self, trail: Trail, people: Sequence[Presence], now: float) -> bool:
        """Carers wear nothing, so anyone unnamed who has walked up to them is taken for one."""
        risen = {track for bed in self.beds.values() for track in (bed.stood_by, bed.left_by)}
        for other in (other for other in people if other.track not in risen):
            helper = self.trails.get(other.track)
            if helper is None or helper is trail or helper.person:
                continue
            walked_in = math.dist(helper.origin, helper.at) > _WALKED_IN_M
            lately = now - helper.moved_at < ATTENTIVE_S
            # Legs that are lost at a bedside may walk off under the sleeper's number.
            there = other.seen or self._is_by_feet(helper.at)
            if walked_in and lately and there and self.plan.alongside(trail.at, helper.at):
                return False
        return now - trail.escorted_at > ESCORT_LASTS_S

    def _is_by_feet(self, at: Point) -> bool:
        return any(s.by_feet and s.distance_m(at) < _BEDSIDE_M for s in self.plan.shapes.near(at))

    def use_beds(self, trail: Trail, now: float) -> None:
        for zone, stay in trail.stays.items():
            if self.plan.kind(zone) == "bed":
                self.beds.setdefault(zone, Bed()).notice(
                    trail, stay, now, self.plan.owners.get(zone)
                )

    def may_have_risen(self, person: str | None, trail: Trail, stay: Stay) -> bool:
        """They had been seen to get up when this stay began, or its track began by their bed."""
        if self.plan.bedrooms.from_own_bed_m(person, trail.origin) < _WALKED_IN_M:
            return True
        beds = (bed for zone, bed in self.beds.items() if self.plan.owners.get(zone, "") == person)
        return any(bed.left_at is not None and bed.left_at < stay.since for bed in beds)

    def empty_beds(self, present: Mapping[int, Presence], now: float) -> Iterator[Cause]:
        for zone, bed in self.beds.items():
            owner, riser = self.plan.owners.get(zone), self.trails.get(bed.left_by or -1)
            if (
                bed.left_at is None
                or now - bed.left_at > _ONE_NIGHT_S
                or not self.plan.may_name(owner)
            ):
                continue
            for rule in self.plan.site.rules:
                attended_at = riser.attended_at if riser and rule.unless_escorted else -math.inf
                if (
                    rule.kind == "out_of_bed"
                    and now - max(bed.left_at, attended_at) > rule.minutes * 60
                    and covers_zone(rule, self.plan.shapes.by_id[zone].zone)
                    and covers_time(rule, self.plan.site, bed.left_at)
                    and self.plan.holds(rule, zone, owner, now)
                ):
                    at = riser.at if riser and riser.track in present else None
                    yield zone_cause(rule, zone, owner, bed.left_by, at, rule.priority)

    def bed_exits(self, people: Sequence[Presence], now: float) -> Iterator[Cause]:
        for zone, bed in self.beds.items():
            if bed.stood_at is None:
                continue
            owner, riser = self.plan.owners.get(zone), self.trails.get(bed.stood_by or -1)
            shape = self.plan.shapes.by_id[zone]
            bed.riser_at = at = riser.at if riser else bed.riser_at
            for person in self._risers(bed, owner, riser, people):
                for rule in bed_exit_rules(self.plan.site, shape.zone, self.plan.person(person)):
                    due = 0 <= now - bed.stood_at - rule.minutes * 60 < JUST_UP_S
                    alone = bed.stood_alone or not rule.unless_escorted
                    if due and alone and self.plan.holds(rule, zone, person, bed.stood_at):
                        yield zone_cause(rule, zone, person, bed.stood_by, at, rule.priority)

    def _risers(
        self, bed: Bed, owner: str | None, riser: Trail | None, people: Sequence[Presence]
    ) -> list[str | None]:
        """Who may have got out of a bed. People do sleep in the wrong one."""
        if riser and riser.certain:
            return [riser.certain]
        others = (p for p in people if p.seen and p.track != bed.stood_by and not p.presumed)
        risers: list[str | None] = []
        if not (bed.borrowed or (owner and any(other.person == owner for other in others))):
            risers.append(owner)
        if riser and riser.person not in (None, owner):
            risers.append(riser.person)
        return [person for person in risers if self.plan.may_name(person)]


def _is_counted(bed: Bed, trail: Trail, people: Sequence[Presence]) -> bool:
    """Whether only walking off shows a rising: the track may be on a visitor, or on bedding."""
    only_legs = any(each.track == trail.track and each.only_low for each in people)
    return bed.side.visited or (bed.occupied and only_legs)
