"""What a screen that visitors can see is sent: who needs help and where, and never why.

Each message is built afresh from what may be shown, so a field that is added later stays out.
Every id goes as its alias.
"""

import shapely
from msgspec import UNSET
from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.alarms import Absence, Alarm, AlarmState, ResidentCare
from domain.events import DeviceState, Presence, Status
from domain.mode import Mode
from domain.site import Person, Site, Zone
from domain.site_places import outline_of
from fusion_server.live.aliases import Aliases
from fusion_server.live.frames import Frame, KindWords, Profile, SiteMessage
from fusion_server.live.site_message import site_message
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
_CALLED_AFTER_THEIR_OWNER = ("bed", "seat", "ignore")  # as in "Ann's chair"


def _tells_nothing(kind: AlarmKind) -> bool:
    return kind in (AlarmKind.PRACTICE, AlarmKind.CHECKS_DUE) or KINDS[kind].group == "technical"


def safe_site(site: Site, mode: Mode, aliases: Aliases, *, room_numbers: bool) -> SiteMessage:
    """A name that is left empty reads "Resident" or "Staff" on the screen."""
    message, alias = site_message(site, mode), aliases.of
    rooms = {zone.id: zone.name for zone in site.zones}

    def shown_as(person: Person) -> str:
        if person.role == "staff":  # who may share a resident's surname
            return ""
        room = rooms.get(person.room or "", "")
        return room if room_numbers else person.name or room

    def safe_zone(zone: Zone) -> Zone:
        hidden = room_numbers and zone.kind in _CALLED_AFTER_THEIR_OWNER
        name = _room_around(zone, site) if hidden else zone.name
        return Zone(id=alias(zone.id), name=name, kind=zone.kind, corners=zone.corners)

    plan = replace(
        message.site,
        scanners=tuple(replace(each, device=alias(each.device)) for each in site.scanners),
        zones=tuple(map(safe_zone, site.zones)),
        coverage={alias(device): outline for device, outline in message.site.coverage.items()},
        private_rooms=[alias(room) for room in message.site.private_rooms],
    )
    people = {
        alias(p.id): Profile(name=shown_as(p), role=p.role, room=alias(p.room), resuscitation=None)
        for p in site.people
    }
    kinds = {kind: words for kind, words in message.kinds.items() if _tells_nothing(kind)}
    return SiteMessage(
        mode=mode,
        trace_hz=message.trace_hz,
        site=plan,
        people=people,
        kinds=kinds | {AlarmKind.HELP: _HELP_NEEDED},
        spares=tuple(map(alias, message.spares)),
        visitor_safe=True,
    )


def _room_around(zone: Zone, site: Site) -> str:
    middle = shapely.MultiPoint(zone.corners).centroid
    rooms = (room for room in site.zones if room.kind == "room")
    return next((room.name for room in rooms if outline_of(room.corners).covers(middle)), "")


def safe_alarm(alarm: Alarm, aliases: Aliases) -> Alarm:
    kept = _tells_nothing(alarm.kind)
    return Alarm(
        t=alarm.t,
        id=alarm.id,
        revision=alarm.revision,
        news_revision=alarm.news_revision,
        state=AlarmState.UPDATED if alarm.is_open else AlarmState.CLOSED,
        kind=alarm.kind if kept else AlarmKind.HELP,
        priority=alarm.priority,
        person=aliases.of(alarm.person),
        presumed=alarm.presumed,
        device=aliases.of(alarm.device),
        devices=tuple(map(aliases.of, alarm.devices)),
        track=None if alarm.wearable else alarm.track,
        zone=aliases.of(alarm.zone),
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


def safe_frame(frame: Frame, aliases: Aliases) -> Frame:
    alias = aliases.of
    safe = Frame(
        t=frame.t,
        running=frame.running,
        people=tuple(_safe_presence(presence, aliases) for presence in frame.people),
        people_t=frame.people_t,
        scans={alias(device): points for device, points in frame.scans.items()},
        traces={},
        ward_care=frame.ward_care,
        sound=frame.sound,
    )
    if frame.statuses is not UNSET and frame.alarms is not UNSET and frame.care is not UNSET:
        safe.statuses = {alias(p): _safe_status(it, alias(p)) for p, it in frame.statuses.items()}
        safe.alarms = [safe_alarm(alarm, aliases) for alarm in frame.alarms]
        safe.care = {alias(p): _safe_care(care, alias(p)) for p, care in frame.care.items()}
        safe.absent_by, safe.answered_by = {}, {}
    if frame.devices is not UNSET:
        safe.devices = tuple(
            DeviceState(device=alias(each.device), kind=each.kind, live=each.live)
            for each in frame.devices
        )
    return safe


def _safe_presence(presence: Presence, aliases: Aliases) -> Presence:
    return Presence(
        track=presence.track,
        x=presence.x,
        y=presence.y,
        seen=presence.seen,
        person=aliases.of(presence.person),
        unsure=presence.unsure,
        presumed=presence.presumed,
        only_low=presence.only_low,
    )


def _safe_status(status: Status, person: str) -> Status:
    return Status(
        t=status.t,
        person=person,
        heart_monitored=status.heart_monitored,
        last_seen=status.last_seen,
        heard_in=status.heard_in,
    )


def _safe_care(care: ResidentCare, person: str) -> ResidentCare:
    """Of a pause, only whether they are in the building, which a roll call needs."""
    absence: Absence | None = None
    if care.absence in _GONE:
        absence = "moved_out"
    elif care.absence:
        absence = "out" if care.absence in ("out", "hospital") else "declining"
    return ResidentCare(
        t=care.t, person=person, absence=absence, since=0.0, accounted_for=care.accounted_for
    )
