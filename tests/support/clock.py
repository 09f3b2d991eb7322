"""One clock for a test and its servers, which waits for a ward that has fallen behind.

On a quiet machine it keeps step with real time. On a busy one it slows down, so a ward sheds
nothing, and a promise such as "within 10 s" measures Wardwatch and not the machine.

`python -m tests.support.clock FILE SLOT ARGUMENTS...` is the `wardwatch` command on that clock.
"""

import asyncio
import signal
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np

STEP_S = 0.1
_EPOCH, _ELAPSED, _FIRST_SERVER = 0, 1, 2  # places in the shared file
_ABSENT = np.inf  # in a server's place, when it is not to be waited for
_LONGEST_WAIT_S = 1.0  # for each step, since a dead ward is only replaced as time passes
_POLL_S = 0.01


class SharedClock:
    def __init__(self, path, mode="r+"):
        self.path = path
        self._shared = np.memmap(path, float, mode, shape=64)

    def monotonic(self):
        return float(self._shared[_ELAPSED])

    def wall(self):
        return float(self._shared[_EPOCH]) + self.monotonic()


class DrivenClock(SharedClock):
    """The test's end, which moves the time on. With `patient` false, it waits for nobody."""

    def __init__(self, folder, *, patient=True):
        super().__init__(folder / "clock", "w+")
        self._shared[:] = _ABSENT
        self._shared[:_FIRST_SERVER] = time.time(), STEP_S / 2  # half-way between two ticks
        self.speed, self._patient, self._leap_s = 1.0, patient, 0.0
        self._slots = iter(range(_FIRST_SERVER, len(self._shared)))
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._drive, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopped.set()
        self._thread.join()

    @contextmanager
    def command(self):
        """The `wardwatch` command for one server, which is waited for until the block ends."""
        slot = next(self._slots)
        try:
            yield sys.executable, "-m", __name__, str(self.path), str(slot)
        finally:
            self._shared[slot] = _ABSENT

    def paced(self, timed_items):
        """Yield each item of `timed_items(start)` at its time. The clock waits for their sender."""
        slot = next(self._slots)
        try:
            self._shared[slot] = self.monotonic()
            for at, item in timed_items(self.wall()):
                self._shared[slot] = at - self._shared[_EPOCH]
                self.wait(at - self.wall())
                yield item
        finally:
            self._shared[slot] = _ABSENT

    def within(self, seconds, condition):
        """Wait for a condition, and fail if this clock has moved on by `seconds` without it."""
        deadline = self.monotonic() + seconds
        while True:
            asked_at = self.monotonic()
            if result := condition():
                return result
            assert asked_at < deadline, f"still not so after {seconds} s"
            time.sleep(STEP_S)

    def wait(self, seconds):
        due = self.monotonic() + seconds
        while self.monotonic() < due and not self._stopped.wait(_POLL_S):
            pass

    def skip(self, seconds):
        """Leap ahead in one step, as over the quiet hours of a night."""
        due, self._leap_s = self.monotonic() + seconds, seconds
        self.wait(due - self.monotonic())

    @contextmanager
    def hurrying(self):
        """Time passes as fast as the wards can take it."""
        usual, self.speed = self.speed, np.inf
        try:
            yield
        finally:
            self.speed = usual

    @contextmanager
    def waiting_for_nobody(self):
        """For a ward that has been stopped on purpose."""
        usual, self._patient = self._patient, False
        try:
            yield
        finally:
            self._patient = usual

    def _drive(self):
        due = time.monotonic()
        while not self._stopped.wait(max(due - time.monotonic(), 0.001)):
            began = time.monotonic()
            due = max(due, began - STEP_S / 10) + STEP_S / self.speed
            if leap_s := self._leap_s:
                self._leap_s = 0.0
            self._shared[_ELAPSED] += STEP_S + leap_s
            while self._is_ahead() and time.monotonic() - began < _LONGEST_WAIT_S:
                time.sleep(_POLL_S)

    def _is_ahead(self):
        return self._patient and self._shared[_FIRST_SERVER:].min() < self.monotonic()


class ServerClock(SharedClock):
    """A server's end. Each SIGUSR1 sets its wall clock an hour back, or forward again."""

    def __init__(self, path, slot):
        super().__init__(path)
        self.hub, self._slot, self._set_back_s = None, slot, 0
        signal.signal(signal.SIGUSR1, self._jump)

    def wall(self):
        return super().wall() - self._set_back_s

    async def sleep(self, seconds):
        due = self.monotonic() + seconds
        await asyncio.sleep(0)
        while (now := self.monotonic()) < due:
            if self.hub.ward.running and self.hub.ward.lag_s < 1.5 * STEP_S:
                self._shared[self._slot] = now
            await asyncio.sleep(_POLL_S)

    def _jump(self, *_):
        self._set_back_s = 3600 - self._set_back_s


def main():
    from wardwatch import cli, server

    clock, build = ServerClock(sys.argv.pop(1), int(sys.argv.pop(1))), server.Services

    def build_and_watch_the_hub(*arguments):
        services = build(*arguments)
        clock.hub = services.hub
        return services

    server.SystemClock, server.Services = lambda: clock, build_and_watch_the_hub
    cli.main()


if __name__ == "__main__":
    main()
