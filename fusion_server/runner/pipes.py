"""How the web process and its children talk: frames of a length and then bytes, over two pipes.

This is the child's end. `children` has the parent's.
"""

import os
import struct
import sys
from collections.abc import Iterable, Iterator

LENGTH = struct.Struct("<I")


def framed(frames: Iterable[bytes]) -> bytes:
    return b"".join(LENGTH.pack(len(frame)) + frame for frame in frames)


class Parent:
    """A child ends when its pipes close, so it cannot outlive the web process."""

    def __init__(self) -> None:
        self._outbox = os.fdopen(os.dup(1), "wb", buffering=0)
        os.dup2(2, 1)  # a library that prints must not corrupt the frames

    def frames(self) -> Iterator[bytes]:
        inbox = sys.stdin.buffer
        while len(head := inbox.read(LENGTH.size)) == LENGTH.size:
            (length,) = LENGTH.unpack(head)
            if len(frame := inbox.read(length)) == length:
                yield frame

    def send(self, *frames: bytes) -> None:
        unsent = memoryview(framed(frames))
        while unsent:
            unsent = unsent[self._outbox.write(unsent) :]
