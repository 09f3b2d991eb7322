"""Look after a ward's recordings while it runs: holds, expiry, mending and erasure."""

import asyncio
import logging
import shutil
from collections.abc import Awaitable, Callable
from contextlib import suppress

from sqlalchemy.exc import SQLAlchemyError

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from domain.errors import InputError
from fusion_server.review.retention import Stored, expire, stored_files
from fusion_server.review.tasks import Tidy
from fusion_server.runner.hub import Hub
from fusion_server.services.review.jobs import ReviewJobs
from fusion_server.services.review.workers import carry_out
from fusion_server.store import incidents
from fusion_server.ward.alarms.kinds import KINDS
from recordings import FOLDER
from recordings.archive import Span
from recordings.index import is_finished

log = logging.getLogger(__name__)

AROUND_ALARM_S = 300.0
_LONGEST_ALARM_S = 3600.0  # one that nobody closes must not hold the whole disk
_LOW_BYTES = 500_000_000
_ROUND_S = 2.0
_ROUNDS_PER_EXPIRY = 15


class RecordingCustodian:
    def __init__(self, hub: Hub, jobs: ReviewJobs) -> None:
        self._jobs = jobs
        self._hub, self._folder = hub, hub.data_dir / FOLDER
        self._held_until: dict[str, float] = {}
        self._looked_at: set[str] = set()
        self._last_tidy: Tidy | None = None
        self._round = 0

    async def run(self) -> None:
        for draft in self._folder.glob(".*.draft"):
            draft.unlink()
        await asyncio.gather(_repeat(self._hold_and_expire), _repeat(self._tidy))

    async def _hold_and_expire(self) -> None:
        """If the holds cannot be read or written, nothing is deleted."""
        hub = self._hub
        try:
            await asyncio.to_thread(self._hold, list(hub.alarms.latest.values()), hub.now())
            if self._round % _ROUNDS_PER_EXPIRY == 0:
                hub.report(AlarmKind.DISK_LOW, not await asyncio.to_thread(self._expire, hub.now()))
        finally:
            self._round += 1

    def _hold(self, alarms: list[Alarm], now: float) -> None:
        """A high alarm holds its stretch, until staff release it or find it false."""
        groups: dict[str, list[Alarm]] = {}
        for alarm in sorted(alarms, key=lambda alarm: alarm.raised_at):
            if alarm.priority == "high" and not alarm.practice:
                groups.setdefault(alarm.incident or alarm.id, []).append(alarm)
        self._held_until = {key: t for key, t in self._held_until.items() if key in groups}
        for key, group in groups.items():
            first, over = group[0], not any(alarm.is_open for alarm in group)
            last_t = max(alarm.t for alarm in group) if over else now // 60 * 60 + 60
            end = min(last_t, first.raised_at + _LONGEST_ALARM_S) + AROUND_ALARM_S
            if key not in self._held_until:
                incidents.add_incident(self._hub.db, _incident(key, first, end, now))
            if self._held_until.get(key) != end + over:
                mistaken = over and all(alarm.outcome == "false_alarm" for alarm in group)
                incidents.follow_alarm(self._hub.db, key, end, release=mistaken)
                self._held_until[key] = end + over

    def _holds(self) -> list[Span]:
        return [(i.start, i.end) for i in incidents.list_incidents(self._hub.db, held_only=True)]

    def _expire(self, now: float) -> bool:
        within_budget = expire(self._folder, self._hub.site.storage, self._holds(), now)
        return within_budget and shutil.disk_usage(self._hub.data_dir).free >= _LOW_BYTES

    async def _tidy(self) -> None:
        order, complete = await asyncio.to_thread(self._untidy, self._hub.now())
        if order != self._last_tidy and (order.unfinished or order.files):
            if order.erasures:  # an export that is waiting to be fetched may hold them too
                await self._jobs.discard_results(older_than_s=0)
            try:
                await carry_out(order)
            except InputError:
                await asyncio.sleep(60)  # the disk may be full
                raise
            self._looked_at.update(order.unfinished)
        self._last_tidy = order
        for person in complete:
            until = order.erasures[person]
            await asyncio.to_thread(incidents.finish_erasure, self._hub.db, person, until)

    def _untidy(self, now: float) -> tuple[Tidy, list[str]]:
        """The work to do, and the erasures that it completes. A held file waits for its release."""
        owed = incidents.pending_erasures(self._hub.db)
        names = {str(path) for path in self._folder.glob("*.mcap")}
        self._looked_at &= names
        if not owed and len(names - self._looked_at) <= 1 and self._last_tidy is not None:
            return Tidy([], [], {}), []
        files, holds = stored_files(self._folder), self._holds()
        unfinished = [file for file in files if self._is_unfinished(file)]
        # By ward time, and not by the files' own dates, which follow a clock that can be set back.
        written = [file for file in unfinished if file.start <= self._hub.now()][-1:]
        due = [file for file in files if any(file.start <= until for until in owed.values())]
        waiting = [file for file in due if file in written or file.is_held(holds)]
        complete = [
            person
            for person, until in owed.items()
            if now > until and all(file.start > until for file in waiting)
        ]
        return Tidy(
            [str(file.path) for file in due if file not in waiting],
            [str(file.path) for file in unfinished if file not in written],
            owed,
        ), complete

    def _is_unfinished(self, file: Stored) -> bool:
        if str(file.path) not in self._looked_at:
            with suppress(FileNotFoundError):
                if not is_finished(file.path):
                    return True
            self._looked_at.add(str(file.path))
        return False


def _incident(key: str, alarm: Alarm, end: float, now: float) -> incidents.Incident:
    kind = KINDS[alarm.kind]
    return incidents.Incident(
        start=alarm.raised_at - AROUND_ALARM_S,
        end=end,
        title=f"{kind.headline}: {kind.finding}",
        person=alarm.person,
        alarm=key,
        logged_at=now,
    )


async def _repeat(chore: Callable[[], Awaitable[None]]) -> None:
    failing = False
    while True:
        try:
            await chore()
            failing = False
        except (OSError, SQLAlchemyError, InputError) as error:
            if not failing:
                log.error("the recordings cannot be looked after: %s", error)
            failing = True
        await asyncio.sleep(_ROUND_S)
