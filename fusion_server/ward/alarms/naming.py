"""Whose alarm it is, when a scanner raised it. The name on a track may come, change and go."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from domain.alarms import Alarm
from domain.events import Presence
from domain.track_controls import Presumption
from fusion_server.ward.alarms.book import AlarmBook
from fusion_server.ward.alarms.causes import Cause

_FRESH_S = 120.0  # a fall is raised some time after its track has ended
_MOST_REMEMBERED = 2000  # tracks: a bathroom's timer runs long after its track has ended


class Subject(NamedTuple):
    person: str | None = None
    presumed: Presumption | None = None


@dataclass
class AlarmNames:
    subjects: dict[int, Subject] = field(default_factory=dict)  # of each track that has an alarm
    latest: dict[int, tuple[Subject, float]] = field(default_factory=dict)  # shown, and when
    denied: set[int] = field(default_factory=set)  # tracks whose name staff have taken off
    rejected: list[tuple[int, str]] = field(default_factory=list)  # the names, at the last call

    def follow(
        self,
        book: AlarmBook,
        causes: Sequence[Cause],
        people: Sequence[Presence],
        said: Mapping[int, str | None],
        now: float,
        outsiders: Collection[int] = (),
    ) -> tuple[list[Cause], list[Alarm]]:
        """The causes under their tracks' names, and the open alarms that took another name.

        `said` is what staff have just said of each track: who it is, or None for "not them".
        `outsiders` are the tracks that they have marked as staff or visitors.
        """
        self._remember(people, said, now)
        alarms = [(k, a) for a in book.alarms() if (k := track_of(a)) is not None]
        lasting = {k: c for c in causes if (k := track_of(c)) is not None}
        before = {k: Subject(a.person, a.presumed) for k, a in alarms} | self.subjects
        self.subjects, self.rejected, changes = {}, [], []
        for track in sorted({*lasting, *(k for k, _ in alarms)}):
            subject = before.get(track) or self._first(track, lasting[track], now)
            if track in said:
                if subject.person and subject.person != said[track]:
                    self.rejected.append((track, subject.person))
                subject = Subject(said[track])
            elif track in lasting:  # once it is over, the track may have passed to a helper
                subject = _revised(subject, track, people)
            if subject.presumed and track in outsiders:
                subject = Subject()
            self.subjects[track] = subject
            if subject.person and subject != before.get(track):
                was = before.get(track, Subject()).person
                book.move_timers(track, was, subject.person, presumed=bool(subject.presumed))
        for track, alarm in alarms:
            if (subject := self.subjects[track]) != (alarm.person, alarm.presumed):
                changes += book.rename(alarm, *subject, now)
        return [self._named(cause) for cause in causes], changes

    def forget(self, person: str) -> None:
        self.subjects = {k: s for k, s in self.subjects.items() if s.person != person}
        self.latest = {k: each for k, each in self.latest.items() if each[0].person != person}

    def unnamed(self) -> list[tuple[int, float]]:
        """The tracks that staff have left with no name, and when each was last shown."""
        shown = ((track, *self.latest[track]) for track in sorted(self.denied & self.latest.keys()))
        return [(track, t) for track, subject, t in shown if subject.person is None]

    def recall_unnamed(self, unnamed: Sequence[tuple[int, float]]) -> None:
        self.latest |= {track: (Subject(), t) for track, t in unnamed}
        self.denied.update(track for track, _ in unnamed)

    def _remember(
        self, people: Sequence[Presence], said: Mapping[int, str | None], now: float
    ) -> None:
        self.latest |= {p.track: (Subject(p.person, p.presumed), now) for p in people}
        self.latest |= {track: (Subject(person), now) for track, person in said.items()}
        self.denied.update(said)
        if len(self.latest) > _MOST_REMEMBERED:
            by_age = sorted(self.latest.items(), key=lambda item: item[1][1])
            self.latest = dict(by_age[_MOST_REMEMBERED // 2 :])
            self.denied &= self.latest.keys()

    def _first(self, track: int, cause: Cause, now: float) -> Subject:
        """A stage may presume a name from the room, or from one that the track once bore."""
        shown, shown_t = self.latest.get(track, (Subject(), -math.inf))
        if shown.person or (now - shown_t < _FRESH_S and not cause.presumed):
            return shown
        if track in self.denied or cause.person is None:
            return Subject()
        return Subject(cause.person, cause.presumed or "door")

    def _named(self, cause: Cause) -> Cause:
        if (track := track_of(cause)) is None:
            return cause
        person, presumed = self.subjects[track]
        return replace(cause, person=person, presumed=presumed)


def track_of(item: Cause | Alarm) -> int | None:
    """The track that gives it its name. A wearable has a wearer, and an empty bed an owner."""
    return None if item.wearable or item.rule in ("out_of_bed", "bed_exit") else item.track


def _revised(subject: Subject, track: int, people: Sequence[Presence]) -> Subject:
    """A name that merely fades stays on the alarm. Only staff can take a certain one off."""
    if subject.person and not subject.presumed:
        return subject
    for presence in people:
        if presence.track == track and presence.person and not presence.unsure:
            return Subject(presence.person, presence.presumed)
    elsewhere = (p for p in people if p.person == subject.person and p.track != track)
    return Subject() if any(p.seen and not p.presumed for p in elsewhere) else subject
