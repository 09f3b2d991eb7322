"""What happens to an open alarm when nobody does anything."""

from domain.alarms import EMERGENCY_CONTACT, NURSE_IN_CHARGE, Alarm
from fusion_server.ward.alarms import transitions
from fusion_server.ward.alarms.kinds import KINDS

ANSWER_WITHIN_S = 15.0
PRACTICE_LASTS_S = 900.0
ESCALATES_AFTER_S = (45.0, 180.0, 300.0)  # a high alarm's wait before each further level
MEDIUM_ESCALATES_AFTER_S = 600.0
REMINDS_AFTER_S = {"high": 150.0, "medium": 600.0}
ATTENDED_REMINDS_AFTER_S = 1800.0
FAULT_REMINDS_AFTER_S = 3600.0


def revision_due(alarm: Alarm, now: float) -> Alarm | None:
    if alarm.practice and now - alarm.raised_at >= PRACTICE_LASTS_S:
        return transitions.closed(alarm, "cleared", now)
    if alarm.ended_at is not None and not alarm.latched:
        over = now - alarm.ended_at >= KINDS[alarm.kind].lingers_s
        return transitions.closed(alarm, "cleared", now) if over else None
    if alarm.answer == "asking" and now - alarm.raised_at >= ANSWER_WITHIN_S:
        return transitions.unanswered(alarm, now)
    if alarm.calling_since is not None:
        level = _level_after(alarm, now - alarm.calling_since)
        return transitions.escalated(alarm, level, now) if level > alarm.escalation else None
    answered_at = max(alarm.acknowledged_at or 0.0, alarm.attended_at or 0.0, alarm.raised_at)
    if alarm.priority != "low" and now - answered_at >= _patience_s(alarm):
        return transitions.reminded(alarm, now)
    return None


def _level_after(alarm: Alarm, waited_s: float) -> int:
    if alarm.priority == "high":
        return min(sum(waited_s >= after_s for after_s in ESCALATES_AFTER_S), EMERGENCY_CONTACT)
    overdue = alarm.priority == "medium" and waited_s >= MEDIUM_ESCALATES_AFTER_S
    return NURSE_IN_CHARGE if overdue else alarm.escalation


def _patience_s(alarm: Alarm) -> float:
    if KINDS[alarm.kind].group == "technical":
        return FAULT_REMINDS_AFTER_S
    if alarm.attended_at is not None:
        return ATTENDED_REMINDS_AFTER_S
    return REMINDS_AFTER_S[alarm.priority]
