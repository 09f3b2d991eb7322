"""`node --find`: list what this machine could read."""

import asyncio
from collections.abc import Iterator

from serial.tools import list_ports

from node.bluetooth import Straps, open_radios

_LISTEN_S = 8.0


def find_devices(straps: Straps) -> Iterator[str]:
    ports = sorted(port for port in list_ports.comports() if port.description != "n/a")
    yield "Serial ports:" if ports else "No serial device is plugged in."
    for port in ports:
        yield f"  {port.device}  {port.description}"
    yield "Listening for Bluetooth wearables. A strap must be worn, and not connected to a phone."
    yield from asyncio.run(wearables_heard(straps, _LISTEN_S)) or ["  None was heard."]


async def wearables_heard(straps: Straps, listen_s: float) -> list[str]:
    """The nearest first."""
    async with open_radios(straps.adapters, straps.proxies, straps.timing) as radios:
        await asyncio.sleep(listen_s)
        return [
            f"  {each.address}  {each.rssi_dbm} dBm  {each.name} ({', '.join(kinds)})"
            for each, kinds in radios.sightings()
        ]
