"""An alarm in words, for someone who is not looking at its ward's display."""

from collections.abc import Callable

import shapely

from domain.alarm_kinds import MAY_BE_THE_HEART, MAY_BE_THE_STRAP, AlarmKind
from domain.alarms import Alarm
from domain.broker import AlarmNews
from domain.events import Status
from domain.site import Site
from fusion_server.ward.alarms.kinds import KINDS

_PLACES = (
    "bathroom",
    "room",
    "exit",
    "restricted",
)  # the first that holds a point names it
_NEAR_M = 5.0
# The headline and the finding of each rule, as the display words them.
_RULES = {
    "exit": ("At an exit", "went to an exit"),
    "restricted": ("In a restricted area", "went into a restricted area"),
    "out_of_bed": ("Out of bed a long time", "not back in bed"),
    "no_movement": ("Not moving", "no movement seen"),
    "other_bedroom": ("In another's bedroom", "went into another resident's bedroom"),
    "hard_landing": ("May have fallen", "landed hard"),
    "data_gap": ("May have fallen", "tipped over during a gap in the signal"),
    "bed_exit": ("Getting out of bed alone", "at risk of falling, and up with nobody there"),
    "too_long": ("In one place a long time", "has not come out"),
    "on_floor": ("On the floor", "seen on the floor"),
    "slide": ("May have slid to the floor", "lying where there is no bed"),
}


def alarm_news(alarm: Alarm, site: Site, ward: str, status: Status | None = None) -> AlarmNews:
    """`status` is the person's latest, which knows where they have gone since the alarm."""
    return AlarmNews(
        ward=ward,
        alarm=alarm,
        who=concerned(alarm, lambda person: site.person(person).name or person),
        headline=headline(alarm),
        finding=finding(alarm),
        place=_place(alarm, site, status),
    )


def headline(alarm: Alarm) -> str:
    if alarm.detail in (MAY_BE_THE_STRAP, MAY_BE_THE_HEART):
        return "No heartbeat, or strap off"
    return _RULES[alarm.rule][0] if alarm.rule in _RULES else KINDS[alarm.kind].headline


def usual_finding(kind: AlarmKind, rule: str | None) -> str:
    return _RULES[rule][1] if rule in _RULES else KINDS[kind].finding


def finding(alarm: Alarm) -> str:
    words = usual_finding(alarm.kind, alarm.rule)
    return f"{words}: {alarm.detail}" if alarm.detail else words


def concerned(alarm: Alarm, name: Callable[[str], str | None]) -> str | None:
    """The person, device or devices that an alarm is about."""
    if alarm.devices:
        return f"{len(alarm.devices)} devices together"
    if alarm.person and alarm.presumed:
        return (who := name(alarm.person)) and f"{who} (presumed)"
    return name(alarm.person) if alarm.person else alarm.device


def _place(alarm: Alarm, site: Site, status: Status | None) -> str | None:
    """The zone whose rule was broken, if one was, and where the person is now."""
    zone = next((zone.name for zone in site.zones if zone.id == alarm.zone), None)
    here = _whereabouts(alarm, site, status)
    if zone is None or here is None or here in (zone, f"near {zone}"):
        return zone or here
    return zone if here.endswith("(assumed)") else f"{zone} (now: {here})"


def _whereabouts(alarm: Alarm, site: Site, status: Status | None) -> str | None:
    if status and status.heard_in:
        return status.heard_in
    x, y = (None, None) if alarm.assumed else (alarm.x, alarm.y)
    if status and (seen := status.last_seen) and seen.t >= alarm.raised_at:
        x, y = seen.x, seen.y
    if x is not None and y is not None:
        return _room_at(site, shapely.Point(x, y))
    room = site.person(alarm.person).room if alarm.person else None
    return next((f"{zone.name} (assumed)" for zone in site.zones if zone.id == room), None)


def _room_at(site: Site, point: shapely.Point) -> str | None:
    """A corridor that nobody has drawn is told by what is nearest."""
    places = [
        (shapely.Polygon(zone.corners).distance(point), _PLACES.index(zone.kind), zone.name)
        for zone in site.zones
        if zone.kind in _PLACES
    ]
    if not places:
        return None
    metres, _, name = min(places)
    if metres > _NEAR_M:
        return None
    return name if metres == 0 else f"near {name}"
