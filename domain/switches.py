"""The two-state sensors that a home already has, and what the site says that each one is."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Literal

from msgspec import Struct

from domain.faults import Fault

SwitchKind = Literal["call", "fall", "bed_mat", "door"]

ESPHOME_TOPIC = re.compile(r"(?P<node>.+)/(?:binary_sensor|sensor|event)/[^/]+/state")


class SwitchBinding(Struct, frozen=True, kw_only=True):
    device: str
    kind: SwitchKind
    zone: str
    priority: Literal["medium", "high"] = "high"  # of a call
    inverted: bool = False  # it is wired to say on for off
    silent_hours: float = 25.0  # then it is taken for dead. Zigbee2MQTT allows a battery as long
    topic: str | None = None  # where Zigbee2MQTT or ESPHome publishes it
    field: str | None = None  # of Zigbee2MQTT's JSON. None tries those that are usual for its kind
    above: float = 0.0  # a number over this is on


def switch_faults(
    switch: SwitchBinding, zone_kinds: Mapping[str, str], other_devices: Collection[str]
) -> Iterator[Fault]:
    if switch.device in other_devices:
        yield "device", "A scanner or a wearable has this name."
    if switch.zone not in zone_kinds:
        yield "zone", "A sensor would have no zone. Move or delete the sensor first."
    elif switch.kind == "bed_mat" and zone_kinds[switch.zone] != "bed":
        yield "zone", "A bed mat needs a zone that is a bed."
    if not 0.01 <= switch.silent_hours <= 24 * 31:
        yield "silent_hours", "This must be from 0.01 to 744 hours."
    if (topic := switch.topic) is not None:
        levels = topic.split("/")
        whole = len(levels) > 1 and all(levels) and topic.isprintable() and len(topic) <= 256
        if not whole or {"+", "#"} & set(topic) or levels[0] == "wardwatch" or topic[0] == "$":
            yield "topic", "This needs the sensor's whole topic, such as zigbee2mqtt/cord-3."
