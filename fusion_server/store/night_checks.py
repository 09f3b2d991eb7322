"""Night checks, and the spells in which one was overdue."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import (
    JSON,
    Column,
    ColumnElement,
    Connection,
    Engine,
    Float,
    ForeignKey,
    Integer,
    Row,
    Table,
    Text,
    func,
    select,
)
from sqlalchemy.dialects.sqlite import insert

from domain.corrections import Struck
from domain.night_checks import Check, DeskEvidence, Finding, Visit
from fusion_server.store.database import metadata

DOUBLE_TAP_S = 60.0
FINDING_FOLLOWS_S = 900.0  # a carer may finish the round before saying what they found
_SAME_VISIT_S = 30.0  # they stepped out for a moment, or tapped at the door

night_checks = Table(
    "night_checks",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("person", Text, nullable=False, index=True),
    Column("t", Float, nullable=False, index=True),
    Column("visit_end", Float),
    Column("known_by", Text),
    Column("finding", Text),
    Column("desk", JSON(none_as_null=True)),
    Column("note", Text, nullable=False),
    Column("author", Text),
    Column("recorded_at", Float),
    Column("struck", JSON(none_as_null=True)),
    sqlite_autoincrement=True,
)
# Who went in is a fact about the carer, so it has a row of its own for their export and erasure.
check_carers = Table(
    "check_carers",
    metadata,
    Column("visit", Integer, ForeignKey(night_checks.c.id, ondelete="CASCADE"), primary_key=True),
    Column("person", Text, nullable=False, index=True),
)
overdue_checks = Table(
    "overdue_checks",
    metadata,
    Column("person", Text, primary_key=True),
    Column("start", Float, primary_key=True),
    Column("end", Float, nullable=False, index=True),
)
_checks = night_checks.c


class Overdue(NamedTuple):
    person: str
    start: float
    end: float


def save_visit(db: Engine, person: str, visit: Visit, claimed_by: str | None = None) -> None:
    """Saving a visit again moves its end. One that was struck out does not come back."""
    with db.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        near = _read(connection, _since(person, visit.start - _SAME_VISIT_S))
        if same := next((check for check in near if _continues(visit, check)), None):
            if same.struck is None:
                _update(connection, same.id, visit_end=max(visit.end, same.counts_from))
            return
        seen = {"t": visit.start, "visit_end": visit.end, "known_by": visit.known_by}
        said = (c for c in near if not (c.visit or c.desk or c.struck) and c.t <= visit.end)
        if tapped := next(said, None):
            number = _update(connection, tapped.id, **seen)
        else:
            number = _insert(connection, person=person, note="", author=claimed_by, **seen)
        if visit.carer:
            connection.execute(check_carers.insert().values(visit=number, person=visit.carer))


def save_finding(
    db: Engine, person: str, finding: Finding, note: str, author: str | None, now: float
) -> Check:
    """It joins the latest visit, if nobody has yet said what that found."""
    with db.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        near = [
            c for c in _read(connection, _since(person, now - FINDING_FOLLOWS_S)) if not c.struck
        ]
        for check in near:
            repeats = (check.finding, check.author) == (finding, author) and note in (
                "",
                check.note,
            )
            if repeats and now - (check.recorded_at or 0.0) < DOUBLE_TAP_S:
                return check
        said = {"finding": finding, "note": note, "author": author, "recorded_at": now}
        if near and near[-1].recorded_at is None:
            number = _update(connection, near[-1].id, **said)
        else:
            number = _insert(connection, person=person, t=now, **said)
        return _read(connection, _checks.id == number)[0]


def save_desk_check(
    db: Engine, person: str, evidence: DeskEvidence, author: str | None, now: float
) -> Check:
    with db.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        for check in _read(connection, _since(person, now - DOUBLE_TAP_S)):
            if check.desk and check.author == author and not check.struck:
                return check
        desk = msgspec.to_builtins(evidence)
        number = _insert(
            connection, person=person, t=now, desk=desk, note="", author=author, recorded_at=now
        )
        return _read(connection, _checks.id == number)[0]


def strike_check(db: Engine, number: int, struck: Struck) -> Check | None:
    """The first striking stands."""
    with db.begin() as connection:
        unstruck = night_checks.update().where(_checks.id == number, _checks.struck.is_(None))
        connection.execute(unstruck.values(struck=msgspec.to_builtins(struck)))
        return next(iter(_read(connection, _checks.id == number)), None)


def load_checks(db: Engine, start: float, end: float, person: str | None = None) -> list[Check]:
    """Oldest first, with those struck out."""
    wanted = (_checks.t >= start) & (_checks.t < end)
    with db.connect() as connection:
        return _read(connection, wanted if person is None else wanted & (_checks.person == person))


def last_checked_at(db: Engine, person: str) -> float | None:
    query = select(func.max(func.coalesce(_checks.visit_end, _checks.t))).where(
        _checks.person == person,
        _checks.struck.is_(None),
        _checks.finding.is_distinct_from("not_there"),
    )
    with db.connect() as connection:
        t: float | None = connection.scalar(query)
    return t


def save_overdue(db: Engine, spells: Sequence[Overdue]) -> None:
    """Saving a spell again moves its end."""
    row = insert(overdue_checks)
    row = row.on_conflict_do_update(["person", "start"], set_={"end": row.excluded.end})
    with db.begin() as connection:
        connection.execute(row, [spell._asdict() for spell in spells])


def load_overdue(db: Engine, start: float, end: float) -> list[Overdue]:
    spells = overdue_checks.c
    query = select(overdue_checks).where(spells.end >= start, spells.start < end)
    with db.connect() as connection:
        return [Overdue(*row) for row in connection.execute(query.order_by(spells.start))]


def _continues(visit: Visit, check: Check) -> bool:
    if check.visit is None or check.visit.start > visit.start:
        return False
    if check.visit.start == visit.start:
        return check.visit.carer in (None, visit.carer) or visit.carer is None
    same_carer = (check.visit.carer, check.visit.known_by) == (visit.carer, visit.known_by)
    return same_carer and not (check.struck and visit.start > check.visit.end)


def _since(person: str, t: float) -> ColumnElement[bool]:
    lasted = func.coalesce(_checks.visit_end, _checks.t) >= t
    return (_checks.person == person) & (lasted | (_checks.recorded_at >= t))


def _insert(connection: Connection, **values: object) -> int:
    number: int = connection.execute(
        night_checks.insert().values(values).returning(_checks.id)
    ).scalar_one()
    return number


def _update(connection: Connection, number: int, **values: object) -> int:
    connection.execute(night_checks.update().where(_checks.id == number).values(values))
    return number


def _read(connection: Connection, wanted: ColumnElement[bool]) -> list[Check]:
    query = select(night_checks, check_carers.c.person.label("carer")).outerjoin(check_carers)
    rows = connection.execute(query.where(wanted).order_by(_checks.t, _checks.id))
    return [_check(row) for row in rows]


def _check(row: Row[Any]) -> Check:
    fields = dict(row._mapping)
    if fields["known_by"]:
        fields["visit"] = {
            "start": fields["t"],
            "end": fields["visit_end"],
            "known_by": fields["known_by"],
            "carer": fields["carer"],
        }
    return msgspec.convert({str(name): value for name, value in fields.items()}, Check)
