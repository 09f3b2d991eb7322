"""Run one walk through a ward for each measure of pairing, and score them side by side."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile, tee
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from domain.controls import Restore, Tick
from domain.inputs import Stamped
from domain.site import Site
from domain.source import Source
from domain.track_controls import NameTrack
from fusion_server.review.changes import Change, Settings
from fusion_server.review.progress import Progress, unwatched, watched
from fusion_server.review.rerun import Rerun
from fusion_server.review.timeline import timeline
from fusion_server.review.walks.scores import Judge, MethodScore, share
from fusion_server.review.walks.truth import Truth
from fusion_server.review.walks.walk import Walk
from fusion_server.review.walks.windows import Window, windows
from fusion_server.ward.whereabouts import Whereabouts
from identity.methods import DEFAULT, MEASURES


class WalkComparison(Struct, frozen=True, kw_only=True):
    start: float
    end: float
    windows: int  # in which a wearer's own track and another both moved
    unknown_tracks: list[int]  # nothing says who was on them, for all or some of their time
    without_gyroscope: list[str]
    methods: list[MethodScore]


class Example(NamedTuple):
    """The window to plot for a wearer: that in which their own track varied most."""

    liveliness: float
    window: Window
    own_row: int
    tracks: list[int]  # the window's, by the walk's own numbers


def compare_methods(
    sources: list[Source],
    site: Site | None,
    walk: Walk,
    truth: Truth,
    progress: Progress = unwatched,
) -> tuple[WalkComparison, dict[str, Example]]:
    start, end = walk.span
    fed = takewhile(lambda stamped: stamped.at <= end, timeline(sources, site, altered=True))
    unaided = (stamped for stamped in fed if not isinstance(stamped.input, NameTrack))
    streams = tee(watched(unaided, lambda stamped: stamped.at, walk.span, progress), len(MEASURES))
    judges = {method: Judge(method, truth) for method in MEASURES}
    distances, with_gyro = _Distances(judges[DEFAULT]), set[str]()
    runs = (_ticks(sources, *each) for each in zip(MEASURES, streams, strict=True))
    for tick in zip(*runs, strict=True):
        wards = dict(zip(MEASURES, tick, strict=True))
        if (now := wards[DEFAULT].now) < start:
            continue
        seen = walk.seen_at(now)
        for method, judge in judges.items():
            judge.check(now, wards[method].shown, seen)
        pairing = wards[DEFAULT].pairing
        if pairing.weighed_t == now:
            with_gyro |= {who for who, belief in pairing.beliefs.items() if belief.worn.has_gyro}
            for window in windows(pairing, now):
                distances.add(window)
    people = sorted(truth.people | walk.wearers)
    comparison = WalkComparison(
        start=round(start, 3),
        end=round(end, 3),
        windows=distances.contests,
        unknown_tracks=[
            track
            for track, sightings in walk.sightings.items()
            if any(truth.owner(track, t) is None for t, _ in sightings)
        ],
        without_gyroscope=[person for person in people if person not in with_gyro],
        methods=[
            judge.score(people, share(distances.won[method], distances.contests))
            for method, judge in judges.items()
        ],
    )
    return comparison, distances.examples


def _ticks(sources: list[Source], method: str, inputs: Iterable[Stamped]) -> Iterator[Whereabouts]:
    run = Rerun(sources, altered=True)
    for stamped in Settings((Change(("methods", "pairing"), method),)).apply(inputs):
        run.feed(stamped)
        whereabouts = run.ward.whereabouts
        if isinstance(stamped.input, Restore):  # its names were found by the recorded method
            whereabouts.pairing.choose(method)
            for person in list(whereabouts.pairing.beliefs):
                whereabouts.pairing.forget(person)
        elif isinstance(stamped.input, Tick):
            yield whereabouts


@dataclass
class _Distances:
    """How often each distance by itself puts a wearer's own track nearest."""

    judge: Judge
    contests: int = 0
    won: Counter[str] = field(default_factory=Counter)
    examples: dict[str, Example] = field(default_factory=dict)

    def add(self, window: Window) -> None:
        tracks = [self.judge.walks_track.get(track, track) for track in window.tracks]
        owners = [self.judge.truth.owner(track, window.t) for track in tracks]
        if owners.count(window.person) != 1:
            return
        own = owners.index(window.person)
        if len(tracks) > 1:
            self.contests += 1
            self.won.update(m for m in MEASURES if window.nearest(m) == window.tracks[own])
        example = Example(float(np.square(window.seen[own]).sum()), window, own, tracks)
        if example.liveliness >= self.examples.get(window.person, example).liveliness:
            self.examples[window.person] = example
