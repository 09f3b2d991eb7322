"""Every way in which an alarm can change. Each function returns the next revision."""

from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, AlarmState, Answer, Outcome, Priority, StaffOutcome
from domain.track_controls import Presumption
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.kinds import KINDS


def raised(
    cause: Cause,
    now: float,
    *,
    alarm_id: str,
    incident: str,
    priority: Priority,
    answer: Answer | None = None,
) -> Alarm:
    latches = KINDS[cause.kind].latches if cause.latches is None else cause.latches
    return Alarm(
        t=now,
        id=alarm_id,
        revision=1,
        state=AlarmState.RAISED,
        kind=cause.kind,
        priority=priority,
        person=cause.person,
        wearable=cause.wearable,
        device=cause.device,
        devices=cause.devices,
        track=cause.track,
        zone=cause.zone,
        rule=cause.rule,
        x=cause.x,
        y=cause.y,
        assumed=cause.assumed,
        presumed=cause.presumed,
        late=cause.late,
        detail=cause.detail,
        value=cause.value,
        seen_by_scanner=cause.seen_by_scanner,
        incident=incident,
        latched=latches or priority == "high",
        raised_at=now,
        began_at=cause.began_at,
        doing=cause.doing,
        calling_since=now,
        answer=answer,
        practice=cause.kind == AlarmKind.PRACTICE,
    )


# Three ways for a first revision to start out otherwise.


def over_at_once(new: Alarm) -> Alarm:
    """For something with no duration, such as a button press."""
    return replace(new, ended_at=new.raised_at)


def answered_with(new: Alarm, graver: Alarm) -> Alarm:
    """Staff are on their way to the graver alarm, so this one does not call them again."""
    return replace(
        new,
        acknowledged_at=graver.acknowledged_at,
        attended_at=graver.attended_at,
        calling_since=None,
    )


def in_place_of(new: Alarm, old: Alarm) -> Alarm:
    """A new episode takes over from one that nobody closed, with the time that it waited."""
    since = new.calling_since if old.calling_since is None else old.calling_since
    return replace(new, incident=old.incident, escalation=old.escalation, calling_since=since)


# What its cause does.


def ended(alarm: Alarm, now: float) -> Alarm:
    return replace(_next(alarm, AlarmState.ENDED, now), ended_at=now)


def recurred(alarm: Alarm, now: float) -> Alarm:
    """The cause is back, and it makes no new call."""
    return replace(_next(alarm, AlarmState.RECURRED, now), ended_at=None)


def recurred_and_calls(alarm: Alarm, now: float) -> Alarm:
    return _as_news(_calling(recurred(alarm, now)))


def recurred_after_quiet(alarm: Alarm, now: float) -> Alarm:
    """It was silent while its cause was away, and that is no time spent waiting for staff."""
    return replace(recurred(alarm, now), calling_since=now)


def reported_again(alarm: Alarm, now: float) -> Alarm:
    return _as_news(_calling(_next(alarm, AlarmState.RECURRED, now)))


def became_live(alarm: Alarm, now: float) -> Alarm:
    """Staff who answered for something that was over must hear that it is going on."""
    return replace(reported_again(alarm, now), late=False)


def worsened(alarm: Alarm, priority: Priority, now: float) -> Alarm:
    latched = alarm.latched or priority == "high"
    revision = _as_news(_calling(_next(alarm, AlarmState.WORSENED, now)))
    return replace(revision, priority=priority, latched=latched, ended_at=None)


def updated(alarm: Alarm, cause: Cause, now: float) -> Alarm:
    """Take what the cause now says of its devices and of the scanner."""
    source = cause if cause.devices != alarm.devices else alarm
    return replace(
        _next(alarm, AlarmState.UPDATED, now),
        device=source.device,
        devices=source.devices,
        seen_by_scanner=alarm.seen_by_scanner or cause.seen_by_scanner,
        detail=cause.detail,
        state_lost=False,
    )


def moved_to(revision: Alarm, cause: Cause) -> Alarm:
    return replace(revision, x=cause.x, y=cause.y, assumed=cause.assumed)


def renamed(alarm: Alarm, person: str | None, presumed: Presumption | None, now: float) -> Alarm:
    return replace(_next(alarm, AlarmState.UPDATED, now), person=person, presumed=presumed)


def followed(alarm: Alarm, now: float) -> Alarm:
    """It makes way for a new episode's alarm, and still waits for staff to close it."""
    return replace(_next(alarm, AlarmState.UPDATED, now), followed=True)


def lost_its_state(alarm: Alarm, now: float) -> Alarm:
    """It stays latched even if the detector finds it again, since that has no baseline to trust."""
    return replace(_next(alarm, AlarmState.UPDATED, now), state_lost=True, latched=True)


# What people do.


def acknowledged(alarm: Alarm, now: float) -> Alarm:
    revision = _next(alarm, AlarmState.ACKNOWLEDGED, now)
    return replace(revision, acknowledged_at=now, calling_since=None)


def attended(alarm: Alarm, now: float) -> Alarm:
    return replace(
        _next(alarm, AlarmState.ATTENDED, now),
        acknowledged_at=now,
        attended_at=now,
        calling_since=None,
        needs_help=False,
    )


def undone(alarm: Alarm, now: float) -> Alarm:
    """The answer was a slip, so it calls again."""
    return _calling(_next(alarm, AlarmState.UNDONE, now))


def confirmed(alarm: Alarm, now: float) -> Alarm:
    return replace(_next(alarm, AlarmState.CONFIRMED, now), confirmed=True)


def escalated_for_help(alarm: Alarm, level: int, now: float) -> Alarm:
    """Whoever is there stays there, and every other screen calls for a second person."""
    revision = _as_news(_calling(escalated(alarm, level, now)))
    return replace(revision, priority="high", latched=True, needs_help=True)


def closed_by_staff(alarm: Alarm, outcome: StaffOutcome | None, now: float) -> Alarm:
    real = outcome in ("helped", "emergency") or (alarm.confirmed and outcome != "false_alarm")
    return replace(closed(alarm, outcome, now), confirmed=real)


def for_the_family(alarm: Alarm) -> Alarm:
    """Staff ask for the family's message, in this same revision."""
    return replace(alarm, tell_family=True)


def amended(alarm: Alarm, person: str | None, presumed: Presumption | None) -> Alarm:
    """The record of a fall says whose closed alarm it was. The time stays that of its closing.

    As one that is `followed`, it cannot be taken for an alarm that this person has open.
    """
    revision = _next(alarm, AlarmState.CLOSED, alarm.t)
    return replace(revision, person=person, presumed=presumed, followed=True, tell_family=False)


def answered(alarm: Alarm, answer: Answer, now: float) -> Alarm:
    return replace(_next(alarm, AlarmState.ANSWERED, now), answer=answer)


def closed_by_wearer(alarm: Alarm, now: float) -> Alarm:
    return replace(closed(alarm, "wearer_ok", now), answer="ok")


# What time does.


def unanswered(alarm: Alarm, now: float) -> Alarm:
    return replace(_next(alarm, AlarmState.UNANSWERED, now), answer="no_answer")


def escalated(alarm: Alarm, level: int, now: float) -> Alarm:
    return replace(_next(alarm, AlarmState.ESCALATED, now), escalation=level)


def reminded(alarm: Alarm, now: float) -> Alarm:
    return _calling(_next(alarm, AlarmState.REMINDED, now))


def closed(alarm: Alarm, outcome: Outcome | None, now: float) -> Alarm:
    return replace(_next(alarm, AlarmState.CLOSED, now), outcome=outcome)


def _next(alarm: Alarm, state: AlarmState, now: float) -> Alarm:
    return replace(alarm, t=now, state=state, revision=alarm.revision + 1)


def _as_news(revision: Alarm) -> Alarm:
    return replace(revision, news_revision=revision.revision)


def _calling(revision: Alarm) -> Alarm:
    return replace(revision, calling_since=revision.t, acknowledged_at=None, attended_at=None)
