"""What a nurse keeps: each resident's plan of care, and the schedules for after a fall."""

import asyncio
import math
from typing import Any

from msgspec import Struct

from domain.language import translatable
from domain.site import AfterFalls, Person
from domain.site_edits import Edit, plain
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor, Permission
from fusion_server.services.audit import Audit
from fusion_server.services.care_log import log_care
from fusion_server.services.nursing.entries import check_staff, resident
from fusion_server.services.site_editing import SiteEditing
from fusion_server.store.care_log import Entry, entries

DECISION = "plan"  # the care log's action
RESUSCITATION = {
    "for": translatable("For resuscitation"),
    "not_for": translatable("NOT for resuscitation"),
    "not_recorded": translatable("Resuscitation status not recorded"),
}


class CarePlan(Struct, frozen=True, kw_only=True):
    profile: Person
    decisions: list[Entry]  # as they were recorded here, oldest first


class CarePlans:
    def __init__(self, hub: Hub, audit: Audit, site: SiteEditing) -> None:
        self._hub, self._audit, self._site = hub, audit, site
        self._writing = asyncio.Lock()

    async def read(self, actor: Actor, person: str) -> CarePlan:
        check_staff(actor, Permission.RECORDS)
        profile = resident(await self._site.read(), person)
        logged = await asyncio.to_thread(entries, self._hub.db, 0, math.inf, person)
        await self._audit.note(actor, "care_plan.viewed", person=person)
        return CarePlan(profile=profile, decisions=[e for e in logged if e.action == DECISION])

    async def save(self, actor: Actor, person: str, now: dict[str, Any], was: Any) -> Person:
        """`was` is what the form started from, so that a colleague's change is not undone.

        A decision that is changed stays readable in the care log, and so in the handover.
        """
        check_staff(actor, Permission.PLAN)
        self._hub.check_changeable()
        async with self._writing:
            before = resident(await self._site.read(), person)
            after = await self._site.edit_care(actor, person, now, was)
            for said in _decisions(before, after):
                entry = Entry(
                    t=self._hub.now(),
                    action=DECISION,
                    person=person,
                    author=actor.account,
                    note=said,
                )
                await log_care(self._hub.db, entry)
        return after

    async def save_schedules(self, actor: Actor, schedules: dict[str, Any]) -> AfterFalls:
        """They hold for falls that are recorded from now on."""
        check_staff(actor, Permission.PLAN)
        self._hub.check_changeable()
        site = await self._site.edit(actor, [Edit(part="after_falls", now=plain(schedules))])
        return site.after_falls


def _decisions(before: Person, after: Person) -> list[str]:
    said = []
    if (decision := after.resuscitation) != before.resuscitation:
        said.append(_signed(RESUSCITATION[decision.status], decision.date, decision.author))
    if (plan := after.comfort_care) != before.comfort_care:
        made, ended = translatable("Comfort-care plan"), translatable("Comfort-care plan ended")
        said.append(_signed(made, plan.date, plan.author) if plan else ended)
    return said


def _signed(*parts: str | None) -> str:
    return " · ".join(filter(None, parts))
