"""What staff entered and still holds, gathered from the care log and the notes."""

from typing import cast

from sqlalchemy import Engine, func, select, union_all

from domain.alarms import Absence, SetAbsence
from domain.staff_entries import LastTurn, RollCall, StaffEntries
from fusion_server.store.calibrations import load_posture_calibrations
from fusion_server.store.care_log import (
    Entry,
    add_entry,
    care_log,
    latest_absences,
    roll_call_entries,
)
from fusion_server.store.notes import notes


def load_staff_entries(db: Engine) -> StaffEntries:
    return StaffEntries(
        absences=tuple(absence_of(person, entry) for person, entry in latest_absences(db).items()),
        turns=last_turns(db),
        roll_call=_roll_call(roll_call_entries(db)),
        calibrations=tuple(load_posture_calibrations(db)),
    )


def absence_of(person: str, entry: Entry) -> SetAbsence:
    absence = cast(Absence | None, entry.action.partition(":")[2] or None)
    return SetAbsence(person=person, absence=absence, since=entry.t, until=entry.until)


def note_return(db: Engine, person: str, t: float) -> None:
    """The ward has resumed monitoring by itself. Nothing is written if staff have spoken since."""
    latest = latest_absences(db).get(person)
    if latest and latest.action != "resume" and latest.t < t:
        add_entry(db, Entry(t=t, action="resume", person=person))


def last_turns(db: Engine) -> tuple[LastTurn, ...]:
    turns = union_all(
        select(care_log.c.person, care_log.c.t).where(care_log.c.action == "turned"),
        select(notes.c.person, notes.c.t).where(notes.c.kind == "turning"),
    ).subquery()
    with db.connect() as connection:
        rows = connection.execute(select(turns.c.person, func.max(turns.c.t)).group_by("person"))
        return tuple(LastTurn(person=person, t=t) for person, t in rows)


def _roll_call(entries: list[Entry]) -> RollCall | None:
    """None where the log cannot tell, as when it does not say how long an evacuation lasts."""
    until, safe = None, set[str]()
    for entry in entries:
        if entry.action == "evacuation_started":
            if until is not None and until <= entry.t:  # the one before ran out
                safe.clear()
            until = entry.until
        elif entry.action == "accounted_for" and entry.person:
            safe.add(entry.person)
        elif entry.action == "unaccounted_for" and entry.person:
            safe.discard(entry.person)
    if not entries or (until is None and entries[-1].action != "evacuation_ended"):
        return None
    return RollCall(t=entries[-1].t, until=until, people=tuple(sorted(safe)))
