"""Give a worker process an order, and follow it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import msgspec

from domain.errors import InputError
from fusion_server.review.progress import Progress, unwatched
from fusion_server.review.tasks import Order, Watch, WorkerStatus
from fusion_server.runner.children import Child, ChildStopped, Ending, running_child


@asynccontextmanager
async def started(order: Order) -> AsyncIterator[Child]:
    """Leaving the block ends the process, which is how work is cancelled."""
    ending: Ending = (
        "kill" if isinstance(order, Watch) else "terminate"
    )  # work has drafts to remove
    async with running_child("fusion_server.services.review.worker", ending=ending) as worker:
        worker.send([msgspec.json.encode(order)])
        yield worker


async def carry_out(order: Order, progress: Progress = unwatched) -> None:
    try:
        async with started(order) as worker:
            while not (
                status := msgspec.json.decode(await worker.receive(), type=WorkerStatus)
            ).done:
                if status.error:
                    raise InputError(status.error)
                progress(status.progress)
    except ChildStopped:
        raise InputError("the work stopped unexpectedly; the server's log says why") from None
