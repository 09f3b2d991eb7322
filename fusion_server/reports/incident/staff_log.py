"""What only the ward's database knows: who did and wrote what, and which messages were sent."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from sqlalchemy import Engine, select

from domain.corrections import Struck
from domain.falls import Fall
from fusion_server.records.timeline import written_entries
from fusion_server.reports.incident.facts import Facts
from fusion_server.store import care_log
from fusion_server.store.audit import audit_log
from fusion_server.store.falls import load_falls
from fusion_server.store.mixed_incidents import MixedIncidents, mixed_incidents
from fusion_server.store.notes import TURN
from fusion_server.store.outbox import Delivery, deliveries
from fusion_server.store.told import PARTIES, who_was_told

_CARE_SETTINGS = r"^(?!record|account|audit|backup|sign-)(?!.*(viewed|exported)$)"
_WRITTEN_UP_S = 3600.0  # staff see to the resident first, and write afterwards


@dataclass(frozen=True)
class StaffAction:
    t: float
    who: str
    what: str
    person: str | None
    note: str
    incident: str | None = None


@dataclass(frozen=True)
class StaffLog:
    actions: list[StaffAction]
    messages: list[Delivery]


def read_staff_log(db: Engine, facts: Facts) -> StaffLog:
    mixed = mixed_incidents(db, facts.person) if facts.person else MixedIncidents([])
    actions = [
        replace(action, note="") if mixed.cover(action.incident, action.t) else action
        for action in (*_care_given(db, facts), *_calls_made(db, facts))
    ]
    actions = [action for action in actions if action.note or action.what != "note"]
    actions += _settings_changed(db, facts)
    for person in [facts.person] if facts.person else sorted(_everyone(facts)):
        actions += _written_in_record(db, facts, person)
    lasts = (story.last for story in facts.stories)
    own = [a.id for a in lasts if a.incident in facts.own_incidents or facts.is_theirs(a.person)]
    messages = [m for m in deliveries(db, own) if m.person is None or facts.is_theirs(m.person)]
    return StaffLog(actions, messages)


def _everyone(facts: Facts) -> set[str]:
    alarmed = {story.last.person for story in facts.stories if story.last.person}
    return alarmed | {person.id for person in facts.site.people}


def _care_given(db: Engine, facts: Facts) -> Iterator[StaffAction]:
    """All that was done about the report's alarms, whenever that was, and the stretch's other care.

    A note with no name on it may be about anyone, so it needs an alarm that was theirs.
    """
    about = {story.last.incident: story.last.person for story in facts.stories}
    others = [e for e in care_log.entries(db, *facts.span) if e.incident not in about]
    for entry in (*care_log.entries_of(db, list(about)), *others):
        if entry.incident in about:
            theirs = facts.is_theirs(entry.person) or (
                entry.person is None and entry.incident in facts.own_incidents
            )
            person = about[entry.incident or ""]
        else:
            theirs, person = facts.is_theirs(entry.person), entry.person
            if facts.person and (entry.incident or (person and not theirs)):
                continue
        note = entry.note if theirs else ""
        yield StaffAction(entry.t, entry.author or "", entry.action, person, note, entry.incident)


def _calls_made(db: Engine, facts: Facts) -> Iterator[StaffAction]:
    """About the report's own alarms, and about falls in the stretch that raised none."""
    about = {story.last.incident: story.last.person for story in facts.stories}
    about = {matter: person for matter, person in about.items() if matter in facts.own_incidents}
    about |= {fall.matter: fall.person for fall in _falls(db, facts)}
    for matter, person in about.items():
        for call in who_was_told(db, matter, ()):
            whom = ", ".join(filter(None, (PARTIES[call.party or "other"], call.whom)))
            what = "told" if call.state == "told" else "could not reach"
            words = (whom, call.note, "" if call.exact else "at this time or before")
            note = _marked(" · ".join(filter(None, words)), call.struck)
            yield StaffAction(call.t, call.by or "", what, person, note, matter)


def _falls(db: Engine, facts: Facts) -> list[Fall]:
    return [fall for fall in load_falls(db, *facts.span, facts.person) if not fall.struck]


def _marked(words: str, struck: Struck | None) -> str:
    return f"STRUCK OUT by {struck.by or 'staff'} ({struck.why}): {words}" if struck else words


def _written_in_record(db: Engine, facts: Facts, person: str) -> Iterator[StaffAction]:
    start, end = facts.span
    for story in facts.stories:
        if story.last.person == person:
            end = max(end, (story.closing or story.last).t + _WRITTEN_UP_S)
    for entry in written_entries(db, person, start, end):
        if entry.id.startswith(TURN) and not entry.struck and entry.t <= facts.span[1]:
            continue  # the care log has told of it
        words = _marked(entry.words, entry.struck)
        yield StaffAction(entry.t, entry.author or "", f"record:{entry.kind}", person, words)


def _settings_changed(db: Engine, facts: Facts) -> Iterator[StaffAction]:
    """The detail of a change that names nobody may hold the id of anyone's device or room."""
    query = select(audit_log).where(
        audit_log.c.t.between(*facts.span), audit_log.c.action.regexp_match(_CARE_SETTINGS)
    )
    with db.connect() as connection:
        rows = connection.execute(query).mappings().all()
    for row in rows:
        theirs = facts.is_theirs(row["subject"])
        if theirs or row["subject"] is None:
            detail = row["detail"] if theirs else ""
            yield StaffAction(row["t"], row["account"] or "", row["action"], row["subject"], detail)
