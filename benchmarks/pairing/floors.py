"""What the scanners make of a scene. It is most of the cost, and no strap or name changes it.

In a ward, a name keeps a track that is out of view for longer than it lasts here.
"""

from typing import NamedTuple

from benchmarks.pairing.trials import START
from lidar.floor import Floor

TICK_S = 0.5
_WARD_TICKS = 5  # to each that is kept


class Look(NamedTuple):
    t: float
    found: list  # since the last look: each track, time and place that a scan gave
    tracks: list


def floor_of(site):
    floor = Floor()
    floor.configure(site)
    return floor


def watch(floor, scene, since_s, until_s):
    """Play a stretch of a home's scans to `floor`."""
    scanners = {scanner.device for scanner in scene.site.scanners}
    scans = scene.messages(START, since_s=since_s, until_s=until_s, devices=scanners, thinned=True)
    looks, found, waiting = [], {}, next(scans, None)
    for tick in range(round(since_s * 10) + 1, round(until_s * 10) + 1):
        now = START + tick / 10 - 0.05
        while waiting and waiting.at < now:
            floor.add_scan(waiting.input, waiting.at)
            found |= {(k, waiting.at): at for k, at in floor.found_at(waiting.at).items()}
            waiting = next(scans, None)
        floor.advance(now)
        if tick % _WARD_TICKS == 0:
            looks.append(Look(now, [(*key, at) for key, at in found.items()], floor.tracks(now)))
            found = {}
    return looks
