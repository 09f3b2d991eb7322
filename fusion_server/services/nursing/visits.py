"""Who goes into which bedroom, and for how long, from the figures on the map."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import shapely

from domain.alarms import Mark
from domain.events import Presence
from domain.night_checks import KnownBy, Visit, checking_hours
from domain.site import Point, Site
from domain.site_places import outline_of
from fusion_server.ward.zones.bedrooms import Bedrooms

_LOOKS_EVERY_S = 0.5
_WELL_INSIDE_M = 0.3  # someone in the corridor, or in the doorway, may stray over the line
_STAYS_S = 3.0  # longer than it takes to step in and turn round
_LEFT_S = 2.0
_UNSEEN_S = 600.0  # a carer may be out of sight in the en-suite
_CAME_IN_M = 1.5  # of the room's edge; a figure that begins further in was there already
_TOLD_EVERY_S = 10.0
_CLAIMED_WITHIN_S = 900.0


@dataclass
class Stay:
    """One figure's time in one bedroom."""

    track: int
    room: str
    start: float
    end: float  # when it was last seen inside
    came_in: bool
    inside_s: float = 0.0
    known_by: KnownBy | None = None
    known_until: float = -math.inf  # when it last bore a carer's name or mark, or was claimed
    carer: str | None = None
    claimed_by: str | None = None
    is_other: bool = False  # a resident or a visitor
    may_be_resident: bool = False
    may_be_a_cat: bool = True
    found: frozenset[str] = frozenset()  # the room's residents, less those who were elsewhere
    told_end: float = -math.inf

    @property
    def visit(self) -> Visit | None:
        """A name or a mark that is taken off ends it: the figure may be the resident's own."""
        lasted_s = min(self.inside_s, self.known_until - self.start + 2 * _LOOKS_EVERY_S)
        if self.known_by is None or self.is_other or lasted_s < _STAYS_S:
            return None
        return Visit(
            start=self.start, end=self.known_until, known_by=self.known_by, carer=self.carer
        )

    def claim(self, account: str | None) -> None:
        self.known_by, self.claimed_by, self.known_until = "claim", account, self.end

    @property
    def is_unexplained(self) -> bool:
        doubtful = self.may_be_resident or self.may_be_a_cat
        stayed = self.came_in and self.inside_s >= _STAYS_S
        return stayed and not (self.known_by or self.is_other or doubtful)


class VisitWatch:
    """A stay is a visit only if the figure is known to be a carer's.

    Carers may wear nothing, and a scanner cannot tell them from anyone else. So a figure with no
    name is kept for a while, in memory alone, for a carer to say that it was them.
    """

    def __init__(self, site: Site) -> None:
        self._stays: dict[int, Stay] = {}  # by track
        self._unexplained: list[Stay] = []
        self._looked_at = -math.inf
        self.configure(site)

    def configure(self, site: Site) -> None:
        self.site, self._bedrooms = site, Bedrooms(site)
        rooms = {
            z.id: outline_of(z.corners) for z in site.zones if z.id in self._bedrooms.residents
        }
        self._edges = {room: outline.boundary for room, outline in rooms.items()}
        self._staff = {person.id for person in site.people if person.role == "staff"}
        self._stays = {track: stay for track, stay in self._stays.items() if stay.room in rooms}
        self._unexplained = [stay for stay in self._unexplained if stay.room in rooms]

    def observe(
        self, now: float, people: Sequence[Presence], marks: Mapping[int, Mark]
    ) -> list[Stay]:
        """Returns the carers' visits that have begun, gone on or ended."""
        if now - self._looked_at < _LOOKS_EVERY_S:
            return []
        step_s, self._looked_at = min(now - self._looked_at, 2 * _LOOKS_EVERY_S), now
        rooms = {p.track: self._bedrooms.room_at((p.x, p.y)) for p in people}
        ended = self._end_stays(now, people, rooms)
        for figure in people:
            if figure.seen and (room := rooms[figure.track]):
                stay = self._stays.get(figure.track) or self._begin(figure, room, now)
                self._stays[figure.track] = stay
                if stay.room == room:
                    self._follow(stay, figure, now, step_s)
                    self._identify(stay, figure, marks.get(figure.track))
                    elsewhere = {p.person for p in people if p.seen and rooms[p.track] != room}
                    stay.found |= set(self._bedrooms.residents[room]) - elsewhere
        self._unexplained = [
            stay
            for stay in (*self._unexplained, *ended)
            if stay.is_unexplained and now - stay.end < _CLAIMED_WITHIN_S
        ]
        going_on = (s for s in self._stays.values() if s.end - s.told_end >= _TOLD_EVERY_S)
        news = [stay for stay in (*ended, *going_on) if stay.visit]
        for stay in news:
            stay.told_end = stay.end
        return news

    def visited(self, stay: Stay) -> Iterator[str]:
        """Those for whom it is a night check. By day, nobody's comings and goings are kept."""
        for person in map(self.site.person, sorted(stay.found)):
            agrees = person.consents_to("location") and person.consents_to("room")
            due = any(checking_hours(self.site, person, t) for t in (stay.start, stay.end))
            if agrees and due and self.site.lists(person.id):
                yield person.id

    def unexplained(self, person: str) -> list[Stay]:
        """Oldest first."""
        stays = (
            stay for stay in (*self._unexplained, *self._stays.values()) if stay.is_unexplained
        )
        return sorted((s for s in stays if person in self.visited(s)), key=lambda s: s.start)

    def residents_at(self, at: Point) -> list[str]:
        return self._bedrooms.residents.get(self._bedrooms.room_at(at) or "", [])

    def _end_stays(
        self, now: float, people: Sequence[Presence], rooms: Mapping[int, str | None]
    ) -> list[Stay]:
        seen = {figure.track for figure in people if figure.seen}
        over = [
            track
            for track, stay in self._stays.items()
            if track not in rooms
            or now - stay.end > _UNSEEN_S
            or (track in seen and rooms[track] != stay.room and now - stay.end >= _LEFT_S)
        ]
        return [self._stays.pop(track) for track in over]

    def _begin(self, figure: Presence, room: str, now: float) -> Stay:
        by_a_bed = self._bedrooms.nearest("bed", (figure.x, figure.y))[1] < _WELL_INSIDE_M
        came_in = self._depth_m(figure, room) < _CAME_IN_M and not by_a_bed
        return Stay(figure.track, room, start=now, end=now, came_in=came_in)

    def _follow(self, stay: Stay, figure: Presence, now: float, step_s: float) -> None:
        stay.end = now
        stay.may_be_a_cat &= figure.only_low
        if self._depth_m(figure, stay.room) >= _WELL_INSIDE_M:
            stay.inside_s += step_s

    def _identify(self, stay: Stay, figure: Presence, mark: Mark | None) -> None:
        certain = None if figure.presumed or figure.unsure else figure.person
        stay.may_be_resident = figure.person is not None and figure.person not in self._staff
        if mark in ("visitor", "escorted") or (certain and certain not in self._staff):
            stay.is_other = True
        elif certain or mark == "staff":
            if stay.known_by is None and not stay.came_in:  # nothing says who was there until now
                stay.start, stay.inside_s = stay.end, 0.0
            stay.known_by = "name" if certain else stay.known_by or "mark"
            stay.carer, stay.known_until = certain or stay.carer, stay.end

    def _depth_m(self, figure: Presence, room: str) -> float:
        return float(self._edges[room].distance(shapely.Point(figure.x, figure.y)))
