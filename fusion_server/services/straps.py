"""Add and replace Bluetooth straps, and talk with the nodes that hold them."""

import asyncio
import secrets

import msgspec
from msgspec.structs import replace

from domain.errors import Conflict, InputError
from domain.faults import FieldError
from domain.messages import Vitals
from domain.nodes import NodeReport, Orders, Sighting, parse_address
from fusion_server.facility.nodes import NodeBoard
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.services.devices import Devices, check_name
from fusion_server.store.straps import save_strap


class Radios(msgspec.Struct, frozen=True, kw_only=True):
    straps: dict[str, str]  # each device's address
    without_slot: list[str]
    nearby: list[Sighting]  # that no ward knows
    nodes: list[NodeReport]


class Straps:
    def __init__(self, hub: Hub, audit: Audit, nodes: NodeBoard, devices: Devices) -> None:
        self._hub, self._audit, self._nodes, self._devices = hub, audit, nodes, devices

    def radios(self) -> Radios:
        nodes = self._nodes
        return Radios(
            straps=dict(nodes.straps),
            without_slot=sorted(nodes.without_slot()),
            nearby=sorted(nodes.unknown_sightings(), key=lambda each: (each.name, each.address)),
            nodes=sorted((r for r in nodes.reports() if r.slots), key=lambda r: r.node),
        )

    def free_name(self) -> str:
        """Wards on one broker share their device names, so counting from 1 would mix them up."""
        return f"strap-{secrets.token_hex(3)}"

    async def add(
        self, actor: Actor, device: str, address: str, person: str | None, *, resume: bool = False
    ) -> None:
        """Under a new name only, so that it cannot fall to the wearer of an old one."""
        check_name(device)
        if device in await self._taken_names():
            raise FieldError(("device", f"There is already a {device}. Choose another name."))
        address = self._checked(address)
        await self._save(device, address, was=None)
        try:
            if person:
                await self._devices.assign(actor, device, person, resume=resume)
        except InputError:
            await self._devices.cut_off([device], connected=False)
            raise
        if person and self._nodes.is_spot(address):  # no node will hear it again until it is used
            self._hub.submit(Vitals(device=device, t=self._hub.now(), spot=True))
        await self._nodes.refresh()
        await self._audit.note(actor, "device.added", device, self._devices.wearer(device))

    async def replace(self, actor: Actor, device: str, address: str, wearer: str | None) -> None:
        """The device keeps its name, and so its wearer, who must be the one that staff saw."""
        rows = await self._devices.listed()
        if not any(row.device == device and row.kind in ("wearable", None) for row in rows):
            raise FieldError(("device", f"There is no wearable named {device}."))
        if self._devices.wearer(device) != (wearer and self._hub.site.id_of(wearer)):
            raise Conflict(f"Someone else has just changed {device}. Look again.")
        await self._save(device, self._checked(address), was=self._nodes.straps.get(device))
        await self._nodes.refresh()
        await self._audit.note(actor, "device.replaced", device, self._devices.wearer(device))

    def exchange(self, actor: Actor, sender: str, text: str) -> Orders:
        """A token learns of, and is believed about, only the straps that it speaks for."""
        try:
            report = msgspec.json.decode(text, type=NodeReport)
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            raise InputError(f"not a node's report: {error}") from None
        known = self._nodes.all_straps()
        own = actor.devices | (known.keys() if actor.holds_straps else frozenset())
        believed = replace(
            report,
            node=actor.account or report.node,
            held=tuple(device for device in report.held if device in own),
            no_slot=tuple(device for device in report.no_slot if device in own),
            no_ecg={device: why for device, why in report.no_ecg.items() if device in own},
            not_paired={name: why for name, why in report.not_paired.items() if name in own},
            analysing=tuple(device for device in report.analysing if device in own),
            heard=report.heard if actor.holds_straps else (),
        )
        self._nodes.take(f"{actor.account} {sender}", believed)
        straps = {device: known[device] for device in known.keys() & own}
        return self._nodes.orders(straps, believed.analysing)

    def _checked(self, text: str) -> str:
        try:
            address = parse_address(text)
        except InputError:
            raise FieldError(("address", "An address looks like A0:9E:1A:12:34:56.")) from None
        for ward, straps in self._nodes.elsewhere.items():
            if address in straps.values():
                raise Conflict(f"That strap belongs to the ward {ward}.")
        return address

    async def _save(self, device: str, address: str, *, was: str | None) -> None:
        await asyncio.to_thread(save_strap, self._hub.db, device, address, was=was)

    async def _taken_names(self) -> set[str]:
        site = self._hub.site
        return {
            *(row.device for row in await self._devices.listed()),
            *(assignment.device for assignment in site.assignments),
            *(person.id for person in site.people),  # an unassigned device would stand for them
            *(name for straps in self._nodes.elsewhere.values() for name in straps),
        }
