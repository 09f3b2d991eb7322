"""The home's register of falls: by resident, hour and place, and for each 1,000 bed-days."""

import asyncio
import csv
import io
from collections import Counter
from contextlib import suppress
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from msgspec import Struct
from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from domain.errors import InputError
from domain.falls import DOING, HEAD_STRIKES, INJURIES, Fall
from domain.night_checks import hours_from
from domain.site import Site
from domain.spreadsheets import inert
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor, Permission
from fusion_server.services.audit import Audit
from fusion_server.services.nursing.entries import check_staff
from fusion_server.services.nursing.fall_alarms import FallAlarm, fall_alarms
from fusion_server.store.bed_days import count_bed_day, load_bed_days
from fusion_server.store.care_log import latest_absences
from fusion_server.store.falls import Dismissal, falls_of_alarms, load_dismissals, load_falls

USUAL_DAYS = 30
_MOST_DAYS = 5 * 366
_COUNTS_EVERY_S = 60.0
_WHOLE_DAY = ("00:00", "00:00")
_NO_BED = ("absence:hospital", "absence:moved_out", "absence:died")


class Tally(Struct, frozen=True, kw_only=True):
    falls: int
    injuries: int
    bed_days: int
    falls_on_bed_days: int  # a fall from before bed-days were counted is left out of the rate

    @property
    def per_1000_bed_days(self) -> float | None:
        return 1000 * self.falls_on_bed_days / self.bed_days if self.bed_days else None


class Register(Struct, frozen=True, kw_only=True):
    first: date
    last: date
    records: list[Fall]  # oldest first, with those struck out
    waiting: list[FallAlarm]  # for a form
    dismissed: list[tuple[FallAlarm, Dismissal]]
    home: Tally
    by_resident: dict[str, Tally]  # those who fell, most often first
    by_hour: list[int]
    by_place: dict[str, int]  # most first

    @property
    def falls(self) -> list[Fall]:
        return [fall for fall in self.records if not fall.struck]


class FallsRegister:
    def __init__(self, hub: Hub, audit: Audit, *, simulated: bool) -> None:
        self._hub, self._audit, self._simulated = hub, audit, simulated

    async def read(self, actor: Actor, first: date | None, last: date | None) -> Register:
        """With no dates, the last 30 days."""
        return await self._read(actor, "falls.viewed", first, last)

    async def waiting(self, actor: Actor) -> list[FallAlarm]:
        """The alarms of the last 30 days that still need a form."""
        check_staff(actor, Permission.RECORDS)
        now = self._hub.now()
        found = await asyncio.to_thread(_unrecorded, self._hub.db, now - USUAL_DAYS * 86400, now)
        return [alarm for alarm, dismissal in found if dismissal is None]

    async def as_csv(self, actor: Actor, first: date | None, last: date | None) -> bytes:
        found = await self._read(actor, "falls.exported", first, last)
        return _as_csv(found.records, self._hub.site, simulated=self._simulated)

    async def count_bed_days(self) -> None:
        """A job. Any part of a day in the home counts, and a whole day in hospital does not."""
        hub, counted = self._hub, None
        while True:
            with suppress(SQLAlchemyError):
                last = await asyncio.to_thread(latest_absences, hub.db)
                away = {person for person, entry in last.items() if entry.action in _NO_BED}
                here = {p.id for p in hub.site.people if p.role == "resident" and not p.vacated}
                if (census := (here - away, day_of(hub.site, hub.now()))) != counted:
                    await asyncio.to_thread(count_bed_day, hub.db, *census)
                    counted = census
            await hub.clock.sleep(_COUNTS_EVERY_S)

    async def _read(
        self, actor: Actor, action: str, first: date | None, last: date | None
    ) -> Register:
        check_staff(actor, Permission.RECORDS)
        site = self._hub.site
        last = last or day_of(site, self._hub.now())
        if not all(1971 <= day.year <= 2200 for day in (first or last, last)):
            raise InputError("Choose a date from 1971 to 2200.")
        first = first or last - timedelta(days=USUAL_DAYS - 1)
        if not 0 <= (last - first).days < _MOST_DAYS:
            raise InputError("The first day must be before the last, by up to five years.")
        await self._audit.note(actor, action, f"{first} to {last}")
        return await asyncio.to_thread(register, self._hub.db, site, first, last)


def usual_days(site: Site, now: float) -> tuple[date, date]:
    today = day_of(site, now)
    return today - timedelta(days=USUAL_DAYS - 1), today


def day_of(site: Site, t: float) -> date:
    return _local(site, t).date()


def register(db: Engine, site: Site, first: date, last: date) -> Register:
    """The figures are of residents' falls that are not struck out."""
    start, end = hours_from(site, _WHOLE_DAY, first)[0], hours_from(site, _WHOLE_DAY, last)[1]
    records = [fall for fall in load_falls(db, start, end) if fall.t < end]
    falls = [fall for fall in records if fall.person and not fall.struck]
    bed_days = load_bed_days(db, first, last)
    days_of = Counter(person for person, _ in bed_days)

    def tally(some: list[Fall], days: int) -> Tally:
        return Tally(
            falls=len(some),
            injuries=sum(fall.injury in ("minor", "serious") for fall in some),
            bed_days=days,
            falls_on_bed_days=sum((fall.person, day_of(site, fall.t)) in bed_days for fall in some),
        )

    hours, unrecorded = Counter(_local(site, f.t).hour for f in falls), _unrecorded(db, start, end)
    return Register(
        first=first,
        last=last,
        records=records,
        waiting=[alarm for alarm, dismissal in unrecorded if dismissal is None],
        dismissed=[(alarm, dismissal) for alarm, dismissal in unrecorded if dismissal],
        home=tally(falls, len(bed_days)),
        by_resident={
            person: tally([fall for fall in falls if fall.person == person], days_of[person])
            for person, _ in Counter(fall.person or "" for fall in falls).most_common()
        },
        by_hour=[hours[hour] for hour in range(24)],
        by_place=dict(Counter(fall.place for fall in falls).most_common()),
    )


def _unrecorded(db: Engine, start: float, end: float) -> list[tuple[FallAlarm, Dismissal | None]]:
    real = [fall for fall in fall_alarms(db, start, end) if fall.called_real]
    ids = [alarm.id for fall in real for alarm in fall.alarms]
    recorded = {fall.alarm for fall in falls_of_alarms(db, ids) if not fall.struck}
    dismissals = load_dismissals(db, ids)
    return [
        (fall, dismissals.get(fall.id))
        for fall in real
        if recorded.isdisjoint(alarm.id for alarm in fall.alarms)
    ]


def _local(site: Site, t: float) -> datetime:
    return datetime.fromtimestamp(t, ZoneInfo(site.time_zone))


def _as_csv(records: list[Fall], site: Site, *, simulated: bool) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    headings = "time resident place minutes_on_floor doing injury head_strike alarm note"
    writer.writerow(
        [*headings.split(), "recorded_by", "struck_out_by", "struck_out_why", "simulated"]
    )
    for fall in records:
        cells = (
            _local(site, fall.t).isoformat(timespec="seconds"),
            (site.person(fall.person).name or fall.person) if fall.person else "",
            fall.place,
            "" if fall.floor_s is None else f"{fall.floor_s / 60:.1f}",
            DOING[fall.doing] if fall.doing else "",
            INJURIES[fall.injury],
            HEAD_STRIKES[fall.head_strike],
            "yes" if fall.alarm else "no",
            fall.note,
            fall.author or "",
            (fall.struck.by or "") if fall.struck else "",
            fall.struck.why if fall.struck else "",
            "yes" if simulated else "no",
        )
        writer.writerow(map(inert, cells))
    return text.getvalue().encode("utf-8-sig")
