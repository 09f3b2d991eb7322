"""The rule that nothing fails silently.

Whatever should be watched and is not being judged is either excused by staff, or is an alarm that
sounds if it lasts. A fault that names the reason, such as a lost link, serves as that alarm.
"""

from dataclasses import dataclass, field, replace

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from domain.site import Person, Watched
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.care.gaps import Gap, Sensors, find_gaps

_UNWATCHED: dict[Watched, AlarmKind] = {
    "heart": AlarmKind.HEART_UNWATCHED,
    "motion": AlarmKind.MOTION_UNWATCHED,
    "place": AlarmKind.PLACE_UNWATCHED,
}
_OF_ANY_WEARABLE = (AlarmKind.LINK_LOST, AlarmKind.DEVICE_FAULT, AlarmKind.NAME_CLASH)
_REASONS: dict[Watched, tuple[AlarmKind, ...]] = {
    "heart": (*_OF_ANY_WEARABLE, AlarmKind.LEAD_OFF, AlarmKind.NOISY, AlarmKind.WRONG_UNIT),
    "motion": _OF_ANY_WEARABLE,
    "place": (AlarmKind.SCANNER_LOST, AlarmKind.SCANNER_BLOCKED, AlarmKind.SCANNER_MOVED),
}
# With the kinds' own delay, this is just longer than it takes for a silent link to be lost.
_NOTICED_AFTER_S = 11
_RAISED_AFTER_S = 30


@dataclass
class Watch:
    unwatched_s: dict[Watched, int] = field(default_factory=dict)  # while the ward has been running
    owed: set[Watched] = field(default_factory=set)  # known only from an open alarm
    gaps: list[Gap] = field(default_factory=list)

    def observe(self, profile: Person, sensors: Sensors, now: float, *, excused: bool) -> None:
        """Call it once a second."""
        if not sensors.worn:
            self.owed.clear()
        self.gaps = [] if excused else list(find_gaps(profile, sensors, self.owed, now))
        self.unwatched_s = {g.watched: self.unwatched_s.get(g.watched, 0) + 1 for g in self.gaps}
        self.owed &= self.unwatched_s.keys()

    def recall(self, alarm: Alarm) -> None:
        for watched, kind in _UNWATCHED.items():
            if alarm.kind == kind and watched not in self.unwatched_s:
                self.owed.add(watched)
                self.unwatched_s[watched] = _RAISED_AFTER_S

    def accounted_for(self, person: str, causes: list[Cause]) -> list[Cause]:
        """The causes, with one for each gap that none of them explains.

        The time counts from the gap's start, so faults that take turns still come to sound.
        """
        for gap in self.gaps:
            lasted_s = self.unwatched_s[gap.watched]
            if lasted_s < _NOTICED_AFTER_S:
                continue
            if not any(_explains(cause, gap) for cause in causes):
                causes = [*causes, _own_cause(person, gap)]
            causes = [
                replace(cause, priority="medium")
                if _is_overdue(cause, lasted_s) and _concerns(cause, person, gap)
                else cause
                for cause in causes
            ]
        return causes


def _own_cause(person: str, gap: Gap) -> Cause:
    wearable = gap.devices[0] if gap.devices and gap.watched != "place" else None
    return Cause(
        kind=_UNWATCHED[gap.watched],
        person=person,
        wearable=wearable,
        device=wearable,
        detail=gap.detail,
    )


def _explains(cause: Cause, gap: Gap) -> bool:
    return cause.kind in _REASONS[gap.watched] and cause.device in gap.devices


def _concerns(cause: Cause, person: str, gap: Gap) -> bool:
    own = cause.kind == _UNWATCHED[gap.watched] and cause.person == person
    return own or _explains(cause, gap)


def _is_overdue(cause: Cause, lasted_s: int) -> bool:
    rises_after_s = KINDS[cause.kind].rises_after_s
    return rises_after_s is not None and lasted_s >= _RAISED_AFTER_S + rises_after_s
