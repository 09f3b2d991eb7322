"""What belongs to a device and not to its wearer: clock, link, battery and faults."""

import math
import zlib
from dataclasses import dataclass, field
from typing import Literal

from domain.alarm_kinds import AlarmKind
from domain.events import DeviceState
from domain.messages import Ecg, Imu, Scan
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.clocks import LATE_S, DeviceClock, Placement, StreamCursor

_LOST_AFTER_S = {"scanner": 3.0, "wearable": 30.0}
_FAULT_SHOWN_S = 30.0


@dataclass
class Device:
    name: str
    kind: Literal["scanner", "wearable"]
    expected_since: float
    heard_at: float | None = None
    live_at: float = -math.inf  # the last arrival that was not late
    ended: bool = False
    spot: bool = False  # it switches itself off between readings
    failed_at: float = -math.inf
    battery: float | None = None
    clock: DeviceClock = field(default_factory=DeviceClock)
    cursors: dict[str, StreamCursor] = field(default_factory=dict)
    last_scan: tuple[int, float, int] = (0, -math.inf, 0)  # the clock's jumps, time and checksum

    def place(self, block: Ecg | Imu) -> Placement | None:
        """None if every sample is a repeat."""
        stream, samples = (
            (f"ecg {block.lead}", block.mv) if isinstance(block, Ecg) else ("imu", block.accel)
        )
        cursor = self.cursors.setdefault(stream, StreamCursor())
        return cursor.place(block.t, len(samples), block.rate, self.clock)

    def takes(self, scan: Scan) -> bool:
        """False for a repeat, and for a scan that a newer one has overtaken."""
        mark = (self.clock.jumps, scan.t, zlib.crc32(scan.ranges.tobytes()))
        if mark == self.last_scan or mark[:2] < self.last_scan[:2]:
            return False
        self.last_scan = mark
        return True

    def state(self, now: float) -> DeviceState:
        live = now - self.live_at < min(LATE_S, _LOST_AFTER_S[self.kind]) and not self.ended
        return DeviceState(
            device=self.name,
            kind=self.kind,
            live=live,
            last_heard=self.heard_at,
            battery=self.battery,
        )

    def is_lost(self, now: float) -> bool:
        silent_s = now - max(self.live_at, self.expected_since)
        return silent_s >= _LOST_AFTER_S[self.kind] and not (self.ended or self.spot)

    def stay_lost(self, since: float) -> None:
        """It was already lost at `since`, and is until it is heard."""
        self.expected_since = since - _LOST_AFTER_S[self.kind]

    def causes(self, now: float, wearer: str | None) -> list[Cause]:
        kinds = []
        if self.is_lost(now):
            kinds.append(AlarmKind.SCANNER_LOST if self.kind == "scanner" else AlarmKind.LINK_LOST)
        if now - self.failed_at < _FAULT_SHOWN_S:
            kinds.append(AlarmKind.DEVICE_FAULT)
        wearable = self.name if wearer else None
        return [Cause(kind=k, device=self.name, person=wearer, wearable=wearable) for k in kinds]
