"""Keep the outbox moving. Each route has its own turn, so a dead one holds up no other."""

import asyncio
import logging
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field

from sqlalchemy.exc import SQLAlchemyError

from domain.alarm_kinds import AlarmKind
from domain.alarms import NURSE_IN_CHARGE, Alarm
from domain.broker import AlarmNews
from domain.errors import NotDelivered
from fusion_server.live.display import Display
from fusion_server.live.news import alarm_news
from fusion_server.notify.chain import OUTBOX_READER, plan, reaches
from fusion_server.notify.senders import NobodyToTell, send, send_heartbeat
from fusion_server.runner.hub import Hub
from fusion_server.store.cursors import unread_alarms
from fusion_server.store.message_routes import Route, load_routes
from fusion_server.store.outbox import Delivery, State, queued, record_attempt

log = logging.getLogger(__name__)

_HEARTBEAT_S = 60.0
_LONGEST_WAIT_S = 30.0
_GIVE_UP_S = 24 * 3600.0
_UNPLANNED_S = 3.0
_TURN_S = 2.0  # then the outbox is read again, in case something graver has come


@dataclass
class _Lane:
    task: asyncio.Task[None] | None = None
    due: float = 0.0
    failures: int = 0  # in a row
    sent: set[int] = field(default_factory=set)  # but perhaps not yet marked so in the database
    failed_at: dict[tuple[str, str], float] = field(default_factory=dict)  # by alarm and recipient

    def keep_only(self, waiting: list[Delivery]) -> None:
        """A list that was read before a sent one was marked still holds it, so it is kept."""
        turns = set(map(_turn, waiting))
        self.sent &= {delivery.id for delivery in waiting}
        self.failed_at = {turn: t for turn, t in self.failed_at.items() if turn in turns}

    def is_busy(self) -> bool:
        return self.task is not None and not self.task.done()

    def is_due(self) -> bool:
        return time.monotonic() >= self.due


def _turn(delivery: Delivery) -> tuple[str, str]:
    return delivery.alarm, delivery.recipient


class Courier:
    def __init__(self, hub: Hub, display: Display) -> None:
        self._hub, self._display = hub, display
        self._routes: list[Route] = []
        self._lanes: dict[str, _Lane] = {}
        self._planned: set[str] = set()
        self._threads = ThreadPoolExecutor(16, "courier")  # a slow service must not starve the rest

    def is_failing(self, route_id: str) -> bool:
        lane = self._lanes.get(route_id)
        return lane is not None and (lane.failures > 0 or bool(lane.failed_at))

    def note_success(self, route_id: str) -> None:
        if lane := self._lanes.get(route_id):
            lane.failures, lane.due, lane.failed_at = 0, 0.0, {}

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
            await asyncio.sleep(0.25)

    async def _dispatch(self, tasks: asyncio.TaskGroup) -> None:
        while True:
            waiting: list[Delivery] = []
            with suppress(SQLAlchemyError):
                self._routes, waiting = await asyncio.to_thread(self._load)
            for route in self._routes:
                lane = self._lanes.setdefault(route.id, _Lane())
                mine = [delivery for delivery in waiting if delivery.route == route.id]
                if lane.is_busy():
                    continue
                lane.keep_only(mine)
                if not lane.is_due():  # only what has failed waits, never a new alarm
                    mine = [delivery for delivery in mine if _turn(delivery) not in lane.failed_at]
                elif route.kind == "heartbeat" and self._hub.ward.running:
                    lane.task = tasks.create_task(self._beat(route, lane))
                if mine:
                    lane.task = tasks.create_task(self._deliver(route, lane, mine))
            self._page_unplanned(tasks)
            failing = [route.name for route in self._routes if self.is_failing(route.id)]
            self._hub.report_devices(AlarmKind.DELIVERY_FAILED, failing)
            await asyncio.sleep(0.25)

    def _load(self) -> tuple[list[Route], list[Delivery]]:
        routes, waiting = load_routes(self._hub.db), queued(self._hub.db)
        for delivery in waiting:
            if all(route.id != delivery.route for route in routes):
                self._record(delivery, "cancelled", "Its route was removed.")
        return routes, waiting

    def _page_unplanned(self, tasks: asyncio.TaskGroup) -> None:
        """With the database locked or full there is no outbox, and staff must still be told.
        They may then get the message twice."""
        alarms = self._hub.alarms.open()
        self._planned &= {alarm.id for alarm in alarms}
        for alarm in alarms:
            if alarm.id not in self._planned and self._hub.now() - alarm.raised_at > _UNPLANNED_S:
                self._planned.add(alarm.id)
                for route in self._routes:
                    if route.level <= NURSE_IN_CHARGE and reaches(route, alarm):
                        tasks.create_task(self._attempt(route, self._news(alarm)))

    async def _deliver(self, route: Route, lane: _Lane, waiting: list[Delivery]) -> None:
        """The most urgent go first. Each alarm's revisions keep their order."""
        high = {d.alarm for d in waiting if d.news.alarm.priority == "high"}
        waiting = sorted(waiting, key=lambda d: d.alarm not in high)
        # What has failed goes last, since the receiver may refuse only one alarm or one address.
        waiting.sort(key=lambda d: lane.failed_at.get(_turn(d), 0.0))
        until = time.monotonic() + _TURN_S
        for delivery in waiting:
            state: State = "delivered"
            error = None
            if is_new := delivery.id not in lane.sent:
                state, error = await self._attempt(route, delivery.news, delivery.recipient)
                self._count(lane, failed=state == "queued")
            if failed := state == "queued":
                lane.failed_at[_turn(delivery)] = time.monotonic()
            else:
                lane.failed_at.pop(_turn(delivery), None)
            if failed and self._hub.now() - delivery.queued_at > _GIVE_UP_S:
                state = "failed"
            if state == "delivered":
                lane.sent.add(delivery.id)
            with suppress(SQLAlchemyError):
                await asyncio.to_thread(self._record, delivery, state, error)
            if failed or (is_new and time.monotonic() > until):
                return

    async def _attempt(
        self, route: Route, news: AlarmNews, recipient: str = ""
    ) -> tuple[State, str | None]:
        loop = asyncio.get_running_loop()
        try:
            await loop.run_in_executor(self._threads, send, route, news, self._hub.site, recipient)
        except NobodyToTell as error:
            return "failed", str(error)
        except NotDelivered as error:
            return "queued", str(error)
        except Exception:
            log.exception("a message could not be sent")
            return "queued", "Sending failed; the log has the details."
        return "delivered", None

    async def _beat(self, route: Route, lane: _Lane) -> None:
        try:
            await asyncio.get_running_loop().run_in_executor(self._threads, send_heartbeat, route)
        except NotDelivered:
            self._count(lane, failed=True)
        else:
            lane.failures, lane.due = 0, time.monotonic() + _HEARTBEAT_S

    def _count(self, lane: _Lane, *, failed: bool) -> None:
        lane.failures = lane.failures + 1 if failed else 0
        if failed:
            lane.due = time.monotonic() + min(2.0 ** min(lane.failures - 1, 10), _LONGEST_WAIT_S)

    def _record(self, delivery: Delivery, state: State, error: str | None) -> None:
        record_attempt(self._hub.db, delivery.id, state, error, self._hub.now())

    def _news(self, alarm: Alarm) -> AlarmNews:
        site = self._hub.site
        return alarm_news(alarm, site, site.name, self._display.statuses.get(alarm.person or ""))
