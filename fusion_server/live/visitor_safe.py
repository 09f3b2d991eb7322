"""What a screen that visitors can see is sent: who needs help and where, and never why.

Each message is built afresh from what may be shown, so a field that is added later stays out.
"""

from msgspec import UNSET
from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.alarms import Absence, Alarm, AlarmState, ResidentCare
from domain.events import Status
from fusion_server.live.frames import Frame, KindWords, Profile, SiteMessage
from fusion_server.ward.alarms.kinds import KINDS

_HELP_NEEDED = KindWords(
    headline="Help needed",
    finding="help needed",
    advice="Go and look.",
    priority="high",
    group="care",
    arrest=False,
    unit="",
)
_GONE: tuple[Absence, ...] = ("moved_out", "died")


def _tells_nothing(kind: AlarmKind) -> bool:
    return kind in (AlarmKind.PRACTICE, AlarmKind.CHECKS_DUE) or KINDS[kind].group == "technical"


def safe_site(message: SiteMessage, *, room_numbers: bool) -> SiteMessage:
    rooms = {zone.id: zone.name for zone in message.site.zones}

    def shown_as(profile: Profile) -> str:
        if room_numbers and profile.role == "resident":
            return rooms.get(profile.room or "", "Resident")
        return profile.name

    people = {
        person: Profile(name=shown_as(p), role=p.role, room=p.room, resuscitation=None)
        for person, p in message.people.items()
    }
    kinds = {kind: words for kind, words in message.kinds.items() if _tells_nothing(kind)}
    kinds[AlarmKind.HELP] = _HELP_NEEDED
    return replace(message, people=people, kinds=kinds, visitor_safe=True)


def safe_alarm(alarm: Alarm) -> Alarm:
    kept = _tells_nothing(alarm.kind)
    return Alarm(
        t=alarm.t,
        id=alarm.id,
        revision=alarm.revision,
        news_revision=alarm.news_revision,
        state=AlarmState.UPDATED if alarm.is_open else AlarmState.CLOSED,
        kind=alarm.kind if kept else AlarmKind.HELP,
        priority=alarm.priority,
        person=alarm.person,
        presumed=alarm.presumed,
        device=alarm.device,
        devices=alarm.devices,
        track=None if alarm.wearable else alarm.track,
        zone=alarm.zone,
        x=alarm.x,
        y=alarm.y,
        assumed=alarm.assumed,
        incident=alarm.incident,
        latched=alarm.latched,
        raised_at=alarm.raised_at,
        ended_at=alarm.ended_at if kept or not alarm.latched else None,
        calling_since=alarm.calling_since,
        acknowledged_at=alarm.acknowledged_at,
        attended_at=alarm.attended_at,
        needs_help=alarm.needs_help,
        escalation=alarm.escalation,
        practice=alarm.practice,
    )


def safe_frame(frame: Frame) -> Frame:
    safe = Frame(
        t=frame.t,
        running=frame.running,
        people=frame.people,
        people_t=frame.people_t,
        scans=frame.scans,
        traces={},
        devices=frame.devices,
        ward_care=frame.ward_care,
        answered_by=frame.answered_by,
        sound=frame.sound,
    )
    if frame.statuses is not UNSET and frame.alarms is not UNSET and frame.care is not UNSET:
        safe.statuses = {person: _safe_status(status) for person, status in frame.statuses.items()}
        safe.alarms = [safe_alarm(alarm) for alarm in frame.alarms]
        safe.care = {person: _safe_care(care) for person, care in frame.care.items()}
        safe.absent_by = {}
    return safe


def _safe_status(status: Status) -> Status:
    return Status(
        t=status.t,
        person=status.person,
        heart_monitored=status.heart_monitored,
        last_seen=status.last_seen,
        heard_in=status.heard_in,
    )


def _safe_care(care: ResidentCare) -> ResidentCare:
    """Of a pause, only whether they are in the building, which a roll call needs."""
    absence: Absence | None = None
    if care.absence in _GONE:
        absence = "moved_out"
    elif care.absence:
        absence = "out" if care.absence in ("out", "hospital") else "declining"
    return ResidentCare(
        t=care.t, person=care.person, absence=absence, since=0.0, accounted_for=care.accounted_for
    )
