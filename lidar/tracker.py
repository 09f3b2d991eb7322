"""From detections to tracks: who is who from scan to scan, and who has come and gone."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy

from lidar import births
from lidar.detection import Detection, Expected
from lidar.endings import FARTHEST_M, absence_of, could_be_back, has_ended, has_gone_out
from lidar.layout import Layout
from lidar.tracks import FOLLOWED_S, SEEN_S, Track, TrackView

_GATE_M = 0.55
_CANDIDATE_GATE_M = 0.45
_CANDIDATE_S = 0.55  # how long one lasts unseen
_MOST_CANDIDATES = 100
_MATCH_GAIN = 12.0  # the log-likelihood that a detection is worth to a track
_CONFIRMED_GAIN = 2.0
_SPECK_LOSS = 6.0
_CLOSE_M = 0.4  # two tracks this close may be swapped
_GRACE_S = 2.5  # how long an ending waits for a candidate that may be the same person
_UNSURE_S = 2.0
_NEIGHBOURS_EVERY_S = 0.06  # however many scanners there are
_SAME_M, _SAME_S = 0.25, 1.5  # two tracks this close for this long are one person
_LEGS_M = 0.6  # and so are two this close that have one leg each


@dataclass
class Tracker:
    people: list[Track] = field(default_factory=list)
    candidates: list[Track] = field(default_factory=list)
    next_id: int = 1
    t: float = -math.inf

    def expected(self, t: float, among: Sequence[Track] | None = None) -> list[Expected]:
        """A candidate that may be someone's other leg is left out, or it would keep that leg.

        `among` are the tracks that a scanner could find, if that is not all of them.
        """
        followed = self._followed(t, among)
        people = [k for k in followed if k.id is not None]
        return [
            Expected(k.expected(t), _gate_m(k, t), k.id is not None, k.wheeled_share > 0.25)
            for k in followed
            if k.id is not None or not births.is_part_of(k, people, t)
        ]

    def update(
        self,
        detections: Sequence[Detection],
        t: float,
        layout: Layout,
        scanner: str = "",
        is_reflection: Callable[[Track, Track], bool] = lambda twin, original: False,
        among: Sequence[Track] | None = None,
    ) -> None:
        self.candidates = [k for k in self.candidates if t - k.seen_t < _CANDIDATE_S]
        if not detections:
            return
        unmatched = self._match(self._followed(t, among), detections, t, scanner)
        for detection in unmatched:
            self._add_candidate(detection, t, scanner)
        for candidate in [k for k in self.candidates if k.seen_t == t and k.hits > 1]:
            self._judge(candidate, t, layout, is_reflection)
        if t - self.t > _NEIGHBOURS_EVERY_S:
            self._note_neighbours(t)

    def end_absent(self, now: float, layout: Layout, present: Collection[int] = ()) -> None:
        self.people = [
            k
            for k in self.people
            if (k.id in present and not has_gone_out(k, layout))
            or not has_ended(k, now, layout)
            or self._may_be_back(k, now)
        ]

    def views(self, now: float, layout: Layout) -> list[TrackView]:
        views = []
        for track in self.people:
            seen, place = now - track.seen_t <= SEEN_S, track.expected(now)
            rivals = tuple(k for k, until in track.confused_until.items() if now < until)
            views.append(
                TrackView(
                    id=track.id or 0,
                    x=place.real,
                    y=place.imag,
                    seen=seen,
                    last_seen_t=track.seen_t,
                    unsure=bool(rivals),
                    confused_with=rivals,
                    vanished=not seen and absence_of(track, layout).vanished,
                    origin=complex(*track.origin),
                    velocity=track.velocity,
                )
            )
        return views

    def _may_be_back(self, track: Track, now: float) -> bool:
        """Something has just appeared close by, and has not had time to prove itself."""
        return now - track.overdue_t < _GRACE_S and any(
            k.born_t > track.seen_t and k.hits > 1 and abs(k.place - track.place) < 1.5
            for k in self.candidates
        )

    def _followed(self, t: float, among: Sequence[Track] | None = None) -> list[Track]:
        return [
            k
            for k in (self.people + self.candidates if among is None else among)
            if (t - k.seen_t < _CANDIDATE_S if k.id is None else k.is_followed(t))
        ]

    def _match(
        self, tracks: list[Track], detections: Sequence[Detection], t: float, scanner: str
    ) -> list[Detection]:
        """Update each track with its detection, and return the detections left over."""
        if not tracks:
            return list(detections)
        gains = [_gains(track, detections, t) for track in tracks]
        rows, columns = scipy.optimize.linear_sum_assignment(gains, maximize=True)
        taken = set()
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
            if gains[row][column] > 0:
                tracks[row].update(detections[column], t)
                tracks[row].seen_by = scanner
                if tracks[row].id is None:
                    births.note(tracks[row], detections[column], scanner)
                taken.add(column)
        return [detection for number, detection in enumerate(detections) if number not in taken]

    def _add_candidate(self, detection: Detection, t: float, scanner: str) -> None:
        if not detection.points or len(self.candidates) >= _MOST_CANDIDATES:
            return
        in_view = (k for k in self.people if t - k.seen_t < 0.3)
        if all(abs(k.place - detection.place) > 0.3 for k in in_view):
            self.candidates.append(Track.first_seen(detection, t))
            births.note(self.candidates[-1], detection, scanner)

    def _judge(
        self,
        candidate: Track,
        t: float,
        layout: Layout,
        is_reflection: Callable[[Track, Track], bool],
    ) -> None:
        """Make a candidate into someone who was missing, or someone new, once it has earned it."""
        alive = births.is_alive(candidate)
        missing = self._missing_near(candidate, t, layout, alive or births.is_stirring(candidate))
        if not (alive or missing) or births.is_part_of(candidate, self.people, t):
            return
        others = (k for k in self._followed(t) if k is not candidate and k.hits > 2)
        if any(is_reflection(candidate, other) for other in others):
            candidate.doubted_until = t + 1.0
        if t < candidate.doubted_until or (not missing and layout.is_ignored(candidate.place)):
            return
        self.candidates = [k for k in self.candidates if k is not candidate]
        if missing:
            missing[0].take_over(candidate)
            for rival in missing[1:]:
                _confuse(missing[0], rival, t)
        elif stuck := births.left_on_furniture(candidate, self.people, layout):
            stuck.take_over(candidate)
        else:
            candidate.id, self.next_id = self.next_id, self.next_id + 1
            candidate.depths_m.clear()
            self.people.append(candidate)

    def _missing_near(self, candidate: Track, t: float, layout: Layout, alive: bool) -> list[Track]:
        """The unseen people who could have got to where a candidate appeared, likeliest first."""
        near, origin = [], complex(*candidate.origin)
        for track in self.people:
            if t - track.seen_t < 0.25 or candidate.born_t < track.seen_t - 1.0:
                continue
            distance_m = min(abs(track.expected(t) - origin), abs(track.place - origin))
            # Something that has not moved yet is the same person only in the very same place.
            reach_m = 0.7 + 1.5 * max(candidate.born_t - track.seen_t, 0.0) if alive else 0.45
            if (
                distance_m < min(reach_m, FARTHEST_M)
                and (alive or (candidate.body_share > 0.5 and candidate.born_t > track.seen_t))
                and could_be_back(track, candidate, distance_m, layout)
                and not (distance_m > 0.45 and layout.wall_between(track.place, origin))
            ):
                near.append((distance_m, track))
        return [track for _, track in sorted(near, key=lambda pair: pair[0])]

    def _note_neighbours(self, t: float) -> None:
        dt, self.t = min(max(t - self.t, 0.0), 0.2), max(t, self.t)
        followed = [(k, k.expected(t)) for k in self.people if k.is_followed(t)]
        doubled = set()
        places = np.array([place for _, place in followed])
        rows, columns = (np.abs(places[:, None] - places) < _LEGS_M).nonzero()
        pairs = zip(rows.tolist(), columns.tolist(), strict=True)
        for (older, a), (younger, b) in ((followed[i], followed[j]) for i, j in pairs if i < j):
            if abs(a - b) < _CLOSE_M:
                _confuse(older, younger, t)
            one_leg_each = min(older.part_share, younger.part_share) > 0.6
            both_seen = t - min(older.seen_t, younger.seen_t) < 0.25
            if both_seen and abs(a - b) < (_LEGS_M if one_leg_each else _SAME_M):
                doubled.add(younger.id)
        for track, _ in followed:
            track.doubled_s = max(track.doubled_s + (dt if track.id in doubled else -dt), 0.0)
        self.people = [k for k in self.people if k.doubled_s < _SAME_S]


def _gate_m(track: Track, t: float) -> float:
    if track.id is None:
        return _CANDIDATE_GATE_M
    return _GATE_M + 0.7 * min(max(t - track.seen_t, 0.0), 1.0)


def _gains(track: Track, detections: Sequence[Detection], t: float) -> list[float]:
    """What each detection is worth to a track: 0 for one that cannot be it."""
    place, gate_m, variance = track.expected(t), _gate_m(track, t), track.variance(t)
    gains = [0.0] * len(detections)
    for number, detection in enumerate(detections):
        distance_m = abs(detection.place - place)
        if distance_m > (gate_m if detection.body else 0.35):
            continue
        if not detection.points and t - track.solid_t > FOLLOWED_S:
            continue  # specks can carry a track through a bad moment, but cannot keep it alive
        spread = variance + detection.error_m**2 + 0.01
        gain = _MATCH_GAIN - distance_m**2 / (2 * spread) - math.log(spread / 0.02)
        gain += _CONFIRMED_GAIN * (track.id is not None) - _SPECK_LOSS * (not detection.points)
        gains[number] = max(gain, 0.01)
    return gains


def _confuse(a: Track, b: Track, t: float) -> None:
    for track, rival in ((a, b), (b, a)):
        current = {k: until for k, until in track.confused_until.items() if t < until}
        track.confused_until = current | {rival.id or 0: t + _UNSURE_S}
