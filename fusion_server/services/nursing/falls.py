"""Record a fall, correct the record, and start and stop the observations that follow it."""

import asyncio
from collections.abc import Iterator
from functools import partial
from typing import cast

from msgspec import Struct
from msgspec.structs import replace

from domain.alarms import Doing
from domain.errors import Conflict, NotFound
from domain.falls import DOING, HEAD_STRIKES, INJURIES, Fall, HeadStrike, Injury, lasts_s
from domain.faults import Fault, refuse
from domain.site import ObservationStep, Point
from domain.site_places import outline_of
from domain.track_controls import Presumption
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor, Permission
from fusion_server.services.audit import Audit
from fusion_server.services.nursing.entries import (
    CLOCK_SLACK_S,
    check_staff,
    reason,
    resident,
    stored,
    words,
)
from fusion_server.services.nursing.fall_alarms import FallAlarm, fall_alarm, place_of
from fusion_server.services.nursing.reminders import Reminders
from fusion_server.store.alarms import save_alarms
from fusion_server.store.falls import (
    Dismissal,
    alarms_of_incident,
    falls_of_alarms,
    load_fall,
    load_falls,
    refile,
    revisions_of,
    save_dismissal,
    save_falls,
)
from fusion_server.store.staff_entries import observations_due
from fusion_server.store.told import PARTIES, Call, Party, add_call
from fusion_server.ward.alarms import transitions

_SAME_FALL_S = 60.0
_LONGEST_LIE_S = 48 * 3600.0
_OLDEST_S = 366 * 86400.0


class FallForm(Struct, frozen=True, kw_only=True):
    id: str  # made up when the form is drawn, so that saving it twice makes one record
    alarm: str | None = None
    person: str | None
    t: float
    zone: str | None = None
    floor_s: float | None = None
    doing: Doing | None = None
    injury: Injury | None
    head_strike: HeadStrike | None
    told: tuple[Party, ...] = ()
    note: str = ""
    corrects: str | None = None  # the record that this one takes the place of
    why: str = ""  # it is corrected


class Falls:
    def __init__(self, hub: Hub, audit: Audit, reminders: Reminders) -> None:
        self._hub, self._db, self._audit, self._reminders = hub, hub.db, audit, reminders
        self._writing = asyncio.Lock()

    async def alarm(self, actor: Actor, alarm_id: str) -> FallAlarm:
        check_staff(actor, Permission.RECORDS)
        if (found := await asyncio.to_thread(fall_alarm, self._db, alarm_id)) is None:
            raise NotFound("There is no closed fall alarm of that number. Close the alarm first.")
        return found

    async def record_of(self, actor: Actor, alarm: FallAlarm) -> Fall | None:
        check_staff(actor, Permission.RECORDS)
        ids = [each.id for each in alarm.alarms]
        records = await asyncio.to_thread(falls_of_alarms, self._db, ids)
        return next((fall for fall in records if not fall.struck), None)

    async def read(self, actor: Actor, fall_id: str) -> Fall:
        check_staff(actor, Permission.RECORDS)
        fall = await self._load(fall_id)
        await self._audit.note(actor, "fall.viewed", fall.id, fall.person)
        return fall

    async def observations_due_at(self, fall: Fall) -> float | None:
        return await asyncio.to_thread(observations_due, self._db, fall)

    async def record(self, actor: Actor, form: FallForm) -> Fall:
        self._check_carer(actor)
        async with self._writing:
            if saved := await asyncio.to_thread(load_fall, self._db, form.id):
                return saved
            earlier = await self._load(form.corrects) if form.corrects else None
            alarm_id = earlier.alarm if earlier else form.alarm
            alarm = await self.alarm(actor, alarm_id) if alarm_id else None
            fall = self._from_form(actor, form, alarm, earlier)
            if alarm:
                fall = replace(fall, incident=await self._incident_for(alarm, fall.person))
            await self._refuse_a_second(actor, fall, alarm, earlier)
            records = [fall]
            if earlier:
                records.append(replace(earlier, struck=reason(actor, form.why, fall.recorded_at)))
            await stored(partial(save_falls, self._db, *records))
        for person in {record.person for record in records if record.person}:
            await self._reminders.refresh(person)
        await self._audit.note(actor, "fall.recorded", fall.id, fall.person)
        if earlier:
            await self._audit.note(actor, "fall.struck", earlier.id, earlier.person)
        if alarm:
            await self._rename(alarm, fall.person, None, fall.matter)
        if fall.person:
            await stored(partial(refile, self._db, fall.matter, fall.person))
        for party in form.told:
            await stored(partial(add_call, self._db, _said_on_the_form(fall, party)))
        return fall

    async def strike(self, actor: Actor, fall_id: str, why: str) -> None:
        """Its alarm takes back the name that it had, and waits for a form again."""
        self._check_carer(actor)
        struck = reason(actor, why, self._hub.now())
        async with self._writing:
            if (fall := await self._load(fall_id)).struck:
                return
            await stored(partial(save_falls, self._db, replace(fall, struck=struck)))
        await self._changed(actor, "fall.struck", fall)
        if fall.alarm and (alarm := await asyncio.to_thread(fall_alarm, self._db, fall.alarm)):
            revisions = await asyncio.to_thread(revisions_of, self._db, fall.alarm)
            as_closed = next(revision for revision in revisions if not revision.is_open)
            await self._rename(alarm, as_closed.person, as_closed.presumed, as_closed.incident)

    async def dismiss(self, actor: Actor, alarm_id: str, why: str) -> None:
        """It was no fall, or one that is recorded already. Recording it after all undoes this."""
        self._check_carer(actor)
        said, alarm = reason(actor, why, self._hub.now()), await self.alarm(actor, alarm_id)
        if await self.record_of(actor, alarm):
            raise Conflict("This fall has been recorded already.")
        dismissal = Dismissal(
            alarm=alarm.id, person=alarm.person, t=said.t, author=said.by, why=said.why
        )
        await stored(partial(save_dismissal, self._db, dismissal))
        await self._audit.note(actor, "fall.dismissed", alarm.id, alarm.person)

    async def stop_observations(self, actor: Actor, fall_id: str, why: str) -> None:
        check_staff(actor, Permission.PLAN)
        self._hub.check_changeable()
        stopped = reason(actor, why, self._hub.now())
        async with self._writing:
            if (fall := await self._load(fall_id)).stopped:
                return
            await stored(partial(save_falls, self._db, replace(fall, stopped=stopped)))
        await self._changed(actor, "fall.observations_stopped", fall)

    def _check_carer(self, actor: Actor) -> None:
        check_staff(actor)
        self._hub.check_changeable()

    async def _load(self, fall_id: str) -> Fall:
        if (fall := await asyncio.to_thread(load_fall, self._db, fall_id)) is None:
            raise NotFound("There is no such fall.")
        return fall

    async def _changed(self, actor: Actor, action: str, fall: Fall) -> None:
        if fall.person:
            await self._reminders.refresh(fall.person)
        await self._audit.note(actor, action, fall.id, fall.person)

    def _from_form(
        self, actor: Actor, form: FallForm, alarm: FallAlarm | None, earlier: Fall | None
    ) -> Fall:
        site, now = self._hub.site, self._hub.now()
        if form.person is not None:
            resident(site, form.person)
        refuse(self._faults(form, now))
        zone = next((zone for zone in site.zones if zone.id == form.zone), None)
        at: Point | None = None
        if alarm and alarm.at and place_of(site, alarm.at) == zone:
            at = alarm.at
        elif zone:
            middle = outline_of(zone.corners).representative_point()
            at = (round(middle.x, 2), round(middle.y, 2))
        return Fall(
            id=form.id,
            person=form.person,
            t=form.t,
            alarm=alarm.id if alarm else None,
            corrects=(earlier.corrects or earlier.id) if earlier else None,
            zone=form.zone,
            place=zone.name if zone else "",
            x=at[0] if at else None,
            y=at[1] if at else None,
            floor_s=form.floor_s,
            doing=form.doing,
            injury=cast(Injury, form.injury),
            head_strike=cast(HeadStrike, form.head_strike),
            note=words("note", form.note),
            author=actor.account,
            recorded_at=now,
            schedule=self._schedule(form, now),
            stopped=earlier.stopped if earlier and _same_watch(earlier, form) else None,
        )

    def _faults(self, form: FallForm, now: float) -> Iterator[Fault]:
        if not (0 < len(form.id) <= 64 and form.id.isascii() and form.id.isalnum()):
            yield "id", "Open the form afresh."
        if form.t > now + CLOCK_SLACK_S:
            yield "t", "That time has not come yet."
        elif not form.t >= now - _OLDEST_S:
            yield "t", "That is more than a year ago. Check the date."
        if form.floor_s is not None and not 0 <= form.floor_s <= _LONGEST_LIE_S:
            yield "floor_s", "This must be from 0 minutes to 48 hours."
        if form.zone is not None and all(zone.id != form.zone for zone in self._hub.site.zones):
            yield "zone", "That place is no longer on the plan. Choose another."
        if form.doing not in (None, *DOING) or not set(form.told) <= PARTIES.keys():
            yield "id", "Open the form afresh."
        if form.injury not in INJURIES:
            yield "injury", "Say whether they are hurt."
        if form.head_strike not in HEAD_STRIKES:
            yield "head_strike", "Say whether they hit their head."
        if form.corrects and not form.why.strip():
            yield "why", "Say why."

    def _schedule(self, form: FallForm, now: float) -> tuple[ObservationStep, ...]:
        """A fall that is logged after its observations would have ended starts none."""
        schedules = self._hub.site.after_falls
        schedule = schedules.other if form.head_strike == "no" else schedules.head_strike
        return schedule if form.person and now - form.t < lasts_s(schedule) else ()

    async def _refuse_a_second(
        self, actor: Actor, fall: Fall, alarm: FallAlarm | None, earlier: Fall | None
    ) -> None:
        if earlier and earlier.struck:
            raise Conflict("Someone has already corrected this record, or struck it out.")
        others = [await self.record_of(actor, alarm)] if alarm else []
        if fall.person:
            span = (fall.t - _SAME_FALL_S, fall.t + _SAME_FALL_S)
            others += await asyncio.to_thread(load_falls, self._db, *span, fall.person)
        if any(other and not other.struck and other != earlier for other in others):
            raise Conflict("This fall has been recorded already.")

    async def _incident_for(self, fall: FallAlarm, person: str | None) -> str:
        """A fall that a presumed name put among someone else's alarms now leaves them."""
        own = {alarm.id for alarm in fall.alarms}
        together = await asyncio.to_thread(alarms_of_incident, self._db, fall.incident)
        shared = any(a.id not in own and a.person not in (None, person) for a in together)
        return f"{fall.id}-own" if shared else fall.incident

    async def _rename(
        self, fall: FallAlarm, person: str | None, presumed: Presumption | None, incident: str
    ) -> None:
        """The ward has done with a closed alarm, so its further revision is made here."""
        amended = [
            replace(transitions.amended(alarm, person, presumed), incident=incident)
            for alarm in fall.alarms
            if (alarm.person, alarm.presumed) != (person, presumed)
        ]
        if amended:
            await stored(partial(save_alarms, self._db, amended))
        for revision in amended:
            self._hub.alarms.add(revision)


def _same_watch(earlier: Fall, form: FallForm) -> bool:
    """Observations that a nurse stopped start again only for another resident or a new concern."""
    return (earlier.person, earlier.head_strike) == (form.person, form.head_strike)


def _said_on_the_form(fall: Fall, party: Party) -> Call:
    return Call(
        person=fall.person,
        matter=fall.matter,
        t=None,
        party=party,
        author=fall.author,
        recorded_at=fall.recorded_at,
    )
