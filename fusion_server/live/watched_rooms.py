"""Which rooms a working scanner sees at this moment."""

from domain.alarm_kinds import AlarmKind
from domain.consent import private_rooms
from domain.site import Site
from fusion_server.live.display import Display
from fusion_server.ward.care.gaps import scanners_by_room

_FAULTS = (
    AlarmKind.SCANNER_LOST,
    AlarmKind.SCANNER_BLOCKED,
    AlarmKind.SCANNER_MOVED,
    AlarmKind.DEVICE_FAULT,
)


class WatchedRooms:
    def __init__(self, display: Display) -> None:
        self._display = display
        self._site: Site | None = None
        self._scanners: dict[str, tuple[str, ...]] = {}

    def now(self, site: Site) -> list[str]:
        if site is not self._site:
            private = private_rooms(site)
            self._site = site
            self._scanners = {r: s for r, s in scanners_by_room(site).items() if r not in private}
        working = {state.device for state in self._display.device_states() if state.live}
        for alarm in self._display.alarms.values():
            if alarm.kind in _FAULTS and alarm.ended_at is None:
                working -= {alarm.device, *alarm.devices}
        return [room for room, scanners in self._scanners.items() if working.intersection(scanners)]
