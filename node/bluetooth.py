"""Keep a link to each of the ward's Bluetooth wearables that is near enough.

Every node looks for every strap. A strap advertises only while nobody holds it, so when its wearer
walks out of one radio's range, the one that hears it best and has a slot takes over. Nodes do
not talk to each other: each waits in step with how faintly it hears, so the best placed is first.
"""

import asyncio
import logging
import math
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from bleak_retry_connector import BleakOutOfConnectionSlotsError
from msgspec.structs import replace

from domain.errors import InputError
from domain.nodes import MOST_SIGHTINGS, NodeReport
from node.adapters import use_adapters
from node.proxies import use_proxy
from node.radio_specs import Adapter, Proxy
from node.radios import FAULTS, Path, Radios
from node.readers import Emit, Narrator
from node.strap_link import NotPaired, StrapLink
from node.timing import Timing

log = logging.getLogger(__name__)

_RESTART_S = 10.0
_LOUD_DBM = -55  # about what a strap in the same room gives
_MOST_YIELD_DB = 40
_NO_SLOT = "it is heard, but every slot near it is taken; add an adapter or a proxy"


@asynccontextmanager
async def open_radios(
    adapters: Mapping[str, Adapter], proxies: Sequence[Proxy], timing: Timing
) -> AsyncIterator[Radios]:
    radios = Radios(timing, local=bool(adapters))
    async with radios.running():
        tasks = [asyncio.create_task(use_proxy(radios, proxy)) for proxy in proxies]
        if adapters:
            tasks.append(asyncio.create_task(use_adapters(radios, adapters)))
        try:
            yield radios
        finally:
            await _end(tasks)


@dataclass
class Straps:
    """Those named by flags, and those that the ward has told of. The ward's word comes first."""

    flagged: dict[str, str]  # each device's address
    adapters: Mapping[str, Adapter]
    proxies: Sequence[Proxy] = ()
    timing: Timing = field(default_factory=Timing)
    _told: dict[str, str] = field(default_factory=dict)
    _radios: Radios | None = None
    _straps: dict[tuple[str, str], "Strap"] = field(default_factory=dict)

    def learn(self, straps: dict[str, str]) -> None:
        self._told = straps

    def wanted(self) -> dict[str, str]:
        told = self._told
        flagged = {name: at for name, at in self.flagged.items() if at not in told.values()}
        by_address = {address: name for name, address in (flagged | told).items()}
        return {name: address for address, name in by_address.items()}

    def describe(self, report: NodeReport) -> NodeReport:
        if self._radios is None:
            return report
        straps, known = self._straps.values(), set(self._told.values())
        heard = [each for each, _ in self._radios.sightings() if each.address not in known]
        return replace(
            report,
            slots=tuple(self._radios.slots()),
            held=tuple(strap.device for strap in straps if strap.link and strap.link.is_subscribed),
            no_slot=tuple(strap.device for strap in straps if strap.has_no_slot),
            no_ecg={s.device: s.link.ecg_refusal for s in straps if s.link and s.link.ecg_refusal},
            not_paired={s.device: s.not_paired for s in straps if s.not_paired},
            heard=tuple(heard[:MOST_SIGHTINGS]),
        )

    async def run(self, emit: Emit) -> None:
        while True:
            try:
                await self._keep_all(emit)
            except Exception:  # the node's scanners and its relay must go on
                log.exception("Bluetooth failed, and starts again")
            self._radios, self._straps = None, {}
            await asyncio.sleep(_RESTART_S)

    async def _keep_all(self, emit: Emit) -> None:
        tasks: dict[tuple[str, str], asyncio.Task[None]] = {}
        async with open_radios(self.adapters, self.proxies, self.timing) as radios:
            self._radios = radios
            try:
                while True:
                    wanted = set(self.wanted().items())
                    # An old link ends first, so that no name ever has two straps behind it.
                    dropped = tasks.keys() - wanted
                    await _end([tasks.pop(pair) for pair in dropped])
                    for pair in dropped:
                        del self._straps[pair]
                    for pair in sorted(wanted - tasks.keys()):
                        strap = self._straps[pair] = Strap(radios, *pair, self.timing)
                        tasks[pair] = asyncio.create_task(strap.keep(emit))
                    await asyncio.sleep(self.timing.retry_s)
            finally:
                await _end(list(tasks.values()))


class Strap:
    """One wearable, bound by its address. No other is ever connected under its name."""

    def __init__(self, radios: Radios, device: str, address: str, timing: Timing) -> None:
        self._radios, self.device, self._address, self._timing = radios, device, address, timing
        self._say = Narrator(device)
        self.link: StrapLink | None = None
        self.has_no_slot = False
        self._pairing_fault: tuple[float, str] | None = None  # when, and why
        self._now = asyncio.get_running_loop().time
        self._radio_was_full = False  # an adapter may hold fewer links than it was taken to

    @property
    def not_paired(self) -> str | None:
        """Why it gives nothing, from one failed try until the next has had its time."""
        if self._pairing_fault is None or (self.link and self.link.is_subscribed):
            return None
        failed_at, reason = self._pairing_fault
        return reason if self._now() - failed_at < self._timing.ask_again_s else None

    async def keep(self, emit: Emit) -> None:
        self._address = await self._radios.real_address(self._address)
        with self._radios.listening_for(self._address):
            await self._radios.close_stale_link(self._address)
            while True:
                try:
                    await self._hold(await self._seek(), emit)
                except BleakOutOfConnectionSlotsError:
                    self.has_no_slot = self._radio_was_full = True
                    self._say(_NO_SLOT)
                except NotPaired as refusal:
                    self._pairing_fault = self._now(), str(refusal)
                    self._say(f"{refusal}; trying again")
                except (*FAULTS, InputError) as error:
                    self._say(f"{str(error) or 'it does not answer'}; trying again")
                except Exception:  # each system's Bluetooth stack has errors of its own
                    log.exception("the link to %s failed", self.device)
                self._radios.forget_adverts(self._address)
                await asyncio.sleep(self._timing.retry_s)

    async def _seek(self) -> Path:
        """Wait until it is free, and nodes that are better placed have had their chance."""
        radios, address, timing = self._radios, self._address, self._timing
        heard_at = -math.inf
        while True:
            path = await self._wait_for_path()
            if self._now() - heard_at < timing.repeat_s and not radios.is_busy(path):
                return path  # the silence since was the radio's, and nobody has taken it
            heard_at = self._now()
            if (weaker_db := min(_LOUD_DBM - path.score_db, _MOST_YIELD_DB)) > 0:
                await asyncio.sleep(weaker_db * timing.yield_s_per_db)
            radios.forget_adverts(address)  # if another node has it by now, none will follow
            while await radios.next_advert(address):
                await asyncio.sleep(timing.gather_s)
                if (best := radios.best_path(address)) is None:
                    break
                if not radios.is_busy(best):
                    return best

    async def _wait_for_path(self) -> Path:
        while True:
            if not await self._radios.next_advert(self._address):
                self.has_no_slot = self._radio_was_full = False
                self._say(
                    f"looking for {self._address}; it is out of range, not worn, "
                    "or held by a node or a phone"
                )
                continue
            await asyncio.sleep(self._timing.gather_s)
            if path := self._radios.best_path(self._address):
                self.has_no_slot = self._radio_was_full
                return path
            self.has_no_slot = True
            self._say(_NO_SLOT)

    async def _hold(self, path: Path, emit: Emit) -> None:
        radios = self._radios
        link = StrapLink(
            self.device,
            emit,
            self._say,
            self._timing,
            radios.place_of(path.source),
            lambda: radios.heard(self._address).get(path.source),
        )
        try:
            async with radios.connect(path, link.lost.set) as client:
                self.link, self.has_no_slot, self._radio_was_full = link, False, False
                await link.follow(client, path.way.advertisement.rssi)
        finally:
            self.link = None
            if link.is_subscribed:
                self._pairing_fault = None


async def _end(tasks: list[asyncio.Task[None]]) -> None:
    while running := [task for task in tasks if not task.done()]:
        for task in running:
            task.cancel()  # again if need be: on Python 3.11, `wait_for` can swallow one
        await asyncio.wait(running, timeout=15)
