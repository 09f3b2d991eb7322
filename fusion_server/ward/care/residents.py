"""Each resident's ordinary day: time off the monitor, turns, limits and batteries."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from domain.alarm_kinds import AlarmKind
from domain.alarms import (
    STRAP_OFF_ABSENCES,
    TIMED_ABSENCES,
    Absence,
    Alarm,
    ResidentCare,
    RoundsRecorded,
    SetAbsence,
)
from domain.controls import LastWatched
from domain.site import Person, Site
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.alarms.outages import battery_cause
from fusion_server.ward.care.gaps import Sensors
from fusion_server.ward.care.rounds import Rounds, checks_due
from fusion_server.ward.care.vital_limits import VitalLimits
from fusion_server.ward.care.watch import Watch
from fusion_server.ward.devices import Device
from fusion_server.ward.rest import Rest
from fusion_server.ward.wearers import Wearer

GOOD_SIGNAL_S = 30.0
_CHECKED_EVERY_S = 1.0


@dataclass
class Resident:
    id: str
    absence: Absence | None = None
    since: float | None = None  # when monitoring last stopped or resumed
    until: float | None = None
    signal_lost: bool = False  # since monitoring was paused
    poor_at: float = -math.inf
    had_heart: bool = False
    listening_until: float = -math.inf  # while their page is open, they can be asked
    turned_at: float | None = None
    turns_counted_from: float | None = None  # stands in for a turn until one is known
    turn_due_at: float | None = None
    rounds: Rounds = field(default_factory=Rounds)
    rest: Rest = field(default_factory=Rest)
    limits: VitalLimits = field(default_factory=VitalLimits)
    watch: Watch = field(default_factory=Watch)
    causes: list[Cause] = field(default_factory=list)  # as of the last check

    def set_absence(self, control: SetAbsence, now: float) -> None:
        self.absence, self.since, self.until = control.absence, control.since, control.until
        self.signal_lost, self.poor_at, self.turned_at = False, now, None

    @property
    def is_elsewhere(self) -> bool:
        return self.absence is not None and self.absence not in TIMED_ABSENCES

    def check(self, site: Site, profile: Person, wearer: Wearer | None, now: float) -> None:
        self._watch_signal(wearer, now)
        if self.absence and wearer:
            wearer.heart.forget_announcements()
        returned = self.signal_lost and now - self.poor_at >= GOOD_SIGNAL_S
        expired = self.until is not None and now >= self.until
        if self.absence and (expired or (returned and self.absence in TIMED_ABSENCES)):
            self.absence, self.since, self.until = None, now, None
        self.turn_due_at = self._turn_due_at(profile, wearer, now)
        self.causes = self.limits.causes(profile, wearer, now)
        if self.turn_due_at and now >= self.turn_due_at:
            self.causes.insert(0, Cause(kind=AlarmKind.TURN_DUE, person=self.id))
        self.rounds.follow(site, profile, now, away=self.is_elsewhere)
        if (due_at := self.rounds.observations_due_at) and now >= due_at:
            self.causes.append(Cause(kind=AlarmKind.OBSERVATIONS_DUE, person=self.id))

    def take_recorded_turn(self, last: float | None) -> None:
        """The record's latest turn replaces whatever staff had said before. A turn that their
        sensor felt still counts, and one from before a pause in monitoring does not."""
        known = [t for t in (last, self.rest.turned_at) if t and t > (self.since or -math.inf)]
        self.turned_at = max(known, default=self.turns_counted_from)

    def excuses(self, finding: Cause | Alarm) -> bool:
        """Whether their absence keeps this from staff. They can call while they live here."""
        if self.absence is None or finding.presumed:  # then it may be someone else's
            return False
        if finding.kind == AlarmKind.HELP:
            return self.absence in ("moved_out", "died")
        if finding.kind == AlarmKind.OBSERVATIONS_DUE:
            return self.is_elsewhere
        return not (self.absence in STRAP_OFF_ABSENCES and _is_emergency(finding))

    def state(self, *, accounted_for: bool) -> ResidentCare:
        return ResidentCare(
            t=0.0,
            person=self.id,
            absence=self.absence,
            since=self.since,
            until=self.until,
            accounted_for=accounted_for,
            turn_due_at=self.turn_due_at,
            check_due_at=self.rounds.check_due_at,
            observations_due_at=None if self.is_elsewhere else self.rounds.observations_due_at,
        )

    def _watch_signal(self, wearer: Wearer | None, now: float) -> None:
        """A motion sensor on its charger still sends, so for one of those only walking counts."""
        reading = wearer.heart.reading(now)[0] if wearer else None
        beating = reading is not None and reading.scd is not None
        self.had_heart |= beating
        walking = wearer is not None and wearer.body.is_live(now) and wearer.body.watch.walking
        if not (beating if self.had_heart else walking):
            self.signal_lost, self.poor_at = True, now

    def _turn_due_at(self, profile: Person, wearer: Wearer | None, now: float) -> float | None:
        every_h = profile.limits.turn_every_h
        if not every_h or self.absence:
            self.turned_at = self.turns_counted_from = None
            return None
        posture = wearer.body.watch.posture if wearer and wearer.body.is_live(now) else None
        walking = wearer is not None and wearer.body.watch.walking
        self.rest.observe(now, posture, walking=walking, at_bed=None)
        if self.turned_at is None:
            self.turned_at = self.turns_counted_from = now
        elif self.rest.turned_at and self.rest.turned_at - self.turned_at > 60:
            self.turned_at = self.rest.turned_at  # a walk moves it on by the minute
        return self.turned_at + every_h * 3600


def _is_emergency(finding: Cause | Alarm) -> bool:
    rules = KINDS[finding.kind]
    if isinstance(finding, Cause) and finding.could_be_removal:
        return False
    dangerous_rhythm = rules.group == "heart" and (finding.priority or rules.priority) == "high"
    return dangerous_rhythm or rules.group == "fall" or finding.kind == AlarmKind.EXPECTED_DEATH


@dataclass
class Residents:
    by_id: dict[str, Resident] = field(default_factory=dict)
    low_batteries: set[str] = field(default_factory=set)
    room_scanners: dict[str, tuple[str, ...]] = field(default_factory=dict)  # by person
    check_due: float = -math.inf

    def of(self, person: str) -> Resident:
        if person not in self.by_id:
            self.by_id[person] = Resident(person)
        return self.by_id[person]

    def check(
        self,
        now: float,
        site: Site,
        wearers: Mapping[str, Wearer],
        devices: Mapping[str, Device],
        faulty_scanners: Collection[str],
        shown: Collection[str],
    ) -> None:
        """Those in `shown` are kept until screens have heard that nothing is set for them."""
        if now < self.check_due:
            return
        self.check_due = now + _CHECKED_EVERY_S - 0.01
        profiles = {person.id: person for person in site.people}
        was_low, self.low_batteries = self.low_batteries, set()
        for person in sorted({*wearers, *profiles, *self.by_id}):
            resident, wearer = self.of(person), wearers.get(person)
            profile = profiles.get(person) or Person(id=person)
            resident.check(site, profile, wearer, now)
            sensors = Sensors(
                wearer=wearer,
                worn=[devices[name] for name in wearer.devices if name in devices]
                if wearer
                else [],
                scanners=[devices[n] for n in self.room_scanners.get(person, ()) if n in devices],
                faulty_scanners=faulty_scanners,
                listed=person in profiles,
            )
            resident.watch.observe(profile, sensors, now, excused=resident.absence is not None)
            for name in wearer.devices if wearer else ():
                low = name in was_low
                if name in devices and (
                    cause := battery_cause(devices[name], person, was_low=low, now=now)
                ):
                    self.low_batteries.add(name)
                    resident.causes.append(cause)
            known = wearer or person in profiles or now < resident.listening_until
            if not (known or resident.causes or resident.absence or person in shown):
                del self.by_id[person]

    def causes(self) -> Iterator[Cause]:
        return (cause for resident in self.by_id.values() for cause in resident.causes)

    def checks_due(self, now: float) -> list[Cause]:
        return checks_due((resident.rounds for resident in self.by_id.values()), now)

    def with_gaps(self, causes: list[Cause]) -> list[Cause]:
        """Each resident weighs only their own causes, or an outage would cost with its square."""
        if not (unwatched := [each for each in self.by_id.values() if each.watch.gaps]):
            return causes
        by_person, by_device = defaultdict(list), defaultdict(list)
        for number, cause in enumerate(causes):
            by_person[cause.person].append(number)
            by_device[cause.device].append(number)
        causes = list(causes)
        for resident in unwatched:
            devices = {device for gap in resident.watch.gaps for device in gap.devices}
            own = sorted({*by_person[resident.id], *(n for d in devices for n in by_device[d])})
            revised = resident.watch.accounted_for(resident.id, [causes[n] for n in own])
            for number, cause in zip(own, revised, strict=False):
                causes[number] = cause
            causes += revised[len(own) :]
        return causes

    def note_turn(self, person: str, t: float) -> None:
        resident = self.of(person)
        resident.turned_at = max(t, resident.turned_at or t)
        self.check_due = -math.inf

    def note_recorded_turn(self, person: str, last: float | None) -> None:
        self.of(person).take_recorded_turn(last)
        self.check_due = -math.inf

    def note_rounds(self, recorded: RoundsRecorded) -> None:
        rounds = self.of(recorded.person).rounds
        rounds.checked_at = recorded.checked_at
        rounds.observations_due_at = recorded.observations_due_at
        if rounds.scheduled_since is None:  # a ward that has lost its timers goes by the record
            rounds.scheduled_since = recorded.checked_at
        self.check_due = -math.inf

    def recall(self, alarms: Iterable[Alarm], site: Site) -> None:
        """A turn that was overdue, or a heart that was unwatched, when the timers were lost."""
        for alarm in alarms:
            if not alarm.person or alarm.ended_at is not None:
                continue
            self.of(alarm.person).watch.recall(alarm)
            if alarm.kind == AlarmKind.TURN_DUE:
                every_h = site.person(alarm.person).limits.turn_every_h or 0
                self.note_turn(alarm.person, alarm.raised_at - every_h * 3600)

    def expect_again(self, lately: Iterable[LastWatched], site: Site) -> None:
        """A lost checkpoint must not excuse a stream that does not come back. What they wear may
        have been changed since, and then it is their wearables that tell what to expect."""
        for last in lately:
            theirs = [a for a in site.assignments if a.person == last.person]
            changes = [t for a in theirs for t in (a.start, a.end) if t is not None]
            if all(t < last.t for t in changes):
                self.of(last.person).watch.owed.add(last.watched)

    def is_excused(self, cause: Cause) -> bool:
        return cause.person in self.by_id and self.by_id[cause.person].excuses(cause)

    def away(self) -> set[str]:
        return {person for person, resident in self.by_id.items() if resident.absence}

    def listening(self, now: float) -> list[str]:
        return [person for person, resident in self.by_id.items() if now < resident.listening_until]
