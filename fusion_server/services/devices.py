"""Register, enrol, assign and revoke devices."""

import asyncio
import time
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlsplit

import msgspec
import segno

from domain.controls import Forget
from domain.errors import InputError, NotAllowed
from domain.faults import FieldError, refuse
from domain.language import translatable
from domain.site import Site
from domain.site_checks import site_faults
from fusion_server.live.display import Display
from fusion_server.runner.hub import Hub
from fusion_server.services.access import RECHECK_S, Actor, is_loopback
from fusion_server.services.audit import Audit
from fusion_server.services.daily_care import DailyCare
from fusion_server.store import tokens
from fusion_server.store.care_log import departure
from fusion_server.store.straps import load_straps

_WATCH_S = 2.0
_SOCKETS_CLOSE_S = 5.0
_IF_THEY_HAVE = {
    "moved out": translatable(
        "They are recorded as having moved out, so it would raise no alarm. Are they back?"
    ),
    "died": translatable(
        "They are recorded as having died, so it would raise no alarm. Are they back?"
    ),
}


class DeviceRow(msgspec.Struct, frozen=True, kw_only=True):
    device: str
    kind: str | None
    token: str | None  # the name of the token that speaks for it
    address: str | None  # of a Bluetooth strap
    enrolling: bool
    person: str | None
    spare: bool  # it was handed back, and nobody has had it since
    live: bool
    last_heard: float | None
    battery: float | None


class DeviceToken(msgspec.Struct, frozen=True):
    device: str
    token: str


class Link(msgspec.Struct, frozen=True):
    url: str
    qr: str  # an SVG, as a data URI


class Enrolment(Link, frozen=True, kw_only=True):
    lasts_s: int
    phones_can_join: bool
    authority: Link | None  # the certificate that the phone must trust first


class Devices:
    def __init__(self, hub: Hub, display: Display, audit: Audit, care: DailyCare) -> None:
        self._care = care
        self._hub, self._db, self._display, self._audit = hub, hub.db, display, audit
        self.lan_url: str | None = None  # where phones can reach this server, once it listens

    async def listed(self) -> list[DeviceRow]:
        site, now = self._hub.site, self._hub.now()
        grants = await asyncio.to_thread(tokens.list_grants, self._db)
        enrolling = await asyncio.to_thread(tokens.awaiting_enrolment, self._db, time.time())
        straps = await asyncio.to_thread(load_straps, self._db)
        heard = {state.device: state for state in self._display.device_states()}
        worn = {a.device: a.person for a in site.assignments if a.holds_at(now)}
        speaker = {name: grant.name for grant in grants for name in (grant.name, *grant.speaks_for)}
        kinds: dict[str, str] = dict.fromkeys([*enrolling, *worn, *straps], "wearable")
        kinds |= {scanner.device: "scanner" for scanner in site.scanners}
        kinds |= {switch.device: "switch" for switch in site.switches}
        kinds |= {name: state.kind for name, state in heard.items()}
        kinds |= {grant.name: "viewer" for grant in grants if grant.viewer}
        kinds = {grant.name: "node" for grant in grants if grant.holds_straps} | kinds
        spares = site.spares()
        kinds = dict.fromkeys(spares & speaker.keys(), "wearable") | kinds
        return [
            DeviceRow(
                device=name,
                kind=kinds.get(name),
                token=speaker.get(name),
                address=straps.get(name),
                enrolling=name in enrolling,
                person=worn.get(name),
                spare=name in spares,
                live=name in heard and heard[name].live,
                last_heard=heard[name].last_heard if name in heard else None,
                battery=heard[name].battery if name in heard else None,
            )
            for name in sorted({*kinds, *speaker})
        ]

    async def add(
        self,
        actor: Actor,
        device: str,
        also_for: Sequence[str],
        *,
        viewer: bool,
        holds_straps: bool = False,
    ) -> DeviceToken:
        try:
            token = await asyncio.to_thread(
                tokens.add_token,
                self._db,
                device,
                also_for,
                viewer=viewer,
                holds_straps=holds_straps,
            )
        except InputError as error:
            raise FieldError(("device", str(error))) from None
        await self._audit.note(actor, "device.added", " ".join([device, *also_for]))
        return DeviceToken(device, token)

    async def assign(
        self, actor: Actor, device: str, person: str | None, *, resume: bool = False
    ) -> None:
        """None takes the device back. Someone who has left gets it only with `resume`."""
        hub = self._hub
        check_name(device)
        person = person and hub.site.id_of(person)
        left = person and await asyncio.to_thread(departure, self._db, person)
        if left and not resume:
            raise FieldError(("resume", _IF_THEY_HAVE[left]))

        def change(site: Site) -> Site:
            if person is None:
                return site.unassign(device, hub.now())
            if not site.lists(person):
                raise FieldError(("person", "There is no such person."))
            if any(scanner.device == device for scanner in site.scanners):
                raise FieldError(("device", f"{device} is a scanner, which nobody wears."))
            changed, known = site.assign(device, person, hub.now()), site_faults(site)
            refuse(("device", f.message) for f in site_faults(changed) if f not in known)
            return changed

        wore = self.wearer(device)
        await hub.change_site(change)
        if person is None:
            hub.submit(Forget(device))  # in a drawer, its silence is no fault
        elif left:
            await self._care.resume_monitoring(actor, person)
        action = "device.assigned" if person else "device.returned"
        await self._audit.note(actor, action, device, person or wore)

    async def revoke(self, actor: Actor, device: str) -> None:
        await self.cut_off([device])
        await self._hub.change_site(lambda site: site.unassign(device, self._hub.now()))
        await self._audit.note(actor, "device.revoked", device)

    async def cut_off(self, devices: Sequence[str], *, connected: bool = True) -> None:
        """Revoke, and wait for the sockets to close.

        Until they have, what arrives must still count as the wearer's, for consent and erasure.
        """
        revoked = [await asyncio.to_thread(tokens.revoke, self._db, name) for name in devices]
        if connected and any(revoked):
            await asyncio.sleep(RECHECK_S + 1)
        for device in devices:
            self._forget(device)

    def wearer(self, device: str) -> str | None:
        now = self._hub.now()
        worn = (a for a in self._hub.site.assignments if a.device == device and a.holds_at(now))
        return next((assignment.person for assignment in worn), None)

    async def start_enrolment(self, actor: Actor, device: str, asked_at_url: str) -> Enrolment:
        """An address that leads here only from this machine is of no use to a phone."""
        is_local = is_loopback(urlsplit(asked_at_url).hostname or "")
        check_name(device)
        code = await asyncio.to_thread(tokens.add_enrolment, self._db, device, time.time())
        await self._audit.note(actor, "device.enrolling", device, self.wearer(device))
        server = self.lan_url if is_local and self.lan_url else asked_at_url
        link, secure = _link(f"{server}/wear#code={code}"), server.startswith("https")
        return Enrolment(
            link.url,
            link.qr,
            lasts_s=tokens.ENROLMENT_S,
            phones_can_join=secure and bool(self.lan_url or not is_local),
            authority=_link(f"{server}/authority.crt") if secure and self.authority() else None,
        )

    async def enrol(self, code: str, address: str) -> DeviceToken:
        found = await asyncio.to_thread(tokens.redeem_enrolment, self._db, code, time.time())
        if found is None:
            raise NotAllowed("This code has been used, or has run out. Ask for a new one.")
        device, token = found
        await self._audit.note(Actor(account=device), "device.enrolled", f"from {address}")
        return DeviceToken(device, token)

    def authority(self) -> Path | None:
        """The certificate that a phone must trust, if this server made its own."""
        path = self._hub.data_dir / "tls" / "authority.crt"
        return path if path.exists() else None

    async def forget_revoked(self) -> None:
        """A job. A device that a command has revoked must not be missed either."""
        known: set[str] = set()
        leaving: dict[str, float] = {}
        while True:
            present = await asyncio.to_thread(tokens.registered_devices, self._db)
            now = time.monotonic()
            leaving |= dict.fromkeys(known - present, now + _SOCKETS_CLOSE_S)
            for device in leaving.keys() - present:
                self._forget(device)
            known, leaving = present, {device: t for device, t in leaving.items() if t > now}
            await asyncio.sleep(_WATCH_S)

    def _forget(self, device: str) -> None:
        """A scanner that is still on the plan is still missed: its room is not monitored."""
        if all(scanner.device != device for scanner in self._hub.site.scanners):
            self._hub.submit(Forget(device))


def check_name(device: str) -> None:
    try:
        tokens.check_device_name(device)
    except InputError as error:
        raise FieldError(("device", str(error))) from None


def _link(url: str) -> Link:
    return Link(
        url, str(segno.make(url, error="m", micro=False).svg_data_uri(scale=6, light="white"))
    )
