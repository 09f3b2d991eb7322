"""Calibrate a resident's patches, and take and draw twelve-lead sheets."""

import asyncio
import base64
import binascii
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import msgspec

from domain.errors import Conflict, InputError, NotFound
from fusion_server.records.patches import Patches, on_one_clock
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.store import leads

if TYPE_CHECKING:  # its filters are slow to import, and few wards use them
    from fusion_server.records.twelve_leads import Cleaning


class CalibrationSummary(msgspec.Struct, frozen=True, kw_only=True):
    t: int
    inputs: tuple[str, ...]
    agreement: dict[str, float]


class LeadsOverview(msgspec.Struct, frozen=True, kw_only=True):
    calibration: CalibrationSummary | None
    arriving: list[str]
    sheets: list[int]  # their times


class TwelveLeads:
    def __init__(self, hub: Hub, audit: Audit, patches: Patches, *, simulated: bool) -> None:
        self._hub, self._db, self._audit = hub, hub.db, audit
        self._patches, self._simulated = patches, simulated

    async def overview(self, person: str) -> LeadsOverview:
        summary = None
        if found := await asyncio.to_thread(leads.load_calibration, self._db, person):
            summary = CalibrationSummary(
                t=found.t, inputs=found.mapping.inputs, agreement=found.agreement
            )
        return LeadsOverview(
            calibration=summary,
            arriving=list(self._patches.live(self._hub.site, person, self._hub.now())),
            sheets=await asyncio.to_thread(leads.sheet_times, self._db, person),
        )

    async def calibrate(
        self, actor: Actor, person: str, files: Mapping[str, str], inputs: str
    ) -> dict[str, float]:
        """`files` maps names to base64. Returns how well each lead is reconstructed."""
        calibration = await asyncio.to_thread(_calibrate, files, inputs, self._hub.now())
        await asyncio.to_thread(leads.save_calibration, self._db, person, calibration)
        await self._audit.note(actor, "leads.calibrated", person=person)
        return calibration.agreement

    async def take_sheet(self, person: str) -> int:
        """Returns the sheet's time, which names it."""
        calibration = await asyncio.to_thread(leads.load_calibration, self._db, person)
        if calibration is None:
            raise Conflict("Calibrate with a twelve-lead record first.")
        inputs = calibration.mapping.inputs
        samples = self._patches.samples(self._hub.site, person, inputs, self._hub.now())
        t, inputs_mv = await asyncio.to_thread(on_one_clock, samples)
        sheet = leads.Sheet(int(t), calibration, inputs_mv)
        await asyncio.to_thread(leads.save_sheet, self._db, person, sheet)
        return sheet.t

    async def draw(self, person: str, t: int, cleaning: "Cleaning") -> str:
        return await asyncio.to_thread(self._draw, person, t, cleaning)

    def _draw(self, person: str, t: int, cleaning: "Cleaning") -> str:
        from fusion_server.records.twelve_leads import reconstruct
        from fusion_server.reports.twelve_lead_sheet import draw_sheet

        if (sheet := leads.load_sheet(self._db, person, t)) is None:
            raise NotFound("There is no such sheet.")
        site, mapping = self._hub.site, sheet.calibration.mapping
        zone = ZoneInfo(site.time_zone)
        title = (
            f"{site.person(person).name or person} · "
            f"{datetime.fromtimestamp(t, zone):%Y-%m-%d %H:%M:%S} · "
            f"calibrated {datetime.fromtimestamp(sheet.calibration.t, zone):%Y-%m-%d}"
        )
        if self._simulated:
            title = f"SIMULATED · {title}"
        leads_mv = reconstruct(mapping, sheet.inputs_mv, cleaning)
        return draw_sheet(leads_mv, mapping.inputs, cleaning, title)


def _calibrate(files: Mapping[str, str], inputs: str, now: float) -> leads.Calibration:
    from fusion_server.records.twelve_leads import calibrate_from_file, parse_inputs

    with TemporaryDirectory() as folder:
        paths = [Path(folder, Path(name).name) for name in files]
        try:
            for path, content in zip(paths, files.values(), strict=True):
                path.write_bytes(base64.b64decode(content, validate=True))
        except (binascii.Error, ValueError, OSError):
            raise InputError("Each file needs a plain name, and its content in base64.") from None
        first = max(paths, key=lambda path: ".hea" in path.name.lower())
        try:
            return calibrate_from_file(first, parse_inputs(inputs), now)
        except InputError as error:
            raise InputError(str(error).replace(folder + "/", "")) from None
