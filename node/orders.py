"""Tell the ward how this node stands, and follow what it answers."""

import asyncio
import logging
import socket
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from domain.nodes import Address, NodeReport, Orders
from node.readers import Narrator
from node.relay import Relay
from node.uplink import Uplink, UplinkDown

if TYPE_CHECKING:  # a node loads Bluetooth and SciPy only if it uses them
    from node.analysis import Analyst
    from node.bluetooth import Straps

log = logging.getLogger(__name__)

_RETRY_S = 1.0


class OrderFollower:
    """The straps are kept in `memory`, so a node that starts during an outage still reads them."""

    def __init__(
        self,
        straps: "Straps | None",
        relay: Relay | None,
        memory: Path,
        analyst: "Analyst | None" = None,
    ) -> None:
        self._analyst = analyst
        self._straps, self._relay, self._memory = straps, relay, memory
        self._say = Narrator("ward")
        self._known: dict[str, str] = {}
        with suppress(OSError, ValueError, msgspec.DecodeError):
            self._known = msgspec.json.decode(memory.read_bytes(), type=dict[str, Address])
        if straps:
            straps.learn(self._known)

    async def run(self, uplink: Uplink) -> None:
        while True:
            try:
                await uplink.exchange(self._report, self._obey)
            except UplinkDown as reason:
                self._say(f"no word of straps or alarms: {reason}. Still trying.")
            except Exception:  # the devices must go on being read, whatever an uplink does
                log.exception("the exchange with the ward failed")
            await asyncio.sleep(_RETRY_S)

    def _report(self) -> NodeReport:
        analysing = self._analyst.devices() if self._analyst else ()
        report = NodeReport(node=socket.gethostname()[:64], analysing=analysing)
        return self._straps.describe(report) if self._straps else report

    def _obey(self, orders: Orders) -> None:
        if self._relay:
            self._relay.hear(orders)
        if self._analyst:
            self._analyst.follow(orders.hearts)
        if self._straps is None:
            self._say("connected")
            return
        self._say(f"straps set up for this node: {len(orders.straps)}")
        if orders.straps != self._known:
            self._known = orders.straps
            self._straps.learn(orders.straps)
            self._remember()

    def _remember(self) -> None:
        """An old list is worse than none: its straps may since have gone to other people."""
        draft = self._memory.with_name(self._memory.name + ".part")
        try:
            self._memory.unlink(missing_ok=True)
            draft.touch(mode=0o600)
            draft.write_bytes(msgspec.json.encode(self._known))
            draft.replace(self._memory)
        except OSError as error:
            log.warning("the straps cannot be saved to %s: %s", self._memory, error.strerror)
