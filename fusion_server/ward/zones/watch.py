"""Follow the ward's tracks through its zones, and hold them to its rules.

A track stays at risk of wandering, from such a resident's name or bed, until it is certainly
someone else. A stay in a bathroom outlives its track, until another begins by it or the person is
named elsewhere.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from domain.events import Presence
from domain.site import Point, Site
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.zones.bathrooms import BathroomVisits
from fusion_server.ward.zones.bed_watch import BedWatch
from fusion_server.ward.zones.bedrooms import Bedrooms
from fusion_server.ward.zones.beds import Bed
from fusion_server.ward.zones.breaches import Breaches
from fusion_server.ward.zones.plan import ZonePlan
from fusion_server.ward.zones.rules import is_night
from fusion_server.ward.zones.trails import LINGERS_S, Stay, Trail
from fusion_server.ward.zones.wanderers import Wanderers

_OUT_OF_SIGHT_S = 2 * 3600.0


@dataclass
class ZoneWatch:
    site: Site = field(default_factory=Site)
    trails: dict[int, Trail] = field(default_factory=dict)
    beds: dict[str, Bed] = field(default_factory=dict)
    visits: dict[str, BathroomVisits] = field(default_factory=dict)  # by person
    staff: dict[int, Trail] = field(default_factory=dict)  # and visitors, whom no rule holds
    wanderers: Wanderers = field(default_factory=Wanderers)

    @cached_property
    def plan(self) -> ZonePlan:
        return ZonePlan(self.site)

    @property
    def bedrooms(self) -> Bedrooms:
        return self.plan.bedrooms

    @property
    def _bed_watch(self) -> BedWatch:
        return BedWatch(self.plan, self.beds, self.trails)

    def configure(self, site: Site) -> None:
        before = {zone.id: (zone.kind, zone.corners) for zone in self.site.zones}
        kept = {zone.id for zone in site.zones if before.get(zone.id) == (zone.kind, zone.corners)}
        gone = self.plan.people.keys() - {person.id for person in site.people}
        self.site = site
        self.__dict__.pop("plan", None)
        kept &= self.plan.shapes.by_id.keys()
        self.beds = {zone: bed for zone, bed in self.beds.items() if zone in kept}
        self.visits = {
            p: v for p, v in self.visits.items() if p not in gone and self.plan.may_name(p)
        }
        for trail in (*self.trails.values(), *self.staff.values(), *self.wanderers.lost.values()):
            trail.stays = {zone: stay for zone, stay in trail.stays.items() if zone in kept}
            if trail.person in gone or not self.plan.may_name(trail.person):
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
        staff = [p for p in people if marks.get(p.track) == "staff" or self.plan.is_staff(p.person)]
        exempt = {p.track for p in staff} | {t for t, mark in marks.items() if mark == "visitor"}
        present = {p.track: p for p in people if p.track not in exempt}
        beds = self._bed_watch
        breaches = Breaches(self.plan, self.trails, self.visits, self.wanderers)
        seen, origins = {p.track for p in people if p.seen}, origins or {}
        self._follow_staff([p for p in people if p.track in exempt], present, seen, origins, now)
        for presence in present.values():
            trail, left = self._follow(presence, seen, origins.get(presence.track), now)
            self._accompany(trail, staff, now, escorted=marks.get(trail.track) == "escorted")
            if presence.seen:
                beds.note_bedsides(trail, people, now)
                beds.note_rising(trail, left, people, now)
                self._note_visits(trail, left, now)
        causes = []
        for trail in list(self.trails.values()):
            if (current := present.get(trail.track)) is None:
                trail.hide(math.inf, self.plan.shapes)
            if trail.track not in seen and now - trail.seen_at < LINGERS_S:
                self.plan.doors.came_out_already(trail, self.trails.values())
            beds.use_beds(trail, now if current else math.inf)
            causes += breaches.causes(trail, current, now)
            if current is None:
                self._let_go(trail, people, now)
        if self.wanderers.lost:
            self.wanderers.review(now, self.trails, self.staff, self._missing_wanderers(people))
        return [*causes, *beds.empty_beds(present, now), *beds.bed_exits(people, now)]

    def whose(self, trail: Trail) -> str | None:
        """Its last name, or else the resident whom it is taken for in their en-suite."""
        users = (self.bedrooms.sole_user(zone) for zone, stay in trail.stays.items() if stay.hers)
        return trail.person or next(filter(self.plan.may_name, users), None)

    def stop_timers(self, person: str, *, up_since: float = math.inf) -> None:
        """They are back in bed, though no track showed it. Their strap or a carer has.

        Whoever went unnamed into their en-suite after `up_since` was they or their escort.
        """
        for trail in self.trails.values():
            escorted = trail.person is None and any(
                self.bedrooms.sole_user(zone) == person and stay.since > up_since
                for zone, stay in trail.stays.items()
            )
            if (escorted or self.whose(trail) == person) and trail.hidden:
                if trail.is_in("bathroom", self.plan.shapes):
                    trail.may_wander = False  # or she would be looked for as lost there
                trail.stays = {z: s for z, s in trail.stays.items() if self.plan.kind(z) == "bed"}
        for zone, bed in self.beds.items():
            if self.plan.owners.get(zone) == person:
                bed.left_at = bed.left_by = None

    def _follow(
        self, presence: Presence, seen: Collection[int], origin: Point | None, now: float
    ) -> tuple[Trail, dict[str, Stay]]:
        """Returns the track's trail, and the stays that it has just ended."""
        at = (presence.x, presence.y)
        if (trail := self.trails.get(presence.track)) is None:
            trail = self._begin(presence, origin or at, seen, now, is_staff=False)
            self.wanderers.hand_on(
                trail, _unseen(self.trails, seen), self.plan.shapes, self.plan.exits
            )
            self.trails[presence.track] = trail
        if person := self.plan.person(presence.person):
            trail.person, trail.presumed = person.id, presence.presumed is not None
            trail.may_wander = person.at_risk or (trail.presumed and trail.may_wander)
        if not presence.seen:
            trail.hide(now, self.plan.shapes)
            return trail, {}
        return trail, trail.move(at, now, self.plan.shapes)

    def _begin(
        self,
        presence: Presence,
        origin: Point,
        seen: Collection[int],
        now: float,
        *,
        is_staff: bool,
    ) -> Trail:
        trail = Trail.begin(presence.track, (presence.x, presence.y), origin, now, self.plan.shapes)
        lost = _unseen(self.staff, seen), _unseen(self.trails, seen)
        self.plan.doors.come_out(trail, origin, *lost, is_staff=is_staff)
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
                self.plan.doors.owe_nothing(each.track, self.trails.values())
            elif (trail := self.staff.get(each.track)) and each.seen and trail.followed_by:
                # Whoever was counted out in their place was someone else.
                self.plan.doors.come_out(trail, at, (), _unseen(self.trails, seen), is_staff=True)
            trail = trail or self._begin(
                each, origins.get(each.track, at), seen, now, is_staff=True
            )
            self.staff[each.track] = trail
            trail.may_wander = False
            if self.plan.is_staff(each.person) and not each.presumed:
                trail.person = each.person
            if each.seen:
                trail.move(at, now, self.plan.shapes)
        going_on = {each.track for each in staff}
        named = {each.person for each in staff if each.person and not each.presumed}
        for track, trail in list(self.staff.items()):
            if track not in seen:
                trail.hide(now if track in going_on else math.inf, self.plan.shapes)
            inside = trail.is_in("bathroom", self.plan.shapes)
            awaited = inside and trail.person not in named and now - trail.seen_at < _OUT_OF_SIGHT_S
            if track in others or not (track in going_on or awaited):
                del self.staff[track]

    def _missing_wanderers(self, people: Sequence[Presence]) -> set[str]:
        in_bed = {self.plan.owners.get(zone) for zone, bed in self.beds.items() if bed.occupied}
        return {p.id for p in self.site.people if p.at_risk} - _placed(people) - in_bed

    def _note_visits(self, trail: Trail, left: Mapping[str, Stay], now: float) -> None:
        for zone, stay in left.items():
            user = self.plan.user(trail, zone) if self.plan.kind(zone) == "bathroom" else None
            if user and trail.attended_at < stay.since and self.plan.may_name(user):
                visits = self.visits.setdefault(user, BathroomVisits())
                visits.add(now - stay.since, at_night=is_night(self.site, stay.since))

    def _accompany(
        self, trail: Trail, staff: Sequence[Presence], now: float, *, escorted: bool
    ) -> None:
        """A carer who is out of sight may still be helping in a bathroom, but escorts nobody."""
        beside = [carer for carer in staff if self.plan.alongside(trail.at, (carer.x, carer.y))]
        if escorted or beside:
            trail.attended_at = now
        if escorted or any(carer.seen for carer in beside):
            trail.escorted_at = now

    def _let_go(self, trail: Trail, people: Sequence[Presence], now: float) -> None:
        """The track has ended. Scanners seldom see into a bathroom, so a stay there goes on."""
        went_to_bed = trail.is_in("bed", self.plan.shapes)
        trail.stays = {z: s for z, s in trail.stays.items() if self.plan.kind(z) == "bathroom"}
        if trail.may_wander and not (trail.stays or went_to_bed):
            self.wanderers.lose(trail, self.trails.values())
        placed = _placed(people)
        for zone, stay in trail.stays.items():
            if stay.hers is None:
                user = self.bedrooms.sole_user(zone)
                stay.hers = user not in placed and self._bed_watch.may_have_risen(user, trail, stay)
        elsewhere = self.whose(trail) in placed
        if not trail.stays or elsewhere or now - trail.seen_at > _OUT_OF_SIGHT_S:
            del self.trails[trail.track]


def _unseen(trails: Mapping[int, Trail], seen: Collection[int]) -> list[Trail]:
    return [trail for track, trail in trails.items() if track not in seen]


def _placed(people: Sequence[Presence]) -> set[str]:
    """A carer who walks through a bedroom may be presumed to be its resident."""
    return {p.person for p in people if p.person and p.presumed != "room"}
