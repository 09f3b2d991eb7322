"""The rules that a track breaks by where it is.

A presumed name brings a track under its person's rules and excuses it from none. A doubtful name
still decides whether a rule applies, except in bedrooms. Someone who appears at an exit has a few
seconds to walk on in.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from domain.alarms import Priority
from domain.events import Presence
from domain.site import Person, ZoneRule
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.zones.bathrooms import BathroomVisits
from fusion_server.ward.zones.plan import ZonePlan
from fusion_server.ward.zones.rules import (
    applies,
    covers_zone,
    is_night,
    usual_zone,
    zone_cause,
)
from fusion_server.ward.zones.trails import ESCORT_LASTS_S, Stay, Trail
from fusion_server.ward.zones.wanderers import Wanderers

_COMING_IN_S = 5.0  # someone who appears at an exit has this long to walk on in
_A_WANDERER = Person(id="", at_risk=True)


@dataclass(frozen=True)
class Breaches:
    plan: ZonePlan
    trails: Mapping[int, Trail]
    visits: dict[str, BathroomVisits]
    wanderers: Wanderers

    def causes(self, trail: Trail, presence: Presence | None, now: float) -> list[Cause]:
        name = presence.person if presence else trail.person
        causes = []
        alarmed_as: dict[str, str | None] = {}
        kinds = {self.plan.kind(zone) for zone in trail.stays}
        for rule in self.plan.site.rules:
            if not (rule.zone or rule.kind == "no_movement" or usual_zone(rule) in kinds):
                continue
            for zone in self._breaches(rule, trail, now, ended=presence is None):
                # A doubtful name decides whether a rule applies, but is never put on the alarm.
                # Carers go into every bedroom, so there only a name that is sure will do.
                names = [name] if rule.kind == "other_bedroom" else [name, trail.person or name]
                if presence and presence.presumed:  # which may be a stranger, and excuses nobody
                    names.append(None)
                    if rule.kind == "other_bedroom" and presence.presumed != "bed":
                        names = [None]
                wanders = rule.who == "at_risk" and self._may_wander(trail, rule)
                if any(self.plan.holds(rule, zone, each, now) for each in names) or (
                    wanders and applies(rule, zone, _A_WANDERER, self.plan.site, now)
                ):
                    # One episode is one alarm, even if the name comes and goes during it.
                    before = trail.alarmed_as.get(rule.kind, name)
                    alarmed_as[rule.kind] = subject = before and (name or before)
                    priority = self._priority(rule, zone, presence)
                    causes.append(zone_cause(rule, zone, subject, trail.track, trail.at, priority))
        trail.alarmed_as = alarmed_as
        return causes

    def _may_wander(self, trail: Trail, rule: ZoneRule) -> bool:
        if rule.kind == "exit" and not trail.may_wander:
            hidden = (other for other in self.trails.values() if other.hidden)
            return self.wanderers.could_be_one(
                trail, hidden, self.plan.shapes, self.plan.bedrooms, self.plan.exits
            )
        return trail.may_wander and rule.kind != "other_bedroom"

    def _priority(self, rule: ZoneRule, zone: str | None, presence: Presence | None) -> Priority:
        """Out of sight in an en-suite, the timer is all that can tell of a fall, so it pages."""
        unseen = presence is None or not presence.seen
        overdue = rule.kind == "too_long" and zone in self.plan.bedrooms.en_suites and unseen
        return "high" if overdue and not rule.zone and rule.priority == "medium" else rule.priority

    def _allowed_s(self, rule: ZoneRule, trail: Trail, zone: str, stay: Stay) -> float:
        """A resident's own time comes first, then a bathroom's own rule, then their habit."""
        allowed_s = rule.minutes * 60
        user = self.plan.user(trail, zone) if self.plan.kind(zone) == "bathroom" else None
        if user in self.plan.people and (minutes := self.plan.people[user].limits.bathroom_minutes):
            return minutes * 60
        if user in self.visits and not rule.zone:
            return self.visits[user].limit_s(
                allowed_s, at_night=is_night(self.plan.site, stay.since)
            )
        return allowed_s

    def _breaches(
        self, rule: ZoneRule, trail: Trail, now: float, *, ended: bool
    ) -> Iterator[str | None]:
        """The zones in which the trail has stayed for longer than the rule allows."""
        alone_since = trail.attended_at if rule.unless_escorted else -math.inf
        if rule.kind == "no_movement":
            in_bed = trail.is_in("bed", self.plan.shapes)
            here = rule.zone in trail.stays if rule.zone else not in_bed
            if here and not ended and now - max(trail.moved_at, alone_since) > rule.minutes * 60:
                yield rule.zone
        elif rule.kind == "other_bedroom" and ended:
            return  # all that is left of its name may be a stale guess
        elif rule.kind not in ("out_of_bed", "bed_exit"):
            for zone, stay in trail.stays.items():
                if not covers_zone(rule, self.plan.shapes.by_id[zone].zone):
                    continue
                if rule.kind == "too_long":
                    if now - max(stay.since, alone_since) > self._allowed_s(
                        rule, trail, zone, stay
                    ):
                        yield zone
                elif _has_entered(rule, trail, stay, now, ended=ended):
                    yield zone


def _has_entered(rule: ZoneRule, trail: Trail, stay: Stay, now: float, *, ended: bool) -> bool:
    if rule.unless_escorted and trail.seen_at - trail.escorted_at < ESCORT_LASTS_S:
        return False
    coming_in = rule.kind == "exit" and stay.arrived and now - stay.since < _COMING_IN_S
    return (ended or not coming_in) and now - stay.since >= rule.minutes * 60
