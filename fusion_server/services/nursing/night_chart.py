"""One night's checks, for reading and printing. It holds only what was seen or said."""

import asyncio
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from msgspec import Struct
from sqlalchemy import Engine

from domain.errors import InputError
from domain.falls import Fall
from domain.night_checks import Check, hours_from
from domain.site import Site
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor, Permission
from fusion_server.services.audit import Audit
from fusion_server.services.nursing.entries import check_staff, resident
from fusion_server.store.care_log import Entry, entries
from fusion_server.store.falls import load_falls
from fusion_server.store.night_checks import Overdue, load_checks, load_overdue

_NOON_TO_NOON = ("12:00", "12:00")
_WORTH_SAYING_S = 60.0


class ResidentNight(Struct, frozen=True, kw_only=True):
    person: str
    checks: list[Check]  # with those struck out
    overdue: list[Overdue]
    falls: list[Fall]
    longest_gap_s: float | None  # with no check, in their hours; None if they have no schedule
    absences: list[Entry]  # each time that their monitoring was stopped or resumed


class NightChart(Struct, frozen=True, kw_only=True):
    evening: date
    night: tuple[float, float]  # the home's; the chart itself runs from noon to noon
    residents: list[ResidentNight]


class NightCharts:
    def __init__(self, hub: Hub, audit: Audit) -> None:
        self._hub, self._audit = hub, audit

    async def latest_evening(self) -> date:
        hub = self._hub
        return await asyncio.to_thread(_latest_evening, hub.db, hub.site, hub.now())

    async def chart(self, actor: Actor, evening: date | None, person: str | None) -> NightChart:
        check_staff(actor, Permission.RECORDS)
        hub, site = self._hub, self._hub.site
        if person is not None:
            resident(site, person)
        evening = evening or await self.latest_evening()
        if not 1971 <= evening.year <= 2200:
            raise InputError("Choose a date from 1971 to 2200.")
        await self._audit.note(actor, "night_chart.viewed", evening.isoformat(), person)
        return await asyncio.to_thread(night_chart, hub.db, site, evening, hub.now(), person)


def _latest_evening(db: Engine, site: Site, now: float) -> date:
    """That of the night in hand once there is something on its chart, and until then the last."""
    evening = (datetime.fromtimestamp(now, ZoneInfo(site.time_zone)) - timedelta(hours=12)).date()
    span = hours_from(site, _NOON_TO_NOON, evening)
    begun = load_checks(db, *span) or load_overdue(db, *span)
    return evening if begun else evening - timedelta(days=1)


def night_of(site: Site, evening: date, hours: tuple[str, str]) -> tuple[float, float]:
    after_midnight = hours[0] < _NOON_TO_NOON[0]
    return hours_from(site, hours, evening + timedelta(days=1) if after_midnight else evening)


def night_chart(
    db: Engine, site: Site, evening: date, now: float, person: str | None
) -> NightChart:
    start, end = hours_from(site, _NOON_TO_NOON, evening)
    checks, falls = load_checks(db, start, end, person), load_falls(db, start, end, person)
    overdue = [s for s in load_overdue(db, start, end) if s.end - s.start >= _WORTH_SAYING_S]
    logged = entries(db, start, end, person)
    absences = [e for e in logged if e.action == "resume" or e.action.startswith("absence:")]
    order = {zone.id: number for number, zone in enumerate(site.zones)}
    nights = []
    for each in sorted(site.people, key=lambda p: order.get(p.room or "", len(order))):
        theirs, plan = [check for check in checks if check.person == each.id], each.night_checks
        begins, ends = night_of(site, evening, plan.hours or site.response.night)
        night = ResidentNight(
            person=each.id,
            checks=theirs,
            longest_gap_s=_longest_gap_s(theirs, begins, min(ends, now))
            if plan.every_minutes
            else None,
            overdue=[spell for spell in overdue if spell.person == each.id],
            falls=[fall for fall in falls if fall.person == each.id and not fall.struck],
            absences=[entry for entry in absences if entry.person == each.id],
        )
        had_left = each.vacated is not None and each.vacated.t < start
        if each.role == "resident" and person in (None, each.id) and (night.checks or not had_left):
            nights.append(night)
    return NightChart(
        evening=evening, night=night_of(site, evening, site.response.night), residents=nights
    )


def _longest_gap_s(checks: list[Check], start: float, end: float) -> float:
    """It also tells of hours in which Wardwatch was off, and so reminded nobody."""
    longest_s, since = 0.0, start
    for check in checks:
        if check.counts and check.t < end:
            longest_s, since = max(longest_s, check.t - since), max(since, check.counts_from)
    return max(longest_s, end - since)
