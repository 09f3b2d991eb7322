"""The wearer's own page: being asked, "I'm all right" and "Help"."""

from typing import Literal

import msgspec

from domain.alarms import Alarm, WearerSays
from domain.errors import Conflict, NotAllowed, Unavailable
from fusion_server.live.display import Display
from fusion_server.notify.courier import Courier
from fusion_server.notify.positions import Fix, Positions
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.alarms.timers import ANSWER_WITHIN_S

_LISTENING_EVERY_S = 20.0


class Prompt(msgspec.Struct, frozen=True, kw_only=True):
    name: str | None
    asking: bool
    seconds_left: int | None
    help: Literal["called", "coming"] | None
    shares_gps: bool  # so the page asks for the browser's permission, before any emergency
    wants_position: bool
    trial: bool  # nobody would be called


class WearerPage:
    def __init__(
        self, hub: Hub, display: Display, positions: Positions, courier: Courier | None
    ) -> None:
        self._hub, self._display, self._courier = hub, display, courier
        self._positions = positions
        self._listening_at: dict[str, float] = {}

    def wearer(self, actor: Actor, device: str | None) -> str:
        if device is not None and device not in actor.devices:
            raise NotAllowed("This token does not speak for that device.")
        site, now = self._hub.site, self._hub.now()
        people = {site.wearer(name, now) for name in ([device] if device else actor.devices)}
        if len(people) != 1:
            raise Conflict("This token speaks for several people. Add ?device=NAME.")
        return people.pop()

    def prompt(self, person: str) -> Prompt:
        """Asking for it also tells the ward that the page is open."""
        hub, now = self._hub, self._hub.now()
        if now - self._listening_at.get(person, 0.0) >= _LISTENING_EVERY_S:
            self._listening_at[person] = now
            hub.submit(WearerSays(person=person, says="listening"))
        real = [] if hub.site.in_trial else [a for a in hub.alarms.open() if not a.practice]
        own = [alarm for alarm in real if alarm.person == person]
        asked = [a for a in own if a.answer in ("asking", "no_answer") and a.attended_at is None]
        waits = [a.raised_at + ANSWER_WITHIN_S - now for a in asked if a.answer == "asking"]
        urgent = [alarm for alarm in own if alarm.priority == "high"]
        coming = any(alarm.acknowledged_at is not None for alarm in urgent)
        wants_position = bool(self._unplaced_alarms(person))
        if not wants_position:
            self._positions.forget(person)
        return Prompt(
            name=hub.site.person(person).name or None,
            asking=bool(asked),
            seconds_left=max(round(max(waits)), 0) if waits else None,
            help=("coming" if coming else "called") if urgent else None,
            shares_gps=hub.site.person(person).shares_gps,
            wants_position=wants_position,
            trial=hub.site.in_trial,
        )

    def say(self, person: str, says: Literal["ok", "help"]) -> None:
        if not self._hub.ward.running:
            raise Unavailable("Wardwatch is not running. Use the call bell.")
        if self._hub.site.in_trial and says == "help":
            raise Conflict("This is a trial, so nobody is called. Use the call bell.")
        self._hub.submit(WearerSays(person=person, says=says))

    async def locate(
        self, person: str, latitude: float, longitude: float, accuracy_m: float
    ) -> None:
        """A position that was not asked for is dropped."""
        if not (alarms := self._unplaced_alarms(person)):
            raise Conflict("No position is wanted now.")
        fix = Fix(t=self._hub.now(), latitude=latitude, longitude=longitude, accuracy_m=accuracy_m)
        if self._positions.add(person, fix) and self._courier:
            for alarm in alarms:
                await self._courier.tell_again(alarm.id)

    def position(self, alarm_id: str) -> Fix | None:
        alarm = self._hub.alarms.latest.get(alarm_id)
        return self._positions.of(alarm, self._hub.site) if alarm else None

    def _unplaced_alarms(self, person: str) -> list[Alarm]:
        """Those for which staff must find someone who shares their GPS and whom no scanner sees."""
        seen = (p.person for p in self._display.presences() if p.seen and not p.presumed)
        if not self._hub.site.person(person).shares_gps or person in seen:
            return []
        return [
            alarm
            for alarm in self._hub.alarms.open()
            if alarm.person == person and not (alarm.practice or alarm.presumed)
            if alarm.priority != "low" and KINDS[alarm.kind].group != "technical"
        ]
