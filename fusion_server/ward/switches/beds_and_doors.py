"""What bed mats and door contacts add to the zone rules, where the scanners have seen nothing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from domain.alarm_kinds import AlarmKind
from domain.events import Presence
from domain.switches import SwitchBinding
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.devices import Device
from fusion_server.ward.switches.plan import SwitchPlan
from fusion_server.ward.switches.state import SwitchState
from fusion_server.ward.whereabouts import Whereabouts
from fusion_server.ward.zones.beds import Bed
from fusion_server.ward.zones.rules import applies, covers_zone, is_night
from fusion_server.ward.zones.watch import ZoneWatch

_SETTLES_S = 3.0  # someone who turns over lifts off a mat for a moment
_SEEN_WITHIN_S = 40.0


@dataclass(frozen=True)
class BedsAndDoors:
    plan: SwitchPlan
    states: Mapping[str, SwitchState]
    now: float
    whereabouts: Whereabouts
    zones: ZoneWatch
    devices: Mapping[str, Device]

    def causes(self) -> Iterator[Cause]:
        for binding in self.plan.bindings.values():
            state, zone = self.states[binding.device], self.plan.zones.get(binding.zone)
            if zone and binding.kind == "bed_mat" and zone.kind == "bed":
                self._follow_mat(zone.id, state)
                yield from self._rolled_out(binding, state)
            elif zone and binding.kind == "door" and zone.kind == "bathroom":
                yield from self._not_back(binding, state)
            elif zone and binding.kind == "door" and state.pressed:
                yield from self._opened(binding)

    def abed(self) -> frozenset[str]:
        """Those whose mats are lain on with no figure near, so that no figure elsewhere is they."""
        return frozenset(
            owner
            for bed, mat in self.plan.mats.items()
            if self.states[mat].on and (owner := self.plan.bedrooms.owners.get(bed))
            if not self.plan.near(bed, self._people, seen_only=False)
        )

    @property
    def _people(self) -> Sequence[Presence]:
        return self.whereabouts.shown

    def _follow_mat(self, zone: str, mat: SwitchState) -> None:
        """The zone rules then raise a bed exit, or a long time out of bed, as from a scanner."""
        if mat.on == mat.settled or self.now - mat.found_at < _SETTLES_S:
            return
        has_left, mat.settled = mat.settled and mat.changed_at is not None, mat.on
        mat.unseen_since = mat.found_at if has_left else None
        if mat.on:
            self.zones.beds[zone] = Bed(occupied=True)
        elif has_left:
            bed = self.zones.beds.setdefault(zone, Bed())
            bed.occupied, bed.left_at = False, bed.left_at or mat.found_at
            if bed.stood_at is None:
                near = self.plan.near(zone, self._people)
                staff = (self.plan.site.person(p.person).role == "staff" for p in near if p.person)
                bed.stood_at, bed.stood_alone = mat.found_at, len(near) < 2 and not any(staff)

    def _rolled_out(self, binding: SwitchBinding, mat: SwitchState) -> Iterator[Cause]:
        """The bed is empty, and a scanner that would have seen its sleeper stand has not."""
        if mat.unseen_since is None:
            return
        scanners = self.plan.scanners_beside[binding.zone] - self.whereabouts.floor.faults().keys()
        watched = any(n in self.devices and self.devices[n].state(self.now).live for n in scanners)
        if not watched or self._anyone_in_room_of(binding.zone):
            mat.unseen_since = None
        elif self.now - mat.unseen_since >= _SEEN_WITHIN_S:
            person = self.plan.likely_in(binding.zone, self._people, self.whereabouts.away)
            yield self._at(binding.zone, person)(
                kind=AlarmKind.POSSIBLE_FALL,
                priority="high",
                device=binding.device,
                detail="left the bed, and was not seen to get up",
            )

    def _opened(self, door: SwitchBinding) -> Iterator[Cause]:
        site, zone = self.plan.site, self.plan.zones[door.zone]
        if self.plan.near(zone.id, self._people):  # the zone rules know better who that is
            return
        for rule in (rule for rule in site.rules if rule.kind in ("exit", "restricted")):
            if covers_zone(rule, zone) and applies(rule, zone.id, None, site, self.now):
                yield self._at(zone.id, None)(
                    kind=AlarmKind.ZONE, priority=rule.priority, device=door.device, rule=rule.kind
                )

    def _not_back(self, binding: SwitchBinding, door: SwitchState) -> Iterator[Cause]:
        """At night, someone left their mat, moved their en-suite's door, and has not been seen."""
        site, bedrooms, bathroom = self.plan.site, self.plan.bedrooms, binding.zone
        if (user := bedrooms.sole_user(bathroom)) is None or door.changed_at is None:
            return
        mats = (mat for bed, mat in self.plan.mats.items() if bedrooms.owners.get(bed) == user)
        mat = next((self.states[name] for name in mats), None)
        if mat is None or mat.on or mat.changed_at is None or door.changed_at < mat.changed_at:
            return
        if self._anyone_in_room_of(bathroom) or self._left_the_room(bathroom, door.changed_at):
            door.unseen_since = self.now
        if (door.unseen_since or 0) > door.changed_at + _SEEN_WITHIN_S:
            return
        person = site.person(user)
        for rule in (rule for rule in site.rules if rule.kind == "too_long"):
            minutes = person.limits.bathroom_minutes or rule.minutes
            if (
                self.now - door.changed_at > minutes * 60
                and covers_zone(rule, self.plan.zones[bathroom])
                and is_night(site, door.changed_at)
                and applies(rule, bathroom, person, site, self.now)
            ):
                subject = self.plan.likely_in(bathroom, self._people, self.whereabouts.away)
                yield self._at(bathroom, subject)(
                    kind=AlarmKind.ZONE, priority="high", device=binding.device, rule=rule.kind
                )

    def _left_the_room(self, bathroom: str, since: float) -> bool:
        room = self.plan.bedrooms.en_suites[bathroom]
        doors = (
            b.device for b in self.plan.bindings.values() if (b.kind, b.zone) == ("door", room)
        )
        return any((self.states[door].changed_at or 0) > since for door in doors)

    def _anyone_in_room_of(self, zone: str) -> bool:
        room_at = self.plan.bedrooms.room_at
        if (room := room_at(self.plan.centres[zone])) is None:
            return bool(self.plan.near(zone, self._people))
        return any(p.seen and room_at((p.x, p.y)) == room for p in self._people)

    def _at(self, zone: str, person: str | None) -> "partial[Cause]":
        x, y = self.plan.centres[zone]
        return partial(
            Cause, zone=zone, x=x, y=y, person=person, presumed="room" if person else None
        )
