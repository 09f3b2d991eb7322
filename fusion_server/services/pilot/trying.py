"""Try a proposed change on the recordings of past alarms, one what-if for each."""

import asyncio
from dataclasses import dataclass, field
from typing import Literal

import msgspec

from domain.alarms import RANK, Alarm
from domain.errors import Conflict, InputError, NotFound
from fusion_server.pilot.noise import NoiseSource
from fusion_server.pilot.past_alarms import PastAlarm
from fusion_server.review.changes import Change
from fusion_server.review.tasks import WhatIf
from fusion_server.review.whatif import Comparison
from fusion_server.services.access import Actor
from fusion_server.services.review.jobs import ReviewJobs

Fate = Literal["removed", "lowered", "delayed", "kept", "unknown"]

MOST_TRIED = 25
_BEFORE_S, _AFTER_S = 120.0, 300.0
_SAME_ALARM_S = 120.0
_DELAYED_S = 5.0


@dataclass
class Attempt:
    source: NoiseSource
    change: Change
    alarms: list[PastAlarm]
    untried: int
    fates: list[Fate] = field(default_factory=list)  # so far
    runner: asyncio.Task[None] | None = None

    @property
    def is_running(self) -> bool:
        return self.runner is not None and not self.runner.done()


class Trying:
    """One attempt at a time, since each takes a core from the live ward's machine."""

    def __init__(self, jobs: ReviewJobs) -> None:
        self._jobs = jobs
        self.latest: Attempt | None = None

    def start(self, actor: Actor, source: NoiseSource) -> None:
        """Every true alarm is tried, however many there are, and then the newest of the others."""
        if source.change is None:
            raise InputError("There is no setting to try for these alarms.")
        self.stop()
        true = sum(past.is_true is True for past in source.affected)
        tried = source.affected[: max(MOST_TRIED, true)]
        attempt = Attempt(source, source.change, tried, len(source.affected) - len(tried))
        self.latest, attempt.runner = attempt, asyncio.create_task(self._run(actor, attempt))

    def stop(self) -> None:
        if self.latest and self.latest.runner:
            self.latest.runner.cancel()

    async def _run(self, actor: Actor, attempt: Attempt) -> None:
        for past in attempt.alarms:
            try:
                comparison = await self._what_if(actor, past.alarm, attempt.change)
                attempt.fates.append(fate_of(past.alarm, comparison))
            except (InputError, Conflict, NotFound, OSError):  # mostly, its recording has expired
                attempt.fates.append("unknown")

    async def _what_if(self, actor: Actor, alarm: Alarm, change: Change) -> Comparison:
        start, end = alarm.raised_at - _BEFORE_S, alarm.raised_at + _AFTER_S
        job = await self._jobs.start(actor, WhatIf(start=start, end=end, changes=(change,)))
        try:
            while job.state in ("waiting", "running") and job in self._jobs.listed():
                await asyncio.sleep(0.2)
            path, _ = await self._jobs.result(actor, job.id)
            return msgspec.json.decode(await asyncio.to_thread(path.read_bytes), type=Comparison)
        finally:
            await self._jobs.cancel(job.id)


def fate_of(alarm: Alarm, comparison: Comparison) -> Fate:
    """Unknown if even the old settings did not raise it again, as when its cause began earlier."""
    for each in (*comparison.differences, *comparison.alike):
        old, new = each.before, each.after
        same = (each.kind, each.zone) == (alarm.kind, alarm.zone) and each.person in (
            alarm.person,
            None,
        )
        if not same or old is None or abs(old.t - alarm.raised_at) > _SAME_ALARM_S:
            continue
        if new is None:
            return "removed"
        if RANK[new.priority] < RANK[old.priority]:
            return "lowered"
        return "delayed" if new.t - old.t > _DELAYED_S else "kept"
    return "unknown"
