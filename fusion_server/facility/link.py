"""Stay connected to the broker. The ward raises its own alarms whether or not this works."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress

import aiomqtt
import msgspec
from sqlalchemy.exc import SQLAlchemyError

from domain.alarm_kinds import AlarmKind
from domain.broker import AlarmNews, RemoteAction, WardState, level, topic_ward, ward_topic
from domain.errors import Refusal
from fusion_server.facility.board import Board
from fusion_server.facility.reporter import Reporter
from fusion_server.facility.roaming import DeviceExchange
from fusion_server.live.display import Display
from fusion_server.runner.hub import Hub
from fusion_server.store.cursors import revision_time
from fusion_server.store.membership import Membership, load_membership

log = logging.getLogger(__name__)

_RETRY_S = 1.0
_GRACE_S = 2.0  # a broker that is back at once troubles nobody


class BrokerLink:
    def __init__(
        self, hub: Hub, display: Display, act: Callable[[RemoteAction], Awaitable[object]]
    ) -> None:
        """`act` carries out what staff in another ward did about an alarm of this one."""
        self._hub, self._display, self._carry_out = hub, display, act
        self.board = Board()
        self.membership: Membership | None = None
        self.client: aiomqtt.Client | None = None
        self._up_at = self._hub.clock.monotonic()
        self._exchange: DeviceExchange | None = None
        self._acting: set[asyncio.Task[None]] = set()

    async def run(self) -> None:
        """Follow `wardwatch join` and `leave` without a restart, and report what is silent."""
        session: asyncio.Task[None] | None = None
        try:
            while True:
                with suppress(SQLAlchemyError):
                    membership = await asyncio.to_thread(load_membership, self._hub.db)
                    if membership != self.membership:
                        if session:
                            session.cancel()
                            await asyncio.wait([session])
                        self.membership, self.board = membership, Board()
                        self._up_at = self._hub.clock.monotonic()
                        session = (
                            asyncio.create_task(self._stay(membership)) if membership else None
                        )
                self._report(self._hub.clock.monotonic())
                await self._hub.clock.sleep(0.5)
        finally:
            if session:
                session.cancel()

    def _report(self, now: float) -> None:
        if self.client or not self.membership:
            self._up_at = now
        self._hub.report(AlarmKind.BROKER_LOST, now - self._up_at > _GRACE_S)
        # One fault is one alarm: with no broker, no ward can be heard.
        watching = self.client and self.membership and self.membership.ward is None
        self._hub.report_devices(AlarmKind.WARD_SILENT, self.board.silent(now) if watching else ())

    async def _stay(self, membership: Membership) -> None:
        reason = None
        while True:
            try:
                await self._session(membership)
            except* aiomqtt.MqttError as errors:
                if reason != (reason := str(errors.exceptions[0])):
                    log.warning("the broker cannot be reached: %s", reason)
            except* Exception:
                log.exception("the link to the broker failed")
            finally:
                if self._exchange:
                    self._exchange.close()
                self.client = self._exchange = self._hub.hand_over = None
            await asyncio.sleep(_RETRY_S)

    async def _session(self, membership: Membership) -> None:
        ward = membership.ward
        async with (
            aiomqtt.Client(
                **membership.broker.client_options(),
                identifier=f"wardwatch-{level(ward or 'facility')}-{level(self._hub.site.id)}",
                clean_session=ward is None,  # the broker keeps a ward's data while it is away
                max_queued_incoming_messages=50_000,
            ) as client,
            asyncio.TaskGroup() as tasks,
        ):
            client.pending_calls_threshold = 1000
            await client.subscribe(ward_topic(None, "state"))
            await client.subscribe(ward_topic(None, "alarms"))
            self.board.expect_all(self._hub.clock.monotonic())
            self.client, exchange = client, None
            if ward is not None:
                await client.subscribe(ward_topic(ward, "actions"), qos=1)
                reporter = Reporter(self._hub, self._display, ward)
                exchange = self._exchange = DeviceExchange(self._hub, self.board, ward, tasks)
                self._hub.hand_over = exchange.hand_over
                tasks.create_task(reporter.publish_states(client))
                tasks.create_task(reporter.publish_alarms(client))
                tasks.create_task(exchange.subscribe(client))
                tasks.create_task(exchange.publish(client))
            async for message in client.messages:
                topic, payload = message.topic.value, bytes(message.payload)
                if not topic.startswith("wardwatch/devices/"):
                    self._take(topic, payload, retained=message.retain)
                elif exchange:
                    exchange.take(topic, payload)

    def _take(self, topic: str, payload: bytes, *, retained: bool) -> None:
        try:
            if topic.endswith("/state") and not payload:
                self.board.wards.pop(topic_ward(topic), None)
            elif topic.endswith("/state"):
                state = msgspec.json.decode(payload, type=WardState)
                self.board.add_state(state, self._hub.clock.monotonic(), retained=retained)
            elif topic.endswith("/alarms"):
                self.board.add_alarm(msgspec.json.decode(payload, type=AlarmNews))
            else:
                self._act(msgspec.json.decode(payload, type=RemoteAction))
        except (msgspec.DecodeError, RecursionError):
            log.warning("a message on %s cannot be read; dropped", topic)

    def _act(self, action: RemoteAction) -> None:
        task = asyncio.create_task(self._acknowledge(action))
        self._acting.add(task)
        task.add_done_callback(self._acting.discard)

    async def _acknowledge(self, action: RemoteAction) -> None:
        """A repeat, or one that the broker kept, must not silence an alarm that has sounded again
        since. Whoever asked sees for themselves if nothing changes."""
        alarm = self._hub.alarms.latest.get(action.alarm)
        if alarm is None or alarm.calling_since is None:
            return
        with suppress(Refusal, SQLAlchemyError):
            if alarm.revision != action.revision:
                db = self._hub.db
                seen_t = await asyncio.to_thread(revision_time, db, alarm.id, action.revision)
                if seen_t is None or seen_t < alarm.calling_since:
                    return
            await self._carry_out(action)
