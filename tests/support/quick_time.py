"""An event loop whose clock jumps to the next timer whenever no socket has anything to say."""

import asyncio
import selectors


class QuickLoop(asyncio.SelectorEventLoop):
    """Only for code whose sockets have both ends in this loop."""

    def __init__(self):
        loop, self._now = self, 0.0

        class Selector(selectors.DefaultSelector):
            def select(self, timeout=None):
                ready = super().select(0)
                if not ready and timeout:
                    loop._now += timeout
                return ready

        super().__init__(Selector())

    def time(self):
        return self._now

    def run_in_executor(self, _, function, *args):
        done = self.create_future()
        done.set_result(function(*args))
        return done


def run_quickly(coroutine):
    with asyncio.Runner(loop_factory=QuickLoop) as runner:
        return runner.run(coroutine)
