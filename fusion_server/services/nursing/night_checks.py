"""The night's round: visits that the scanners saw, what carers found, and what is due."""

import asyncio
from contextlib import suppress
from functools import partial

from msgspec import Struct

from domain.alarm_kinds import AlarmKind
from domain.alarms import TIMED_ABSENCES, Absence
from domain.errors import Conflict, InputError, NotFound, Unavailable
from domain.events import Event
from domain.night_checks import FINDINGS, Check, DeskEvidence, Finding
from domain.site import Person
from fusion_server.live.display import Display
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor, Permission
from fusion_server.services.audit import Audit
from fusion_server.services.nursing.entries import check_staff, reason, resident, stored, words
from fusion_server.services.nursing.night_watch import NightWatch
from fusion_server.services.nursing.reminders import Reminders
from fusion_server.store.night_checks import (
    FINDING_FOLLOWS_S,
    load_checks,
    save_desk_check,
    save_finding,
    save_overdue,
    save_visit,
    strike_check,
)

_SAVES_EVERY_S = 1.0
_SHOWN_FOR_S = 12 * 3600.0
_NO_BAR_TO_THE_DESK = (AlarmKind.BATTERY, AlarmKind.AF, AlarmKind.ST_FILTER, AlarmKind.PRACTICE)


class Unexplained(Struct, frozen=True, kw_only=True):
    """Someone with no name was in the room."""

    start: float
    end: float


class RoundRow(Struct, frozen=True, kw_only=True):
    person: str
    name: str
    room: str
    every_minutes: float | None
    absence: Absence | None
    due_at: float | None
    observations_due_at: float | None
    last: Check | None
    awaits_finding: bool  # the last is a visit that nobody has yet said anything of
    unexplained: Unexplained | None
    from_desk: bool  # their plan allows it
    desk_refusal: str | None  # why it cannot be done now


class NightChecks:
    def __init__(self, hub: Hub, display: Display, audit: Audit, reminders: Reminders) -> None:
        self._hub, self._db, self._display = hub, hub.db, display
        self._audit, self._reminders = audit, reminders
        self._watch = NightWatch(hub.site)
        self._saving = asyncio.Lock()

    def add_event(self, event: Event) -> None:
        self._watch.follow(self._hub.site, event.t)
        self._watch.add_event(event)

    async def keep_saving(self) -> None:
        """A job. What the database refuses waits for the next turn."""
        while True:
            await self._hub.clock.sleep(_SAVES_EVERY_S)
            with suppress(Unavailable):
                await self._save_what_was_seen()

    async def round(self, actor: Actor) -> list[RoundRow]:
        """Everyone who lives here, in the order of their rooms."""
        check_staff(actor, Permission.RECORDS)
        site, now = self._hub.site, self._hub.now()
        checks = await asyncio.to_thread(load_checks, self._db, now - _SHOWN_FOR_S, now + 60)
        last = {check.person: check for check in checks if not check.struck}
        order = {zone.id: number for number, zone in enumerate(site.zones)}
        people = [p for p in site.people if p.role == "resident" and not p.vacated]
        people.sort(key=lambda person: order.get(person.room or "", len(order)))
        rows = (self._row(person, last.get(person.id), now) for person in people)
        return [row for row in rows if row.absence not in ("moved_out", "died")]

    async def record(self, actor: Actor, person: str, finding: Finding, note: str = "") -> Check:
        """A carer has looked in, and says what they found."""
        self._check_here(actor, person)
        if finding not in FINDINGS:
            raise InputError("Choose what you found.")
        note, now = words("note", note), self._hub.now()
        await self._save_what_was_seen()
        check = await stored(
            partial(save_finding, self._db, person, finding, note, actor.account, now)
        )
        if finding in ("asleep", "awake"):
            self._watch.rests.seen_in_bed(person, check.counts_from)
        elif finding != "helped":
            self._watch.rests.doubt(person, now)
        await self._recorded(actor, "check.recorded", check)
        return check

    async def record_from_desk(self, actor: Actor, person: str) -> Check:
        """The evidence is judged now, whatever the screen showed."""
        now = self._hub.now()
        evidence = self._desk_evidence(self._check_here(actor, person), now)
        check = await stored(
            partial(save_desk_check, self._db, person, evidence, actor.account, now)
        )
        await self._recorded(actor, "check.from_desk", check)
        return check

    async def claim(self, actor: Actor, person: str, start: float) -> None:
        """The figure that went in at `start` was this carer."""
        self._check_here(actor, person)
        stay = next((s for s in self._watch.visits.unexplained(person) if s.start == start), None)
        if stay is None:
            await self._save_what_was_seen()
            checks = await asyncio.to_thread(load_checks, self._db, start, start + 1, person)
            if any(check.author == actor.account for check in checks):
                return
            raise Conflict("That visit can no longer be claimed. Just say what you found.")
        stay.claim(actor.account)
        self._watch.keep(stay)
        await self._save_what_was_seen()
        await self._audit.note(actor, "check.claimed", person=person)

    async def strike(self, actor: Actor, number: int, why: str) -> Check:
        check_staff(actor)
        self._hub.check_changeable()
        struck = reason(actor, why, self._hub.now())
        if (check := await stored(partial(strike_check, self._db, number, struck))) is None:
            raise NotFound("There is no such entry.")
        self._watch.rests.doubt(check.person, struck.t)
        await self._recorded(actor, "check.struck", check)
        return check

    def _check_here(self, actor: Actor, person: str) -> Person:
        check_staff(actor)
        self._hub.check_changeable()
        profile = resident(self._hub.site, person)
        if not self._is_here(person):
            raise Conflict("They are marked as away. Resume their monitoring first.")
        return profile

    def _absence(self, person: str) -> Absence | None:
        care = self._display.care.get(person)
        return care.absence if care else None

    def _is_here(self, person: str) -> bool:
        return self._absence(person) in (None, *TIMED_ABSENCES)

    def _desk_evidence(self, profile: Person, now: float) -> DeskEvidence:
        if not profile.night_checks.from_desk:
            raise Conflict("Their plan of care asks for a visit.")
        if self._absence(profile.id):
            raise Conflict("Their monitoring is paused. Go and see.")
        if (care := self._display.care.get(profile.id)) and care.observations_due_at:
            raise Conflict("They are being observed after a fall. Go and see.")
        for alarm in self._hub.alarms.open():
            shown = alarm.latched or alarm.ended_at is None
            if alarm.person == profile.id and shown and alarm.kind not in _NO_BAR_TO_THE_DESK:
                raise Conflict("They have an open alarm. Go and see.")
        return self._watch.rests.evidence(profile, now)

    def _row(self, profile: Person, last: Check | None, now: float) -> RoundRow:
        care, refusal = self._display.care.get(profile.id), None
        try:
            self._desk_evidence(profile, now)
        except Conflict as error:
            refusal = str(error)
        since = last.counts_from if last and last.visit else 0.0
        stays = [stay for stay in self._watch.visits.unexplained(profile.id) if stay.start > since]
        unsaid = last is not None and last.recorded_at is None
        return RoundRow(
            person=profile.id,
            name=profile.name or profile.id,
            room=next((z.name for z in self._hub.site.zones if z.id == profile.room), ""),
            every_minutes=profile.night_checks.every_minutes,
            absence=self._absence(profile.id),
            due_at=care.check_due_at if care else None,
            observations_due_at=care.observations_due_at if care else None,
            last=last,
            awaits_finding=unsaid and now - since < FINDING_FOLLOWS_S,
            unexplained=Unexplained(start=stays[-1].start, end=stays[-1].end) if stays else None,
            from_desk=profile.night_checks.from_desk,
            desk_refusal=refusal,
        )

    async def _save_what_was_seen(self) -> None:
        visits, overdue = self._watch.unsaved_visits, self._watch.unsaved_overdue
        async with self._saving:
            for key, seen in list(visits.items()):
                if self._hub.site.lists(seen.person):
                    await stored(partial(save_visit, self._db, *seen))
                    await self._reminders.refresh(seen.person)
                if visits[key] is seen:
                    del visits[key]
            if spells := list(overdue.values()):
                overdue.clear()
                await stored(partial(save_overdue, self._db, spells))

    async def _recorded(self, actor: Actor, action: str, check: Check) -> None:
        await self._reminders.refresh(check.person)
        await self._audit.note(actor, action, str(check.id), check.person)
