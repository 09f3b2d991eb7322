"""What a ward tells the home about itself."""

import asyncio
from contextlib import suppress

import aiomqtt
import msgspec
from sqlalchemy.exc import SQLAlchemyError

from domain.alarms import RANK, Alarm
from domain.broker import AlarmNews, Count, WardState, WardSummary, ward_topic
from domain.events import Event
from fusion_server.facility.session import is_cancelled
from fusion_server.live.display import Display
from fusion_server.live.news import alarm_news
from fusion_server.runner.hub import Hub
from fusion_server.store.cursors import mark_read, rewind, unread_alarms
from fusion_server.store.membership import BROKER_READER
from fusion_server.store.restored_alarms import is_from_backup

_REPEATED_S, _MOST_REPEATED = 24 * 3600.0, 1000
_GOODBYE_S = 0.5


class Reporter:
    def __init__(self, hub: Hub, display: Display, ward: str) -> None:
        self._hub, self._display, self._ward = hub, display, ward

    async def publish_states(self, client: aiomqtt.Client) -> None:
        """Every second, and at once for an alarm. It comes from memory, so that the home sees an
        alarm that the database cannot take."""
        changed = asyncio.Event()

        def listen(event: Event) -> None:
            if isinstance(event, Alarm):
                changed.set()

        self._hub.event_listeners.append(listen)
        try:
            while not is_cancelled():
                changed.clear()
                await self._publish_state(client, self._state())
                with suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), 1.0)
        finally:
            self._hub.event_listeners.remove(listen)
            with suppress(aiomqtt.MqttError):  # a broker sends no will after a goodbye
                await self._say_available(client, False, timeout_s=_GOODBYE_S)

    async def publish_alarms(self, client: aiomqtt.Client, linked_since: float) -> None:
        """Every stored revision, in order, and again until the broker has confirmed it.

        Recent ones are repeated, in case the link broke because the broker restarted: NATS 2.9
        then purges what it kept for a subscriber that has never yet acknowledged a message.
        """
        since = max(linked_since, self._hub.now() - _REPEATED_S)
        with suppress(SQLAlchemyError):
            await asyncio.to_thread(rewind, self._hub.db, BROKER_READER, since, _MOST_REPEATED)
        while not is_cancelled():
            with suppress(SQLAlchemyError):  # the ward raises its own alarm for that
                unread = await asyncio.to_thread(unread_alarms, self._hub.db, BROKER_READER)
                for alarm in await asyncio.to_thread(self._to_tell, unread) if unread else ():
                    news = msgspec.json.encode(self._news(alarm))
                    await client.publish(ward_topic(self._ward, "alarms"), news, qos=1)
                if unread:
                    await asyncio.to_thread(self._mark_read, unread[-1][0])
            await asyncio.sleep(0.25)

    def _to_tell(self, unread: list[tuple[int, Alarm]]) -> list[Alarm]:
        """Nothing from a trial or a backup starts a call, even when it is repeated later."""
        site = self._hub.site
        with self._hub.db.connect() as connection:

            def is_told(alarm: Alarm) -> bool:
                if not alarm.is_open:
                    return not (site.in_trial_at(alarm.raised_at) and site.in_trial_at(alarm.t))
                silent = site.in_trial or site.in_trial_at(alarm.t)
                return not (silent or is_from_backup(connection, alarm))

            return [alarm for _, alarm in unread if not alarm.practice and is_told(alarm)]

    async def _publish_state(self, client: aiomqtt.Client, state: WardState) -> None:
        """Availability is repeated, since an old connection's will may come after the new one."""
        summary = WardSummary(
            name=state.name,
            trial=state.trial,
            highest=state.highest,
            alarms=len(state.alarms),
            scanners=state.scanners,
            wearables=state.wearables,
        )
        encode = msgspec.json.encode
        await client.publish(ward_topic(self._ward, "state"), encode(state), retain=True)
        await client.publish(ward_topic(self._ward, "summary"), encode(summary))
        await self._say_available(client, state.running)

    async def _say_available(
        self, client: aiomqtt.Client, available: bool, timeout_s: float | None = None
    ) -> None:
        topic, word = ward_topic(self._ward, "availability"), "online" if available else "offline"
        await client.publish(topic, word, retain=True, timeout=timeout_s)

    def _mark_read(self, sequence: int) -> None:
        with self._hub.db.begin() as connection:
            mark_read(connection, BROKER_READER, sequence)

    def _news(self, alarm: Alarm) -> AlarmNews:
        status = self._display.statuses.get(alarm.person or "")
        return alarm_news(alarm, self._hub.site, self._ward, status)

    def _state(self) -> WardState:
        hub, devices = self._hub, self._display.device_states()
        site, now = hub.site, hub.now()
        alarms = [alarm for alarm in hub.alarms.open() if not (alarm.practice or site.in_trial)]

        def count(kind: str) -> Count:
            known = [d for d in devices if d.kind == kind]
            return Count(sum(d.live for d in known), len(known))

        people = {*self._display.statuses, *(person.id for person in site.people)}
        return WardState(
            ward=self._ward,
            name=site.name if site.name != type(site)().name else self._ward,
            t=now,
            running=hub.ward.running,
            trial=site.in_trial,
            highest=max((a.priority for a in alarms), key=RANK.__getitem__, default="none"),
            alarms=tuple(map(self._news, alarms)),
            residents=sum(map(site.is_resident, people)),
            scanners=count("scanner"),
            wearables=count("wearable"),
            devices=tuple(a.device for a in site.assignments if a.holds_at(now)),
        )
