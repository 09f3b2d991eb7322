"""What a report says, gathered in one pass over the recordings."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy import Engine

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, ResidentCare, WardCare
from domain.events import Devices, DeviceState, People, Presence, Status
from domain.site import Point, Site
from fusion_server.reports.incident.privacy import choose_alarms
from fusion_server.review.exports.alarm_stories import AlarmStory, alarm_stories
from fusion_server.review.progress import Progress, watched
from recordings.archive import Archive, Span
from recordings.reader import as_event

_KINDS = ("people", "status", "devices", "resident_care", "ward_care")
_SCANNER_FAULTS = (AlarmKind.SCANNER_LOST, AlarmKind.SCANNER_BLOCKED, AlarmKind.SCANNER_MOVED)
_PATH_STEP_M = 0.15
_RATE_POINTS = 600
_REPEATED_S = 7.0  # a pause is stated every 5 s while it holds


class Walker(NamedTuple):
    track: int
    person: str | None
    presumed: bool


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
    """With a `person`, nothing of anyone else's."""

    span: Span
    person: str | None
    site: Site  # as at the end, which knows who wore what until then
    stories: list[AlarmStory]
    own_incidents: frozenset[str]
    unnamed_alarms: int  # left out, because they may have been anyone's
    paths: dict[Walker, list[Point]] = field(default_factory=dict)
    rates: list[tuple[float, int | None]] = field(default_factory=list)
    devices: dict[str, DeviceHistory] = field(default_factory=dict)
    pauses: list[Pause] = field(default_factory=list)

    def is_theirs(self, person: str | None) -> bool:
        """In a report on the whole ward, everything is."""
        return self.person in (None, person)

    def personal_alarms(self) -> list[Alarm]:
        """Those about a named person that began in this stretch."""
        lasts = (story.last for story in self.stories)
        return [alarm for alarm in lasts if alarm.person and alarm.raised_at >= self.span[0]]

    def add(self, event: object) -> None:
        match event:
            case People():
                for each in filter(self._is_their_track, event.people):
                    walker = Walker(each.track, each.person, each.presumed is not None)
                    path = self.paths.setdefault(walker, [])
                    if not path or math.dist(path[-1], (each.x, each.y)) > _PATH_STEP_M:
                        path.append((each.x, each.y))
            case Status() if event.person == self.person:
                step_s = (self.span[1] - self.span[0]) / _RATE_POINTS
                if not self.rates or event.t - self.rates[-1][0] >= step_s:
                    self.rates.append((event.t, event.heart_rate))
            case Devices():
                for state in event.devices:
                    wearer = self.site.wearer(state.device, event.t)
                    if state.kind == "scanner" or self.is_theirs(wearer):
                        self._add_device(state, event.t)
            case ResidentCare() if event.absence and self.is_theirs(event.person):
                self._add_pause(f"Not monitored: {event.absence}", event.person, event.t)
            case WardCare():
                ends = {"Sound paused": event.audio_paused_until}
                for what, until in (ends | {"Evacuation mode": event.evacuation_until}).items():
                    if until is not None and until > event.t:
                        self._add_pause(what, None, event.t)

    def _is_their_track(self, presence: Presence) -> bool:
        if presence.person is None and self.person is not None:
            own = (story.last for story in self.stories if story.last.person == self.person)
            return any(alarm.track == presence.track for alarm in own)
        return self.is_theirs(presence.person)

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


def gather(
    archive: Archive, db: Engine | None, span: Span, person: str | None, progress: Progress
) -> Facts:
    site, stories = archive.site(span[1]), alarm_stories(archive, span, db)
    devices = {scanner.device for scanner in site.scanners}
    for story in stories:
        worn = (d for d in story.devices if site.wearer(d, story.last.raised_at) == person)
        devices.update(story.devices if story.last.kind in _SCANNER_FAULTS else worn)
    chosen = choose_alarms(stories, person, devices)
    facts = Facts(span, person, site, chosen.stories, chosen.own_incidents, chosen.unnamed)
    for entry in watched(archive.entries(*span), lambda entry: entry.t, span, progress):
        if entry.kind in _KINDS and not entry.is_input:
            facts.add(as_event(entry))
    return facts
