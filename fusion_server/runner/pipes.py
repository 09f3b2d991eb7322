"""How the web process and its children talk: frames of a length and then bytes, over two pipes.

`Parent` is the child's end. `children` has the other, for an event loop.
"""

import os
import struct
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

LENGTH = struct.Struct("<I")


def framed(frames: Iterable[bytes]) -> bytes:
    return b"".join(LENGTH.pack(len(frame)) + frame for frame in frames)


def read_frames(pipe: IO[bytes]) -> Iterator[bytes]:
    while len(head := pipe.read(LENGTH.size)) == LENGTH.size:
        (length,) = LENGTH.unpack(head)
        if len(frame := pipe.read(length)) == length:
            yield frame


def how_to_start(module: str, *arguments: str) -> tuple[list[str], dict[str, Any]]:
    """The command, and the options for `Popen`, that run one of our modules as a child."""
    root = str(Path(__file__).parents[2])
    paths = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
    threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return [sys.executable, "-P", "-m", module, *arguments], {
        "env": os.environ | threads | {"PYTHONPATH": paths},
        "process_group": 0 if os.name == "posix" else None,  # Ctrl+C is for the web process alone
    }


class Parent:
    """A child ends when its pipes close, so it cannot outlive the web process."""

    def __init__(self) -> None:
        self._outbox = os.fdopen(os.dup(1), "wb", buffering=0)
        os.dup2(2, 1)  # a library that prints must not corrupt the frames

    def frames(self) -> Iterator[bytes]:
        return read_frames(sys.stdin.buffer)

    def send(self, *frames: bytes) -> None:
        unsent = memoryview(framed(frames))
        while unsent:
            unsent = unsent[self._outbox.write(unsent) :]
