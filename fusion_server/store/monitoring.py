"""When each resident and room was really being monitored. At any other time, it was not."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import Column, Engine, Float, Table, Text, func, select
from sqlalchemy.dialects.sqlite import insert

from domain.controls import LastWatched
from fusion_server.store.database import metadata

Signal = Literal["heart", "motion", "room"]
_LATELY_S = 600.0
_SEAM_S = 2.0

monitored_spans = Table(
    "monitored_spans",
    metadata,
    Column("person", Text, primary_key=True),
    Column("signal", Text, primary_key=True),
    Column("start", Float, primary_key=True),
    Column("end", Float, nullable=False, index=True),
)


class Span(NamedTuple):
    person: str  # or `room_key` of a room
    signal: Signal
    start: float
    end: float


def room_key(room: str) -> str:
    return f"room:{room}"


def save_spans(db: Engine, spans: Sequence[Span]) -> None:
    """Saving a span again moves its end."""
    statement = insert(monitored_spans)
    statement = statement.on_conflict_do_update(
        index_elements=["person", "signal", "start"], set_={"end": statement.excluded.end}
    )
    with db.begin() as connection:
        connection.execute(statement, [span._asdict() for span in spans])


def monitored_seconds(db: Engine, start: float, end: float) -> dict[tuple[str, Signal], float]:
    span = monitored_spans.c
    overlap = func.sum(func.min(span.end, end) - func.max(span.start, start))
    query = select(span.person, span.signal, overlap).where(span.end > start, span.start < end)
    with db.connect() as connection:
        rows = connection.execute(query.group_by(span.person, span.signal))
        return {(person, signal): seconds for person, signal, seconds in rows}


def running_spans(db: Engine, start: float, end: float) -> list[tuple[float, float]]:
    """When anyone or any room at all was being monitored."""
    span = monitored_spans.c
    query = select(span.start, span.end).where(span.end > start, span.start < end)
    joined: list[tuple[float, float]] = []
    with db.connect() as connection:
        for began, ended in connection.execute(query.order_by(span.start)):
            if joined and began <= joined[-1][1] + _SEAM_S:
                joined[-1] = joined[-1][0], max(ended, joined[-1][1])
            else:
                joined.append((began, ended))
    return joined


def last_watched(db: Engine) -> tuple[LastWatched, ...]:
    """Whatever was being judged in the last minutes in which anything was."""
    span = monitored_spans.c
    latest = select(func.max(span.end)).scalar_subquery()
    query = select(span.person, span.signal, func.max(span.end))
    query = query.where(span.end > latest - _LATELY_S, span.signal != "room")
    query = query.group_by(span.person, span.signal)
    with db.connect() as connection:
        rows = connection.execute(query)
        return tuple(LastWatched(person=p, watched=signal, t=t) for p, signal, t in rows)


def first_monitored(db: Engine, *signals: Signal) -> float | None:
    span = monitored_spans.c
    query = select(func.min(span.start)).where(span.signal.in_(signals))
    with db.connect() as connection:
        first: float | None = connection.scalar(query)
    return first
