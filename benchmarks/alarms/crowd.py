"""A full display on little CPU: python -m benchmarks.alarms.crowd --port 8050

Thirty residents walk about. Their places and vitals are staged and go straight to the display.
The first two wear ECGs that go through the real ward, and fibrillate after a few seconds.
"""

import argparse
import asyncio
import itertools
import math

import numpy as np

from benchmarks.alarms.home import MIDDLE_Y, door, home, inside
from domain.controls import Ended
from domain.events import Devices, DeviceState, People, Presence, Status
from domain.inputs import Stamped
from domain.messages import Ecg, Scan
from domain.mode import Mode
from simulator.ecg import HeartScript, ecg_signal
from simulator.scans import RayCaster
from wardwatch.server import Address, serve_temporary_ward

RESIDENTS, ARRESTS = 30, (4, 17)
_RATE, _BLOCK, _LOOP_S, _VF_AT_S = 250, 50, 120, 6


def _presence(n, person, t):
    if n in ARRESTS:
        x, y = inside(n, 2.0, 0.8)
    elif n % 5:
        x, y = inside(n, 2.4 + math.sin(t / 3 + n), 0.7 + 0.7 * math.cos(t / 3 + n))
    else:
        x, y = door(min(n + 3, 26))[0] + 5 * math.sin(t / 8 + n), MIDDLE_Y + 0.6 * math.cos(n)
    return Presence(track=n, x=round(x, 2), y=round(y, 2), seen=True, person=person.id)


def _statuses(site, t):
    for n, person in enumerate(site.people[:RESIDENTS]):
        yield Status(
            t=t,
            person=person.id,
            wearable=f"tag-{person.id}",
            heart_monitored=True,
            heart_rate=None if n in ARRESTS else 58 + n + round(2 * math.sin(t + n)),
            scd="danger" if n in ARRESTS else "none",
            temperature_c=36.6,
            walking=n % 5 == 0,
        )
    kinds = {s.device: "scanner" for s in site.scanners} | {
        a.device: "wearable" for a in site.assignments
    }
    yield Devices(
        t=t, devices=tuple(DeviceState(device=d, kind=k, live=True) for d, k in kinds.items())
    )


async def stage(services):
    hub, display = services.hub, services.display
    while not hub.ward.running:
        await asyncio.sleep(0.05)
    site, rng = hub.site, np.random.default_rng(0)
    show = display.add_event
    casters = [RayCaster(scanner, site.walls, rng) for scanner in site.scanners]
    scans = [(caster, caster.ranges([])) for caster in casters]
    calm, vf = (
        ecg_signal(script, _LOOP_S, _RATE, rng)
        for script in (HeartScript(), HeartScript(vf=(0, _LOOP_S)))
    )

    def draw(message):
        display.add_input(Stamped(hub.now(), message))

    hub.event_listeners.remove(show)
    hub.event_listeners.append(lambda e: isinstance(e, People | Status | Devices) or show(e))
    for scanner in site.scanners:
        hub.submit(Ended(scanner.device))
    start = hub.now()
    for step in itertools.count(1):
        await asyncio.sleep(start + step / 10 - hub.now())
        t = hub.now()
        show(People(t=t, people=tuple(_presence(n, p, t) for n, p in enumerate(site.people))))
        for caster, ranges in scans:
            draw(Scan(device=caster.scanner.device, t=t, angles=caster.angles, ranges=ranges))
        for event in _statuses(site, t) if step % 10 == 1 else ():
            show(event)
        for n in range(RESIDENTS) if step % 2 == 0 else ():
            block = step // 2 - 1
            signal = vf if n in ARRESTS and step > _VF_AT_S * 10 else calm
            mv = signal[(block + 7 * n) * _BLOCK % len(signal) :][:_BLOCK]
            ecg = Ecg(device=f"tag-r{n}", t=start + block * _BLOCK / _RATE, rate=_RATE, mv=mv)
            (hub.submit if n in ARRESTS else draw)(ecg)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8050)
    parser.add_argument("--no-browser", action="store_true")
    options = parser.parse_args()
    address = Address(host="127.0.0.1", port=options.port, open_browser=not options.no_browser)
    serve_temporary_ward(home(RESIDENTS), Mode.DEMO, address, stage)
