"""Staff confirm or correct the name on a track, or say that nobody is there."""

import asyncio
from collections.abc import Callable, Iterable
from functools import partial

from domain.alarms import Alarm
from domain.errors import Conflict, InputError, NotFound, Unavailable
from domain.events import Event, People, Presence
from domain.track_controls import ClearTrack, NameTrack, TrackControl
from fusion_server.live.display import Display
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.ward.alarms.naming import track_of

Names = dict[int, str | None]

_GONE = "That person is no longer on the map."
_ANSWER_S = 10.0


class Tracks:
    def __init__(self, hub: Hub, display: Display, audit: Audit) -> None:
        self._hub, self._display, self._audit = hub, display, audit

    async def name(self, actor: Actor, track: int, person: str | None) -> None:
        self._hub.check_changeable()
        site = self._hub.site
        if person is not None:
            if person not in self._display.statuses and not site.lists(person):
                raise InputError("There is no such person on this ward.")
            if not site.person(person).consents_to("location"):
                raise Conflict("This person has refused to have their place shown.")
        control = NameTrack(track=track, person=person)
        if track in _names(self._display.presences()):
            shown = await self._act(control, partial(_shows, control))
            if isinstance(shown, People) and track not in _names(shown.people):
                raise NotFound(_GONE)
        else:
            await self._name_alarms(control)
        action = "track.unnamed" if person is None else "track.named"
        await self._audit.note(actor, action, f"track {track}", person)

    async def clear(self, actor: Actor, track: int) -> None:
        self._hub.check_changeable()
        if track not in _names(self._display.presences()):
            raise NotFound(_GONE)
        await self._act(
            ClearTrack(track=track),
            lambda event: isinstance(event, People) and track not in _names(event.people),
        )
        await self._audit.note(actor, "track.cleared", f"track {track}")

    async def _name_alarms(self, control: NameTrack) -> None:
        """Someone on the floor may have no track left, and their alarm can still be named."""
        alarms = [a for a in self._display.alarms.values() if track_of(a) == control.track]
        if not alarms:
            raise NotFound(_GONE)
        if any(a.person != control.person or a.presumed for a in alarms):
            await self._act(
                control, lambda event: isinstance(event, Alarm) and event.track == control.track
            )

    async def _act(self, control: TrackControl, is_done: Callable[[Event], bool]) -> Event:
        """An action is confirmed only once the ward shows it."""
        hub = self._hub
        done: asyncio.Future[Event] = asyncio.get_running_loop().create_future()

        def listen(event: Event) -> None:
            if not done.done() and is_done(event):
                done.set_result(event)

        hub.event_listeners.append(listen)
        try:
            hub.submit(control)
            return await asyncio.wait_for(done, _ANSWER_S)
        except TimeoutError:
            raise Unavailable("The ward has not answered yet. Try again.") from None
        finally:
            hub.event_listeners.remove(listen)


def _shows(control: NameTrack, event: Event) -> bool:
    """The track is as staff said, or has ended."""
    if not isinstance(event, People):
        return False
    own = (presence for presence in event.people if presence.track == control.track)
    return all(p.person == control.person and not p.presumed for p in own)


def _names(people: Iterable[Presence]) -> Names:
    return {presence.track: presence.person for presence in people}
