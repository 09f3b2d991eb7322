"""Stay connected to the broker. The ward raises its own alarms whether or not this works."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import nullcontext, suppress

import aiomqtt
import msgspec
from sqlalchemy.exc import SQLAlchemyError

from domain.alarm_kinds import AlarmKind
from domain.broker import (
    DEVICE_TOPICS,
    AlarmNews,
    RemoteAction,
    WardState,
    topic_ward,
    ward_topic,
)
from domain.errors import Refusal
from fusion_server.facility.board import Board
from fusion_server.facility.missed_calls import MissedCalls
from fusion_server.facility.node_topics import NodeTopics
from fusion_server.facility.nodes import NodeBoard
from fusion_server.facility.reporter import Reporter
from fusion_server.facility.roaming import DeviceExchange
from fusion_server.facility.session import SubscriptionRefused, client_of, end_session, subscribe
from fusion_server.facility.switch_topics import SwitchTopics, unheard_switches
from fusion_server.live.display import Display
from fusion_server.runner.hub import Hub
from fusion_server.store.membership import Membership, load_membership

log = logging.getLogger(__name__)

_RETRY_S = 1.0
_GRACE_S = 2.0  # a broker that is back at once troubles nobody


class BrokerLink:
    def __init__(
        self,
        hub: Hub,
        display: Display,
        act: Callable[[RemoteAction], Awaitable[object]],
        nodes: NodeBoard,
    ) -> None:
        """`act` carries out what staff in another ward did about an alarm of this one."""
        self._hub, self._display, self._carry_out = hub, display, act
        self._nodes = nodes
        self.board = Board()
        self.membership: Membership | None = None
        self.client: aiomqtt.Client | None = None
        self._up_at = self._hub.clock.monotonic()
        self._exchange: DeviceExchange | None = None
        self._switches: SwitchTopics | None = None
        self._missed = MissedCalls()
        self._acting: set[asyncio.Task[None]] = set()

    async def run(self) -> None:
        """Follow `wardwatch join` and `leave` without a restart, and report what is silent."""
        session: asyncio.Task[None] | None = None
        try:
            while True:
                with suppress(SQLAlchemyError):
                    membership = await asyncio.to_thread(load_membership, self._hub.db)
                    if membership != self.membership:
                        await _end(session)
                        self.membership, self.board = membership, Board()
                        self._nodes.elsewhere.clear()
                        self._up_at = self._hub.clock.monotonic()
                        session = (
                            asyncio.create_task(self._stay(membership)) if membership else None
                        )
                self._report(self._hub.clock.monotonic())
                await self._hub.clock.sleep(0.5)
        finally:
            await _end(session)

    def _report(self, now: float) -> None:
        if self.client or not self.membership:
            self._up_at = now
        self._hub.report(AlarmKind.BROKER_LOST, now - self._up_at > _GRACE_S)
        unheard = unheard_switches(self._hub, self._switches)
        self._hub.report_devices(AlarmKind.SWITCH_LOST, unheard)
        cords = unheard_switches(self._hub, self._switches, calls=True)
        self._hub.report_devices(AlarmKind.CALL_MISSED, self._missed.just_back(cords, now))
        # One fault is one alarm: with no broker, no ward can be heard.
        watching = self.client and self.membership and self.membership.ward is None
        self._hub.report_devices(AlarmKind.WARD_SILENT, self.board.silent(now) if watching else ())

    async def _stay(self, membership: Membership) -> None:
        reason, since = None, self._hub.now()
        while True:
            try:
                await self._session(membership, since)
            except* SubscriptionRefused as errors:
                if reason != (reason := str(errors.exceptions[0])):
                    log.warning("the broker cannot be used: %s", reason)
                with suppress(aiomqtt.MqttError):  # the session's old subscriptions may fill it
                    await end_session(membership, self._hub.site.id)
            except* aiomqtt.MqttError as errors:
                if reason != (reason := str(errors.exceptions[0])):
                    log.warning("the broker cannot be reached: %s", reason)
            except* Exception:
                log.exception("the link to the broker failed")
            finally:
                if self._exchange:
                    self._exchange.close()
                self._missed.lose(unheard_switches(self._hub, None, calls=True))
                self.client = self._exchange = self._switches = self._hub.hand_over = None
            await asyncio.sleep(_RETRY_S)

    async def _session(self, membership: Membership, since: float) -> None:
        ward, site_id = membership.ward, self._hub.site.id
        async with (
            client_of(membership, site_id) as client,
            client_of(membership, site_id, switches=True) if ward else nullcontext() as gateways,
            asyncio.TaskGroup() as tasks,
        ):
            client.pending_calls_threshold = 1000
            await subscribe(client, ward_topic(None, "state"))
            await subscribe(client, ward_topic(None, "alarms"))
            exchange = nodes = None
            if ward is not None:
                await subscribe(client, ward_topic(ward, "actions"), qos=1)
                reporter = Reporter(self._hub, self._display, ward)
                exchange = self._exchange = DeviceExchange(self._hub, self.board, ward, tasks)
                await exchange.subscribe(client)
                self._hub.hand_over = exchange.hand_over
                tasks.create_task(reporter.publish_states(client))
                tasks.create_task(reporter.publish_alarms(client, since))
                tasks.create_task(exchange.publish(client))
                nodes = NodeTopics(self._nodes, ward)
                tasks.create_task(nodes.follow(client))
            if gateways:
                self._switches = SwitchTopics(self._hub)
                tasks.create_task(self._switches.run(gateways))
            self.board.expect_all(self._hub.clock.monotonic())
            self.client = client
            async for message in client.messages:
                topic, payload = message.topic.value, bytes(message.payload)
                if nodes and nodes.take(topic, payload):
                    continue
                if not topic.startswith("wardwatch/"):
                    continue  # a switch's, to which an older release subscribed this session
                if not topic.startswith(DEVICE_TOPICS):
                    self._take(topic, payload, retained=message.retain)
                elif exchange:
                    exchange.take(topic, payload, message.qos)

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
        task = asyncio.create_task(self._try(action))
        self._acting.add(task)
        task.add_done_callback(self._acting.discard)

    async def _try(self, action: RemoteAction) -> None:
        with suppress(Refusal, SQLAlchemyError):
            await self._carry_out(action)


async def _end(session: asyncio.Task[None] | None) -> None:
    while session and not session.done():  # aiomqtt can swallow a cancellation
        session.cancel()
        await asyncio.wait([session], timeout=_RETRY_S)
