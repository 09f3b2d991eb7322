"""What the room nodes are told, and what their reports add up to."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import msgspec
from sqlalchemy.exc import SQLAlchemyError

from domain.alarms import RANK
from domain.controls import Refused
from domain.nodes import EXCHANGE_EVERY_S, HeartOrders, NodeReport, Orders, Sighting, with_visitors
from fusion_server.runner.hub import Hub
from fusion_server.store.straps import load_straps
from fusion_server.ward.alarms.sounds import audible
from fusion_server.ward.hearts import heart_settings
from physio.settings import METHODS

NO_SLOT = "no Bluetooth slot is free near it"
_FRESH_S = 5.0
_REPEAT_S = 4.0
_MOST_NODES = 500
_MOST_REMEMBERED = 4096


class _Latest(NamedTuple):
    at: float
    report: NodeReport


class NodeBoard:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self.straps = load_straps(hub.db)
        self.elsewhere: dict[str, dict[str, str]] = {}  # the straps of the home's other wards
        self._latest: dict[str, _Latest] = {}
        self._spot: dict[str, bool] = {}  # by address, of the wearables that were heard last

    def all_straps(self) -> dict[str, str]:
        """With those of other wards, whose residents may visit. A name or an address that this
        ward uses is its own."""
        worn_here = {a.device for a in self._hub.site.assignments if a.end is None}
        every = with_visitors(self.straps, self.elsewhere.values())
        return {name: at for name, at in every.items() if name not in worn_here} | self.straps

    def orders(self, straps: dict[str, str], analysed: Iterable[str] = ()) -> Orders:
        """In a trial only a practice is audible, so nothing calls."""
        hub = self._hub
        sounding = audible(hub.alarms.open(), hub.site, hub.now())
        priorities = [alarm.priority for alarm in sounding if not alarm.practice]
        calling = max(priorities, key=RANK.__getitem__, default=None)
        hearts = {device: heart for device in analysed if (heart := self._heart_orders(device))}
        return Orders(straps=straps, running=hub.ward.running, calling=calling, hearts=hearts)

    def _heart_orders(self, device: str) -> HeartOrders | None:
        """None where a node could not judge as a ward would: the wearer may be another ward's,
        or the site has chosen a method that a node lacks."""
        site = self._hub.site
        wearer = site.wearer(device, self._hub.now())
        if self.elsewhere and not site.lists(wearer):
            return None
        settings = heart_settings(site.person(wearer), site)
        if any(getattr(settings, stage) != "default" for stage in METHODS):
            return None
        return msgspec.convert(settings, HeartOrders, from_attributes=True)

    def is_spot(self, address: str) -> bool:
        """Also once it has switched itself off, as it may before staff have added it."""
        return self._spot.get(address, False)

    def take(self, sender: str, report: NodeReport) -> None:
        self._spot |= {each.address: each.spot for each in report.heard}
        while len(self._spot) > _MOST_REMEMBERED:
            del self._spot[next(iter(self._spot))]
        if sender in self._latest or len(self._latest) < _MOST_NODES:
            self._latest[sender] = _Latest(self._hub.clock.monotonic(), report)

    def reports(self) -> list[NodeReport]:
        now = self._hub.clock.monotonic()
        self._latest = {name: it for name, it in self._latest.items() if now - it.at < _FRESH_S}
        return [latest.report for latest in self._latest.values()]

    def unknown_sightings(self) -> list[Sighting]:
        """Each where it is loudest, and none that belongs to a ward."""
        wards = (self.straps, *self.elsewhere.values())
        known = {address for straps in wards for address in straps.values()}
        heard = [each for report in self.reports() for each in report.heard]
        heard.sort(key=lambda each: each.rssi_dbm)
        return list({each.address: each for each in heard if each.address not in known}.values())

    def without_slot(self) -> set[str]:
        reports = self.reports()
        held = {device for report in reports for device in report.held}
        return {device for report in reports for device in report.no_slot} - held

    def refusals(self) -> list[Refused]:
        reports = self.reports()
        held = {device for report in reports for device in report.held}
        unlinked = dict.fromkeys(self.without_slot(), NO_SLOT)
        for report in reports:
            unlinked |= report.not_paired
        found = [Refused(name, unlinked[name], "link") for name in sorted(unlinked.keys() - held)]
        for report in reports:
            found += [Refused(device, why, "ecg") for device, why in report.no_ecg.items()]
        return found

    async def refresh(self) -> None:
        self.straps = await asyncio.to_thread(load_straps, self._hub.db)

    async def run(self) -> None:
        """A job. A command may have revoked a strap, and the ward forgets what is not repeated."""
        due = 0.0
        while True:
            with suppress(SQLAlchemyError):
                await self.refresh()
            if (now := self._hub.clock.monotonic()) >= due:
                due = now + _REPEAT_S
                for refusal in self.refusals():
                    self._hub.submit(refusal)
            await self._hub.clock.sleep(EXCHANGE_EVERY_S)
