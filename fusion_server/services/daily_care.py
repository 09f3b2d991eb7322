"""Ordinary days: pausing a resident's monitoring, turns, drills, marks and the audio pause."""

from msgspec.structs import replace

from domain.alarms import (
    Absence,
    AccountFor,
    CareControl,
    Evacuate,
    Mark,
    MarkTrack,
    PauseAudio,
    StartPractice,
    Turned,
)
from domain.errors import Conflict, InputError, NotFound
from fusion_server.live.display import Display
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.care_log import log_care
from fusion_server.services.people_stays import Stays
from fusion_server.store.care_log import Entry, latest_absences
from fusion_server.store.staff_entries import absence_of

_USUAL_MINUTES: dict[Absence, float] = {"washing": 45.0, "charging": 120.0, "declining": 240.0}


class DailyCare:
    """The care log owns what staff enter here. The ward is told at once, and at each start."""

    def __init__(self, hub: Hub, display: Display) -> None:
        self._hub, self._display, self._stays = hub, display, Stays(hub)
        # Who last stopped or resumed each person's monitoring, as the log has it.
        self.absent_by = {person: entry.author for person, entry in latest_absences(hub.db).items()}

    async def stop_monitoring(
        self, actor: Actor, person: str, reason: Absence, minutes: float | None, note: str
    ) -> None:
        self._check_person(person)
        now, minutes = self._hub.now(), minutes or _USUAL_MINUTES.get(reason)
        if minutes and reason in ("moved_out", "died"):
            raise InputError("This reason ends monitoring, so it takes no time limit.")
        entry = Entry(
            t=now,
            action=f"absence:{reason}",
            person=person,
            author=actor.account,
            note=note.strip(),
            until=now + minutes * 60 if minutes else None,
        )
        profile = self._hub.site.person(person)
        await self._set_absence(actor, person, entry)
        if reason == "died" and profile.has_comfort_care and (plan := profile.comfort_care):
            decided = f"{plan.date} · {plan.author}"
            await log_care(self._hub.db, replace(entry, action="expected_death", note=decided))

    async def resume_monitoring(self, actor: Actor, person: str) -> None:
        self._check_person(person)
        entry = Entry(t=self._hub.now(), action="resume", person=person, author=actor.account)
        await self._set_absence(actor, person, entry)

    async def note_turn(self, actor: Actor, person: str) -> None:
        self._check_person(person)
        await self._do(actor, Turned(person=person), "turned", person)

    async def pause_audio(self, actor: Actor, *, paused: bool) -> None:
        await self._do(actor, PauseAudio(paused), "audio_paused" if paused else "audio_resumed")

    async def evacuate(self, actor: Actor, minutes: float) -> None:
        until = self._hub.now() + minutes * 60
        await self._do(actor, Evacuate(minutes * 60), "evacuation_started", until=until)

    async def end_evacuation(self, actor: Actor) -> None:
        await self._do(actor, Evacuate(0), "evacuation_ended")

    async def account_for(self, actor: Actor, person: str, *, safe: bool) -> None:
        self._check_person(person)
        if safe and self._display.ward_care.evacuation_until is None:
            raise Conflict("There is no evacuation.")
        action = "accounted_for" if safe else "unaccounted_for"
        await self._do(actor, AccountFor(person=person, safe=safe), action, person)

    async def practise(self, actor: Actor, person: str | None) -> None:
        if person is not None:
            self._check_person(person)
        await self._do(actor, StartPractice(person=person), "practice")

    async def mark_track(self, actor: Actor, track: int, mark: Mark | None) -> None:
        presence = next((p for p in self._display.presences() if p.track == track), None)
        if presence is None:
            raise NotFound("That person is no longer on the map.")
        control = MarkTrack(track=track, mark=mark)
        await self._do(actor, control, f"mark:{mark or 'none'}", presence.person)

    async def _do(
        self,
        actor: Actor,
        control: CareControl,
        action: str,
        person: str | None = None,
        *,
        until: float | None = None,
    ) -> None:
        hub = self._hub
        hub.check_changeable()
        hub.submit(control)
        entry = Entry(t=hub.now(), action=action, person=person, author=actor.account, until=until)
        await log_care(hub.db, entry)

    async def _set_absence(self, actor: Actor, person: str, entry: Entry) -> None:
        """Stored first, so that nobody goes unmonitored with no record of who said so."""
        self._hub.check_changeable()
        had_left = await self._stays.has_left(person)
        await log_care(self._hub.db, entry)
        self.absent_by[person] = entry.author
        self._hub.submit(control := absence_of(person, entry))
        await self._stays.follow(actor, person, control.absence, had_left=had_left)

    def _check_person(self, person: str) -> None:
        shown = person in self._display.statuses or person in self._display.care
        if not (shown or self._hub.site.lists(person)):
            raise NotFound("There is no such resident.")
