"""The way from a node to its ward."""

from contextlib import AbstractAsyncContextManager
from typing import Protocol


class UplinkDown(Exception):
    """The ward cannot be reached just now. The text says why, in an installer's words."""


class Connection(Protocol):
    async def send(self, device: str, text: str) -> None:
        """Send one message, as JSON."""

    async def confirm(self) -> None:
        """Return once all that was sent has arrived. Only then does the node forget it."""


class Uplink(Protocol):
    def connect(self) -> AbstractAsyncContextManager[Connection]:
        """This, and each method of the connection, may raise `UplinkDown`."""
