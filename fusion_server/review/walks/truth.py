"""Who was truly on each track, from what the user says of tracks and places."""

import logging
import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import NamedTuple

from domain.errors import InputError
from domain.events import Presence
from fusion_server.review.walks.walk import Walk, apart_m

log = logging.getLogger(__name__)

NOBODY = "nobody"  # anyone who wears nothing
ELSEWHERE_M = 1.0  # two tracks that are nearer than this may be one person's legs
_WITHIN_M = 0.75  # of a place that was paced out
_CLEARLY_NEARER_M = 0.25
_TWICE_FOR_S = 2.0  # the moment of a swap is known only roughly
_ROUNDING_S = 0.001  # of the times in an export


class OnTrack(NamedTuple):
    said_in: str  # the flag or the line, for messages
    person: str
    track: int
    since: float = -math.inf


class AtPlace(NamedTuple):
    said_in: str
    person: str
    t: float
    x: float
    y: float
    may_be_hidden: bool = False  # as in one row of a whole measured path


class Absent(NamedTuple):
    said_in: str
    person: str


Statement = OnTrack | AtPlace | Absent


class _Mark(NamedTuple):
    t: float
    person: str
    begins: bool  # they took the track then, where a place shows only that they had it
    said_in: str


@dataclass
class Truth:
    marks: dict[int, list[_Mark]] = field(default_factory=dict)  # by track, in order of time
    absent: set[str] = field(default_factory=set)

    @property
    def people(self) -> set[str]:
        on_tracks = {mark.person for marks in self.marks.values() for mark in marks}
        return (on_tracks | self.absent) - {NOBODY}

    def owner(self, track: int, t: float) -> str | None:
        """None if nothing was said, or between two places that show different people."""
        marks = self.marks.get(track, [])
        index = bisect_right(marks, t + _ROUNDING_S, key=lambda mark: mark.t)
        before = marks[index - 1].person if index else None
        if index == len(marks) or marks[index].begins:
            return before
        return marks[index].person if before in (None, marks[index].person) else None


def find_truth(statements: Iterable[Statement], walk: Walk) -> Truth:
    truth, places = Truth(), list[AtPlace]()
    for said in statements:
        match said:
            case Absent():
                truth.absent.add(said.person)
            case AtPlace():
                places.append(said)
            case OnTrack():
                _check_track(said, walk)
                mark = _Mark(said.since, said.person, True, said.said_in)
                truth.marks.setdefault(said.track, []).append(mark)
    for place, track in _on_tracks(places, walk):
        mark = _Mark(place.t, place.person, False, place.said_in)
        truth.marks.setdefault(track, []).append(mark)
    for track, marks in truth.marks.items():
        marks.sort()
        _check_marks(track, marks, truth.absent)
    _check_nobody_is_twice(truth, walk)
    return truth


def _check_track(said: OnTrack, walk: Walk) -> None:
    start, end = walk.span
    if said.track not in walk.sightings:
        known = ", ".join(map(str, list(walk.sightings)[:30]))
        raise InputError(f"{said.said_in}: this stretch has no track {said.track}; it has {known}")
    if said.since > end + _ROUNDING_S:
        raise InputError(f"{said.said_in}: that time is after the walk's {end - start:.1f} s")


def _on_tracks(places: list[AtPlace], walk: Walk) -> list[tuple[AtPlace, int]]:
    found = [(place, _track_at(place, walk)) for place in places if not place.may_be_hidden]
    paths: dict[str, list[AtPlace]] = {}
    for place in places:
        if place.may_be_hidden:
            paths.setdefault(place.person, []).append(place)
    along = [each for path in paths.values() for each in _along(path, walk)]
    people: dict[tuple[float, int], set[str]] = {}
    for place, track in along:
        people.setdefault((place.t, track), set()).add(place.person)
    # Where one person hides another, both are beside the one track, and neither place tells.
    return found + [(place, track) for place, track in along if len(people[place.t, track]) == 1]


def _along(path: list[AtPlace], walk: Walk) -> list[tuple[AtPlace, int]]:
    """Most of a measured path must lie on tracks, or its clock or its axes are not the plan's."""
    start, end = walk.span
    during = [place for place in path if start <= place.t <= end]
    if not during:
        return [(path[0], _track_at(path[0], walk))]  # which says how its time is off
    found, first_miss = [], None
    for place in during:
        try:
            found.append((place, _track_at(place, walk)))
        except InputError as error:
            first_miss = first_miss or error
    if missed := len(during) - len(found):
        count = f"{missed} of the {len(during)} places of {path[0].person} are on no one track"
        if missed > len(found):
            raise InputError(f"{count}; are the clock and the axes the scans'? {first_miss}")
        log.warning("%s, and are left out. The first is %s", count, first_miss)
    return found


def _track_at(place: AtPlace, walk: Walk) -> int:
    def distance_m(presence: Presence) -> float:
        return apart_m(presence, place.x, place.y)

    start, end = walk.span
    seen = sorted(walk.seen_at(place.t), key=distance_m)
    if not seen and not start <= place.t <= end:
        side = "before" if place.t < start else "after"
        raise InputError(f"{place.said_in}: that time is {side} the walk's {end - start:.1f} s")
    if not seen:
        raise InputError(f"{place.said_in}: no track was in view then; one begins once they move")
    if math.isnan(place.x + place.y):
        raise InputError(f"{place.said_in}: x or y is missing")
    if distance_m(seen[0]) > _WITHIN_M:
        raise InputError(
            f"{place.said_in}: no track was within {_WITHIN_M} m then; the nearest is "
            f"track {seen[0].track}, at {seen[0].x:.1f},{seen[0].y:.1f}"
        )
    if len(seen) > 1 and distance_m(seen[1]) - distance_m(seen[0]) < _CLEARLY_NEARER_M:
        raise InputError(
            f"{place.said_in}: tracks {seen[0].track} and {seen[1].track} were both there; "
            "choose a moment when they were apart"
        )
    return seen[0].track


def _check_marks(track: int, marks: list[_Mark], absent: set[str]) -> None:
    for mark in marks:
        if mark.person in absent:
            raise InputError(f"{mark.said_in}: {mark.person} is also said to be absent")
    for first, second in pairwise(marks):
        if first.person != second.person and first.t == second.t:
            raise InputError(
                f"track {track} is given to {first.person} ({first.said_in}) and to "
                f"{second.person} ({second.said_in}). If it changed hands, say when, as in "
                f"--who {second.person}={track}@TIME"
            )


def _check_nobody_is_twice(truth: Truth, walk: Walk) -> None:
    since: dict[tuple[str, int, int], float] = {}
    for frame in walk.frames:
        owners = [(p, truth.owner(p.track, frame.t)) for p in frame.people if p.seen]
        twice = [
            (person, a.track, b.track)
            for (a, person), (b, other) in combinations(owners, 2)
            if person and person == other != NOBODY and apart_m(a, b.x, b.y) > ELSEWHERE_M
        ]
        since = {clash: since.get(clash, frame.t) for clash in twice}
        for (person, one, another), t in since.items():
            if frame.t - t > _TWICE_FOR_S:
                raise InputError(
                    f"{person} would be on tracks {one} and {another} at once, "
                    f"{t - walk.span[0]:.1f} s into the walk. If tracks were swapped, say who "
                    "took each and when, as in --who NAME=TRACK@TIME"
                )
