"""Long work that staff have asked for: queued, run one at a time, watched and cancelled."""

import asyncio
import secrets
import shutil
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import msgspec

from domain.errors import Conflict, InputError, NotFound
from domain.inputs import type_name
from domain.language import translated
from domain.site import Site
from fusion_server.review.changes import Settings
from fusion_server.review.limits import LIMITS, Limit
from fusion_server.review.tasks import Perform, PersonalData, Task, WhatIf
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit, utc
from fusion_server.services.review.recordings import Reviewed
from fusion_server.services.review.workers import carry_out
from fusion_server.ward.methods import METHODS
from recordings.archive import Archive

_MOST_WAITING = 10
_KEPT_S = 3600.0


class JobStatus(msgspec.Struct, kw_only=True):
    id: str
    task: Task
    state: Literal["waiting", "running", "done", "failed"] = "waiting"
    progress: float = 0.0
    error: str | None = None


class SettingsInForce(msgspec.Struct, frozen=True, kw_only=True):
    site: Site
    methods: dict[str, tuple[str, ...]]  # that a what-if can choose from
    limits: dict[str, Limit]


@dataclass
class _Job:
    status: JobStatus
    output: Path
    finished_at: float | None = None
    runner: asyncio.Task[None] | None = None


class ReviewJobs:
    def __init__(self, hub: Hub, audit: Audit, reviewed: Reviewed) -> None:
        self._hub, self._audit, self._reviewed = hub, audit, reviewed
        self._folder = hub.data_dir / "exports"
        self._jobs: dict[str, _Job] = {}
        self._turn = asyncio.Lock()

    async def settings(self, t: float) -> SettingsInForce:
        return SettingsInForce(site=await self._site_at(t), methods=METHODS, limits=LIMITS)

    def listed(self) -> list[JobStatus]:
        return [job.status for job in self._jobs.values()]

    async def start(self, actor: Actor, task: Task) -> JobStatus:
        if not task.start < task.end:
            raise InputError("The stretch must end after it starts.")
        if isinstance(task, WhatIf):
            today = self._hub.site if task.todays_settings else None
            Settings(task.changes, today).check(await self._site_at(task.end))
        if sum(job.finished_at is None for job in self._jobs.values()) >= _MOST_WAITING:
            raise InputError(f"{_MOST_WAITING} jobs are waiting already. Cancel one, or wait.")
        name = secrets.token_hex(8)
        job = _Job(JobStatus(id=name, task=task), self._folder / name / f"result{task.SUFFIX}")
        order = Perform(
            self._reviewed.library(self._hub.site), task, str(job.output), actor.account
        )
        self._jobs[name], job.runner = job, asyncio.create_task(self._run(job, order))
        action = "recording.rerun" if isinstance(task, WhatIf) else "recording.exported"
        detail = f"{type_name(task)} from {utc(task.start)} to {utc(task.end)}"
        await self._audit.note(actor, action, detail, getattr(task, "person", None))
        return job.status

    async def cancel(self, job_id: str) -> None:
        await self._discard(self._job(job_id))

    async def result(self, actor: Actor, job_id: str) -> tuple[Path, str]:
        """The file, and the name to save it under."""
        job = self._job(job_id)
        if job.status.state != "done":
            raise Conflict(job.status.error or "This job has not finished.")
        task = job.status.task
        stamp = utc(task.start).replace("-", "").replace(":", "")
        name = f"wardwatch-{type_name(task)}-{stamp}{task.SUFFIX}"
        if not isinstance(task, WhatIf):
            await self._audit.note(
                actor, "recording.downloaded", name, getattr(task, "person", None)
            )
        return job.output, name

    async def export_person(self, person: str, zip_path: Path) -> None:
        """All that the recordings hold of one person. Cancelling the call stops the work."""
        task = PersonalData(start=0.0, end=self._hub.now(), person=person)
        await carry_out(Perform(self._reviewed.library(self._hub.site), task, str(zip_path)))

    async def discard_results(self, older_than_s: float) -> None:
        for job in list(self._jobs.values()):
            if job.finished_at is not None and time.monotonic() - job.finished_at >= older_than_s:
                await self._discard(job)

    async def expire_results(self) -> None:
        """A job. No result outlasts the server."""
        await asyncio.to_thread(shutil.rmtree, self._folder, ignore_errors=True)
        try:
            while True:
                await asyncio.sleep(60)
                await self.discard_results(_KEPT_S)
        finally:
            for job in list(self._jobs.values()):
                await self._discard(job)

    async def _site_at(self, t: float) -> Site:
        return await asyncio.to_thread(lambda: Archive(self._reviewed.paths).site(t))

    def _job(self, job_id: str) -> _Job:
        if job := self._jobs.get(job_id):
            return job
        raise NotFound("There is no such job. Results are kept for an hour.")

    async def _discard(self, job: _Job) -> None:
        """Stop the job if it is still going, and remove what it made."""
        self._jobs.pop(job.status.id, None)
        if job.runner and job.runner.cancel():
            await asyncio.wait([job.runner])
        await asyncio.to_thread(shutil.rmtree, job.output.parent, ignore_errors=True)

    async def _run(self, job: _Job, order: Perform) -> None:
        status = job.status

        def progress(share: float) -> None:
            status.progress = max(status.progress, share)

        try:
            async with self._turn:
                status.state = "running"
                job.output.parent.mkdir(parents=True)
                await carry_out(order, progress)
            status.state, status.progress = "done", 1.0
        except (InputError, OSError) as error:
            reason = str(getattr(error, "strerror", None) or error)
            status.state, status.error = "failed", translated(reason)
            await asyncio.to_thread(shutil.rmtree, job.output.parent, ignore_errors=True)
        job.finished_at = time.monotonic()
