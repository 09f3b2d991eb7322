"""Ask the live scanners about the building: its walls, their own places, and what they miss."""

import asyncio
from collections import defaultdict

import msgspec

from domain.errors import InputError
from domain.inputs import Stamped
from domain.messages import Scan
from domain.site import Scanner, Segment
from fusion_server.runner.hub import Hub
from fusion_server.ward.clocks import DeviceClock
from lidar.alignment import align
from lidar.blind_spots import BlindSpots, blind_spots
from lidar.coverage import planned_coverage, seen_coverage
from lidar.fall_cover import fall_cover
from lidar.walls import find_walls

_LOOK_S = 3.0
_MOST_SCANS = 1500


class Placed(msgspec.Struct, frozen=True, kw_only=True):
    scanner: Scanner
    error_m: float


class RoomFalls(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    words: str  # which falls cannot be seen there


class SurveyedBlindSpots(BlindSpots, frozen=True):
    assumed: list[str]  # scanners that were not sending, and were judged from the walls alone
    rooms: list[RoomFalls]


class Survey:
    """Nothing that it finds is saved."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub

    async def walls(self) -> list[Segment]:
        heard, site = await _listen(self._hub, _LOOK_S), self._hub.site
        placed = [scanner for scanner in site.scanners if scanner.device in heard]
        if not placed:
            raise InputError("No scanner on the plan is sending. Connect one, and place it.")
        found = [await asyncio.to_thread(find_walls, s, heard[s.device]) for s in placed]
        return [wall for walls in found for wall in walls]

    async def place(self, fixed: str, loose: str, seconds: float) -> Placed:
        if fixed == loose:
            raise InputError("A scanner can only be aligned to another one.")
        heard, site = await _listen(self._hub, seconds), self._hub.site
        for device in (fixed, loose):
            if device not in heard:
                raise InputError(f"{device} sent no scans. Check its power and its connection.")
        found = await asyncio.to_thread(
            align, site.scanner(fixed), heard[fixed], site.scanner(loose), heard[loose]
        )
        return Placed(scanner=found.scanner, error_m=float(found.error_m))

    async def blind_spots(self) -> SurveyedBlindSpots:
        heard, site = await _listen(self._hub, _LOOK_S), self._hub.site

        def survey() -> SurveyedBlindSpots:
            planned = planned_coverage(site)
            seen = {d: seen_coverage(site.scanner(d), heard[d]) for d in planned if d in heard}
            spots = blind_spots(site, (planned | seen).values())
            assumed = sorted(planned.keys() - seen.keys())
            rooms = [RoomFalls(name=r.name, words=r.words) for r in fall_cover(site, seen)]
            return SurveyedBlindSpots(spots.rings, spots.blind_m2, spots.floor_m2, assumed, rooms)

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

    hub.scan_listeners.append(hear)
    try:
        await hub.clock.sleep(seconds)
    finally:
        hub.scan_listeners.remove(hear)
    return {
        device: [msgspec.structs.replace(scan, t=scan.t + offsets[device]) for scan in heard]
        for device, heard in scans.items()
    }
