"""What staff entered and still holds, gathered from the care log and the notes."""

import math
from typing import cast

from msgspec.structs import replace
from sqlalchemy import Engine, func, select

from domain.alarms import Absence, RoundsRecorded, SetAbsence, TurnsRecorded
from domain.falls import Fall, Taken, observations_due_at
from domain.staff_entries import LastTurn, RollCall, StaffEntries
from fusion_server.store.calibrations import load_posture_calibrations
from fusion_server.store.care_log import (
    Entry,
    add_entry,
    latest_absences,
    roll_call_entries,
)
from fusion_server.store.falls import load_falls
from fusion_server.store.night_checks import last_checked_at
from fusion_server.store.notes import standing_turns
from fusion_server.store.observations import Readings, load_observations
from fusion_server.store.sites import load_site


def load_staff_entries(db: Engine) -> StaffEntries:
    residents = [person.id for person in load_site(db)[1].people if person.role == "resident"]
    return StaffEntries(
        absences=tuple(absence_of(person, entry) for person, entry in latest_absences(db).items()),
        turns=last_turns(db),
        rounds=tuple(rounds_recorded(db, person) for person in residents),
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
    turns = standing_turns().subquery()
    with db.connect() as connection:
        rows = connection.execute(select(turns.c.person, func.max(turns.c.t)).group_by("person"))
        return tuple(LastTurn(person=person, t=t) for person, t in rows)


def turns_recorded(db: Engine, person: str) -> TurnsRecorded:
    """What to tell the ward once a turn has been added to the record, or struck out."""
    last = next((turn.t for turn in last_turns(db) if turn.person == person), None)
    return TurnsRecorded(person=person, last=last)


def rounds_recorded(db: Engine, person: str) -> RoundsRecorded:
    due = (observations_due(db, fall) for fall in load_falls(db, 0, math.inf, person))
    return RoundsRecorded(
        person=person,
        checked_at=last_checked_at(db, person),
        observations_due_at=min(filter(None, due), default=None),
    )


def observations_due(db: Engine, fall: Fall) -> float | None:
    if fall.person is None or fall.struck or fall.stopped or not fall.schedule:
        return None
    sets = [
        Taken(each.t, each.readings.gcs)
        for each in load_observations(db, fall.person, fall.t, math.inf)
        if not each.struck and replace(each.readings, weight_kg=None) != Readings()
    ]
    return observations_due_at(fall, sets)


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
