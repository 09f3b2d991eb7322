"""What a report says, gathered in one pass over the recordings."""

import math
from dataclasses import dataclass, field

from domain.alarms import Alarm, ResidentCare, WardCare
from domain.events import Devices, DeviceState, People, Status
from domain.site import Point
from fusion_server.review.progress import Progress, watched
from recordings.archive import Archive, Span
from recordings.reader import as_event

_KINDS = ("people", "status", "devices", "resident_care", "ward_care")
_PATH_STEP_M = 0.15
_RATE_POINTS = 600
_REPEATED_S = 7.0  # a pause is stated every 5 s while it holds


@dataclass
class DeviceHistory:
    last: DeviceState
    live: list[Span] = field(default_factory=list)


@dataclass
class Pause:
    what: str
    person: str | None
    start: float
    end: float


@dataclass
class Facts:
    """With a `person`, nothing of anyone else's health, and others' paths without their names."""

    span: Span
    person: str | None
    alarms: dict[str, list[Alarm]] = field(default_factory=dict)  # revisions, by id
    paths: dict[tuple[int, str | None], list[Point]] = field(default_factory=dict)
    rates: list[tuple[float, int | None]] = field(default_factory=list)
    devices: dict[str, DeviceHistory] = field(default_factory=dict)
    pauses: list[Pause] = field(default_factory=list)

    def concerns(self, person: str | None) -> bool:
        return self.person is None or person in (None, self.person)

    def personal_alarms(self) -> list[Alarm]:
        """As first raised, those about a named person that began in this stretch."""
        firsts = (revisions[0] for revisions in self.alarms.values())
        return [alarm for alarm in firsts if alarm.person and alarm.raised_at >= self.span[0]]

    def add(self, event: object) -> None:
        match event:
            case People():
                for each in event.people:
                    named = each.person if self.concerns(each.person) else None
                    path = self.paths.setdefault((each.track, named), [])
                    if not path or math.dist(path[-1], (each.x, each.y)) > _PATH_STEP_M:
                        path.append((each.x, each.y))
            case Status() if event.person == self.person:
                step_s = (self.span[1] - self.span[0]) / _RATE_POINTS
                if not self.rates or event.t - self.rates[-1][0] >= step_s:
                    self.rates.append((event.t, event.heart_rate))
            case Devices():
                for state in event.devices:
                    self._add_device(state, event.t)
            case ResidentCare() if event.absence and self.concerns(event.person):
                self._add_pause(f"Not monitored: {event.absence}", event.person, event.t)
            case WardCare():
                ends = {"Sound paused": event.audio_paused_until}
                for what, until in (ends | {"Evacuation mode": event.evacuation_until}).items():
                    if until is not None and until > event.t:
                        self._add_pause(what, None, event.t)

    def _add_device(self, state: DeviceState, t: float) -> None:
        history = self.devices.setdefault(state.device, DeviceHistory(state))
        if state.live:
            goes_on = history.last.live and history.live and t - history.live[-1][1] < 3
            history.live.append((history.live.pop()[0] if goes_on else t, t))
        history.last = state

    def _add_pause(self, what: str, person: str | None, t: float) -> None:
        same = (p for p in reversed(self.pauses) if (p.what, p.person) == (what, person))
        if (pause := next(same, None)) and t - pause.end < _REPEATED_S:
            pause.end = t
        else:
            self.pauses.append(Pause(what, person, t, t))


def gather(archive: Archive, span: Span, person: str | None, progress: Progress) -> Facts:
    facts = Facts(span, person)
    for alarm in (*archive.open_alarms(span[0] - 1e-6), *archive.alarms(*span)):
        if facts.concerns(alarm.person):
            facts.alarms.setdefault(alarm.id, []).append(alarm)
    for entry in watched(archive.entries(*span), lambda entry: entry.t, span, progress):
        if entry.kind in _KINDS and not entry.is_input:
            facts.add(as_event(entry))
    return facts
