"""Scanners that are plugged into the server itself."""

import asyncio
import threading
from collections.abc import Iterable
from contextlib import suppress

from msgspec.structs import replace

from domain.errors import InputError
from domain.site import Scanner, Site
from fusion_server.runner.hub import Hub
from fusion_server.store.tokens import check_device_name
from lidar.driver import read_scans


def parse_scanners(flags: Iterable[str]) -> dict[str, str]:
    """Each flag is NAME, or NAME=WHERE with a port or a serial number."""
    places: dict[str, str] = {}
    for flag in flags:
        name, _, where = flag.partition("=")
        check_device_name(name)
        if name.startswith("/dev/"):
            raise InputError(f"--scanner {flag}: name it too, as in --scanner lounge={flag}")
        if name in places or (where and where in places.values()):
            raise InputError(f"--scanner {flag}: that name or place has been given already")
        places[name] = where or "auto"
    if len(places) > 1 and "auto" in places.values():
        raise InputError(
            "several scanners could change places at each start. Give each as NAME=SERIAL; "
            "`wardwatch scanners` lists the serial numbers."
        )
    return places


async def feed_scanners(hub: Hub, places: dict[str, str]) -> None:
    """They go on the plan at once, so that one which never starts is missed."""
    loop, stop = asyncio.get_running_loop(), threading.Event()

    def place(site: Site) -> Site:
        placed = {scanner.device for scanner in site.scanners}
        new = (Scanner(device=name) for name in places if name not in placed)
        return replace(site, scanners=(*site.scanners, *new))

    def read(name: str) -> None:
        for scan in read_scans(name, places[name], stop=stop):
            with suppress(RuntimeError):  # the server has stopped
                loop.call_soon_threadsafe(hub.submit, scan)

    await hub.change_site(place)
    threads = [threading.Thread(target=read, args=(name,), daemon=True) for name in places]
    for thread in threads:
        thread.start()
    try:
        await asyncio.Event().wait()
    finally:
        stop.set()
        for thread in threads:
            thread.join(2)  # long enough to stop its motor
