"""Which alarms an act of staff reaches: never one that they could not have seen."""

from collections.abc import Mapping, Sequence

from domain.alarms import EMERGENCY_CONTACT, NURSE_IN_CHARGE, RANK, Alarm, AlarmAction
from fusion_server.ward.alarms import transitions
from fusion_server.ward.alarms.kinds import KINDS


def blocks_closing(alarm: Alarm) -> bool:
    """A fault clears itself, and a dangerous rhythm that goes on may not be put away."""
    group = KINDS[alarm.kind].group
    grave = group == "heart" and alarm.priority == "high"
    lasts = alarm.ended_at is None and not alarm.state_lost
    return lasts and (grave or group == "technical")


def was_seen(alarm: Alarm, shown: Mapping[str, int]) -> bool:
    """False for an alarm that is new since the screen was drawn, or has got worse or come back."""
    return shown.get(alarm.id, 0) >= alarm.news_revision


def revisions_for(
    action: AlarmAction, named: Alarm, incident: Sequence[Alarm], now: float
) -> list[Alarm]:
    seen = [a for a in incident if action.shown is None or was_seen(a, action.shown)]
    match action.action:
        case "close":
            if blocks_closing(named) or named not in seen:
                return []
            if action.shown is None:
                seen = [alarm for alarm in seen if alarm is named or _is_lesser(alarm, named)]
            closable = [alarm for alarm in seen if not blocks_closing(alarm)]
            closed = [transitions.closed_by_staff(alarm, action.outcome, now) for alarm in closable]
            told = named.id if action.tell_family else None
            return [transitions.for_the_family(a) if a.id == told else a for a in closed]
        case "help":
            # The family's step lies between these, and brings nobody to help.
            nurse_told = any(alarm.escalation >= NURSE_IN_CHARGE for alarm in incident)
            level = EMERGENCY_CONTACT if nurse_told else NURSE_IN_CHARGE
            return [transitions.escalated_for_help(named, level, now)]
        case "confirm":
            return [transitions.confirmed(named, now)]
        case "attend":
            return [transitions.attended(alarm, now) for alarm in seen]
        case "acknowledge":
            return [transitions.acknowledged(alarm, now) for alarm in seen]
        case "undo":
            return [transitions.undone(alarm, now) for alarm in seen if alarm.calling_since is None]


def _is_lesser(alarm: Alarm, named: Alarm) -> bool:
    if alarm.priority == "high":
        return False
    if alarm.priority == named.priority:
        return alarm.calling_since is None or alarm.raised_at <= named.raised_at
    return RANK[alarm.priority] < RANK[named.priority]
