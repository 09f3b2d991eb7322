"""What belongs to a device and not to its wearer: clock, link, battery and faults."""

import math
import zlib
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from domain.alarm_kinds import AlarmKind
from domain.controls import Refused
from domain.events import DeviceState
from domain.messages import Ecg, Imu, Message, Nearby, Rr, Scan, Verdict, Vitals
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.arrivals.motion_check import MotionCheck
from fusion_server.ward.arrivals.stream import Ready, Stream, stream_name
from fusion_server.ward.clocks import LATE_S, DeviceClock, Placement, StreamCursor

_LOST_AFTER_S = {"scanner": 3.0, "wearable": 30.0}
SCAN_STALE_S = 1.0
_UNCHANGED_BELIEVED_S = 30.0  # without a whole scan to show that the scanner still sees
_FAULT_SHOWN_S = 30.0
_CLASH_SHOWN_S = 10.0
_REFUSAL_LASTS_S = 90.0
_NODE_BELIEVED_S = 10.0
_SET_UP_WRONGLY_S = 150.0
_MOST_STREAMS = 32  # twelve leads, and every other kind of message


@dataclass
class Device:
    name: str
    kind: Literal["scanner", "wearable"]
    expected_since: float
    heard_at: float | None = None
    live_at: float = -math.inf  # the last arrival that was not late
    ended: bool = False
    ended_at: float = -math.inf  # what it sent before this is not expected of it again
    heart_at: float = -math.inf  # when it last sent anything of a heart
    measures: bool = False  # it has sent more than its battery level
    spot: bool = False  # it switches itself off between readings
    failed_at: float = -math.inf
    refused_at: float = -math.inf
    refused_for: str = ""
    radio_faults: dict[str, tuple[float, str]] = field(default_factory=dict)  # when told, and why
    clashed_at: float = -math.inf  # when a second sender last used its name
    holding: bool = False  # a message waits in one of its streams
    battery: float | None = None
    clock: DeviceClock = field(default_factory=DeviceClock)
    streams: dict[str, Stream] = field(default_factory=dict)
    motion: MotionCheck = field(default_factory=MotionCheck)
    cursors: dict[str, StreamCursor] = field(default_factory=dict)
    last_scan: tuple[int, float, int] = (0, -math.inf, 0)  # the clock's jumps, time and checksum
    unchanged_since: float = math.inf

    def receive(self, message: Message, now: float) -> list[Ready]:
        """What is ready to be judged, now that this has arrived."""
        self.kind = "scanner" if isinstance(message, Scan) else "wearable"
        self.heard_at, self.ended = now, False
        self.spot = isinstance(message, Vitals) and message.spot and not self.cursors
        self.measures = self.measures or _is_measurement(message)
        if _tells_of_a_heart(message):
            self.heart_at = now
        if isinstance(message, Scan):
            offset_s = self.clock.observe(message, now)
            self.unchanged_since = min(self.unchanged_since, now) if message.unchanged else math.inf
            unproven = now - self.unchanged_since > _UNCHANGED_BELIEVED_S
            if unproven or now - (message.t + offset_s) > SCAN_STALE_S:
                return []
            self.live_at = now
            return [Ready(message, offset_s, late=False)] if self._takes(message) else []
        if (name := stream_name(message)) not in self.streams:
            if len(self.streams) >= _MOST_STREAMS:
                del self.streams[next(iter(self.streams))]
            self.streams[name] = Stream()
        stream = self.streams[name]
        if not stream.add(message, self.clock, now).is_late(now):
            self.live_at = now
        return self._take(stream, now)

    def take_waiting(self, now: float, *, everything: bool = False) -> list[Ready]:
        waiting, self.holding = [s for s in self.streams.values() if s.sorter.is_holding], False
        return [ready for s in waiting for ready in self._take(s, now, everything=everything)]

    def _take(self, stream: Stream, now: float, *, everything: bool = False) -> list[Ready]:
        ready = stream.take(self.clock, now, everything=everything)
        self.clashed_at = max(self.clashed_at, stream.clashed_at)
        self.holding = self.holding or stream.sorter.is_holding
        return ready

    def place(self, block: Ecg | Imu, *, second_sender: bool = False) -> Placement | None:
        """None if every sample is a repeat."""
        stream = f"second {stream_name(block)}" if second_sender else stream_name(block)
        cursor = self.cursors.setdefault(stream, StreamCursor())
        return cursor.place(block.t, len(block.samples), block.rate, self.clock)

    def has_two_senders(self, now: float) -> bool:
        return now - self.clashed_at < _CLASH_SHOWN_S

    def note_refusal(self, refused: Refused, now: float) -> None:
        if refused.what == "messages":
            self.refused_at, self.refused_for = now, refused.reason
        else:
            self.radio_faults[refused.what] = now, refused.reason

    def _radio_fault(self, what: str, now: float) -> str | None:
        told_at, reason = self.radio_faults.get(what, (-math.inf, None))
        return reason if now - told_at < _NODE_BELIEVED_S else None

    def refusal(self, now: float) -> str | None:
        """Why its messages, or its link, are being refused, if they are."""
        if now - self.refused_at > _REFUSAL_LASTS_S:
            return self._radio_fault("link", now)
        return f"its messages are refused: {self.refused_for}"

    def _takes(self, scan: Scan) -> bool:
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
        lost, clashing = self.is_lost(now), self.has_two_senders(now)
        failed = now - self.failed_at < _FAULT_SHOWN_S
        no_ecg = self._radio_fault("ecg", now)
        if not (lost or failed or clashing or no_ecg):
            return []
        cause = partial(Cause, device=self.name, person=wearer, wearable=wearer and self.name)
        causes = []
        if lost:
            kind = AlarmKind.SCANNER_LOST if self.kind == "scanner" else AlarmKind.LINK_LOST
            detail = self._why_lost(now)
            # A link may mend itself, but a device that is set up wrongly will not.
            urgent = detail and now - max(self.live_at, self.expected_since) >= _SET_UP_WRONGLY_S
            causes.append(cause(kind=kind, detail=detail, priority="medium" if urgent else None))
        elif no_ecg:
            causes.append(cause(kind=AlarmKind.ECG_REFUSED, detail=no_ecg))
        if failed:
            causes.append(cause(kind=AlarmKind.DEVICE_FAULT))
        if clashing:
            causes.append(cause(kind=AlarmKind.NAME_CLASH))
        return causes

    def _why_lost(self, now: float) -> str | None:
        if refusal := self.refusal(now):
            return refusal
        if self.heard_at is None:
            return "it has not connected"
        return None


def _tells_of_a_heart(message: Message) -> bool:
    if isinstance(message, Vitals):
        return bool(message.heart_rate) and not message.spot
    return isinstance(message, Rr | Verdict) or (isinstance(message, Ecg) and not message.analysed)


def _is_measurement(message: Message) -> bool:
    if isinstance(message, Vitals):
        return bool(message.heart_rate or message.spo2 or message.temperature_c)
    return not (isinstance(message, Nearby) or (isinstance(message, Ecg) and message.analysed))
