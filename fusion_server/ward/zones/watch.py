"""Hold the ward's tracks to its zone rules."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import shapely

from domain.alarm_kinds import AlarmKind
from domain.events import Presence
from domain.site import Person, Point, Site, ZoneRule
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.zones.beds import Bed
from fusion_server.ward.zones.rules import covers_person, covers_time, covers_zone
from fusion_server.ward.zones.shapes import Shapes
from fusion_server.ward.zones.trails import Stay, Trail

_ALONGSIDE_M = 2.0
_ESCORT_LASTS_S = 5.0  # a carer goes through a door first
_COMING_IN_S = 5.0  # someone who appears at an exit has this long to walk on in
_COMES_OUT_M = 1.5
_OUT_OF_SIGHT_S = 2 * 3600.0
_ONE_NIGHT_S = 12 * 3600.0


@dataclass
class ZoneWatch:
    site: Site = field(default_factory=Site)
    trails: dict[int, Trail] = field(default_factory=dict)
    beds: dict[str, Bed] = field(default_factory=dict)

    def configure(self, site: Site) -> None:
        before = {zone.id: (zone.kind, zone.corners) for zone in self.site.zones}
        kept = {zone.id for zone in site.zones if before.get(zone.id) == (zone.kind, zone.corners)}
        gone = self._people.keys() - {person.id for person in site.people}
        self.site = site
        for derived in ("_shapes", "_walls", "_people", "_owners"):
            self.__dict__.pop(derived, None)
        kept &= self._shapes.by_id.keys()
        self.beds = {zone: bed for zone, bed in self.beds.items() if zone in kept}
        for trail in self.trails.values():
            trail.stays = {zone: stay for zone, stay in trail.stays.items() if zone in kept}
            if trail.person in gone or not self._may_name(trail.person):
                trail.person, trail.alarmed_as = None, {}

    def causes(
        self, now: float, people: Sequence[Presence], marks: Mapping[int, str]
    ) -> list[Cause]:
        """`marks` says which tracks staff have marked as staff, visitor or escorted."""
        staff = [p for p in people if marks.get(p.track) == "staff" or self._is_staff(p.person)]
        exempt = {p.track for p in staff} | {t for t, mark in marks.items() if mark == "visitor"}
        present = {p.track: p for p in people if p.track not in exempt}
        for track in exempt:
            self.trails.pop(track, None)
        for presence in present.values():
            trail = self._follow(presence, present, now)
            self._accompany(trail, staff, now, escorted=marks.get(trail.track) == "escorted")
        causes = []
        for trail in list(self.trails.values()):
            if (current := present.get(trail.track)) is None:
                trail.hide(math.inf, self._shapes)
            self._use_beds(trail, now if current else math.inf)
            causes += self._broken(trail, current, now)
            if current is None:
                self._let_go(trail, people, now)
        return causes + list(self._empty_beds(present, now))

    def _follow(self, presence: Presence, present: Mapping[int, Presence], now: float) -> Trail:
        at = (presence.x, presence.y)
        if (trail := self.trails.get(presence.track)) is None:
            trail = Trail.begin(presence.track, at, now, self._shapes)
            self._come_out(trail, present)
            self.trails[presence.track] = trail
        trail.person = presence.person or trail.person
        if not presence.seen:
            trail.hide(now, self._shapes)
            return trail
        for zone, stay in trail.move(at, now, self._shapes).items():
            if self._kind(zone) == "bed":
                self.beds.setdefault(zone, Bed()).leave(trail, stay, now, self._owners.get(zone))
        return trail

    def _come_out(self, new: Trail, present: Mapping[int, Presence]) -> None:
        """A track that begins by a bathroom is whoever was last lost from view in it."""
        for old in sorted(self.trails.values(), key=lambda trail: -trail.seen_at):
            if old.track in present and present[old.track].seen:
                continue
            for zone in old.stays:
                shape = self._shapes.by_id[zone]
                if shape.zone.kind == "bathroom" and shape.distance_m(new.at) < _COMES_OUT_M:
                    new.stays[zone] = old.stays.pop(zone)
                    return

    def _accompany(
        self, trail: Trail, staff: Sequence[Presence], now: float, *, escorted: bool
    ) -> None:
        """A carer who is out of sight may still be helping in a bathroom, but escorts nobody."""
        beside = [carer for carer in staff if self._alongside(trail.at, (carer.x, carer.y))]
        if escorted or beside:
            trail.attended_at = now
        if escorted or any(carer.seen for carer in beside):
            trail.escorted_at = now

    def _alongside(self, one: Point, other: Point) -> bool:
        near = math.dist(one, other) < _ALONGSIDE_M
        return near and not self._walls.intersects(shapely.LineString([one, other]))

    def _use_beds(self, trail: Trail, now: float) -> None:
        for zone, stay in trail.stays.items():
            if self._kind(zone) == "bed":
                self.beds.setdefault(zone, Bed()).notice(trail, stay, now, self._owners.get(zone))

    def _let_go(self, trail: Trail, people: Sequence[Presence], now: float) -> None:
        """The track has ended. Scanners seldom see into a bathroom, so a stay there goes on."""
        trail.stays = {z: s for z, s in trail.stays.items() if self._kind(z) == "bathroom"}
        elsewhere = trail.person is not None and any(p.person == trail.person for p in people)
        if not trail.stays or elsewhere or now - trail.seen_at > _OUT_OF_SIGHT_S:
            del self.trails[trail.track]

    def _broken(self, trail: Trail, presence: Presence | None, now: float) -> list[Cause]:
        name = presence.person if presence else trail.person
        causes = []
        alarmed_as: dict[str, str | None] = {}
        for rule in self.site.rules:
            for zone in self._breaches(rule, trail, now, ended=presence is None):
                # A doubtful name decides whether a rule applies, but is never put on the alarm.
                covered = covers_person(rule, self._person(name)) or (
                    trail.person is not None and covers_person(rule, self._person(trail.person))
                )
                if covered and covers_time(rule, self.site, now):
                    # One episode is one alarm, even if the name comes and goes during it.
                    before = trail.alarmed_as.get(rule.kind, name)
                    alarmed_as[rule.kind] = subject = before and (name or before)
                    causes.append(_cause(rule, zone, subject, trail.track, trail.at))
        trail.alarmed_as = alarmed_as
        return causes

    def _breaches(
        self, rule: ZoneRule, trail: Trail, now: float, *, ended: bool
    ) -> Iterator[str | None]:
        """The zones in which the trail has stayed for longer than the rule allows."""
        alone_since = trail.attended_at if rule.unless_escorted else -math.inf
        if rule.kind == "no_movement":
            in_bed = any(self._kind(zone) == "bed" for zone in trail.stays)
            here = rule.zone in trail.stays if rule.zone else not in_bed
            if here and not ended and now - max(trail.moved_at, alone_since) > rule.minutes * 60:
                yield rule.zone
        elif rule.kind != "out_of_bed":
            for zone, stay in trail.stays.items():
                if not covers_zone(rule, self._shapes.by_id[zone].zone):
                    continue
                if rule.kind == "too_long":
                    if now - max(stay.since, alone_since) > rule.minutes * 60:
                        yield zone
                elif _has_entered(rule, trail, stay, now, ended=ended):
                    yield zone

    def _empty_beds(self, present: Mapping[int, Presence], now: float) -> Iterator[Cause]:
        for zone, bed in self.beds.items():
            owner, riser = self._owners.get(zone), self.trails.get(bed.left_by or -1)
            if bed.left_at is None or now - bed.left_at > _ONE_NIGHT_S or not self._may_name(owner):
                continue
            for rule in self.site.rules:
                attended_at = riser.attended_at if riser and rule.unless_escorted else -math.inf
                if (
                    rule.kind == "out_of_bed"
                    and now - max(bed.left_at, attended_at) > rule.minutes * 60
                    and covers_zone(rule, self._shapes.by_id[zone].zone)
                    and covers_person(rule, self._person(owner))
                    and covers_time(rule, self.site, bed.left_at)
                    and covers_time(rule, self.site, now)
                ):
                    at = riser.at if riser and riser.track in present else None
                    yield _cause(rule, zone, owner, bed.left_by, at)

    def _kind(self, zone: str) -> str:
        return self._shapes.by_id[zone].zone.kind

    def _person(self, person: str | None) -> Person | None:
        return None if person is None else self._people.get(person) or Person(id=person)

    def _is_staff(self, person: str | None) -> bool:
        return person in self._people and self._people[person].role == "staff"

    def _may_name(self, person: str | None) -> bool:
        return person not in self._people or self._people[person].consents_to("location")

    @cached_property
    def _people(self) -> dict[str, Person]:
        return {person.id: person for person in self.site.people}

    @cached_property
    def _owners(self) -> dict[str, str]:
        return {person.bed: person.id for person in self.site.people if person.bed}

    @cached_property
    def _shapes(self) -> Shapes:
        rules, zones = self.site.rules, self.site.zones
        return Shapes(z for z in zones if z.kind == "bed" or any(covers_zone(r, z) for r in rules))

    @cached_property
    def _walls(self) -> shapely.MultiLineString:
        return shapely.MultiLineString(self.site.walls)


def _has_entered(rule: ZoneRule, trail: Trail, stay: Stay, now: float, *, ended: bool) -> bool:
    if rule.unless_escorted and trail.seen_at - trail.escorted_at < _ESCORT_LASTS_S:
        return False
    coming_in = rule.kind == "exit" and stay.arrived and now - stay.since < _COMING_IN_S
    return (ended or not coming_in) and now - stay.since >= rule.minutes * 60


def _cause(
    rule: ZoneRule, zone: str | None, person: str | None, track: int | None, at: Point | None
) -> Cause:
    x, y = (round(at[0], 2), round(at[1], 2)) if at else (None, None)
    return Cause(
        kind=AlarmKind.ZONE,
        priority=rule.priority,
        latches=rule.kind in ("exit", "restricted"),
        person=person,
        track=track,
        zone=zone,
        rule=rule.kind,
        x=x,
        y=y,
    )
