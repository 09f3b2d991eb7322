"""Device messages as JSON: one per WebSocket frame, or one per line of a `.jsonl` file."""

import struct
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import Annotated, Any, Literal, get_args

import msgspec
import numpy as np
from msgspec import Meta, Struct

from domain.alarms import Priority
from domain.arrays import Floats, rounded
from domain.errors import InputError
from domain.inputs import type_name
from domain.messages import Ecg, Imu, Message, Nearby, Pressure, Rr, Scan, Switch, Verdict, Vitals

MAX_FRAME_BYTES = 1 << 20
MAX_SCAN_POINTS = 20_000
MAX_BLOCK_S = 600
_LATEST_S = 1e10
_FARTHEST_M = 200

_Name = Annotated[str, Meta(min_length=1, max_length=128)]
_Angle = Annotated[float, Meta(ge=-100, le=100)]
_Samples = list[float | None]
_Rows = list[tuple[float | None, float | None, float | None] | None]


class UnknownType(InputError):
    """A well-formed message of a type that this version does not know."""


def _floats(values: Sequence[float | None]) -> Floats:
    """Null is NaN. Packing takes a fifth of the time that NumPy needs to read a list."""
    try:
        return np.frombuffer(struct.pack(f"{len(values)}d", *values))
    except struct.error:
        return np.array(values, dtype=float)


class _Envelope(Struct, kw_only=True):
    device: _Name
    t: float
    sent: float | None = None
    received: float | None = None

    def message(self) -> Message:
        raise NotImplementedError

    def _fields(self, **changed: Any) -> dict[str, Any]:
        fields = msgspec.structs.asdict(self) | changed
        del fields["received"]
        return fields


class _Scan(_Envelope, tag="scan", kw_only=True):
    ranges: Annotated[_Samples, Meta(max_length=MAX_SCAN_POINTS)] | None = None
    angles: list[_Angle] | None = None
    angle_min: _Angle | None = None
    angle_step: _Angle | None = None
    unchanged: bool = False

    def message(self) -> Scan:
        if self.unchanged and not self.ranges:
            return Scan.as_before(self.device, self.t, self.sent)
        if self.ranges is None:
            raise InputError("a scan needs `ranges`, unless it is `unchanged`")
        ranges = _floats(self.ranges)
        if self.angles is not None:
            angles = rounded(_floats(self.angles), Scan.STEPS_PER_UNIT["angles"])
            if len(angles) != len(ranges):
                raise InputError(f"the scan has {len(ranges)} ranges but {len(angles)} angles")
        elif self.angle_min is not None and self.angle_step is not None:
            angles = _even_angles(self.angle_min, self.angle_step, len(ranges))
        else:
            raise InputError("a scan needs `angles`, or `angle_min` and `angle_step`")
        if len(ranges) and not (
            ranges[ranges.argmin()] >= 0 and ranges[ranges.argmax()] <= _FARTHEST_M
        ):
            ranges = _within_reach(ranges)
        steps_per_m = Scan.STEPS_PER_UNIT["ranges"]
        ranges = np.rint(ranges * steps_per_m) / steps_per_m
        return Scan.of_rounded(self.device, self.t, self.sent, angles, ranges)


@lru_cache(maxsize=64)
def _even_angles(first: float, step: float, count: int) -> Floats:
    angles = rounded(first + step * np.arange(count), Scan.STEPS_PER_UNIT["angles"])
    angles.flags.writeable = False
    return angles


def _within_reach(ranges: Floats) -> Floats:
    if np.any(ranges < 0):
        raise InputError(f"`ranges` holds {np.nanmin(ranges):g}; a range cannot be negative")
    if np.any(ranges > _FARTHEST_M) and np.median(ranges[ranges > 0]) > _FARTHEST_M:
        raise InputError(f"`ranges` reaches {np.nanmax(ranges):g}; expected metres")
    return np.where(ranges <= _FARTHEST_M, ranges, 0.0)


class _Imu(_Envelope, tag="imu", kw_only=True):
    rate: Annotated[float, Meta(ge=1, le=2000)]
    accel: _Rows
    gyro: _Rows | None = None
    mag: _Rows | None = None
    oriented: bool = True

    def message(self) -> Imu:
        _check_length("accel", len(self.accel), self.rate)
        return Imu(
            device=self.device,
            t=self.t,
            sent=self.sent,
            rate=self.rate,
            accel=self._rows("accel", self.accel),
            gyro=self._rows("gyro", self.gyro) if self.gyro else None,
            mag=self._rows("mag", self.mag) if self.mag else None,
            oriented=self.oriented,
        )

    def _rows(self, name: str, rows: _Rows) -> Floats:
        if len(rows) != len(self.accel):
            raise InputError(f"`{name}` has {len(rows)} rows but `accel` has {len(self.accel)}")
        missing = (None, None, None)
        return _floats([*chain.from_iterable([row or missing for row in rows])]).reshape(-1, 3)


class _Ecg(_Envelope, tag="ecg", kw_only=True):
    rate: Annotated[float, Meta(ge=50, le=2000)]
    mv: _Samples
    lead: _Name | int | None = None
    contact: bool | None = None
    highpass_hz: Annotated[float, Meta(ge=0, le=100)] | None = None
    analysed: bool = False

    def message(self) -> Ecg:
        _check_length("mv", len(self.mv), self.rate)
        return Ecg(
            device=self.device,
            t=self.t,
            sent=self.sent,
            rate=self.rate,
            mv=_floats(self.mv),
            lead=None if self.lead is None else str(self.lead),
            contact=self.contact,
            highpass_hz=self.highpass_hz,
            analysed=self.analysed,
        )


class _Rr(_Envelope, tag="rr", kw_only=True):
    ms: Annotated[_Samples, Meta(max_length=2000)]
    contact: bool | None = None

    def message(self) -> Rr:
        ms = np.array(self.ms, dtype=float)
        return Rr(device=self.device, t=self.t, sent=self.sent, ms=ms, contact=self.contact)


class _Vitals(_Envelope, tag="vitals", kw_only=True):
    heart_rate: Annotated[float, Meta(ge=0, le=400)] | None = None
    temperature_c: Annotated[float, Meta(ge=-40, le=60)] | None = None
    spo2: Annotated[float, Meta(ge=0, le=100)] | None = None
    battery: Annotated[float, Meta(ge=0, le=100)] | None = None
    contact: bool | None = None
    spot: bool = False

    def message(self) -> Vitals:
        return Vitals(**self._fields())


class _Pressure(_Envelope, tag="pressure", kw_only=True):
    rate: Annotated[float, Meta(ge=0.01, le=2000)]
    abp_mmhg: _Samples | None = None
    icp_mmhg: _Samples | None = None

    def message(self) -> Pressure:
        lengths = {len(values) for values in (self.abp_mmhg, self.icp_mmhg) if values}
        if len(lengths) != 1:
            raise InputError("pressure needs `abp_mmhg`, `icp_mmhg`, or both with the same length")
        _check_length("pressure", lengths.pop(), self.rate)
        abp, icp = (np.array(v, dtype=float) if v else None for v in (self.abp_mmhg, self.icp_mmhg))
        return Pressure(**self._fields(abp_mmhg=abp, icp_mmhg=icp))


class _Verdict(_Envelope, tag="verdict", kw_only=True):
    heart_rate: Annotated[float, Meta(ge=0, le=400)] | None = None
    st_mv: Annotated[float, Meta(ge=-50, le=50)] | None = None
    ischemia: bool | None = None
    scd: Literal["none", "warning", "danger"] | None = None
    active: Annotated[dict[_Name, Priority], Meta(max_length=16)] = msgspec.field(
        default_factory=dict
    )

    def message(self) -> Verdict:
        return Verdict(**self._fields())


class _Nearby(_Envelope, tag="nearby", kw_only=True):
    place: _Name
    rssi_dbm: Annotated[float, Meta(ge=-200, le=50)] | None = None

    def message(self) -> Nearby:
        return Nearby(**self._fields())


class _Switch(_Envelope, tag="switch", kw_only=True):
    on: bool | None
    battery: Annotated[float, Meta(ge=0, le=100)] | None = None
    retained: bool = False
    late: bool = False

    def message(self) -> Switch:
        return Switch(**self._fields())


class _Typed(Struct):
    type: str


class _Named(Struct):
    device: _Name


_Shape = _Scan | _Imu | _Ecg | _Rr | _Vitals | _Pressure | _Verdict | _Nearby | _Switch
_TYPES = [str(shape.__struct_config__.tag) for shape in get_args(_Shape)]
_envelopes = msgspec.json.Decoder(_Shape)
_typed = msgspec.json.Decoder(_Typed)


def _check_length(name: str, samples: int, rate: float) -> None:
    if samples == 0:
        raise InputError(f"`{name}` holds no samples")
    if samples / rate > MAX_BLOCK_S:
        raise InputError(f"`{name}` spans {samples / rate:.0f} s; the most is {MAX_BLOCK_S} s")


def _check_seconds(name: str, value: float | None) -> None:
    if value is not None and abs(value) > _LATEST_S:
        raise InputError(f"`{name}` is too large: it must be in seconds, not milliseconds or less")


def _decode(text: str | bytes) -> _Envelope:
    try:
        envelope: _Envelope = _envelopes.decode(text)
    except msgspec.ValidationError:
        if (kind := _typed.decode(text).type) not in _TYPES:
            known = ", ".join(_TYPES)
            raise UnknownType(f"unknown type {kind[:40]!r}; expected one of {known}") from None
        raise
    return envelope


def parse_message(text: str | bytes) -> tuple[Message, float | None]:
    """Return the message and its `received` time, if it has one."""
    try:
        envelope = _decode(text)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError(str(error)) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    for name in ("t", "sent", "received"):
        _check_seconds(name, getattr(envelope, name))
    return envelope.message(), envelope.received


def sender_of(text: str | bytes) -> str | None:
    """The device that a message names, even if the rest of it cannot be read."""
    try:
        return msgspec.json.decode(text, type=_Named).device
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return None


def message_json(message: Message, received: float | None = None) -> str:
    """The JSON that `parse_message` reads. NaN is written as null."""
    fields: dict[str, Any] = {"type": type_name(message), "received": received}
    for name, value in msgspec.structs.asdict(message).items():
        fields[name] = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(message, Scan):
        for name in ("angles", "ranges") if message.unchanged else ("unchanged",):
            del fields[name]
    given = {name: value for name, value in fields.items() if value is not None or name == "on"}
    return msgspec.json.encode(given).decode()
