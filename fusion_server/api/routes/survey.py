"""Ask the live scanners about the building: its walls, their own places, and what they miss."""

import asyncio
from collections import defaultdict
from typing import Any

import msgspec
from fastapi import APIRouter
from pydantic import BaseModel, Field

from formats.errors import InputError
from formats.inputs import Stamped
from formats.messages import Scan
from fusion_server.api.access import Permission, needs
from fusion_server.api.runtime import CurrentRuntime
from fusion_server.blind_spots import blind_spots
from fusion_server.runner.hub import Hub
from fusion_server.ward.clocks import DeviceClock
from lidar.alignment import align
from lidar.coverage import planned_coverage, seen_coverage
from lidar.walls import find_walls

router = APIRouter(prefix="/api/survey", tags=["site"], dependencies=[needs(Permission.ADMINISTER)])

_LOOK_S = 3.0
_MOST_SCANS = 1500


class Walk(BaseModel):
    fixed: str = Field(description="A scanner that is in its right place.")
    loose: str = Field(description="The scanner to place.")
    seconds: float = Field(20, ge=3, le=90, description="How long someone walks where both see.")


@router.post("/walls")
async def walls(runtime: CurrentRuntime) -> Any:
    """The walls that the placed scanners see. Nothing is saved."""
    heard, site = await _listen(runtime.hub, _LOOK_S), runtime.hub.site
    placed = [scanner for scanner in site.scanners if scanner.device in heard]
    if not placed:
        raise InputError("No scanner on the plan is sending. Connect one, and place it.")
    found = [await asyncio.to_thread(find_walls, s, heard[s.device]) for s in placed]
    return [wall for walls in found for wall in walls]


@router.post("/alignment")
async def alignment(walk: Walk, runtime: CurrentRuntime) -> Any:
    """Where a scanner stands, from one person's walk. Nothing is saved."""
    if walk.fixed == walk.loose:
        raise InputError("A scanner can only be aligned to another one.")
    heard, site = await _listen(runtime.hub, walk.seconds), runtime.hub.site
    for device in (walk.fixed, walk.loose):
        if device not in heard:
            raise InputError(f"{device} sent no scans. Check its power and its connection.")
    fixed, loose = site.scanner(walk.fixed), site.scanner(walk.loose)
    found = await asyncio.to_thread(align, fixed, heard[walk.fixed], loose, heard[walk.loose])
    return {"scanner": msgspec.to_builtins(found.scanner), "error_m": float(found.error_m)}


@router.post("/blind-spots")
async def find_blind_spots(runtime: CurrentRuntime) -> Any:
    """The floor that no scanner sees. One that is not sending is judged from the walls alone."""
    heard, site = await _listen(runtime.hub, _LOOK_S), runtime.hub.site

    def survey() -> dict[str, Any]:
        planned = planned_coverage(site)
        seen = {d: seen_coverage(site.scanner(d), heard[d]) for d in planned if d in heard}
        spots = blind_spots(site, (planned | seen).values())
        return msgspec.structs.asdict(spots) | {"assumed": sorted(planned.keys() - seen.keys())}

    return await asyncio.to_thread(survey)


async def _listen(hub: Hub, seconds: float) -> dict[str, list[Scan]]:
    """Each scanner's scans, on the ward's clock. They are gathered only while someone asks."""
    scans: dict[str, list[Scan]] = defaultdict(list)
    clocks: dict[str, DeviceClock] = defaultdict(DeviceClock)
    offsets: dict[str, float] = {}

    def hear(stamped: Stamped) -> None:
        at, scan = stamped
        if isinstance(scan, Scan) and len(scans[scan.device]) < _MOST_SCANS:
            offsets[scan.device] = clocks[scan.device].observe(scan, at)
            scans[scan.device].append(scan)

    hub.input_listeners.append(hear)
    try:
        await hub.clock.sleep(seconds)
    finally:
        hub.input_listeners.remove(hear)
    return {
        device: [msgspec.structs.replace(scan, t=scan.t + offsets[device]) for scan in heard]
        for device, heard in scans.items()
    }
