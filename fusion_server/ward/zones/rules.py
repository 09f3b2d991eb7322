"""Whom, where and when a zone rule covers."""

from datetime import datetime
from zoneinfo import ZoneInfo

from domain.site import Person, Site, Zone, ZoneRule

_USUAL_ZONES = {
    "exit": "exit",
    "restricted": "restricted",
    "out_of_bed": "bed",
    "too_long": "bathroom",
}


def covers_zone(rule: ZoneRule, zone: Zone) -> bool:
    return rule.zone == zone.id if rule.zone else _USUAL_ZONES.get(rule.kind) == zone.kind


def covers_person(rule: ZoneRule, person: Person | None) -> bool:
    """None is someone with no name."""
    if person is None:
        return rule.unnamed
    if rule.who == "listed":
        return person.id in rule.people
    return person.role == "resident" and (rule.who == "residents" or person.at_risk)


def covers_time(rule: ZoneRule, site: Site, t: float) -> bool:
    """Hours are read on the home's own clock, and may run past midnight."""
    if rule.hours == "always":
        return True
    start, end = site.response.night if isinstance(rule.hours, str) else rule.hours
    clock = f"{datetime.fromtimestamp(t, ZoneInfo(site.time_zone)):%H:%M}"
    within = start <= clock < end if start <= end else not end <= clock < start
    return within != (rule.hours == "day")
