"""Each alarm of a span as one line: what it was, how soon it was answered, and if it was true."""

from collections import defaultdict
from typing import Literal

import msgspec
from msgspec import Struct
from sqlalchemy import Engine, func, select

from domain.alarms import Alarm, AlarmState
from domain.site import Site
from fusion_server.store.alarms import alarm_events
from fusion_server.store.verdicts import verdicts_since
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.alarms.sounds import is_night

Phase = Literal["all", "trial", "service"]
Span = tuple[float, float]

_ANSWERS = (AlarmState.ACKNOWLEDGED, AlarmState.ATTENDED)
_TURNS = (*_ANSWERS, AlarmState.WORSENED, AlarmState.UNDONE, AlarmState.ENDED, AlarmState.RECURRED)


class PastAlarm(Struct, frozen=True, kw_only=True):
    alarm: Alarm  # its newest revision
    in_trial: bool
    sounds: bool  # or would have, but for a trial
    answered_s: float | None
    attended_s: float | None
    lasted: list[Span]  # whenever its cause was there
    is_true: bool | None  # by staff's review, or else by how they closed it

    @property
    def is_technical(self) -> bool:
        return KINDS[self.alarm.kind].group == "technical"


def past_alarms(db: Engine, site: Site, start: float, end: float) -> list[PastAlarm]:
    """Those that were open in the span, oldest first. Only the newest revisions are decoded."""
    events = alarm_events.c
    over = select(events.alarm).where(events.state == AlarmState.CLOSED, events.t < start)
    raised = select(events.alarm).where(events.revision == 1, events.t < end)
    raised = raised.where(events.alarm.not_in(over))
    newest = select(func.max(events.sequence)).where(events.alarm.in_(raised))
    bodies = select(events.body).where(events.sequence.in_(newest.group_by(events.alarm)))
    changes = select(events.alarm, events.state, events.t).order_by(events.sequence)
    changes = changes.where(events.alarm.in_(raised), events.state.in_(_TURNS))
    turns: defaultdict[str, list[tuple[str, float]]] = defaultdict(list)
    with db.connect() as connection:
        alarms = [msgspec.json.decode(body, type=Alarm) for body in connection.scalars(bodies)]
        for alarm_id, state, t in connection.execute(changes):
            turns[alarm_id].append((state, t))
    verdicts = verdicts_since(db, start)
    return [
        PastAlarm(
            alarm=alarm,
            in_trial=site.in_trial_at(alarm.raised_at),
            sounds=alarm.priority != "low" or not _is_hushed(site, alarm.raised_at),
            answered_s=_wait_s(alarm, turns[alarm.id], _ANSWERS),
            attended_s=_wait_s(alarm, turns[alarm.id], (AlarmState.ATTENDED,)),
            lasted=_lasted(alarm, turns[alarm.id], end),
            is_true=verdicts.get(alarm.id, _by_its_outcome(alarm)),
        )
        for alarm in sorted(alarms, key=lambda alarm: alarm.raised_at)
        if not alarm.practice
    ]


def _is_hushed(site: Site, t: float) -> bool:
    return site.response.silent_low_at_night and is_night(site, t)


def _by_its_outcome(alarm: Alarm) -> bool | None:
    if alarm.outcome == "false_alarm":
        return False
    return True if alarm.confirmed or alarm.outcome in ("helped", "emergency") else None


def _wait_s(alarm: Alarm, turns: list[tuple[str, float]], answers: tuple[str, ...]) -> float | None:
    """From when it reached its last priority, to the first answer that was not undone."""
    called_at, answered_at = alarm.raised_at, None
    for state, t in turns:
        if state in (AlarmState.WORSENED, AlarmState.UNDONE):
            called_at, answered_at = t if state == AlarmState.WORSENED else called_at, None
        elif state in answers and answered_at is None:
            answered_at = t
    return None if answered_at is None else answered_at - called_at


def _lasted(alarm: Alarm, turns: list[tuple[str, float]], end: float) -> list[Span]:
    spans: list[Span] = []
    since: float | None = alarm.raised_at
    for state, t in turns:
        if state == AlarmState.ENDED and since is not None:
            spans.append((since, t))
            since = None
        elif state in (AlarmState.RECURRED, AlarmState.WORSENED) and since is None:
            since = t
    if since is not None and alarm.ended_at is None:
        spans.append((since, end if alarm.is_open else alarm.t))
    return spans


def newest_revision(db: Engine, alarm_id: str) -> Alarm | None:
    events = alarm_events.c
    query = select(events.body).where(events.alarm == alarm_id).order_by(events.revision.desc())
    with db.connect() as connection:
        body = connection.scalar(query.limit(1))
    return None if body is None else msgspec.json.decode(body, type=Alarm)
