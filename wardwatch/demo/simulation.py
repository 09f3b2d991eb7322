"""Start the demo's simulator and hear it. This loads no library, so that it can come first."""

from collections.abc import Iterator
from contextlib import contextmanager
from subprocess import PIPE, Popen
from typing import IO

from fusion_server.runner.pipes import framed, how_to_start, read_frames


class Simulation:
    def __init__(self, to_child: IO[bytes], from_child: IO[bytes]) -> None:
        self._to_child, self._frames = to_child, read_frames(from_child)

    def site_json(self) -> bytes:
        return self._next_frame()

    def encoded_inputs(self, start: float) -> Iterator[bytes]:
        """It blocks if the simulator is behind, so that no tick overtakes an input."""
        self._to_child.write(framed([repr(start).encode()]))
        self._to_child.flush()
        while True:
            yield self._next_frame()

    def _next_frame(self) -> bytes:
        if (frame := next(self._frames, None)) is None:
            raise ChildProcessError("the demo's simulator has stopped")
        return frame


@contextmanager
def running_simulation() -> Iterator[Simulation]:
    command, options = how_to_start("wardwatch.demo.sensing")
    with Popen(command, stdin=PIPE, stdout=PIPE, **options) as child:
        assert child.stdin
        assert child.stdout
        try:
            yield Simulation(child.stdin, child.stdout)
        finally:
            child.kill()
