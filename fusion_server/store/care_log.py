"""What staff did, who they were and what they wrote. None of it reaches the ward."""

from collections.abc import Collection

from msgspec import Struct
from msgspec.structs import asdict
from sqlalchemy import Column, ColumnElement, Engine, Float, Integer, Table, Text, func, select

from fusion_server.store.accounts import list_accounts
from fusion_server.store.database import metadata

care_log = Table(
    "care_log",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("t", Float, nullable=False, index=True),
    Column("action", Text, nullable=False),
    Column("person", Text, index=True),
    Column("incident", Text, index=True),
    Column("author", Text),
    Column("note", Text, nullable=False),
    Column("until", Float),
)


class Entry(Struct, frozen=True, kw_only=True):
    t: float
    action: str  # an alarm action, "absence:" and its reason, "resume", "turned" and so on
    person: str | None = None
    incident: str | None = None
    author: str | None = None
    note: str = ""
    until: float | None = None


def add_entry(db: Engine, entry: Entry) -> None:
    with db.begin() as connection:
        connection.execute(care_log.insert().values(asdict(entry)))


def entries(db: Engine, start: float, end: float, person: str | None = None) -> list[Entry]:
    wanted = care_log.c.t.between(start, end)
    return _read(db, wanted if person is None else wanted & (care_log.c.person == person))


def entries_of(db: Engine, incidents: Collection[str]) -> list[Entry]:
    return _read(db, care_log.c.incident.in_(incidents))


def answerers(db: Engine, incidents: Collection[str]) -> dict[str, str]:
    """Who last said "I'm going" or "I'm here" to each. A wall display's account is nobody."""
    walls = {account.name for account in list_accounts(db) if account.role == "wall"}
    answers = (e for e in entries_of(db, incidents) if e.action in ("acknowledge", "attend"))
    last = {entry.incident: entry.author for entry in answers}
    return {
        incident: who for incident, who in last.items() if incident and who and who not in walls
    }


def latest_absences(db: Engine) -> dict[str, Entry]:
    """For each person, the last time that their monitoring was stopped or resumed."""
    log = care_log.c
    relevant = log.action.startswith("absence:") | (log.action == "resume")
    newest = select(func.max(log.id)).where(relevant).group_by(log.person)
    return {entry.person: entry for entry in _read(db, log.id.in_(newest)) if entry.person}


def roll_call_entries(db: Engine) -> list[Entry]:
    """The last time that staff ended an evacuation, and all that they have said of one since."""
    log = care_log.c
    ended = select(func.max(log.id)).where(log.action == "evacuation_ended").scalar_subquery()
    actions = ("evacuation_started", "evacuation_ended", "accounted_for", "unaccounted_for")
    return _read(db, log.action.in_(actions) & (log.id >= func.coalesce(ended, 0)))


def _read(db: Engine, wanted: ColumnElement[bool]) -> list[Entry]:
    columns = (care_log.c[name] for name in Entry.__struct_fields__)
    with db.connect() as connection:
        rows = connection.execute(select(*columns).where(wanted).order_by(care_log.c.id))
        return [Entry(**row) for row in rows.mappings()]


def departure(db: Engine, person: str) -> str | None:
    """The words "moved out" or "died", if that is the last that staff said of them."""
    last = latest_absences(db).get(person)
    words = {"absence:moved_out": "moved out", "absence:died": "died"}
    return words.get(last.action) if last else None
