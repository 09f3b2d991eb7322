"""What happens to an open alarm when nobody does anything."""

from domain.alarm_kinds import MAY_BE_THE_HEART, AlarmKind
from domain.alarms import NURSE_IN_CHARGE, Alarm
from domain.site import Escalation
from fusion_server.ward.alarms import transitions
from fusion_server.ward.alarms.kinds import KINDS

ANSWER_WITHIN_S = 15.0
PRACTICE_LASTS_S = 900.0
USUAL_TIMES = Escalation()
ATTENDED_REMINDS_AFTER_S = 1800.0
FAULT_REMINDS_AFTER_S = 3600.0


def revision_due(alarm: Alarm, now: float, times: Escalation = USUAL_TIMES) -> Alarm | None:
    if alarm.practice and now - alarm.raised_at >= PRACTICE_LASTS_S:
        return transitions.closed(alarm, "cleared", now)
    if alarm.ended_at is not None and not alarm.latched:
        over = now - alarm.ended_at >= KINDS[alarm.kind].lingers_s
        return transitions.closed(alarm, "cleared", now) if over else None
    if alarm.answer == "asking" and now - alarm.raised_at >= ANSWER_WITHIN_S:
        return transitions.unanswered(alarm, now)
    if alarm.kind == AlarmKind.EXPECTED_DEATH and alarm.priority == "low":
        return _quiet_reminder(alarm, now, times)
    if alarm.calling_since is not None:
        level = _level_after(alarm, now - alarm.calling_since, times)
        return transitions.escalated(alarm, level, now) if level > alarm.escalation else None
    answered_at = max(alarm.acknowledged_at or 0.0, alarm.attended_at or 0.0, alarm.raised_at)
    if alarm.priority != "low" and now - answered_at >= _patience_s(alarm, times):
        return transitions.reminded(alarm, now)
    return None


def _quiet_reminder(alarm: Alarm, now: float, times: Escalation) -> Alarm | None:
    """It never grows louder, and is never forgotten."""
    if alarm.calling_since is not None:
        due_at = alarm.calling_since + times.medium_reminder_s
    else:
        due_at = (alarm.acknowledged_at or alarm.raised_at) + ATTENDED_REMINDS_AFTER_S
    return transitions.reminded(alarm, now) if now >= due_at else None


def _level_after(alarm: Alarm, waited_s: float, times: Escalation) -> int:
    if alarm.priority == "high":
        steps_s = (times.nurse_s, times.family_s, times.emergency_contact_s)
        return sum(waited_s >= after_s for after_s in steps_s)
    overdue = alarm.priority == "medium" and waited_s >= times.medium_nurse_s
    return NURSE_IN_CHARGE if overdue else alarm.escalation


def _patience_s(alarm: Alarm, times: Escalation) -> float:
    if KINDS[alarm.kind].group == "technical" and alarm.detail != MAY_BE_THE_HEART:
        return FAULT_REMINDS_AFTER_S
    if alarm.attended_at is not None:
        return ATTENDED_REMINDS_AFTER_S
    return times.high_reminder_s if alarm.priority == "high" else times.medium_reminder_s
