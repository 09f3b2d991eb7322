"""Measure the time unwatched at a simulated lunch, and write its table into the manual.

The nodes, habluetooth and bleak-esphome are the real ones. The proxies, the straps, the building
and the clock are simulated. The least that the slots allow is from the best matching of straps to
the slots in range, made afresh every 5 s at no cost.
"""

import asyncio
import io
import itertools
import math
import random
from contextlib import AsyncExitStack, redirect_stdout
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from benchmarks.pages import publish, table
from domain.messages import Message, Rr
from domain.nodes import NodeReport
from node.bluetooth import Straps
from tests.support.bluetooth import Wearable
from tests.support.proxies import MockProxy, running, several_nodes_and_no_adapter
from tests.support.quick_time import run_quickly

HEADINGS = (
    "Slots in the dining room",
    "Time unwatched",
    "The least that the slots allow",
    "Worst resident",
    'Gaps of 30 s or more (said to be "no slot")',
    "Gaps of 3 to 30 s",
)
RESIDENTS = 30
SETTLING_S, SETTING_OUT_S, MEAL_S, END_S = 60, 300, 1200, 1860
WALKING_M_S = 0.5
CORRIDOR_STARTS_M = 8.0  # the dining room lies before it, and the bedrooms along it
GAP_S = 3.0  # beats come every second
ALARM_AFTER_S = 30.0
# The slots of each proxy, for each of the dining room's three nodes.
LAYOUTS = {
    "3 nodes of 3 slots": [3],
    "3 nodes of 5 slots": [5],
    "3 nodes of 10 slots": [5, 5],
}


def now() -> float:
    return asyncio.get_running_loop().time()


@dataclass
class Resident:
    bedroom_m: float
    seat_m: float
    leaves_at: float
    strap: Wearable = field(default_factory=Wearable)
    beats_at: list[float] = field(default_factory=list)
    no_slot_at: list[float] = field(default_factory=list)

    def position_m(self, t: float) -> float:
        way_m = self.bedroom_m - self.seat_m
        out_m, back_m = (
            min(max((t - start) * WALKING_M_S, 0), way_m)
            for start in (self.leaves_at, self.leaves_at + MEAL_S)
        )
        return self.bedroom_m - out_m + back_m

    def gaps(self) -> list[tuple[float, float]]:
        times = [SETTLING_S, *(t for t in self.beats_at if t > SETTLING_S), END_S]
        return [(a, b) for a, b in itertools.pairwise(times) if b - a > GAP_S]


def proxy_at(x_m: float, slots: int, residents: list[Resident], chance: random.Random) -> MockProxy:
    wearers = {resident.strap: resident for resident in residents}

    def rssi(strap: Wearable) -> int | None:
        """-50 dBm at 1 m, 30 dB less for each tenfold distance, and nothing below -88."""
        metres = math.hypot(wearers[strap].position_m(now()) - x_m, 2.0)
        mean_dbm = -50 - 30 * math.log10(metres)
        return round(mean_dbm + chance.gauss(0, 4)) if mean_dbm > -88 else None

    return MockProxy(list(wearers), rssi=rssi, slots=slots, connect_s=2.0)


async def lunch(slots: list[int]) -> tuple[list[Resident], float]:
    """The residents, and the share of their time for which no slot could have been found."""
    chance = random.Random(1)
    residents = {
        f"strap-{number}": Resident(
            bedroom_m=CORRIDOR_STARTS_M + 2 + 4 * (number // 2),
            seat_m=chance.uniform(0, CORRIDOR_STARTS_M - 1),
            leaves_at=SETTLING_S + chance.uniform(0, SETTING_OUT_S),
        )
        for number in range(RESIDENTS)
    }
    everyone = list(residents.values())
    dining = [[proxy_at(x_m, n, everyone, chance) for n in slots] for x_m in (1.0, 3.5, 6.0)]
    wing = [proxy_at(CORRIDOR_STARTS_M + 4 + 8 * n, 5, everyone, chance) for n in range(8)]

    def take(message: Message) -> None:
        if isinstance(message, Rr):
            residents[message.device].beats_at.append(now())

    async with AsyncExitStack() as stack:
        await stack.enter_async_context(running(*(r.strap.live() for r in everyone)))
        addresses, nodes = {name: r.strap.address for name, r in residents.items()}, []
        for proxies in (*dining, wing):
            nodes.append(node := Straps(addresses, {}, [await each.listen() for each in proxies]))
            for proxy in proxies:
                stack.callback(proxy.close)
            await stack.enter_async_context(running(node.run(take)))
        left_out = []
        while now() < END_S:
            await asyncio.sleep(5)
            if now() > SETTLING_S:
                left_out.append(fewest_left_out(everyone, [*itertools.chain(*dining), *wing]))
            reports = [node.describe(NodeReport(node="")) for node in nodes]
            held = {name for report in reports for name in report.held}
            for name in {name for report in reports for name in report.no_slot} - held:
                residents[name].no_slot_at.append(now())
    return everyone, float(np.mean(left_out)) / RESIDENTS


def fewest_left_out(residents: list[Resident], proxies: list[MockProxy]) -> int:
    """Were the slots shared out afresh at this moment, as well as they can be."""
    hears = [[proxy.rssi(each.strap) is not None for proxy in proxies] for each in residents]
    slots = np.repeat(hears, [proxy.slots for proxy in proxies], axis=1)
    return int(np.sum(maximum_bipartite_matching(csr_array(slots), "column") < 0))


def row(layout: str, residents: list[Resident], least_share: float) -> list[str]:
    gaps = [(resident, a, b) for resident in residents for a, b in resident.gaps()]
    short_s = [b - a for _, a, b in gaps if b - a < ALARM_AFTER_S]
    long = [(resident, a, b) for resident, a, b in gaps if b - a >= ALARM_AFTER_S]
    explained = sum(any(a < t < b for t in resident.no_slot_at) for resident, a, b in long)
    unwatched_s = sum(b - a for _, a, b in gaps)
    worst_s = max(sum(b - a for a, b in resident.gaps()) for resident in residents)
    return [
        layout,
        f"{unwatched_s / RESIDENTS / (END_S - SETTLING_S):.1%}",
        f"{least_share:.1%}",
        f"{worst_s:,.0f} s",
        f"{len(long)} ({explained})",
        f"{len(short_s)}, median {np.median(short_s):.0f} s",
    ]


def main() -> None:
    rows = []
    for layout, slots in LAYOUTS.items():
        with several_nodes_and_no_adapter(), redirect_stdout(io.StringIO()):
            rows.append(row(layout, *run_quickly(lunch(slots))))
    print(text := table(HEADINGS, rows))
    publish("installer/sizing.md", "lunch", text)


if __name__ == "__main__":
    main()
