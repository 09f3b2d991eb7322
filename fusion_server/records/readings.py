"""What a bedside reading may be, and how a set of them reads."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import msgspec

from domain.errors import InputError
from domain.faults import Fault
from fusion_server.store.observations import Readings


class Scale(NamedTuple):
    words: str
    unit: str
    least: float
    most: float
    vital: bool = False  # a vital sign, which the consent to heart monitoring covers


# Wide enough for anyone alive, and narrow enough to catch a slipped digit or a Fahrenheit reading.
SCALES = {
    "systolic_mmhg": Scale("Systolic pressure", "mmHg", 40, 300, vital=True),
    "diastolic_mmhg": Scale("Diastolic pressure", "mmHg", 20, 200, vital=True),
    "pulse": Scale("Pulse", "/min", 0, 300, vital=True),
    "breathing": Scale("Breathing", "/min", 0, 80, vital=True),
    "temperature_c": Scale("Temperature", "°C", 25, 45, vital=True),
    "spo2": Scale("Oxygen", "%", 40, 100, vital=True),
    "weight_kg": Scale("Weight", "kg", 15, 350),
    "pain": Scale("Pain", "", 0, 10),
    "gcs": Scale("Glasgow Coma Scale", "", 3, 15),
    "gcs_eyes": Scale("Eyes", "", 1, 4),
    "gcs_voice": Scale("Voice", "", 1, 5),
    "gcs_motor": Scale("Movement", "", 1, 6),
}
PUPILS = {"equal": "Equal and reacting", "unequal": "Unequal", "unreactive": "Not reacting"}
LIMBS = {
    "normal": "Normal power",
    "weak_left": "Weak on the left",
    "weak_right": "Weak on the right",
    "weak_both": "Weak on both sides",
}


def parse_readings(given: Mapping[str, object]) -> Readings:
    try:
        return msgspec.convert(given, Readings)
    except msgspec.ValidationError as error:
        raise InputError(f"readings: {error}") from None


def faults(readings: Readings) -> Iterator[Fault]:
    if readings == Readings():
        yield "readings", "Enter at least one reading."
    for name, scale in SCALES.items():
        value = getattr(readings, name)
        if value is not None and not scale.least <= value <= scale.most:
            expected = f"{scale.least} to {scale.most} {scale.unit}".rstrip()
            yield name, f"{scale.words} is {value}; expected {expected}."
    systolic, diastolic = readings.systolic_mmhg, readings.diastolic_mmhg
    if diastolic is not None and (systolic is None or systolic <= diastolic):
        yield "blood_pressure", "The systolic pressure must be above the diastolic."
    parts = [
        p for p in (readings.gcs_eyes, readings.gcs_voice, readings.gcs_motor) if p is not None
    ]
    if len(parts) == 3 and readings.gcs not in (None, sum(parts)):
        yield "gcs_parts", "The three parts of the coma scale do not add up to its total."


def has_vital_signs(readings: Readings) -> bool:
    return any(getattr(readings, name) is not None for name, s in SCALES.items() if s.vital)


def in_words(readings: Readings) -> str:
    parts = [
        f"{scale.words} {value:g} {scale.unit}".rstrip()
        for name, scale in SCALES.items()
        if (value := getattr(readings, name)) is not None
    ]
    if readings.pupils:
        parts.append(f"Pupils: {PUPILS[readings.pupils].lower()}")
    if readings.limbs:
        parts.append(f"Limbs: {LIMBS[readings.limbs].lower()}")
    return "; ".join(parts)
