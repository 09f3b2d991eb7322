"""Whose alarm it is, when a scanner raised it. The name on a track may come, change and go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from domain.alarms import Alarm
from domain.events import Presence
from domain.track_controls import Presumption
from fusion_server.ward.alarms.book import AlarmBook
from fusion_server.ward.alarms.causes import Cause

_REMEMBERED_S = 120.0  # a fall is raised some time after its track has ended


class Subject(NamedTuple):
    person: str | None = None
    presumed: Presumption | None = None


@dataclass
class AlarmNames:
    subjects: dict[int, Subject] = field(default_factory=dict)  # of each track that has an alarm
    latest: dict[int, tuple[Subject, float]] = field(default_factory=dict)  # shown, and when
    denied: set[int] = field(default_factory=set)  # tracks whose name staff have taken off

    def follow(
        self,
        book: AlarmBook,
        causes: Sequence[Cause],
        people: Sequence[Presence],
        said: Mapping[int, str | None],
        now: float,
    ) -> tuple[list[Cause], list[Alarm]]:
        """The causes under their tracks' names, and the open alarms that took another name.

        `said` is what staff have just said of each track: who it is, or None for "not them".
        """
        self.latest = {k: each for k, each in self.latest.items() if now - each[1] < _REMEMBERED_S}
        self.latest |= {p.track: (Subject(p.person, p.presumed), now) for p in people}
        self.latest |= {track: (Subject(person), now) for track, person in said.items()}
        self.denied = (self.denied | said.keys()) & self.latest.keys()
        alarms = [(k, a) for a in book.alarms() if (k := track_of(a)) is not None]
        lasting = {k: c for c in causes if (k := track_of(c)) is not None}
        before = {k: Subject(a.person, a.presumed) for k, a in alarms} | self.subjects
        self.subjects, changes = {}, []
        for track in sorted({*lasting, *(k for k, _ in alarms)}):
            subject = before.get(track) or self._first(track, lasting[track])
            if track in said:
                subject = Subject(said[track])
            elif track in lasting:  # once it is over, the track may have passed to a helper
                subject = _revised(subject, track, people)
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

    def _first(self, track: int, cause: Cause) -> Subject:
        """A stage may presume a name from the room alone, if the track has none."""
        shown, _ = self.latest.get(track, (Subject(), 0.0))
        if shown.person or (track in self.latest and not cause.presumed):
            return shown
        return Subject() if track in self.denied else Subject(cause.person, cause.presumed)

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
