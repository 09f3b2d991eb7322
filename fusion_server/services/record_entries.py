"""What people write in a resident's record: notes, observations, and striking either out."""

import asyncio
import math
from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import TypeVar

from sqlalchemy.exc import SQLAlchemyError

from domain.corrections import Struck
from domain.errors import Conflict, InputError, NotAllowed, NotFound, Unavailable
from domain.faults import FieldError, refuse
from domain.health_samples import NoteKind
from fusion_server.records.readers import notes_for_family
from fusion_server.records.readings import faults, has_vital_signs
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor, Permission
from fusion_server.services.audit import Audit
from fusion_server.services.care_log import NOT_SAVED
from fusion_server.services.health_records import HealthRecords
from fusion_server.store.notes import NOTE, Note, add_note, load_notes, share_note
from fusion_server.store.observations import (
    Observation,
    Readings,
    add_observation,
    load_observations,
)
from fusion_server.store.staff_entries import turns_recorded
from fusion_server.store.strikes import add_strike

LONGEST_TEXT = 2000
_DOUBLE_TAP_S = 10.0
_CLOCK_SLACK_S = 60.0

T = TypeVar("T")


class RecordEntries:
    """Saving the same thing twice within seconds is a double tap, and makes one entry."""

    def __init__(self, hub: Hub, audit: Audit, records: HealthRecords) -> None:
        self._hub, self._db, self._audit, self._records = hub, hub.db, audit, records
        self._writing = asyncio.Lock()
        # Each is awaited with the resident, after an observation is entered or struck out.
        self.observation_listeners: list[Callable[[str], Awaitable[None]]] = []

    async def notes(self, actor: Actor, person: str) -> list[Note]:
        await self._records.check_reader(actor, person)
        found = await asyncio.to_thread(load_notes, self._db, person, 0, math.inf)
        if Permission.RECORDS in actor.permissions:
            return found
        return notes_for_family(found, actor.account)

    async def write_note(
        self,
        actor: Actor,
        person: str,
        kind: NoteKind,
        text: str = "",
        t: float | None = None,
        *,
        shared: bool = False,
    ) -> Note:
        """A resident or a relative may write down a complaint, and nothing else."""
        await self._records.check_reader(actor, person)
        staff, now = Permission.CARE in actor.permissions, self._hub.now()
        if not staff and (kind != "complaint" or shared):
            raise NotAllowed("Only staff may record care.")
        if kind in ("complaint", "note") and not text.strip():
            raise FieldError(("text", "Write what happened."))
        note = Note(
            t=self._moment(t, now),
            kind=kind,
            text=_within_limit(text),
            author=actor.account,
            shared=shared,
            from_family=not staff,
            entered_at=now,
        )
        async with self._writing:
            for earlier in await asyncio.to_thread(load_notes, self._db, person, 0, math.inf):
                if _is_repeat(earlier, note, t) and _says_no_more(note, earlier):
                    return earlier
            note = replace(note, id=await _stored(lambda: add_note(self._db, person, note)))
        if kind == "turning":
            await self._tell_ward_of_turns(person)
        await self._audit.note(actor, "record.noted", note.id, person)
        if shared:
            await self._audit.note(actor, "record.shared", note.id, person)
        return note

    async def share(self, actor: Actor, person: str, note_id: str, *, shared: bool) -> None:
        await self._check_carer(actor, person)
        note = next((n for n in await self.notes(actor, person) if n.id == note_id), None)
        if note is None or not note_id.startswith(NOTE):
            raise NotFound("There is no such entry.")
        if shared and note.struck:
            raise Conflict("This entry has been struck out.")
        await _stored(lambda: share_note(self._db, person, note_id, shared=shared))
        action = "record.shared" if shared else "record.unshared"
        await self._audit.note(actor, action, note_id, person)

    async def observations(
        self, actor: Actor, person: str, start: float = 0.0, end: float = math.inf
    ) -> list[Observation]:
        await self._records.check_staff(actor, person)
        return await asyncio.to_thread(load_observations, self._db, person, start, end)

    async def observe(
        self,
        actor: Actor,
        person: str,
        readings: Readings,
        t: float | None = None,
        *,
        fall: str | None = None,
        agreed: bool = False,
    ) -> Observation:
        """Someone who refuses monitoring may still agree to have their pulse taken."""
        await self._check_carer(actor, person)
        refuse(faults(readings))
        refused = not self._hub.site.person(person).consents_to("heart")
        if refused and has_vital_signs(readings) and not agreed:
            reason = (
                "They have refused monitoring of vital signs. Did they agree to these readings?"
            )
            raise FieldError(("agreed", reason))
        now = self._hub.now()
        at = self._moment(t, now)
        async with self._writing:
            for earlier in await self.observations(actor, person, at - _DOUBLE_TAP_S):
                same = (earlier.author, earlier.readings) == (actor.account, readings)
                if same and _just_entered(earlier, now) and t in (None, earlier.t):
                    return earlier
            entered = await _stored(
                lambda: add_observation(
                    self._db,
                    person,
                    at,
                    readings,
                    actor.account,
                    fall=fall,
                    entered_at=now,
                    agreed=refused and agreed,
                )
            )
        await self._audit.note(actor, "record.observed", entered.id, person)
        await self._tell_listeners(person)
        return entered

    async def strike(self, actor: Actor, person: str, entry_id: str, why: str) -> None:
        """A note, a turn or an observation. It stays readable, and counts for nothing."""
        await self._check_carer(actor, person)
        if not why.strip():
            raise FieldError(("why", "Say why it is struck out."))
        struck = Struck(t=self._hub.now(), by=actor.account, why=_within_limit(why))
        async with self._writing:
            entries: list[Note | Observation] = [
                *await self.notes(actor, person),
                *await self.observations(actor, person),
            ]
            entry = next((entry for entry in entries if entry.id == entry_id), None)
            if entry is None:
                raise NotFound("There is no such entry.")
            if entry.struck:
                if (entry.struck.by, entry.struck.why) == (struck.by, struck.why):
                    return
                raise Conflict("This entry has been struck out.")
            await _stored(lambda: add_strike(self._db, person, entry_id, struck))
        await self._audit.note(actor, "record.struck", entry_id, person)
        if isinstance(entry, Observation):
            await self._tell_listeners(person)
        elif entry.kind == "turning":
            await self._tell_ward_of_turns(person)

    async def _tell_ward_of_turns(self, person: str) -> None:
        self._hub.submit(await asyncio.to_thread(turns_recorded, self._db, person))

    async def _tell_listeners(self, person: str) -> None:
        for listener in self.observation_listeners:
            await listener(person)

    async def _check_carer(self, actor: Actor, person: str) -> None:
        if Permission.CARE not in actor.permissions:
            raise NotAllowed("Only staff may record care.")
        await self._records.check_known(person)

    def _moment(self, t: float | None, now: float) -> float:
        self._hub.check_changeable()
        if t is not None and t > now + _CLOCK_SLACK_S:
            raise FieldError(("t", "That time has not come yet."))
        return now if t is None else t


async def _stored(write: Callable[[], T]) -> T:
    try:
        return await asyncio.to_thread(write)
    except SQLAlchemyError:
        raise Unavailable(NOT_SAVED) from None


def _within_limit(text: str) -> str:
    if len(text) > LONGEST_TEXT:
        raise InputError("That is too long. An entry holds 2,000 characters.")
    return text.strip()


def _just_entered(entry: Note | Observation, now: float) -> bool:
    recent = entry.entered_at is not None and abs(now - entry.entered_at) < _DOUBLE_TAP_S
    return recent and entry.struck is None


def _is_repeat(earlier: Note, new: Note, asked_t: float | None) -> bool:
    """With no time given, it repeats an entry that had none. So does a blank dose, any dose."""
    if (earlier.author, earlier.kind) != (new.author, new.kind):
        return False
    if not _just_entered(earlier, new.entered_at or new.t):
        return False
    if asked_t is not None:
        return asked_t == earlier.t
    return earlier.t == earlier.entered_at or (new.kind == "medication" and not new.text)


def _says_no_more(new: Note, earlier: Note) -> bool:
    """The first tap may have emptied the form before the second was sent."""
    return new.text in ("", earlier.text) and new.shared <= earlier.shared
