"""Bluetooth's standard heart-rate, thermometer, oximeter and battery characteristics."""

import struct
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from domain.errors import InputError
from domain.messages import Contact, Message, Rr, Vitals

HEART_RATE, TEMPERATURE, OXIMETER, OXIMETER_SPOT, BATTERY = (
    f"0000{number}-0000-1000-8000-00805f9b34fb"
    for number in ("2a37", "2a1c", "2a5f", "2a5e", "2a19")
)
# Date Time and Current Time, which open alike.
CLOCKS = tuple(f"0000{number}-0000-1000-8000-00805f9b34fb" for number in ("2a08", "2a2b"))

_RR_STEPS_PER_S = 1024
_TOUCHES, _REPORTS_CONTACT = 2, 4
_TIME_BYTES = 7
_LONGEST_VALUE = 512
_NOT_A_MEASUREMENT = 0b1110_1110_0000_0000  # stored, demonstration, test; unavailable to invalid
_OFF_THE_FINGER = 1 << 11 | 1 << 13 | 1 << 15
_JUST_TAKEN_S = 120.0  # as long as a temperature is shown
_CLOCK_UNSET_S = 30 * 86_400.0
_STORED_SENT_WITHIN_S = 30.0  # a thermometer empties its memory as soon as it is connected
_LOST_AFTER_S = 1.7  # straps notify once a second


class HeartRate(NamedTuple):
    bpm: int
    contact: Contact
    rr_ms: list[float]


def _unpack(layout: str, data: bytes, at: int, what: str) -> tuple[Any, ...]:
    try:
        return struct.unpack_from(layout, data, at)
    except struct.error:
        raise InputError(f"a {what} packet is cut short: {data.hex(' ')!r}") from None


def parse_heart_rate(data: bytes) -> HeartRate:
    if len(data) > _LONGEST_VALUE:
        raise InputError(f"a heart rate of {len(data)} bytes; Bluetooth allows {_LONGEST_VALUE}")
    (flags,) = _unpack("B", data, 0, "heart-rate")
    layout = "<x" + "BH"[flags & 1] + ("2x" if flags & 8 else "")
    (bpm,) = _unpack(layout, data, 0, "heart-rate")
    at = struct.calcsize(layout)
    count = (len(data) - at + 1) // 2 if flags & 16 else 0
    steps = _unpack(f"<{count}H", data, at, "heart-rate")
    contact = bool(flags & _TOUCHES) if flags & _REPORTS_CONTACT else None
    return HeartRate(bpm, contact, [step * 1000 / _RR_STEPS_PER_S for step in steps])


def medical_float(word: int, mantissa_bits: int) -> float | None:
    """IEEE 11073's decimal FLOAT (24 bits of mantissa) or SFLOAT (12). None is no reading."""
    half, exponent_half = 1 << mantissa_bits - 1, 128 if mantissa_bits == 24 else 8
    exponent, mantissa = divmod(word, 2 * half)
    if exponent == 0 and abs(mantissa - half) <= 2:
        return None
    exponent = (exponent ^ exponent_half) - exponent_half
    return float(f"{(mantissa ^ half) - half}e{exponent}")


def parse_temperature(data: bytes) -> float | None:
    """In °C."""
    flags, word = _unpack("<BI", data, 0, "temperature")
    degrees = medical_float(word, 24)
    return round((degrees - 32) / 1.8, 2) if degrees is not None and flags & 1 else degrees


def parse_time(data: bytes, at: int = 0) -> float | None:
    """It has no zone, and is read as this machine's local time. None if it is no date."""
    year, month, day, hour, minute, second = _unpack("<H5B", data, at, "time")
    try:
        return datetime(year, month, day, hour, minute, second).timestamp()
    except (ValueError, OverflowError, OSError):
        return None


def parse_oximeter(data: bytes, *, spot: bool) -> tuple[float | None, float | None, bool]:
    """SpO2, pulse and whether it is on a finger. A doubtful reading is none, never a low one."""
    flags, spo2, pulse = _unpack("<BHH", data, 0, "oximeter")
    if spot:
        at, flags = 5 + _TIME_BYTES * (flags & 1), flags >> 1
    else:
        at, flags = 5 + 4 * (flags & 3).bit_count(), flags >> 2
    (status,) = _unpack("<H", data, at, "oximeter") if flags & 1 else (0,)
    (sensor,) = _unpack("<Hx", data, at + 2 * (flags & 1), "oximeter") if flags & 2 else (0,)
    on_finger = not sensor & _OFF_THE_FINGER
    if status & _NOT_A_MEASUREMENT or not on_finger:
        return None, None, on_finger
    return medical_float(spo2, 12), medical_float(pulse, 12), True


def _within(value: float | None, low: float, high: float) -> float | None:
    return value if value is not None and low <= value <= high else None


@dataclass
class StandardServices:
    """One connection's notifications, as messages."""

    device: str
    contact: Contact = None  # as the last packet said: a strap may stop or start reporting it
    _beat_t: float | None = None  # the latest beat that the strap has reported
    _heard_at: float = 0.0
    _first_at: float | None = None  # of any packet
    _clock_behind_s: float | None = None  # a thermometer's, if it can be read

    def receive(self, characteristic: str, data: bytes, now: float) -> list[Message]:
        if self._first_at is None:
            self._first_at = now
        if characteristic in CLOCKS:
            if (shown := parse_time(data)) is not None:
                self._clock_behind_s = now - shown
            return []
        if characteristic == HEART_RATE:
            return self._heart_rate(parse_heart_rate(data), now)
        vitals = Vitals(device=self.device, t=now)
        if characteristic == TEMPERATURE:
            vitals.temperature_c = _within(parse_temperature(data), -40, 60)
            stamp = parse_time(data, 5) if data[0] & 2 else None
            if stamp is not None and (age_s := self._age_s(stamp, now)) > _JUST_TAKEN_S:
                vitals.t, vitals.sent = now - age_s, now
        elif characteristic == BATTERY:
            vitals.battery = _within(_unpack("B", data, 0, "battery")[0], 0, 100)
        else:
            spo2, pulse, vitals.contact = parse_oximeter(data, spot=characteristic == OXIMETER_SPOT)
            vitals.spo2, vitals.heart_rate = _within(spo2, 1, 100), _within(pulse, 1, 400)
        return [vitals]

    def _age_s(self, stamp: float, now: float) -> float:
        """How long ago a reading was taken. A clock that is merely wrong must not hide a fever."""
        if self._clock_behind_s is not None:
            return now - stamp - self._clock_behind_s
        age_s = now - stamp
        summer_time = abs(age_s - 3600) <= _JUST_TAKEN_S
        taken_while_linked = now - (self._first_at or now) > _STORED_SENT_WITHIN_S
        return 0.0 if summer_time or taken_while_linked or age_s > _CLOCK_UNSET_S else age_s

    def _heart_rate(self, packet: HeartRate, now: float) -> list[Message]:
        self.contact, silent_s, self._heard_at = packet.contact, now - self._heard_at, now
        bpm = _within(packet.bpm, 1, 400)
        messages: list[Message] = [
            Vitals(device=self.device, t=now, heart_rate=bpm, contact=packet.contact)
        ]
        sends_rr = packet.rr_ms or self._beat_t is not None  # many watches send none
        if sends_rr or packet.contact is False:
            t, ms = self._placed(packet.rr_ms, now, silent_s) if packet.rr_ms else (now, [])
            messages.append(Rr(device=self.device, t=t, ms=np.array(ms), contact=packet.contact))
        return messages

    def _placed(self, ms: list[float], now: float, silent_s: float) -> tuple[float, list[float]]:
        """Intervals carry no time and no counter. They are chained, for as long as the last beat
        of the chain stays just behind the arrivals. A break is marked with a missing interval."""
        length_s, before = sum(ms) / 1000, self._beat_t
        t = now - length_s
        if before is not None:
            lag_s = t - before
            allowed_s = ms[-1] / 1000 + (0.0 if silent_s > _LOST_AFTER_S else 1.2)
            if lag_s > allowed_s or lag_s < -5:
                ms = [np.nan, *ms]
            else:
                t = before + min(max(lag_s, -0.05), 0.0)
        self._beat_t = t + length_s
        return t, ms
