"""What the scanners make of a scene. It is most of the cost, and no strap or name changes it.

In a ward, a name keeps a track that is out of view for longer than it lasts here.
"""

import copy
from typing import NamedTuple

from lidar.floor import Floor
from lidar.thinning import ScanThinner

_KEPT_ONE_IN = 5  # of the ward's ticks


class Look(NamedTuple):
    t: float
    found: list  # since the last look: each track, time and place that a scan gave
    tracks: list


class Watch:
    """The floor of a ward, and the thinning that a server does before it."""

    def __init__(self, site, scans, start):
        self._floor, self._start, self._ticks = Floor(), start, 0
        self._floor.configure(site)
        self._thinners = {scanner.device: ScanThinner() for scanner in site.scanners}
        self._scans, self._next = scans, next(scans)

    def until(self, end):
        looks, found = [], {}
        while (now := self._start + self._ticks / 10 + 0.05) < end:
            while self._next and self._next.at < now:
                found |= self._add(self._next.input)
                self._next = next(self._scans, None)
            self._floor.advance(now)
            found |= self._found_at(now)
            if self._ticks % _KEPT_ONE_IN == 0:
                places = [(*key, at) for key, at in found.items()]
                looks.append(Look(now, places, self._floor.tracks(now)))
                found = {}
            self._ticks += 1
        return looks

    def branch(self, scans):
        """The same floor as it is now, to be shown other scans."""
        return copy.deepcopy(self, {id(self._scans): scans, id(self._next): next(scans)})

    def _add(self, scan):
        thinned = self._thinners[scan.device].thin(scan, low=False)
        if thinned is None:
            return {}
        self._floor.add_scan(thinned, scan.t)
        return self._found_at(scan.t)

    def _found_at(self, t):
        return {(track, t): at for track, at in self._floor.found_at(t).items()}
