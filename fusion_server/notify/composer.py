"""Make a message as it leaves, so that its ticket is fresh and its facts are the latest."""

from collections.abc import Sequence

from domain.alarms import FAMILY, Alarm
from domain.broker import AlarmNews
from domain.language import chinese
from fusion_server.notify.coverage import can_link
from fusion_server.notify.message import Button, Message
from fusion_server.notify.ntfy_address import ntfy_address
from fusion_server.notify.positions import Positions
from fusion_server.notify.tickets import LASTS_S, Shown, Ticket, write_ticket
from fusion_server.notify.wording import Wording
from fusion_server.runner.hub import Hub
from fusion_server.store.accounts import list_accounts
from fusion_server.store.care_log import Entry, entries_of
from fusion_server.store.message_keys import load_keys
from fusion_server.store.message_routes import Route

_ANSWER_TAKES_S = 15.0  # at most, from the tap to the ward's revision


def tells_staff(route: Route) -> bool:
    return route.kind in ("apprise", "push") and route.level != FAMILY


class Composer:
    """Its methods may read the database, so call them in a thread."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self.keys = load_keys(hub.db)
        self.positions = Positions()
        self.own_url = ""  # the server's address on the network, once it listens

    def about_alarm(
        self,
        route: Route,
        news: AlarmNews,
        recipient: str = "",
        *,
        call: int | None = None,
    ) -> Message:
        alarm, site, wording = news.alarm, self._hub.site, self._wording(route)
        if not tells_staff(route):
            for_family = route.level == FAMILY
            title, body = wording.for_family(news) if for_family else wording.for_staff(news)
            return Message(
                title=title, body=body, loudness=alarm.priority, recipient=recipient, news=news
            )
        if not _is_private(route):
            return self._discreet(route, alarm, recipient)
        title, body = wording.for_staff(news, self.positions.of(alarm, site))
        if not alarm.is_open:
            title, body = wording.closed(news)
        elif alarm.acknowledged_at is not None:
            title = wording.answered_title(news, self.answerer(alarm))
        calling = alarm.is_open and alarm.acknowledged_at is None
        shown = Shown(alarm.id, alarm.revision, alarm.t)
        ticket = self._ticket(route, recipient, shown) if alarm.is_open else None
        return Message(
            title=title,
            body=body,
            loudness=alarm.priority if calling else None,
            recipient=recipient,
            news=news,
            call=call or alarm.revision,
            ward_url=self._ward_url(route),
            link=f"/answer#{ticket}" if ticket else None,
            link_label=wording.say("Open"),
            button=_button(wording, "I'm going", ticket) if calling else None,
        )

    def about_several(self, route: Route, calls: Sequence[AlarmNews], recipient: str) -> Message:
        """It has no button: each alarm needs its own answer."""
        if not _is_private(route):
            return self._discreet(route, calls[0].alarm, recipient)
        title, body = self._wording(route).listed(calls)
        return Message(
            title=title,
            body=body,
            loudness=calls[0].alarm.priority,
            recipient=recipient,
            ward_url=self._ward_url(route),
            link="/",
            link_label=self._wording(route).say("Open"),
        )

    def check(self, route: Route, recipient: str, *, nightly: bool) -> Message:
        """It is as loud as an arrest, since that is what it has to prove."""
        wording = self._wording(route)
        title, body = wording.check(nightly=nightly)
        answerable = tells_staff(route) and _is_private(route)
        ticket = self._ticket(route, recipient, None) if answerable else None
        return Message(
            title=title,
            body=body,
            loudness="high",
            recipient=recipient,
            ward_url=self._ward_url(route),
            link=f"/answer#{ticket}" if ticket else None,
            link_label=wording.say("Open"),
            button=_button(wording, "It rang", ticket),
        )

    def answer_to(self, alarm: Alarm) -> Entry | None:
        """The care log's entry for the answer that stands. It is written just after the alarm."""
        if (answered_at := alarm.acknowledged_at) is None:
            return None
        answers = [
            entry
            for entry in entries_of(self._hub.db, [alarm.incident])
            if entry.action == ("acknowledge" if alarm.attended_at is None else "attend")
            and 0 <= answered_at - entry.t < _ANSWER_TAKES_S
        ]
        return answers[-1] if answers else None

    def answerer(self, alarm: Alarm) -> str | None:
        """A wall display's account is nobody."""
        answer = self.answer_to(alarm)
        walls = {account.name for account in list_accounts(self._hub.db) if account.role == "wall"}
        return answer.author if answer and answer.author not in walls else None

    def _discreet(self, route: Route, alarm: Alarm, recipient: str) -> Message:
        title, body = self._wording(route).discreet(alarm)
        calling = alarm.is_open and alarm.acknowledged_at is None
        loudness = alarm.priority if calling else None
        return Message(title=title, body=body, loudness=loudness, recipient=recipient)

    def _ward_url(self, route: Route) -> str:
        """A link to loopback would lead a phone to itself, so it never leaves this machine."""
        if route.ward_url:
            return route.ward_url
        return self.own_url if can_link(self.own_url, route) else ""

    def _wording(self, route: Route) -> Wording:
        if route.language == "en":
            return Wording(self._hub.site)
        return Wording(self._hub.site, chinese())

    def _ticket(self, route: Route, recipient: str, shown: Shown | None) -> str:
        ticket = Ticket(route.id, recipient, self._hub.now() + LASTS_S, shown)
        return write_ticket(self.keys.buttons, ticket, route)


def _button(wording: Wording, label: str, ticket: str | None) -> Button | None:
    if ticket is None:
        return None
    return Button(
        label=wording.say(label),
        path=f"/api/answers/{ticket}",
        if_refused=wording.say("Your answer was not taken. Look at the alarm again."),
        if_unconfirmed=wording.say("The ward did not confirm your answer. Try again."),
    )


def _is_private(route: Route) -> bool:
    """A stored route that reaches the public service by mistake is told nothing of anyone."""
    address = ntfy_address(route)
    return address is None or not address.public_unasked
