"""What a ward and its room nodes tell each other every second. It names nobody."""

import re
from typing import Annotated

from msgspec import Meta, Struct

from domain.alarms import Priority
from domain.errors import InputError

MOST_STRAPS = 128
MOST_SIGHTINGS = 64
EXCHANGE_EVERY_S = 1.0

# macOS hides a device's address behind a UUID.
_ADDRESS = r"([0-9A-F]{2}:){5}[0-9A-F]{2}|[0-9A-F]{8}(-[0-9A-F]{4}){3}-[0-9A-F]{12}"
Address = Annotated[str, Meta(pattern=rf"\A({_ADDRESS})\Z")]
Name = Annotated[str, Meta(max_length=128)]
Reason = Annotated[str, Meta(max_length=200)]
_FEW = Meta(max_length=8 * MOST_STRAPS)  # a node on a broker serves every ward's straps


def parse_address(text: str) -> str:
    address = text.strip().upper()
    address = address.replace("-", ":") if len(address) == 17 else address
    if not re.fullmatch(_ADDRESS, address):
        raise InputError("expected an address like A0:9E:1A:12:34:56; --find lists them")
    return address


class Orders(Struct, frozen=True, kw_only=True):
    """From a ward to its nodes."""

    straps: Annotated[dict[Name, Address], _FEW]  # by device
    running: bool
    calling: Priority | None  # of the gravest alarm that waits for an answer


class Sighting(Struct, frozen=True, kw_only=True):
    """A wearable that advertises, so nobody holds it."""

    address: Address
    name: Name  # its own, as in "Polar H10 8C4F2A1B"
    rssi_dbm: int
    place: Name | None = None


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
    heard: Annotated[tuple[Sighting, ...], Meta(max_length=MOST_SIGHTINGS)] = ()
