"""What makes a site unfit to monitor with, beyond the types of its fields."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from typing import NamedTuple

import shapely

from domain.device_limits import MOST_NAMES_A_WARD
from domain.faults import Fault
from domain.ischemia_model import OWN, unpacked
from domain.site import AfterFalls, Escalation, Person, Point, Scanner, Site, Zone, ZoneRule
from domain.site_places import rooms_around
from domain.switches import switch_faults

EXTENT_M = 300.0  # the display sends points as 16-bit centimetres
_LIMITS = {
    "low_bpm": (25, 100, "a minute"),
    "high_bpm": (60, 250, "a minute"),
    "st_mv": (0.05, 1, "mV"),
    "low_spo2": (70, 99, "%"),
    "fever_c": (36.5, 42, "°C"),
    "turn_every_h": (0.5, 12, "hours"),
    "bathroom_minutes": (2, 120, "minutes"),
}
_LONGEST_WAITS_S = {
    "nurse_s": 600,
    "family_s": 1800,
    "emergency_contact_s": 3600,
    "medium_nurse_s": 3600,
    "high_reminder_s": 600,
    "medium_reminder_s": 3600,
}
_CLOCK = re.compile(r"([01]\d|2[0-3]):[0-5]\d", re.ASCII)
_TOO_FAR = f"Everything must lie within {EXTENT_M:g} m of the plan's origin. Check the scale."


class SiteFault(NamedTuple):
    part: str  # a field of the site
    item: str | None  # the id within a part that is a list
    field: str
    message: str


def site_faults(site: Site) -> list[SiteFault]:
    found = [SiteFault(f.partition(".")[0], None, f, message) for f, message in _settings(site)]
    zones = {zone.id: zone for zone in site.zones}
    kinds = {zone.id: zone.kind for zone in site.zones}
    others = {s.device for s in site.scanners} | {worn.device for worn in site.assignments}
    lists = {
        "switches": [(s.device, switch_faults(s, kinds, others)) for s in site.switches],
        "zones": [(zone.id, _zone(zone)) for zone in site.zones],
        "scanners": [(scanner.device, _scanner(scanner)) for scanner in site.scanners],
        "people": [(person.id, _person(person, zones)) for person in site.people],
        "rules": [(rule.id, _rule(rule, site)) for rule in site.rules],
    }
    for part, items in lists.items():
        for item, count in Counter(item for item, _ in items).items():
            if count > 1:
                found.append(SiteFault(part, item, "id", f"Two {part} have the id {item!r}."))
            if not (0 < len(item) <= 128 and item.isprintable() and item == item.strip()):
                message = "An id needs 1 to 128 printable characters, with no space at either end."
                found.append(SiteFault(part, item, "id", message))
        found += [SiteFault(part, item, *fault) for item, faults in items for fault in faults]
    names = {s.device for s in site.scanners} | {s.device for s in site.switches}
    names.update(worn.device for worn in site.assignments if worn.end is None)
    if len(names) > MOST_NAMES_A_WARD:
        message = f"A ward takes {MOST_NAMES_A_WARD} devices at most. Split the ward."
        found.append(SiteFault("assignments", None, "assignments", message))
    return [*found, *_shared(site.people)]


def entry_faults(before: Person, after: Person, site: Site) -> Iterator[Fault]:
    """Whoever edits a profile is asked for more than a list or a stored site may hold."""
    decision = after.resuscitation
    newly_planned = after.comfort_care not in (None, before.comfort_care)
    if (decision != before.resuscitation or newly_planned) and decision.status != "not_recorded":
        if not decision.date:
            yield "resuscitation.date", "Say when this was decided."
        if not decision.author:
            yield "resuscitation.author", "Say who decided this."
    for consent in after.consents:
        if consent not in before.consents and not consent.by:
            yield f"consents.{consent.to}.by", "Say who decided this."
    if after.room and after.bed and (after.room, after.bed) != (before.room, before.bed):
        around = rooms_around(site, after.bed)
        if around and all(room.id != after.room for room in around):
            yield "bed", f"This bed is in {around[0].name}. Choose one in their room, or none."


def _shared(people: Iterable[Person]) -> Iterator[SiteFault]:
    holders = defaultdict[tuple[str, str], list[Person]](list)
    for person in people:
        for field, held in (("bed", person.bed), ("number", person.number)):
            if held:
                holders[field, held].append(person)
    for (field, _), sharers in holders.items():
        for person in sharers:
            if other := next((p for p in sharers if p.id != person.id), None):
                who = other.name or other.id
                of = f"This is the bed of {who}." if field == "bed" else f"{who} has this number."
                yield SiteFault("people", person.id, field, of)


def _settings(site: Site) -> Iterator[Fault]:
    yield from _text("name", site.name, 80, needed=True)
    yield from _within("storage.retention_days", site.storage.retention_days, 1, 3650, "days")
    yield from _within("storage.budget_gb", site.storage.budget_gb, 0.1, 100_000, "GB")
    yield from _within("storage.history_days", site.storage.history_days, 366, 36_500, "days")
    yield from _text("response.emergency_number", site.response.emergency_number, 40, needed=True)
    yield from _hours("response.night", site.response.night)
    yield from _escalation(site.escalation)
    yield from _after_falls(site.after_falls)
    if site.ischemia_model and unpacked(site.ischemia_model) is None:
        yield "ischemia_model", "This model is damaged, or needs a later Wardwatch."
    elif site.methods.ischemia == OWN and not site.ischemia_model:
        yield (
            "methods.ischemia",
            "This ward has no model of its own. `wardwatch site model` adds one.",
        )
    for part, segments in (("walls", site.walls), ("doors", site.doors)):
        if len(segments) > 5000 or not all(_on_plan(end) for s in segments for end in s):
            yield part, _TOO_FAR if len(segments) <= 5000 else f"That is over 5,000 {part}."
    if not all(map(_on_plan, site.aeds)):
        yield "aeds", _TOO_FAR
    if p := site.picture:
        corners = ((p.x, p.y), (p.x + p.width_m, p.y + p.height_m))
        if min(p.width_m, p.height_m) < 0.5 or not all(map(_on_plan, corners)):
            yield "picture", f"At this scale the picture is {p.width_m:.3g} m wide. Check it."
    open_ended = Counter(a.device for a in site.assignments if a.end is None)
    for device in (device for device, count in open_ended.items() if count > 1):
        yield "assignments", f"{device} is worn by two people at once."


def _escalation(times: Escalation) -> Iterator[Fault]:
    for name, most_s in _LONGEST_WAITS_S.items():
        yield from _within(f"escalation.{name}", getattr(times, name), 10, most_s, "seconds")
    if times.family_s <= times.nurse_s:
        yield "escalation.family_s", "This must be later than the nurse in charge."
    if times.emergency_contact_s <= times.family_s:
        yield "escalation.emergency_contact_s", "This must be later than the family."


def _after_falls(schedules: AfterFalls) -> Iterator[Fault]:
    for name, steps in (("head_strike", schedules.head_strike), ("other", schedules.other)):
        if not 1 <= len(steps) <= 5:
            yield f"after_falls.{name}", "A schedule needs from 1 to 5 steps."
        for number, step in enumerate(steps):
            field = f"after_falls.{name}.{number}"
            yield from _within(f"{field}.every_minutes", step.every_minutes, 10, 720, "minutes")
            yield from _within(f"{field}.for_hours", step.for_hours, 0.5, 72, "hours")


def _zone(zone: Zone) -> Iterator[Fault]:
    yield from _text("name", zone.name, 80, needed=True)
    if len(zone.corners) > 200:
        yield "corners", "A zone can have up to 200 corners."
    elif not all(map(_on_plan, zone.corners)):
        yield "corners", _TOO_FAR
    elif (shape := shapely.Polygon(zone.corners)).convex_hull.area < 0.04:
        yield "corners", "This zone is too small to hold anyone. Move its corners apart."
    elif not shape.is_valid:
        yield "corners", "This zone's edges cross. Drag a corner until they do not."


def _scanner(scanner: Scanner) -> Iterator[Fault]:
    if not _on_plan((scanner.x, scanner.y)):
        yield "x", _TOO_FAR
    yield from _within("height_m", scanner.height_m, 0.02, 3, "m")


def _person(person: Person, zones: Mapping[str, Zone]) -> Iterator[Fault]:
    if "/" in person.id or person.id in (".", ".."):
        yield "id", "A person's id is part of their record's address, so it cannot hold a /."
    yield from _text("name", person.name, 120)
    yield from _text("number", person.number, 128)
    yield from _text("notes", person.notes, 4000)
    yield from _past_date("born", person.born)
    for place, zone in (("room", person.room), ("bed", person.bed), ("seat", person.seat)):
        if zone is not None and (zone not in zones or zones[zone].kind != place):
            who = person.name or person.id
            yield place, f"{who} would have no {place} on the plan. Choose another for them first."
    for name, (low, high, unit) in _LIMITS.items():
        yield from _within(f"limits.{name}", getattr(person.limits, name), low, high, unit)
    if (person.limits.low_bpm or 0) >= (person.limits.high_bpm or math.inf):
        yield "limits.high_bpm", "This must be above the lowest heart rate."
    yield from _decisions(person)
    yield from _comfort_care(person)
    checks = person.night_checks
    yield from _within("night_checks.every_minutes", checks.every_minutes, 10, 720, "minutes")
    if checks.hours:
        yield from _hours("night_checks.hours", checks.hours)
    for number, contact in enumerate(person.contacts):
        yield from _text(f"contacts.{number}.name", contact.name, 120, needed=True)
        if contact.email and not re.fullmatch(r"[^@\s,;]+@[^@\s,;]+", contact.email):
            yield f"contacts.{number}.email", "This needs one address, like ann@example.org."


def _decisions(person: Person) -> Iterator[Fault]:
    yield from _past_date("resuscitation.date", person.resuscitation.date)
    for consent in person.consents:
        yield from _past_date(f"consents.{consent.to}.date", consent.date)
    if person.bed and person.room is None and not person.consents_to("room"):
        yield "room", "Choose their room, so that the scanners can leave it out."


def _comfort_care(person: Person) -> Iterator[Fault]:
    if (plan := person.comfort_care) is None:
        return
    if person.resuscitation.status != "not_for":
        yield "resuscitation.status", "A comfort-care plan needs “not for resuscitation”."
    yield from _past_date("comfort_care.date", plan.date)
    if not plan.date:
        yield "comfort_care.date", "Say when this was decided."
    yield from _text("comfort_care.author", plan.author or "", 120, needed=True)
    yield from _text("comfort_care.wishes", plan.wishes, 2000)


def _rule(rule: ZoneRule, site: Site) -> Iterator[Fault]:
    zone = next((zone for zone in site.zones if zone.id == rule.zone), None)
    if rule.zone and zone is None:
        yield "zone", "A rule would have no zone. Change or delete the rule first."
    elif zone and rule.kind in ("out_of_bed", "bed_exit") and zone.kind != "bed":
        yield "zone", "An out-of-bed rule needs a zone that is a bed."
    elif zone and rule.kind == "other_bedroom" and zone.kind != "room":
        yield "zone", "A bedroom rule needs a zone that is a room."
    listed = set(rule.people) & {person.id for person in site.people}
    if rule.who == "listed" and not (listed or rule.unnamed):
        yield "people", "Choose at least one person."
    at_once = rule.kind not in ("too_long", "no_movement")
    yield from _within("minutes", rule.minutes, 0 if at_once else 0.1, 720, "minutes")
    if not isinstance(rule.hours, str):
        yield from _hours("hours", rule.hours)


def _on_plan(point: Point) -> bool:
    return all(abs(value) <= EXTENT_M for value in point)


def _text(field: str, text: str, most: int, *, needed: bool = False) -> Iterator[Fault]:
    if needed and not text.strip():
        yield field, "This is needed."
    elif re.search(r"[\x00-\x08\x0e-\x1f\x7f]", text):
        yield field, "This holds a control character. Type it afresh."
    elif len(text) > most:
        yield field, f"This has {len(text):,} characters, and may have {most:,}."


def _within(field: str, value: float | None, low: float, high: float, unit: str) -> Iterator[Fault]:
    if value is not None and not low <= value <= high:
        yield field, f"This must be from {low:g} to {high:g} {unit}, not {value:g}."


def _hours(field: str, hours: tuple[str, str]) -> Iterator[Fault]:
    for number, clock in enumerate(hours):
        if not _CLOCK.fullmatch(clock):
            yield f"{field}.{number}", "This needs a time like 22:00."
    if hours[0] == hours[1]:
        yield f"{field}.1", "This must differ from the start."


def _past_date(field: str, text: str | None) -> Iterator[Fault]:
    try:
        day = None if text is None else date.fromisoformat(text)
    except ValueError:
        yield field, "This needs a date like 1940-01-31."
        return
    if day and not date(1890, 1, 1) <= day <= date.today() + timedelta(days=1):  # in any time zone
        yield field, f"{text} is in the future, or too long ago."
