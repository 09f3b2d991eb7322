"""The way from a node to its ward."""

from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from ipaddress import ip_address
from typing import Protocol

from domain.nodes import NodeReport, Orders

Reporter = Callable[[], NodeReport]
Obey = Callable[[Orders], None]


class UplinkDown(Exception):
    """The ward cannot be reached just now. The text says why, in an installer's words."""


def is_this_machine(host: str | None) -> bool:
    try:
        return host == "localhost" or ip_address(host or "").is_loopback
    except ValueError:
        return False


class Connection(Protocol):
    async def send(self, device: str, text: str) -> None:
        """Send one message, as JSON."""

    async def confirm(self) -> None:
        """Return once all that was sent has arrived. Only then does the node forget it."""


class Uplink(Protocol):
    def connect(self) -> AbstractAsyncContextManager[Connection]:
        """This, and each method of the connection, may raise `UplinkDown`."""

    async def exchange(self, report: Reporter, obey: Obey) -> None:
        """Send a report every second and pass on fresh orders, until it raises `UplinkDown`."""
