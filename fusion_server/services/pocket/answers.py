"""What a message's ticket lets its holder see and do, with no sign-in."""

import asyncio
from contextlib import suppress
from typing import Literal

import msgspec
from msgspec.structs import replace
from sqlalchemy.exc import SQLAlchemyError

from domain.alarms import Alarm, AlarmAction, Priority
from domain.errors import Conflict, NotFound, Unavailable
from fusion_server.live.display import Display
from fusion_server.live.news import alarm_news
from fusion_server.notify import wording
from fusion_server.notify.composer import Composer
from fusion_server.notify.positions import Fix
from fusion_server.notify.tickets import Shown, Ticket, read_ticket, write_ticket
from fusion_server.runner.hub import Hub
from fusion_server.services.alarms import Alarms
from fusion_server.services.care_log import NOT_SAVED
from fusion_server.store.message_routes import Route, load_routes
from fusion_server.store.phone_checks import note_answer

_WARD_TAKES_S = 3.0  # the phone must have its answer before it gives up and shows a failure
_CALLED_AGAIN = "This alarm has called again since this message. Look at it again."


class AlarmCard(msgspec.Struct, frozen=True, kw_only=True):
    state: Literal["calling", "going", "there"]
    by: str | None  # who has answered
    priority: Priority
    who: str | None
    headline: str
    finding: str
    place: str | None
    resuscitation: str | None
    needs_help: bool
    gps: Fix | None
    ticket: str  # answers what this card shows, and expires with the message's own


class TicketView(msgspec.Struct, frozen=True, kw_only=True):
    ward: str
    about: Literal["check", "alarm"]
    alarm: AlarmCard | None = None  # None once it is closed


class Answers:
    def __init__(self, hub: Hub, display: Display, alarms: Alarms, composer: Composer) -> None:
        self._hub, self._display, self._alarms, self._composer = hub, display, alarms, composer

    async def view(self, text: str) -> TicketView:
        """Changes nothing, since a mail scanner may follow a link."""
        ticket, route = await self._read(text)
        ward = self._hub.site.name
        if ticket.shown is None:
            return TicketView(ward=ward, about="check")
        alarm = self._open_alarm(ticket.shown)
        card = await self._card(alarm, ticket, route) if alarm else None
        return TicketView(ward=ward, about="alarm", alarm=card)

    async def answer(self, text: str) -> None:
        """Go to the alarm, or say that a check rang. Either shows that the phone is heard."""
        ticket, route = await self._read(text)
        if ticket.shown is None:
            try:
                await self._note_heard(ticket)
            except SQLAlchemyError:
                raise Unavailable(NOT_SAVED) from None
            return
        await self._go(ticket.shown, _holder(route, ticket.recipient))
        with suppress(SQLAlchemyError, TimeoutError):
            await asyncio.wait_for(self._note_heard(ticket), 1)

    async def _go(self, shown: Shown, author: str) -> None:
        if (alarm := self._open_alarm(shown)) is None:
            raise NotFound("This alarm is closed.")
        if alarm.calling_since is None:  # a second tap must not put off the reminder
            return
        if alarm.calling_since > shown.t:
            raise Conflict(_CALLED_AGAIN)
        seen = {alarm.id: shown.revision}
        action = AlarmAction(alarm=alarm.id, action="acknowledge", shown=seen)
        try:
            await self._alarms.act(action, author, within_s=_WARD_TAKES_S)
        except Unavailable as error:
            # Only its record failed. The alarm is silent, so the carer must know that it is theirs.
            if str(error) != NOT_SAVED:
                raise

    async def _card(self, alarm: Alarm, ticket: Ticket, route: Route) -> AlarmCard:
        site, composer = self._hub.site, self._composer
        news = alarm_news(alarm, site, site.name, self._display.statuses.get(alarm.person or ""))
        renewed = replace(ticket, shown=Shown(alarm.id, alarm.revision, alarm.t))
        return AlarmCard(
            state=_state(alarm),
            by=await asyncio.to_thread(composer.answerer, alarm),
            priority=alarm.priority,
            who=wording.subject(news),
            headline=news.headline,
            finding=news.finding,
            place=wording.place(news),
            resuscitation=wording.resuscitation(alarm, site),
            needs_help=alarm.needs_help,
            gps=composer.positions.of(alarm, site),
            ticket=write_ticket(composer.keys.buttons, renewed, route),
        )

    async def _read(self, text: str) -> tuple[Ticket, Route]:
        routes = await asyncio.to_thread(load_routes, self._hub.db)
        return read_ticket(self._composer.keys.buttons, text, routes, self._hub.now())

    def _open_alarm(self, shown: Shown) -> Alarm | None:
        alarm = self._hub.alarms.latest.get(shown.alarm)
        return alarm if alarm and alarm.is_open else None

    async def _note_heard(self, ticket: Ticket) -> None:
        hub = self._hub
        await asyncio.to_thread(note_answer, hub.db, ticket.route, ticket.recipient, hub.now())


def _holder(route: Route, recipient: str) -> str:
    return route.account or (f"{route.name} ({recipient})" if recipient else route.name)


def _state(alarm: Alarm) -> Literal["calling", "going", "there"]:
    if alarm.calling_since is not None:
        return "calling"
    return "going" if alarm.attended_at is None else "there"
