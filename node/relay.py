"""A relay for the nurse-call system. Its coil is energised only while all is known to be well.

A pin keeps its level when its program is killed or hangs. So a second, small process holds the pin
(`node.relay_keeper`), and this one must tell it again and again to go on holding.
"""

import asyncio
import math
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

from domain.alarms import RANK, Priority
from domain.nodes import Orders
from node.readers import Narrator
from node.relay_keeper import HOLD, TRIP

WORD_LASTS_S = 5.0
_BEAT_S = 0.25
_RESTART_S = 2.0


@dataclass(kw_only=True)
class Relay:
    pin: int
    active_high: bool = True
    pulse: bool = False
    trips_from: Priority = "low"
    _orders: Orders | None = None
    _heard_at: float = -math.inf

    def hear(self, orders: Orders) -> None:
        self._orders, self._heard_at = orders, time.monotonic()

    def why_tripped(self, now: float) -> str | None:
        if self._orders is None or now - self._heard_at > WORD_LASTS_S:
            return "there is no word from the ward"
        if not self._orders.running:
            return "the ward has stopped"
        if self._orders.calling and RANK[self._orders.calling] >= RANK[self.trips_from]:
            return "an alarm is calling"
        return None

    async def run(self) -> None:
        say = Narrator("relay")
        while True:
            keeper = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "node.relay_keeper", str(self.pin)),
                *("high" if self.active_high else "low", "pulse" if self.pulse else "steady"),
                stdin=asyncio.subprocess.PIPE,
                stderr=asyncio.subprocess.PIPE,
                start_new_session=True,  # so that a signal to the node's group does not kill it
            )
            assert keeper.stdin
            assert keeper.stderr
            try:
                with suppress(TimeoutError):
                    await asyncio.wait_for(keeper.wait(), _RESTART_S)  # it fails at once, if at all
                while keeper.returncode is None:
                    reason = self.why_tripped(time.monotonic())
                    say(f"tripped: {reason}" if reason else "all is well")
                    keeper.stdin.write(TRIP if reason else HOLD)
                    await asyncio.sleep(_BEAT_S)
            finally:
                keeper.stdin.close()
                complaint = (await keeper.stderr.read()).decode(errors="replace").strip()
                await keeper.wait()
            say(f"GPIO {self.pin} is not driven: {complaint or 'its keeper ended'}. Still trying.")
            await asyncio.sleep(_RESTART_S if complaint else 0)
