"""State that a stage has lost, and the open alarms that it can no longer judge."""

from dataclasses import dataclass

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from fusion_server.ward.alarms.kinds import KINDS


@dataclass(frozen=True)
class StateLoss:
    kind: AlarmKind  # the technical alarm that says what must be learnt again
    person: str | None = None  # None is everyone
    device: str | None = None  # None is every one of their devices
    announced: bool = True  # False where `device_fault` tells staff of it already

    def blinds(self, alarm: Alarm) -> bool:
        if self.person not in (None, alarm.person):
            return False
        if alarm.kind == AlarmKind.TURN_DUE:  # its timer is set again from the alarm itself
            return False
        group = KINDS[alarm.kind].group
        match self.kind:
            case AlarmKind.HEART_STATE_LOST:
                return group == "heart" and self.device in (None, alarm.wearable)
            case AlarmKind.MOTION_STATE_LOST:
                return group == "fall" and self.device in (None, alarm.wearable)
            case AlarmKind.PLACE_STATE_LOST:
                return group == "zone" or (group == "fall" and alarm.track is not None)
            case AlarmKind.TIMER_STATE_LOST:
                return group == "care"
        return group != "technical"
