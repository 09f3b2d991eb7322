"""The alarm load, and staff's verdict on each alarm."""

import asyncio
import csv
import io
from datetime import date, datetime
from zoneinfo import ZoneInfo

from domain.alarms import Alarm
from domain.errors import NotFound
from domain.site import Site
from domain.spreadsheets import inert
from fusion_server.pilot.load import STOPPED, AlarmLoad, Tally, Waits, alarm_load
from fusion_server.pilot.noise import NoiseSource
from fusion_server.pilot.past_alarms import PastAlarm, Phase, newest_revision
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit, utc
from fusion_server.store.verdicts import save_verdict

__all__ = ["STOPPED", "AlarmLoad", "Load", "NoiseSource", "PastAlarm", "Phase", "Tally", "Waits"]

_COLUMNS = (
    "raised kind rule priority resident device zone trial sounds answered_s attended_s true "
    "presumed"
)


class Load:
    def __init__(self, hub: Hub, audit: Audit) -> None:
        self._hub, self._audit = hub, audit

    async def report(self, first: date, last: date, phase: Phase) -> AlarmLoad:
        hub = self._hub
        return await asyncio.to_thread(alarm_load, hub.db, hub.site, first, last, phase, hub.now())

    async def as_csv(self, actor: Actor, first: date, last: date, phase: Phase) -> bytes:
        load = await self.report(first, last, phase)
        await self._audit.note(actor, "load.exported", f"{first} – {last}")
        return await asyncio.to_thread(_csv, self._hub.site, load.alarms)

    async def alarm(self, alarm_id: str) -> Alarm:
        if alarm := await asyncio.to_thread(newest_revision, self._hub.db, alarm_id):
            return alarm
        raise NotFound("There is no such alarm.")

    async def judge(self, actor: Actor, alarm_id: str, *, is_true: bool) -> None:
        hub, alarm = self._hub, await self.alarm(alarm_id)
        hub.check_changeable()
        await asyncio.to_thread(
            save_verdict,
            hub.db,
            alarm.id,
            alarm.person,
            is_true=is_true,
            author=actor.account,
            t=max(hub.now(), alarm.raised_at),
        )
        await self._audit.note(actor, "alarm.judged", f"at {utc(alarm.raised_at)}", alarm.person)


def _csv(site: Site, alarms: list[PastAlarm]) -> bytes:
    text, zone = io.StringIO(), ZoneInfo(site.time_zone)
    names = {p.id: p.name for p in site.people}
    places = {z.id: z.name for z in site.zones}
    writer = csv.writer(text)
    writer.writerow(_COLUMNS.split())
    for past in alarms:
        alarm = past.alarm
        cells = (
            datetime.fromtimestamp(alarm.raised_at, zone).isoformat(timespec="seconds"),
            *(alarm.kind, alarm.rule, alarm.priority),
            names.get(alarm.person or "") or alarm.person,
            alarm.device or alarm.wearable,
            places.get(alarm.zone or "", alarm.zone),
            *(past.in_trial, past.sounds),
            *(s if s is None else round(s) for s in (past.answered_s, past.attended_s)),
            past.is_true,
            alarm.presumed,
        )
        writer.writerow(map(inert, cells))
    return text.getvalue().encode("utf-8-sig")
