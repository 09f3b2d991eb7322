"""Keep the ward's process running, and carry inputs to it through a bounded queue."""

import asyncio
import logging
import math
import os
import sys
from collections import Counter, deque
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from pathlib import Path

from formats.controls import Configure, Tick, Trouble
from formats.inputs import Input, Stamped, encode_input, type_name
from formats.messages import DeviceMessage, Imu, Scan
from fusion_server.runner.clock import Clock
from fusion_server.runner.framing import LENGTH, framed

log = logging.getLogger(__name__)

# How far the ward may fall behind before a type is shed. Heart data goes only if the queue fills.
_SHED_AFTER_S: dict[type, float] = {Scan: 0.7, Imu: 3.0}
_QUEUE_LIMIT = 20_000
_START_S = 60.0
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
        self._queue: deque[Stamped] = deque()
        self._unanswered: deque[float] = deque(maxlen=_QUEUE_LIMIT)  # when each tick was sent
        # What staff did since each tick that was written and not yet answered.
        self._in_flight: deque[list[Stamped]] = deque([[]])
        self._wake = asyncio.Event()
        self._heard_at: float | None = None
        self.next_answer = asyncio.Event()  # set and replaced once a tick's events are all in
        self.pid: int | None = None
        self.restarts = 0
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
        item, full = stamped.input, len(self._queue) >= _QUEUE_LIMIT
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
        self._wake.set()

    async def run(self) -> None:
        while True:
            await self._run_once()
            log.error("the ward's process stopped, and is being restarted")
            self.restarts += 1
            await asyncio.sleep(0.2)

    async def _run_once(self) -> None:
        process = await self._spawn()
        assert process.stdin
        assert process.stdout
        self.pid = process.pid
        writer = asyncio.create_task(self._write(process.stdin))
        try:
            with suppress(asyncio.IncompleteReadError):
                await self._read(process.stdout)
        finally:
            self._heard_at = None
            writer.cancel()
            process.stdin.close()
            try:  # it closes its recording once its input ends
                await asyncio.wait_for(self._read_to_end(process), 5)
            except TimeoutError:
                process.kill()
                await process.wait()

    async def _read_to_end(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdout
        await process.stdout.read()
        await process.wait()

    async def _spawn(self) -> asyncio.subprocess.Process:
        root = str(Path(__file__).parents[2])
        paths = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
        threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        return await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "fusion_server.runner.child"),
            *([str(self._data_dir)] if self._data_dir else []),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=os.environ | threads | {"PYTHONPATH": paths},
        )

    async def _read(self, pipe: asyncio.StreamReader) -> None:
        """Returns when the ward leaves inputs unanswered for so long that it must be hung."""
        while True:
            try:
                async with asyncio.timeout(_START_S if self._heard_at is None else _HUNG_S):
                    head = await pipe.readexactly(LENGTH.size)
            except TimeoutError:
                if self.lag_s > _HUNG_S / 2:
                    return
                continue
            data = await pipe.readexactly(LENGTH.unpack(head)[0])
            if data:
                self._on_event(data)
            elif self._unanswered:
                self._unanswered.popleft()
                self._in_flight.popleft()
                self._heard_at = self._clock.monotonic()
                self.next_answer.set()
                self.next_answer = asyncio.Event()

    async def _write(self, pipe: asyncio.StreamWriter) -> None:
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
        pipe.write(_frames(Stamped(self._queue[0].at, item) for item in (*opening, *lost)))
        with suppress(ConnectionError):
            while True:
                self._wake.clear()
                while self._queue:
                    pipe.write(_frames(self._take() for _ in range(min(len(self._queue), 32))))
                    await pipe.drain()
                await self._wake.wait()

    def _take(self) -> Stamped:
        stamped = self._queue.popleft()
        if isinstance(stamped.input, Tick):
            self._in_flight.append([])
        elif not isinstance(stamped.input, DeviceMessage | Configure | Trouble):
            self._in_flight[-1].append(stamped)  # the opening restates the site and the troubles
        return stamped


def _frames(inputs: Iterable[Stamped]) -> bytes:
    return b"".join(framed(encode_input(stamped)) for stamped in inputs)
