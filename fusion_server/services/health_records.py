"""A resident's health record. Reports are made off the event loop."""

import asyncio
import math
from datetime import date

import msgspec

from domain.errors import Conflict, InputError, NotAllowed, NotFound
from domain.falls import Fall
from domain.health_samples import CalibratePosture, Posture
from fusion_server.live.display import Display
from fusion_server.records.coma_bands import ComaBand, coma_bands
from fusion_server.records.days import Day, days, span_of_days
from fusion_server.records.doctor_summary import DoctorSummary, EpisodeStrip, doctor_summary
from fusion_server.records.export import Format, export
from fusion_server.records.nights import last_morning, night_report
from fusion_server.records.readers import trends_for_family
from fusion_server.records.record_keeper import RecordKeeper
from fusion_server.records.report_types import NightReport, SpotReport, Trends, Variability
from fusion_server.records.trends import trends
from fusion_server.records.usual_rates import UsualRates, usual_rates
from fusion_server.records.variability import spot_report, variability
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor, Permission
from fusion_server.services.audit import Audit
from fusion_server.store.falls import load_falls
from fusion_server.store.health_figures import recorded_people, recorded_span
from fusion_server.store.staff_entries import last_turns

_LIVE_S = 15.0
_SUMMING_S = 10.0  # the minute that has just ended is still being summed


class LiveReadings(msgspec.Struct, frozen=True, kw_only=True):
    heart_rate: float | None
    temperature_c: float | None
    spo2: float | None
    posture: str | None
    in_bed: bool | None
    calibrated: tuple[str, ...]


class ResidentOverview(msgspec.Struct, kw_only=True):
    id: str
    name: str
    born: str | None
    room: str | None
    now: float
    time_zone: str
    simulated: bool
    live: LiveReadings | None
    turned_at: float | None
    turn_every_h: float | None
    turn_due_at: float | None
    recorded: tuple[int, int] | msgspec.UnsetType | None = msgspec.UNSET  # not in a list


class HealthRecords:
    def __init__(
        self, hub: Hub, display: Display, audit: Audit, keeper: RecordKeeper, *, simulated: bool
    ) -> None:
        self._hub, self._db, self._display = hub, hub.db, display
        self._audit, self._keeper, self.simulated = audit, keeper, simulated

    async def check_known(self, person: str) -> None:
        present = self._hub.site.lists(person) or person in self._keeper.latest
        if not present and not await asyncio.to_thread(recorded_span, self._db, person):
            raise NotFound("There is no such resident.")

    async def check_reader(self, actor: Actor, person: str) -> None:
        if not actor.may_read(person):
            raise NotAllowed("This needs access to this record.")
        await self.check_known(person)

    async def check_staff(self, actor: Actor, person: str) -> None:
        if Permission.RECORDS not in actor.permissions:
            raise NotAllowed("This part of the record is for staff.")
        await self.check_known(person)

    async def residents(self) -> list[ResidentOverview]:
        site, turns = self._hub.site, await self._turned_by_staff()
        others = [*await asyncio.to_thread(recorded_people, self._db), *self._keeper.latest]
        people = dict.fromkeys([*(person.id for person in site.people), *others])
        return [self._overview(p, turns.get(p)) for p in people if site.is_resident(p)]

    async def resident(
        self, actor: Actor, person: str, *, opened: bool, part: str = ""
    ) -> ResidentOverview:
        """`opened` is true when someone has begun to look, which the audit log then tells."""
        await self.check_reader(actor, person)
        if opened:
            await self._audit.note(actor, "record.viewed", part, person)
        overview = self._overview(person, (await self._turned_by_staff()).get(person))
        overview.recorded = await asyncio.to_thread(recorded_span, self._db, person)
        return overview

    async def trends(self, actor: Actor, person: str, start: float, end: float) -> Trends:
        await self.check_reader(actor, person)
        report = await asyncio.to_thread(trends, self._db, person, start, end)
        if Permission.RECORDS in actor.permissions:
            return report
        return trends_for_family(report, actor.account)

    async def days(self, actor: Actor, person: str, count: int) -> list[Day]:
        await self.check_reader(actor, person)
        site = self._hub.site
        span = span_of_days(site, count, self._hub.now())
        return await asyncio.to_thread(days, self._db, site, person, *span)

    async def summary(self, actor: Actor, person: str, count: int) -> DoctorSummary:
        """Of the last `count` days, with today."""
        await self.check_staff(actor, person)
        site = self._hub.site
        span = span_of_days(site, count, self._hub.now())
        return await asyncio.to_thread(doctor_summary, self._db, site, person, *span)

    async def draw_strip(self, kept: EpisodeStrip, caption: str, alarm_words: str) -> str:
        from fusion_server.reports.alarm_strip import draw_alarm_strip

        raised_at = kept.episode.t
        return await asyncio.to_thread(
            draw_alarm_strip, kept.strip, raised_at, caption, alarm_words
        )

    async def falls(self, actor: Actor, person: str) -> list[Fall]:
        await self.check_staff(actor, person)
        return await asyncio.to_thread(load_falls, self._db, 0, math.inf, person)

    async def coma_bands(
        self, actor: Actor, person: str, start: float, end: float
    ) -> list[ComaBand]:
        await self.check_staff(actor, person)
        return await asyncio.to_thread(coma_bands, self._db, person, start, end)

    async def usual_rates(self, person: str) -> UsualRates:
        site, now = self._hub.site, self._hub.now()
        return await asyncio.to_thread(usual_rates, self._db, site, person, now)

    async def night(self, person: str, morning: date | None) -> NightReport:
        if morning and not 1970 <= morning.year <= 2200:
            raise InputError(f"the morning is {morning}; expected a year from 1970 to 2200")
        morning = morning or last_morning(self._hub.site, self._hub.now())
        return await asyncio.to_thread(night_report, self._db, self._hub.site, person, morning)

    async def variability(self, person: str, end: float | None) -> Variability:
        end, unsaved = self._hub.now() if end is None else end, self._keeper.charting.beats(person)
        return await asyncio.to_thread(variability, self._db, person, end, unsaved)

    async def spot(self, person: str, t: float | None) -> SpotReport:
        t = self._hub.now() - _SUMMING_S if t is None else t
        return await asyncio.to_thread(spot_report, self._db, person, t)

    async def export(
        self, actor: Actor, person: str, start: float, end: float, kind: Format
    ) -> bytes:
        report = await self.trends(actor, person, start, end)
        body = await asyncio.to_thread(
            export, report, self._hub.site, person, kind, simulated=self.simulated
        )
        await self._audit.note(
            actor, "record.exported", f"{kind}, {start:.0f} to {end:.0f}", person
        )
        return body

    async def calibrate_posture(self, actor: Actor, person: str, posture: Posture | None) -> None:
        status = self._display.statuses.get(person)
        if status is None or status.walking is None:
            raise Conflict("Their motion sensor is not sending.")
        if status.walking and posture not in (None, "upright"):
            raise Conflict("They are moving. Try again when they lie still.")
        self._hub.submit(CalibratePosture(person=person, posture=posture))
        await self._audit.note(actor, "posture.calibrated", posture or "forgotten", person)

    async def _turned_by_staff(self) -> dict[str, float]:
        return {turn.person: turn.t for turn in await asyncio.to_thread(last_turns, self._db)}

    def _overview(self, person: str, turned_by_staff: float | None) -> ResidentOverview:
        site, now = self._hub.site, self._hub.now()
        profile, sample = site.person(person), self._keeper.latest.get(person)
        care, live = self._display.care.get(person), None
        if sample and now - sample.t <= _LIVE_S:
            live = msgspec.convert(sample, LiveReadings, from_attributes=True)
        turns = [sample.turned_at if sample else None, turned_by_staff]
        return ResidentOverview(
            id=person,
            name=profile.name or person,
            born=profile.born,
            room=next((zone.name for zone in site.zones if zone.id == profile.room), None),
            now=now,
            time_zone=site.time_zone,
            simulated=self.simulated,
            live=live,
            turned_at=max(filter(None, turns), default=None),
            turn_every_h=profile.limits.turn_every_h,
            turn_due_at=care.turn_due_at if care and now - care.t <= _LIVE_S else None,
        )
