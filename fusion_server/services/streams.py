"""The ward as it happens: frames for screens, and events for programs."""

import asyncio
from contextlib import suppress

import msgspec

from domain.alarm_kinds import AlarmKind
from domain.controls import TICK_S
from domain.events import Event, event_json
from domain.mode import Mode
from fusion_server.live.aliases import Aliases
from fusion_server.live.display import Display, Seen
from fusion_server.live.recent import RecentVitals
from fusion_server.live.site_message import site_message
from fusion_server.live.visitor_safe import safe_frame, safe_site
from fusion_server.runner.hub import Hub
from fusion_server.services.daily_care import DailyCare
from fusion_server.services.sockets import Socket, until_one_ends

UNHEARD_FOR_S = 90.0  # time to open a screen after a start, or to reload one
_EVENT_BACKLOG = 5000


class Streams:
    def __init__(
        self, hub: Hub, display: Display, care: DailyCare, mode: Mode, aliases: Aliases
    ) -> None:
        self._hub, self._display, self._care, self._mode = hub, display, care, mode
        self._aliases = aliases
        self._sounding_at = hub.clock.monotonic()  # when a screen that can sound last answered

    async def send_frames(self, socket: Socket, *, visitor_safe: bool, room_numbers: bool) -> None:
        """The browser answers each frame, so a slow one gets fewer frames and never old ones."""
        hub, aliases, seen, sent_site = self._hub, self._aliases, Seen(), None
        while True:
            if sent_site is not hub.site:
                sent_site = hub.site
                if visitor_safe:
                    site = safe_site(hub.site, self._mode, aliases, room_numbers=room_numbers)
                else:
                    site = site_message(hub.site, self._mode)
                await socket.send(msgspec.json.encode(site))
            next_tick = hub.ward.next_answer
            frame = self._display.frame(
                seen, running=hub.ward.running, absent_by=self._care.absent_by
            )
            frame = safe_frame(frame, aliases) if visitor_safe else frame
            await socket.send(msgspec.json.encode(frame))
            if await socket.receive() == "next sounding":
                self._sounding_at = hub.clock.monotonic()
            with suppress(TimeoutError):  # a ward that has stopped is news too
                async with asyncio.timeout(2 * TICK_S):
                    await next_tick.wait()

    def recent_vitals(self, person: str) -> RecentVitals:
        return self._display.recent.of(person)

    async def send_events(self, socket: Socket) -> None:
        """Every open alarm first. Returns if the reader falls far behind."""
        queue: asyncio.Queue[Event] = asyncio.Queue()
        overflowed = asyncio.Event()
        for alarm in self._hub.alarms.open():
            queue.put_nowait(alarm)

        def listen(event: Event) -> None:
            if queue.qsize() < _EVENT_BACKLOG and not overflowed.is_set():
                queue.put_nowait(event)
            else:
                overflowed.set()

        async def send() -> None:
            while True:
                await socket.send(event_json(await queue.get()))

        async def notice_closing() -> None:
            while True:
                await socket.receive()

        self._hub.event_listeners.append(listen)
        try:
            await until_one_ends(send(), notice_closing(), overflowed.wait())
        finally:
            self._hub.event_listeners.remove(listen)

    async def watch_for_silence(self) -> None:
        """A job. A screen counts only while it answers frames, so a frozen one does not."""
        clock = self._hub.clock
        while True:
            if self._hub.site.in_trial:
                self._sounding_at = clock.monotonic()
            unheard_s = clock.monotonic() - self._sounding_at
            self._hub.report(AlarmKind.NO_SOUNDING_SCREEN, unheard_s >= UNHEARD_FOR_S)
            await clock.sleep(1)
