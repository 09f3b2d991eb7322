"""What a bedside reading may be, and how a set of them reads."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import msgspec

from domain.errors import InputError
from domain.faults import Fault
from domain.language import t, translatable
from fusion_server.store.observations import Readings


class Scale(NamedTuple):
    words: str
    unit: str
    least: float
    most: float
    vital: bool = False  # a vital sign, which the consent to heart monitoring covers


# Wide enough for anyone alive, and narrow enough to catch a slipped digit or a Fahrenheit reading.
SCALES = {
    "systolic_mmhg": Scale(translatable("Systolic pressure"), "mmHg", 40, 300, vital=True),
    "diastolic_mmhg": Scale(translatable("Diastolic pressure"), "mmHg", 20, 200, vital=True),
    "pulse": Scale(translatable("Pulse"), "/min", 0, 300, vital=True),
    "breathing": Scale(translatable("Breathing"), "/min", 0, 80, vital=True),
    "temperature_c": Scale(translatable("Temperature"), "°C", 25, 45, vital=True),
    "spo2": Scale(translatable("Oxygen"), "%", 40, 100, vital=True),
    "weight_kg": Scale(translatable("Weight"), "kg", 15, 350),
    "pain": Scale(translatable("Pain"), "", 0, 10),
    "gcs": Scale(translatable("Glasgow Coma Scale"), "", 3, 15),
    "gcs_eyes": Scale(translatable("Eye opening"), "", 1, 4),
    "gcs_voice": Scale(translatable("Verbal response"), "", 1, 5),
    "gcs_motor": Scale(translatable("Motor response"), "", 1, 6),
}
PUPILS = {
    "equal": translatable("Equal and reacting"),
    "unequal": translatable("Unequal"),
    "unreactive": translatable("Not reacting"),
}
LIMBS = {
    "normal": translatable("Normal power"),
    "weak_left": translatable("Weak on the left"),
    "weak_right": translatable("Weak on the right"),
    "weak_both": translatable("Weak on both sides"),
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
            most = f"{scale.most} {scale.unit}".rstrip()
            fault = translatable("{reading} is {value}; expected {least} to {most}.")
            yield name, t(fault, reading=t(scale.words), value=value, least=scale.least, most=most)
    systolic, diastolic = readings.systolic_mmhg, readings.diastolic_mmhg
    if diastolic is not None and (systolic is None or systolic <= diastolic):
        yield "diastolic_mmhg", "The systolic pressure must be above the diastolic."
    parts = [
        p for p in (readings.gcs_eyes, readings.gcs_voice, readings.gcs_motor) if p is not None
    ]
    if len(parts) == 3 and readings.gcs not in (None, sum(parts)):
        yield "gcs", "The three parts of the coma scale do not add up to its total."


def has_vital_signs(readings: Readings) -> bool:
    return any(getattr(readings, name) is not None for name, s in SCALES.items() if s.vital)


def in_words(readings: Readings) -> str:
    parts = [
        f"{t(scale.words)} {value:g} {scale.unit}".rstrip()
        for name, scale in SCALES.items()
        if (value := getattr(readings, name)) is not None
    ]
    if readings.pupils:
        parts.append(t("Pupils") + t(": ") + t(PUPILS[readings.pupils]))
    if readings.limbs:
        parts.append(t("Limbs") + t(": ") + t(LIMBS[readings.limbs]))
    return " · ".join(parts)
