"""Staff confirm or correct the name on a track, or say that nobody is there."""

import asyncio
from collections.abc import Callable, Iterable

from domain.errors import Conflict, InputError, NotFound, Unavailable
from domain.events import Event, People, Presence
from domain.track_controls import ClearTrack, NameTrack, TrackControl
from fusion_server.live.display import Display
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit

Names = dict[int, str | None]

_GONE = "That person is no longer on the map."
_ANSWER_S = 10.0


class Tracks:
    def __init__(self, hub: Hub, display: Display, audit: Audit) -> None:
        self._hub, self._display, self._audit = hub, display, audit

    async def name(self, actor: Actor, track: int, person: str | None) -> None:
        site = self._hub.site
        if person is not None:
            if person not in self._display.statuses and not site.lists(person):
                raise InputError("There is no such person on this ward.")
            if not site.person(person).consents_to("location"):
                raise Conflict("This person has refused to have their place shown.")
        control = NameTrack(track=track, person=person)
        if track not in await self._act(control, lambda names: names.get(track, person) == person):
            raise NotFound(_GONE)
        action = "track.unnamed" if person is None else "track.named"
        await self._audit.note(actor, action, f"track {track}", person)

    async def clear(self, actor: Actor, track: int) -> None:
        await self._act(ClearTrack(track=track), lambda names: track not in names)
        await self._audit.note(actor, "track.cleared", f"track {track}")

    async def _act(self, control: TrackControl, is_done: Callable[[Names], bool]) -> Names:
        """An action is confirmed only once the ward shows it."""
        hub = self._hub
        hub.check_changeable()
        if control.track not in _names(self._display.presences()):
            raise NotFound(_GONE)
        done: asyncio.Future[Names] = asyncio.get_running_loop().create_future()

        def listen(event: Event) -> None:
            if (
                isinstance(event, People)
                and not done.done()
                and is_done(names := _names(event.people))
            ):
                done.set_result(names)

        hub.event_listeners.append(listen)
        try:
            hub.submit(control)
            return await asyncio.wait_for(done, _ANSWER_S)
        except TimeoutError:
            raise Unavailable("The ward has not answered yet. Try again.") from None
        finally:
            hub.event_listeners.remove(listen)


def _names(people: Iterable[Presence]) -> Names:
    return {presence.track: presence.person for presence in people}
