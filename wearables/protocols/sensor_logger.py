"""The batches that the Sensor Logger app pushes over HTTP."""

import math
from dataclasses import dataclass, field
from typing import Annotated, Literal

import msgspec
import numpy as np
from msgspec import Meta, Struct

from domain.errors import InputError
from domain.messages import Imu, Message, Vitals
from domain.vectors import Vectors

MAX_READINGS = 50_000
RATE_HZ = 50.0  # phones keep no steady rate, so their readings are put on this one
_SENSORS = ("totalacceleration", "accelerometer", "gravity", "gyroscope", "magnetometer")
_BLOCK = 50
_KEPT_S = 0.5
_LONGEST_S = 600.0

Phone = Literal["android", "ios"]


class _Values(Struct):
    x: float | None = None
    y: float | None = None
    z: float | None = None


class _Reading(Struct):
    name: str
    time: float = 0.0  # Unix ns; a float holds that to a quarter of a microsecond
    values: msgspec.Raw = msgspec.Raw(b"{}")  # each sensor has a shape of its own


class _Battery(Struct, rename="camel"):
    battery_level: float | None = None  # from 0 to 1


class _Push(Struct):
    payload: Annotated[list[_Reading], Meta(max_length=MAX_READINGS)] = []


def parse_push(body: bytes) -> tuple[dict[str, Vectors], float | None]:
    """The motion sensors' readings by name, and the battery in percent."""
    rows: dict[str, list[tuple[float | None, ...]]] = {}
    battery = None
    try:
        for reading in msgspec.json.decode(body, type=_Push).payload:
            if (name := reading.name.strip().lower()) in _SENSORS:
                if not 1e17 < reading.time < 1e19:
                    raise InputError(f"`time` is {reading.time:g}; expected Unix nanoseconds")
                v = msgspec.json.decode(reading.values, type=_Values)
                rows.setdefault(name, []).append((reading.time / 1e9, v.x, v.y, v.z))
            elif name == "battery":
                level = msgspec.json.decode(reading.values, type=_Battery).battery_level
                battery = round(100 * level) if level is not None and 0 <= level <= 1 else None
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError(f"not a push from Sensor Logger: {error}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    tables = {name: np.array(table, dtype=float) for name, table in rows.items()}
    sensors = {name: Vectors.ordered(t[:, 0], t[:, 1:]) for name, t in tables.items()}
    return {name: sensor for name, sensor in sensors.items() if len(sensor.t)}, battery


def phone_from(user_agent: str) -> Phone | None:
    """The push does not say what sent it, but the system's HTTP library does."""
    agent = user_agent.lower()
    if "cfnetwork" in agent or "darwin" in agent:
        return "ios"
    return "android" if any(word in agent for word in ("okhttp", "dalvik", "android")) else None


@dataclass
class PushStream:
    """One phone's batches, as messages. They may come out of order, and each sensor's readings
    end at a different time. A late batch is passed on, and the ward fits it into its gap."""

    device: str
    _kept: dict[str, Vectors] = field(default_factory=dict)  # the end of the newest batch
    _next: int = 0  # the first sample not yet sent, counted from 1970

    def receive(self, body: bytes, phone: Phone | None) -> list[Message]:
        """`phone` gives the sign: an iPhone negates acceleration unless told to standardise."""
        sensors, battery = parse_push(body)
        if not sensors:
            return []
        first_t = min(float(sensor.t[0]) for sensor in sensors.values())
        last_t = max(float(sensor.t[-1]) for sensor in sensors.values())
        if last_t - first_t > _LONGEST_S:
            raise InputError(
                f"the batch spans over {_LONGEST_S:.0f} s; set the batch period to 1 s"
            )
        follows = abs(first_t - self._next / RATE_HZ) < _KEPT_S
        late = 0 < self._next / RATE_HZ - last_t < 60
        if follows and not late:
            for name, kept in self._kept.items():
                parts = [kept, *([sensors[name]] if name in sensors else [])]
                t, xyz = np.concatenate([p.t for p in parts]), np.vstack([p.xyz for p in parts])
                sensors[name] = Vectors.ordered(t, xyz)
        accel = _with_gravity(sensors, phone, patient=last_t - first_t < 0.15)
        messages: list[Message] = []
        if accel is not None:
            first = self._next if follows and not late else _at(accel.t[0])
            stop = math.floor(accel.t[-1] * RATE_HZ + 1e-3) + 1
            messages += [
                self._imu(np.arange(at, min(at + _BLOCK, stop)) / RATE_HZ, accel, sensors)
                for at in range(first, stop, _BLOCK)
            ]
        if not late:
            self._next = max(stop, first) if accel else self._next if follows else _at(first_t)
            self._kept = {
                name: Vectors(sensor.t[recent], sensor.xyz[recent])
                for name, sensor in sensors.items()
                if (recent := sensor.t > last_t - _KEPT_S).any()
            }
        if battery is not None:
            messages.append(Vitals(device=self.device, t=last_t, battery=battery))
        for message in messages:
            message.sent = max(last_t, self._next / RATE_HZ) if late else last_t
        return messages

    def _imu(self, t: np.ndarray, accel: Vectors, sensors: dict[str, Vectors]) -> Imu:
        gyro, mag = (
            sensors[name].at_or_none(t) if name in sensors else None
            for name in ("gyroscope", "magnetometer")
        )
        return Imu(
            device=self.device, t=float(t[0]), rate=RATE_HZ, accel=accel.at(t), gyro=gyro, mag=mag
        )


def _at(t: float) -> int:
    return math.ceil(t * RATE_HZ - 1e-3)


def _with_gravity(
    sensors: dict[str, Vectors], phone: Phone | None, patient: bool
) -> Vectors | None:
    if total := sensors.get("totalacceleration"):  # only Android has it
        return total
    linear, gravity = sensors.get("accelerometer"), sensors.get("gravity")
    if linear is None or gravity is None:
        if patient:  # a short batch may hold one sensor alone
            return None
        raise InputError("Switch on both Accelerometer and Gravity in Sensor Logger.")
    if phone is None:
        raise InputError(
            "Add phone=ios or phone=android to the push URL. An iPhone with "
            '"Standardise Units & Frames" on counts as android.'
        )
    total = Vectors.ordered(linear.t, linear.xyz + gravity.at(linear.t))
    return total.scaled(-1 if phone == "ios" else 1) if len(total.t) else None
