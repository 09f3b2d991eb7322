"""Who is nearest to an alarm, where the AED is, and the way from each."""

import threading
from collections.abc import Collection, Sequence

from msgspec import Struct

from domain.alarms import Alarm
from domain.events import Presence
from domain.site import Point, Site
from fusion_server.live.wayfinding import wayfinder

_ONE_AT_A_TIME = threading.Lock()  # prepared geometry may not be shared between threads


class NearestStaff(Struct, frozen=True, kw_only=True):
    track: int
    person: str | None
    metres: float
    way: tuple[Point, ...]


class NearestAed(Struct, frozen=True, kw_only=True):
    x: float
    y: float
    metres: float
    way: tuple[Point, ...]


class Guidance(Struct, frozen=True, kw_only=True):
    staff: NearestStaff | None = None
    aed: NearestAed | None = None


def guidance(
    alarm: Alarm,
    site: Site,
    people: Sequence[Presence],
    marked_staff: Collection[int],
    *,
    visitor_safe: bool = False,
) -> Guidance:
    """If `visitor_safe`, it names nobody, and no missing AED betrays a resuscitation decision."""
    own = next((p for p in people if alarm.person and p.person == alarm.person), None)
    own = own or next((p for p in people if p.track == alarm.track), None)
    x, y = (own.x, own.y) if own else (alarm.x, alarm.y)
    if x is None or y is None:
        return Guidance()
    staff = [
        p
        for p in people
        if p is not own
        and (p.track in marked_staff or (p.person and site.person(p.person).role == "staff"))
    ]
    wanted = () if _is_not_for_resuscitation(alarm, site) and not visitor_safe else site.aeds
    starts: list[Point] = [*((p.x, p.y) for p in staff), *wanted]
    with _ONE_AT_A_TIME:
        ways = wayfinder(site.walls, site.doors).ways(starts, (x, y))
    carers = [
        NearestStaff(
            track=p.track,
            person=None if visitor_safe else p.person,
            metres=round(way.metres, 1),
            way=way.points,
        )
        for p, way in zip(staff, ways, strict=False)
        if way
    ]
    aeds = [
        NearestAed(x=aed_x, y=aed_y, metres=round(way.metres, 1), way=way.points)
        for (aed_x, aed_y), way in zip(wanted, ways[len(staff) :], strict=True)
        if way
    ]
    return Guidance(
        staff=min(carers, key=lambda carer: carer.metres, default=None),
        aed=min(aeds, key=lambda aed: aed.metres, default=None),
    )


def _is_not_for_resuscitation(alarm: Alarm, site: Site) -> bool:
    """Only when both the person and the decision are certain."""
    if alarm.person is None or alarm.presumed:
        return False
    decision = site.person(alarm.person).resuscitation
    return decision.status == "not_for" and not decision.to_be_confirmed
