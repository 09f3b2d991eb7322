"""Every ward of the home, for the facility page."""

from contextlib import suppress
from typing import Literal

import aiomqtt
import msgspec
from msgspec.structs import asdict

from domain.broker import AlarmNews, RemoteAction, RemoteAnswer, WardState, ward_topic
from domain.errors import NotFound, Unavailable
from fusion_server.facility.board import KnownWard
from fusion_server.facility.link import BrokerLink
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.store.membership import load_membership

_NO_BROKER = "The broker cannot be reached. Go to the ward, or telephone it."
_TAKEN_WITHIN_S = 7.0  # of the last state that the ward sent, so no two clocks need agree
_CONFIRMED_WITHIN_S = 10.0

LinkHealth = Literal["ok", "silent", "unknown"]  # unknown while there is no word either way


class WardTile(WardState, frozen=True, kw_only=True):
    link: LinkHealth


class FacilityOverview(msgspec.Struct, frozen=True, kw_only=True):
    joined: bool
    connected: bool
    wards: list[WardTile]


class Facility:
    def __init__(self, hub: Hub, link: BrokerLink) -> None:
        self._hub, self._link = hub, link

    def is_facility_page(self) -> bool:
        """Whether this server watches the wards, and is none itself."""
        membership = load_membership(self._hub.db)
        return membership is not None and membership.ward is None

    def overview(self) -> FacilityOverview:
        link, tiles = self._link, []
        for name, ward in sorted(link.board.wards.items()):
            state = msgspec.structs.replace(
                ward.state,
                name=link.board.label(name),
                alarms=tuple(ward.open_alarms()),
                devices=(),
            )
            tiles.append(WardTile(**asdict(state), link=self._health(ward)))
        return FacilityOverview(
            joined=bool(link.membership), connected=bool(link.client), wards=tiles
        )

    async def answer(
        self, actor: Actor, alarm_id: str, action: RemoteAnswer, revision: int | None
    ) -> AlarmNews | None:
        """It is confirmed once the alarm's own ward says so. By the time that it is reported as
        failed, that ward no longer takes it. `revision` is the one that the screen showed."""
        ward = next((w for w in self._link.board.wards.values() if alarm_id in w.alarms), None)
        if ward is None or not ward.alarms[alarm_id].alarm.is_open:
            raise NotFound("This alarm is not open.")
        clock = self._hub.clock
        if self._link.client is None:
            raise Unavailable(_NO_BROKER)
        remote = RemoteAction(
            alarm=alarm_id,
            revision=revision or ward.alarms[alarm_id].alarm.revision,
            action=action,
            by=actor.account,
            until=ward.state.t + _TAKEN_WITHIN_S,
        )
        give_up_at = clock.monotonic() + _CONFIRMED_WITHIN_S
        topic, payload = ward_topic(ward.state.ward, "actions"), msgspec.json.encode(remote)
        with suppress(Unavailable):  # it may have gone out all the same
            await self._publish(topic, payload)
        while clock.monotonic() < give_up_at:
            news = ward.alarms.get(alarm_id)
            if news is None or not news.alarm.is_open:
                return news
            if (news.alarm.calling_since is None) == (action == "acknowledge"):
                return news
            await clock.sleep(0.1)
        raise Unavailable(f"{ward.state.name} has not answered. Go there, or telephone it.")

    async def forget(self, ward: str) -> None:
        await self._publish(ward_topic(ward, "state"), b"", retain=True)
        self._link.board.wards.pop(ward, None)

    def _health(self, ward: KnownWard) -> LinkHealth:
        if self._link.client is None:
            return "unknown"
        if ward.is_silent(self._hub.clock.monotonic()):
            return "silent"
        return "ok" if ward.heard else "unknown"

    async def _publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        if self._link.client is None:
            raise Unavailable(_NO_BROKER)
        try:
            await self._link.client.publish(topic, payload, qos=1, retain=retain)
        except aiomqtt.MqttError:
            raise Unavailable(_NO_BROKER) from None
