"""Follow the ward's events for what the night chart needs: visits, rest, and overdue checks."""

from collections.abc import Iterator
from typing import NamedTuple

from domain.alarms import TIMED_ABSENCES, Alarm, AlarmState, Mark, ResidentCare, WardCare
from domain.events import Event, People, Status
from domain.night_checks import Visit
from domain.site import Site
from fusion_server.services.nursing.resting import RestWatch
from fusion_server.services.nursing.visits import Stay, VisitWatch
from fusion_server.store.night_checks import Overdue
from fusion_server.ward.alarms.kinds import KINDS


class SeenVisit(NamedTuple):
    person: str
    visit: Visit
    claimed_by: str | None


class NightWatch:
    """It opens nothing. What it finds waits in the two `unsaved` dicts, for the caller to take."""

    def __init__(self, site: Site) -> None:
        self.visits, self.rests = VisitWatch(site), RestWatch(site)
        self.unsaved_visits: dict[tuple[str, int, float], SeenVisit] = {}
        self.unsaved_overdue: dict[tuple[str, float], Overdue] = {}
        self._rescheduled_at: dict[str, float] = {}  # by person
        self._marks: dict[int, Mark] = {}
        self._away: set[str] = set()

    def follow(self, site: Site, now: float) -> None:
        if site is (before := self.visits.site):
            return
        self.visits.configure(site)
        self.rests.configure(site)
        for person in site.people:
            if person.night_checks != before.person(person.id).night_checks:
                self._rescheduled_at[person.id] = now

    def add_event(self, event: Event) -> None:
        match event:
            case People():
                for stay in self.visits.observe(event.t, event.people, self._marks):
                    self.keep(stay)
            case Status():
                self.rests.observe(event)
            case WardCare():
                self._marks = dict(event.marks)
            case ResidentCare():
                self._follow_care(event)
            case Alarm(state=AlarmState.RAISED) if KINDS[event.kind].group == "fall":
                for person in self._may_have_fallen(event):
                    self.rests.doubt(person, event.t)

    def keep(self, stay: Stay) -> None:
        for person in self.visits.visited(stay):
            if stay.visit and person not in self._away:
                seen = SeenVisit(person, stay.visit, stay.claimed_by)
                self.unsaved_visits[person, stay.track, stay.start] = seen

    def _follow_care(self, care: ResidentCare) -> None:
        person, now = care.person, care.t
        if care.absence in (None, *TIMED_ABSENCES):
            self._away.discard(person)
        else:
            self._away.add(person)
        if care.check_due_at is None or now < care.check_due_at:
            return
        # A stricter schedule makes nobody late for the time before it was set.
        start = max(care.check_due_at, self._rescheduled_at.get(person, 0.0))
        self.unsaved_overdue[person, start] = Overdue(person, start, now)

    def _may_have_fallen(self, alarm: Alarm) -> Iterator[str]:
        """A fall with no certain name may be that of anyone whose room it is in."""
        if alarm.person:
            yield alarm.person
        if alarm.x is not None and alarm.y is not None and (alarm.presumed or not alarm.person):
            yield from self.visits.residents_at((alarm.x, alarm.y))
