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
_RAISED_AFTER_S = 31  # just longer than it takes for a silent link to be lost
_FORGIVEN_PER_S = 0.25  # a signal that comes only in snatches still adds up to an alarm
_MENDED_AFTER_S = 15


@dataclass
class Lapse:
    """How long something has gone unjudged, while the ward has been running."""

    lasted_s: float = 0.0
    unexplained_s: float = 0.0  # since a fault last named the reason
    judged_s: int = 0  # in a row

    def count(self, *, judged: bool) -> None:
        change_s = -_FORGIVEN_PER_S if judged else 1.0
        self.lasted_s = max(self.lasted_s + change_s, 0.0)
        self.unexplained_s = max(self.unexplained_s + change_s, 0.0)
        self.judged_s = self.judged_s + 1 if judged else 0


@dataclass
class Watch:
    lapses: dict[Watched, Lapse] = field(default_factory=dict)
    owed: set[Watched] = field(default_factory=set)  # expected from before a restart
    gaps: list[Gap] = field(default_factory=list)

    def observe(self, profile: Person, sensors: Sensors, now: float, *, excused: bool) -> None:
        """Call it once a second."""
        if excused:
            self.lapses.clear()
        if not sensors.worn:
            self.owed.clear()
        self.gaps = [] if excused else list(find_gaps(profile, sensors, self.owed, now))
        missing = [gap.watched for gap in self.gaps]
        for watched in dict.fromkeys([*self.lapses, *missing]):
            self.lapses.setdefault(watched, Lapse()).count(judged=watched not in missing)
        self.lapses = {w: v for w, v in self.lapses.items() if v.judged_s < _MENDED_AFTER_S}
        self.owed.intersection_update(missing)

    def recall(self, alarm: Alarm) -> None:
        for watched, kind in _UNWATCHED.items():
            if alarm.kind == kind:
                self.owed.add(watched)
                lapse = self.lapses.setdefault(watched, Lapse(_RAISED_AFTER_S))
                lapse.unexplained_s = _RAISED_AFTER_S

    def accounted_for(self, person: str, causes: list[Cause]) -> list[Cause]:
        """The causes, with one for each lasting gap that none of them explains.

        The time counts from the gap's start, so faults that take turns still come to sound.
        """
        for gap in self.gaps:
            lapse = self.lapses[gap.watched]
            if any(_explains(cause, gap) for cause in causes):
                lapse.unexplained_s = 0.0
            elif lapse.unexplained_s >= _RAISED_AFTER_S:
                causes = [*causes, _own_cause(person, gap)]
            if lapse.lasted_s >= _RAISED_AFTER_S:
                causes = [
                    replace(cause, priority="medium")
                    if _is_overdue(cause, lapse.lasted_s) and _concerns(cause, person, gap)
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


def _is_overdue(cause: Cause, lasted_s: float) -> bool:
    rises_after_s = KINDS[cause.kind].rises_after_s
    due = rises_after_s is not None and lasted_s >= _RAISED_AFTER_S + rises_after_s
    return due and not cause.being_mended
