"""Check the names that one method shows against the truth."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from msgspec import Struct

from domain.events import Presence
from fusion_server.review.spells import Spells
from fusion_server.review.walks.truth import ELSEWHERE_M, Truth
from fusion_server.review.walks.walk import apart_m

Verdict = Literal["right", "wrong", "unchecked"]

_SAME_TRACK_M = 0.5
_SAME_MISTAKE_S = 0.5


class Naming(Struct, frozen=True, kw_only=True):
    """A time for which one name stood on one track."""

    person: str
    track: int | None  # None if the walk's own tracks have none there
    start: float
    end: float
    verdict: Verdict
    truly: str | None
    presumed: bool


class WearerScore(Struct, frozen=True, kw_only=True):
    person: str
    in_view_s: float
    named_s: float  # rightly, while in view
    wrong_s: float  # for which their name was on someone else
    named_after_s: float | None  # from first coming into view


class MethodScore(Struct, frozen=True, kw_only=True):
    method: str
    named_share: float | None  # of the wearers' time in view
    wrong_share: float | None  # of the time of all names that could be checked
    wrong_times: int
    wrong_s: float
    unchecked_s: float
    nearest_share: float | None  # of windows, by the distance alone
    wearers: list[WearerScore]
    names: list[Naming]


class _Shown(NamedTuple):
    person: str
    track: int | None
    verdict: Verdict
    truly: str | None
    presumed: bool


@dataclass
class Judge:
    method: str
    truth: Truth
    # A name keeps a hidden track for longer, so each method may number its tracks otherwise.
    walks_track: dict[int, int] = field(default_factory=dict)
    _shown: Spells[_Shown] = field(default_factory=Spells)
    _in_view: Spells[str] = field(default_factory=Spells)
    _named: Spells[str] = field(default_factory=Spells)

    def check(self, t: float, figures: Iterable[Presence], seen: list[Presence]) -> None:
        """`figures` are what the method shows, and `seen` the walk's own tracks in view."""
        owners = {track: self.truth.owner(track.track, t) for track in seen}
        names = []
        for figure in figures:
            if figure.seen:
                self._follow(figure, seen)
            if figure.person is not None:
                names.append(self._judged(t, figure, figure.person, owners))
        in_view = [person for person in owners.values() if person]
        self._shown.note(t, names)
        self._in_view.note(t, in_view)
        self._named.note(
            t, (n.person for n in names if n.verdict == "right" and n.person in in_view)
        )

    def score(self, people: list[str], nearest_share: float | None) -> MethodScore:
        names = [
            Naming(start=round(s.start, 3), end=round(s.end, 3), **s.fact._asdict())
            for s in self._shown.found
        ]
        wearers = [self._wearer(person, names) for person in people]
        right_s, wrong_s = _seconds(names, "right"), _seconds(names, "wrong")
        return MethodScore(
            method=self.method,
            named_share=share(sum(w.named_s for w in wearers), sum(w.in_view_s for w in wearers)),
            wrong_share=share(wrong_s, right_s + wrong_s),
            wrong_times=_mistakes(names),
            wrong_s=wrong_s,
            unchecked_s=_seconds(names, "unchecked"),
            nearest_share=nearest_share,
            wearers=wearers,
            names=names,
        )

    def _follow(self, figure: Presence, seen: list[Presence]) -> None:
        near = [track for track in seen if apart_m(track, figure.x, figure.y) < _SAME_TRACK_M]
        if all(track.track != self.walks_track.get(figure.track) for track in near):
            nearest = min(near, key=lambda track: apart_m(track, figure.x, figure.y), default=None)
            if nearest is not None:
                self.walks_track[figure.track] = nearest.track

    def _judged(
        self, t: float, figure: Presence, person: str, owners: Mapping[Presence, str | None]
    ) -> _Shown:
        track = self.walks_track.get(figure.track)
        truly = None if track is None else self.truth.owner(track, t)
        away_m = [apart_m(own, figure.x, figure.y) for own, who in owners.items() if who == person]
        is_elsewhere = person in self.truth.absent or min(away_m, default=0) > ELSEWHERE_M
        verdict: Verdict = "unchecked"
        if is_elsewhere or truly not in (None, person):
            verdict = "wrong"
        elif truly == person:
            verdict = "right"
        return _Shown(person, track, verdict, truly, figure.presumed is not None)

    def _wearer(self, person: str, names: list[Naming]) -> WearerScore:
        in_view = [spell for spell in self._in_view.found if spell.fact == person]
        named = [spell for spell in self._named.found if spell.fact == person]
        return WearerScore(
            person=person,
            in_view_s=round(sum(spell.seconds for spell in in_view), 1),
            named_s=round(sum(spell.seconds for spell in named), 1),
            wrong_s=_seconds([name for name in names if name.person == person], "wrong"),
            named_after_s=round(named[0].start - in_view[0].start, 1) if named else None,
        )


def share(part: float, whole: float) -> float | None:
    return round(part / whole, 4) if whole else None


def _seconds(names: list[Naming], verdict: Verdict) -> float:
    return round(sum(name.end - name.start for name in names if name.verdict == verdict), 1)


def _mistakes(names: list[Naming]) -> int:
    """A wrong name that goes on from presumed to certain is still one mistake."""
    count, ends = 0, dict[tuple[str, int | None], float]()
    for name in names:
        if name.verdict == "wrong":
            ended = ends.get((name.person, name.track))
            count += ended is None or name.start - ended > _SAME_MISTAKE_S
            ends[name.person, name.track] = name.end
    return count
