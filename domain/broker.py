"""How wards, nodes and the facility page meet on an MQTT broker: address, topics and messages."""

import os
import re
import ssl
from pathlib import Path
from typing import Any, Literal
from urllib.parse import unquote, urlsplit

from msgspec import Struct

from domain.alarms import Alarm
from domain.errors import InputError
from domain.files import read_text

PASSWORD_VARIABLE = "WARDWATCH_BROKER_PASSWORD"
DEVICE_TOPICS = "wardwatch/devices/"
NODE_TOPICS = "wardwatch/nodes/"


class Broker(Struct, frozen=True, kw_only=True):
    host: str
    port: int
    tls: bool = False
    username: str | None = None
    password: str | None = None
    ca_pem: str | None = None  # trusted in place of the system's authorities

    def client_options(self) -> dict[str, Any]:
        """What `aiomqtt.Client` needs. A dead link is noticed within two keep-alive periods."""
        return {
            "hostname": self.host,
            "port": self.port,
            "username": self.username,
            "password": self.password,
            "tls_context": ssl.create_default_context(cadata=self.ca_pem) if self.tls else None,
            "keepalive": 3,
            "timeout": 5,
        }


def parse_broker(url: str, ca: Path | None = None) -> Broker:
    expected = "expected an address like mqtts://user@broker.home:8883"
    try:
        parts = urlsplit(url)
        port = parts.port
    except ValueError:
        raise InputError(f"the broker's address cannot be read; {expected}") from None
    if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname:
        raise InputError(f"the broker's address starts with {url[:8]!r}; {expected}")
    tls = parts.scheme == "mqtts"
    ca_pem = None
    if ca is not None:
        if not tls:
            raise InputError("--ca is of use only with an mqtts:// address")
        ca_pem = read_text(ca, 1 << 20) or " "
    broker = Broker(
        host=parts.hostname,
        port=port or (8883 if tls else 1883),
        tls=tls,
        username=unquote(parts.username) if parts.username else None,
        password=unquote(parts.password) if parts.password else os.environ.get(PASSWORD_VARIABLE),
        ca_pem=ca_pem,
    )
    try:
        broker.client_options()
    except (ssl.SSLError, ValueError, TypeError):
        raise InputError(f"--ca {ca}: not a PEM certificate") from None
    return broker


def level(name: str) -> str:
    """A name as one level of a topic. Brokers give `/`, `+`, `#`, `.` and spaces a meaning."""
    return re.sub(r"[^A-Za-z0-9_-]+", lambda m: "".join(f"%{b:02X}" for b in m[0].encode()), name)


def ward_topic(
    ward: str | None,
    leaf: Literal["state", "alarms", "actions", "summary", "availability", "orders"],
) -> str:
    """With no ward, the pattern for every ward."""
    return f"wardwatch/wards/{'+' if ward is None else level(ward)}/{leaf}"


def device_topic(heard_in: str, device: str) -> str:
    return f"{DEVICE_TOPICS}{level(heard_in)}/{level(device)}"


def node_topic(stands_in: str, node: str) -> str:
    return f"{NODE_TOPICS}{level(stands_in)}/{level(node)}"


def topic_ward(topic: str) -> str:
    return unquote(topic.split("/")[2])


class AlarmNews(Struct, frozen=True, kw_only=True):
    """One revision of an alarm, with the words that someone outside its ward needs."""

    ward: str
    alarm: Alarm
    who: str | None
    headline: str
    finding: str
    place: str | None


class Count(Struct, frozen=True):
    live: int
    total: int


class WardState(Struct, frozen=True, kw_only=True):
    ward: str
    name: str
    t: float
    running: bool
    trial: bool = False  # it tells of no alarm
    highest: Literal["none", "low", "medium", "high"]
    alarms: tuple[AlarmNews, ...]
    residents: int
    scanners: Count
    wearables: Count
    devices: tuple[str, ...]  # the wearables that are assigned to this ward's people


class WardSummary(Struct, frozen=True, kw_only=True):
    """For systems that have no need to know whom an alarm is about."""

    name: str
    trial: bool
    highest: Literal["none", "low", "medium", "high"]
    alarms: int
    scanners: Count
    wearables: Count


RemoteAnswer = Literal["acknowledge", "undo"]


class RemoteAction(Struct, frozen=True, kw_only=True):
    alarm: str
    revision: int  # the one that staff were looking at
    action: RemoteAnswer
    by: str | None = None
    until: float | None = None  # on the ward's clock; after this, its sender says that it failed
