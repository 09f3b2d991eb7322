"""Who is on the floor. A wearable, a low scanner, a high one and a posture may each tell of a fall,
and whichever is first raises its one alarm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from domain.alarm_kinds import AlarmKind
from domain.site import Point, Site
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.devices import Device
from fusion_server.ward.falls.causes import seen_fall, with_long_lie
from fusion_server.ward.falls.drops import SUSPECTED_AFTER_S, Disappearance, DropWatch
from fusion_server.ward.falls.felt import FeltFall, felt_causes
from fusion_server.ward.falls.lying import LyingWatch
from fusion_server.ward.falls.paths import Paths, followed
from fusion_server.ward.falls.postures import Postures, postures_of
from fusion_server.ward.falls.slides import SlideWatch
from fusion_server.ward.falls.surroundings import Surroundings
from fusion_server.ward.wearers import Wearer
from lidar.tracks import TrackView


@dataclass
class Slide:
    t: float
    at: Point
    visited: bool
    pages: bool  # in a seat they may be reclining, and unwatched they may have gone to bed


@dataclass
class FallWatch:
    down: dict[str, FeltFall] = field(default_factory=dict)  # by person
    drops: DropWatch = field(default_factory=DropWatch)
    paths: Paths = field(default_factory=dict)
    lying: LyingWatch = field(default_factory=LyingWatch)
    slides: SlideWatch = field(default_factory=SlideWatch)
    slid: dict[str, Slide] = field(default_factory=dict)  # by person

    def causes(
        self,
        now: float,
        site: Site,
        wearers: Mapping[str, Wearer],
        tracks: Sequence[TrackView],
        names: Mapping[int, str],
        devices: Mapping[str, Device],
        around: Surroundings | None = None,
    ) -> list[Cause]:
        self.paths = followed(self.paths, tracks, now)
        around = replace(around or Surroundings(), tracks=tracks, names=names, paths=self.paths)
        track_of = {names[track.id]: track for track in tracks if track.id in names}
        causes = []
        for person, wearer in wearers.items():
            causes += felt_causes(self.down, wearer, track_of.get(person), self.paths, site, now)
        self.down = {person: down for person, down in self.down.items() if person in wearers}
        postures = postures_of(wearers, now)
        causes += self._seen_lying(now, around, postures)
        if site.walls or site.zones:  # with no plan, a bed, a door and the floor look alike
            watches = {person: wearer.body.watch for person, wearer in wearers.items()}
            self.slides.follow(now, around, postures, watches)
            causes += self._slid(now, around, wearers)
            self.drops.note(around, self.slides, devices, now)
            for track in list(self.drops.vanished):
                named = wearers.get(names.get(track, ""))
                has_alarm = partial(self._has_alarm, named, around)
                causes += self.drops.causes(track, named, postures, around, now, has_alarm)
        return causes

    def visited(self, person: str | None, track: int | None) -> None:
        """Someone who was lifted into bed never stands up, and must not become a long lie."""
        if person in self.down:
            self.down[person].visited = True
        if track in self.drops.vanished:
            self.drops.vanished[track].visited = True
        if person in self.slid:
            self.slid[person].visited = True
        for lying in self.lying.found:
            if lying.figure == track:
                lying.visited = True

    def lose_names(self, names: Mapping[int, str]) -> None:
        """A faller's track is about to lose its name, and must not then pass for a second fall."""
        for track, person in names.items():
            if person in self.down and track in self.drops.vanished:
                self.drops.dismiss(track)

    def _seen_lying(self, now: float, around: Surroundings, postures: Postures) -> list[Cause]:
        lying = {person for person, posture in postures.items() if posture not in (None, "upright")}
        self.lying.watch(now, around, lying, self._is_reported)
        causes = []
        for each in self.lying.found:
            if each.visited:
                continue
            cause = seen_fall(AlarmKind.FALL, each.track, (each.x, each.y), each.by_room, around)
            known = cause.person is not None or each.track is not None
            device = None if known else each.scanner
            cause = replace(cause, rule="on_floor", device=device, began_at=each.t)
            cause = replace(cause, track=each.figure)
            causes += with_long_lie(cause, now - each.t)
        return causes

    def _slid(self, now: float, around: Surroundings, wearers: Mapping[str, Wearer]) -> list[Cause]:
        self.slides.keep_only(wearers)
        causes, sliding = [], dict(self.slides.lying_out_of_bed(now, around))
        self.slid = {person: slide for person, slide in self.slid.items() if person in sliding}
        for person, at in sliding.items():
            if person not in self.slid:
                felt = self.down.get(person)
                told = felt is not None and not (felt.doubtful or felt.visited)
                told = told or self._is_reported(at, now, person, around)
                told = told or self.lying.is_near(at, now, around)
                off_seats = around.zones.bedrooms.nearest("seat", at)[1] > 0
                on_floor = off_seats or person in self.slides.sunk
                unwatched = self.slides.trunks[person].unwatched
                self.slid[person] = Slide(now, at, visited=told, pages=on_floor and not unwatched)
            if self.slid[person].visited and self.slides.trunks[person].unwatched:
                self.slides.trunks[person].unwatched = False  # a later trip has its own timers
                around.zones.stop_timers(person)
            if not self.slid[person].visited:
                cause = Cause(
                    kind=AlarmKind.POSSIBLE_FALL,
                    priority="high" if self.slid[person].pages else "medium",
                    latches=True,
                    rule="slide",
                    person=person,
                    wearable=wearers[person].body.device,
                    x=at[0],
                    y=at[1],
                    began_at=self.slides.trunks[person].lying_since,
                )
                causes += with_long_lie(cause, now - self.slid[person].t)
        return causes

    def _has_alarm(
        self, wearer: Wearer | None, around: Surroundings, spot: Disappearance, person: str | None
    ) -> bool:
        at = (spot.x, spot.y)
        if wearer is not None and wearer.id in self.down:
            return True
        return self.lying.is_near(at, spot.t, around) or self._is_reported(
            at, spot.t, person, around
        )

    def _is_reported(self, at: Point, t: float, person: str | None, around: Surroundings) -> bool:
        """One fall is one alarm, whichever sign of it comes first. A name may be only presumed,
        so a felt fall must also be of the same moment."""
        felt = self.down.get(person or "")
        if felt and not (felt.doubtful or felt.visited) and abs(felt.t - t) < SUSPECTED_AFTER_S:
            return True
        places = [(spot.x, spot.y) for spot in self.drops.vanished.values() if spot.paged]
        places += [slide.at for slide in self.slid.values() if slide.pages and not slide.visited]
        return any(around.are_together(at, place) for place in places)
