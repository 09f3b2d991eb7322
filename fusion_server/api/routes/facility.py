"""Every ward of the home, for the facility page."""

import asyncio
from typing import Annotated, Any

import aiomqtt
import msgspec
from fastapi import APIRouter, Depends, HTTPException

from formats.broker import RemoteAction, ward_topic
from fusion_server.api.access import Actor, Permission, needs
from fusion_server.api.runtime import CurrentRuntime, Runtime
from fusion_server.facility.link import BrokerLink

router = APIRouter(prefix="/api/facility", tags=["facility"])

_NO_BROKER = "The broker cannot be reached. Go to the ward, or telephone it."


async def background(runtime: Runtime) -> None:
    if runtime.hub.mode == "live":
        await runtime.service(BrokerLink).run()


async def _link(runtime: CurrentRuntime) -> BrokerLink:
    return runtime.service(BrokerLink)


Link = Annotated[BrokerLink, Depends(_link)]


@router.get("", dependencies=[needs(Permission.VIEW)])
async def wards(link: Link, runtime: CurrentRuntime) -> Any:
    """`link` is `ok`, `silent`, or `unknown` while there is no word either way."""
    now, listed = runtime.hub.clock.monotonic(), []
    for name, ward in sorted(link.board.wards.items()):
        health = "silent" if ward.is_silent(now) else "ok" if ward.heard else "unknown"
        state = msgspec.structs.replace(
            ward.state, name=link.board.label(name), alarms=tuple(ward.open_alarms()), devices=()
        )
        listed.append(msgspec.to_builtins(state) | {"link": health if link.client else "unknown"})
    return {"joined": bool(link.membership), "connected": bool(link.client), "wards": listed}


@router.post("/acknowledge/{alarm_id}")
async def acknowledge(
    alarm_id: str, link: Link, actor: Annotated[Actor, needs(Permission.RESPOND)]
) -> Any:
    """It is confirmed once the alarm's own ward says so."""
    ward = next((w for w in link.board.wards.values() if alarm_id in w.alarms), None)
    if ward is None or not ward.alarms[alarm_id].alarm.is_open:
        raise HTTPException(404, "This alarm is not open.")
    revision = ward.alarms[alarm_id].alarm.revision
    action = RemoteAction(alarm=alarm_id, revision=revision, action="acknowledge", by=actor.account)
    await _publish(link, ward_topic(ward.state.ward, "actions"), msgspec.json.encode(action))
    for _ in range(100):
        news = ward.alarms.get(alarm_id)
        if news is None or news.alarm.calling_since is None or not news.alarm.is_open:
            return msgspec.to_builtins(news)
        await asyncio.sleep(0.1)
    raise HTTPException(503, f"{ward.state.name} has not answered. Go there, or telephone it.")


@router.delete("/wards/{name:path}", dependencies=[needs(Permission.ADMINISTER)])
async def forget(name: str, link: Link) -> None:
    """Stop expecting a ward that has been closed. One that still runs comes back by itself."""
    await _publish(link, ward_topic(name, "state"), b"", retain=True)
    link.board.wards.pop(name, None)


async def _publish(link: BrokerLink, topic: str, payload: bytes, *, retain: bool = False) -> None:
    if link.client is None:
        raise HTTPException(503, _NO_BROKER)
    try:
        await link.client.publish(topic, payload, qos=1, retain=retain)
    except aiomqtt.MqttError:
        raise HTTPException(503, _NO_BROKER) from None
