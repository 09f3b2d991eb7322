"""Take out of a message whatever a resident has not agreed to, before anything keeps it."""

from functools import lru_cache
from typing import Any

import numpy as np
from msgspec.structs import replace

from domain.messages import Imu, Message, Scan, Switch, Vitals
from domain.site import Point, Site

_WALL_M = 0.1  # returns this near a room's edge are its walls, which keep the scanner checked


def permitted(site: Site, message: Message, at: float) -> Message:
    """The part of a message that may be used, given that it arrived at ward time `at`.

    Refused readings leave a `Vitals` with none, so the link and the battery stay watched.
    """
    if isinstance(message, Scan):
        return _outside_private_rooms(site, message)
    if isinstance(message, Switch):
        return replace(message, on=None) if _is_refused_mat(site, message.device) else message
    wearer = site.person(site.wearer(message.device, at))
    if wearer.consents_to("motion" if isinstance(message, Imu) else "heart"):
        return message
    empty = Vitals(device=message.device, t=message.last_t, sent=message.sent)
    if isinstance(message, Vitals):
        empty.battery, empty.spot = message.battery, message.spot
    return empty


def private_rooms(site: Site) -> list[str]:
    """The zones in which a resident has refused to be scanned."""
    return [p.room for p in site.people if p.room and not p.consents_to("room")]


def _is_refused_mat(site: Site, device: str) -> bool:
    """A mat tells of its sleeper's movement. Whoever pulls a cord wants it known."""
    beds = [s.zone for s in site.switches if s.device == device and s.kind == "bed_mat"]
    return any(p.bed in beds and not p.consents_to("motion") for p in site.people)


def _outside_private_rooms(site: Site, scan: Scan) -> Scan:
    if not (rooms := private_rooms(site)):
        return scan
    import shapely

    scanner = site.scanner(scan.device)
    bearings = scanner.heading + (-scan.angles if scanner.mirrored else scan.angles)
    x, y = scanner.x + scan.ranges * np.cos(bearings), scanner.y + scan.ranges * np.sin(bearings)
    private = np.zeros(len(x), dtype=bool)
    for zone in site.zones:
        if zone.id in rooms:
            private |= shapely.contains_xy(_interior(zone.corners), x, y)
    return replace(scan, ranges=np.where(private, 0.0, scan.ranges))


@lru_cache(maxsize=128)
def _interior(corners: tuple[Point, ...]) -> Any:
    import shapely

    interior = shapely.make_valid(shapely.Polygon(corners)).buffer(-_WALL_M, join_style="mitre")
    shapely.prepare(interior)
    return interior
