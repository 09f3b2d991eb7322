"""Which node holds a strap's Bluetooth link.

A node keeps a link for as long as it can hear the strap at all, which is often rooms away. Only
then, after some seconds with no data, does the node that hears it best take over.
"""

from typing import NamedTuple

import numpy as np
import shapely

from domain.arrays import Floats
from simulator.home.life import Life

_AT_ONE_METRE_DBM = -58.0
_LOSS_PER_DECADE_DB = 20.0
_LOSS_PER_WALL_DB = 5.0
_FADING_DB = 3.0
_LOST_DBM = -93.0
_CHECK_EVERY = 20  # points of a walk
_RECONNECT_S = (3.0, 8.0)


class Link(NamedTuple):
    place: str
    rssi_dbm: float  # when it was made: a node does not measure it again
    since_s: float
    until_s: float


def links(life: Life, rng: np.random.Generator) -> list[Link]:
    places = list(life.layout.nodes)
    nodes = np.array(list(life.layout.nodes.values()))
    walls = shapely.STRtree(shapely.linestrings(life.layout.site.walls))

    def strengths_dbm(xy: complex) -> Floats:
        rays = shapely.linestrings([[(xy.real, xy.imag), (n.real, n.imag)] for n in nodes])
        ray, _ = walls.query(rays, "intersects")
        # A wall between two rooms is drawn once for each.
        crossed = np.ceil(np.bincount(ray, minlength=len(nodes)) * 0.6)
        loss_db = _LOSS_PER_DECADE_DB * np.log10(np.maximum(np.abs(nodes - xy), 0.5))
        heard_dbm = _AT_ONE_METRE_DBM - loss_db - _LOSS_PER_WALL_DB * crossed
        return np.asarray(heard_dbm + rng.normal(0, _FADING_DB, len(nodes)))

    found: list[Link] = []
    holder: int | None = None
    checks = [(0.0, life.acts[0].path[0])]
    for act in (act for act in life.acts if len(act.path) > 2):
        checks += zip(
            act.times()[::-_CHECK_EVERY][::-1], act.path[::-_CHECK_EVERY][::-1], strict=True
        )
    for t, xy in checks:
        if found and t < found[-1].since_s:
            continue
        heard_dbm = strengths_dbm(xy)
        if holder is not None and heard_dbm[holder] < _LOST_DBM:
            found[-1], holder = found[-1]._replace(until_s=float(t)), None
        if holder is None and heard_dbm.max() >= _LOST_DBM:
            holder = int(heard_dbm.argmax())
            since_s = float(t + rng.uniform(*_RECONNECT_S)) if t else 0.0
            found.append(Link(places[holder], round(heard_dbm[holder]), since_s, np.inf))
    return found
