"""A resident's heart, fall and vital-sign alarms, as their record tells them."""

import math
from collections.abc import Iterator, Sequence

from msgspec import Struct
from msgspec.structs import replace
from sqlalchemy import Engine

from domain.alarm_kinds import AlarmKind
from domain.alarms import RANK, Alarm, Outcome, Priority
from domain.language import translatable
from fusion_server.live.news import finding, headline
from fusion_server.store.episodes import alarm_histories
from fusion_server.ward.alarms.kinds import COMFORT_NOTICES, KINDS, PULSELESS

_OTHER_KINDS = (AlarmKind.LOW_SPO2, AlarmKind.FEVER, AlarmKind.HELP, *COMFORT_NOTICES)
_PULSELESS = (*PULSELESS, AlarmKind.EXPECTED_DEATH)
OUTCOMES = {
    "helped": translatable("Needed help, and was helped"),
    "emergency": translatable("Emergency services called"),
    "no_harm": translatable("Real, but no help needed"),
    "false_alarm": translatable("False alarm"),
    "cleared": translatable("Cleared by itself"),
    "superseded": translatable("Followed by another alarm"),
    "not_monitored": translatable("Monitoring was paused"),
    "wearer_ok": translatable("Said they were all right"),
    "moved_out": translatable("Moved out"),
    "died": translatable("Died"),
    "expected_death": translatable("Died, as expected"),
}


class Episode(Struct, frozen=True, kw_only=True):
    id: str  # the alarm's
    incident: str
    kind: AlarmKind
    headline: str
    finding: str
    priority: Priority  # the highest that it reached
    t: float
    stretches: list[tuple[float, float | None]]  # in which its cause lasted; None still does
    outcome: Outcome | None
    open: bool
    presumed: bool  # nothing but a presumption says that it was this resident's
    late: bool  # found in data that came late, so it happened some time before `t`

    @property
    def seconds(self) -> float | None:
        """None while it lasts."""
        if any(until is None for _, until in self.stretches):
            return None
        return sum(until - since for since, until in self.stretches if until is not None)

    @property
    def result(self) -> str:
        if self.open:
            return translatable("Still open")
        return OUTCOMES.get(self.outcome or "", translatable("Closed"))


def episodes(db: Engine, person: str, start: float, end: float) -> list[Episode]:
    """Oldest first: those whose cause lasted at some time in the span."""
    histories = alarm_histories(db, person, start, end)
    found = (_episode(history) for history in histories if _is_clinical(history[0]))
    touching = (e for e in found if (e.stretches[-1][1] or math.inf) >= start)
    return sorted(touching, key=lambda episode: episode.t)


def pulseless_stretches(found: Sequence[Episode]) -> Iterator[tuple[float, float]]:
    """When there was no heart rate to measure."""
    for episode in found:
        if episode.kind in _PULSELESS and episode.outcome != "false_alarm" and not episode.late:
            for since, until in episode.stretches:
                yield since, math.inf if until is None else until


def _is_clinical(alarm: Alarm) -> bool:
    return KINDS[alarm.kind].group in ("heart", "fall") or alarm.kind in _OTHER_KINDS


def _episode(history: list[Alarm]) -> Episode:
    last = history[-1]
    return Episode(
        id=last.id,
        incident=last.incident or last.id,
        kind=last.kind,
        headline=headline(last),
        finding=finding(replace(last, detail=None)),
        priority=max((alarm.priority for alarm in history), key=RANK.__getitem__),
        t=last.raised_at,
        stretches=_stretches(history),
        outcome=last.outcome,
        open=last.is_open,
        presumed=last.presumed is not None,
        late=last.late,
    )


def _stretches(history: list[Alarm]) -> list[tuple[float, float | None]]:
    stretches: list[tuple[float, float | None]] = []
    since: float | None = history[0].raised_at
    for alarm in history:
        lasts = alarm.is_open and alarm.ended_at is None
        if since is None and lasts:
            since = alarm.t
        elif since is not None and not lasts:
            stretches.append((since, alarm.ended_at or alarm.t))
            since = None
    return stretches if since is None else [*stretches, (since, None)]
