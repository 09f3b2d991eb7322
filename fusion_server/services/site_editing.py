"""Read and edit the site, its floor picture, and the file that holds both."""

import asyncio
from collections.abc import Sequence
from typing import Any
from zoneinfo import available_timezones

import msgspec
from msgspec.structs import replace

from domain.errors import InputError, NotAllowed, NotFound
from domain.faults import FieldError, refuse
from domain.site import Person, Site
from domain.site_edits import KEYS, Edit, apply_edits, changed_fields, plain
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.store.pictures import load_picture, save_picture
from fusion_server.store.site_transfer import export_site, import_site
from fusion_server.ward.methods import METHODS
from importers.floor_picture import floor_png

CARE_FIELDS = (
    "resuscitation",
    "comfort_care",
    "night_checks",
    "notes",
    "limits",
    "known_af",
    "pacemaker",
    "at_risk",
    "fall_risk",
)


class Choices(msgspec.Struct, frozen=True, kw_only=True):
    time_zones: list[str]
    methods: dict[str, tuple[str, ...]]


class StoredPicture(msgspec.Struct, frozen=True, kw_only=True):
    digest: str
    width_px: int
    height_px: int


class SiteEditing:
    def __init__(self, hub: Hub, audit: Audit) -> None:
        self._hub, self._db, self._audit = hub, hub.db, audit

    async def read(self) -> Site:
        await self._hub.refresh_site()
        return self._hub.site

    async def choices(self) -> Choices:
        zones = await asyncio.to_thread(available_timezones)
        return Choices(
            time_zones=sorted(z for z in zones if "/" in z or z == "UTC"), methods=METHODS
        )

    async def edit(self, actor: Actor, edits: Sequence[Edit]) -> Site:
        before = self._hub.site
        edits = [
            replace(edit, id=before.id_of(edit.id)) if edit.part == "people" and edit.id else edit
            for edit in edits
        ]

        def change(site: Site) -> Site:
            nonlocal before
            before, changed = site, apply_edits(site, edits)
            refuse(
                (f"methods.{stage}", f"The methods are: {', '.join(names)}.")
                for stage, names in METHODS.items()
                if getattr(changed.methods, stage) not in (*names, getattr(site.methods, stage))
            )
            return changed

        after = await self._hub.change_site(change)
        old, new = plain(before), plain(after)
        for edit in edits:
            if (was := _piece(old, edit)) != (now := _piece(new, edit)):
                verb = "added" if was is None else "deleted" if now is None else "changed"
                detail = f"{edit.id or ''} {', '.join(changed_fields(was, now))}".strip()
                person = edit.id if edit.part == "people" else None
                await self._audit.note(actor, f"{edit.part}.{verb}", detail, person)
        return after

    async def edit_care(
        self, actor: Actor, person: str, now: dict[str, Any], was: Any = msgspec.UNSET
    ) -> Person:
        """The part of a resident's profile that a nurse keeps. `was` and `now` are an `Edit`'s."""
        if not self._hub.site.lists(person):
            raise NotFound("There is no such person.")
        if others := now.keys() - set(CARE_FIELDS):
            raise NotAllowed(f"Only an administrator can change {min(others)!r}.")
        site = await self.edit(actor, [Edit(part="people", id=person, was=was, now=now)])
        return site.person(person)

    async def picture(self) -> bytes:
        if (png := await asyncio.to_thread(load_picture, self._db, self._hub.site)) is None:
            raise NotFound("This ward has no floor picture.")
        return png

    async def store_picture(self, data: bytes) -> StoredPicture:
        try:
            png, (width, height) = await asyncio.to_thread(floor_png, data)
        except InputError as error:
            raise FieldError(("picture", str(error))) from None
        digest = await asyncio.to_thread(save_picture, self._db, png)
        return StoredPicture(digest=digest, width_px=width, height_px=height)

    async def export_file(self, actor: Actor) -> bytes:
        data = await asyncio.to_thread(export_site, self._db)
        await self._audit.note(actor, "site.exported")
        return data

    async def import_file(self, actor: Actor, data: bytes, *, people: bool | None) -> Site:
        try:
            await asyncio.to_thread(import_site, self._db, data, "This file", people=people)
        except InputError as error:
            raise FieldError(("file", str(error))) from None
        site = await self.read()
        await self._audit.note(actor, "site.imported", "with its people" if people else "")
        return site


def _piece(tree: dict[str, Any], edit: Edit) -> Any:
    if key := KEYS.get(edit.part):
        return next((item for item in tree[edit.part] if item[key] == edit.id), None)
    return tree[edit.part]
