"""Judge one step of a room's test from the ward's own events, and from nothing that is typed."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import shapely

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, AlarmState
from domain.events import Devices, Event, People, Presence, Status
from domain.language import translatable
from domain.site import Point, Site
from domain.site_places import outline_of
from fusion_server.pilot.places import Place, places
from fusion_server.pilot.steps import RoomState, Task
from fusion_server.store.commissioning import RoomTest
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.zones.rules import covers_zone

_WALKED_M = 1.5
_AT_THE_BED_M, _OFF_THE_BED_M, _ON_THE_BED_S = 0.3, 0.6, 3.0
_BY_THE_WALL_M = 0.2
_STEADY_S = 20.0
_NEWS = (AlarmState.RAISED, AlarmState.RECURRED, AlarmState.WORSENED)


@dataclass
class Judge:
    """`hear` takes each event, until the step has `passed` or its time is up."""

    ALLOWED_S: ClassVar[float] = 90.0

    site: Site
    place: Place
    task: Task
    passed: bool = False
    finding: str = ""

    def hear(self, event: Event) -> None:
        raise NotImplementedError

    def _pass(self, finding: str) -> None:
        self.passed, self.finding = True, finding

    def _seen_here(self, event: Event) -> list[Presence]:
        people = event.people if isinstance(event, People) else ()
        return [p for p in people if p.seen and shapely.intersects_xy(self.place.floor, p.x, p.y)]

    def _is_switch(self, device: str | None, kind: str) -> bool:
        return any((s.device, s.kind) == (device, kind) for s in self.place.switches)


@dataclass
class Walk(Judge):
    finding: str = translatable("No scanner saw anyone here.")
    entered_at: dict[int, Point] = field(default_factory=dict)

    def hear(self, event: Event) -> None:
        left, bottom, right, top = self.place.floor.bounds
        enough_m = min(_WALKED_M, math.hypot(right - left, top - bottom) / 3)
        for p in self._seen_here(event):
            self.finding = translatable("Someone was seen, but was not followed as they walked.")
            if math.dist(self.entered_at.setdefault(p.track, (p.x, p.y)), (p.x, p.y)) >= enough_m:
                return self._pass(translatable("A scanner followed the walk."))
        return None


@dataclass
class Exit(Judge):
    finding: str = translatable("No scanner or door contact noticed anyone here.")
    was_open: dict[str, bool | None] = field(default_factory=dict)

    def hear(self, event: Event) -> None:
        if not any(covers_zone(rule, self.place.zone) for rule in self.site.rules):
            self.finding = translatable("No zone rule covers this place, so it would never alarm.")
        elif self._seen_here(event):
            self._pass(translatable("A scanner saw someone here, and a rule covers it."))
        elif isinstance(event, Devices):
            for door in (s for s in event.devices if self._is_switch(s.device, "door")):
                if door.on and self.was_open.get(door.device, True) is not True:
                    self._pass(translatable("The door contact opened, and a rule covers it."))
                self.was_open[door.device] = door.on


@dataclass
class LeaveBed(Judge):
    """Walking past the bed is not enough: a track must begin at it, or stay on it for a while."""

    finding: str = translatable("Nobody was seen on the bed, or getting up from it.")
    known: set[int] | None = None
    on_since: dict[int, float] = field(default_factory=dict)
    risers: set[int] = field(default_factory=set)
    mat_was_on: bool = False

    def hear(self, event: Event) -> None:
        if isinstance(event, People):
            self._follow(event)
        mats = [s.device for s in self.place.switches if s.zone == self.task.subject]
        for state in event.devices if isinstance(event, Devices) else ():
            if state.device in mats and self._is_switch(state.device, "bed_mat"):
                if self.mat_was_on and state.on is False:
                    self._pass(translatable("The bed mat was lain on, and then left."))
                self.mat_was_on = bool(state.on)

    def _follow(self, event: People) -> None:
        bed = outline_of(
            next(bed.corners for bed in self.place.beds if bed.id == self.task.subject)
        )
        known = {p.track for p in event.people} if self.known is None else self.known
        self.known = known | {p.track for p in event.people}
        for p in event.people:
            off_m = bed.distance(shapely.Point(p.x, p.y))
            if off_m > _AT_THE_BED_M:
                self.on_since.pop(p.track, None)
            elif p.track not in known or (
                event.t - self.on_since.setdefault(p.track, event.t) >= _ON_THE_BED_S
            ):
                self.risers.add(p.track)
                self.finding = translatable("Someone was seen at the bed, but not leaving it.")
            if p.seen and p.track in self.risers and off_m > _OFF_THE_BED_M:
                self._pass(translatable("A scanner followed someone from the bed."))


@dataclass
class Floor(Judge):
    ALLOWED_S: ClassVar = 180.0

    finding: str = translatable("No fall alarm was raised here.")

    def hear(self, event: Event) -> None:
        if not isinstance(event, Alarm) or KINDS[event.kind].group != "fall":
            return
        if event.state not in _NEWS or event.late or event.x is None or event.y is None:
            return
        if self.place.floor.distance(shapely.Point(event.x, event.y)) > _BY_THE_WALL_M:
            return
        if event.wearable and not event.seen_by_scanner:
            self.finding = translatable("Only a wearable raised the fall. Try again without it.")
        elif event.priority != "high":
            self.finding = translatable("Only a lesser alarm was raised.")
        else:
            self._pass(translatable("A red fall alarm was raised here."))


@dataclass
class Switching(Judge):
    finding: str = translatable("Nothing came from this sensor.")
    states: set[bool] = field(default_factory=set)

    def hear(self, event: Event) -> None:
        device = self.task.subject
        if self._is_switch(device, "call"):
            news = isinstance(event, Alarm) and event.state in _NEWS and (event.kind, event.device)
            if news == (AlarmKind.CALL, device):
                self._pass(translatable("It raised a call."))
        elif isinstance(event, Devices):
            self.states |= {s.on for s in event.devices if s.device == device and s.on is not None}
            if len(self.states) == 2:
                self._pass(translatable("It was seen both on and off."))


@dataclass
class Strap(Judge):
    """Where the wearer is can be checked only in a room that a scanner sees."""

    finding: str = translatable("No heart rate came from this wearable.")
    wearable: str = ""
    is_scanned: bool = False
    steady_since: float | None = None
    seen_at: float = -math.inf

    def hear(self, event: Event) -> None:
        if self._seen_here(event):
            self.seen_at = event.t
        if not isinstance(event, Status) or event.wearable != self.wearable:
            return
        if not (event.heart_monitored and event.heart_rate):
            self.steady_since = None
            return
        self.steady_since = event.t if self.steady_since is None else self.steady_since
        if event.t - self.steady_since < _STEADY_S:
            self.finding = translatable("The heart rate came, but kept breaking off.")
        elif not self.is_scanned:
            self._pass(translatable("The heart rate was steady. No scanner could check where."))
        elif self.seen_at >= self.steady_since:
            self._pass(translatable("The heart rate was steady, and someone was seen here."))
        else:
            self.finding = translatable("The heart rate was steady, but nobody was seen here.")


@dataclass
class Phone(Judge):
    """Its evidence is the answer that a phone sends, which is no event of the ward's."""

    finding: str = translatable("No carer's phone answered the test message.")

    def hear(self, event: Event) -> None:
        pass

    def answered(self) -> None:
        self._pass(translatable("A carer's phone got the test message, and answered it."))


def judge_for(site: Site, room: RoomState, task: Task, wearable: str = "") -> Judge:
    place = next(place for place in places(site) if place.zone.id == task.zone)
    if task.step == "strap":
        return Strap(site, place, task, wearable=wearable, is_scanned=room.is_scanned)
    kinds: dict[str, type[Judge]] = {
        "walk": Walk,
        "exit": Exit,
        "leave_bed": LeaveBed,
        "floor": Floor,
        "switch": Switching,
        "phone": Phone,
    }
    return kinds[task.step](site, place, task)


def result_of(judge: Judge, author: str | None, layout: str, began: float, now: float) -> RoomTest:
    return RoomTest(
        **judge.task._asdict(),
        t=now,
        author=author,
        passed=judge.passed,
        finding=judge.finding,
        took_s=now - began,
        layout=layout,
    )
