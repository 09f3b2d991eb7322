"""Which alarms belong together, and what a new one takes over from the others."""

import math
from collections.abc import Iterable

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.kinds import KINDS, PULSELESS, REMINDERS

SAME_EPISODE_S = 30.0
_LINKS = (AlarmKind.LINK_LOST, AlarmKind.SCANNER_LOST, AlarmKind.BROKER_LOST)


def topic(item: Cause | Alarm) -> tuple[object, ...]:
    """Of one person's alarms, those with the same topic make one incident."""
    if item.kind in REMINDERS:  # or closing a fall would put its observations away
        return (item.kind,)
    if KINDS[item.kind].group != "technical":
        # With no name and no track, only its sensor says where it is.
        source = item.track, item.rule, item.device if item.track is None else None
        return item.kind == AlarmKind.PRACTICE, None if item.person else source
    if item.kind == AlarmKind.CALL_MISSED:  # its advice must not hide behind another's
        return (item.kind,)
    if KINDS[item.kind].latches:  # staff close it, which must not wait for a wearable to be mended
        return ("state lost",)
    if item.person:
        return ("wearables",)
    return ("links",) if item.kind in _LINKS else (item.kind, item.device)


def related(alarm: Alarm, other: Alarm) -> bool:
    return alarm.id == other.id or (bool(alarm.incident) and alarm.incident == other.incident)


def already_answered(others: Iterable[Alarm], cause: Cause, now: float) -> Alarm | None:
    """The graver alarm whose answer also answers this cause, if there is one.

    The fall or the standstill that follows an arrest does not call a carer who is on the way.
    A carer may have left someone whose heart still beats, so there only a fresh answer counts.
    """
    order = list(KINDS)
    if KINDS[cause.kind].group not in ("heart", "fall"):
        return None
    for alarm in others:
        current = alarm.ended_at is None or now - alarm.ended_at < SAME_EPISODE_S
        graver = alarm.priority == "high" and order.index(alarm.kind) < order.index(cause.kind)
        answered_at = max(alarm.acknowledged_at or -math.inf, alarm.attended_at or -math.inf)
        if (
            graver
            and current
            and (alarm.kind in PULSELESS or now - answered_at < SAME_EPISODE_S)
            and KINDS[alarm.kind].group == "heart"
            and alarm.calling_since is None
        ):
            return alarm
    return None
