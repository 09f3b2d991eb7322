"""A member's session on the broker, which keeps a ward's messages while the ward is away."""

import asyncio

import aiomqtt

from domain.broker import level, ward_topic
from fusion_server.store.membership import Membership

_WAITING_MESSAGES = 50_000
_REFUSED = 0x80


class SubscriptionRefused(aiomqtt.MqttError):
    pass


def client_of(
    membership: Membership, site_id: str, *, afresh: bool = False, switches: bool = False
) -> aiomqtt.Client:
    """`switches` have a session of their own, so that no call waits behind a backlog of ECG."""
    prefix = "switches" if switches else "wardwatch"
    will = aiomqtt.Will(ward_topic(membership.ward, "availability"), "offline", retain=True)
    return aiomqtt.Client(
        will=will if membership.ward and not (afresh or switches) else None,
        **membership.broker.client_options(),
        identifier=f"{prefix}-{level(membership.ward or 'facility')}-{level(site_id)}",
        clean_session=afresh or membership.ward is None,
        max_queued_incoming_messages=_WAITING_MESSAGES,
    )


async def subscribe(client: aiomqtt.Client, topic: str, qos: int = 0) -> None:
    """aiomqtt only returns a refusal's code."""
    (granted,) = await client.subscribe(topic, qos=qos)
    if (granted if isinstance(granted, int) else granted.value) >= _REFUSED:
        raise SubscriptionRefused(f"it refuses a subscription to {topic}")


def is_cancelled() -> bool:
    """On Python 3.11, aiomqtt swallows a cancellation that comes just as its call completes."""
    task = asyncio.current_task()
    return task is not None and task.cancelling() > 0


async def end_session(membership: Membership, site_id: str, *, switches: bool = False) -> None:
    """The broker forgets this member's subscriptions, and whatever it kept for them."""
    async with client_of(membership, site_id, afresh=True):
        pass
    if switches:
        async with client_of(membership, site_id, afresh=True, switches=True):
            pass
