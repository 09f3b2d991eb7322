"""What only the ward's database knows: who did what, and which messages were sent."""

from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Engine, select
from sqlalchemy.exc import SQLAlchemyError

from fusion_server.reports.incident.facts import Facts
from fusion_server.review.opening import read_only_database
from fusion_server.store import care_log
from fusion_server.store.audit import audit_log
from fusion_server.store.outbox import Delivery, deliveries

_CARE_SETTINGS = r"^(?!recording|account|audit|backup)(?!.*(viewed|exported)$)"


@dataclass(frozen=True, order=True)
class StaffAction:
    t: float
    who: str
    what: str
    person: str
    note: str


@dataclass(frozen=True)
class StaffLog:
    actions: list[StaffAction]
    messages: list[Delivery]


def read_staff_log(data_dir: str | None, facts: Facts) -> StaffLog | None:
    """None where there is no database to read, as beside a clip."""
    if data_dir is None:
        return None
    db = read_only_database(Path(data_dir))
    try:
        actions = _care_given(db, *facts.span) + _settings_changed(db, *facts.span)
        messages = deliveries(db, list(facts.alarms))
    except SQLAlchemyError:
        return None
    relevant = [action for action in actions if facts.concerns(action.person or None)]
    return StaffLog(sorted(relevant), messages)


def _care_given(db: Engine, start: float, end: float) -> list[StaffAction]:
    return [
        StaffAction(entry.t, entry.author or "", entry.action, entry.person or "", entry.note or "")
        for entry in care_log.entries(db, start, end)
    ]


def _settings_changed(db: Engine, start: float, end: float) -> list[StaffAction]:
    query = select(audit_log).where(
        audit_log.c.t.between(start, end), audit_log.c.action.regexp_match(_CARE_SETTINGS)
    )
    with db.connect() as connection:
        rows = connection.execute(query).mappings().all()
    return [
        StaffAction(
            row["t"], row["account"] or "", row["action"], row["subject"] or "", row["detail"]
        )
        for row in rows
    ]
