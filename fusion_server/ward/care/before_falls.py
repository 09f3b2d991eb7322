"""What someone was doing just before they fell, as a suggestion for the form that staff fill in."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import shapely

from domain.alarm_kinds import AlarmKind
from domain.alarms import Doing
from domain.events import Presence
from domain.site import Point, Site, ZoneKind
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.wearers import Wearer

_KEPT_S = 180  # a scanner may take a minute to be sure of a fall
_FALL_TAKES_S = 3.0  # what happens in these last seconds is the fall itself
_JUST_BEFORE_S = 5.0
_LATELY_S = 45.0
_WALKED_M = 0.8
_BESIDE_M = 1.0
_IN_THE_SEAT_M = 0.3
_SAME_PERSON_M = 1.5


class _Moment(NamedTuple):
    t: float
    figures: tuple[Presence, ...]  # those in view
    postures: dict[str, str | None]  # by person; "walking" is one too


@dataclass
class BeforeFalls:
    """It is in no snapshot: a fall just after a restart merely comes with no suggestion."""

    moments: deque[_Moment] = field(default_factory=lambda: deque(maxlen=_KEPT_S))

    def observe(
        self, now: float, people: Sequence[Presence], wearers: Mapping[str, Wearer]
    ) -> None:
        if self.moments and now - self.moments[-1].t < 0.99:
            return
        postures = {
            person: "walking" if wearer.body.watch.walking else wearer.body.watch.posture
            for person, wearer in wearers.items()
            if wearer.body.is_live(now)
        }
        self.moments.append(_Moment(now, tuple(p for p in people if p.seen), postures))

    def described(self, cause: Cause, site: Site, now: float) -> Cause:
        if cause.kind not in (AlarmKind.FALL, AlarmKind.POSSIBLE_FALL) or cause.late:
            return cause
        until = (now if cause.began_at is None else cause.began_at) - _FALL_TAKES_S
        lately = [moment for moment in self.moments if until - _LATELY_S <= moment.t <= until]
        if not lately:
            return cause
        return replace(cause, doing=_doing(cause, site, lately))


def _doing(cause: Cause, site: Site, lately: Sequence[_Moment]) -> Doing | None:
    wearer = cause.person if cause.wearable else None
    postures = [moment.postures.get(wearer or "") for moment in lately]
    if cause.x is None or cause.y is None or cause.assumed:
        return "walking" if postures[-1] == "walking" else None
    at = (cause.x, cause.y)
    places = [(moment.t, _place(cause, at, moment)) for moment in lately]
    path = [place for t, place in places if place and lately[-1].t - t <= _JUST_BEFORE_S]
    first_seen = next((place for _, place in places if place), None)
    lay = [posture not in (None, "upright", "walking") for posture in postures]

    if _is_near(site, "bathroom", at, 0.0):
        return "bathroom"
    if _is_near(site, "bed", at, _BESIDE_M):
        # With no wearable: they are on the floor by a bed, and nobody was seen to walk there.
        if lay[-1] or (postures[-1] is None and first_seen is None and cause.rule == "on_floor"):
            return "in_bed"
        if any(lay) or (first_seen and _is_near(site, "bed", first_seen, _IN_THE_SEAT_M)):
            return "getting_up"
    if postures[-1] == "walking" or (path and math.dist(path[0], path[-1]) >= _WALKED_M):
        return "walking"
    if _is_near(site, "seat", path[-1] if path else at, _IN_THE_SEAT_M):
        return "sitting"
    return "standing" if path and not lay[-1] else None


def _place(cause: Cause, at: Point, moment: _Moment) -> Point | None:
    """A fall may break a track, so failing its own, the only figure near the spot will do."""
    own = [
        p
        for p in moment.figures
        if p.track == cause.track or (cause.person is not None and p.person == cause.person)
    ]
    near = own or [p for p in moment.figures if math.dist((p.x, p.y), at) < _SAME_PERSON_M]
    return (near[0].x, near[0].y) if len(near) == 1 else None


def _is_near(site: Site, kind: ZoneKind, at: Point, within_m: float) -> bool:
    point = shapely.Point(at)
    zones = (zone for zone in site.zones if zone.kind == kind)
    return any(shapely.Polygon(zone.corners).distance(point) <= within_m for zone in zones)
