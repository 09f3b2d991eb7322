"""Look back over a span of time: its incidents, and what the next shift needs to know."""

from collections import defaultdict
from statistics import median

from msgspec import Struct
from msgspec.structs import asdict, replace
from sqlalchemy import Engine

from domain.alarms import RANK, Alarm, AlarmState, Outcome, Priority
from domain.corrections import Struck
from domain.falls import Fall
from domain.site import Site
from fusion_server.records.slips import undone_absences
from fusion_server.store.alarms import alarm_revisions
from fusion_server.store.care_log import Entry, entries, entries_of
from fusion_server.store.falls import load_falls
from fusion_server.store.monitoring import Signal, first_monitored, monitored_seconds, room_key
from fusion_server.store.notes import load_notes, people_with_notes
from fusion_server.ward.alarms.kinds import KINDS

_STAFF_OUTCOMES = ("helped", "emergency", "no_harm", "false_alarm")
_DEPARTURES = {  # each such outcome, and the entry in the care log that brings it about
    "moved_out": "absence:moved_out",
    "died": "absence:died",
    "expected_death": "absence:died",
}


class Incident(Struct, kw_only=True):
    id: str
    person: str | None
    priority: Priority
    raised_at: float
    closed_at: float | None
    answered_s: float | None  # until the first "I'm going" or "I'm here"
    attended_s: float | None
    escalation: int
    outcome: Outcome | None
    undone: bool = False  # the death or move that closed it was a slip
    technical: bool
    practice: bool
    alarms: list[Alarm]  # gravest first: the newest revision of each, with its most devices
    log: list[Entry]


class AlarmFigures(Struct, frozen=True, kw_only=True):
    low: int
    medium: int
    high: int
    technical: int
    median_answered_s: float | None
    median_attended_s: float | None
    longest_attended_s: float | None
    judged: int
    false: int


class ResidentShift(AlarmFigures, frozen=True, kw_only=True):
    person: str
    presumed: int  # of their incidents, those that only a presumed name makes theirs
    heart_unmonitored_s: float
    motion_unmonitored_s: float


class RoomShift(Struct, frozen=True, kw_only=True):
    room: str
    unmonitored_s: float


class Note(Entry, frozen=True, kw_only=True):
    undone: bool
    struck: Struck | None = None


class Handover(Struct, frozen=True, kw_only=True):
    start: float
    end: float
    watched_from: float
    ward: AlarmFigures
    residents: list[ResidentShift]
    rooms: list[RoomShift]
    serious: list[Incident]  # high
    lesser: list[Incident]
    faults: list[Incident]
    notes: list[Note]
    falls: list[Fall]  # as staff recorded them, with or without an alarm


def incidents(db: Engine, start: float, end: float, person: str | None = None) -> list[Incident]:
    """Newest first."""
    revisions: dict[str, list[Alarm]] = defaultdict(list)
    for alarm in alarm_revisions(db, start, end, person):
        revisions[alarm.incident or alarm.id].append(alarm)
    logs: dict[str | None, list[Entry]] = defaultdict(list)
    names = list(revisions)
    for first in range(0, len(names), 5000):  # SQLite limits the values in one query
        for entry in entries_of(db, names[first : first + 5000]):
            logs[entry.incident].append(entry)
    found = [_incident(name, history, logs[name]) for name, history in revisions.items()]
    found = [each for each in found if person in (None, each.person)]  # a name can be taken off
    _mark_undone(db, [incident for incident in found if incident.outcome in _DEPARTURES])
    return sorted(found, key=lambda incident: -incident.raised_at)


def _mark_undone(db: Engine, departed: list[Incident]) -> None:
    if not departed:
        return
    slips = undone_absences(db, min(incident.raised_at for incident in departed))
    for incident in departed:
        incident.undone = any(
            (slip.person, slip.action) == (incident.person, _DEPARTURES[incident.outcome or ""])
            and incident.raised_at <= slip.t <= (incident.closed_at or slip.t)
            for slip in slips
        )


def _incident(name: str, history: list[Alarm], log: list[Entry]) -> Incident:
    order = list(KINDS)
    newest: dict[str, Alarm] = {}
    closed_at: dict[str, float] = {}  # an alarm can be given a name long after
    for alarm in history:
        widest = max(newest.get(alarm.id, alarm).devices, alarm.devices, key=len)
        newest[alarm.id] = replace(alarm, devices=widest)
        if not alarm.is_open:
            closed_at.setdefault(alarm.id, alarm.t)
    alarms = sorted(newest.values(), key=lambda a: (-RANK[a.priority], order.index(a.kind)))
    lead = alarms[0]
    # A low alarm may have been open for hours. The wait that matters is the gravest one's.
    gravest = [a for a in history if a.priority == lead.priority]
    called_at = gravest[0].t

    def first(*states: AlarmState) -> float | None:
        return next((a.t - called_at for a in gravest if a.state in states), None)

    outcomes = [a.outcome for a in history if a.outcome and a.outcome != "superseded"]
    judged = [outcome for outcome in outcomes if outcome in _STAFF_OUTCOMES]
    still_open = any(alarm.is_open for alarm in alarms)
    return Incident(
        id=name,
        person=lead.person,
        priority=lead.priority,
        raised_at=gravest[0].raised_at,
        closed_at=None if still_open else max(closed_at.values()),
        answered_s=first(AlarmState.ACKNOWLEDGED, AlarmState.ATTENDED),
        attended_s=first(AlarmState.ATTENDED),
        escalation=max(alarm.escalation for alarm in history),
        outcome=(judged or outcomes)[-1] if judged or (outcomes and not still_open) else None,
        technical=KINDS[lead.kind].group == "technical",
        practice=lead.practice,
        alarms=alarms,
        log=log,
    )


def handover(db: Engine, site: Site, start: float, end: float) -> Handover:
    """Practice alarms count for nothing here."""
    listed = [i for i in incidents(db, start, end) if not i.practice and i.raised_at <= end]
    real = [incident for incident in listed if start <= incident.raised_at]  # these are counted
    watched = monitored_seconds(db, start, end)
    watched_from = min(max(start, first_monitored(db, "heart", "motion") or start), end)
    staff = {person.id for person in site.people if person.role == "staff"}
    people = {p.id for p in site.people} | {i.person or "" for i in real}
    people |= {person for person, signal in watched if signal != "room"} - site.spares()

    def unmonitored_s(person: str, signal: Signal) -> float:
        return max(end - watched_from - watched.get((person, signal), 0.0), 0.0)

    rows = [
        ResidentShift(
            person=person,
            presumed=sum(i.person == person and bool(i.alarms[0].presumed) for i in real),
            heart_unmonitored_s=unmonitored_s(person, "heart"),
            motion_unmonitored_s=unmonitored_s(person, "motion"),
            **asdict(_figures([incident for incident in real if incident.person == person])),
        )
        for person in sorted(people - staff - {""})
    ]
    slips = undone_absences(db, start)
    notes = [
        Note(**asdict(entry), undone=any(_is_part_of(entry, slip) for slip in slips))
        for entry in entries(db, start, end)
        if entry.note or entry.action.startswith("absence:")
    ]
    return Handover(
        start=start,
        end=end,
        watched_from=watched_from,
        ward=_figures(real),
        residents=rows,
        rooms=_rooms(db, site, start, end),
        serious=[incident for incident in listed if incident.priority == "high"],
        lesser=[i for i in listed if i.priority != "high" and not i.technical],
        faults=[i for i in listed if i.priority != "high" and i.technical],
        notes=sorted(notes + _record_notes(db, start, end), key=lambda note: note.t),
        falls=[fall for fall in load_falls(db, start, end) if not fall.struck],
    )


def _is_part_of(entry: Entry, slip: Entry) -> bool:
    """An expected death is logged twice: as such, and as the end of monitoring."""
    return (entry.person, entry.t) == (slip.person, slip.t)


def _record_notes(db: Engine, start: float, end: float) -> list[Note]:
    """Everyone's, of those that have words."""
    return [
        Note(
            t=note.t,
            action=f"record:{note.kind}",
            person=person,
            author=note.author,
            note=note.text,
            undone=False,
            struck=note.struck,
        )
        for person in people_with_notes(db, start, end)
        for note in load_notes(db, person, start, end)
        if note.text
    ]


def _rooms(db: Engine, site: Site, start: float, end: float) -> list[RoomShift]:
    """Counted from when any room first was."""
    start = min(max(start, first_monitored(db, "room") or start), end)
    watched = monitored_seconds(db, start, end)
    return [
        RoomShift(
            room=zone.id,
            unmonitored_s=max(end - start - watched.get((room_key(zone.id), "room"), 0.0), 0.0),
        )
        for zone in site.zones
        if zone.kind == "room"
    ]


def _figures(found: list[Incident]) -> AlarmFigures:
    care = [incident for incident in found if not incident.technical]
    answered = [i.answered_s for i in care if i.answered_s is not None]
    attended = [i.attended_s for i in care if i.attended_s is not None]
    judged = [i.outcome for i in care if i.outcome in _STAFF_OUTCOMES]
    priorities = [incident.priority for incident in care]
    return AlarmFigures(
        low=priorities.count("low"),
        medium=priorities.count("medium"),
        high=priorities.count("high"),
        technical=len(found) - len(care),
        median_answered_s=median(answered) if answered else None,
        median_attended_s=median(attended) if attended else None,
        longest_attended_s=max(attended, default=None),
        judged=len(judged),
        false=judged.count("false_alarm"),
    )
