"""Join a broker, and leave it with nothing kept there for this ward."""

import asyncio

import aiomqtt
from sqlalchemy import Engine

from domain.broker import Broker
from domain.errors import InputError
from fusion_server.facility.session import end_session
from fusion_server.store.membership import Membership, load_membership, save_membership
from fusion_server.store.sites import load_site

_SERVER_FOLLOWS_S = 1.5  # a running `serve` would otherwise open its session again


async def try_broker(broker: Broker) -> None:
    try:
        async with aiomqtt.Client(**broker.client_options()):
            pass
    except aiomqtt.MqttError as error:
        raise InputError(f"cannot join {broker.host} port {broker.port}: {error}") from None


async def change_membership(db: Engine, new: Membership | None) -> str | None:
    """Returns what the administrator should know, if the old session could not be ended."""
    old = load_membership(db)
    save_membership(db, new)
    if old is None or old.ward is None or (new and _session_of(new) == _session_of(old)):
        return None
    await asyncio.sleep(_SERVER_FOLLOWS_S)
    try:
        await end_session(old, load_site(db)[1].id, switches=True)
    except aiomqtt.MqttError as error:
        return (
            f"{old.broker.host} cannot be reached ({error}), so it goes on keeping device data for "
            f"{old.ward} until its consumer_inactive_threshold has passed. To end that sooner, "
            "join it under that name and leave again."
        )
    return None


def _session_of(membership: Membership) -> tuple[str, int, str | None]:
    return membership.broker.host, membership.broker.port, membership.ward
