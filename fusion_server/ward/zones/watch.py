"""Hold the ward's tracks to its zone rules.

A presumed name brings a track under its person's rules and excuses it from none. A doubtful name
still decides whether a rule applies, except in bedrooms. A track stays at risk of wandering, from
such a resident's name or bed, until it is certainly someone else. Someone who appears at an exit
has a few seconds to walk on in. A stay in a bathroom outlives its track, until another begins by
it or the person is named elsewhere.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import shapely

from domain.alarm_kinds import AlarmKind
from domain.alarms import Priority
from domain.events import Presence
from domain.site import Person, Point, Site, Zone, ZoneRule
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.zones.bathroom_doors import BathroomDoors
from fusion_server.ward.zones.bathrooms import BathroomVisits
from fusion_server.ward.zones.bedrooms import Bedrooms
from fusion_server.ward.zones.beds import Bed
from fusion_server.ward.zones.bedsides import ATTENTIVE_S
from fusion_server.ward.zones.rules import (
    applies,
    bed_exit_rules,
    covers_time,
    covers_zone,
    is_night,
    usual_zone,
)
from fusion_server.ward.zones.shapes import Shapes
from fusion_server.ward.zones.trails import LINGERS_S, Stay, Trail
from fusion_server.ward.zones.wanderers import Exits, Wanderers
from lidar.fall_cover import beds_seen_by_feet

_ALONGSIDE_M = 2.0
_ESCORT_LASTS_S = 5.0  # a carer goes through a door first
_COMING_IN_S = 5.0  # someone who appears at an exit has this long to walk on in
_OUT_OF_SIGHT_S = 2 * 3600.0
_ONE_NIGHT_S = 12 * 3600.0
_OFF_THE_BED_M = 0.08  # several times the jitter of someone who sits on its edge
JUST_UP_S = 600.0  # shorter than a closed alarm's time on the shelf, so one rising calls once
_WALKED_IN_M = 1.5
_BEDSIDE_M = 0.9
_A_WANDERER = Person(id="", at_risk=True)


@dataclass
class ZoneWatch:
    site: Site = field(default_factory=Site)
    trails: dict[int, Trail] = field(default_factory=dict)
    beds: dict[str, Bed] = field(default_factory=dict)
    visits: dict[str, BathroomVisits] = field(default_factory=dict)  # by person
    staff: dict[int, Trail] = field(default_factory=dict)  # and visitors, whom no rule holds
    wanderers: Wanderers = field(default_factory=Wanderers)

    def configure(self, site: Site) -> None:
        before = {zone.id: (zone.kind, zone.corners) for zone in self.site.zones}
        kept = {zone.id for zone in site.zones if before.get(zone.id) == (zone.kind, zone.corners)}
        gone = self._people.keys() - {person.id for person in site.people}
        self.site = site
        for derived in ("_shapes", "_walls", "_people", "_owners", "bedrooms", "_doors", "_exits"):
            self.__dict__.pop(derived, None)
        kept &= self._shapes.by_id.keys()
        self.beds = {zone: bed for zone, bed in self.beds.items() if zone in kept}
        self.visits = {p: v for p, v in self.visits.items() if p not in gone and self._may_name(p)}
        for trail in (*self.trails.values(), *self.staff.values(), *self.wanderers.lost.values()):
            trail.stays = {zone: stay for zone, stay in trail.stays.items() if zone in kept}
            if trail.person in gone or not self._may_name(trail.person):
                trail.person, trail.alarmed_as = None, {}

    def causes(
        self,
        now: float,
        people: Sequence[Presence],
        marks: Mapping[int, str],
        origins: Mapping[int, Point] | None = None,
    ) -> list[Cause]:
        """`marks` says which tracks staff have marked as staff, visitor or escorted.

        `origins` are where tracks first appeared, which may be some steps before they were sure.
        """
        staff = [p for p in people if marks.get(p.track) == "staff" or self._is_staff(p.person)]
        exempt = {p.track for p in staff} | {t for t, mark in marks.items() if mark == "visitor"}
        present = {p.track: p for p in people if p.track not in exempt}
        seen, origins = {p.track for p in people if p.seen}, origins or {}
        self._follow_staff([p for p in people if p.track in exempt], present, seen, origins, now)
        for presence in present.values():
            trail, left = self._follow(presence, seen, origins.get(presence.track), now)
            self._accompany(trail, staff, now, escorted=marks.get(trail.track) == "escorted")
            if presence.seen:
                self._note_bedsides(trail, people, now)
                self._note_rising(trail, left, people, now)
                self._note_visits(trail, left, now)
        causes = []
        for trail in list(self.trails.values()):
            if (current := present.get(trail.track)) is None:
                trail.hide(math.inf, self._shapes)
            if trail.track not in seen and now - trail.seen_at < LINGERS_S:
                self._doors.came_out_already(trail, self.trails.values())
            self._use_beds(trail, now if current else math.inf)
            causes += self._broken(trail, current, now)
            if current is None:
                self._let_go(trail, people, now)
        if self.wanderers.lost:
            self.wanderers.review(now, self.trails, self.staff, self._missing_wanderers(people))
        return [*causes, *self._empty_beds(present, now), *self._bed_exits(people, now)]

    def whose(self, trail: Trail) -> str | None:
        """Its last name, or else the resident whom it is taken for in their en-suite."""
        users = (self.bedrooms.sole_user(zone) for zone, stay in trail.stays.items() if stay.hers)
        return trail.person or next(filter(self._may_name, users), None)

    def stop_timers(self, person: str) -> None:
        """They are back in bed, though no track showed it. Their strap or a carer has."""
        for trail in self.trails.values():
            if self.whose(trail) == person and trail.hidden:
                if any(self.kind(zone) == "bathroom" for zone in trail.stays):
                    trail.may_wander = False  # or she would be looked for as lost there
                trail.stays = {z: s for z, s in trail.stays.items() if self.kind(z) == "bed"}
        for zone, bed in self.beds.items():
            if self._owners.get(zone) == person:
                bed.left_at = bed.left_by = None

    def _follow(
        self, presence: Presence, seen: Collection[int], origin: Point | None, now: float
    ) -> tuple[Trail, dict[str, Stay]]:
        """Returns the track's trail, and the stays that it has just ended."""
        at = (presence.x, presence.y)
        if (trail := self.trails.get(presence.track)) is None:
            trail = self._begin(presence, origin or at, seen, now, is_staff=False)
            self.wanderers.hand_on(trail, _unseen(self.trails, seen), self._shapes, self._exits)
            self.trails[presence.track] = trail
        if person := self._person(presence.person):
            trail.person, trail.presumed = person.id, presence.presumed is not None
            trail.may_wander = person.at_risk or (trail.presumed and trail.may_wander)
        if not presence.seen:
            trail.hide(now, self._shapes)
            return trail, {}
        return trail, trail.move(at, now, self._shapes)

    def _begin(
        self,
        presence: Presence,
        origin: Point,
        seen: Collection[int],
        now: float,
        *,
        is_staff: bool,
    ) -> Trail:
        trail = Trail.begin(presence.track, (presence.x, presence.y), origin, now, self._shapes)
        lost = _unseen(self.staff, seen), _unseen(self.trails, seen)
        self._doors.come_out(trail, origin, *lost, is_staff=is_staff)
        return trail

    def _follow_staff(
        self,
        staff: Sequence[Presence],
        others: Collection[int],
        seen: Collection[int],
        origins: Mapping[int, Point],
        now: float,
    ) -> None:
        """Only so that they can be counted out of bathrooms."""
        for each in staff:
            at = (each.x, each.y)
            if trail := self.trails.pop(each.track, None):
                trail.person, trail.may_wander, trail.alarmed_as = None, False, {}
                self._doors.owe_nothing(each.track, self.trails.values())
            elif (trail := self.staff.get(each.track)) and each.seen and trail.followed_by:
                # Whoever was counted out in their place was someone else.
                self._doors.come_out(trail, at, (), _unseen(self.trails, seen), is_staff=True)
            trail = trail or self._begin(
                each, origins.get(each.track, at), seen, now, is_staff=True
            )
            self.staff[each.track] = trail
            trail.may_wander = False
            if self._is_staff(each.person) and not each.presumed:
                trail.person = each.person
            if each.seen:
                trail.move(at, now, self._shapes)
        going_on = {each.track for each in staff}
        named = {each.person for each in staff if each.person and not each.presumed}
        for track, trail in list(self.staff.items()):
            if track not in seen:
                trail.hide(now if track in going_on else math.inf, self._shapes)
            inside = any(self.kind(zone) == "bathroom" for zone in trail.stays)
            awaited = inside and trail.person not in named and now - trail.seen_at < _OUT_OF_SIGHT_S
            if track in others or not (track in going_on or awaited):
                del self.staff[track]

    def _missing_wanderers(self, people: Sequence[Presence]) -> set[str]:
        in_bed = {self._owners.get(zone) for zone, bed in self.beds.items() if bed.occupied}
        return {p.id for p in self.site.people if p.at_risk} - _placed(people) - in_bed

    def _note_bedsides(self, trail: Trail, people: Sequence[Presence], now: float) -> None:
        for shape in self._shapes.near(trail.at):
            if not shape.by_feet:
                continue
            bed, owner = self.beds.setdefault(shape.zone.id, Bed()), self._owners.get(shape.zone.id)
            bed.side.tracks = {k: each for k, each in bed.side.tracks.items() if k in self.trails}
            leaves = bed.side.sleeper_leaves(trail, shape, now, occupied=bed.occupied)
            if leaves and bed.occupied and _is_counted(bed, trail, people):
                bed.walk_off(trail, now, owner, alone=self._is_alone(trail, people, now))
                trail.may_wander |= owner is not None and self._people[owner].at_risk

    def _note_rising(
        self, trail: Trail, left: Mapping[str, Stay], people: Sequence[Presence], now: float
    ) -> None:
        for zone, stay in (trail.stays | dict(left)).items():
            if self.kind(zone) != "bed":
                continue
            bed, owner = self.beds.setdefault(zone, Bed()), self._owners.get(zone)
            if _is_counted(bed, trail, people):
                continue
            if self._shapes.by_id[zone].distance_m(trail.at) > _OFF_THE_BED_M:
                bed.stand(trail, stay, now, owner, alone=self._is_alone(trail, people, now))
            if owner and bed.stood_by == trail.track and trail.certain is None:
                trail.may_wander |= self._people[owner].at_risk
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
            if walked_in and lately and there and self._alongside(trail.at, helper.at):
                return False
        return now - trail.escorted_at > _ESCORT_LASTS_S

    def _is_by_feet(self, at: Point) -> bool:
        return any(s.by_feet and s.distance_m(at) < _BEDSIDE_M for s in self._shapes.near(at))

    def _note_visits(self, trail: Trail, left: Mapping[str, Stay], now: float) -> None:
        for zone, stay in left.items():
            user = self._user(trail, zone) if self.kind(zone) == "bathroom" else None
            if user and trail.attended_at < stay.since and self._may_name(user):
                visits = self.visits.setdefault(user, BathroomVisits())
                visits.add(now - stay.since, at_night=is_night(self.site, stay.since))

    def _user(self, trail: Trail, bathroom: str) -> str | None:
        return trail.person or self.bedrooms.sole_user(bathroom)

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
        return near and not self.wall_between(one, other)

    def _use_beds(self, trail: Trail, now: float) -> None:
        for zone, stay in trail.stays.items():
            if self.kind(zone) == "bed":
                self.beds.setdefault(zone, Bed()).notice(trail, stay, now, self._owners.get(zone))

    def _let_go(self, trail: Trail, people: Sequence[Presence], now: float) -> None:
        """The track has ended. Scanners seldom see into a bathroom, so a stay there goes on."""
        went_to_bed = any(self.kind(zone) == "bed" for zone in trail.stays)
        trail.stays = {z: s for z, s in trail.stays.items() if self.kind(z) == "bathroom"}
        if trail.may_wander and not (trail.stays or went_to_bed):
            self.wanderers.lose(trail, self.trails.values())
        placed = _placed(people)
        for zone, stay in trail.stays.items():
            if stay.hers is None:
                user = self.bedrooms.sole_user(zone)
                stay.hers = user not in placed and self._was_up(user, stay.since)
        elsewhere = self.whose(trail) in placed
        if not trail.stays or elsewhere or now - trail.seen_at > _OUT_OF_SIGHT_S:
            del self.trails[trail.track]

    def _was_up(self, person: str | None, t: float) -> bool:
        beds = (bed for zone, bed in self.beds.items() if self._owners.get(zone, "") == person)
        return any(bed.left_at is not None and bed.left_at < t for bed in beds)

    def _broken(self, trail: Trail, presence: Presence | None, now: float) -> list[Cause]:
        name = presence.person if presence else trail.person
        causes = []
        alarmed_as: dict[str, str | None] = {}
        kinds = {self.kind(zone) for zone in trail.stays}
        for rule in self.site.rules:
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
                if any(self._holds(rule, zone, each, now) for each in names) or (
                    wanders and applies(rule, zone, _A_WANDERER, self.site, now)
                ):
                    # One episode is one alarm, even if the name comes and goes during it.
                    before = trail.alarmed_as.get(rule.kind, name)
                    alarmed_as[rule.kind] = subject = before and (name or before)
                    priority = self._priority(rule, zone, presence)
                    causes.append(_cause(rule, zone, subject, trail.track, trail.at, priority))
        trail.alarmed_as = alarmed_as
        return causes

    def _may_wander(self, trail: Trail, rule: ZoneRule) -> bool:
        if rule.kind == "exit" and not trail.may_wander:
            hidden = (other for other in self.trails.values() if other.hidden)
            return self.wanderers.could_be_one(
                trail, hidden, self._shapes, self.bedrooms, self._exits
            )
        return trail.may_wander and rule.kind != "other_bedroom"

    def _holds(self, rule: ZoneRule, zone: str | None, person: str | None, now: float) -> bool:
        if rule.kind == "other_bedroom" and not self.bedrooms.is_anothers(zone or "", person):
            return False
        return applies(rule, zone, self._person(person), self.site, now)

    def _priority(self, rule: ZoneRule, zone: str | None, presence: Presence | None) -> Priority:
        """Out of sight in an en-suite, the timer is all that can tell of a fall, so it pages."""
        unseen = presence is None or not presence.seen
        overdue = rule.kind == "too_long" and zone in self.bedrooms.en_suites and unseen
        return "high" if overdue and not rule.zone and rule.priority == "medium" else rule.priority

    def _allowed_s(self, rule: ZoneRule, trail: Trail, zone: str, stay: Stay) -> float:
        """A resident's own time comes first, then a bathroom's own rule, then their habit."""
        allowed_s = rule.minutes * 60
        user = self._user(trail, zone) if self.kind(zone) == "bathroom" else None
        if user in self._people and (minutes := self._people[user].limits.bathroom_minutes):
            return minutes * 60
        if user in self.visits and not rule.zone:
            return self.visits[user].limit_s(allowed_s, at_night=is_night(self.site, stay.since))
        return allowed_s

    def _breaches(
        self, rule: ZoneRule, trail: Trail, now: float, *, ended: bool
    ) -> Iterator[str | None]:
        """The zones in which the trail has stayed for longer than the rule allows."""
        alone_since = trail.attended_at if rule.unless_escorted else -math.inf
        if rule.kind == "no_movement":
            in_bed = any(self.kind(zone) == "bed" for zone in trail.stays)
            here = rule.zone in trail.stays if rule.zone else not in_bed
            if here and not ended and now - max(trail.moved_at, alone_since) > rule.minutes * 60:
                yield rule.zone
        elif rule.kind not in ("out_of_bed", "bed_exit"):
            for zone, stay in trail.stays.items():
                if not covers_zone(rule, self._shapes.by_id[zone].zone):
                    continue
                if rule.kind == "too_long":
                    if now - max(stay.since, alone_since) > self._allowed_s(
                        rule, trail, zone, stay
                    ):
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
                    and covers_time(rule, self.site, bed.left_at)
                    and self._holds(rule, zone, owner, now)
                ):
                    at = riser.at if riser and riser.track in present else None
                    yield _cause(rule, zone, owner, bed.left_by, at, rule.priority)

    def _bed_exits(self, people: Sequence[Presence], now: float) -> Iterator[Cause]:
        for zone, bed in self.beds.items():
            if bed.stood_at is None:
                continue
            owner, riser = self._owners.get(zone), self.trails.get(bed.stood_by or -1)
            shape = self._shapes.by_id[zone]
            bed.riser_at = at = riser.at if riser else bed.riser_at
            for person in self._risers(bed, owner, riser, people):
                for rule in bed_exit_rules(self.site, shape.zone, self._person(person)):
                    due = 0 <= now - bed.stood_at - rule.minutes * 60 < JUST_UP_S
                    alone = bed.stood_alone or not rule.unless_escorted
                    if due and alone and self._holds(rule, zone, person, bed.stood_at):
                        yield _cause(rule, zone, person, bed.stood_by, at, rule.priority)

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
        return [person for person in risers if self._may_name(person)]

    def wall_between(self, one: Point, other: Point) -> bool:
        return bool(self._walls.intersects(shapely.LineString([one, other])))

    def kind(self, zone: str) -> str:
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
        return self.bedrooms.owners

    @cached_property
    def _shapes(self) -> Shapes:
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
    def _doors(self) -> BathroomDoors:
        return BathroomDoors(self._shapes, self.bedrooms, self.wall_between)

    @cached_property
    def _exits(self) -> Exits:
        return Exits(self.site, self._shapes)

    @cached_property
    def _walls(self) -> shapely.MultiLineString:
        return shapely.MultiLineString(self.site.walls)


def _unseen(trails: Mapping[int, Trail], seen: Collection[int]) -> list[Trail]:
    return [trail for track, trail in trails.items() if track not in seen]


def _placed(people: Sequence[Presence]) -> set[str]:
    """A carer who walks through a bedroom may be presumed to be its resident."""
    return {p.person for p in people if p.person and p.presumed != "room"}


def _is_counted(bed: Bed, trail: Trail, people: Sequence[Presence]) -> bool:
    """Whether only walking off shows a rising: the track may be on a visitor, or on bedding."""
    only_legs = any(each.track == trail.track and each.only_low for each in people)
    return bed.side.visited or (bed.occupied and only_legs)


def _has_entered(rule: ZoneRule, trail: Trail, stay: Stay, now: float, *, ended: bool) -> bool:
    if rule.unless_escorted and trail.seen_at - trail.escorted_at < _ESCORT_LASTS_S:
        return False
    coming_in = rule.kind == "exit" and stay.arrived and now - stay.since < _COMING_IN_S
    return (ended or not coming_in) and now - stay.since >= rule.minutes * 60


def _cause(
    rule: ZoneRule,
    zone: str | None,
    person: str | None,
    track: int | None,
    at: Point | None,
    priority: Priority,
) -> Cause:
    x, y = (round(at[0], 2), round(at[1], 2)) if at else (None, None)
    return Cause(
        kind=AlarmKind.ZONE,
        priority=priority,
        latches=rule.kind in ("exit", "restricted"),
        person=person,
        track=track,
        zone=zone,
        rule=rule.kind,
        x=x,
        y=y,
    )
