"""Comfort care: the heart of a resident who is expected to die raises a notice, not an emergency.

Only what their own wearable measured is quietened. Falls, calls for help, turns, zones and faults
alarm as for anyone.
"""

from collections.abc import Collection, Sequence

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.kinds import KINDS, PULSELESS

_VITAL_LIMITS = (AlarmKind.LOW_SPO2, AlarmKind.FEVER)


def is_quietened(finding: Cause | Alarm, people: Collection[str]) -> bool:
    if finding.person not in people or finding.presumed:
        return False
    rules = KINDS[finding.kind]
    return finding.kind in _VITAL_LIMITS or (rules.group == "heart" and rules.priority != "low")


def quietened(causes: Sequence[Cause], people: Collection[str]) -> list[Cause]:
    return [_notice(cause) if is_quietened(cause, people) else cause for cause in causes]


def is_overtaken(alarm: Alarm, causes: Sequence[Cause]) -> bool:
    """The arrest now sounds, so its notice must stop saying "not for resuscitation"."""
    return alarm.kind == AlarmKind.EXPECTED_DEATH and any(
        c.kind in PULSELESS and c.person == alarm.person and not c.late
        for c in causes
        if c.wearable or not c.presumed
    )


def _notice(cause: Cause) -> Cause:
    """A grave change has a notice of its own, so that one closed for a fever cannot hide it."""
    grave = (cause.priority or KINDS[cause.kind].priority) == "high" and cause.kind not in PULSELESS
    return Cause(
        kind=AlarmKind.EXPECTED_DEATH if cause.kind in PULSELESS else AlarmKind.COMFORT_CHANGE,
        rule="grave" if grave else None,
        person=cause.person,
        wearable=cause.wearable,
        x=cause.x,
        y=cause.y,
    )
