"""Whom, where and when a zone rule covers."""

from datetime import datetime
from zoneinfo import ZoneInfo

from domain.alarm_kinds import AlarmKind
from domain.alarms import Priority
from domain.site import FALL_RISK_RULE, Person, Point, Site, Zone, ZoneRule
from fusion_server.ward.alarms.causes import Cause

_USUAL_ZONES = {
    "exit": "exit",
    "restricted": "restricted",
    "other_bedroom": "room",
    "bed_exit": "bed",
    "out_of_bed": "bed",
    "too_long": "bathroom",
}


def usual_zone(rule: ZoneRule) -> str | None:
    """The kind of zone that it covers, unless it names one."""
    return _USUAL_ZONES.get(rule.kind)


def covers_zone(rule: ZoneRule, zone: Zone) -> bool:
    return rule.zone == zone.id if rule.zone else usual_zone(rule) == zone.kind


def applies(rule: ZoneRule, zone: str | None, person: Person | None, site: Site, t: float) -> bool:
    """Whether a rule that covers this zone holds for someone now. None is someone with no name."""
    return (
        _covers_person(rule, person)
        and covers_time(rule, site, t)
        and not _gives_way(rule, zone, person, site, t)
    )


def bed_exit_rules(site: Site, bed: Zone | None, sleeper: Person | None) -> list[ZoneRule]:
    """`bed` is None for one that is not on the plan."""
    rules = [rule for rule in site.rules if rule.kind == "bed_exit"]
    rules = [rule for rule in rules if (covers_zone(rule, bed) if bed else not rule.zone)]
    return [rule for rule in rules if _covers_person(rule, sleeper)] or [FALL_RISK_RULE]


def covers_time(rule: ZoneRule, site: Site, t: float) -> bool:
    """Hours are read on the home's own clock, and may run past midnight."""
    if rule.hours == "always":
        return True
    if isinstance(rule.hours, str):
        return is_night(site, t) == (rule.hours == "night")
    return _is_between(*rule.hours, site, t)


def is_night(site: Site, t: float) -> bool:
    return _is_between(*site.response.night, site, t)


def _is_between(start: str, end: str, site: Site, t: float) -> bool:
    clock = f"{datetime.fromtimestamp(t, ZoneInfo(site.time_zone)):%H:%M}"
    return start <= clock < end if start <= end else not end <= clock < start


def _covers_person(rule: ZoneRule, person: Person | None) -> bool:
    if person is None:
        return rule.unnamed
    if rule.who == "listed":
        return person.id in rule.people
    marked = {"residents": True, "at_risk": person.at_risk, "fall_risk": person.fall_risk}
    return person.role == "resident" and marked[rule.who]


def _gives_way(
    rule: ZoneRule, zone: str | None, person: Person | None, site: Site, t: float
) -> bool:
    """A zone's own rule replaces the ward-wide one of its kind that is for the same people.

    So hours for all residents never lift a rule for those at risk, and a rule for a few only adds.
    """
    if rule.zone or zone is None or rule.who == "listed":
        return False
    own = [r for r in site.rules if (r.zone, r.kind, r.who) == (zone, rule.kind, rule.who)]
    if any(_covers_person(r, person) for r in own):
        return True
    # Someone unnamed whom the zone's rule leaves out keeps the ward's rule, in the zone's hours.
    return bool(own) and not any(covers_time(r, site, t) for r in own)


def zone_cause(
    rule: ZoneRule,
    zone: str | None,
    person: str | None,
    track: int | None,
    at: Point | None,
    priority: Priority,
) -> Cause:
    x, y = (round(at[0], 2), round(at[1], 2)) if at else (None, None)
    return Cause(
        kind=AlarmKind.ZONE,
        priority=priority,
        latches=rule.kind in ("exit", "restricted"),
        person=person,
        track=track,
        zone=zone,
        rule=rule.kind,
        x=x,
        y=y,
    )
