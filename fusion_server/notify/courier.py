"""Keep the outbox moving. Each route has its own turn, so a dead one holds up no other."""

import asyncio
import logging
import math
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from sqlalchemy.exc import SQLAlchemyError

from domain.alarm_kinds import AlarmKind
from domain.alarms import NURSE_IN_CHARGE, Alarm, AlarmState
from domain.broker import AlarmNews
from domain.errors import NotDelivered
from fusion_server.live.display import Display
from fusion_server.live.news import alarm_news
from fusion_server.notify.chain import OUTBOX_READER, plan, plan_again, reaches
from fusion_server.notify.composer import Composer, tells_staff
from fusion_server.notify.failures import NobodyToTell, PhoneGone, RateLimited
from fusion_server.notify.message import Message
from fusion_server.notify.ntfy import withdraw
from fusion_server.notify.ntfy_address import NtfyAddress, ntfy_address
from fusion_server.notify.pacing import (
    LIST_EVERY_S,
    Allowance,
    Urgency,
    gravest_first,
    next_batch,
    urgency,
)
from fusion_server.notify.senders import own_recipients, send, send_heartbeat
from fusion_server.runner.hub import Hub
from fusion_server.store.cursors import unread_alarms
from fusion_server.store.message_routes import Route, delete_route, load_routes
from fusion_server.store.outbox import Delivery, State, queued, record_attempt
from fusion_server.ward.alarms.sounds import is_calling

log = logging.getLogger(__name__)

_HEARTBEAT_S = 60.0
_LONGEST_WAIT_S = 30.0
_HIGH_RETRY_S = 2.0
_HIGH_PRESSES_S = 600.0  # so that an address that is always refused is not tried that often all day
_GIVE_UP_S = 24 * 3600.0
_UNPLANNED_S = 3.0
_TURN_S = 2.0  # then the outbox is read again, in case something graver has come
_AUTHOR_WAIT_S = 3.0  # for the care log to say who answered
_RATE_LIMIT_RETRY_S = 1.0
_RATE_LIMIT_FAILS_S = 30.0
_GONE_SHOWN_S = 600.0
_LOOK_S = 0.25
_IDLE_LOOK_S = 2.0
_STIRRED_S = 10.0  # longer than an alarm takes to be stored, or to be paged without that


@dataclass
class _Lane:
    task: asyncio.Task[None] | None = None
    due: float = 0.0
    failures: int = 0  # in a row
    sent: set[int] = field(default_factory=set)  # but perhaps not yet marked so in the database
    failed_at: dict[tuple[str, str], float] = field(default_factory=dict)  # by alarm and recipient
    limited_since: float = math.inf  # the rate limit has refused everything from then on
    resumes_at: float = 0.0
    listed_at: dict[str, float] = field(default_factory=dict)  # by recipient

    def keep_only(self, waiting: list[Delivery]) -> None:
        """A list that was read before a sent one was marked still holds it, so it is kept."""
        turns = set(map(_turn, waiting))
        self.sent &= {delivery.id for delivery in waiting}
        self.failed_at = {turn: t for turn, t in self.failed_at.items() if turn in turns}

    def is_busy(self) -> bool:
        return time.monotonic() < self.resumes_at or bool(self.task and not self.task.done())

    def is_due(self) -> bool:
        return time.monotonic() >= self.due

    def is_failing(self) -> bool:
        limited = time.monotonic() - self.limited_since > _RATE_LIMIT_FAILS_S
        return self.failures > 0 or bool(self.failed_at) or limited

    def count(self, *, failed: bool) -> None:
        self.failures = self.failures + 1 if failed else 0
        if failed:
            self.due = time.monotonic() + min(2.0 ** min(self.failures - 1, 10), _LONGEST_WAIT_S)
        else:  # the route works, so what failed need not wait long
            self.due = min(self.due, time.monotonic() + 1)

    def in_turn(self, waiting: list[Delivery]) -> list[Delivery]:
        """What has never failed, and then what failed longest ago."""
        return sorted(waiting, key=lambda delivery: self.failed_at.get(_turn(delivery), 0.0))

    def not_waiting(self, waiting: list[Delivery]) -> list[Delivery]:
        """What is new, and with it whatever is graver, in case the route has just come back."""
        new = [urgency(d) for d in waiting if _turn(d) not in self.failed_at]
        gravest = min(new, default=Urgency.ARREST)
        graver = {d.alarm for d in waiting if urgency(d) < gravest}
        return [d for d in waiting if d.alarm in graver or _turn(d) not in self.failed_at]


def _turn(delivery: Delivery) -> tuple[str, str]:
    return delivery.alarm, delivery.recipient


class Courier:
    def __init__(self, hub: Hub, display: Display, composer: Composer) -> None:
        self._hub, self._display = hub, display
        self.composer = composer
        self._routes: list[Route] = []
        self._ntfy: dict[str, NtfyAddress | None] = {}  # by route
        self._allowances: defaultdict[str, Allowance] = defaultdict(Allowance)  # by ntfy server
        self._gone_at: dict[str, float] = {}  # phones that their push service dropped, by name
        self._lanes: dict[str, _Lane] = {}
        self._planned: set[str] = set()
        self._last_seen: object = None
        self._stirred_at = time.monotonic()
        self._threads = ThreadPoolExecutor(16, "courier")  # a slow service must not starve the rest

    def is_failing(self, route_id: str) -> bool:
        lane = self._lanes.get(route_id)
        return lane is not None and lane.is_failing()

    def note_success(self, route_id: str) -> None:
        if lane := self._lanes.get(route_id):
            lane.failures, lane.due, lane.failed_at = 0, 0.0, {}
            lane.limited_since = math.inf

    async def ring(self, route: Route, recipient: str, *, nightly: bool) -> None:
        """Send a test or the night's check, at once and only once."""
        if route.kind == "heartbeat":
            await self._in_thread(partial(send_heartbeat, route))
        else:
            await self._send(route, partial(self.composer.check, route, recipient, nightly=nightly))

    async def tell_again(self, alarm_id: str) -> None:
        self._stirred_at = time.monotonic()
        with suppress(SQLAlchemyError):
            await asyncio.to_thread(
                plan_again, self._hub.db, self._routes, alarm_id, self._hub.now()
            )

    async def run(self) -> None:
        self._planned = {alarm.id for alarm in self._hub.alarms.open()}
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._plan())
            tasks.create_task(self._dispatch(tasks))

    async def _plan(self) -> None:
        db = self._hub.db
        while True:
            with suppress(SQLAlchemyError):
                if unread := await asyncio.to_thread(unread_alarms, db, OUTBOX_READER):
                    routes = await asyncio.to_thread(load_routes, db)
                    news = [(sequence, self._news(alarm)) for sequence, alarm in unread]
                    await asyncio.to_thread(plan, db, routes, news, self._hub.site, self._hub.now())
                    self._planned |= {alarm.id for _, alarm in unread}
                    self._stirred_at = time.monotonic()
            await self._pause()

    async def _dispatch(self, tasks: asyncio.TaskGroup) -> None:
        while True:
            waiting: list[Delivery] = []
            with suppress(SQLAlchemyError):
                self._routes, waiting = await asyncio.to_thread(self._load)
            if waiting:
                self._stirred_at = time.monotonic()
            self._count_phones()
            for route in self._routes:
                lane = self._lanes.setdefault(route.id, _Lane())
                mine = [delivery for delivery in waiting if delivery.route == route.id]
                if lane.is_busy():
                    continue
                lane.keep_only(mine)
                if any(map(self._presses, mine)):
                    lane.due = min(lane.due, time.monotonic() + _HIGH_RETRY_S)
                if not lane.is_due():  # only what has failed waits, never a new alarm
                    mine = lane.not_waiting(mine)
                elif route.kind == "heartbeat" and self._hub.ward.running:
                    lane.task = tasks.create_task(self._beat(route, lane))
                if mine:
                    lane.task = tasks.create_task(self._deliver(route, lane, mine))
            self._page_unplanned(tasks)
            self._hub.report_devices(AlarmKind.DELIVERY_FAILED, self._failing())
            await self._pause()

    async def _pause(self) -> None:
        """While no alarm changes and nothing waits to be sent, the database is seldom read."""
        for _ in range(round(_IDLE_LOOK_S / _LOOK_S)):
            await asyncio.sleep(_LOOK_S)
            if (seen := (self._hub.alarms.open(), self._hub.site.in_trial)) != self._last_seen:
                self._last_seen, self._stirred_at = seen, time.monotonic()
            if time.monotonic() - self._stirred_at < _STIRRED_S:
                return

    def _load(self) -> tuple[list[Route], list[Delivery]]:
        routes, waiting = load_routes(self._hub.db), queued(self._hub.db)
        for delivery in waiting:
            if all(route.id != delivery.route for route in routes):
                self._record(delivery, "cancelled", "Its route was removed.")
        if self._hub.site.in_trial:
            for delivery in (d for d in waiting if d.news.alarm.is_open):
                self._record(delivery, "cancelled", "A trial began.")
            waiting = [d for d in waiting if not d.news.alarm.is_open]
        self._ntfy = {route.id: ntfy_address(route) for route in routes}
        to_staff = {route.id for route in routes if tells_staff(route)}
        return routes, [d for d in waiting if not (d.route in to_staff and self._lacks_author(d))]

    def _count_phones(self) -> None:
        addresses = [address for address in self._ntfy.values() if address]
        for server in {address.server for address in addresses}:
            same = [address for address in addresses if address.server == server]
            self._allowances[server].phones = sum(len(address.topics) for address in same)
            self._allowances[server].exempt = any(address.exempt for address in same)

    def _presses(self, delivery: Delivery) -> bool:
        is_recent = self._hub.now() - delivery.queued_at < _HIGH_PRESSES_S
        return is_recent and urgency(delivery) <= Urgency.HIGH_CALL

    def _lacks_author(self, delivery: Delivery) -> bool:
        if self._hub.now() - delivery.queued_at > _AUTHOR_WAIT_S:
            return False
        alarm = delivery.news.alarm
        is_answer = alarm.state in (AlarmState.ACKNOWLEDGED, AlarmState.ATTENDED)
        return is_answer and self.composer.answer_to(alarm) is None

    def _failing(self) -> list[str]:
        now, names = self._hub.now(), {route.name for route in self._routes}
        self._gone_at = {name: t for name, t in self._gone_at.items() if now - t < _GONE_SHOWN_S}
        failing = [route.name for route in self._routes if self.is_failing(route.id)]
        return failing + [name for name in self._gone_at if name not in names]

    def _page_unplanned(self, tasks: asyncio.TaskGroup) -> None:
        """With the database locked or full there is no outbox, and staff must still be told.
        They may then get the message twice."""
        alarms = self._hub.alarms.open()
        if self._hub.site.in_trial:  # those that still call are paged when the ward goes live
            self._planned = {a.id for a in alarms if a.followed or not is_calling(a)}
            return
        self._planned &= {alarm.id for alarm in alarms}
        for alarm in alarms:
            if alarm.id not in self._planned and self._hub.now() - alarm.raised_at > _UNPLANNED_S:
                self._planned.add(alarm.id)
                for route in self._routes:
                    if route.level <= NURSE_IN_CHARGE and reaches(route, alarm):
                        tasks.create_task(self._page(route, self._news(alarm)))

    async def _page(self, route: Route, news: AlarmNews) -> None:
        for recipient in own_recipients(route):
            with suppress(NotDelivered):
                await self._send(route, partial(self.composer.about_alarm, route, news, recipient))

    async def _deliver(self, route: Route, lane: _Lane, waiting: list[Delivery]) -> None:
        """The gravest goes first. If it fails, one other is tried, since the receiver may refuse
        only one alarm or one address."""
        unmarked = [delivery for delivery in waiting if delivery.id in lane.sent]
        waiting = gravest_first(lane.in_turn([d for d in waiting if d.id not in lane.sent]))
        until, has_failed = time.monotonic() + _TURN_S, False
        while time.monotonic() < until and (batch := self._next_batch(route, lane, waiting)):
            if await self._attempt(route, lane, batch):
                done = {delivery.id for delivery in batch}
                waiting = gravest_first([d for d in waiting if d.id not in done])
            elif has_failed or time.monotonic() < lane.resumes_at:
                break
            else:
                lane.count(failed=True)
                until, has_failed = time.monotonic() + _TURN_S, True
                tried = set(map(_turn, batch))
                waiting = lane.in_turn([d for d in waiting if _turn(d) not in tried])
        await self._settle(unmarked, "delivered")

    def _next_batch(self, route: Route, lane: _Lane, waiting: list[Delivery]) -> list[Delivery]:
        if (address := self._ntfy.get(route.id)) is None:
            return waiting[:1]
        now = time.monotonic()
        just_listed = {to for to, t in lane.listed_at.items() if now - t < LIST_EVERY_S}
        return next_batch(waiting, self._allowances[address.server], now, just_listed)

    async def _attempt(self, route: Route, lane: _Lane, batch: list[Delivery]) -> bool:
        """Send one message. False if the route must now wait."""
        first = batch[0]
        if urgency(first) is Urgency.LESSER_CALL and not self._has_to_spare(route, urgency(first)):
            lane.listed_at[first.recipient] = time.monotonic()
        try:
            await self._send(route, partial(self._compose, route, batch))
        except RateLimited as error:
            lane.limited_since = min(lane.limited_since, time.monotonic())
            lane.resumes_at = time.monotonic() + _RATE_LIMIT_RETRY_S
            await self._settle(batch, "queued", error)
            return False
        except (NobodyToTell, PhoneGone) as error:
            await self._settle(batch, "failed", error)
            return True
        except NotDelivered as error:
            lane.failed_at |= dict.fromkeys(map(_turn, batch), time.monotonic())
            await self._settle(batch, "queued", error)
            return False
        lane.count(failed=False)
        lane.limited_since = math.inf
        for delivery in batch:
            lane.failed_at.pop(_turn(delivery), None)
            lane.sent.add(delivery.id)
        await self._settle(batch, "delivered")
        await self._withdraw_earlier(route, first)
        return True

    def _compose(self, route: Route, batch: list[Delivery]) -> Message:
        first = batch[0]
        if len(batch) > 1:
            return self.composer.about_several(route, [d.news for d in batch], first.recipient)
        return self.composer.about_alarm(route, first.news, first.recipient, call=first.call)

    async def _send(self, route: Route, compose: Callable[[], Message]) -> None:
        address = self._ntfy.get(route.id)
        allowance = self._allowances[address.server] if address else Allowance()
        allowance.spend(time.monotonic())
        site, key = self._hub.site, self.composer.keys.push
        try:
            await self._in_thread(lambda: send(route, compose(), site, key))
        except RateLimited:
            allowance.note_refusal(time.monotonic())
            raise
        except PhoneGone:
            self._gone_at[route.name] = self._hub.now()
            with suppress(SQLAlchemyError):
                await asyncio.to_thread(delete_route, self._hub.db, route.id)
            raise
        except (NotDelivered, NobodyToTell):
            allowance.spend(time.monotonic(), -1)  # an outage must not use up the allowance
            raise
        except Exception:
            log.exception("a message could not be sent")
            raise NotDelivered("Sending failed; the log has the details.") from None

    async def _withdraw_earlier(self, route: Route, sent: Delivery) -> None:
        """This only tidies the phone, so it is left undone in a storm, and is not retried."""
        address, call = self._ntfy.get(route.id), sent.earlier_call
        if address and call and self._has_to_spare(route, Urgency.LESSER_NEWS):
            self._allowances[address.server].spend(time.monotonic())
            with suppress(NotDelivered):
                await self._in_thread(partial(withdraw, address, sent.recipient, sent.alarm, call))

    def _has_to_spare(self, route: Route, need: Urgency) -> bool:
        address = self._ntfy.get(route.id)
        return address is None or self._allowances[address.server].covers(need, time.monotonic())

    async def _beat(self, route: Route, lane: _Lane) -> None:
        try:
            await self._in_thread(partial(send_heartbeat, route))
        except NotDelivered:
            lane.count(failed=True)
        else:
            lane.failures, lane.due = 0, time.monotonic() + _HEARTBEAT_S

    async def _in_thread(self, work: Callable[[], None]) -> None:
        await asyncio.get_running_loop().run_in_executor(self._threads, work)

    async def _settle(
        self, batch: list[Delivery], state: State, error: Exception | None = None
    ) -> None:
        reason = str(error) if error else None
        with suppress(SQLAlchemyError):
            for delivery in batch:
                hopeless = state == "queued" and self._hub.now() - delivery.queued_at > _GIVE_UP_S
                outcome: State = "failed" if hopeless else state
                await asyncio.to_thread(self._record, delivery, outcome, reason)

    def _record(self, delivery: Delivery, state: State, error: str | None) -> None:
        record_attempt(self._hub.db, delivery.id, state, error, self._hub.now())

    def _news(self, alarm: Alarm) -> AlarmNews:
        site = self._hub.site
        return alarm_news(alarm, site, site.name, self._display.statuses.get(alarm.person or ""))
