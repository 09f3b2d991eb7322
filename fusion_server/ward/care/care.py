"""Bring every cause to the alarm book, and pass each act of staff to the part that it concerns."""

import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.alarms import (
    STRAP_OFF_ABSENCES,
    AccountFor,
    Alarm,
    AlarmAction,
    CareControl,
    Evacuate,
    MarkTrack,
    Outcome,
    PauseAudio,
    RoundsRecorded,
    SetAbsence,
    StartPractice,
    Turned,
    TurnsRecorded,
    WardCare,
    WearerSays,
)
from domain.events import Event, Presence
from domain.site import Site
from domain.staff_entries import StaffEntries
from fusion_server.ward.alarms.book import AlarmBook
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.clashes import doubted
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.alarms.naming import AlarmNames
from fusion_server.ward.alarms.outages import fold_outages
from fusion_server.ward.care import comfort
from fusion_server.ward.care.announcements import Announcements
from fusion_server.ward.care.audio_pause import AudioPause
from fusion_server.ward.care.before_falls import BeforeFalls
from fusion_server.ward.care.evacuation import Evacuation
from fusion_server.ward.care.floor_rules import FloorRules
from fusion_server.ward.care.gaps import room_scanners
from fusion_server.ward.care.losses import StateLoss
from fusion_server.ward.care.residents import Residents
from fusion_server.ward.devices import Device
from fusion_server.ward.wearers import Wearer
from fusion_server.ward.whereabouts import Whereabouts

log = logging.getLogger(__name__)

_LOGGED_EVERY_S = 60.0
_LISTENS_S = 60.0


@dataclass
class Care:
    site: Site = field(default_factory=Site)
    book: AlarmBook = field(default_factory=AlarmBook)
    names: AlarmNames = field(default_factory=AlarmNames)
    residents: Residents = field(default_factory=Residents)
    floor: FloorRules = field(default_factory=FloorRules)
    before_falls: BeforeFalls = field(default_factory=BeforeFalls)
    comforted: frozenset[str] = frozenset()  # those with a comfort-care plan
    evacuation: Evacuation = field(default_factory=Evacuation)
    audio_pause: AudioPause = field(default_factory=AudioPause)
    announcements: Announcements = field(default_factory=Announcements)
    folded: set[str] = field(default_factory=set)  # devices whose silence is one shared alarm
    spares: set[str] = field(default_factory=set)
    # These three wait for the next tick.
    losses: list[StateLoss] = field(default_factory=list)
    erased: set[str] = field(default_factory=set)
    resuming: bool = False

    def configure(self, site: Site) -> None:
        self.erased |= {p.id for p in self.site.people} - {p.id for p in site.people}
        self.site, self.book.ward_id = site, site.id
        self.spares = site.spares()
        self.comforted = frozenset(p.id for p in site.people if p.has_comfort_care)
        self.floor.configure(site)
        self.residents.room_scanners = room_scanners(site)

    def resume(self, stored: Iterable[Alarm], entries: StaffEntries, now: float) -> list[Event]:
        """Returns every open alarm and stored absence as it stands, in case the database lags."""
        self.book.adopt(stored)
        self.follow_open_alarms()
        self.resuming = True
        events: list[Event] = [*self.book.alarms()]
        for absence in entries.absences:
            events += self._adopt_absence(absence, now)
        for turn in entries.turns:
            if turn.t > (self.residents.of(turn.person).since or -math.inf):
                self.residents.note_turn(turn.person, turn.t)
        for recorded in entries.rounds:
            self.residents.note_rounds(recorded)
        self.residents.recall(self.book.alarms(), self.site)
        if entries.roll_call:
            self.evacuation.adopt(entries.roll_call)
        return events

    def follow_open_alarms(self) -> None:
        """After a restart, the alarms themselves say which outages are shared and batteries low."""
        lasting = [alarm for alarm in self.book.alarms() if alarm.ended_at is None]
        self.folded = {device for alarm in lasting for device in alarm.devices}
        self.residents.low_batteries = {
            alarm.device for alarm in lasting if alarm.kind == AlarmKind.BATTERY and alarm.device
        }

    def act(self, control: CareControl, now: float) -> list[Event]:
        return self._with_announcements(self._apply(control, now), now)

    def tick(
        self,
        now: float,
        causes: list[Cause],
        wearers: Mapping[str, Wearer],
        whereabouts: Whereabouts,
        devices: Mapping[str, Device],
    ) -> list[Event]:
        if self.resuming:
            self.resuming, self.book.resumed_at = False, now
        changes = self._forget_erased(now)
        self.evacuation.expire(now)
        shown = {*self.announcements.residents, *self.evacuation.accounted_for}
        faulty = whereabouts.floor.faults()
        self.residents.check(now, self.site, wearers, devices, faulty, shown)
        causes = [*causes, *self.floor.causes(now, wearers, whereabouts, devices)]
        try:
            people = whereabouts.shown
            self._share_words(people, whereabouts)
            said = whereabouts.take_said()
            causes, renamed = self.names.follow(
                self.book, causes, people, said, now, whereabouts.marked
            )
            changes += renamed
            for track, person in self.names.rejected:
                whereabouts.reject(track, person)
        except Exception:  # every alarm must outlive a fault in naming
            if now - self.floor.failed_at > _LOGGED_EVERY_S:
                log.exception("naming alarms failed, and starts afresh")
            self.names, self.floor.failed_at = AlarmNames(), now
        if self.floor.failed_at == now:
            self.losses.append(StateLoss(AlarmKind.PLACE_STATE_LOST, announced=False))
        changes += self._report_losses(now)
        causes = self.residents.with_gaps([*causes, *self.residents.causes()])
        if self.evacuation.until is None:
            causes += self.residents.checks_due(now)
        causes = doubted(causes, self.book.alarms())
        causes = [self.floor.placed(cause) for cause in causes if self._is_wanted(cause)]
        quiet = self.comforted
        causes = comfort.quietened(self._described(causes, now, whereabouts, wearers), quiet)
        # An emergency from before the plan must not read as over. It waits for staff to close it.
        changes += self.book.hold_open(
            lambda alarm: alarm.priority == "high" and comfort.is_quietened(alarm, quiet), now
        )
        changes += self.book.withdraw(lambda a: comfort.is_overtaken(a, causes), "superseded", now)
        causes = fold_outages(causes, self._expected(devices, now), self.folded, now)
        changes += self.book.reconcile(
            causes, now, self.residents.listening(now), self.site.escalation
        )
        return self._with_announcements(changes, now)

    def _described(
        self,
        causes: list[Cause],
        now: float,
        whereabouts: Whereabouts,
        wearers: Mapping[str, Wearer],
    ) -> list[Cause]:
        try:
            self.before_falls.observe(now, whereabouts.shown, wearers)
            return [self.before_falls.described(cause, self.site, now) for cause in causes]
        except Exception:  # a suggestion for a form must never cost an alarm
            log.exception("describing a fall failed, and starts afresh")
            self.before_falls = BeforeFalls()
            return causes

    def _share_words(self, people: Iterable[Presence], whereabouts: Whereabouts) -> None:
        """A certain name overrules a mark, and marks and absences rule out presumed names."""
        certain = (p for p in people if p.person and not p.presumed)
        marks = self.floor.marks
        marks.drop_for_residents([p.track for p in certain if p.person not in whereabouts.staff])
        whereabouts.heed(marks.by_track, {p: r.absence for p, r in self.residents.by_id.items()})

    def _apply(self, control: CareControl, now: float) -> list[Alarm]:
        match control:
            case AlarmAction():
                changes = self.book.act(control, now)
                for alarm in changes:
                    if not alarm.is_open and KINDS[alarm.kind].group == "fall":
                        self.floor.falls.visited(alarm.person, alarm.track)
                return changes
            case PauseAudio(paused=True):
                self.audio_pause.start(self.book.alarms(), now)
            case PauseAudio():
                self.audio_pause.end()
            case SetAbsence():
                return self._set_absence(control, now)
            case Evacuate():
                self.evacuation.last_until(now + control.for_s if control.for_s > 0 else None, now)
                return self.book.withdraw(
                    lambda alarm: self.evacuation.closes(alarm, now), "not_monitored", now
                )
            case AccountFor():
                self.evacuation.account_for(control.person, now, safe=control.safe)
            case StartPractice():
                return self._report(Cause(kind=AlarmKind.PRACTICE, person=control.person), now)
            case MarkTrack():
                self.floor.marks.mark(control.track, control.mark, now)
            case Turned():
                self.residents.note_turn(control.person, now)
            case TurnsRecorded():
                self.residents.note_recorded_turn(control.person, control.last)
            case RoundsRecorded():
                self.residents.note_rounds(control)
            case WearerSays():
                return self._hear(control, now)
        return []

    def _set_absence(self, control: SetAbsence, now: float) -> list[Alarm]:
        person, absence = control.person, control.absence
        resident = self.residents.of(person)
        stops_falls = absence is not None and absence not in STRAP_OFF_ABSENCES
        if stops_falls or resident.absence in ("out", "hospital"):
            self.floor.falls.down.pop(person, None)  # or it is raised on their return
        resident.set_absence(control, now)
        if absence == "died" or absence == "moved_out":
            expected = absence == "died" and person in self.comforted
            outcome: Outcome = "expected_death" if expected else absence
            return self.book.withdraw(lambda a: a.person == person and not a.presumed, outcome, now)
        return self.book.withdraw(
            lambda a: a.person == person and a.priority != "high" and resident.excuses(a),
            "not_monitored",
            now,
        )

    def _adopt_absence(self, stored: SetAbsence, now: float) -> list[Event]:
        """The ward can end an absence by itself, so it may know better than the database."""
        resident, events = self.residents.of(stored.person), list[Event]()
        if stored.until is not None and stored.until <= now:
            last_word = SetAbsence(person=stored.person, absence=None, since=stored.until)
        else:
            last_word = stored
        if resident.absence == last_word.absence is None:
            resident.since = max(last_word.since, resident.since or -math.inf)
        elif resident.since is None or resident.since < last_word.since:
            events += self._set_absence(last_word, now)
        if stored.absence and not resident.absence:
            events.append(replace(resident.state(accounted_for=False), t=now))
        return events

    def _hear(self, words: WearerSays, now: float) -> list[Alarm]:
        self.residents.of(words.person).listening_until = now + _LISTENS_S
        if words.says == "listening":
            return []
        changes = self.book.hear(words.person, all_right=words.says == "ok", now=now)
        call = Cause(kind=AlarmKind.HELP, person=words.person)
        if words.says == "help" and self._is_wanted(call):
            changes += self._report(call, now)
        return changes

    def _forget_erased(self, now: float) -> list[Alarm]:
        erased, self.erased = self.erased, set()
        if not erased:
            return []
        self.losses = [loss for loss in self.losses if loss.person not in erased]
        for person in erased:
            self.residents.by_id.pop(person, None)
            self.names.forget(person)
            self.announcements.residents.pop(person, None)
            self.floor.falls.down.pop(person, None)
            self.evacuation.accounted_for.discard(person)
        return self.book.withdraw(lambda alarm: alarm.person in erased, "not_monitored", now)

    def _report_losses(self, now: float) -> list[Alarm]:
        losses, self.losses = self.losses, []
        changes = []
        for loss in losses:
            changes += self.book.hold_open(loss.blinds, now)
            cause = Cause(kind=loss.kind, person=loss.person)
            if loss.announced and self._is_wanted(cause):
                changes += self._report(cause, now)
        return changes

    def _report(self, cause: Cause, now: float) -> list[Alarm]:
        return self.book.report(self.floor.placed(cause), now)

    def _expected(self, devices: Mapping[str, Device], now: float) -> Mapping[str, Device]:
        """The wearables of people who are away are expected to be silent, and so are spares."""
        if not (away := self.residents.away() | self.spares):
            return devices
        return {name: d for name, d in devices.items() if self.site.wearer(name, now) not in away}

    def _is_wanted(self, cause: Cause) -> bool:
        if cause.person in self.spares and KINDS[cause.kind].group == "technical":
            return False  # it may well be in a drawer. If it is on someone, their emergency alarms
        held_back = self.evacuation.holds_back(cause.kind)
        return not (held_back or self.residents.is_excused(cause))

    def _with_announcements(self, changes: list[Alarm], now: float) -> list[Event]:
        self.audio_pause.follow(changes, now)
        ward = WardCare(
            t=0.0,
            audio_paused_until=self.audio_pause.until,
            evacuation_until=self.evacuation.until,
            marks=tuple(self.floor.marks.by_track.items()),
        )
        safe = self.evacuation.accounted_for
        residents = [
            self.residents.of(person).state(accounted_for=person in safe)
            for person in dict.fromkeys([*self.residents.by_id, *sorted(safe)])
        ]
        return [*changes, *self.announcements.due(ward, residents, now)]
