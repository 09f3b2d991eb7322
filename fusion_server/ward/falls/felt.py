"""Falls that a wearable felt. A scanner may cast doubt on one, and never cancels it."""

import math
from dataclasses import dataclass, replace

import shapely

from domain.alarm_kinds import AlarmKind
from domain.site import Point, Site
from domain.site_places import outline_of
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.bodies import ONE_FALL_S
from fusion_server.ward.falls.causes import LONG_LIE_S
from fusion_server.ward.falls.paths import Paths, Waypoint
from fusion_server.ward.wearers import Wearer
from lidar.tracks import TrackView

_WALKING_ON_M = 2.0
_BEFORE_S = (2.0, 5.0)  # whoever lands on a bed or seat was still on their way to it then


@dataclass
class FeltFall:
    """A fall that a wearable felt."""

    t: float
    wearable: str | None
    doubtful: bool  # the scanner saw them reach a bed or seat, or walk on
    late: bool
    told: bool = False
    seen_by_scanner: bool = False
    visited: bool = False  # staff have closed its alarm
    unfelt: bool = False  # only a tilt across a gap in the data shows it


def felt_causes(
    falls: dict[str, FeltFall],
    wearer: Wearer,
    track: TrackView | None,
    paths: Paths,
    site: Site,
    now: float,
) -> list[Cause]:
    """Brings this wearer's entry in `falls` up to date."""
    body = wearer.body
    for fall in body.take_falls():
        doubtful = track is not None and _explains(track, paths[track.id], fall.t, site)
        doubtful |= fall.unfelt and track is not None and _rests_at(site, (track.x, track.y))
        earlier = falls.get(wearer.id)
        if earlier and earlier.unfelt and abs(fall.t - earlier.t) < ONE_FALL_S:
            earlier.unfelt, earlier.doubtful = fall.unfelt, doubtful  # its blow has come
        elif not earlier or earlier.visited or earlier.doubtful or earlier.late or earlier.unfelt:
            falls[wearer.id] = FeltFall(
                fall.t, fall.device, doubtful, fall.late, unfelt=fall.unfelt
            )
            if earlier and earlier.told:
                return []  # a tick with no cause takes the closed alarm off the shelf
    down = falls.get(wearer.id)
    if down is None:
        return []
    if down.told and body.down_since is None:
        del falls[wearer.id]
        return []
    on_floor, down.told = track is not None and track.vanished, True
    down.seen_by_scanner |= on_floor
    down.doubtful &= not on_floor
    down.unfelt &= not on_floor
    doubt = "data_gap" if down.unfelt else "hard_landing" if down.doubtful else None
    cause = Cause(
        kind=AlarmKind.POSSIBLE_FALL if doubt else AlarmKind.FALL,
        priority="high" if down.unfelt and not down.doubtful else None,
        rule=doubt,
        latches=True,
        person=wearer.id,
        wearable=down.wearable,
        late=down.late,
        began_at=down.t,
        x=wearer.last_seen.x if wearer.last_seen else None,
        y=wearer.last_seen.y if wearer.last_seen else None,
        seen_by_scanner=down.seen_by_scanner,
    )
    unhelped = on_floor or not (down.visited or down.doubtful)
    if now - down.t >= LONG_LIE_S and unhelped and body.down_since is not None:
        return [cause, replace(cause, kind=AlarmKind.LONG_LIE, priority=None, rule=None)]
    return [cause]


def _explains(track: TrackView, path: list[Waypoint], t: float, site: Site) -> bool:
    """A track that was already in bed explains nothing: its owner may have rolled out."""
    if track.unsure or track.vanished:
        return False
    here = (track.x, track.y)
    if track.seen:
        then = [step.at for step in path if abs(step.t - t) <= 1.0]
        if then and min(math.dist(here, spot) for spot in then) >= _WALKING_ON_M:
            return True
    before = [step.at for step in path if _BEFORE_S[0] <= t - step.t <= _BEFORE_S[1]]
    return bool(before) and _rests_at(site, here) and not _rests_at(site, before[0])


def _rests_at(site: Site, point: Point) -> bool:
    places = (zone for zone in site.zones if zone.kind in ("bed", "seat"))
    return any(shapely.contains_xy(outline_of(zone.corners), *point) for zone in places)
