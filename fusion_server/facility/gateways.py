"""Read a switch's topics as Zigbee2MQTT and ESPHome publish them."""

from contextlib import suppress
from typing import Any

import msgspec

from domain.messages import Switch
from domain.switches import ESPHOME_TOPIC, SwitchBinding

_USUAL_FIELDS = {
    "call": ("action", "sos"),
    "fall": ("fall_down_status",),
    "bed_mat": ("occupancy", "presence", "contact"),
    "door": ("contact",),
}
_WORDS = {"on": True, "fall": True, "off": False, "none": False, "maybe_fall": False}
_NEARLY_FLAT = 10.0  # per cent, for a device that says only that its battery is low


def availability_topic(topic: str) -> str:
    """Where the device itself is said to be online or offline."""
    esphome = ESPHOME_TOPIC.fullmatch(topic)
    return f"{esphome['node']}/status" if esphome else f"{topic}/availability"


def bridge_topic(topic: str) -> str | None:
    return None if ESPHOME_TOPIC.fullmatch(topic) else f"{topic.partition('/')[0]}/bridge/state"


def says_online(payload: bytes) -> bool | None:
    value = _value(payload)
    word = value.get("state") if isinstance(value, dict) else value
    return word == "online" if word in ("online", "offline") else None


def read_switch(
    binding: SwitchBinding, payload: bytes, t: float, *, retained: bool
) -> list[Switch]:
    """A press has no state to return from, so it becomes an on and an off."""
    value, battery, is_press = _value(payload), None, False
    if isinstance(value, dict):
        battery = _battery(value)
        fields = (binding.field,) if binding.field else ("event_type", *_USUAL_FIELDS[binding.kind])
        name = next((name for name in fields if value.get(name) not in (None, "")), None)
        value, is_press = value.get(name), name in ("action", "event_type")
        if name == "contact" and isinstance(value, bool) and binding.kind != "bed_mat":
            value = not value  # true is closed
    states = [_is_on(value, binding.above)]
    if is_press:
        states = [None] if retained else [not binding.inverted, binding.inverted]
    return [
        Switch(device=binding.device, t=t, on=on, battery=battery, retained=retained)
        for on in states
    ]


def _value(payload: bytes) -> Any:
    with suppress(msgspec.DecodeError, RecursionError, UnicodeError):
        return msgspec.json.decode(payload)
    return payload.decode("latin-1")  # a bare word


def _is_on(value: Any, above: float) -> bool | None:
    if isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        return value > above
    return _WORDS.get(value.lower()) if isinstance(value, str) else None


def _battery(state: dict[str, Any]) -> float | None:
    level, is_low = state.get("battery"), state.get("battery_low")
    known = float(level) if isinstance(level, int | float) and 0 <= level <= 100 else None
    if is_low is True:
        return _NEARLY_FLAT if known is None else min(known, _NEARLY_FLAT)
    return 100.0 if known is None and is_low is False else known
