"""The replay page's socket, and the long work that it starts."""

from typing import Annotated

import msgspec
from fastapi import APIRouter, Request, Response, WebSocket
from fastapi.responses import FileResponse

from domain.errors import InputError
from fusion_server.api.answers import as_json
from fusion_server.api.dependencies import provided
from fusion_server.api.guards import Reviewer
from fusion_server.api.sockets import accepted
from fusion_server.review.tasks import Task
from fusion_server.services.review.jobs import ReviewJobs
from fusion_server.services.review.replays import Replays

router = APIRouter(prefix="/api/review", tags=["review"])
Jobs = Annotated[ReviewJobs, provided(lambda services: services.review_jobs)]
Player = Annotated[Replays, provided(lambda services: services.replays)]


@router.websocket("/watch")
async def watch(socket: WebSocket, player: Player, actor: Reviewer) -> None:
    """Frames as on `/live`, from a player of this viewer's own. Any text but "next" steers it."""
    async with accepted(socket) as screen:
        await player.watch(screen, actor)


@router.get("/settings")
async def settings(t: float, jobs: Jobs, _: Reviewer) -> Response:
    """The settings in force at `t`, and the methods that a what-if can choose from."""
    return as_json(await jobs.settings(t))


@router.post("/jobs", status_code=202)
async def start_job(request: Request, jobs: Jobs, actor: Reviewer) -> Response:
    try:
        task = msgspec.json.decode(await request.body(), type=Task)
    except msgspec.DecodeError as error:
        raise InputError(str(error)) from None
    return as_json(await jobs.start(actor, task), 202)


@router.get("/jobs")
async def list_jobs(jobs: Jobs, _: Reviewer) -> Response:
    return as_json(jobs.listed())


@router.delete("/jobs/{job_id}", status_code=204)
async def cancel_job(job_id: str, jobs: Jobs, _: Reviewer) -> None:
    await jobs.cancel(job_id)


@router.get("/jobs/{job_id}/result")
async def job_result(job_id: str, jobs: Jobs, actor: Reviewer) -> FileResponse:
    path, name = await jobs.result(actor, job_id)
    return FileResponse(path, filename=name, headers={"Cache-Control": "no-store"})
