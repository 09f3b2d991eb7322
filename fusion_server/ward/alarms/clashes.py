"""While two devices send under one name, what that name measures may be someone else's."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.kinds import KINDS


def doubted(causes: Sequence[Cause], alarms: Iterable[Alarm]) -> list[Cause]:
    """The doubt lasts as long as the finding, since either sender may be the one that stopped."""
    shared = {cause.device for cause in causes if cause.kind == AlarmKind.NAME_CLASH}
    shared |= {a.wearable for a in alarms if a.presumed == "device" and a.ended_at is None}
    return [
        replace(cause, presumed="device")
        if cause.wearable and cause.wearable in shared and KINDS[cause.kind].group != "technical"
        else cause
        for cause in causes
    ]
