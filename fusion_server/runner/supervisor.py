"""Keep the ward's process running, and carry inputs to it through a bounded queue."""

import asyncio
import logging
import math
from collections import Counter, deque
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress
from pathlib import Path

from domain.controls import Configure, Tick, Trouble
from domain.inputs import Input, Stamped, encode_input, type_name
from domain.messages import DeviceMessage, Imu, Scan, Switch
from fusion_server.runner.children import Child, ChildStopped, running_child
from fusion_server.runner.clock import Clock

log = logging.getLogger(__name__)

# How far the ward may fall behind before a type is shed. Heart data goes only if the queue fills.
_SHED_AFTER_S: dict[type, float] = {Scan: 0.7, Imu: 3.0}
_QUEUE_LIMIT = 20_000
_ROOM_FOR_SWITCHES = 2_000  # beyond that limit
_BATCH = 16
START_S = 60.0
_HUNG_S = 15.0


class Supervisor:
    def __init__(
        self,
        data_dir: Path | None,
        clock: Clock,
        opening: Callable[[], Awaitable[list[Input]]],
        on_event: Callable[[bytes], None],
    ) -> None:
        """`opening` gives the inputs that each new process needs first. With no `data_dir` the
        ward is a replay, which is not recorded and sheds nothing."""
        self._data_dir, self._opening, self._on_event = data_dir, opening, on_event
        self._clock = clock
        self._process = AsyncExitStack()
        self._child: Child | None = None
        self._queue: deque[Stamped] = deque()
        self._unanswered: deque[float] = deque(maxlen=_QUEUE_LIMIT)  # when each tick was sent
        # What staff and switches did since each tick that was written and not yet answered.
        self._in_flight: deque[list[Stamped]] = deque([[]])
        self._wake = asyncio.Event()
        self._heard_at: float | None = None
        self.next_answer = asyncio.Event()  # set and replaced once a tick's events are all in
        self.pid: int | None = None
        self.restarts = 0
        self.answers = 0
        self.sent: Counter[str] = Counter()
        self.shed: Counter[str] = Counter()

    @property
    def waiting(self) -> int:
        return len(self._queue)

    @property
    def lag_s(self) -> float:
        """How long the oldest tick has waited for its answer."""
        return self._clock.monotonic() - self._unanswered[0] if self._unanswered else 0.0

    @property
    def running(self) -> bool:
        return self._heard_at is not None and self.lag_s < 3.0

    def send(self, stamped: Stamped) -> None:
        item = stamped.input
        limit = _QUEUE_LIMIT + (_ROOM_FOR_SWITCHES if isinstance(item, Switch) else 0)
        full = len(self._queue) >= limit
        if isinstance(item, Tick):
            if full:
                return
            self._unanswered.append(self._clock.monotonic())
        elif isinstance(item, DeviceMessage) and self._data_dir:
            # A ward that is only starting will catch up.
            behind = self._heard_at is not None and self.lag_s > _SHED_AFTER_S.get(
                type(item), math.inf
            )
            if full or behind:
                self.shed[type_name(item)] += 1
                return
        self.sent[type_name(item)] += 1
        self._queue.append(stamped)
        # Messages go in batches, which cost both processes less. The next tick takes the rest.
        if len(self._queue) >= _BATCH or not isinstance(item, DeviceMessage):
            self._wake.set()

    async def run(self) -> None:
        while True:
            await self._run_once()
            log.error("the ward's process stopped, and is being restarted")
            self.restarts += 1
            await asyncio.sleep(0.2)

    async def start_process(self) -> Child:
        """`run` does this if nobody has. It takes no input until then."""
        if self._child is None:
            arguments = [str(self._data_dir)] if self._data_dir else []
            # It closes its recording once its input ends.
            process = running_child("fusion_server.runner.child", *arguments, ending="close")
            self._child = await self._process.enter_async_context(process)
            self.pid = self._child.pid
        return self._child

    async def _run_once(self) -> None:
        async with self._process:
            child = await self.start_process()
            writer = asyncio.create_task(self._write(child))
            try:
                with suppress(ChildStopped):
                    await self._read(child)
            finally:
                self._child = self._heard_at = None
                writer.cancel()

    async def _read(self, child: Child) -> None:
        """Returns when the ward leaves inputs unanswered for so long that it must be hung."""
        while True:
            try:
                async with asyncio.timeout(START_S if self._heard_at is None else _HUNG_S):
                    data = await child.receive()
            except TimeoutError:
                if self.lag_s > _HUNG_S / 2:
                    return
                continue
            if data:
                self._on_event(data)
            elif self._unanswered:
                self._unanswered.popleft()
                self._in_flight.popleft()
                self._heard_at = self._clock.monotonic()
                self.answers += 1
                self.next_answer.set()
                self.next_answer = asyncio.Event()

    async def _write(self, child: Child) -> None:
        opening = await self._opening()
        while not self._queue:
            self._wake.clear()
            await self._wake.wait()
        # What died with the last process is sent once more, but not again: it may be the cause.
        lost = [stamped.input for inputs in self._in_flight for stamped in inputs]
        self._in_flight = deque([[]])
        ticks = sum(isinstance(stamped.input, Tick) for stamped in self._queue)
        while len(self._unanswered) > ticks:
            self._unanswered.popleft()
        child.send(encode_input(Stamped(self._queue[0].at, item)) for item in (*opening, *lost))
        while True:
            self._wake.clear()
            while self._queue:
                await child.drain()
                child.send(encode_input(self._take()) for _ in range(min(len(self._queue), 32)))
            await self._wake.wait()

    def _take(self) -> Stamped:
        stamped = self._queue.popleft()
        if isinstance(stamped.input, Tick):
            self._in_flight.append([])
        elif isinstance(stamped.input, Switch):  # a press, unlike samples, never comes again
            self._in_flight[-1].append(stamped)
        elif not isinstance(stamped.input, DeviceMessage | Configure | Trouble):
            self._in_flight[-1].append(stamped)  # the opening restates the site and the troubles
        return stamped
