"""What a ward and its room nodes tell each other every second. It names nobody."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Annotated

from msgspec import Meta, Struct

from domain.alarms import Priority
from domain.errors import InputError

MOST_STRAPS = 128
MOST_DEVICES = 8 * MOST_STRAPS  # a node on a broker serves every ward's straps
MOST_SIGHTINGS = 64
EXCHANGE_EVERY_S = 1.0

# macOS hides a device's address behind a UUID.
_ADDRESS = r"([0-9A-F]{2}:){5}[0-9A-F]{2}|[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}"
Address = Annotated[str, Meta(pattern=rf"\A({_ADDRESS})\Z")]
Name = Annotated[str, Meta(max_length=128)]
Reason = Annotated[str, Meta(max_length=200)]
_FEW = Meta(max_length=MOST_DEVICES)

ECG_NOT_ANSWERED = "it does not answer the request"
PAIRING_FAILED = "it asks to be paired, and pairing failed"
PAIRING_UNSUPPORTED = "it asks to be paired, which this radio cannot do"
_POLAR_ERRORS = {  # `PmdControlPointResponseCode` in Polar's SDK
    3: "its firmware has no such stream, so update it",
    5: "it does not accept the settings",
    8: "it does not accept the sample rate",
    10: "the radio's packets are too small (MTU), so use another adapter or proxy",
    12: "it is busy, perhaps with a phone",
}


def ecg_refusal(polar_error: int) -> str:
    return _POLAR_ERRORS.get(polar_error, f"Polar error: {polar_error}")


def parse_address(text: str) -> str:
    address = text.strip().upper()
    address = address.replace("-", ":") if len(address) == 17 else address
    if not re.fullmatch(_ADDRESS, address):
        raise InputError("expected an address like A0:9E:1A:12:34:56; --find lists them")
    return address


def with_visitors(own: dict[str, str], others: Iterable[dict[str, str]]) -> dict[str, str]:
    """A ward's straps, and those of other wards whose name and address nobody else uses."""
    theirs = [pair for straps in others for pair in straps.items()]
    uses = Counter(each for pair in (*own.items(), *theirs) for each in pair)
    return {name: at for name, at in theirs if uses[name] == uses[at] == 1} | own


class HeartOrders(Struct, frozen=True, kw_only=True):
    """The settings of whoever wears a device whose ECG a node analyses."""

    low_bpm: float
    high_bpm: float
    st_mv: float
    known_af: bool
    pacemaker: bool


class Orders(Struct, frozen=True, kw_only=True):
    """From a ward to its nodes."""

    straps: Annotated[dict[Name, Address], _FEW]  # by device
    running: bool
    calling: Priority | None  # of the gravest alarm that waits for an answer
    hearts: Annotated[dict[Name, HeartOrders], _FEW] = {}  # any other ECG must be sent whole


class Sighting(Struct, frozen=True, kw_only=True):
    """A wearable that advertises, so nobody holds it."""

    address: Address
    name: Name  # its own, as in "Polar H10 8C4F2A1B"
    rssi_dbm: int
    place: Name | None = None
    spot: bool = False  # it is only a thermometer, which is off between readings


class Slots(Struct, frozen=True, kw_only=True):
    """The links of one adapter or proxy."""

    name: Name
    total: int
    free: int


class NodeReport(Struct, frozen=True, kw_only=True):
    """From a node to its ward. Straps are given by their device names."""

    node: Name
    slots: Annotated[tuple[Slots, ...], Meta(max_length=64)] = ()
    held: Annotated[tuple[Name, ...], _FEW] = ()
    no_slot: Annotated[tuple[Name, ...], _FEW] = ()  # heard only where every slot is taken
    no_ecg: Annotated[dict[Name, Reason], _FEW] = {}
    not_paired: Annotated[dict[Name, Reason], _FEW] = {}  # and so gives nothing at all
    analysing: Annotated[tuple[Name, ...], _FEW] = ()  # it needs their wearers' settings
    heard: Annotated[tuple[Sighting, ...], Meta(max_length=MOST_SIGHTINGS)] = ()
