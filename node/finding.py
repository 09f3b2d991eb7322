"""`node --find`: list what this machine could read."""

import asyncio
from collections.abc import Iterator

from bleak.exc import BleakError
from serial.tools import list_ports

from node.bluetooth import Heard, Radio, Timing, adapter_advice

_SERVICES = {"0000180d": "heart rate", "00001809": "thermometer", "00001822": "oximeter"}


def find_devices() -> Iterator[str]:
    ports = sorted(port for port in list_ports.comports() if port.description != "n/a")
    yield "Serial ports:" if ports else "No serial device is plugged in."
    for port in ports:
        yield f"  {port.device}  {port.description}"
    yield "Listening for Bluetooth wearables. A strap must be worn, and not connected to a phone."
    try:
        heard = asyncio.run(Radio(Timing(scan_s=6.0)).scan())
    except (BleakError, OSError, EOFError) as error:
        yield adapter_advice(error)
    else:
        yield from wearables_among(heard) or ["  None was heard."]


def wearables_among(heard: Heard) -> list[str]:
    """The nearest first."""
    lines = []
    for address, (device, advert) in sorted(heard.items(), key=lambda item: -item[1][1].rssi):
        kinds = [_SERVICES[uuid[:8]] for uuid in advert.service_uuids if uuid[:8] in _SERVICES]
        name = "".join(filter(str.isprintable, advert.local_name or device.name or "no name"))
        if kinds:
            lines.append(f"  {address}  {advert.rssi} dBm  {name} ({', '.join(kinds)})")
    return lines
