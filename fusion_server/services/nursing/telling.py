"""What staff need to know at an alarm, whom they can tell of it, and who has been told."""

import asyncio
from functools import partial

from msgspec import Struct

from domain.alarms import Alarm
from domain.errors import Conflict, NotFound
from domain.faults import FieldError
from domain.site import ComfortCare, Contact
from fusion_server.notify.chain import reaches_family_of
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.services.nursing.entries import (
    CLOCK_SLACK_S,
    check_staff,
    reason,
    stored,
    words,
)
from fusion_server.store.alarms import save_alarms
from fusion_server.store.care_log import departure
from fusion_server.store.falls import alarms_of_incident, fall_of_matter
from fusion_server.store.message_routes import load_routes
from fusion_server.store.told import PARTIES, Call, Party, Told, add_call, strike_call, who_was_told
from fusion_server.ward.alarms import transitions

__all__ = ["PARTIES", "CareFacts", "Party", "Telling", "Tellings", "Told"]

_DAY_S = 86400.0


class CareFacts(Struct, frozen=True, kw_only=True):
    """Of the resident whom an alarm names. All is empty if it names nobody."""

    person: str | None = None
    name: str = ""
    presumed: bool = False
    key_facts: str = ""
    comfort_care: ComfortCare | None = None  # never that of someone who is only presumed
    contacts: tuple[Contact, ...] = ()
    can_message_family: bool = False


class Telling(Struct, frozen=True, kw_only=True):
    t: float
    facts: CareFacts
    told: list[Told]


class _Matter(Struct, frozen=True, kw_only=True):
    """An incident, or a fall that raised no alarm."""

    t: float
    person: str | None
    alarms: list[Alarm] = []  # the gravest first


class Tellings:
    def __init__(self, hub: Hub, audit: Audit) -> None:
        self._hub, self._db, self._audit = hub, hub.db, audit
        self._sending = asyncio.Lock()

    async def facts(self, actor: Actor, alarm_id: str) -> CareFacts:
        check_staff(actor)
        if (alarm := self._hub.alarms.latest.get(alarm_id)) is None:
            raise NotFound("There is no such alarm.")
        return await self._facts(actor, alarm.person, alarm)

    async def read(self, actor: Actor, matter: str) -> Telling:
        check_staff(actor)
        about = await self._find(matter)
        facts = await self._facts(actor, about.person, next(iter(about.alarms), None))
        return Telling(t=about.t, facts=facts, told=await self._told(matter, about))

    async def told(self, actor: Actor, matter: str) -> list[Told]:
        check_staff(actor)
        return await self._told(matter, await self._find(matter))

    async def record_call(
        self,
        actor: Actor,
        matter: str,
        party: Party | None,
        name: str = "",
        *,
        t: float | None = None,
        reached: bool = True,
        note: str = "",
    ) -> None:
        """With no time, it has just been made."""
        check_staff(actor)
        self._hub.check_changeable()
        about, now = await self._find(matter), self._hub.now()
        if party not in PARTIES:
            raise FieldError(("party", "Say who was told."))
        if t is not None and t > now + CLOCK_SLACK_S:
            raise FieldError(("t", "That time has not come yet."))
        if t is not None and not t >= about.t - _DAY_S:
            raise FieldError(("t", "That is before it happened. Check the date."))
        call = Call(
            person=about.person,
            matter=matter,
            t=now if t is None else t,
            party=party,
            name=words("name", name, 120),
            reached=reached,
            note=words("note", note),
            author=actor.account,
            recorded_at=now,
        )
        await stored(partial(add_call, self._db, call))
        await self._audit.note(actor, "call.recorded", matter, about.person)

    async def strike_call(self, actor: Actor, matter: str, number: int, why: str) -> None:
        check_staff(actor)
        self._hub.check_changeable()
        about, struck = await self._find(matter), reason(actor, why, self._hub.now())
        if not await stored(partial(strike_call, self._db, matter, number, struck)):
            raise NotFound("There is no such entry.")
        await self._audit.note(actor, "call.struck", f"{matter} {number}", about.person)

    async def message_family(self, actor: Actor, matter: str) -> None:
        """For an alarm that is closed, as when its name came only afterwards."""
        check_staff(actor)
        self._hub.check_changeable()
        async with self._sending:
            alarm = next(iter((await self._find(matter)).alarms), None)
            if alarm is None or alarm.is_open or not await self._can_message_family(alarm):
                raise Conflict("No message can go to the family about this alarm. Phone them.")
            again = transitions.amended(alarm, alarm.person, alarm.presumed)
            revision = transitions.for_the_family(again)
            await stored(partial(save_alarms, self._db, [revision]))
            self._hub.alarms.add(revision)
        await self._audit.note(actor, "family.messaged", matter, alarm.person)

    async def _told(self, matter: str, about: _Matter) -> list[Told]:
        ids = [alarm.id for alarm in about.alarms]
        return await asyncio.to_thread(who_was_told, self._db, matter, ids)

    async def _find(self, matter: str) -> _Matter:
        if fall := await asyncio.to_thread(fall_of_matter, self._db, matter):
            return _Matter(t=fall.t, person=fall.person)
        if alarms := await asyncio.to_thread(alarms_of_incident, self._db, matter):
            t = min(alarm.raised_at for alarm in alarms)
            return _Matter(t=t, person=alarms[0].person, alarms=alarms)
        raise NotFound("There is no such alarm.")

    async def _facts(self, actor: Actor, person: str | None, alarm: Alarm | None) -> CareFacts:
        site = self._hub.site
        if person is None or not site.lists(person):
            return CareFacts()
        profile, presumed = site.person(person), bool(alarm and alarm.presumed)
        await self._audit.note(actor, "care_facts.viewed", person=person)
        return CareFacts(
            person=person,
            name=profile.name or person,
            presumed=presumed,
            key_facts=profile.notes,
            comfort_care=profile.comfort_care
            if profile.has_comfort_care and not presumed
            else None,
            contacts=profile.contacts,
            can_message_family=alarm is not None and await self._can_message_family(alarm),
        )

    async def _can_message_family(self, alarm: Alarm) -> bool:
        """Once someone has died, their family hear of nothing by an automatic message."""
        routes, site = await asyncio.to_thread(load_routes, self._db), self._hub.site
        if alarm.outcome == "false_alarm" or not any(
            reaches_family_of(r, alarm, site) for r in routes
        ):
            return False
        return await asyncio.to_thread(departure, self._db, alarm.person or "") != "died"
