"""What the display draws, built from the ward's inputs and events, whether live or recorded."""

import base64
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from domain.alarms import RANK, Alarm, ResidentCare, WardCare
from domain.controls import Configure
from domain.events import Devices, DeviceState, Event, People, Presence, Status
from domain.inputs import Stamped
from domain.messages import Ecg, Scan
from domain.site import Site
from fusion_server.live.frames import Frame, Sound
from fusion_server.live.recent import Recent
from fusion_server.ward.alarms.sounds import audible
from fusion_server.ward.clocks import LATE_S, DeviceClock, StreamCursor
from lidar.geometry import plan_points

TRACE_HZ = 125
_TRACE_S = 6
_KEPT_S = 24  # for the strip behind an alarm
_CARE_LASTS_S = 12.0
_MANY_SCANS_EVERY_S = 0.45
_FRESH_S = 1.5


@dataclass
class _Trace:
    """The last seconds of one device's ECG in µV, thinned for drawing."""

    lead: str | None
    heard_at: float = 0.0
    cursor: StreamCursor = field(default_factory=StreamCursor)
    samples: deque[int | None] = field(default_factory=lambda: deque(maxlen=TRACE_HZ * _KEPT_S))
    count: int = 0
    phase: float = 0.0

    def add(self, ecg: Ecg, clock: DeviceClock) -> None:
        place = self.cursor.place(ecg.t, len(ecg.mv), ecg.rate, clock)
        if place is None or place.backlog or place.first >= len(ecg.mv):
            return
        mv = ecg.mv[place.first :]
        at = np.arange(self.phase, len(mv), ecg.rate / TRACE_HZ)
        self.phase += len(at) * ecg.rate / TRACE_HZ - len(mv)
        gap = [None] * round(min(place.gap_s, _KEPT_S) * TRACE_HZ)
        uv = np.rint(np.interp(at, np.arange(len(mv), dtype=float), mv) * 1000)
        if np.count_nonzero(uv != uv):
            self.samples.extend(gap + [None if v != v else int(v) for v in uv.tolist()])
        else:
            self.samples.extend(gap + uv.astype(int).tolist())
        self.count += len(gap) + len(uv)


@dataclass
class Seen:
    """What one viewer already has, so that a frame carries only what is new."""

    state: int = -1
    traces: dict[str, tuple[str, int]] = field(default_factory=dict)
    scans: dict[str, float] = field(default_factory=dict)
    scans_at: float = -1.0


class Display:
    def __init__(self, site: Site, alarms: list[Alarm]) -> None:
        self.site = site
        self.now = 0.0
        self.alarms = {alarm.id: alarm for alarm in alarms}
        self.statuses: dict[str, Status] = {}
        self.people: People | None = None
        self.devices: Devices | None = None
        self.care: dict[str, ResidentCare] = {}
        self.ward_care = WardCare(t=0.0)
        self.recent = Recent()
        self._answered_by: dict[str, str] = {}
        self._state = 0
        self._clocks: dict[str, DeviceClock] = {}
        self._traces: dict[str, _Trace] = {}
        self._scans: dict[str, tuple[float, Scan | str]] = {}
        self._scanned_at: dict[str, float] = {}

    def add_input(self, stamped: Stamped) -> None:
        self.now, item = stamped
        if isinstance(item, Configure):
            self.site = item.site
        elif isinstance(item, Scan | Ecg):
            clock = self._clocks.setdefault(item.device, DeviceClock())
            age_s = self.now - item.last_t - clock.observe(item, self.now)
            if isinstance(item, Scan) and age_s < _FRESH_S:
                self._scanned_at[item.device] = self.now
                if not item.unchanged:
                    self._scans[item.device] = (self.now, item)
            elif isinstance(item, Ecg) and age_s <= LATE_S:
                self._add_ecg(item, clock)

    def add_event(self, event: Event) -> None:
        match event:
            case People():
                self.people = event
                return
            case Status():
                self.statuses[event.person] = event
                self.recent.add(event)
                return  # a Devices event ends each round of these
            case Devices():
                self.devices = event
                self.statuses = {p: s for p, s in self.statuses.items() if s.t == event.t}
                self.recent.keep_only(self.statuses)
                self.care = {p: c for p, c in self.care.items() if event.t - c.t < _CARE_LASTS_S}
                if event.t - self.ward_care.t > _CARE_LASTS_S:  # a restart has lost it
                    self.ward_care = WardCare(t=event.t)
            case ResidentCare():
                self.care[event.person] = event
            case WardCare():
                self.ward_care = event
            case Alarm() if event.is_open:
                self.alarms[event.id] = event
            case Alarm():
                self.alarms.pop(event.id, None)
            case _:
                return
        self._state += 1

    def frame(
        self, seen: Seen, *, running: bool = True, absent_by: Mapping[str, str | None] | None = None
    ) -> Frame:
        frame = Frame(
            t=self.now,
            running=running,
            people=self.people.people if self.people and self.now - self.people.t < 3 else (),
            people_t=self.people.t if self.people else None,
            scans=self._new_scans(seen),
            traces=self._new_traces(seen),
        )
        if seen.state != self._state:
            seen.state = self._state
            frame.statuses, frame.alarms = self.statuses, list(self.alarms.values())
            frame.devices = self.device_states()
            frame.care, frame.ward_care = self.care, self.ward_care
            frame.absent_by, frame.sound = dict(absent_by or {}), self._sound()
            frame.answered_by = self._answered_by
        return frame

    def name_answerers(self, by_incident: dict[str, str]) -> None:
        self._answered_by = by_incident
        self._state += 1

    def device_states(self) -> tuple[DeviceState, ...]:
        return self.devices.devices if self.devices else ()

    def presences(self) -> tuple[Presence, ...]:
        return self.people.people if self.people else ()

    def strip(self, device: str) -> tuple[float, list[int | None]] | None:
        """The ward time at which a device's latest ECG starts, and that ECG at `TRACE_HZ`."""
        trace = self._traces.get(device)
        if trace is None or self.now - trace.heard_at > _KEPT_S:
            return None
        return trace.heard_at - len(trace.samples) / TRACE_HZ, list(trace.samples)

    def _sound(self) -> Sound | None:
        calling = audible(self.alarms.values(), self.site, self.now)
        if not calling or self.ward_care.audio_paused_until is not None:
            return None
        first = max(calling, key=lambda alarm: (RANK[alarm.priority], alarm.calling_since))
        return Sound(priority=first.priority, since=first.calling_since)

    def _add_ecg(self, ecg: Ecg, clock: DeviceClock) -> None:
        trace = self._traces.get(ecg.device)
        if trace is None or (trace.lead != ecg.lead and self.now - trace.heard_at > LATE_S):
            trace = self._traces[ecg.device] = _Trace(ecg.lead)
        if trace.lead == ecg.lead:
            trace.heard_at = self.now
            trace.add(ecg, clock)

    def _new_scans(self, seen: Seen) -> dict[str, str | None]:
        scans: dict[str, str | None] = {}
        if len(self._scans) > 2 and 0 <= self.now - seen.scans_at < _MANY_SCANS_EVERY_S:
            return scans
        seen.scans_at = self.now
        for device, (at, scan) in self._scans.items():
            if self.now - self._scanned_at[device] > _FRESH_S:
                if seen.scans.pop(device, None) is not None:
                    scans[device] = None
            elif seen.scans.get(device) != at:
                points = scan if isinstance(scan, str) else self._points(scan)
                self._scans[device], scans[device], seen.scans[device] = (at, points), points, at
        return scans

    def _points(self, scan: Scan) -> str:
        hit = scan.ranges > 0
        cm = plan_points(self.site.scanner(scan.device), scan.angles[hit], scan.ranges[hit]) * 100
        apart = np.any(np.diff(cm // 5, axis=0, prepend=np.inf) != 0, axis=1)
        return base64.b64encode(cm[apart].clip(-32000, 32000).astype("<i2").tobytes()).decode()

    def _new_traces(self, seen: Seen) -> dict[str, list[int | None]]:
        traces = {}
        for person, status in self.statuses.items():
            device = status.wearable or ""
            if (trace := self._traces.get(device)) is None:
                continue
            had_device, had = seen.traces.get(person, (device, 0))
            new = trace.count - had if had_device == device and had <= trace.count else trace.count
            seen.traces[person] = (device, trace.count)
            if new and self.now - trace.heard_at < LATE_S:
                newest = islice(reversed(trace.samples), min(new, _TRACE_S * TRACE_HZ))
                traces[person] = list(newest)[::-1]
        return traces
