"""What `wardwatch broker` writes, on a real broker."""

import asyncio
from contextlib import AsyncExitStack

import aiomqtt
import pytest

from domain.broker import parse_broker
from domain.errors import InputError
from fusion_server.facility.broker_config import Home, Member, load_home, with_members
from tests.support.broker import Broker

STATE, ALARMS = "wardwatch/wards/east/state", "wardwatch/wards/east/alarms"
SUMMARY, ALIVE = "wardwatch/wards/east/summary", "wardwatch/wards/east/availability"
ACTIONS, ECG, CORD = "wardwatch/wards/east/actions", "wardwatch/devices/east/strap", "z2m/cord"
ORDERS, REPORT = "wardwatch/wards/east/orders", "wardwatch/nodes/east/1f"
MAY_SEND = {
    "east": {STATE, ALARMS, SUMMARY, ALIVE, ACTIONS, ECG, ORDERS},
    "west": {STATE, ACTIONS},
    "office": {STATE, ACTIONS},
    "hall": {ECG, REPORT},
    "calls": set(),
    "hass": set(),
    "z2m": {CORD},
}
MAY_READ = {
    "east": {STATE, ALARMS, ACTIONS, ECG, CORD, ORDERS, REPORT},
    "west": {STATE, ALARMS, ECG, CORD, ORDERS, REPORT},
    "office": {STATE, ALARMS},
    "hall": {ORDERS},
    "calls": {ALARMS, ALIVE},
    "hass": {SUMMARY, ALIVE},
    "z2m": {CORD},
}
TOPICS = sorted(set().union(*MAY_SEND.values()))
EVERYTHING = ["#", "wardwatch/#", "+/+/+/+", "$MQTT/sub/#", "$MQTT/#"]


@pytest.fixture
def broker(tmp_path):
    broker = Broker(tmp_path)
    broker.admit("--ward", "east", "--ward", "west", "--node", "east/hall", "--node", "east/old")
    first = broker.url(user="hall")
    broker.admit(
        *("--facility", "office", "--nurse-call", "calls", "--summary", "hass"),
        *("--gateway", "z2m", "--remove", "old"),
    )
    assert broker.url(user="hall") == first
    assert {member.user for member in load_home(tmp_path).members} == MAY_SEND.keys()
    assert {file.name for file in (tmp_path / "passwords").iterdir()} == MAY_SEND.keys()
    assert (tmp_path / "nats.conf").stat().st_mode & 0o077 == 0
    broker.start()
    yield broker
    broker.kill()


def test_each_member_reads_and_sends_only_its_own_topics(broker):
    def client(user):
        options = parse_broker(broker.url(user=user), broker.ca).client_options()
        return aiomqtt.Client(**options | {"keepalive": 60, "timeout": 30})

    async def everyone_tries_everything():
        heard = {user: set() for user in MAY_READ}
        async with AsyncExitStack() as stack:
            clients = {user: await stack.enter_async_context(client(user)) for user in MAY_READ}
            await clients["east"].publish(STATE, "east", qos=1, retain=True)
            for user, reader in clients.items():
                for pattern in TOPICS + EVERYTHING:
                    await reader.subscribe(pattern, qos=0 if user in ("office", "hall") else 1)
            for user, sender in clients.items():
                for topic in TOPICS:
                    await sender.publish(topic, user)
                    await sender.publish(topic, user, qos=1)
            for user, reader in clients.items():
                await reader.subscribe(STATE)  # its answer follows all that came before
                while len(reader.messages):
                    message = await anext(reader.messages)
                    heard[user].add((message.topic.value, message.payload.decode()))
        return heard

    assert asyncio.run(everyone_tries_everything()) == {
        reader: {(topic, user) for user in MAY_SEND for topic in MAY_SEND[user] & topics}
        for reader, topics in MAY_READ.items()
    }


@pytest.mark.parametrize(
    ("member", "reason"),
    [
        (Member(user="../x", role="summary"), "letters, digits"),
        (Member(user="wardwatch", role="gateway"), "cannot be a user"),
        (Member(user="East", role="summary"), "a ward already"),
        (Member(user="hall", role="node", ward="north"), "no ward"),
    ],
)
def test_a_member_that_would_get_the_wrong_topics_is_refused(member, reason):
    home = Home(cert="", key="", members=(Member(user="east", role="ward", ward="east"),))
    with pytest.raises(InputError, match=reason):
        with_members(home, [member], ())
