"""What the ward decides. `t` is ward time, and what is not known is None."""

from typing import Literal

import msgspec
from msgspec import Struct

from domain.alarms import CareEvent
from domain.health_samples import HealthSample, PostureCalibration
from domain.track_controls import Presumption


class Presence(Struct, frozen=True, kw_only=True):
    track: int
    x: float
    y: float
    seen: bool
    person: str | None = None
    wearable: str | None = None
    confidence: float | None = None
    unsure: bool = False  # the track may have been swapped with a neighbour's
    presumed: Presumption | None = None  # None if their own wearable or staff vouch for the name
    only_low: bool = False  # no scanner at waist height has seen it, so it may be a cat


class People(Struct, tag="people", frozen=True, kw_only=True):
    t: float
    people: tuple[Presence, ...]


class LastSeen(Struct, frozen=True):
    t: float
    x: float
    y: float
    rough: bool = False  # no name was shown there: it is the likeliest place, or a node's room
    stayed: bool = False  # they are probably still there, however long ago it was


class Status(Struct, tag="status", frozen=True, kw_only=True):
    t: float
    person: str
    wearable: str | None = None
    heart_rate: int | None = None
    ischemia: bool | None = None
    scd: str | None = None
    posture: str | None = None
    heart_monitored: bool = False
    st_mv: float | None = None  # change from the wearer's own baseline
    st_filtered: bool = False  # the device's filter may distort `st_mv`
    temperature_c: float | None = None
    spo2: float | None = None
    walking: bool | None = None
    last_seen: LastSeen | None = None
    heard_in: str | None = None  # another ward, whose node hears this person's wearable


class DeviceState(Struct, frozen=True, kw_only=True):
    device: str
    kind: Literal["scanner", "wearable", "switch"]
    live: bool
    last_heard: float | None = None
    battery: float | None = None
    on: bool | None = None  # of a switch


class Devices(Struct, tag="devices", frozen=True, kw_only=True):
    t: float
    devices: tuple[DeviceState, ...]


class Notice(Struct, tag="notice", frozen=True, kw_only=True):
    """Something for the log that needs no carer."""

    t: float
    text: str


Event = People | Status | Devices | Notice | CareEvent | HealthSample | PostureCalibration

event_json = msgspec.json.Encoder().encode
