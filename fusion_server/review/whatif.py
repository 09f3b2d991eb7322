"""Run a stretch again with other settings, and list the alarms and names that differ."""

import math
from collections.abc import Iterable, Iterator
from itertools import takewhile, tee
from typing import Literal

from msgspec import Struct

from domain.alarm_kinds import AlarmKind
from domain.alarms import RANK, Alarm, AlarmState, Priority
from domain.controls import TICK_S, Tick
from domain.errors import InputError
from domain.events import People, Status
from domain.faults import FieldError
from domain.inputs import Stamped
from domain.site import Site
from domain.source import Source
from domain.track_controls import Presumption
from fusion_server.review.changes import Settings
from fusion_server.review.name_changes import NameDifference, name_differences
from fusion_server.review.opening import recordings_among
from fusion_server.review.progress import Progress, unwatched, watched
from fusion_server.review.rerun import Rerun, Subject, subject
from fusion_server.review.timeline import placed, timeline
from recordings.archive import Archive, Span

LEAD_IN_S = 60.0  # the new settings apply for at least this long before the stretch
_SAME_EPISODE_S = 120.0


class Sounding(Struct, kw_only=True):
    """One alarm, as far as a comparison cares. `priority` is the highest that it reached."""

    t: float
    priority: Priority
    ended: float | None = None
    presumed: Presumption | None = None  # of the name under which it was raised


class Difference(Struct, frozen=True, kw_only=True):
    change: Literal["gained", "lost", "moved", "kept"]
    kind: AlarmKind
    person: str | None
    device: str | None
    zone: str | None
    before: Sounding | None
    after: Sounding | None
    later_s: float | None = None  # negative when the new settings are sooner

    @property
    def t(self) -> float:
        return min(side.t for side in (self.before, self.after) if side)


class Comparison(Struct, frozen=True, kw_only=True):
    differences: list[Difference]
    unchanged: int
    baseline: Literal["recomputed"] = "recomputed"
    alike: list[Difference] = []  # the unchanged ones
    names: list[NameDifference] = []
    names_unchanged_s: float = 0.0  # summed over everyone


def what_if(
    sources: list[Source],
    settings: Settings,
    span: Span = (-math.inf, math.inf),
    site: Site | None = None,
    progress: Progress = unwatched,
) -> Comparison:
    """The old settings are run again too, so that every difference is the settings' own."""
    archive = Archive(recordings_among(sources))
    recorded = archive.span()
    try:
        settings.check(site or (archive.site(span[1]) if recorded else placed(sources, None)))
    except FieldError as error:  # with no form to show it in, the field is named as it is typed
        raise InputError(f"{min(error.fields)} cannot be tried. {error}") from None
    reach = (recorded[0], min(recorded[1], span[1])) if recorded else (0.0, 0.0)
    fed = takewhile(lambda s: s.at <= span[1], timeline(sources, site, altered=True))
    old_inputs, new_inputs = tee(watched(fed, lambda stamped: stamped.at, reach, progress))
    old_run, new_run = _Run(sources), _Run(sources)
    ticks = zip(old_run.play(old_inputs), new_run.play(settings.apply(new_inputs)), strict=True)
    names, unchanged_s = name_differences(both for both in ticks if both[0].t >= span[0])
    new_run.check_met(settings.named_people())
    before, after = _soundings(old_run.alarms), _soundings(new_run.alarms)

    compared = []
    for about in {**before, **after}:
        for old, new in _paired(before.get(about, []), after.get(about, [])):
            if all(side is None or _end(side) < span[0] for side in (old, new)):
                continue
            compared.append(_difference(about, old, new))
    compared.sort(key=lambda difference: difference.t)
    alike = [each for each in compared if each.change == "kept"]
    differences = [each for each in compared if each.change != "kept"]
    return Comparison(
        differences=differences,
        unchanged=len(alike),
        alike=alike,
        names=names,
        names_unchanged_s=unchanged_s,
    )


class _Run:
    def __init__(self, sources: list[Source]) -> None:
        self.alarms: list[Alarm] = []
        self._rerun, self._met = Rerun(sources, altered=True), set[str]()

    def play(self, inputs: Iterable[Stamped]) -> Iterator[People]:
        """Yields the figures at each tick, so that two runs keep in step."""
        for stamped in inputs:
            for event in self._rerun.feed(stamped):
                if isinstance(event, Alarm):
                    self.alarms.append(event)
                elif isinstance(event, Status):
                    self._met.add(event.person)
            if isinstance(stamped.input, Tick):
                yield People(t=stamped.at, people=self._rerun.ward.whereabouts.shown)

    def check_met(self, people: set[str]) -> None:
        if strangers := people - self._met - {person.id for person in self._rerun.ward.site.people}:
            known = ", ".join(sorted(self._met)) or "nobody"
            raise InputError(f"nobody has the id {min(strangers)!r}; this stretch has {known}")


def _soundings(revisions: Iterable[Alarm]) -> dict[Subject, list[Sounding]]:
    by_id: dict[str, Sounding] = {}
    found: dict[Subject, list[Sounding]] = {}
    for alarm in revisions:
        if alarm.state == AlarmState.RAISED and alarm.id not in by_id:
            by_id[alarm.id] = Sounding(
                t=alarm.raised_at, priority=alarm.priority, presumed=alarm.presumed
            )
            found.setdefault(subject(alarm), []).append(by_id[alarm.id])
        if sounding := by_id.get(alarm.id):
            sounding.priority = max(sounding.priority, alarm.priority, key=RANK.__getitem__)
            sounding.ended = alarm.ended_at or (None if alarm.is_open else alarm.t)
    return found


def _end(sounding: Sounding) -> float:
    return math.inf if sounding.ended is None else sounding.ended


def _paired(
    before: list[Sounding], after: list[Sounding]
) -> list[tuple[Sounding | None, Sounding | None]]:
    """Two alarms are one episode if they overlap, or nearly. The closest in time pair first."""
    candidates = sorted(
        (abs(old.t - new.t), i, j)
        for i, old in enumerate(before)
        for j, new in enumerate(after)
        if max(old.t, new.t) - min(_end(old), _end(new)) <= _SAME_EPISODE_S
    )
    olds, news = dict(enumerate(before)), dict(enumerate(after))
    pairs = [(olds.pop(i), news.pop(j)) for _, i, j in candidates if i in olds and j in news]
    return [*pairs, *((old, None) for old in olds.values()), *((None, n) for n in news.values())]


def _difference(about: Subject, old: Sounding | None, new: Sounding | None) -> Difference:
    same = old and new and abs(new.t - old.t) < TICK_S / 2 and old.priority == new.priority
    kind, person, device, zone = about
    return Difference(
        change="kept" if same else "moved" if old and new else "lost" if old else "gained",
        kind=kind,
        person=person,
        device=device,
        zone=zone,
        before=old,
        after=new,
        later_s=round(new.t - old.t, 1) if old and new else None,
    )
